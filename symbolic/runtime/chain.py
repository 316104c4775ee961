"""The measures of a chain, each as one elimination.

The process is cut into *periods*, at the instants when its future depends on its state alone. A
period is described by its weights, known up to a common factor: that of each next period, the
time in each state, and the count of each transition. In a Markov chain a period is one stay, and
with the factor "total exit rate" the weights are simply the rates, and 1 for the time.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from .elimination import Dense, Total, balanced_weights
from .graph import closed_classes

OUTSIDE = -1
"""The state from which a passage starts, and to which it returns once it ends."""


class Period(NamedTuple):
    exits: dict[int, Any]
    times: dict[int, Any]
    counts: dict[int, Any]


class Tally(NamedTuple):
    """What a measure adds up: time in some states, and the firings of some transitions."""

    states: Collection[int] = frozenset()
    transitions: Collection[int] = frozenset()


Terms = Sequence[tuple[Any, Tally]]
"""Tallies, each with its weight."""


class Chain:
    """A Markov chain. `arcs` has the source and target of each transition.

    `rate` gives a transition's rate, or None where that is zero: the chain is then the one without
    that transition. `total` and `one` belong to the same kind of number as the rates.
    """

    dense: Dense | None = None
    _latest: tuple[Any, Any, Any] | None = None

    def __init__(
        self,
        arcs: Sequence[tuple[int, int]],
        initial: int,
        rate: Callable[[int], Any],
        total: Total,
        one: Any,
    ) -> None:
        self.arcs = arcs
        self.initial = initial
        self.rate = rate
        self.total = total
        self.one = one
        self.leaving: dict[int, list[int]] = {}
        for transition, (source, _) in enumerate(arcs):
            self.leaving.setdefault(source, []).append(transition)

    def period(self, state: int, until: Collection[int], s: Any) -> Period:
        """With an `s`, what happens at the time t counts for exp(−st). A stay needs no more."""
        counts = {}
        rates: dict[int, list[Any]] = {}
        for transition in self.leaving.get(state, ()):
            rate = self.rate(transition)
            if rate is not None:
                counts[transition] = rate
                rates.setdefault(self.arcs[transition][1], []).append(rate)
        exits = {target: self.total(terms) for target, terms in rates.items()}
        return Period(exits, {state: self.one}, counts)

    def periods(self, until: Collection[int] = (), s: Any = None) -> dict[int, Period]:
        """The periods that can come before the process enters one of the states `until`."""
        found: dict[int, Period] = {}
        queue = [self.initial]
        for state in queue:
            if state not in found and state not in until:
                found[state] = self.period(state, until, s)
                queue.extend(found[state].exits)
        return found

    def long_run(self, tally: Tally) -> Any:
        """The tally per unit time, averaged over the closed classes by the chance of each."""
        periods, classes = self._classes
        shares = []
        for chance, weights in classes:
            part = self._tallied(periods, weights, tally)
            # The time in the tally's states is summed once, for both sides of the bar.
            counted = () if tally.transitions else tally.states
            others = Tally({j for i in weights for j in periods[i].times if j not in counted})
            rest = self._tallied(periods, weights, others)
            shares.append(chance * (part / (self.total([part, rest]) if counted else rest)))
        return self.total(shares)

    def passage_time(self, targets: Collection[int]) -> Any:
        """The mean time until the process enters one of the targets, or None if it is infinite."""
        periods = self.periods(targets)
        if not self._surely_ends(periods):
            return None
        return self._duration(periods, self._visits(periods, {self.initial: self.one}))

    def passage_variance(self, targets: Collection[int]) -> Any:
        """The variance of that time, or None if it is infinite."""
        periods = self.periods(targets)
        if not self._surely_ends(periods):
            return None
        weights = self._visits(periods, {self.initial: self.one})
        mean, half = self._duration(periods, weights), self._time_moment(targets, periods, weights)
        return self.total([half, half, -(mean * mean)])

    def one_period(self, state: int, tally: Tally, until: Collection[int] = ()) -> Any:
        """The mean tally over one period that starts in a state, or None if that never ends."""
        period = self.period(state, until, None)
        if not period.exits:
            return None if amounts_of(period, tally) else self.total([])
        return self.total(amounts_of(period, tally)) / self.total(list(period.exits.values()))

    def transform(self, terms: Terms, s: Any, order: int = 0, until: Collection[int] = ()) -> Any:
        """The Laplace transform of the rate of some tallies, integrated `order` times.

        The process stays in the first of the states `until` that it enters. An `s` of None is 0,
        and then the result is None if it is infinite.
        """
        periods = self.periods(until, s)
        for state in [self.initial, *(j for period in periods.values() for j in period.exits)]:
            periods.setdefault(state, Period({}, {state: self.one}, {}))
        if s is None:
            ending = closed_classes({state: period.exits for state, period in periods.items()})
            lasting = {state: periods.pop(state) for members in ending for state in members}
            for period in [*lasting.values(), *(periods.values() if order else ())]:
                if any(amounts_of(period, tally) for _, tally in terms):
                    return None
        weights = self._latest_visits(periods, until, s)
        result = self.total([w * self._tallied(periods, weights, tally) for w, tally in terms])
        return result / s**order if order and s is not None else result

    def rewarded(self, terms: Terms, until: Collection[int]) -> tuple[Any, ...]:
        """The reachable states, numbered from the initial one: their count, the arcs between them,
        the rates of those, and the rate at which each state adds to the weighted tallies.
        """
        periods = self.periods(until)
        reached = [self.initial, *(j for period in periods.values() for j in period.exits)]
        numbers = {state: number for number, state in enumerate(dict.fromkeys(reached))}
        moves = {
            (numbers[i], numbers[j]): rate
            for i, period in periods.items()
            for j, rate in period.exits.items()
            if i != j
        }
        stays = (periods.get(state) or Period({}, {state: self.one}, {}) for state in numbers)
        rewards = [
            self.total([w * amount for w, tally in terms for amount in amounts_of(stay, tally)])
            for stay in stays
        ]
        return len(numbers), list(moves), list(moves.values()), rewards

    def _time_moment(
        self, targets: Collection[int], periods: Mapping[int, Period], weights: Mapping[int, Any]
    ) -> Any:
        """Half the mean square of a passage time: the time still to come, over the time spent."""
        return self._duration(periods, self._visits(periods, weights))

    @cached_property
    def _classes(self) -> tuple[dict[int, Period], list[tuple[Any, dict[int, Any]]]]:
        """For each closed class: the chance of ending in it, and its weights."""
        periods = self.periods()
        closed = closed_classes({state: period.exits for state, period in periods.items()})
        chances = [self.one] if len(closed) == 1 else self._absorption(periods, closed)
        classes = []
        for chance, members in zip(chances, closed, strict=True):
            exits = {state: periods[state].exits for state in members}
            classes.append(
                (chance, balanced_weights(exits, members[0], self.total, self.one, self.dense))
            )
        return periods, classes

    def _absorption(self, periods: dict[int, Period], closed: list[list[int]]) -> list[Any]:
        home = {state: number for number, members in enumerate(closed) for state in members}
        transient = {state: period for state, period in periods.items() if state not in home}
        flows: list[list[Any]] = [[] for _ in closed]
        for state, weight in self._visits(transient, {self.initial: self.one}).items():
            for target, rate in transient[state].exits.items():
                if target in home:
                    flows[home[target]].append(weight * rate)
        return [self.total(terms) for terms in flows]

    def _surely_ends(self, periods: Mapping[int, Period]) -> bool:
        successors = {
            state: [target if target in periods else OUTSIDE for target in period.exits]
            for state, period in periods.items()
        }
        return closed_classes({**successors, OUTSIDE: []}) == [[OUTSIDE]]

    def _visits(
        self, periods: Mapping[int, Period], start: Mapping[int, Any], s: Any = None
    ) -> dict[int, Any]:
        """The weight of each period until the process, begun as `start` says, leaves them all."""
        if not periods:
            return {}
        exits: dict[int, Mapping[int, Any]] = {
            OUTSIDE: {i: start[i] for i in start if i in periods}
        }
        for state, period in periods.items():
            exits[state] = row = {j: rate for j, rate in period.exits.items() if j in periods}
            ending = [rate for j, rate in period.exits.items() if j not in periods]
            if s is not None:
                # For a transform, s is one more exit from each state.
                ending.insert(0, s * self.total(list(period.times.values())))
            if ending:
                row[OUTSIDE] = self.total(ending)
        weights = balanced_weights(exits, OUTSIDE, self.total, self.one, self.dense)
        del weights[OUTSIDE]
        return weights

    def _latest_visits(self, periods: Mapping[int, Period], until: Collection[int], s: Any) -> Any:
        """The terms of one measure often ask for the same weights, one after the other."""
        key = self.initial, frozenset(until)
        if self._latest is None or self._latest[0] != key or self._latest[1] is not s:
            self._latest = key, s, self._visits(periods, {self.initial: self.one}, s)
        return self._latest[2]

    def _duration(self, periods: Mapping[int, Period], weights: Mapping[int, Any]) -> Any:
        return self._weighed(weights, lambda state: periods[state].times.values())

    def _tallied(
        self, periods: Mapping[int, Period], weights: Mapping[int, Any], tally: Tally
    ) -> Any:
        return self._weighed(weights, lambda state: amounts_of(periods[state], tally))

    def _weighed(self, weights: Mapping[int, Any], amounts: Callable[[int], Iterable[Any]]) -> Any:
        terms = ((weight, list(amounts(state))) for state, weight in weights.items())
        return self.total([weight * self.total(parts) for weight, parts in terms if parts])


def amounts_of(period: Period, tally: Tally) -> list[Any]:
    return [time for state, time in period.times.items() if state in tally.states] + [
        count for transition, count in period.counts.items() if transition in tally.transitions
    ]
