"""Building trees that are tidy: numbers folded, and no sums of one term or factors of 1."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from .. import limits
from ..errors import SojournError
from .names import member_name
from .numbers import exact_call, exact_power
from .printer import plain
from .tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Indexed,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    binding,
    free_names,
)


def number(value: Fraction | int) -> Expr:
    return Neg(Number(Fraction(-value))) if value < 0 else Number(Fraction(value))


def constant(expr: Expr) -> Fraction | None:
    """The value of a tree that is a number or the negative of one."""
    if isinstance(expr, Number):
        return expr.value
    if isinstance(expr, Neg) and isinstance(expr.operand, Number):
        return -expr.operand.value
    return None


def neg(expr: Expr) -> Expr:
    if isinstance(expr, Neg):
        return expr.operand
    return expr if expr == ZERO else Neg(expr)


def add(terms: Iterable[Expr]) -> Expr:
    flat = [part for term in terms for part in (term.terms if isinstance(term, Add) else (term,))]
    numbers = [(n, value) for n, term in enumerate(flat) if (value := constant(term)) is not None]
    if len(numbers) > 1 or (numbers and not numbers[0][1]):
        total = sum(value for _, value in numbers)
        flat = [term for term in flat if constant(term) is None]
        if total:
            flat.insert(numbers[0][0], number(total))
    return Add(tuple(flat)) if len(flat) > 1 else flat[0] if flat else ZERO


def mul(factors: Iterable[Expr]) -> Expr:
    numbers: list[Number] = []
    rest: list[Expr] = []
    negative = False
    pending = list(factors)[::-1]
    while pending:
        factor = pending.pop()
        if isinstance(factor, Neg):
            negative = not negative
            pending.append(factor.operand)
        elif isinstance(factor, Mul):
            pending.extend(reversed(factor.factors))
        elif not isinstance(factor, Number):
            rest.append(factor)
        elif factor != ONE:
            numbers.append(factor)
    while len(numbers) > 1:
        numbers.append(_checked(numbers.pop().value * numbers.pop().value))
    if numbers == [ZERO] and not any(map(_may_fail, rest)):
        return ZERO
    rest = [*(factor for factor in numbers if factor != ONE), *rest]
    product = Mul(tuple(rest)) if len(rest) > 1 else rest[0] if rest else ONE
    return Neg(product) if negative else product


def _checked(value: Fraction) -> Number:
    limits.DIGITS.check(0.3 * max(value.numerator.bit_length(), value.denominator.bit_length()))
    return Number(value)


def _may_fail(expr: Expr) -> bool:
    """Whether 0 times this may be something other than 0."""
    if isinstance(expr, Div) and expr.denominator == ZERO:
        return True
    if isinstance(expr, Call) and expr.function in ("inf", "undefined"):
        return True
    if isinstance(expr, Name | Number | Indexed):
        return False
    return not expr.children or any(map(_may_fail, expr.children))


def div(numerator: Expr, denominator: Expr) -> Expr:
    if isinstance(numerator, Neg):
        return neg(div(numerator.operand, denominator))
    if isinstance(denominator, Neg):
        return neg(div(numerator, denominator.operand))
    if isinstance(numerator, Number) and isinstance(denominator, Number) and denominator.value:
        return _checked(numerator.value / denominator.value)
    if denominator == ONE or (numerator == ZERO != denominator and not _may_fail(denominator)):
        return numerator
    return Div(numerator, denominator)


def power(base: Expr, exponent: Expr) -> Expr:
    low, high = constant(base), constant(exponent)
    if high is not None:
        limits.POWER.check(abs(high))
        if low is not None and (value := exact_power(low, high)) is not None:
            return number(value)
    if high == 1:
        return base
    return ONE if high == 0 else Pow(base, exponent)


def call(function: str, *arguments: Expr) -> Expr:
    values = [value for argument in arguments if (value := constant(argument)) is not None]
    if arguments and len(values) == len(arguments):
        exact = exact_call(function, values)
        if exact is not None:
            return number(exact)
    return Call(function, arguments)


def tidy_node(expr: Expr) -> Expr:
    """Tidy a node whose children are tidy."""
    match expr:
        case Add(terms):
            return add(terms)
        case Mul(factors):
            return mul(factors)
        case Neg(operand):
            return neg(operand)
        case Div(numerator, denominator):
            return div(numerator, denominator)
        case Pow(base, exponent):
            return power(base, exponent)
        case Call(function, arguments):
            return call(function, *arguments)
    return expr


def whole_number(expr: Expr, role: str) -> int:
    value = constant(expr)
    if value is None or value.denominator != 1:
        names = sorted(free_names(expr))
        hint = f'; "{names[0]}" is neither a size nor the variable of a loop' if names else ""
        raise SojournError(f"{role} must be a whole number, but is {plain(expr)}{hint}")
    return int(value)


class Instantiation:
    """Puts values into trees and tidies them, naming members and writing out finite sums."""

    def __init__(self) -> None:
        self.members: dict[str, str] = {}
        """The family of each member that has been met."""
        self._terms = 0

    def __call__(self, expr: Expr, values: Mapping[str, Expr]) -> Expr:
        self._terms = 0
        return self._visit(expr, values)

    def _visit(self, expr: Expr, values: Mapping[str, Expr]) -> Expr:
        if isinstance(expr, Name):
            return values.get(expr.name, expr)
        if isinstance(expr, Indexed):
            return self._member(expr, values)
        if isinstance(expr, Call) and (bound := binding(expr)):
            return self._binder(expr, *bound, values)
        return tidy_node(expr.rebuilt([self._visit(child, values) for child in expr.children]))

    def _member(self, expr: Indexed, values: Mapping[str, Expr]) -> Expr:
        role = f"the index of {plain(expr)}"
        indices = [whole_number(self._visit(index, values), role) for index in expr.indices]
        if min(indices) < 0:
            raise SojournError(f"{role} comes to {min(indices)}; check the limits of its loop")
        name = member_name(expr.family, indices)
        self.members[name] = expr.family
        return values.get(name, Name(name))

    def _binder(
        self, expr: Call, variable: str, reach: tuple[int, ...], values: Mapping[str, Expr]
    ) -> Expr:
        inner = {**values, variable: Name(variable)}
        if expr.function in ("sum", "prod"):
            low, high = (constant(self._visit(limit, values)) for limit in expr.arguments[2:])
            if low is not None and high is not None:
                role = f"a limit of {expr.function}"
                first, last = (whole_number(number(limit), role) for limit in (low, high))
                self._terms += max(0, last - first + 1)
                limits.TERMS.check(self._terms)
                parts = []
                for index in range(first, last + 1):
                    inner[variable] = number(index)
                    parts.append(self._visit(expr.arguments[0], inner))
                return add(parts) if expr.function == "sum" else mul(parts)
        pairs = enumerate(expr.arguments)
        return expr.rebuilt([self._visit(a, inner if n in reach else values) for n, a in pairs])


def instantiate(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    return Instantiation()(expr, values)
