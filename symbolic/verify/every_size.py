"""Claims about every size of a family: the sizes that are tried, and what can be proved."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from copy import copy
from itertools import permutations

from ..errors import BudgetError, NoClosedFormError, located
from ..model.claims import Claim
from ..model.system import System
from ..notation import algebra
from ..notation.printer import plain
from ..notation.reader import read_condition
from ..notation.tree import ZERO, Call, Clauses, Expr, Loop, Name, Stages, free_names, substitute
from ..sizes.binders import normal_indices
from ..sizes.family import with_settings
from ..sizes.general import general_formula
from ..sizes.identity import same_at_every_size
from ..sizes.results import General
from ..sizes.samples import (
    free_sizes,
    is_counted,
    other_sizes,
    own_sizes,
    reference_sizes,
    sizes_of,
    small_systems,
)
from ..sizes.written import open_index
from .cases import Case, inlined
from .findings import Repair, Sentence, in_a_list


def declared_sizes(system: System, claim: Claim, asked: Sequence[str]) -> tuple[str, ...]:
    """Those of the claim's `free`, or else those asked for that it does not set."""
    if "free" not in claim.keys:
        return tuple(name for name in asked if name not in claim.named("set"))
    with located(claim.keys["free"].place):
        return free_sizes(system, [item.word() for item in claim.keys["free"].items()])


def named_sizes(system: System, printed: Stages, clauses: Clauses) -> tuple[str, ...]:
    """Those that a formula or its range is written in, unless they are set."""
    limits = (end for c in clauses if isinstance(c, Loop) for end in (c.low, c.high))
    names = printed.names().union(*map(free_names, limits))
    return tuple(name for name in own_sizes(system) if name in names - system.settings.keys())


class EverySize:
    def __init__(self, system: System, claim: Claim, free: tuple[str, ...]) -> None:
        self.system, self.claim, self.free = system, claim, free
        self._required: list[Expr] = []
        for item in claim.keys["requires"].items() if "requires" in claim.keys else ():
            with located(item.place):
                self._required.append(read_condition(item.text(), system.scope))
            if not free_names(self._required[-1]) <= system.sizes.keys():
                item.fail("a claim's `requires` is about sizes alone")

    @property
    def own(self) -> Sentence:
        return in_a_list(Call("==", (Name(name), self.system.sizes[name])) for name in self.free)

    def systems(self, *, further: bool = False) -> list[System]:
        """The small ones from the smallest up, and the file's own."""
        system = self.system
        small = small_systems(system, self.free, further=further) if self.free else []
        every = [s for s in small if is_counted(s, system) and s.sizes != system.sizes]
        every = sorted(
            [*every, system], key=lambda s: (sum(sizes_of(s).values()), *sizes_of(s).values())
        )
        return list(filter(self.admits, every))

    def admits(self, system: System) -> bool:
        return _meets(system, self._required)

    def in_order(self) -> "EverySize":
        """Kept to the file's order, for the sizes that `requires` does not relate."""
        given = sizes_of(self.system)
        related = [free_names(written.content) for written in self.system.description.requires]
        tests = [
            Call("<=", (Name(low), Name(high)))
            for low, high in permutations(given, 2)
            if given[low] < given[high] and not any({low, high} <= names for names in related)
        ]
        ordered = copy(self)
        ordered._required = [*self._required, *tests]
        return ordered

    def general(self, written: Expr, clauses: Clauses) -> General | None:
        """The model's own formula, if it has one for every size."""
        index = open_index(self.system, written) if len(clauses) < 2 else ""
        loop = clauses[0] if clauses and isinstance(clauses[0], Loop) else None
        if self.free and index == (loop.variable if loop else None):
            with suppress(NoClosedFormError, BudgetError):
                within = (loop.variable, loop.low, loop.high) if loop else None
                return general_formula(self.system, written, self.free, within)
        return None

    def proof(self, general: General, printed: Stages, cases: Sequence[Case]) -> Sentence | None:
        others, reference = other_sizes(self.system, self.free), reference_sizes(self.system)
        whole = inlined(printed, dict(printed.where).keys()).body
        tree = with_settings(substitute(whole, others), self.system, others)
        for branch in general.open_branches:
            single = (
                t.arguments for t in branch.when if isinstance(t, Call) and t.function == "=="
            )
            at = {plain(index): value for index, value in single}
            if not same_at_every_size(branch.stages.body, substitute(tree, at), reference):
                return None
        if not general.whole_range:
            return None
        outside = [case for case in cases if not _meets(case.system, general.sizes)]
        others_checked = ("; the others were checked ", *self._reach(outside)) if outside else ()
        return ("proved for all sizes with ", *in_a_list(general.sizes), *others_checked)

    def checked(self, cases: Sequence[Case]) -> Sentence:
        kept = (" with ", *in_a_list(self._required)) if self._required else ()
        return (
            "checked at every size",
            *kept,
            " ",
            *self._reach(cases),
            ", and not proved for all sizes",
        )

    def _reach(self, cases: Sequence[Case]) -> Sentence:
        tried = [sizes_of(c.system) for c in cases if c.system is not self.system]
        ends = {n: max(s[n] for s in tried or [sizes_of(self.system)]) for n in self.free}
        return (
            "up to ",
            *in_a_list(Call("==", (Name(n), algebra.number(v))) for n, v in ends.items()),
        )


def _meets(system: System, tests: Iterable[Expr]) -> bool:
    return all(algebra.instantiate(test, system.sizes) != ZERO for test in tests)


def by_typical_size(cases: Sequence[Case]) -> list[Case]:
    """At the smallest sizes too much coincides for a search, and large ones are slow."""

    def distance(case: Case) -> int:
        sizes = sorted(size for name, size in sizes_of(case.system).items() if name in case.sizes)
        return sum(abs(size - 4 - 2 * n + len(sizes) - 1) for n, size in enumerate(sizes))

    return sorted(cases, key=lambda case: (distance(case), -sum(map(_whole, case.values.values()))))


def _whole(value: Expr) -> int:
    return algebra.whole_number(value, "an index")


def shifted(
    printed: Stages, names: Collection[str], is_right: Callable[[Stages], bool]
) -> Repair | None:
    """The repair of a formula that counts a size or an index from another start."""
    for name in (name for name in names if name in printed.names()):
        for step in (1, -1):
            moved = algebra.add([Name(name), algebra.number(step)])
            parts = [normal_indices(substitute(part, {name: moved})) for part in printed.parts()]
            mended = Stages(parts[-1], tuple(zip(dict(printed.where), parts, strict=False)))
            if is_right(mended):
                return Repair(mended, ((Name(name), " should be ", moved, " throughout"),))
    return None
