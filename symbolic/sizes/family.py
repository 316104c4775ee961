"""A family's lines, read with its sizes left as names.

A *track* is the states that differ only in their running index, such as P[i, 1]. Tracks that are
joined at each index make a *lane*. One of them is its main track, the only one that is entered from
another stage; the others hold the side states. A state on no track is a *hub*.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

from ..errors import NoClosedFormError, Place, located
from ..model.states import Steps, state_key
from ..model.system import System
from ..notation import algebra
from ..notation.printer import plain
from ..notation.tree import (
    Call,
    Clauses,
    Expr,
    Indexed,
    Loop,
    Selection,
    StateName,
    free_names,
    fresh_name,
    rewrite,
    substitute,
)
from .affine import Affine, Interval, Order, affine, named
from .binders import normal

ORIGIN = Affine()
"""The position of every hub."""


class Track(NamedTuple):
    stem: str
    indices: tuple[Affine | None, ...]
    """None stands for the running index."""

    @property
    def runs(self) -> bool:
        return None in self.indices

    def state(self, position: Affine) -> StateName:
        return StateName(self.stem, tuple((index or position).tree for index in self.indices))


class Spot(NamedTuple):
    track: Track
    position: Affine


class Stretch(NamedTuple):
    track: Track
    interval: Interval


@dataclass(frozen=True)
class Move:
    """Transitions from each state of a stretch."""

    source: Stretch
    target: Spot
    relative: bool
    """Whether the target's position is to be added to the source's."""
    rate: Expr
    """In the family's `index`, which is the source's position."""
    place: Place | None


def outside_the_kinds(cause: str, place: Place | None) -> NoReturn:
    raise NoClosedFormError(f"no formula for every size can be derived: {cause}", place)


class Family:
    def __init__(self, system: System, order: Order, fixed: Mapping[str, Expr]) -> None:
        """`fixed` has the values of the sizes that are not to stay names."""
        self.system, self.order, self.fixed = system, order, fixed
        taken = {*system.scope.names, *system.members.values()}
        self.index, self.inner, self.middle = (fresh_name(letter, taken) for letter in "ijl")
        self._running: dict[tuple[str, int], int] = {}
        self._tracks: set[Track] = set()
        lines = list(self._lines())
        for ends, variable, _, _, place in lines:
            with located(place):
                for end in ends if variable else ():
                    self._note_track(end, variable)
        self.moves: list[Move] = []
        for ends, variable, intervals, rate, place in lines:
            with located(place):
                self.moves += self.moves_of(ends, variable, intervals, rate, place)
        self.leaking: list[Interval] = []
        """The stretches that have been found to lead elsewhere from every stage."""
        self.main: dict[Track, Track] = {}
        self.offset: dict[Track, int] = {}
        """What to add to a state's position to get its stage."""
        for track in dict.fromkeys(move.source.track for move in self.moves if move.relative):
            if track not in self.main:
                self._find_lane(track)
        with located(system.description.initial.place):
            self.initial = self.spot(system.description.initial.content)

    def _lines(self) -> Iterator[tuple[list[StateName], str, list[Interval], Expr, Place]]:
        for written in self.system.description.lines:
            line, place = written.content, written.place
            if line.clock:
                outside_the_kinds(f'this line has the clock "{line.clock}"', place)
            with located(place):
                for values, variable, intervals in self.loops(line.clauses):
                    ends = [filled(end, values) for end in (line.source, line.target)]
                    yield (
                        ends,
                        variable,
                        intervals,
                        self.with_settings(substitute(line.rate, values)),
                        place,
                    )

    def with_settings(self, tree: Expr) -> Expr:
        return with_settings(tree, self.system, self.fixed)

    def loops(self, clauses: Clauses) -> Iterator[tuple[dict[str, Expr], str, list[Interval]]]:
        """Each step of the loops of fixed length, with the variable and range of the other."""
        names = self.order.reference.keys() - self.fixed.keys()
        for values, loops, tests in split_clauses(clauses, names, self.fixed):
            variable = loops[0].variable if loops else ""
            ends = [
                self.position(substitute(end, values))
                for loop in loops
                for end in (loop.low, loop.high)
            ]
            intervals = [(ends[0], ends[1]) if ends else (ORIGIN, ORIGIN)]
            for low, high in intervals[: bool(ends)]:
                if self.order.rank(low) > self.order.rank(high):
                    self.order.assume(high + 1, low)
                    intervals = []
            for test in tests:
                intervals = [
                    part
                    for whole in intervals
                    for part in self._where(substitute(test, values), variable, whole)
                ]
            yield values, variable, intervals

    def _where(self, test: Expr, variable: str, whole: Interval) -> list[Interval]:
        """The part of an interval in which a comparison holds."""
        if isinstance(test, Call) and test.function == "and":
            parts = [whole]
            for child in test.arguments:
                parts = [part for each in parts for part in self._where(child, variable, each)]
            return parts
        sides = [affine(side) for side in test.children]
        if not (isinstance(test, Call) and len(sides) == 2 and sides[0] and sides[1]):
            outside_the_kinds(f"`if {plain(test)}` is no simple comparison", None)
        gap, slope = sides[0] - sides[1], (sides[0] - sides[1]).slope(variable)
        if slope == 0:
            sign = 1 if self.order.rank(gap) > 0 else -1
            holds = test.function in ((">", ">=", "!=") if sign > 0 else ("<", "<=", "!="))
            level = (test.function in ("<=", ">=", "==")) == holds
            self.order.assume(Affine(0 if level else 1), gap * sign)
            return [whole] * holds
        if abs(slope) != 1:
            outside_the_kinds(f"`if {plain(test)}` is no simple comparison", None)
        root, rising = gap.without(variable) * -slope, slope > 0
        if test.function in ("==", "!="):
            inside = test.function == "=="
            return (
                self.order.common(whole, (root, root))
                if inside
                else self.order.outside(whole, [(root, root)])
            )
        strict = int("=" not in test.function)
        if (">" in test.function) == rising:
            return self.order.common(whole, (root + strict, whole[1]))
        return self.order.common(whole, (whole[0], root - strict))

    def position(self, tree: Expr, variable: str = "") -> Affine:
        found = affine(algebra.instantiate(tree, self.fixed))
        if found is None or not dict(found.terms).keys() <= {variable, *self.order.reference}:
            outside_the_kinds(f"{plain(tree)} is no sum of sizes and whole numbers", None)
        return found

    def _note_track(self, state: StateName, variable: str) -> None:
        places = [n for n, index in enumerate(state.indices) if variable in free_names(index)]
        key = state_key(state.stem), len(state.indices)
        if places and (places[1:] or self._running.setdefault(key, places[0]) != places[0]):
            outside_the_kinds(f"{state.stem} has two running indices", None)
        if places:
            self._tracks.add(self._split(state, variable)[0])

    def _split(self, state: StateName, variable: str) -> tuple[Track, Affine]:
        indices: list[Affine | None] = [self.position(index, variable) for index in state.indices]
        running = self._running.get((state_key(state.stem), len(indices)))
        if running is None:
            return Track(state_key(state.stem), tuple(indices)), ORIGIN
        position, indices[running] = indices[running], None
        return Track(state_key(state.stem), tuple(indices)), position or ORIGIN

    def spot(self, state: StateName, variable: str = "") -> Spot:
        track, position = self._split(state, variable)
        if track.runs and track not in self._tracks:
            track = track._replace(indices=tuple(index or position for index in track.indices))
        if (not track.runs and variable in dict(position.terms)) or any(
            i and i.slope(variable) for i in track.indices
        ):
            outside_the_kinds(f"no line runs along {plain.state(state)}", None)
        return Spot(track, position if track.runs else ORIGIN)

    def moves_of(
        self,
        ends: list[StateName],
        variable: str,
        intervals: list[Interval],
        rate: Expr,
        place: Place | None,
    ) -> list[Move]:
        """A line, or a selection with a weight, by the position of its first state."""
        source, target = (self.spot(end, variable) for end in (ends[0], ends[-1]))
        if not variable:
            return [
                Move(
                    Stretch(source.track, (source.position,) * 2),
                    target,
                    False,
                    normal(rate),
                    place,
                )
            ] * bool(intervals)
        slope, shift = source.position.slope(variable), target.position - source.position
        if abs(slope) != 1:
            outside_the_kinds(
                f"its source {plain.state(ends[0])} does not step through a range of states", place
            )
        relative = bool(target.position.slope(variable))
        if relative and shift.terms:
            outside_the_kinds("this line moves by more than a fixed number of stages", place)
        start = source.position.without(variable)
        rate = normal(substitute(rate, {variable: ((named(self.index) - start) * slope).tree}))
        target = Spot(target.track, shift) if relative else target
        ranges = ((start + low * slope, start + high * slope)[::slope] for low, high in intervals)
        return [
            Move(Stretch(source.track, (r[0], r[1])), target, relative, rate, place) for r in ranges
        ]

    def selected(self, selection: Selection, weight: Expr) -> list[Move]:
        """States or transitions, each with a weight for its rate."""
        members = self.system.description.sets.get(selection.source.stem)
        if members is not None and not (selection.target or selection.source.indices):
            return [move for member in members for move in self.selected(member.content, weight)]
        moves = []
        for values, variable, intervals in self.loops(selection.clauses):
            ends = [filled(end, values) for end in (selection.source, selection.target) if end]
            moves += self.moves_of(ends, variable, intervals, substitute(weight, values), None)
        return moves

    def _find_lane(self, first: Track) -> None:
        links = [move for move in self.moves if move.relative]
        lane = [first]
        for track in lane:
            ends = ((move.source.track, move.target.track) for move in links)
            lane += dict.fromkeys(
                other for pair in ends if track in pair for other in pair if other not in lane
            )
        links = [move for move in links if move.source.track in lane]
        obstacles = []
        for main in lane:
            offsets = {main: 0}
            for move in (move for _ in lane for move in links if move.source.track in offsets):
                offsets.setdefault(
                    move.target.track, offsets[move.source.track] - move.target.position.constant
                )
            wrong = [move for move in links if not _fits(move, main, offsets)]
            if not wrong:
                self.main |= dict.fromkeys(lane, main)
                self.offset |= offsets
                return
            obstacles.append(wrong[0])
        outside_the_kinds(
            "this line skips a stage, or enters one by a second way", obstacles[0].place
        )

    def in_stages(self, move: Move) -> Move:
        """The same move with stages for positions."""
        (track, (low, high)), target = move.source, move.target
        own, other = self.offset.get(track, 0), self.offset.get(target.track, 0)
        rate = (
            normal(substitute(move.rate, {self.index: (named(self.index) - own).tree}))
            if own
            else move.rate
        )
        moved = Spot(target.track, target.position + other - own * move.relative)
        return replace(
            move, source=Stretch(track, (low + own, high + own)), target=moved, rate=rate
        )


