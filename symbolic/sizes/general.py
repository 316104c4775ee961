"""A measure's formula for every size: derived, closed, and checked before it is shown."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import pairwise

from ..errors import BudgetError, NoClosedFormError, SojournError
from ..model.entries import Entry, Origin
from ..model.states import state_key
from ..model.system import System, build
from ..notation import algebra
from ..notation.printer import plain
from ..notation.tree import (
    Call,
    Expr,
    Name,
    Stages,
    StateName,
    free_names,
    substitute,
)
from ..solve.derivation import derive
from .affine import Affine, Interval, Order, named
from .checking import agrees, is_defined
from .composing import Composer
from .family import Family, Track, outside_the_kinds
from .identity import same_at_every_size
from .measures import Measures
from .results import Branch, General
from .samples import is_counted, other_sizes, reference_sizes, sizes_of, small_systems, systems_from
from .written import at_index, open_index

_NEAR = 2
"""So far outside a condition, each line of sizes is derived apart. Beyond, they are one region."""
Region = tuple[list[Affine], list[General]]
"""What is not negative where a formula holds, and the formulas for the sizes outside."""


@lru_cache(maxsize=64)
def general_formula(
    system: System,
    written: Expr,
    free: tuple[str, ...],
    within: tuple[str, Expr, Expr] | None = None,
    *,
    alone: bool = False,
) -> General:
    """`within` limits an open index to a range. `alone` leaves out the sizes in another order."""
    others = other_sizes(system, free)
    if others and not any(map(free_names, others.values())):
        # As names, the other sizes keep a stretch from being written out stage by stage.
        with suppress(NoClosedFormError, ZeroDivisionError):
            return _Derivation(system, written, free, {}, within).result(alone=alone)
    try:
        return _Derivation(system, written, free, others, within).result(alone=alone)
    except ZeroDivisionError:
        outside_the_kinds("the measure divides by zero", None)
    except BudgetError:
        outside_the_kinds("its formula is too large", None)


def recurrent_states(system: System, free: tuple[str, ...]) -> tuple[StateName, list[StateName]]:
    """One state that the process keeps returning to, and all such, with a running index open."""
    others = other_sizes(system, free)
    family = Family(system, Order(reference_sizes(system)), others)
    stretches = [piece.stretch for piece in Measures(family).pieces]
    written = (
        end
        for line in system.description.lines
        for end in (line.content.source, line.content.target)
    )
    stems = {state_key(end.stem): end.stem for end in written}

    def state(track: Track, position: Affine) -> StateName:
        return replace(track.state(position), stem=stems.get(track.stem, track.stem))

    first = min(stretches, key=lambda stretch: stretch.track != family.initial.track)
    tracks = sorted(dict.fromkeys(s.track for s in stretches), key=lambda track: track.runs)
    return state(first.track, first.interval[0]), [state(t, named(family.index)) for t in tracks]


class _Derivation:
    def __init__(
        self,
        system: System,
        written: Expr,
        free: tuple[str, ...],
        fixed: Mapping[str, Expr],
        within: tuple[str, Expr, Expr] | None,
    ) -> None:
        self.system, self.written, self.free, self.within = system, written, free, within
        self.others = other_sizes(system, free)
        self.order = Order(reference_sizes(system))
        self.measures = Measures(Family(system, self.order, fixed))
        self.index = open_index(system, written)
        self._covered = True

    def result(self, *, alone: bool) -> General:
        raw, composer = list(self._raw()), Composer(self.measures, self.free)
        opened = [Branch(w, Stages(composer.bracketed(composer.composed(t, None)))) for w, t in raw]
        settle = (
            self._from_least_size if len(self.free) == 1 else partial(self._with_edges, alone=alone)
        )
        # A way out from each stage of a stretch is gone where that is empty, which may matter.
        for needed in ([], self.measures.family.leaking):
            for low, high in needed:
                self.order.assume(low, high)
            sizes, edges = settle(self._sizes(), opened)
            if checked := self._confirmed(opened, sizes):
                break
        else:
            place = self.system.description.lines[0].place
            outside_the_kinds("the result fails its check against a fixed size", place)
        branches = [replace(b, stages=composer.shown(b.stages.body)) for b in opened]
        with suppress(SojournError, ZeroDivisionError):
            closed = [branch for when, tree in raw for branch in composer.closed(when, tree)]
            branches = closed if self._confirmed(closed, sizes) else branches
        return General(
            sizes=tuple(gap.not_negative() for gap in sizes),
            branches=tuple(branches),
            open_branches=tuple(opened),
            edges=tuple(edges),
            rates=composer.conditions(),
            index=self.index,
            whole_range=self._covered,
            checked=checked,
        )

    def _inside(self, sizes: Sequence[Affine]) -> list[System]:
        """The smallest systems that meet the conditions."""

        def meeting(systems: list[System]) -> list[System]:
            return [s for s in systems if all(gap.value(sizes_of(s)) >= 0 for gap in sizes)]

        if (found := meeting(small_systems(self.system, self.free)))[2:]:
            return found
        least = dict.fromkeys(self.free, 0)
        for gap in (gap for _ in self.free for gap in sizes):
            for name in [name for name in self.free if gap.slope(name) > 0][:1]:
                least[name] += max(0, -gap.value(least))
        return meeting(systems_from(self.system, tuple(least.items()), 4))

    def _confirmed(self, branches: Sequence[Branch], sizes: Sequence[Affine]) -> int:
        """At how many small sizes they are right; 0 unless that is all of them, and several."""
        inside = self._inside(sizes)
        sound = inside[1:] and all(agrees(s, self.written, self.index, branches) for s in inside)
        return len(inside) if sound else 0

    def _is_wanted(self, small: System) -> bool:
        return is_counted(small, self.system) and bool(
            self.index or is_defined(small, self.written)
        )

    def _from_least_size(self, sizes: list[Affine], opened: list[Branch]) -> Region:
        """The bound goes down while the formula stays right. Each size below has its own."""
        name = self.free[0]
        bound = next((gap for gap in sizes if gap.terms == ((name, 1),)), named(name))
        rest = [gap for gap in sizes if gap is not bound]
        if bound.constant >= 0 and all(sizes_of(small)[name] for small in self._inside(rest)):
            bound = named(name) - 1
        below = [s for s in self._inside(rest) if bound.value(sizes_of(s)) < 0]
        while below and not self.index and bound.value(sizes_of(below[-1])) == -1:
            if not agrees(below[-1], self.written, None, opened):
                break
            bound = named(name) - sizes_of(below.pop())[name]
        edges = []
        for small in filter(self._is_wanted, below):
            branches = tuple(self._at_one_size(small))
            when = Call("==", (Name(name), small.sizes[name]))
            edges.append(General((when,), branches, branches))
        return [bound, *rest], edges

    def _at_one_size(self, small: System) -> Iterator[Branch]:
        if not self.index:
            yield Branch((), derive(small, small.measure(self.written)).stages)
            return
        ends = (
            [algebra.instantiate(end, small.sizes) for end in self.within[1:]]
            if self.within
            else []
        )
        low, high = [algebra.whole_number(end, "a limit") for end in ends] or (0, len(small.states))
        for value in map(algebra.number, range(low, high + 1)):
            if is_defined(small, self.written, {self.index: value}):
                stages = derive(small, small.measure(self.written, {self.index: value})).stages
                yield Branch((Call("==", (Name(self.index), value)),), stages)

    def _with_edges(self, sizes: list[Affine], opened: list[Branch], *, alone: bool) -> Region:
        """Where the model allows more than was assumed, as N = k − 1, that is derived apart.

        If it is the same formula, the assumption goes.
        """
        wanted = list(filter(self._is_wanted, small_systems(self.system, self.free)))
        edges: list[General] = []
        for number, gap in enumerate(list(sizes)):
            if far := [s for s in wanted if gap.value(sizes_of(s)) < -_NEAR]:
                with suppress(NoClosedFormError):
                    edges += (
                        []
                        if alone
                        else [
                            general_formula(
                                far[-1], self.written, self.free, self.within, alone=True
                            )
                        ]
                    )
            wanted = [s for s in wanted if not any(edge.covers(s.sizes) for edge in edges)]
            name = next((n for n in reversed(self.free) if abs(gap.slope(n)) == 1), None)
            for _ in range(_NEAR):
                if not (name and (on := [s for s in wanted if gap.value(sizes_of(s)) == -1])):
                    break
                gap += 1
                value = (gap.without(name) * -gap.slope(name)).tree
                try:
                    edge = self._on_edge(on[-1], name, value)
                except NoClosedFormError:
                    break
                relaxed = [*sizes[:number], gap, *sizes[number + 1 :]]
                if (
                    gap == sizes[number] + 1
                    and self._is_same(opened, edge, {name: value})
                    and self._confirmed(opened, relaxed)
                ):
                    sizes = relaxed
                elif not (alone and far):
                    edges.append(edge.under(Call("==", (Name(name), value))))
        return sizes, edges

    def _on_edge(self, small: System, name: str, value: Expr) -> General:
        tie = Entry({name: plain(value)}, (), Origin("a size")).named()
        system = build(small.description, {**small.settings, **tie})
        rest = tuple(size for size in self.free if size != name)
        return general_formula(system, self.written, rest, self.within)

    def _is_same(self, opened: list[Branch], edge: General, tie: Mapping[str, Expr]) -> bool:
        if self.index or edge.edges:
            return False
        sides = substitute(opened[0].stages.body, tie), edge.open_branches[0].stages.body
        return same_at_every_size(*sides, self.order.reference)

    def _raw(self) -> Iterator[tuple[tuple[Expr, ...], Expr]]:
        """The formula on each range of the open index, or just once."""
        index, measures, order = self.index, self.measures, self.order
        if not index:
            yield (), measures.of(self.written)
            return
        ranges: list[Interval] = list(measures.ranges_of(self.written, index))
        if self.within:
            wanted = (
                measures.family.position(self.within[1]),
                measures.family.position(self.within[2]),
            )
            self._covered = not order.outside(wanted, ranges)
            ranges = [part for interval in ranges for part in order.common(interval, wanted)]
        if not ranges:
            outside_the_kinds(
                f"no state that the process keeps returning to has the index {index}", None
            )
        for low, high in ranges:
            order.reference[index] = (order.rank(low) + order.rank(high)) // 2
            if low == high:
                when: tuple[Expr, ...] = (Call("==", (Name(index), low.tree)),)
                tree = measures.of(at_index(self.written, index, low.tree))
            else:
                when = Call("<=", (low.tree, Name(index))), Call("<=", (Name(index), high.tree))
                tree = measures.of(self.written)
            yield tuple(algebra.instantiate(c, self.others) for c in when), tree
        del order.reference[index]

    def _sizes(self) -> list[Affine]:
        """What the derivation has assumed, with what the model requires, each at its strongest."""
        region = Order(self.order.reference)
        values = {n: size for n, size in sizes_of(self.system).items() if n not in self.free}
        gaps = [gap for gap in self.order.conditions if not gap.slope(self.index or "")]
        for gap in (*gaps, *self._required()):
            known = Affine(gap.constant + sum(gap.slope(n) * value for n, value in values.items()))
            rest = sum((named(name) * gap.slope(name) for name in self.free), known)
            if not rest.terms and rest.constant < 0:
                outside_the_kinds("the other sizes are too small", None)
            region.assume(Affine(), rest)
        gaps = region.conditions
        for gap in list(gaps):
            pairs = ((a + b) for a in gaps for b in gaps if gap not in (a, b))
            if any(total.terms == gap.terms and total.constant <= gap.constant for total in pairs):
                gaps.remove(gap)
        return sorted(gaps, key=lambda gap: (len(gap.terms), gap.terms))

    def _required(self) -> Iterator[Affine]:
        """What `requires` keeps from being negative."""
        tests = [written.content for written in self.system.description.requires]
        for test in tests:
            if isinstance(test, Call) and test.function == "and":
                tests.extend(test.arguments)
            elif isinstance(test, Call) and test.function in ("<", "<=", ">", ">="):
                sides = test.arguments[:: 1 if "<" in test.function else -1]
                with suppress(NoClosedFormError):
                    for low, high in pairwise(map(self.measures.family.position, sides)):
                        yield high - low - ("=" not in test.function)
