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
    Name,
    Neg,
    Pow,
    free_names,
)
from .budget import Budget
from .identity import by_exponentials
from .protocol import whole_exponent

Mode = tuple[Expr, int, Expr, tuple[Expr, ...]]
"""c, k and a, and any further factors."""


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
        for c, k, rate, _ in modes(expr, "t", budget)
    )


def modes(
    expr: Expr, variable: str, budget: Budget, keep: Callable[[Expr], bool] = lambda _: False
) -> list[Mode]:
    """The terms of a formula. A node to `keep` is left as a factor of its own."""

    def of(node: Expr) -> list[Mode]:
        if variable not in free_names(node):
            return [(node, 0, ZERO, ())]
        match node:
            case Name():
                return [(ONE, 1, ZERO, ())]
            case _ if keep(node):
                return [(ONE, 0, ZERO, (node,))]
            case Add(terms):
                return [mode for term in terms for mode in of(term)]
            case Neg(operand):
                return [(algebra.neg(c), k, rate, held) for c, k, rate, held in of(operand)]
            case Mul(factors):
                return _product(list(map(of, factors)), budget)
            case Div(above, below):
                return _product([of(above), _inverse(of(below))], budget)
            case Pow(base, _) if (power := whole_exponent(node)) is not None:
                return _product(
                    [of(base) if power > 0 else _inverse(of(base))] * abs(power), budget
                )
            case Pow(Call("exp", (inner,)), exponent):
                return of(Call("exp", (Mul((inner, exponent)),)))
            case Call("exp", (exponent,)):
                parts = of(exponent)
                if all(k < 2 and rate == ZERO and not held for _, k, rate, held in parts):
                    start, slope = (algebra.add(p[0] for p in parts if p[1] == n) for n in (0, 1))
                    return [(algebra.call("exp", start), 0, slope, ())]
            case Call() if by_exponentials(node) is not node:
                return of(by_exponentials(node))
        raise NoTransformError

    return of(expr)


def _inverse(terms: list[Mode]) -> list[Mode]:
    if len(terms) != 1 or terms[0][1] or terms[0][3]:
        raise NoTransformError
    return [(Div(ONE, terms[0][0]), 0, algebra.neg(terms[0][2]), ())]


def _product(factors: list[list[Mode]], budget: Budget) -> list[Mode]:
    result: list[Mode] = [(ONE, 0, ZERO, ())]
    for terms in factors:
        budget.allow(20 * len(result) * len(terms))
        result = [
            (algebra.mul([c, d]), k + m, algebra.add([a, b]), first + second)
            for (c, k, a, first), (d, m, b, second) in product(result, terms)
        ]
    return result
