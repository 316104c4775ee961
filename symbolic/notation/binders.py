"""The values of sums over roots, and of integrals."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import combinations
from typing import Any

from flint import acb_poly, arb, ctx

from ..errors import SojournError
from .numbers import MP, Value, ball, evaluate, inexact, midpoint, real_part
from .printer import plain
from .tree import ZERO, Add, Call, Div, Expr, Mul, Name, Neg, Number, Pow, free_names, walk

INTEGRAL_ERROR = 1e-18


def root_sum(
    expr: Call, values: Mapping[str, Value], other: Callable[[Expr], Value] | None
) -> Value:
    """NaN where two roots coincide, since such a sum divides by their difference."""
    body, root, polynomial = expr.arguments
    assert isinstance(root, Name)

    def coefficients(node: Expr) -> Any:
        if root.name not in free_names(node):
            return acb_poly([ball(evaluate(node, values, other))])
        parts = [coefficients(child) for child in node.children]
        match node:
            case Name():
                return acb_poly([0, 1])
            case Add() | Mul():
                return reduce(operator.add if isinstance(node, Add) else operator.mul, parts)
            case Neg():
                return -parts[0]
            case Div() if parts[1].degree() == 0:
                return parts[0] * (1 / parts[1][0])
            case Pow(_, Number(power)) if power.denominator == 1 and power < 200:
                return parts[0] ** int(power)
        raise SojournError(f"{plain(polynomial)} is not a polynomial in {root.name}")

    with ctx.workprec(4 * MP.prec):
        try:
            roots = coefficients(polynomial).roots(tol=arb(2) ** (-2 * MP.prec), maxprec=ctx.prec)
        except ValueError:
            return MP.nan
    with MP.workprec(2 * MP.prec):
        points = (MP.mpc(midpoint(r.real), midpoint(r.imag)) for r in roots)
        return real_part(sum(evaluate(body, {**values, root.name: r}, other) for r in points))


def integral(
    expr: Call, values: Mapping[str, Value], other: Callable[[Expr], Value] | None
) -> Value:
    """NaN unless it is surely within `INTEGRAL_ERROR`. Nested ones would take too long."""
    body, variable, *limits = expr.arguments
    assert isinstance(variable, Name)
    calls = [node for node in walk(body) if isinstance(node, Call)]
    if any(node.function == "integral" for node in calls):
        return MP.nan

    def at(node: Expr, x: Value) -> Value:
        return inexact(evaluate(node, {**values, variable.name: x}, other))

    low, high = (inexact(evaluate(limit, values, other)) for limit in limits)
    corners = [MP.mpf(10) ** n for n in (-3, 0, 3)]
    for node in (node for node in calls if node.function in ("heaviside", "abs", "min", "max")):
        for first, second in combinations([*node.arguments, ZERO], 2):
            start, then = (at(first, Fraction(x)) - at(second, Fraction(x)) for x in (0, 1))
            corners += [start / (start - then)] if start != then else []
    inside = sorted({x for x in corners if min(low, high) < x < max(low, high)}, reverse=high < low)
    with MP.workdps(30):
        value, error = MP.quad(lambda x: at(body, x), [low, *inside, high], error=True, maxdegree=7)
    return value if error <= INTEGRAL_ERROR * abs(value) / 1000 else MP.nan
