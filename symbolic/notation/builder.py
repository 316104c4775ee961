"""From the rules of `grammar.lark` to trees, refusing whatever has two meanings."""

from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import Any

from lark import Token, Transformer

from .names import FUNCTIONS
from .scanner import EULER
from .source import SyntaxFault
from .tree import (
    BINDERS,
    ONE,
    Add,
    Applied,
    Call,
    Div,
    Expr,
    Indexed,
    Line,
    Loop,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    Select,
    Selection,
    StateName,
    free_names,
)


class Look(Enum):
    """How a piece looks on the page, which decides what may stand beside it."""

    NUMBER = auto()
    SYMBOL = auto()
    ENCLOSED = auto()
    FRACTION = auto()
    CALL = auto()
    SPREAD = auto()
    """A sum or a quotient with no brackets of its own."""
    LOOSE = auto()
    """The same in braces, which do not print."""
    OPEN_POWER = auto()
    """A power whose signed exponent has no brackets."""
    PREFIX = auto()
    BIG = auto()


@dataclass(frozen=True, slots=True)
class Piece:
    expr: Expr
    position: int
    look: Look


Factor = tuple[str, Piece]
"""A factor, and what joins it to the one before: `*`, `/`, or nothing."""


def _at(token: Token) -> int:
    return token.start_pos or 0


def _firm(piece: Piece) -> Expr:
    """The expression of a piece that something is about to act on."""
    if piece.look is Look.LOOSE:
        cause = "braces do not print, so it is unclear whether they group this; use brackets"
        raise SyntaxFault(piece.position, cause)
    return piece.expr


def _function(function: tuple[str, int], arguments: list[Expr], position: int) -> Expr:
    name, power = function
    fewest, most = FUNCTIONS.get(name, (1, 2))
    if not fewest <= len(arguments) <= most:
        count = f"{fewest}" if fewest == most else f"at least {fewest}"
        raise SyntaxFault(position, f"{name} takes {count} arguments, not {len(arguments)}")
    if name in BINDERS and not isinstance(arguments[1], Name):
        raise SyntaxFault(position, f"the second argument of {name} must name its variable")
    stem, star, primes = name.partition("_star_prime")
    if star:
        name = f"{stem}_star"
        arguments = [*arguments, Number(Fraction(1 + primes.count("prime")))]
    call = Call(name, tuple(arguments))
    return call if power == 1 else Pow(call, Number(Fraction(power)))


def _product(factors: list[Factor]) -> Expr:
    """Multiply out a term, from left to right."""
    run: list[Expr] = []
    previous: Factor | None = None
    while factors:
        joint, piece = factors[0]
        if previous and not joint:
            _check_neighbours(previous, piece)
        used = 1
        if piece.look is Look.PREFIX:
            expr, used = _prefixed(factors)
        elif piece.look is Look.BIG:
            expr, used = _big(factors)
        else:
            expr = _firm(piece) if previous or len(factors) > 1 else piece.expr
        if joint == "/" and run:
            run = [Div(run[0] if len(run) == 1 else Mul(tuple(run)), expr)]
        else:
            run.append(expr)
        previous, factors = factors[0], factors[used:]
    return run[0] if len(run) == 1 else Mul(tuple(run))


def _check_neighbours(left: Factor, right: Piece) -> None:
    joint, piece = left
    if joint == "/":
        cause = "this may be above or below the slash before it; put the denominator in brackets"
    elif piece.look is Look.OPEN_POWER:
        cause = "this may or may not be in the exponent before it; put the exponent in brackets"
    elif piece.look is Look.NUMBER and right.look is Look.NUMBER:
        cause = "two numbers stand side by side; join them or put a sign between them"
    elif (
        piece.look is Look.NUMBER
        and right.look is Look.FRACTION
        and all(isinstance(part, Number) for part in right.expr.children)
    ):
        cause = "this may be a mixed number or a product; put a + or a * before it"
    else:
        return
    raise SyntaxFault(right.position, cause)


