"""Many independent runs of a model, advanced side by side, one event at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..errors import SojournError
from ..model.system import System
from ..notation.numbers import Value, evaluate, to_float


class Runs:
    """Each array has a place for each run."""

    def __init__(self, system: System, point: Mapping[str, Value], count: int, random: Any) -> None:
        self.system, self.random, self.ties = system, random, 0
        self.clocks = [
            (name, clock.kind, [to_float(evaluate(a, point)) for a in clock.arguments])
            for name, clock in system.clocks.items()
        ]
        names, table = [None, *system.clocks], system.transitions
        self.targets = np.array([transition.target for transition in table] + [0])
        self.restarts = np.array([[n == t.clock or n in t.restarts for n in names] for t in table])
        # Column 0 is the race of all the rates, which has no memory. The others are the clocks.
        groups: dict[tuple[int, int], list[int]] = {}
        for number, transition in enumerate(table):
            groups.setdefault((transition.source, names.index(transition.clock)), []).append(number)
        shape = len(system.states), len(names), max(map(len, groups.values()), default=1)
        self.choices, weights = np.zeros(shape, int), np.zeros(shape)
        for (state, column), numbers in groups.items():
            self.choices[state, column, : len(numbers)] = numbers
            weights[state, column, : len(numbers)] = [
                to_float(evaluate(table[number].rate, point)) for number in numbers
            ]
        self.bounds = weights.cumsum(axis=-1)
        self.state, self.time = np.full(count, system.initial), np.zeros(count)
        self.due = np.full((count, len(names)), np.inf)
        self._start(np.arange(count), np.ones_like(self.due, bool))

    def next_times(self, runs: Any) -> Any:
        return self.due[runs].min(axis=1)

    def advance(self, runs: Any) -> Any:
        """Take the next event of each of these runs, and return the transitions taken."""
        due, state = self.due[runs], self.state[runs]
        column, time = due.argmin(axis=1), due.min(axis=1)
        self._check_ties(due, time, state)
        bounds = self.bounds[state, column]
        drawn = self.random.random(len(runs)) * bounds[:, -1]
        taken = self.choices[state, column, (bounds <= drawn[:, None]).sum(axis=1)]
        self.state[runs], self.time[runs] = self.targets[taken], time
        self._start(runs, self.restarts[taken] | (self.bounds[state, :, -1] == 0))
        return taken

    def _start(self, runs: Any, fresh: Any) -> None:
        totals = self.bounds[self.state[runs], :, -1]
        with np.errstate(divide="ignore"):
            self.due[runs, 0] = (
                self.time[runs] + self.random.exponential(size=len(runs)) / totals[:, 0]
            )
        for column, clock in enumerate(self.clocks, 1):
            self.due[runs[totals[:, column] == 0], column] = np.inf
            if len(starting := runs[fresh[:, column] & (totals[:, column] > 0)]):
                self.due[starting, column] = self.time[starting] + self._draw(*clock, len(starting))

    def _draw(self, name: str, kind: str, arguments: list[float], size: int) -> Any:
        random = self.random
        match kind, arguments:
            case "deterministic", [time]:
                return time
            case "exponential" | "erlang" | "gamma", [*shape, rate]:
                return random.gamma(shape[0] if shape else 1, size=size) / rate if rate else np.inf
            case "uniform", [low, high]:
                return random.uniform(low, high, size)
            case "weibull", [shape, scale]:
                return scale * random.weibull(shape, size)
            case "lognormal", [mu, sigma]:
                return random.lognormal(mu, sigma, size)
        raise SojournError(
            f'the clock "{name}" is general. Give it a distribution, as with '
            f"--set '{name}=weibull(2, 1)'",
            self.system.clocks[name].place,
        )

    def _check_ties(self, due: Any, time: Any, state: Any) -> None:
        fixed = [n for n, (_, kind, _) in enumerate(self.clocks, 1) if kind == "deterministic"]
        if len(fixed) > 1:
            tied = due[:, fixed] <= time[:, None] * (1 + 4e-16)
            # A lone run may come this near by chance; a true tie comes again and again.
            self.ties += int((tied.sum(axis=1) > 1).sum())
            if self.ties > 2:
                run = tied.sum(axis=1).argmax()
                names = [
                    self.clocks[n - 1][0] for n, tie in zip(fixed, tied[run], strict=True) if tie
                ]
                raise SojournError(
                    f"in state {self.system.states[state[run]]}, the clocks {' and '.join(names)} "
                    "are due at the same instant; make one of them earlier",
                    self.system.clocks[names[0]].place,
                )
