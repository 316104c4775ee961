"""A lane cut into segments of like stages, and one stage with its side states eliminated."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..arithmetic.expanded import simplified
from ..arithmetic.protocol import compute
from ..arithmetic.staged import Record, Step
from ..errors import Place
from ..notation.tree import ZERO, Expr, Stages
from ..runtime.elimination import balanced_weights
from ..runtime.graph import closed_classes
from .affine import Affine, Interval
from .binders import placed
from .family import ORIGIN, Family, Spot, Stretch, Track, outside_the_kinds

END = Spot(Track("#end", ()), ORIGIN)
"""Where a passage ends."""
Exit = Spot | int
"""A state, or a step to the main state of the next stage up or down."""


class Cut(Exception):
    """A state has to start a segment, or have one to itself."""

    def __init__(self, track: Track, *positions: Affine) -> None:
        self.track, self.positions = track, positions


@dataclass(frozen=True)
class Stage:
    """For a weight of 1 on the state by which it is entered."""

    weights: dict[Track, Expr]
    exits: dict[Exit, Expr]
    places: dict[Exit, Place | None]


class Layout:
    """Positions here are stages. `ends` are the states at which a passage stops."""

    def __init__(self, family: Family, ends: Sequence[Stretch]) -> None:
        self.family, self.order = family, family.order
        self.moves = list(map(family.in_stages, family.moves))
        self.ends = [
            Stretch(t, (low + self.shift(t), high + self.shift(t))) for t, (low, high) in ends
        ]
        self.initial = Spot(
            family.initial.track, family.initial.position + self.shift(family.initial.track)
        )
        self.cuts: dict[Track, set[Affine]] = {}
        for track, (low, high) in (*(move.source for move in self.moves), *self.ends):
            self.cut(track, low, high + 1)
        entered = (self.initial, *(move.target for move in self.moves if not move.relative))
        self.promoted = {spot for spot in entered if self.lane(spot.track) != spot.track}
        """Side states that are entered from afar, and so are not eliminated."""
        for track, position in self.promoted:
            self.cut(track, position, position + 1)

    def shift(self, track: Track) -> int:
        return self.family.offset.get(track, 0)

    def lane(self, track: Track) -> Track:
        return self.family.main.get(track, track)

    def cut(self, track: Track, *positions: Affine) -> None:
        self.cuts.setdefault(self.lane(track), set()).update(positions)

    def ordered_cuts(self, track: Track) -> list[Affine]:
        return sorted(self.cuts.get(self.lane(track), ()), key=self.order.rank)

    def segment(self, spot: Spot) -> Interval:
        """The like stages around a state. Where their number is fixed, it is the one stage."""
        rank = self.order.rank
        for low, high in pairwise(self.ordered_cuts(spot.track)):
            if rank(low) <= rank(spot.position) < rank(high) and (high - low).terms:
                return low, high - 1
        if not self.cuts.get(self.lane(spot.track), set()) >= {spot.position, spot.position + 1}:
            raise Cut(spot.track, spot.position, spot.position + 1)
        return spot.position, spot.position

    def _holds(self, stretch: Stretch, spot: Spot) -> bool:
        low, high = map(self.order.rank, stretch.interval)
        return stretch.track == spot.track and low <= self.order.rank(spot.position) <= high

    def is_end(self, spot: Spot) -> bool:
        return any(self._holds(stretch, spot) for stretch in self.ends)

    def stage(self, spot: Spot) -> Stage:
        """In a segment of several stages, its trees are in the family's index."""
        low, high = self.segment(spot)
        record, tracks = Record(), [spot.track]
        flows: list[tuple[int, int | None, Exit, Step]] = []
        places: dict[Exit, Place | None] = {}
        for number, track in enumerate(tracks):
            for move in (
                m for m in self.moves if self._holds(m.source, Spot(track, spot.position))
            ):
                rate = placed(move.rate, self.family.index, low) if low == high else move.rate
                if rate == ZERO:
                    continue
                target: Exit = move.target
                inner = None
                if move.relative and move.target.position.constant:
                    target = move.target.position.constant
                elif move.relative or (
                    low == high
                    and move.target.position == low
                    and self.lane(move.target.track) == self.lane(track)
                ):
                    here = target = Spot(move.target.track, spot.position)
                    own = here.track == spot.track or not (
                        here in self.promoted or here.track == self.lane(track)
                    )
                    if own and not self.is_end(here):
                        tracks += [here.track] * (here.track not in tracks)
                        inner = tracks.index(here.track)
                if isinstance(target, Spot) and self.is_end(target):
                    target = END
                places.setdefault(target, move.place)
                flows.append((number, inner, target, compute(rate, record)))
        return self._eliminated(record, tracks, flows, places)

    def _eliminated(
        self,
        record: Record,
        tracks: list[Track],
        flows: list[tuple[int, int | None, Exit, Step]],
        places: dict[Exit, Place | None],
    ) -> Stage:
        # Whatever leaves the stage is sent back to its entry, which gives the side states' weights.
        rates: dict[int, dict[int, Step]] = {number: {} for number in range(len(tracks))}
        for source, inner, _, rate in flows:
            rates[source][inner or 0] = rates[source].get(inner or 0, record.zero) + rate
        for members in (members for members in closed_classes(rates) if 0 not in members):
            trap = next(target for _, inner, target, _ in flows if inner in members)
            outside_the_kinds("this line leads to a side state that is never left", places[trap])
        weights = balanced_weights(rates, 0, record.total, record.one)

        def tree(element: Step) -> Expr:
            where, (body,) = record.express([element])
            return simplified(Stages(body, where).written_out())

        exits: dict[Exit, Step] = {}
        for source, inner, target, rate in flows:
            if inner is None:
                exits[target] = exits.get(target, record.zero) + weights[source] * rate
        sides = {track: tree(weights[number]) for number, track in enumerate(tracks)}
        return Stage(sides, {target: tree(rate) for target, rate in exits.items()}, places)