def _prefixed(factors: list[Factor]) -> tuple[Expr, int]:
    """A function with no brackets takes the plain factors after it: cos ωt."""
    head = factors[0][1]
    assert isinstance(head.expr, Pow) and isinstance(head.expr.base, Call)
    assert isinstance(head.expr.exponent, Number)
    name, used = head.expr.base.function, 1
    plain = (Look.NUMBER, Look.SYMBOL, Look.FRACTION)
    while used < len(factors) and not factors[used][0] and factors[used][1].look in plain:
        used += 1
    joint, following = factors[used] if used < len(factors) else ("*", head)
    clear = joint == "*" or (not joint and following.look in (Look.PREFIX, Look.CALL))
    if used == 1 or not clear or (name == "sqrt" and used > 2):
        raise SyntaxFault(head.position, f"it is unclear how far {name} reaches; use brackets")
    function = (name, int(head.expr.exponent.value))
    return _function(function, [_product(factors[1:used])], head.position), used


def _big(factors: list[Factor]) -> tuple[Expr, int]:
    """A sum takes the rest of its term. A product takes the factors that use its variable."""
    head = factors[0][1]
    assert isinstance(head.expr, Call) and isinstance(head.expr.arguments[0], Name)
    variable = head.expr.arguments[0]
    if len(factors) == 1 or factors[1][0]:
        raise SyntaxFault(head.position, "there is nothing for this to run over")
    end = len(factors)
    for count, (_, piece) in enumerate(factors[2:], 2):
        if piece.look is Look.BIG and piece.expr.children[0] == variable:
            end = count
            break
    if head.expr.function == "prod":
        using = [n for n in range(1, end) if variable.name in free_names(factors[n][1].expr)]
        last = max(using, default=1)
        if factors[last][1].look not in (Look.BIG, Look.PREFIX) and last + 1 < end:
            joint, piece = factors[last + 1]
            if joint != "*" and piece.look is not Look.BIG:
                cause = "this may be inside or outside the product before it; use brackets"
                raise SyntaxFault(piece.position, cause)
            end = last + 1
    body = _product(factors[1:end])
    return Call(head.expr.function, (body, *head.expr.arguments)), end


