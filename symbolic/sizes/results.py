"""A formula for every size, with the cases that it falls into."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..notation.algebra import instantiate
from ..notation.printer import plain
from ..notation.tree import ZERO, Call, Expr, Stages


@dataclass(frozen=True)
class Branch:
    when: tuple[Expr, ...]
    stages: Stages

    def stated(self, known: Collection[Expr] = ()) -> list[Expr]:
        """The conditions but for the known ones, with 1 ≤ i and i ≤ n as one."""
        tests: list[Expr] = []
        for test in (test for test in self.when if test not in known):
            last = tests[-1] if tests else test
            bounds = all(isinstance(t, Call) and t.function == "<=" for t in (last, test))
            if bounds and last.children[-1] == test.children[0] and len(last.children) == 2:
                test = Call("<=", (*tests.pop().children, test.children[1]))
            tests.append(test)
        return tests

    def as_dict(self) -> dict[str, Any]:
        return {
            "formula": plain(self.stages.body),
            "where": [(name, plain(part)) for name, part in self.stages.where],
            "conditions": list(map(plain, self.when)),
        }


@dataclass(frozen=True)
class General:
    sizes: tuple[Expr, ...]
    """The conditions on the sizes."""
    branches: tuple[Branch, ...]
    """One for each range of the index, and for each case that a closed form excludes."""
    open_branches: tuple[Branch, ...]
    """The same with no sum closed: they exclude no rates, and nothing in them cancels."""
    edges: tuple["General", ...] = ()
    """For the sizes that the model allows, and these conditions do not."""
    rates: tuple[Expr, ...] = ()
    """What keeps the rates from being negative, at each stage that has them."""
    index: str | None = None
    """The index of a state that the measure leaves open."""
    whole_range: bool = True
    """Whether the branches cover all of the range that was given for the index."""
    checked: int = 1
    """At how many sizes the fixed-size solver has confirmed it."""

    @property
    def cases(self) -> tuple[Branch, ...]:
        """Each with all its conditions. The most general is the last."""
        return self._flat(lambda general: general.branches)

    @property
    def open_cases(self) -> tuple[Branch, ...]:
        return self._flat(lambda general: general.open_branches)

    def covers(self, sizes: Mapping[str, Expr]) -> bool:
        own = all(instantiate(test, sizes) != ZERO for test in self.sizes)
        return own or any(edge.covers(sizes) for edge in self.edges)

    def under(self, condition: Expr) -> "General":
        edges = tuple(edge.under(condition) for edge in self.edges)
        return replace(self, sizes=(condition, *self.sizes), edges=edges)

    def _flat(self, chosen: Callable[["General"], tuple[Branch, ...]]) -> tuple[Branch, ...]:
        own = (Branch((*self.sizes, *branch.when), branch.stages) for branch in chosen(self))
        return (*(case for edge in self.edges for case in edge._flat(chosen)), *own)
