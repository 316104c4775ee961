"""Printed formulas in the roots s₁, s₂, … of a polynomial, as sums over those roots."""

import re
from collections.abc import Collection

from ..arithmetic.budget import Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.identity import is_zero
from ..arithmetic.protocol import atoms, compute
from ..errors import UnreadableError
from ..notation import algebra
from ..notation.calculus import derivative
from ..notation.names import Scope
from ..notation.tree import (
    ONE,
    Call,
    Div,
    Expr,
    Indexed,
    Name,
    Neg,
    S,
    Stages,
    fresh_name,
    rewrite,
    substitute,
    walk,
)
from ..notation.typeset import read_sides

_DIFFERENCES = re.compile(
    r"\\prod(?:\\limits)?\s*_\s*\{(?:[^{}]|\{[^{}]*\})*?(?:\\neq?(?![a-z])|≠)(?:[^{}]|\{[^{}]*\})*\}"
    r"\s*(?:\^\s*(?:\w|\{\s*\w+\s*\}))?\s*(?:\\left)?\(\s*s_\{?(\w)\}?\s*-\s*s_\{?\w\}?\s*(?:\\right)?\)"
)


def mark_differences(text: str) -> str:
    """Put Πᵢ for the product of sᵢ − sⱼ over j ≠ i, and keep the places of the rest."""
    return _DIFFERENCES.sub(lambda m: rf"\Pi_{{{m[1]}}}".ljust(len(m[0])), text)


def read_polynomial(text: str, scope: Scope, *, latex: bool) -> Expr:
    try:
        left, *right = read_sides(text, scope, latex=latex)
    except UnreadableError as error:
        raise UnreadableError(f"in the equation of the roots, {error.cause}") from None
    return algebra.add([left, *map(algebra.neg, right[-1:])])


def over_roots(printed: Stages, polynomial: Expr, taken: Collection[str]) -> Stages:
    """A sum over i becomes one over the roots. Two roots may also be named one by one."""
    unknowns = atoms([S, polynomial])
    field = ExpandedField(unknowns)
    above, below = field.fraction(field.lowest_terms(compute(polynomial, field)))
    if below.degrees()[0] or above.degrees()[0] < 1 or any(S in walk(a) for a in unknowns[1:]):
        raise UnreadableError("the equation of the roots is not a polynomial in s")
    coefficients = [field.tree(c / field.element(below)) for c in field.coefficients(above, S)]
    degree, root = len(coefficients) - 1, Name(fresh_name("r", set(taken)))
    in_root = substitute(polynomial, {"s": root})
    slope = algebra.div(derivative(in_root, {root.name: ONE}), coefficients[-1])

    def summed(node: Expr) -> Expr:
        if not (isinstance(node, Call) and node.function == "sum"):
            return node
        body, index, low, high = node.arguments
        named: dict[Expr, Expr] = {Indexed("s", (index,)): root, Indexed("Pi", (index,)): slope}
        if not named.keys() & set(walk(body)):
            return node
        if (low, high) != (ONE, algebra.number(degree)):
            raise UnreadableError(
                f"the equation has {degree} roots, and the sum is not over them all"
            )
        return Call("rootsum", (rewrite(body, lambda n: named.get(n, n)), root, in_root))

    expr = rewrite(printed.written_out(), summed)
    pair = [Indexed("s", (algebra.number(n),)) for n in (1, 2)]
    if degree == 2 and set(pair) & set(walk(expr)):
        # The mean over both ways of numbering the roots: the formula itself, if it is symmetric.
        other = algebra.add([Neg(root), Neg(Div(coefficients[1], coefficients[2]))])
        body = rewrite(expr, lambda n: {pair[0]: root, pair[1]: other}.get(n, n))  # type: ignore[call-overload]
        if not _is_symmetric(body, root, other):
            raise UnreadableError("it matters which root is s₁; give the two in `where`")
        expr = Div(Call("rootsum", (body, root, in_root)), algebra.number(2))
    if any(isinstance(node, Indexed) and node.family in ("s", "Pi") for node in walk(expr)):
        raise UnreadableError("the roots must stand in a sum over all of them")
    return Stages(expr)


def _is_symmetric(body: Expr, root: Name, other: Expr) -> bool:
    swapped = substitute(body, {root.name: other})
    return is_zero(Stages(algebra.add([body, Neg(swapped)])), Budget())
