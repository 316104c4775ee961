"""Exponential and Erlang clocks as rates, with a copy of a state for each stage they can be in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from .. import limits
from ..errors import located
from ..notation import algebra
from .clocks import Distribution
from .transitions import Transition

Phase = frozenset[tuple[str, int]]
"""The clocks that are past their first stage, each with the number of stages that it has done."""


@dataclass(frozen=True)
class Phases:
    states: tuple[str, ...]
    """First those of the table, with each clock in its first stage."""
    transitions: tuple[Transition, ...]
    owners: tuple[int, ...]
    """For each state, the table's state of which it is a phase."""
    causes: tuple[int | None, ...]
    """For each transition, the table's transition; None for a step from stage to stage."""


def in_phases(
    states: Sequence[str], table: Sequence[Transition], clocks: Mapping[str, Distribution]
) -> Phases:
    stages = {name: count for name, clock in clocks.items() if (count := clock.stages)}
    if not stages:
        return Phases(
            tuple(states), tuple(table), tuple(range(len(states))), tuple(range(len(table)))
        )
    leaving: list[list[int]] = [[] for _ in states]
    for number, transition in enumerate(table):
        leaving[transition.source].append(number)
    uses = [{table[number].clock for number in row} for row in leaving]
    found: list[tuple[int, Phase]] = [(state, frozenset()) for state in range(len(states))]
    numbers = {key: number for number, key in enumerate(found)}
    arcs: list[tuple[int, Transition]] = []

    def add(cause: int, arc: Transition, source: int, state: int, done: Mapping[str, int]) -> None:
        key = state, frozenset(done.items())
        if numbers.setdefault(key, len(found)) == len(found):
            found.append(key)
            with located(arc.place):
                limits.STATES.check(len(found))
        arcs.append((cause, replace(arc, source=source, target=numbers[key])))

    for source, (state, phase) in enumerate(found):
        done, stepped = dict(phase), set()
        for number in leaving[state]:
            arc, clock = table[number], table[number].clock or ""
            if clock in stages and done.get(clock, 0) + 1 < stages[clock]:
                if clock not in stepped:
                    stepped.add(clock)
                    step = Transition(source, source, clocks[clock].arguments[-1], arc.place)
                    add(len(table), step, source, state, {**done, clock: done.get(clock, 0) + 1})
                continue
            if clock in stages:
                rate = algebra.mul([arc.rate, clocks[clock].arguments[-1]])
                arc = replace(arc, rate=rate, clock=None)
            kept = uses[arc.target] - {clock, *arc.restarts}
            add(number, arc, source, arc.target, {c: n for c, n in done.items() if c in kept})
    arcs.sort(key=lambda pair: pair[0])
    return Phases(
        tuple(states[i] + "".join(f"/{c}:{n + 1}" for c, n in sorted(p)) for i, p in found),
        tuple(arc for _, arc in arcs),
        tuple(state for state, _ in found),
        tuple(cause if cause < len(table) else None for cause, _ in arcs),
    )
