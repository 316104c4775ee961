"""The distributions of clocks, and what a model's use of them must satisfy."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from ..arithmetic.signs import sign_carrier
from ..errors import Place, SojournError, did_you_mean, listed, located
from ..notation import algebra
from ..notation.names import Scope
from ..notation.printer import plain
from ..notation.reader import read_formula
from ..notation.tree import INFINITY, ONE, ZERO, Add, Call, Expr, Neg
from ..runtime.regeneration import clocks_going_on, clocks_in_use
from .csv_file import split_commas
from .entries import Entry
from .transitions import Transition

ARGUMENTS = {
    "general": (),
    "exponential": ("rate",),
    "deterministic": ("time",),
    "erlang": ("stages", "rate"),
    "gamma": ("shape", "rate"),
    "uniform": ("low", "high"),
    "weibull": ("shape", "scale"),
    "lognormal": ("mu", "sigma"),
}
_WRITTEN = re.compile(r"\s*([A-Za-z]+)\s*(?:\((.*)\))?\s*", re.DOTALL)


@dataclass(frozen=True)
class Distribution:
    kind: str
    arguments: tuple[Expr, ...]
    place: Place

    @property
    def stages(self) -> int | None:
        """How many exponential stages it has, if it is made of them."""
        if self.kind == "exponential":
            return 1
        count = algebra.constant(self.arguments[0]) if self.kind == "erlang" else None
        return int(count) if count and count > 0 and count.denominator == 1 else None

    @property
    def range(self) -> tuple[Expr, Expr]:
        if self.kind in ("deterministic", "uniform"):
            return self.arguments[0], self.arguments[-1]
        return ZERO, INFINITY

    @property
    def tree(self) -> Expr:
        return Call(self.kind, self.arguments)

    def mapped(self, change: Callable[[Expr], Expr]) -> "Distribution":
        with located(self.place):
            return Distribution(self.kind, tuple(map(change, self.arguments)), self.place)

    def requirements(self) -> Iterator[Expr]:
        """A rate of zero is ordinary, and a lognormal's mu is free."""
        for name, argument in zip(ARGUMENTS[self.kind], self.arguments, strict=True):
            if name == "low":
                yield Call(">=", (argument, ZERO))
            elif name == "high":
                yield Call("<", (self.arguments[0], argument))
            elif name != "mu" and not (name == "rate" and self.stages):
                yield Call(">", (argument, ZERO))


def read_distribution(entry: Entry, scope: Scope) -> Distribution:
    found = _WRITTEN.fullmatch(entry.value) if isinstance(entry.value, str) else None
    kind = found[1].lower() if found else ""
    if not found or kind not in ARGUMENTS:
        forms = (f"{k}({', '.join(names)})" if names else k for k, names in ARGUMENTS.items())
        hint = did_you_mean(kind, ARGUMENTS) or f" The distributions are {listed(forms)}."
        entry.fail(f'"{entry.value}" is not a distribution.{hint}')
    names, given = ARGUMENTS[kind], {}
    usage = f"{kind} takes {listed(names) or 'no arguments'}"
    for position, text in enumerate(split_commas(found[2] or "")):
        name, equals, value = text.rpartition("=")
        name = name.strip() if equals else names[position] if position < len(names) else ""
        if name not in names or name in given:
            entry.fail(f"{usage}, each once")
        with located(entry.place):
            given[name] = read_formula(value, scope)
    if len(given) < len(names):
        entry.fail(usage)
    return Distribution(kind, tuple(given[name] for name in names), entry.place)


def check_branches(transitions: Sequence[Transition], states: Sequence[str]) -> None:
    branches: dict[tuple[int, str], list[Transition]] = {}
    for transition in transitions:
        if transition.clock:
            branches.setdefault((transition.source, transition.clock), []).append(transition)
    for (state, clock), group in branches.items():
        total = algebra.add(transition.rate for transition in group)
        if total != ONE and sign_carrier(Add((total, Neg(ONE)))) != ZERO:
            raise SojournError(
                f'the branches of {states[state]} on the clock "{clock}" sum to {plain(total)}, '
                "and must sum to 1. Give each a chance, as in `with p` and `with 1 - p`",
                group[-1].place,
            )


def clock_requirements(
    clocks: Mapping[str, Distribution], transitions: Sequence[Transition], initial: int
) -> dict[Expr, Place]:
    """Check what is known of the clocks' arguments, and return what is not."""
    required = {}
    for name, clock in clocks.items():
        for condition in clock.requirements():
            if algebra.tidy_node(condition) == ZERO:
                cause = f'the clock "{name}" needs {plain(condition)}, in {plain(clock.tree)}'
                raise SojournError(cause, clock.place)
            required[condition] = clock.place
    uses = clocks_in_use(
        [(t.source, t.target) for t in transitions], [t.clock for t in transitions]
    )
    starts = {uses.get(initial, frozenset())}
    for t in transitions:
        kept = clocks_going_on(uses, (t.source, t.target), t.clock, t.restarts)
        starts.add(uses.get(t.target, frozenset()) - kept)
    for together in sorted(map(sorted, starts)):
        fixed = [name for name in together if clocks[name].kind == "deterministic"]
        for first, second in combinations(fixed, 2):
            times = clocks[first].arguments[0], clocks[second].arguments[0]
            if sign_carrier(Add((times[0], Neg(times[1])))) == ZERO:
                cause = f'the clocks "{first}" and "{second}" are due at the same instant'
                raise SojournError(f"{cause}; make one of them earlier", clocks[second].place)
            required[Call("!=", times)] = clocks[second].place
    return {c: place for c, place in required.items() if algebra.tidy_node(c) != ONE}
