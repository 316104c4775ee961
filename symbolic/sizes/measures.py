"""A measure of a family, as sums of its weights."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ..model.quantities import BUILT_IN
from ..notation import algebra
from ..notation.printer import plain
from ..notation.tree import (
    INFINITY,
    ONE,
    Applied,
    Call,
    Div,
    Expr,
    Loop,
    Name,
    Select,
    Selection,
    free_names,
    substitute,
    walk,
)
from .affine import Affine, Interval
from .binders import factors, multiplied, normal, ranged
from .family import Family, Move, Spot, Stretch, outside_the_kinds
from .weights import Piece, weights_of

WHOLE = Name("#whole")
"""The sum of the long-run weights, which stays a name while it may cancel."""


class Measures:
    def __init__(self, family: Family) -> None:
        self.family, self.order = family, family.order
        self._description = family.system.description

    @cached_property
    def pieces(self) -> list[Piece]:
        return weights_of(self.family) or []

    @cached_property
    def whole(self) -> Expr:
        return algebra.add(self._summed(p.weight, p.stretch.interval) for p in self.pieces)

    @cached_property
    def _every(self) -> list[Stretch]:
        """Stretches, perhaps overlapping, that cover all the states."""
        found = [move.source for move in self.family.moves]
        for move in self.family.moves:
            (low, high), (track, position) = move.source.interval, move.target
            found.append(
                Stretch(
                    track,
                    (low + position, high + position) if move.relative else (position, position),
                )
            )
        return list(dict.fromkeys(found))

    @cached_property
    def _up(self) -> list[Stretch]:
        return self._states(written.content for written in self._description.up)

    def _states(self, selections: Iterable[Selection]) -> list[Stretch]:
        """Stretches that do not overlap."""
        found: list[Stretch] = []
        for selection in selections:
            for move in self.family.selected(selection, ONE):
                found += self._without(move.source, found)
        return found

    def _without(self, stretch: Stretch, others: Sequence[Stretch]) -> list[Stretch]:
        holes = (other.interval for other in others if other.track == stretch.track)
        return [
            Stretch(stretch.track, part) for part in self.order.outside(stretch.interval, holes)
        ]

    def _summed(self, body: Expr, interval: Interval) -> Expr:
        return ranged("sum", body, self.family.index, *interval)

    def _share(self, parts: Iterable[tuple[Stretch, Expr]]) -> Expr:
        """The long-run mean of an amount that is given on some stretches."""
        terms = [
            self._summed(algebra.mul([piece.weight, amount]), interval)
            for stretch, amount in parts
            for piece in self.pieces
            if piece.stretch.track == stretch.track
            for interval in self.order.common(piece.stretch.interval, stretch.interval)
        ]
        return algebra.div(algebra.add(terms), WHOLE)

    def _landing(self, move: Move, inside: Stretch) -> list[Interval]:
        """The sources from which a move leads into a stretch."""
        (low, high), (track, position) = inside.interval, move.target
        if track != inside.track:
            return []
        if move.relative:
            return self.order.common(move.source.interval, (low - position, high - position))
        return [move.source.interval] * len(
            self.order.common((position, position), inside.interval)
        )

    def _crossings(self, inside: Sequence[Stretch], *, outward: bool = False) -> Expr:
        parts = []
        for move in self.family.moves:
            track = move.source.track
            landing = [
                Stretch(track, part) for stretch in inside for part in self._landing(move, stretch)
            ]
            if outward:
                starts = (
                    Stretch(track, part)
                    for s in inside
                    if s.track == track
                    for part in self.order.common(move.source.interval, s.interval)
                )
                parts += [
                    (part, move.rate) for start in starts for part in self._without(start, landing)
                ]
            else:
                parts += [
                    (part, move.rate) for start in landing for part in self._without(start, inside)
                ]
        return self._share(parts)

    def _frequency(self, selections: Iterable[Selection]) -> Expr:
        parts = []
        for chosen in (m for selection in selections for m in self.family.selected(selection, ONE)):
            for move in (m for m in self.family.moves if m.source.track == chosen.source.track):
                if move.relative and chosen.relative:
                    found = [move.source.interval] * (move.target == chosen.target)
                else:
                    fixed, other = (move, chosen) if chosen.relative else (chosen, move)
                    found = self._landing(
                        other, Stretch(fixed.target.track, (fixed.target.position,) * 2)
                    )
                for bound in (move.source.interval, chosen.source.interval):
                    found = [
                        part for interval in found for part in self.order.common(interval, bound)
                    ]
                parts += [(Stretch(move.source.track, interval), move.rate) for interval in found]
        return self._share(parts)

    def _passage(self, ends: Sequence[Stretch]) -> Expr:
        pieces = weights_of(self.family, ends)
        if pieces is None:
            return INFINITY
        return algebra.add(self._summed(piece.weight, piece.stretch.interval) for piece in pieces)

    def _down(self) -> list[Stretch]:
        return [part for stretch in self._every for part in self._without(stretch, self._up)]

    def _built_in(self, name: str) -> Expr:
        if name == "availability":
            return self._share((stretch, ONE) for stretch in self._up)
        if name == "unavailability":
            parts = ((p, part) for p in self.pieces for part in self._without(p.stretch, self._up))
            return algebra.div(
                algebra.add(self._summed(p.weight, s.interval) for p, s in parts), WHOLE
            )
        if name in ("mtsf", "mttf"):
            return self._passage(self._down())
        if name == "failure_frequency":
            return self._crossings(self._up, outward=True)
        if name not in ("mut", "mdt", "mtbf"):
            outside_the_kinds(f"{name} is neither a long-run measure nor a mean time", None)
        share = ONE if name == "mtbf" else self._built_in("un" * (name == "mdt") + "availability")
        return Div(share, self._built_in("failure_frequency"))

    def of(self, node: Expr) -> Expr:
        """The formula of a measure as it is written, with `WHOLE` in it."""
        match node:
            case Name(name) if name in BUILT_IN:
                return self._built_in(name)
            case Name(name) if name in self._description.measures:
                return self.of(self._description.measures[name].content)
            case Select("probability", selections):
                return self._share((stretch, ONE) for stretch in self._states(selections))
            case Select("entries", selections):
                return self._crossings(self._states(selections))
            case Select("frequency", selections):
                return self._frequency(selections)
            case Select("mean_time_to", selections):
                return self._passage(self._states(selections))
            case Call("sum", (body, Name(variable), low, high)) if self._has_measure(body):
                return self._weighted(body, Loop(variable, low, high))
            case Select() | Applied() | Call("total" | "laplace" | "total_to_failure"):
                outside_the_kinds(
                    f"{plain(node)} is neither a long-run measure nor a mean time", None
                )
        if not self._has_measure(node):
            return normal(self.family.with_settings(substitute(node, self.family.fixed)))
        if isinstance(node, Call) and node.function == "prod":
            outside_the_kinds(f"{plain(node)} is a product of measures", None)
        return node.rebuilt([self.of(child) for child in node.children])

    def _has_measure(self, node: Expr) -> bool:
        named = free_names(node) & {*BUILT_IN, *self._description.measures}
        return bool(named) or any(isinstance(part, Select | Applied) for part in walk(node))

    def _weighted(self, body: Expr, loop: Loop) -> Expr:
        """A sum such as Σ i·probability(W[i])."""
        held = [part for part in factors(body) if self._has_measure(part[0])]
        chosen = held[0][0]
        if (
            held[1:]
            or held[0][1] != 1
            or not (isinstance(chosen, Select) and chosen.function == "probability")
        ):
            outside_the_kinds(f"{plain(body)} is not a weight times a probability", None)
        weight = self.family.with_settings(
            multiplied(part for part in factors(body) if part not in held)
        )
        looped = (Selection(s.source, None, (loop, *s.clauses)) for s in chosen.selections)
        moves = (
            move
            for s in looped
            for move in self.family.selected(s, substitute(weight, self.family.fixed))
        )
        return self._share((move.source, move.rate) for move in moves)

    def ranges_of(self, written: Expr, variable: str) -> Iterator[Interval]:
        """For a measure of a state with an index left open, the ranges that have one formula."""
        for node in (node for node in walk(written) if isinstance(node, Select)):
            for selection in node.selections:
                spot: Spot = self.family.spot(selection.source, variable)
                if (slope := spot.position.slope(variable)) in (1, -1):
                    start: Affine = spot.position.without(variable)
                    for piece in (
                        piece for piece in self.pieces if piece.stretch.track == spot.track
                    ):
                        low, high = (
                            (end - start) * slope for end in piece.stretch.interval[::slope]
                        )
                        yield low, high
                    return
