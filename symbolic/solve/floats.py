"""A system in floating point, for arrays of points: what a generated module does, done in place."""

import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..errors import SojournError
from ..model.clocks import Distribution
from ..model.quantities import Quantity
from ..model.system import System
from ..notation.names import natural_order
from ..notation.printer import plain
from ..notation.tree import (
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
    free_names,
)
from ..runtime import functions
from ..runtime.calculator import Calculator, Recipe
from ..runtime.routines import Routine
from ..runtime.scans import prod_of, sum_of
from ..runtime.timed import Timing
from .chains import explained, solve_quantity

NUMPY_FUNCTIONS = {
    **{name: name for name in "exp log sqrt sin cos tan sinh cosh tanh floor ceil abs mod".split()},
    "min": "minimum",
    "max": "maximum",
    "inf": "inf",
    "undefined": "nan",
    "pi": "pi",
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
    "==": "equal",
    "!=": "not_equal",
    "and": "logical_and",
    "or": "logical_or",
    "not": "logical_not",
}
"""NumPy's name for each function that it has. `runtime.functions` has the others."""


def rate_labels(system: System) -> list[str]:
    return [f"{plain(t.rate)} of {system.arrow(t)}" for t in system.transitions]


def sorted_names(trees: Sequence[Expr]) -> list[str]:
    return sorted(set().union(*map(free_names, trees)), key=natural_order)


def evaluate_arrays(
    system: System, measure: Expr, values: Mapping[str, Any], needs: Sequence[str]
) -> Any:
    rates = [transition.rate for transition in system.transitions]
    requirements = list(system.requirements)
    truths, texts = _routine(requirements), list(map(plain, requirements))
    calculator = Calculator(
        arcs=system.arcs,
        initial=system.initial,
        rates=_routine(rates),
        removed=rates.count(ZERO),
        labels=rate_labels(system),
        doubtful=_routine(system.doubtful_rates),
        requirements=Routine(lambda *v: zip(texts, truths.function(*v), strict=True), truths.takes),
        families={},
        member_defaults={},
        signed=system.signed,
        timing=system.clockwork
        and Timing(system.clockwork, _laws(system), {name: name for name in system.general_clocks}),
    )
    names = sorted_names([measure])
    definition = Routine(
        lambda c, *v: as_float(measure, dict(zip(names, v, strict=True)), c), names
    )
    try:
        with explained(system):
            return calculator.evaluate(Recipe(definition, None, needs), dict(values))
    except TypeError as error:
        raise SojournError(str(error)) from None


def timed_clocks(system: System) -> dict[str, Distribution]:
    """Those with a distribution that has not become rates."""
    return {name: c for name, c in system.clocks.items() if c.arguments and not c.stages}


def _laws(system: System) -> Routine:
    clocks = timed_clocks(system)
    names = sorted_names([clock.tree for clock in clocks.values()])

    def function(*values: Any) -> dict[str, tuple[Any, ...]]:
        known = dict(zip(names, values, strict=True))
        return {n: (c.kind, *(as_float(a, known) for a in c.arguments)) for n, c in clocks.items()}

    return Routine(function, names)


def _routine(trees: Sequence[Expr]) -> Routine:
    names = sorted_names(trees)

    def function(*values: Any) -> list[Any]:
        known = dict(zip(names, values, strict=True))
        return [as_float(tree, known) for tree in trees]

    return Routine(function, names)


def as_float(expr: Expr, values: Mapping[str, Any], chain: Any = None) -> Any:
    if isinstance(expr, Quantity):
        return solve_quantity(chain, expr, lambda part: as_float(part, values, chain))
    if isinstance(expr, Call) and expr.function == "mean":
        return chain.moment(plain(expr.arguments[0]), 0, 1)
    match expr:
        case Call("sum" | "prod" as kind, (body, Name(variable), *ends)):
            return (sum_of if kind == "sum" else prod_of)(
                lambda index: as_float(body, {**values, variable: index}, chain),
                *(as_float(end, values, chain) for end in ends),
            )
    parts = [as_float(child, values, chain) for child in expr.children]
    match expr:
        case Call(function) if function.endswith("_star"):
            order = int(sum(parts[1:]))
            return (-1) ** order * chain.moment(function[:-5], parts[0], order)
        case Number(value):
            return np.float64(value)
        case Name(name):
            return values[name]
        case Indexed(family):
            return values[family](*parts)
        case Neg():
            return -parts[0]
        case Call(function) if function in NUMPY_FUNCTIONS:
            action = getattr(np, NUMPY_FUNCTIONS[function])
            return reduce(action, parts) if len(parts) > 1 else action(*parts) if parts else action
        case Call("factorial" | "binomial" as function):
            return getattr(functions, function)(*parts)
    operators = {Add: operator.add, Mul: operator.mul, Div: operator.truediv, Pow: operator.pow}
    if type(expr) not in operators:
        raise SojournError(f"{plain(expr)} has no numeric value here")
    return reduce(operators[type(expr)], parts)
