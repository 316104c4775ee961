"""What a report says of a model, whatever it is written in."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from ..symbolic.arithmetic.staged import TooLongError
from ..symbolic.errors import BudgetError, NoClosedFormError
from ..symbolic.model.quantities import BUILT_IN, LongRun, Passage, Quantity
from ..symbolic.model.system import System
from ..symbolic.notation.numbers import Value
from ..symbolic.notation.reader import read_formula
from ..symbolic.notation.tree import Expr, Name, Stages, free_names, walk
from ..symbolic.progress import doing
from ..symbolic.sizes.samples import own_sizes
from ..symbolic.solve.derivation import derive, staged
from ..symbolic.solve.values import given_point, value_at
from ..symbolic.verify.findings import Finding
from ..symbolic.verify.referee import check_claims
from .every_size import EverySize, every_size
from .studies import Computed, figure, table

_MOST_STEPS = 3_000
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
    stages: Stages | None
    """None for a formula that is too long to print."""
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
    every_size: EverySize | None
    findings: list[Finding]
    figures: list[Computed]
    tables: list[Computed]


def default_measures(system: System, *, timeless: bool = False) -> list[str]:
    """With `timeless`, only long-run measures and mean times."""
    own = [
        name for name in system.description.measures if not timeless or is_timeless(system, name)
    ]
    return own if own and len(system.up) == len(system.states) else [*_HEADLINE, *own]


def is_timeless(system: System, name: str) -> bool:
    nodes = walk(system.measure(Name(name)))
    return all(isinstance(n, LongRun | Passage) for n in nodes if isinstance(n, Quantity))


@lru_cache(maxsize=1)
def gather(system: System, free: tuple[str, ...]) -> Contents:
    measures = default_measures(system)
    variants = [
        _case(name, system.changed({}, name), measures) for name in system.description.variants
    ]
    figures = [figure(system, study) for study in system.description.figures]
    tables = [table(system, study) for study in system.description.tables]
    main = _case(None, system, [*measures, *_IN_TIME])
    general = None
    with suppress(*() if free else (NoClosedFormError, BudgetError)):
        if sizes := free or own_sizes(system):
            general = every_size(system, sizes, default_measures(system, timeless=True))
    return Contents(main, variants, general, check_claims(system, free=free), figures, tables)


def _case(name: str | None, system: System, measures: list[str]) -> Case:
    return Case(name, system, [_result(system, measure) for measure in measures])


def _result(system: System, name: str) -> Result:
    measure = system.measure(read_formula(name, system.scope))
    written = system.description.measures.get(name)
    meaning = written.content if written else {**BUILT_IN, **_IN_TIME}[name]
    with doing(f"deriving {name}"):
        try:
            staged(system, measure, most=_MOST_STEPS)
        except TooLongError:
            return Result(
                name,
                meaning,
                None,
                (),
                value_at(system, measure, given_point(system, {}), free_names(measure)),
            )
        derived = derive(system, measure)
        value = value_at(system, measure, given_point(system, {}), derived.names(measure))
    return Result(name, meaning, derived.stages, derived.conditions, value)
