"""Sums and products in one standard form, so that equal ones have equal trees."""

from collections.abc import Iterable
from functools import lru_cache

from ..arithmetic.expanded import simplified
from ..arithmetic.protocol import whole_exponent
from ..notation import algebra
from ..notation.names import member_name
from ..notation.tree import (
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
    Pow,
    free_names,
    rewrite,
    substitute,
)
from .affine import Affine, affine

Factors = list[tuple[Expr, int]]
_WRITTEN_OUT = 3


def factors(node: Expr, power: int = 1) -> Factors:
    """The bases of a product or a quotient, each with its whole exponent."""
    if isinstance(node, Mul):
        return [factor for child in node.factors for factor in factors(child, power)]
    if isinstance(node, Div):
        return factors(node.numerator, power) + factors(node.denominator, -power)
    if isinstance(node, Neg):
        return [(Neg(ONE), power), *factors(node.operand, power)]
    if isinstance(node, Pow) and (exponent := whole_exponent(node)) is not None:
        return factors(node.base, power * exponent)
    return [] if node == ONE else [(node, power)]


def multiplied(parts: Iterable[tuple[Expr, int]]) -> Expr:
    sides: tuple[list[Expr], list[Expr]] = [], []
    for base, power in parts:
        sides[power < 0].append(algebra.power(base, algebra.number(abs(power))))
    return algebra.div(*map(algebra.mul, sides))


@lru_cache(maxsize=4096)
def split(body: Expr, variable: str) -> tuple[Expr, Expr]:
    """The factor that is free of a variable, and the rest."""
    parts = factors(simplified(body))
    varying = [part for part in parts if variable in free_names(part[0])]
    return multiplied(part for part in parts if part not in varying), multiplied(varying)


def placed(tree: Expr, variable: str, position: Affine) -> Expr:
    return normal(substitute(tree, {variable: position.tree}))


@lru_cache(maxsize=4096)
def normal(tree: Expr) -> Expr:
    return simplified(rewrite(tree, _normal))


def normal_indices(tree: Expr) -> Expr:
    """With (n + 1) − 1 as n, and all else as it stands."""

    def rule(node: Expr) -> Expr:
        nested = isinstance(node, Add) and any(isinstance(term, Add) for term in node.terms)
        return position.tree if nested and (position := affine(node)) else node

    return rewrite(tree, rule)


def _normal(node: Expr) -> Expr:
    match node:
        case Indexed(family, indices):
            positions = [affine(index) for index in indices]
            numbers = [p.constant for p in positions if p and not p.terms and p.constant >= 0]
            if len(numbers) == len(indices):
                return Name(member_name(family, numbers))
            return Indexed(
                family, tuple(p.tree if p else i for p, i in zip(positions, indices, strict=True))
            )
        case Call("sum" | "prod" as function, (body, Name(variable), first, last)):
            low, high = affine(first), affine(last)
            return ranged(function, body, variable, low, high) if low and high else node
        case Call(function, arguments):
            return algebra.call(function, *map(_argument, arguments))
        case Pow(base, exponent) if whole_exponent(node) is None:
            return algebra.power(simplified(base), _argument(exponent))
    return node


def _argument(node: Expr) -> Expr:
    position = affine(node)
    return position.tree if position else simplified(node)


def ranged(function: str, body: Expr, variable: str, low: Affine, high: Affine) -> Expr:
    """A sum, with its constant factor before it, or a product. A very short one is written out."""
    count = high - low + 1
    if not count.terms and 0 <= count.constant <= _WRITTEN_OUT:
        parts = [placed(body, variable, low + n) for n in range(count.constant)]
        return algebra.add(parts) if function == "sum" else algebra.mul(parts)
    if function == "prod":
        body = simplified(body)
        return ONE if body == ONE else Call("prod", (body, Name(variable), low.tree, high.tree))
    constant, varying = split(body, variable)
    if constant == ZERO or varying == ONE:
        return algebra.mul([constant, count.tree])
    return algebra.mul([constant, Call("sum", (varying, Name(variable), low.tree, high.tree))])


def same(first: Expr, second: Expr) -> bool:
    return first == second or simplified(Add((first, Neg(second)))) == ZERO
