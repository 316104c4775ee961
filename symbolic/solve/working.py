"""The working that papers print: transition probabilities and mean sojourn times."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..arithmetic.staged import Record
from ..model.system import System
from ..notation.tree import Expr, Select, Selection, StateName
from ..runtime.regeneration import Regenerative
from .chains import chain_in, explained
from .kernel import Kernel


@dataclass(frozen=True)
class Item:
    """p[i, j] with the state it is entered from if that is not i, or μ[i], or m[i]."""

    letter: str
    states: tuple[int, ...]
    through: int | None
    written: Select

    def name(self, system: System) -> str:
        names = ", ".join(system.states[state] for state in self.states)
        via = "" if self.through is None else f" via {system.states[self.through]}"
        return f"{self.letter}[{names}]{via}"


def working(system: System) -> Iterator[tuple[Item, Expr]]:
    """Each item with its measure, for each state in which the process can regenerate."""
    with explained(system):
        chain = chain_in(system, Record(), Kernel(system))
        periods = chain.periods()

    def item(letter: str, function: str, *path: tuple[int, ...]) -> tuple[Item, Expr]:
        named = [[StateName(system.states[j]) for j in ends] for ends in path]
        selections = (Selection(ends[0], ends[1] if ends[1:] else None) for ends in named)
        states = (path[0][0], path[-1][-1]) if letter == "p" else path[0]
        through = path[-1][0] if len(path) > 1 else None
        written = Select(function, tuple(selections))
        return Item(letter, states, through, written), system.resolver.in_period(
            function, list(path)
        )

    for state in sorted(periods):
        stretch = None
        if isinstance(chain, Regenerative) and state in chain.uses:
            stretch = chain.stretch(state, ())
        inner = set(stretch.inner if stretch else ())
        moves = periods[state].counts
        arcs = {system.arcs[m] for m in moves if m not in inner or len(set(system.arcs[m])) > 1}
        yield from (item("p", "transition_probability", a) for a in sorted(arcs) if a[0] == state)
        again = any(system.arcs[move][1] == state != system.arcs[move][0] for move in inner)
        for arc in sorted({system.arcs[move] for move in moves if move not in inner}):
            if arc[0] != state or again:
                yield item("p", "transition_probability", (state,), arc)
        yield item("mu", "mean_sojourn", (state,))
        if stretch and len(stretch.states) > 1:
            yield item("m", "mean_period", (state,))