class Builder(Transformer[Token, Any]):
    """One method for each rule, which takes the rule's children."""

    def formula(self, items: list[Piece]) -> Expr:
        return items[0].expr

    def condition(self, items: list[Expr]) -> Expr:
        return items[0]

    def sum(self, items: list[Token | Piece]) -> Piece:
        if len(items) == 1 and isinstance(items[0], Piece):
            return items[0]
        terms: list[Expr] = []
        negative = False
        for item in items:
            if isinstance(item, Token):
                negative ^= item.value == "-"
            else:
                terms.append(Neg(_firm(item)) if negative else item.expr)
                negative = False
        start = _at(items[0]) if isinstance(items[0], Token) else items[0].position
        if len(terms) == 1:
            return Piece(terms[0], start, Look.ENCLOSED)
        return Piece(Add(tuple(terms)), start, Look.SPREAD)

    def term(self, items: list[Token | Piece]) -> Piece:
        factors: list[Factor] = []
        joint, negative = "", False
        for item in items:
            if isinstance(item, Piece):
                if negative and item.look in (Look.PREFIX, Look.BIG):
                    raise SyntaxFault(item.position, "put this and its sign in brackets")
                signed = Piece(Neg(_firm(item)), item.position, item.look) if negative else item
                factors.append((joint, signed))
                joint, negative = "", False
            elif item.type == "OPERATOR":
                joint = item.value
            else:
                negative ^= item.value == "-"
        first = factors[0][1]
        if len(factors) == 1 and first.look not in (Look.PREFIX, Look.BIG):
            return first
        slashed = any(joint == "/" for joint, _ in factors)
        return Piece(_product(factors), first.position, Look.SPREAD if slashed else Look.ENCLOSED)

    def over(self, items: list[Any]) -> Piece:
        above, token, below = items
        if token.value == "choose":
            return Piece(Call("binomial", (above.expr, below.expr)), above.position, Look.ENCLOSED)
        return Piece(Div(above.expr, below.expr), above.position, Look.FRACTION)

    def big(self, items: list[Any]) -> Piece:
        token, *limits = items
        operator, variable = token.value
        arguments = Name(variable), *(limit.expr for limit in limits)
        return Piece(Call(operator, arguments), _at(token), Look.BIG)

    def prefix(self, items: list[Token]) -> Piece:
        name, power = items[0].value
        return Piece(Pow(Call(name), Number(Fraction(power))), _at(items[0]), Look.PREFIX)

    def raised(self, items: list[Any]) -> Piece:
        base, _, exponent = items
        look = Look.OPEN_POWER if exponent.look is Look.OPEN_POWER else Look.SYMBOL
        if base.expr == Call("exp", (ONE,)):
            return Piece(Call("exp", (exponent.expr,)), base.position, look)
        return Piece(Pow(_firm(base), exponent.expr), base.position, look)

    def exponent(self, items: list[Any]) -> Piece:
        *signs, piece = items
        if not signs:
            return Piece(piece.expr, piece.position, Look.ENCLOSED)
        expr = Neg(piece.expr) if [sign.value for sign in signs].count("-") % 2 else piece.expr
        return Piece(expr, piece.position, Look.OPEN_POWER)

    def script(self, items: list[Piece]) -> Piece:
        return items[0]

    def factorial(self, items: list[Any]) -> Piece:
        piece, bang = items
        if piece.look is Look.SYMBOL and isinstance(piece.expr, Call):
            raise SyntaxFault(_at(bang), "a double factorial is not supported")
        return Piece(Call("factorial", (_firm(piece),)), piece.position, Look.SYMBOL)

    def applied(self, items: list[Piece]) -> Piece:
        return Piece(Applied(items[0].expr, items[1].expr), items[0].position, Look.CALL)

    def leaf(self, items: list[Token]) -> Piece:
        expr = Call("exp", (ONE,)) if items[0].value is EULER else items[0].value
        return Piece(expr, _at(items[0]), Look.NUMBER if isinstance(expr, Number) else Look.SYMBOL)

    def indexed(self, items: list[Any]) -> Piece:
        token, *indices = items
        return Piece(Indexed(token.value, tuple(i.expr for i in indices)), _at(token), Look.SYMBOL)

    def bracketed(self, items: list[Any]) -> Piece:
        return Piece(items[1].expr, _at(items[0]), Look.ENCLOSED)

    def braced(self, items: list[Any]) -> Piece:
        token, piece = items
        return Piece(
            piece.expr, _at(token), Look.LOOSE if piece.look is Look.SPREAD else piece.look
        )

    def command(self, items: list[Any]) -> Piece:
        token, *pieces = items
        parts = [piece.expr for piece in pieces]
        if token.value == "frac":
            return Piece(Div(*parts), _at(token), Look.FRACTION)
        if token.value == "root" and len(parts) == 2:
            return Piece(Pow(parts[1], Div(ONE, parts[0])), _at(token), Look.ENCLOSED)
        name = "sqrt" if token.value == "root" else token.value
        return Piece(Call(name, tuple(parts)), _at(token), Look.ENCLOSED)

    def call(self, items: list[Any]) -> Piece:
        token, *pieces = items
        expr = _function(token.value, [piece.expr for piece in pieces], _at(token))
        return Piece(expr, _at(token), Look.CALL)

    def select(self, items: list[Any]) -> Piece:
        token, selections = items
        return Piece(Select(token.value[0], selections), _at(token), Look.CALL)

    def state(self, items: list[Any]) -> StateName:
        indices = tuple(item.expr for item in items if isinstance(item, Piece))
        return StateName(items[0].value, indices)

    def selection(self, items: list[Any]) -> Selection:
        return Selection(*items)

    def selections(self, items: list[Selection]) -> tuple[Selection, ...]:
        return tuple(items)

    def line(self, items: list[Any]) -> Line:
        source, target, cause, restarts, clauses = items
        clock, rate = (None, cause.expr) if isinstance(cause, Piece) else cause
        return Line(source, target, rate, clock, restarts, clauses)

    def firing(self, items: list[Any]) -> tuple[str, Expr]:
        clock, chance = items
        return clock.value, chance.expr if chance else ONE

    def restarts(self, items: list[Token]) -> tuple[str, ...]:
        return tuple(token.value for token in items)

    def clauses(self, items: list[Loop | Expr]) -> tuple[Loop | Expr, ...]:
        return tuple(items)

    def loop(self, items: list[Any]) -> Loop:
        return Loop(items[0].value, items[1].expr, items[2].expr)

    def either(self, items: list[Expr]) -> Expr:
        return items[0] if len(items) == 1 else Call("or", tuple(items))

    def both(self, items: list[Expr]) -> Expr:
        return items[0] if len(items) == 1 else Call("and", tuple(items))

    def negated(self, items: list[Expr]) -> Expr:
        return Call("not", tuple(items))

    def enclosed(self, items: list[Expr]) -> Expr:
        return items[1]

    def comparison(self, items: list[Any]) -> Expr:
        pairs = zip(items[1::2], pairwise(items[::2]), strict=True)
        return self.both([Call(sign.value, (a.expr, b.expr)) for sign, (a, b) in pairs])
