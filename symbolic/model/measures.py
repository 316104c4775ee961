"""From a measure as it is written to an expression in quantities and parameters."""

import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import islice, product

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
    Neg,
    Select,
    T,
    depth,
    free_names,
    walk,
)
from ..runtime.chain import Tally
from ..runtime.regeneration import clocks_going_on, clocks_in_use
from . import curves
from .description import Located
from .integrals import Integrals
from .phases import Phases
from .quantities import BUILT_IN, Instant, LongRun, OnePeriod, Passage, Spread
from .states import States, Steps, state_key, state_name
from .transitions import Transition


class Measures(Instantiation):
    """Resolves measures against the states and transitions of one model.

    Users name the states and transitions of the table. Quantities name those of `phases`.
    """

    def __init__(
        self,
        written: Mapping[str, Located[Expr]],
        sizes: Mapping[str, Expr],
        states: States,
        up: frozenset[int],
        table: Sequence[Transition],
        phases: Phases,
        integrals: Integrals,
    ) -> None:
        super().__init__()
        self._written = written
        self._sizes = sizes
        self._states = states
        self.state_names = states.names
        self._up = up
        self._down = frozenset(range(len(states.names))) - up
        self._table = table
        self._phases = phases
        self._integrals = integrals
        self.everywhere = Tally(frozenset(range(len(phases.states))))
        self._resolved: dict[str, Expr] = {}
        self._open: list[str] = []

    def resolve(self, expr: Expr, values: Mapping[str, Expr] | None = None) -> Expr:
        """`values` are those of indices, beside the sizes."""
        resolved = self(expr, {**self._sizes, **(values or {})})
        limits.NESTING.check(depth(resolved) / 2)
        limits.TERMS.check(sum(1 for _ in islice(walk(resolved), limits.TERMS.most + 1)))
        return self._integrals.written_out(resolved)

    def _visit(self, expr: Expr, values: Mapping[str, Expr]) -> Expr:
        match expr:
            case Name(name) if name in values:
                return values[name]
            case Name(name) if name in BUILT_IN or name in self._written:
                return self._named(name)
            case Name(name) if name.removesuffix("_bar") in self._integrals.clocks:
                clock = name.removesuffix("_bar")
                raise SojournError(f'"{clock}" is a clock: use mean({clock}) or {clock}_star(…)')
            case Select():
                return self._selected(expr, values)
            case Applied(subject, point):
                point = self._visit(point, values)
                name = subject.name if isinstance(subject, Name) else "#"
                if name not in self._written and (found := self._integrals.function(name, point)):
                    return found
                return curves.taken_at(
                    self._visit(subject, values), point, self.everywhere, plain(expr)
                )
            case Call("total" | "laplace" as function, (subject,)):
                operator = curves.total if function == "total" else curves.laplace
                return operator(self._visit(subject, values), self.everywhere, plain(expr))
            case Call("total_to_failure", (subject,)):
                whole = self._visit(subject, values)
                return curves.total_until(
                    whole, self.phases_of(self._down), self.everywhere, plain(expr)
                )
            case Call("mean", (Name(name),)):
                return self._integrals.resolved(Call("mean", (Call(name),)))
        result = super()._visit(expr, values)
        if isinstance(expr, Call) and isinstance(result, Call):
            return self._integrals.resolved(result)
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

    def phases_of(self, states: frozenset[int]) -> frozenset[int]:
        owners = self._phases.owners
        if len(owners) == len(self._states.names):
            return states
        return frozenset(n for n, owner in enumerate(owners) if owner in states)

    def _count(self, transitions: Iterable[int]) -> Expr:
        chosen, causes = set(transitions), enumerate(self._phases.causes)
        return LongRun(Tally(transitions=frozenset(n for n, cause in causes if cause in chosen)))

    def _built_in(self, name: str) -> Expr:
        up, down = self.phases_of(self._up), self.phases_of(self._down)
        if name in ("availability", "unavailability"):
            return LongRun(Tally(up if name == "availability" else down))
        if name in ("mtsf", "mttf", "ttf_variance"):
            return Spread(down) if name == "ttf_variance" else Passage(down)
        if name == "reliability":
            return Instant((ONE,), (Tally(up),), 0, down, T)
        if name == "failure_frequency":
            return self._entries(self._down)
        shares = {"mut": "availability", "mdt": "unavailability"}
        share = self._named(shares[name]) if name in shares else ONE
        return Div(share, self._named("failure_frequency"))

    def _entries(self, inside: frozenset[int]) -> Expr:
        arcs = enumerate(self._table)
        return self._count(
            n for n, arc in arcs if arc.target in inside and arc.source not in inside
        )

    def _selected(self, select: Select, values: Mapping[str, Expr]) -> Expr:
        function, role = select.function, f"{select.function}(…)"
        chosen: list[tuple[int, ...]] = []
        steps, clocks = Steps(), set()
        for selection in select.selections:
            if function == "frequency" and not (selection.target or selection.source.indices):
                clocks.add(self._clock(selection.source.stem))
                continue
            if (selection.target is None) == (function in ("frequency", "transition_probability")):
                wanted = "states" if selection.target else "transitions, such as S0 -> S1"
                raise SojournError(f"{role} takes {wanted}")
            ends = [selection.source, *filter(None, [selection.target])]
            for step in steps(selection.clauses, values):
                chosen += product(*(self._states.find_all(state_name(e, step), role) for e in ends))
        if function == "frequency":
            return self._frequency(chosen, clocks)
        inside = frozenset(ends[0] for ends in chosen)
        if function == "entries":
            return self._entries(inside)
        if function in ("probability", "mean_time_to"):
            inside = self.phases_of(inside)
            return LongRun(Tally(inside)) if function == "probability" else Passage(inside)
        # As a rate, a clock no longer goes on, and the regeneration points would be others.
        spanning = function == "mean_period" or len(chosen) > 1
        if any((law.stages or 0) > (not spanning) for law in self._integrals.clocks.values()):
            raise SojournError(f"{role} needs gamma(stages, rate) for exponential or erlang")
        if not chosen or (len(chosen) > 1 and function != "transition_probability"):
            raise SojournError(f"{role} takes one state")
        return self.in_period(function, chosen)

    def _clock(self, written: str) -> str:
        for name in self._integrals.clocks:
            if state_key(name) == state_key(written):
                return name
        hint = did_you_mean(written, self._integrals.clocks)
        raise SojournError(f"frequency(…) takes transitions, such as S0 -> S1, or clocks.{hint}")

    def _frequency(self, pairs: list[tuple[int, ...]], clocks: set[str]) -> Expr:
        wanted = set(pairs)
        arcs = {n: (arc.source, arc.target) for n, arc in enumerate(self._table)}
        for pair in sorted(wanted - set(arcs.values())):
            arrow = " -> ".join(self._states.names[state] for state in pair)
            raise SojournError(f"frequency(…) names {arrow}, and the model has no such transition")
        return self._count(n for n in arcs if arcs[n] in wanted or self._table[n].clock in clocks)

    def in_period(self, function: str, path: Sequence[tuple[int, ...]]) -> Expr:
        """An item of the working. Of a path, only the first state and the last step count."""
        first, everywhere = path[0][0], frozenset(self.everywhere.states)
        others = everywhere - {first}
        if function != "transition_probability":
            until = others if function == "mean_sojourn" else frozenset()
            return OnePeriod(first, self.everywhere, until)
        table = self._phases.transitions
        uses = clocks_in_use([(t.source, t.target) for t in table], [t.clock for t in table])
        steps = frozenset(
            n
            for n, t in enumerate(table)
            if (t.source, t.target) == path[-1]
            and not (
                (path[1:] or t.target == first)
                and clocks_going_on(uses, (t.source, t.target), t.clock, t.restarts)
            )
        )
        direct = OnePeriod(first, Tally(transitions=steps), others)
        if len(path) == 1:
            return direct
        whole = OnePeriod(first, Tally(transitions=steps), frozenset())
        return Add((whole, Neg(direct))) if path[-1][0] == first else whole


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
