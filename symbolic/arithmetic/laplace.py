"""The Laplace transform of a formula that is a sum of terms c·tᵏ·exp(at), as a tree."""

from collections.abc import Callable
from itertools import product
from math import factorial

from ..notation import algebra
from ..notation.tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    T,
    free_names,
)
from .budget import Budget
from .identity import by_exponentials
from .protocol import whole_exponent

Mode = tuple[Expr, int, Expr]
"""c, k and a."""


class NoTransformError(Exception):
    """The formula is not such a sum."""


def transformed(
    expr: Expr, at: Expr, budget: Budget, other: Callable[[Expr], Expr | None] = lambda _: None
) -> Expr:
    """`other` gives the transform of a node that is not plain maths, and None for the rest."""
    if "t" in free_names(expr):
        if known := other(expr):
            return known
        timed = [n for n, child in enumerate(expr.children) if "t" in free_names(child)]
        summed = isinstance(expr, Call) and expr.function == "rootsum"
        first = timed == [0] and (summed or isinstance(expr, Div))
        if first or isinstance(expr, Add | Neg) or (isinstance(expr, Mul) and len(timed) == 1):
            return expr.rebuilt(
                [
                    transformed(c, at, budget, other) if n in timed or isinstance(expr, Add) else c
                    for n, c in enumerate(expr.children)
                ]
            )
    return algebra.add(
        Div(
            Mul((algebra.number(factorial(k)), c)),
            Pow(Add((at, Neg(rate))), algebra.number(k + 1)),
        )
        for c, k, rate in _modes(expr, budget)
    )


def _modes(expr: Expr, budget: Budget) -> list[Mode]:
    if "t" not in free_names(expr):
        return [(expr, 0, ZERO)]
    if expr == T:
        return [(ONE, 1, ZERO)]
    match expr:
        case Add(terms):
            return [mode for term in terms for mode in _modes(term, budget)]
        case Neg(operand):
            return [(Neg(c), k, rate) for c, k, rate in _modes(operand, budget)]
        case Mul(factors):
            return _product([_modes(factor, budget) for factor in factors], budget)
        case Div(above, below):
            return _product([_modes(above, budget), _inverse(_modes(below, budget))], budget)
        case Pow(base, _) if (power := whole_exponent(expr)) is not None:
            modes = _modes(base, budget)
            return _product([modes if power > 0 else _inverse(modes)] * abs(power), budget)
        case Pow(Call("exp", (inner,)), exponent):
            return _modes(Call("exp", (Mul((inner, exponent)),)), budget)
        case Call("exp", (exponent,)):
            parts = _modes(exponent, budget)
            if all(k < 2 and rate == ZERO for _, k, rate in parts):
                start, slope = (algebra.add(c for c, k, _ in parts if k == n) for n in (0, 1))
                return [(algebra.call("exp", start), 0, slope)]
        case Call() if by_exponentials(expr) is not expr:
            return _modes(by_exponentials(expr), budget)
    raise NoTransformError


def _inverse(modes: list[Mode]) -> list[Mode]:
    if len(modes) != 1 or modes[0][1]:
        raise NoTransformError
    return [(Div(ONE, modes[0][0]), 0, algebra.neg(modes[0][2]))]


def _product(factors: list[list[Mode]], budget: Budget) -> list[Mode]:
    result: list[Mode] = [(ONE, 0, ZERO)]
    for modes in factors:
        budget.allow(20 * len(result) * len(modes))
        result = [
            (algebra.mul([c, d]), k + m, algebra.add([a, b]))
            for (c, k, a), (d, m, b) in product(result, modes)
        ]
    return result
