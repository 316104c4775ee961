"""What a report says of a model, whatever it is written in."""

from dataclasses import dataclass

from ..symbolic.model.quantities import BUILT_IN
from ..symbolic.model.system import System
from ..symbolic.notation.numbers import Value
from ..symbolic.notation.tree import Expr, Name, Stages
from ..symbolic.solve.derivation import derive
from ..symbolic.solve.values import given_point, value_at
from ..symbolic.verify.findings import Finding
from ..symbolic.verify.referee import check_claims

_HEADLINE = ("availability", "mtsf")


@dataclass(frozen=True)
class Result:
    name: str
    meaning: str | Expr
    """A sentence for a built-in measure, and the definition of the model's own."""
    stages: Stages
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
    return [*_HEADLINE, *system.description.measures]


def gather(system: System) -> Contents:
    variants = [_case(name, system.changed({}, name)) for name in system.description.variants]
    return Contents(_case(None, system), variants, check_claims(system))


def _case(name: str | None, system: System) -> Case:
    return Case(name, system, [_result(system, measure) for measure in default_measures(system)])


def _result(system: System, name: str) -> Result:
    measure = system.measure(Name(name))
    stages = derive(system, measure).stages
    written = system.description.measures.get(name)
    value = value_at(system, measure, given_point(system, {}), stages.names())
    return Result(name, written.content if written else BUILT_IN[name], stages, value)
