"""Questions about a model that are answered with numbers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import SojournError, listed, located
from ..model.entries import Entry, Origin
from ..model.ranges import read_span
from ..model.system import System, build
from ..notation.names import natural_order
from ..notation.numbers import to_float
from ..notation.tree import free_names
from ..progress import doing
from ..simulate.estimates import Estimate, Simulation
from ..solve import sweeps
from ..solve.evaluator import Evaluator
from ..solve.profiles import Method, Term, best_point, sample
from ..solve.slopes import slope_at, varying_names
from ..solve.values import checked_rates, given_point
from .model import Model

_METHODS = {
    Method.LISTED: "by trying each value",
    Method.EXACT: "exactly, from the roots of the derivative",
    Method.GRID: "on a grid, and refined by Brent's method",
}


def simulate(
    model: Model,
    measures: str | Sequence[str] = ("availability", "mtsf"),
    at: Mapping[str, Any] | None = None,
    *,
    runs: int = 1000,
    horizon: float | None = None,
    seed: int = 0,
    confidence: float = 0.95,
) -> dict[str, Estimate]:
    """Estimate measures by simulation. `at` adds to the model's default values."""
    values = _entries(at, "at")
    return simulated(model, measures, values, runs, horizon, seed, confidence)[0]


def simulated(
    model: Model,
    measures: str | Sequence[str],
    at: Mapping[str, Entry],
    runs: int,
    horizon: float | None,
    seed: int,
    confidence: float,
) -> tuple[dict[str, Estimate], float | None]:
    """The estimates, and the horizon of the long runs if there were any."""
    system, at = model._system.with_clocks(at)
    system = build(system.description, system.settings, phased=False)
    resolved = {
        text: system.read_measure(measure_entry(text))
        for text in ([measures] if isinstance(measures, str) else measures)
    }
    used = set().union(*map(free_names, resolved.values()))
    point = given_point(system, at, used)
    if missing := sorted((used | system.chain_parameters) - point.keys(), key=natural_order):
        raise SojournError(f"no value is given for {listed(missing)}, and there is no default")
    checked_rates(system, point)
    simulation = Simulation(system, point, runs, horizon, seed)
    return simulation.estimates(resolved, confidence), simulation.horizon


def _entries(values: Mapping[str, Any] | None, source: str) -> dict[str, Entry]:
    return Entry(values or {}, (), Origin(source)).named()


def measure_entry(text: str) -> Entry:
    return Entry(text, (), Origin(f'measure "{text}"'))


def sweep(
    model: Model,
    measures: str | Sequence[str],
    over: Mapping[str, Any],
    at: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """An array for each name of `over` and each measure, with a row for every combination.

    Each of `over` is a list of values, or a range such as `"0.1..1"`.
    """
    if not over:
        raise SojournError("`over` needs at least one parameter or size")
    inputs = sweeps.product_of(model._system, _entries(over, "over"))
    texts = [measures] if isinstance(measures, str) else list(measures)
    results = sweeps.sweep(
        model._system, list(map(measure_entry, texts)), inputs, _entries(at, "at")
    )
    return inputs | dict(zip(texts, results, strict=True))


@dataclass(frozen=True)
class Optimum:
    name: str
    at: float
    value: float
    on_boundary: bool
    method: str


def optimize(
    model: Model,
    measure: str,
    over: Mapping[str, Any],
    at: Mapping[str, Any] | None = None,
    *,
    minimize: bool = False,
) -> Optimum:
    """Where a measure is greatest, or least, over the range of one parameter or size."""
    return optimum(model._system, measure, _entries(over, "over"), _entries(at, "at"), minimize)


def optimum(
    system: System, measure: str, over: Mapping[str, Entry], at: Mapping[str, Entry], minimize: bool
) -> Optimum:
    if len(over) != 1:
        raise SojournError("give the range of one parameter or size, as in N=1..14")
    ((name, entry),) = over.items()
    if name in at or (
        name in system.changes and name not in {*system.parameters, *system.members.values()}
    ):
        entry.fail(f'"{name}" is both varied and given one value')
    span = read_span(entry, system.sizes, whole=name in system.sizes)
    term = Term(-1 if minimize else 1, Evaluator(system), measure_entry(measure), at)
    with located(entry.place), doing(f"varying {name}"):
        best = best_point(term, name, span)
    if span.high is None and best.on_boundary and best.at > best.profile.samples[0].at:
        entry.fail(f"the measure keeps improving as {name} grows, so give the range an upper end")
    if span.high is None and best.on_boundary:
        best = replace(best, at=span.low, value=term.sign * sample([term], name, span.low).value)
    where = int(best.at) if name in system.sizes else float(best.at)
    return Optimum(
        name, where, to_float(best.value), best.on_boundary, _METHODS[best.profile.method]
    )


@dataclass(frozen=True)
class Sensitivity:
    name: str
    derivative: float
    elasticity: float
    """The relative change of the measure for a relative change of the parameter."""


def sensitivity(
    model: Model, measure: str, at: Mapping[str, Any] | None = None
) -> list[Sensitivity]:
    """The parameters, by the size of their elasticities. A family counts as one."""
    return ranked(model._system, measure, _entries(at, "at"))


def ranked(system: System, text: str, at: Mapping[str, Entry]) -> list[Sensitivity]:
    evaluator = Evaluator(system)
    setting = evaluator.setting(measure_entry(text), at)
    value, (system, measure, point) = to_float(evaluator.estimate(setting)[0]), setting
    used = (system.chain_parameters | free_names(measure)) & point.keys()
    found = []
    for name in sorted({system.members.get(name, name) for name in used}, key=natural_order):
        names = varying_names(system, measure, name)
        with doing(f"varying {name}"):
            slope, scaled = (
                slope_at(system, measure, point, names, scaled=s) for s in (False, True)
            )
        found.append(
            Sensitivity(name, to_float(slope), to_float(scaled) / value if value else math.nan)
        )
    return sorted(
        found, key=lambda s: 0 if math.isnan(s.elasticity) else -float(f"{abs(s.elasticity):.9g}")
    )
