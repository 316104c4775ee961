"""Naming states, and stepping through the `for` and `if` clauses that make families of them."""

import re
from collections.abc import Iterator, Mapping

from .. import limits
from ..errors import SojournError, did_you_mean
from ..notation import algebra
from ..notation.names import SUBSCRIPTS
from ..notation.printer import plain
from ..notation.tree import Clauses, Expr, Loop, StateName

_RAISE = str.maketrans(SUBSCRIPTS | {"{": "", "}": ""})


def state_key(name: str) -> str:
    """What `S0`, `S_0`, `S_{0}` and `S₀` have in common."""
    return re.sub(r"(?<=[^\W\d_])_(?=\d)", "", name.translate(_RAISE))


def one_word(name: str) -> str:
    """A spreadsheet's `Both OK` or `stand-by` as a state's name, with underscores."""
    words = re.fullmatch(r"\w+(?:[\s-]+\w+)+", name.strip())
    return re.sub(r"[\s-]+", "_", words[0]) if words else name


def state_name(state: StateName, values: Mapping[str, Expr]) -> str:
    stem = state.stem.translate(_RAISE)
    if not state.indices:
        return stem
    role = f"an index of the state {stem}"
    indices = (algebra.whole_number(algebra.instantiate(i, values), role) for i in state.indices)
    return f"{stem}[{','.join(map(str, indices))}]"


class States:
    """The states of a model, numbered in the order in which they are met."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}
        self.sets: dict[str, list[int]] = {}

    def add(self, name: str) -> int:
        number = self._numbers.setdefault(state_key(name), len(self.names))
        if number == len(self.names):
            limits.STATES.check(number + 1)
            self.names.append(name)
        return number

    def find_all(self, name: str, role: str) -> list[int]:
        """A state, or the states of a named set."""
        return self.sets[name] if name in self.sets else [self.find(name, role)]

    def add_set(self, name: str, members: list[int]) -> None:
        if state_key(name) in self._numbers:
            raise SojournError(f'"{name}" is a state, so it cannot name a set')
        self.sets[name] = members

    def find(self, name: str, role: str) -> int:
        number = self._numbers.get(state_key(name))
        if number is None:
            hint = did_you_mean(name, [*self.names[:2000], *self.sets])
            raise SojournError(f'state "{name}" is in {role} but in no transition.{hint}')
        return number


class Steps:
    """Steps through clauses, within one allowance for all of them."""

    def __init__(self) -> None:
        self._taken = 0

    def __call__(
        self, clauses: Clauses, values: Mapping[str, Expr]
    ) -> Iterator[Mapping[str, Expr]]:
        """The values, with those of the loops' variables, at each step that passes every `if`."""
        limits.NESTING.check(len(clauses))
        if not clauses:
            yield values
        elif isinstance(loop := clauses[0], Loop):
            if loop.variable in values:
                raise SojournError(f'"{loop.variable}" is in use; give this loop another variable')
            low, high = (
                algebra.whole_number(algebra.instantiate(limit, values), "a limit of `for`")
                for limit in (loop.low, loop.high)
            )
            self._taken += max(0, high - low + 1)
            limits.STEPS.check(self._taken)
            for index in range(low, high + 1):
                yield from self(clauses[1:], {**values, loop.variable: algebra.number(index)})
        else:
            truth = algebra.constant(algebra.instantiate(loop, values))
            if truth is None:
                raise SojournError(f"`if {plain(loop)}` may use only sizes and loop variables")
            if truth:
                yield from self(clauses[1:], values)
