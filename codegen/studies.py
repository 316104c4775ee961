"""The figures and tables that a model file declares, computed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from ..symbolic.errors import located
from ..symbolic.model.entries import Entry
from ..symbolic.model.studies import Study
from ..symbolic.model.system import System
from ..symbolic.notation.tree import Call, Name
from ..symbolic.solve.evaluator import Evaluator
from ..symbolic.solve.profiles import Term, best_point
from ..symbolic.solve.sweeps import product_of, spans_of, sweep
from ..symbolic.verify.findings import Sentence, value_tree


@dataclass(frozen=True)
class Series:
    label: Sentence
    values: Any


@dataclass(frozen=True)
class Computed:
    """A table's columns; or a figure's axis, and its curves."""

    title: str
    subject: str
    conditions: Sentence
    inputs: list[Series]
    outputs: list[Series]
    log: bool = False


def _words(values: Mapping[str, Entry | Fraction], system: System, *first: str) -> Sentence:
    parts: list[Any] = [part for text in first for part in (", ", text)]
    for name, value in values.items():
        if name == "variant" or name in system.clocks:
            assert isinstance(value, Entry)
            parts += [
                ", ",
                value.word().replace("_", " ") if name == "variant" else f"{name} = {value.value}",
            ]
        else:
            parts += [", ", Call("==", (Name(name), _tree(value)))]
    return tuple(parts[1:])


def _tree(value: Entry | Fraction) -> Any:
    if isinstance(value, Entry) and isinstance(value.value, str):
        return value.maths()
    return value_tree(Fraction(str(value.value)) if isinstance(value, Entry) else value, 10)


def _cases(
    system: System, study: Study
) -> Iterator[tuple[System, dict[str, Entry], Mapping[str, Entry]]]:
    for case in study.cases:
        values = {**study.at, **case}
        changed = system
        for variant in filter(None, (study.variant, values.pop("variant", None))):
            with located(variant.place):
                changed = changed.changed({}, variant.word())
        sizes = {name: values.pop(name) for name in list(values) if name in system.sizes}
        yield changed.changed(sizes), values, case


def _computed(
    system: System, study: Study, inputs: list[Series], outputs: list[Series], log: bool = False
) -> Computed:
    stated = {**({"variant": study.variant} if study.variant else {}), **study.at}
    subject = ", ".join(str(measure.value) for measure in study.measures)
    return Computed(study.title, subject, _words(stated, system), inputs, outputs, log)


def _label(system: System, study: Study, measure: Entry, values: Mapping[str, Any]) -> Sentence:
    named = len(study.measures) > 1 or (len(study.cases) == 1 and not values)
    return _words(values, system, *[str(measure.value)] * named) or ("the model",)


def figure(system: System, study: Study) -> Computed:
    """The first name of `over` is the axis. There is a curve for each value of the others."""
    (axis, span), *others = spans_of(system, study.over).items()
    inputs = product_of(system, {axis: study.over[axis]})
    curves = []
    for changed, at, case in _cases(system, study):
        for values in product(*(other.grid(3) for _, other in others)):
            fixed = dict(zip((name for name, _ in others), values, strict=True))
            held = {name: np.full(len(inputs[axis]), float(x)) for name, x in fixed.items()}
            results = sweep(changed, study.measures, inputs | held, at)
            for measure, result in zip(study.measures, results, strict=True):
                curves.append(Series(_label(system, study, measure, {**case, **fixed}), result))
    return _computed(system, study, [Series((Name(axis),), inputs[axis])], curves, span.log)


def table(system: System, study: Study) -> Computed:
    inputs = product_of(system, study.over)
    columns = []
    for changed, at, case in _cases(system, study):
        best = _best(changed, study, inputs, at)
        columns += [
            Series((Name(f"{n}_star"), *[", "] * bool(case), *_words(case, system)), x)
            for n, x in best.items()
        ]
        results = sweep(changed, study.measures, inputs | best, at)
        for measure, result in zip(study.measures, results, strict=True):
            columns.append(Series(_label(system, study, measure, case), result))
    return _computed(system, study, [Series((Name(n),), x) for n, x in inputs.items()], columns)


def _best(
    system: System, study: Study, inputs: Mapping[str, Any], at: Mapping[str, Entry]
) -> dict[str, Any]:
    if not study.best:
        return {}
    sense, goal, by = study.best
    ((name, span),) = spans_of(system, by).items()
    evaluator, found = Evaluator(system), []
    for row in zip(*inputs.values(), strict=True):
        values = {n: Fraction(repr(float(x))) for n, x in zip(inputs, row, strict=True)}
        found.append(
            float(best_point(Term(sense, evaluator, goal, {**at, **values}), name, span).at)
        )
    return {name: np.array(found)}
