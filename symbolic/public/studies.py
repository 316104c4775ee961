"""Questions about a model that are answered with numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import SojournError, listed
from ..model.entries import Entry, Origin
from ..model.system import build
from ..notation.names import natural_order
from ..notation.tree import free_names
from ..simulate.estimates import Estimate, Simulation
from ..solve.values import checked_rates, given_point
from .model import Model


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
    values = Entry(at or {}, (), Origin("at")).named()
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
        text: system.read_measure(Entry(text, (), Origin(f'measure "{text}"')))
        for text in ([measures] if isinstance(measures, str) else measures)
    }
    used = set().union(*map(free_names, resolved.values()))
    point = given_point(system, at, used)
    if missing := sorted((used | system.chain_parameters) - point.keys(), key=natural_order):
        raise SojournError(f"no value is given for {listed(missing)}, and there is no default")
    checked_rates(system, point)
    simulation = Simulation(system, point, runs, horizon, seed)
    return simulation.estimates(resolved, confidence), simulation.horizon
