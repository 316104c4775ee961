"""A paper's symbols for state probabilities and measures: P₃, P₃′(t), P̃₃(s), A(∞)."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ..errors import NoClosedFormError, UnreadableError, did_you_mean, listed
from ..model.entries import Entry
from ..model.equations import generator
from ..model.quantities import Instant, LongRun
from ..model.states import state_key
from ..model.system import System
from ..notation import algebra
from ..notation.names import split_name
from ..notation.printer import plain
from ..notation.tree import (
    INFINITY,
    Applied,
    Call,
    Expr,
    Indexed,
    Name,
    S,
    Select,
    Selection,
    StateName,
    T,
    rewrite,
)
from ..runtime.chain import Tally

TRANSFORMS = ("tilde", "star", "bar", "hat")
_MARKS = ("", "_prime", *(f"_{mark}" for mark in TRANSFORMS))
_MOST_OFFERED = 40


@dataclass(frozen=True)
class Unknown:
    written: Expr
    meaning: Expr
    state: int | None
    """The state whose probability it is, if it is one's."""
    domain: str
    """`steady`, `t`, `slope` (a derivative), `s`, or `fixed` (at one instant)."""


class Symbols:
    """P₃ is the probability of the state whose name has the number 3, and P_up that of `up`."""

    def __init__(
        self, system: System, declared: Mapping[str, Entry], letters: Collection[str] = ()
    ) -> None:
        self.system = system
        self.declared = declared
        self.in_time = False
        """Whether a bare symbol means its value at t, as it does beside a derivative."""
        self.found: dict[Expr, Unknown] = {}
        self._letters = [letter for letter in letters if letter not in system.scope.families]
        self._states: dict[str, list[int]] = {}
        self._owners = system.resolver.state_names if letters else []
        for number, name in enumerate(self._owners):
            for key in _subscripts(name):
                self._states.setdefault(key, []).append(number)
        spelt = (key for key in self._states if not key.replace("_", "").isdigit())
        stems = {*declared, *(f"{letter}_{key}" for key in spelt for letter in self._letters)}
        self.families = {letter + mark for letter in self._letters for mark in _MARKS}
        marked = {stem + mark for stem in stems for mark in _MARKS}
        self.names = (marked | self.families) - set(system.scope.names)

    def marked(self, node: Expr) -> Expr:
        """A tree, whose members are named, with a stand-in from `found` for each symbol."""
        subject, point = node.children if isinstance(node, Applied) else (node, None)
        if not (isinstance(subject, Name) and self._owns(subject.name)):
            return node.rebuilt([self.marked(child) for child in node.children])
        stand_in = Name(f"#{plain(node)}")
        if stand_in not in self.found:
            self.found[stand_in] = self._unknown(node, subject.name, point)
        return stand_in

    def filled(self, expr: Expr) -> Expr:
        found = self.found
        return rewrite(
            expr, lambda n: found[n].meaning if isinstance(n, Name) and n in found else n
        )

    def is_transform(self, node: Expr) -> bool:
        return isinstance(node, Applied) and node.point == S

    def alternatives(self, nodes: Sequence[Expr], places: list[tuple[Expr, ...]]) -> Iterator[Expr]:
        """The symbols that may have been meant in place of those among some nodes."""
        numbered = (key.split("_") for key in self._states if key.replace("_", "").isdigit())
        fixed = [tuple(algebra.number(int(n)) for n in key) for key in numbered][:_MOST_OFFERED]
        for node in dict.fromkeys(nodes):
            subject = node.subject if isinstance(node, Applied) else node
            if isinstance(subject, Name) and subject.name in self.names:
                yield node
            elif isinstance(subject, Indexed) and subject.family in self.families:
                for place in (p for p in (*places, *fixed) if len(p) == len(subject.indices)):
                    member = Indexed(subject.family, place)
                    yield Applied(member, node.point) if isinstance(node, Applied) else member

    def _owns(self, name: str) -> bool:
        head, subscripts, _ = split_name(name)
        numbered = head in self._letters and subscripts and all(map(str.isdigit, subscripts))
        return (name in self.names or bool(numbered)) and name not in self.system.scope.names

    def _unknown(self, node: Expr, name: str, point: Expr | None) -> Unknown:
        head, subscripts, marks = split_name(name)
        if name in self.declared:
            marks = []
        stem = "_".join([head, *subscripts]) if marks else name
        system = self.system
        if stem in self.declared:
            written = self.declared[stem].maths(system.scope)
        else:
            state = StateName(self._state(node, head, "_".join(subscripts)))
            written = Select("probability", (Selection(state),))
        steady = system.measure(written)
        alone = isinstance(steady, LongRun) and not steady.tally.transitions
        states = list(steady.tally.states) if isinstance(steady, LongRun) and alone else []
        number = states[0] if len(states) == 1 else None
        if point == S or (marks and marks[0] in TRANSFORMS):
            transform = Applied(Call("laplace", (written,)), point or S)
            return Unknown(
                node, system.measure(transform), number, "s" if point in (S, None) else "fixed"
            )
        if point == INFINITY or (point is None and not (marks or self.in_time)):
            return Unknown(
                node, algebra.number(0) if marks else steady, None if marks else number, "steady"
            )
        curve = system.measure(Applied(written, point or T))
        domain = "fixed" if point not in (T, None) else "slope" if marks else "t"
        return Unknown(node, rewrite(curve, self._slope) if marks else curve, number, domain)

    def _state(self, node: Expr, letter: str, key: str) -> str:
        found = [self._owners[number] for number in self._states.get(key, ())]
        found = [name for name in found if name.startswith(letter)] or found
        if len(found) == 1:
            return found[0]
        declare = "Say what it means in `symbols`"
        if found:
            raise UnreadableError(f"{plain(node)} may be of the state {listed(found)}. {declare}")
        hint = did_you_mean(key, self._owners) if not key.isdigit() else ""
        subject = (
            f"names a state {key.replace('_', ', ')}" if key else "has no subscript for a state"
        )
        raise UnreadableError(
            f"{plain(node)} {subject}, and the states are {listed(self._owners)}.{hint}"
        )

    def _slope(self, node: Expr) -> Expr:
        """The derivative of a curve, by the forward equations."""
        if not isinstance(node, Instant):
            return node
        if node.order:
            return replace(node, order=node.order - 1)
        if self.system.clockwork or any(tally.transitions for tally in node.tallies):
            raise NoClosedFormError(
                "a derivative is known only for probabilities in a Markov chain"
            )
        terms = [
            (algebra.mul([weight, rate]), Tally(frozenset({source})))
            for weight, tally in zip(node.weights, node.tallies, strict=True)
            for (source, target), rate in generator(self.system).items()
            if target in tally.states and source not in node.until
        ]
        weights, tallies = zip(*terms, strict=True) if terms else ((), ())
        return replace(node, weights=weights, tallies=tallies)


def _subscripts(state: str) -> set[str]:
    """How a subscript may name a state: `S3` by 3, `P[2,0]` by 2_0, `P_d` by d."""
    name = state_key(state)
    words = re.findall(r"[A-Za-z0-9]+", name)
    keys = {"_".join(words), "_".join(words[1:])}
    if re.fullmatch(r"[A-Za-z]*\d+", name):
        keys.add(re.sub(r"\D", "", name))
    return keys - {""}
