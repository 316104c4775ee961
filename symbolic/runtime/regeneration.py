"""The regeneration points of a model with clocks.

A clock *goes on* across a transition when both states use it and it has neither fired nor been
restarted. The process *regenerates* at a transition across which no clock goes on. A period runs
from one such instant to the next, so all the clocks that run in it have the same age.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from .chain import Chain, Period, Tally


class UnsolvableError(ValueError):
    """A clock starts while another goes on, so the two have different ages."""

    transition = 0


class Clockwork(NamedTuple):
    fired: Sequence[str | None]
    """The clock of each transition. With one, the transition's rate is the branch's chance."""
    restarts: Mapping[int, Collection[str]]
    names: Sequence[str]
    """Those of the states, for errors."""


class Stretch(NamedTuple):
    """The states that one period can visit, and the transitions between them."""

    states: tuple[int, ...]
    """By how many clocks they use, from the first state down. No clock starts within a period."""
    inner: tuple[int, ...]


def clocks_in_use(
    arcs: Sequence[tuple[int, int]], fired: Sequence[str | None]
) -> dict[int, frozenset[str]]:
    uses: dict[int, frozenset[str]] = {}
    for (source, _), clock in zip(arcs, fired, strict=True):
        if clock:
            uses[source] = uses.get(source, frozenset()) | {clock}
    return uses


def clocks_going_on(
    uses: Mapping[int, frozenset[str]],
    arc: tuple[int, int],
    fired: str | None,
    restarts: Collection[str],
) -> frozenset[str]:
    return uses.get(arc[0], frozenset()) & uses.get(arc[1], frozenset()) - {fired, *restarts}


class Regenerative(Chain):
    """A chain with clocks. A subclass integrates over a period, in its own kind of number."""

    def wind(self, clockwork: Clockwork) -> None:
        self.clockwork = clockwork
        self.uses = clocks_in_use(self.arcs, clockwork.fired)

    def integrals(
        self, stretch: Stretch, s: Any, aged: int
    ) -> Mapping[tuple[int, str | None], Any]:
        """For each state, the mean time in it (by None) and the chance that each clock fires in it.

        What happens at the age t counts for t^aged·exp(−st). What is zero is left out.
        """
        raise NotImplementedError

    def moves(self, state: int) -> list[int]:
        return [move for move in self.leaving.get(state, ()) if self.rate(move) is not None]

    def going_on(self, transition: int) -> frozenset[str]:
        fired, restarts, _ = self.clockwork
        return clocks_going_on(
            self.uses, self.arcs[transition], fired[transition], restarts.get(transition, ())
        )

    def stretch(self, first: int, until: Collection[int]) -> Stretch:
        states, inner = {first: None}, []
        queue = [first]
        for state in queue:
            for move in self.moves(state):
                target, kept = self.arcs[move][1], self.going_on(move)
                if kept and target not in until:
                    if fresh := self.uses[target] - kept:
                        raise self._unsolvable(move, fresh, kept)
                    inner.append(move)
                    if target not in states:
                        states[target] = None
                        queue.append(target)
        return Stretch(tuple(sorted(states, key=lambda j: -len(self.uses[j]))), tuple(inner))

    def _unsolvable(self, move: int, fresh: frozenset[str], kept: frozenset[str]) -> Exception:
        source, target = (self.clockwork.names[state] for state in self.arcs[move])
        error = UnsolvableError(
            f"in state {target}, entered from {source}, {' and '.join(sorted(fresh))} starts "
            f"afresh while {' and '.join(sorted(kept))} goes on, so the model has no closed form. "
            "Make one of them exponential or erlang, or use `sojourn simulate`"
        )
        error.transition = move
        return error

    def period(self, state: int, until: Collection[int], s: Any, aged: int = 0) -> Period:
        if state not in self.uses:
            exits, times, counts = super().period(state, until, s)
            if not aged:
                return Period(exits, times, counts)
            outflow = self.total(list(exits.values()))
            shares = {target: rate / outflow for target, rate in exits.items()}
            return Period(shares, {state: self.one / outflow}, {})
        stretch = self.stretch(state, until)
        found, inner = self.integrals(stretch, s, aged), set(stretch.inner)
        counts = {}
        ending: dict[int, list[Any]] = {}
        for source in stretch.states:
            for move in self.moves(source):
                if (key := (source, self.clockwork.fired[move])) in found:
                    counts[move] = self.rate(move) * found[key]
                    if move not in inner:
                        ending.setdefault(self.arcs[move][1], []).append(counts[move])
        times = {j: found[j, None] for j in stretch.states if (j, None) in found}
        return Period({j: self.total(terms) for j, terms in ending.items()}, times, counts)

    def one_period(self, state: int, tally: Tally, until: Collection[int] = ()) -> Any:
        if state not in self.uses:
            return super().one_period(state, tally, until)
        return self._tallied({state: self.period(state, until, None)}, {state: self.one}, tally)

    def _time_moment(
        self, targets: Collection[int], periods: Mapping[int, Period], weights: Mapping[int, Any]
    ) -> Any:
        """Each instant counts for its age in its period, and for the ages of all periods before."""
        aged = {state: self.period(state, targets, None, 1) for state in periods}
        arriving: dict[int, list[Any]] = {}
        for state, weight in weights.items():
            for target, age in aged[state].exits.items():
                arriving.setdefault(target, []).append(weight * age)
        later = self._visits(periods, {j: self.total(terms) for j, terms in arriving.items()})
        return self._duration(aged, weights) + self._duration(periods, later)