def split_clauses(
    clauses: Clauses, free: Collection[str], fixed: Mapping[str, Expr]
) -> Iterator[tuple[dict[str, Expr], list[Loop], list[Expr]]]:
    """Each step of the loops of fixed length, with the other loop, if any, and the tests on it."""
    names = {*free, *(name for name, size in fixed.items() if free_names(size))}
    loops: list[Loop] = []
    for loop in (clause for clause in clauses if isinstance(clause, Loop)):
        if (free_names(loop.low) | free_names(loop.high)) & names:
            loops.append(loop)
            names.add(loop.variable)
    if len(loops) > 1:
        outside_the_kinds("this line has two running indices", None)
    tests = [c for c in clauses if isinstance(c, Expr) and free_names(c) & names]
    for step in Steps()(tuple(c for c in clauses if c not in (*loops, *tests)), fixed):
        yield dict(step), loops, tests


def with_settings(tree: Expr, system: System, fixed: Mapping[str, Expr]) -> Expr:
    for name in system.settings.keys() & system.members.keys():
        outside_the_kinds(f'"{name}" is set apart from its family', system.settings[name].place)
    changes = dict(system.changes)
    for name, entry in system.settings.items():
        if (
            name in changes
            and free_names(written := entry.maths(system.scope)) & system.sizes.keys()
        ):
            changes[name] = substitute(written, fixed)

    def changed(node: Expr) -> Expr:
        return changes.get(node.family, node) if isinstance(node, Indexed) else node

    return rewrite(substitute(tree, changes), changed)


def _fits(move: Move, main: Track, offsets: Mapping[Track, int]) -> bool:
    if move.source.track not in offsets:
        return False
    step = move.target.position.constant + offsets[move.target.track] - offsets[move.source.track]
    return abs(step) <= (move.target.track == main)


def filled(state: StateName, values: Mapping[str, Expr]) -> StateName:
    return StateName(state.stem, tuple(substitute(index, values) for index in state.indices))
