"""A family and its formulas as the runtime takes them, for a module or for use in place.

In these trees every member of an indexed parameter is `Indexed`. A parameter that has the name of
such a family gets the ending `_plain`.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import SojournError
from ..model.curves import as_curves
from ..model.states import state_key
from ..model.system import System
from ..notation import algebra
from ..notation.names import natural_order
from ..notation.numbers import to_float
from ..notation.printer import plain
from ..notation.tree import (
    ZERO,
    Call,
    Expr,
    Indexed,
    Name,
    StateName,
    binding,
    free_names,
    rewrite,
    substitute,
    walk,
)
from ..runtime.routines import Routine
from ..runtime.sized import Line, Sized
from ..solve.floats import as_float
from .family import filled, outside_the_kinds, split_clauses, with_settings
from .results import General
from .samples import other_sizes

PLAIN = "_plain"
Choice = tuple[tuple[Expr, ...], Expr]
"""Conditions on the sizes, and the formula under them."""


@dataclass(frozen=True)
class Run:
    """A line of the model, at one step of its loops of fixed length."""

    label: str
    variable: str
    low: Expr
    high: Expr
    source: StateName
    target: StateName
    rate: Expr
    only_if: Expr | None

    @property
    def trees(self) -> list[Expr]:
        """As sums over the variable, so that it is not among their names."""
        parts = [self.rate, self.only_if or ZERO, *self.source.indices, *self.target.indices]
        return [Call("sum", (part, Name(self.variable), self.low, self.high)) for part in parts]


def names_in(trees: Iterable[Expr]) -> list[str]:
    """With the families."""
    names: set[str] = set()
    for tree in trees:
        names |= free_names(tree) | {n.family for n in walk(tree) if isinstance(n, Indexed)}
    return sorted(names, key=natural_order)


def with_members(tree: Expr, system: System) -> Expr:
    """λ₁ as λ[1], where λ is a family."""
    families = sorted({*system.members.values(), *system.description.scope.families}, key=len)

    def rule(node: Expr) -> Expr:
        for family in reversed(families) if isinstance(node, Name) else ():
            if re.fullmatch(rf"{re.escape(family)}(_\d+)+", name := plain(node)):
                numbers = name[len(family) + 1 :].split("_")
                return Indexed(family, tuple(algebra.number(int(n)) for n in numbers))
        return node

    return rewrite(tree, rule)


class Plan:
    def __init__(self, system: System, free: tuple[str, ...]) -> None:
        self.system, self.free = system, free
        self._others = other_sizes(system, free)
        written = {*system.members.values(), *system.description.scope.families}
        self.families = sorted(written - system.changes.keys(), key=natural_order)
        self.runs = list(self._runs())
        self.initial = self._state(system.description.initial.content, self._others)
        required = (written.content for written in system.description.requires)
        self.requirements = {plain(test): self._tree(test, self._others) for test in required}
        values = {name: to_float(value) for name, value in system.defaults.items()}
        self.member_defaults = {
            name: value
            for name, value in values.items()
            if getattr(with_members(Name(name), system), "family", None) in self.families
        }
        self.defaults: dict[str, float] = {
            n: v for n, v in values.items() if n not in self.member_defaults
        }
        self.defaults |= {name: algebra.whole_number(system.sizes[name], name) for name in free}

    def _renamed(self, tree: Expr) -> Expr:
        clashes = {name: Name(name + PLAIN) for name in self.families}
        return with_members(substitute(tree, clashes), self.system)

    def _tree(self, written: Expr, values: Mapping[str, Expr]) -> Expr:
        return self._renamed(with_settings(substitute(written, values), self.system, self._others))

    def _state(self, state: StateName, values: Mapping[str, Expr]) -> StateName:
        return StateName(state_key(state.stem), filled(state, values).indices)

    def _runs(self) -> Iterator[Run]:
        for line in (written.content for written in self.system.description.lines):
            label = (
                f"{plain(line.rate)} of {plain.state(line.source)} -> {plain.state(line.target)}"
            )
            for values, loops, tests in split_clauses(line.clauses, self.free, self._others):
                ends = (loops[0].low, loops[0].high) if loops else (ZERO, ZERO)
                low, high = (substitute(end, values) for end in ends)
                test = Call("and", tuple(tests)) if tests[1:] else tests[0] if tests else None
                yield Run(
                    label,
                    loops[0].variable if loops else "_",
                    low,
                    high,
                    self._state(line.source, values),
                    self._state(line.target, values),
                    self._tree(line.rate, values),
                    test and substitute(test, values),
                )

    def choices(self, general: General) -> list[Choice]:
        """The first whose conditions hold applies."""
        choices = [(c.when, self._renamed(c.stages.written_out())) for c in general.open_cases]
        for _, tree in choices:
            _check_nesting(tree, "")
        return choices

    def is_share(self, written: Expr) -> bool:
        try:
            return bool(as_curves(self.system.measure(written), self.system.resolver.everywhere))
        except SojournError:
            return False

    def value(self, general: General, arguments: Mapping[str, Any], *, share: bool) -> Any:
        """What a generated function gives. `arguments` may name single members too."""
        choices, index = self.choices(general), [general.index] if general.index else []

        def formula(values: Mapping[str, Any]) -> Any:
            for when, tree in choices:
                if all(as_float(test, values) for test in when):
                    return as_float(tree, values)
            raise ValueError(outside(choices))

        def lines(values: Mapping[str, Any]) -> list[Line]:
            return [_line(run, values) for run in self.runs]

        model = Sized(
            [*self.free, *index],
            self.families,
            _routine(lines, [tree for run in self.runs for tree in run.trees]),
            _routine(lambda values: _state(self.initial, values), self.initial.indices),
            {
                text: _routine(partial(as_float, test), [test])
                for text, test in self.requirements.items()
            },
            self.member_defaults,
        )
        members = {
            n: v
            for n, v in arguments.items()
            if getattr(with_members(Name(n), self.system), "family", None) in self.families
        }
        given = {**self.defaults, **{n: v for n, v in arguments.items() if n not in members}}
        takes = [part for when, tree in choices for part in (*when, tree)]
        return model.evaluate(_routine(formula, takes), {**given, "members": members}, share=share)


def outside(choices: Sequence[Choice]) -> str:
    ranges = (" and ".join(map(plain, when)) for when, _ in choices)
    return f"the formula holds only for {', or for '.join(ranges)}"


def _check_nesting(node: Expr, outer: str) -> None:
    """Partial sums can be shared only if the outer index stands in one limit, and nowhere else."""
    if not (found := binding(node)):
        for child in node.children:
            _check_nesting(child, outer)
        return
    body, _, low, high = node.children
    if outer in free_names(body) - {found[0]} or outer in free_names(low) & free_names(high):
        outside_the_kinds(f"{plain(node)} cannot be computed in one pass", None)
    _check_nesting(body, found[0])


def _routine(function: Callable[[Mapping[str, Any]], Any], trees: Iterable[Expr]) -> Routine:
    names = names_in(trees)
    return Routine(lambda *values: function(dict(zip(names, values, strict=True))), names)


def _state(state: StateName, values: Mapping[str, Any]) -> tuple[Any, ...]:
    return (state.stem, *(as_float(index, values) for index in state.indices))


def _line(run: Run, values: Mapping[str, Any]) -> Line:
    def along(function: Any, part: Any) -> Any:
        return part and (lambda index: function(part, {**values, run.variable: index}))

    states = along(_state, run.source), along(_state, run.target)
    ends = as_float(run.low, values), as_float(run.high, values)
    return Line(run.label, *ends, *states, along(as_float, run.rate), along(as_float, run.only_if))
