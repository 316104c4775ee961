"""What a report says of a model, whatever it is written in."""

from dataclasses import dataclass
from functools import lru_cache

from ..symbolic.model.quantities import BUILT_IN
from ..symbolic.model.system import System
from ..symbolic.notation.numbers import Value
from ..symbolic.notation.reader import read_formula
from ..symbolic.notation.tree import Expr, Stages
from ..symbolic.solve.derivation import derive
from ..symbolic.solve.values import given_point, value_at
from ..symbolic.verify.findings import Finding
from ..symbolic.verify.referee import check_claims

_HEADLINE = ("availability", "mtsf")
_IN_TIME = {
    "reliability(t)": BUILT_IN["reliability"],
    "availability(t)": "The chance of being up at the time t.",
}


@dataclass(frozen=True)
class Result:
    name: str
    meaning: str | Expr
    """A sentence for a built-in measure, and the definition of the model's own."""
    stages: Stages
    conditions: tuple[Expr | str, ...]
    value: Value | None
    """At the model's default values."""


@dataclass(frozen=True)
class Case:
    """The model itself, or one of its variants."""

    name: str | None
    system: System
    results: list[Result]


@dataclass(frozen=True)
class Contents:
    main: Case
    variants: list[Case]
    findings: list[Finding]


def default_measures(system: System) -> list[str]:
    own = list(system.description.measures)
    return own if own and len(system.up) == len(system.states) else [*_HEADLINE, *own]


@lru_cache(maxsize=1)
def gather(system: System) -> Contents:
    measures = default_measures(system)
    variants = [
        _case(name, system.changed({}, name), measures) for name in system.description.variants
    ]
    return Contents(_case(None, system, [*measures, *_IN_TIME]), variants, check_claims(system))


def _case(name: str | None, system: System, measures: list[str]) -> Case:
    return Case(name, system, [_result(system, measure) for measure in measures])


def _result(system: System, name: str) -> Result:
    measure = system.measure(read_formula(name, system.scope))
    derived = derive(system, measure)
    written = system.description.measures.get(name)
    value = value_at(system, measure, given_point(system, {}), derived.names(measure))
    meaning = written.content if written else {**BUILT_IN, **_IN_TIME}[name]
    return Result(name, meaning, derived.stages, derived.conditions, value)
