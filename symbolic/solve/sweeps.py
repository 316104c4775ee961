"""Measures at many points, in floating point."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .. import limits
from ..errors import SojournError, located
from ..model.entries import Entry, Origin
from ..model.ranges import Span, read_span
from ..model.settings import check_settable
from ..model.system import VARIABLES, System
from ..notation.numbers import to_float
from ..notation.tree import Expr, free_names
from ..progress import doing
from .derivation import derive
from .floats import evaluate_arrays
from .values import given_point

Columns = dict[str, Any]
"""An array for each name, all of one length. That of a clock holds texts."""


def spans_of(system: System, over: Mapping[str, Entry]) -> dict[str, Span]:
    spans = {
        name: read_span(e, system.sizes, whole=name in system.sizes) for name, e in over.items()
    }
    for name in (name for name, span in spans.items() if span.high is None):
        over[name].fail("this range needs an upper end")
    return spans


def product_of(system: System, over: Mapping[str, Entry]) -> Columns:
    """Every combination, with the last name changing fastest."""
    axes = [np.array(span.grid(), float) for span in spans_of(system, over).values()]
    with located(next(iter(over.values())).place):
        limits.POINTS.check(math.prod(map(len, axes)))
    return dict(
        zip(over, (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")), strict=True)
    )


def over_arrays(
    system: System,
    measure: Expr,
    at: Mapping[str, Entry],
    arrays: Mapping[str, Any],
    needs: Sequence[str],
) -> Any:
    """`arrays` has values for parameters, families and general clocks, and `at` for the others."""
    numbers = arrays.keys() - system.clocks.keys()
    stand_ins = {name: Entry(1, (name,), Origin("the values of")) for name in numbers}
    others = {name: entry for name, entry in at.items() if name not in arrays}
    point = given_point(system, {**others, **stand_ins}, free_names(measure))
    values: dict[str, Any] = {name: to_float(value) for name, value in point.items()}
    for member, family in system.members.items():
        if family in arrays and member not in at and member not in system.defaults:
            values[member] = arrays[family]
    return evaluate_arrays(system, measure, values | dict(arrays), needs)


def sweep(
    system: System, measures: Sequence[Entry], inputs: Columns, at: Mapping[str, Entry]
) -> list[Any]:
    """A column for each measure. A value in `at` may use an input: `mu = 2*lambda`."""
    for name in at.keys() & inputs.keys():
        at[name].fail(f'"{name}" is both swept and given one value')
    tied = {
        n: e for n, e in at.items() if n in system.clocks or free_names(e.maths()) & inputs.keys()
    }
    at = {name: entry for name, entry in at.items() if name not in tied}
    built = [name for name in inputs if name in system.sizes or name in system.clocks]
    length = len(next(iter(inputs.values())))
    groups: dict[tuple[Any, ...], Any] = {} if built else {(): slice(None)}
    for row, key in enumerate(zip(*(inputs[name].tolist() for name in built), strict=True)):
        groups.setdefault(key, []).append(row)
    results = [np.empty(length) for _ in measures]
    for key, rows in groups.items():
        settings = {
            n: Entry(value, (n,), Origin("the values of"))
            for n, value in zip(built, key, strict=True)
        }
        changed = system.changed({**tied, **settings})
        resolved = [changed.read_measure(measure) for measure in measures]
        known = {*changed.parameters, *changed.members.values(), *VARIABLES}.union(
            *map(free_names, resolved)
        )
        arrays = {name: column[rows] for name, column in inputs.items() if name not in built}
        check_settable({n: Entry(0, (n,), Origin("the values of")) for n in arrays}, known)
        check_settable(at, known | changed.written_parameters)
        for result, entry, measure in zip(results, measures, resolved, strict=True):
            usable = {*changed.parameters, *changed.members.values(), *free_names(measure)}
            own = {name: value for name, value in at.items() if name in usable}
            varied = {name: value for name, value in arrays.items() if name in usable}
            needs = sorted(
                (changed.chain_parameters | free_names(measure))
                - _unused(changed, measure, own, varied)
            )
            with doing(f"sweeping {entry.value}"), located(entry.place):
                result[rows] = over_arrays(changed, measure, own, varied, needs)
        if unused := arrays.keys() & VARIABLES - set().union(*map(free_names, resolved)):
            raise SojournError(
                f"no measure depends on {min(unused)}; write one such as availability(t)"
            )
    return results


def _unused(system: System, measure: Expr, at: Mapping[str, Entry], arrays: Columns) -> set[str]:
    """The parameters with no value that the measure's formula does without."""
    given = {*at, *arrays, *system.defaults}
    lacking = {n for n in system.chain_parameters if not {n, system.members.get(n)} & given}
    return lacking and lacking - derive(system, measure).names(measure)
