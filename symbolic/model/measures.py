"""From a measure as it is written to an expression in quantities and parameters."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

from .. import limits
from ..errors import SojournError, did_you_mean, listed, located
from ..notation.algebra import Instantiation
from ..notation.printer import plain
from ..notation.tree import (
    ONE,
    Add,
    Applied,
    Call,
    Div,
    Expr,
    Name,
    Select,
    T,
    depth,
    free_names,
    walk,
)
from ..runtime.chain import Tally
from . import curves
from .description import Located
from .quantities import BUILT_IN, Instant, LongRun, Passage, Spread
from .states import States, Steps, state_name
from .transitions import Transition


class Measures(Instantiation):
    """Resolves measures against the states and transitions of one model."""

    def __init__(
        self,
        written: Mapping[str, Located[Expr]],
        sizes: Mapping[str, Expr],
        states: States,
        up: frozenset[int],
        transitions: Sequence[Transition],
    ) -> None:
        super().__init__()
        self._written = written
        self._sizes = sizes
        self._states = states
        self._up = up
        self._down = frozenset(range(len(states.names))) - up
        self._transitions = transitions
        self.everywhere = Tally(self._up | self._down)
        self._resolved: dict[str, Expr] = {}
        self._open: list[str] = []

    def resolve(self, expr: Expr, values: Mapping[str, Expr] | None = None) -> Expr:
        """`values` are those of indices, beside the sizes."""
        resolved = self(expr, {**self._sizes, **(values or {})})
        limits.NESTING.check(depth(resolved) / 2)
        limits.TERMS.check(sum(1 for _ in islice(walk(resolved), limits.TERMS.most + 1)))
        return resolved

    def _visit(self, expr: Expr, values: Mapping[str, Expr]) -> Expr:
        if isinstance(expr, Name) and expr.name not in values:
            if expr.name in BUILT_IN or expr.name in self._written:
                return self._named(expr.name)
        elif isinstance(expr, Select):
            return self._selected(expr, values)
        elif isinstance(expr, Applied):
            subject, point = (self._visit(part, values) for part in expr.children)
            return curves.taken_at(subject, point, self.everywhere, plain(expr))
        elif isinstance(expr, Call) and expr.function in ("total", "laplace"):
            operator = curves.total if expr.function == "total" else curves.laplace
            return operator(self._visit(expr.arguments[0], values), self.everywhere, plain(expr))
        result = super()._visit(expr, values)
        return curves.merged(result, self.everywhere) if isinstance(result, Add) else result

    def _named(self, name: str) -> Expr:
        if name in self._open:
            circle = " → ".join([*self._open[self._open.index(name) :], name])
            raise SojournError(f"these measures define each other: {circle}")
        if name not in self._resolved and name in BUILT_IN:
            self._resolved[name] = self._built_in(name)
        elif name not in self._resolved:
            self._open.append(name)
            try:
                with located(self._written[name].place):
                    limits.NESTING.check(len(self._open))
                    self._resolved[name] = self.resolve(self._written[name].content)
            finally:
                self._open.pop()
        return self._resolved[name]

    def _built_in(self, name: str) -> Expr:
        if name in ("availability", "unavailability"):
            return LongRun(Tally(self._up if name == "availability" else self._down))
        if name in ("mtsf", "mttf"):
            return Passage(self._down)
        if name == "ttf_variance":
            return Spread(self._down)
        if name == "reliability":
            return Instant((ONE,), (Tally(self._up),), 0, self._down, T)
        if name == "failure_frequency":
            return self._entries(self._down)
        shares = {"mut": "availability", "mdt": "unavailability"}
        share = self._named(shares[name]) if name in shares else ONE
        return Div(share, self._named("failure_frequency"))

    def _entries(self, inside: frozenset[int]) -> Expr:
        arcs = enumerate(self._transitions)
        entering = (n for n, arc in arcs if arc.target in inside and arc.source not in inside)
        return LongRun(Tally(transitions=frozenset(entering)))

    def _selected(self, select: Select, values: Mapping[str, Expr]) -> Expr:
        role = f"{select.function}(…)"
        chosen: list[tuple[int, ...]] = []
        steps = Steps()
        for selection in select.selections:
            if (selection.target is None) == (select.function == "frequency"):
                wanted = "states" if selection.target else "transitions, such as S0 -> S1"
                raise SojournError(f"{role} takes {wanted}")
            ends = [selection.source, *filter(None, [selection.target])]
            for step in steps(selection.clauses, values):
                chosen.append(tuple(self._states.find(state_name(e, step), role) for e in ends))
        if select.function == "frequency":
            return self._frequency(chosen)
        inside = frozenset(ends[0] for ends in chosen)
        if select.function == "entries":
            return self._entries(inside)
        return LongRun(Tally(inside)) if select.function == "probability" else Passage(inside)

    def _frequency(self, pairs: list[tuple[int, ...]]) -> Expr:
        wanted = set(pairs)
        arcs = {n: (arc.source, arc.target) for n, arc in enumerate(self._transitions)}
        for pair in sorted(wanted - set(arcs.values())):
            arrow = " -> ".join(self._states.names[state] for state in pair)
            raise SojournError(f"frequency(…) names {arrow}, and the model has no such transition")
        return LongRun(Tally(transitions=frozenset(n for n in arcs if arcs[n] in wanted)))


def check_spelling(expr: Expr, parameters: Collection[str], measures: Collection[str]) -> None:
    """Refuse a new name that is more likely a misspelt measure than a new parameter."""
    for name in sorted(free_names(expr)):
        if name in parameters or name in measures:
            continue
        long_names = [measure for measure in measures if len(measure) > 3]
        if expr == Name(name) or difflib.get_close_matches(name, long_names, cutoff=0.88):
            hint = (
                did_you_mean(name, measures) or f" The measures are {listed(sorted(measures), 30)}."
            )
            raise SojournError(f'there is no measure "{name}".{hint}')
