"""Estimates of measures from simulated runs, with confidence intervals by the jackknife."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import SojournError, SojournWarning
from ..model.quantities import Curve, Instant, LongRun, Passage, Quantity, Spread
from ..model.system import System
from ..notation.numbers import MP, Value, evaluate, to_float
from ..notation.tree import Expr, walk
from .runs import Runs

GROUPS = 40
"""The runs are split into this many groups, and each is left out in turn."""
EVENTS = 1_000
"""About how many events a long run has, unless its horizon is given."""
MOST_EVENTS = 200_000


@dataclass(frozen=True)
class Estimate:
    """A simulated value, and a confidence interval for the true one."""

    value: float
    low: float
    high: float


class Simulation:
    def __init__(
        self,
        system: System,
        point: Mapping[str, Value],
        runs: int,
        horizon: float | None,
        seed: int,
    ) -> None:
        if runs < 2 * GROUPS:
            raise SojournError(f"a simulation needs at least {2 * GROUPS} runs")
        if horizon is not None and not 0 < horizon < np.inf:
            raise SojournError("the horizon must be a positive time")
        self.system, self.point, self.count, self.seed = system, point, runs, seed
        self.horizon = horizon
        """The length of a long run. Its first fifth is left out."""
        self._samples: dict[Expr, Any] = {}

    def estimates(self, measures: Mapping[str, Expr], confidence: float) -> dict[str, Estimate]:
        from scipy.special import stdtrit

        if not 0 < confidence < 1:
            raise SojournError("the confidence must be between 0 and 1, such as 0.95")
        nodes = {node: None for measure in measures.values() for node in walk(measure)}
        self._long_runs([node for node in nodes if isinstance(node, LongRun)])
        groups = np.arange(self.count) % GROUPS
        found = {}
        for name, measure in measures.items():
            value, *others = (self._value(measure, groups != left) for left in range(-1, GROUPS))
            spread = np.sqrt((GROUPS - 1) * np.var(others)) if np.isfinite(others).all() else np.nan
            half = float(stdtrit(GROUPS - 1, (1 + confidence) / 2) * spread)
            if half <= 1e-13 * abs(value):
                message = f"{name} was the same in every run, so its interval misses any rare event"
                warnings.warn(message, SojournWarning, stacklevel=2)
            found[name] = Estimate(value, value - half, value + half)
        return found

    def _value(self, measure: Expr, kept: Any) -> float:
        def mean(node: Expr) -> Value:
            if not isinstance(node, Quantity):
                return evaluate(node, self.point)
            if node not in self._samples:
                self._samples[node] = self._sample(node)
            sample = self._samples[node][kept]
            spread = isinstance(node, Spread) and np.isfinite(sample).all()
            return MP.mpf(float(sample.var(ddof=1) if spread else sample.mean()))

        return to_float(evaluate(measure, self.point, mean))

    def _runs(self) -> Runs:
        return Runs(self.system, self.point, self.count, np.random.default_rng(self.seed))

    def _sample(self, node: Quantity) -> Any:
        runs = self._runs()
        if isinstance(node, Passage | Spread):
            self._follow(runs, np.full(self.count, np.inf), [], node.targets)
            return np.where(np.isin(runs.state, list(node.targets)), runs.time, np.inf)
        if not isinstance(node, Curve) or node.order > isinstance(node, Instant):
            raise SojournError(
                "of functions of time, only values, totals and plain transforms can be simulated"
            )
        at = to_float(evaluate(node.at, self.point))
        weights = [to_float(evaluate(weight, self.point)) for weight in node.weights]
        ends = np.full(self.count, at)
        if not isinstance(node, Instant):
            # A transform is the total up to an exponential time with the rate s.
            if not at > 0:
                raise SojournError("a transform can be simulated only for s > 0")
            ends = runs.random.exponential(1 / at, self.count)
        totals = self._follow(runs, ends, list(node.tallies), node.until)
        if isinstance(node, Instant) and not node.order:
            if any(tally.transitions for tally in node.tallies):
                raise SojournError(
                    "a frequency at one instant cannot be simulated; ask for its total"
                )
            totals = np.array([np.isin(runs.state, list(tally.states)) for tally in node.tallies])
        return np.array(weights) @ totals

    def _long_runs(self, nodes: list[LongRun]) -> None:
        if not nodes:
            return
        if self.horizon is None:
            pilot = Runs(self.system, self.point, GROUPS, np.random.default_rng([self.seed, 1]))
            for _ in range(EVENTS):
                pilot.advance(np.flatnonzero(np.isfinite(pilot.due.min(axis=1))))
            moving = pilot.time[np.isfinite(pilot.due.min(axis=1))]
            self.horizon = float(np.median(moving) if len(moving) else 50 * pilot.time.max() or 1)
        runs, tallies = self._runs(), [node.tally for node in nodes]
        _, first, second = (
            self._follow(runs, np.full(self.count, share * self.horizon), tallies, ())
            for share in (0.2, 0.6, 1)
        )
        drift = second - first
        if np.any(
            np.abs(drift.mean(axis=1)) * np.sqrt(self.count)
            > 4.5 * drift.std(axis=1) + 1e-9 * self.horizon
        ):
            message = f"the runs had not settled by the time {self.horizon:.3g}; raise the horizon"
            warnings.warn(message, SojournWarning, stacklevel=2)
        self._samples.update(zip(nodes, (first + second) / (0.8 * self.horizon), strict=True))

    def _follow(self, runs: Runs, ends: Any, tallies: list[Any], until: Collection[int]) -> Any:
        """Advance each run to its end, or into one of the states `until`, adding up the tallies."""
        states, moves = np.arange(len(self.system.states)), np.arange(len(self.system.transitions))
        timed = np.array([np.isin(states, list(t.states)) for t in tallies]).reshape(
            -1, len(states)
        )
        counted = np.array([np.isin(moves, list(t.transitions)) for t in tallies]).reshape(
            -1, len(moves)
        )
        stopping, totals = np.isin(states, list(until)), np.zeros((len(tallies), self.count))
        active = np.arange(self.count)
        for _ in range(MOST_EVENTS):
            coming = np.where(stopping[runs.state[active]], np.inf, runs.next_times(active))
            if tallies:
                reached = np.minimum(coming, ends[active])
                totals[:, active] += timed[:, runs.state[active]] * (reached - runs.time[active])
                runs.time[active] = reached
            active = active[(coming <= ends[active]) & np.isfinite(coming)]
            if not len(active):
                return totals
            totals[:, active] += counted[:, runs.advance(active)]
        raise SojournError(
            f"a run had not ended after {MOST_EVENTS:,} events: what it waits for is too rare to "
            "simulate, or never happens"
        )
