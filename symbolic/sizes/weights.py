"""The weight of every state of a family.

Each segment of like stages is solved as a recurrence, and then stands in a small chain as one
element. A one-way segment is a node, which passes on a product and leaks sums. A segment of births
and deaths is a link between its two neighbours, like a row of resistors.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..arithmetic.expanded import simplified
from ..arithmetic.protocol import operands
from ..notation.algebra import add, div, mul, neg
from ..notation.tree import ONE, ZERO, Expr, Neg
from ..runtime.graph import closed_classes
from .affine import Affine, Interval, named
from .binders import placed, ranged, same
from .family import Family, Spot, Stretch, Track, outside_the_kinds
from .stages import END, Cut, Layout, Stage

_MOST_CUTS = 200


class Piece(NamedTuple):
    stretch: Stretch
    weight: Expr
    """In the family's index, which is the state's position."""


@dataclass(frozen=True)
class _Link:
    near: Spot
    far: Spot
    step: int
    interval: Interval
    stage: Stage
    two_way: bool


def weights_of(family: Family, ends: Sequence[Stretch] | None = None) -> list[Piece] | None:
    """Long-run weights; or, with `ends`, the mean times before them, and None if those are
    infinite.
    """
    layout = Layout(family, ends or ())
    for _ in range(_MOST_CUTS):
        try:
            skeleton = _Skeleton(layout)
            break
        except Cut as cut:
            layout.cut(cut.track, *cut.positions)
    else:
        outside_the_kinds("its stages do not fall into a few like stretches", family.moves[0].place)
    for track in layout.cuts:
        for low, high in pairwise(layout.ordered_cuts(track)):
            family.order.assume(low, high)
    flows = skeleton.flows(passage=ends is not None)
    return None if flows is None else _joined(family, skeleton.pieces(flows, scaled=ends is None))


class _Skeleton:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.family = layout, layout.family
        self.chances: dict[Spot, dict[Spot, Expr]] = {}
        self.shapes: dict[Spot, tuple[Interval, Stage, Expr]] = {}
        """For each node: its stages, one of them, and the main weight for an inflow of 1."""
        self.links: dict[tuple[Track, Interval], _Link] = {}
        self.start = self._entry(layout.initial)
        queue = [self.start]
        for node in queue:
            if node != END and node not in self.chances:
                low, high = layout.segment(node)
                self.chances[node] = (
                    self._single(node) if low == high else self._one_way(node, (low, high))
                )
                queue.extend(self.chances[node])

    def _at(self, tree: Expr, position: Affine | str) -> Expr:
        return placed(
            tree, self.family.index, named(position) if isinstance(position, str) else position
        )

    def _entry(self, spot: Spot) -> Spot:
        """The node for a state, once its segment has been cut so that it is one."""
        if spot == END or self.layout.is_end(spot):
            return END
        low, high = self.layout.segment(spot)
        steps = (
            []
            if low == high
            else [step for step in (1, -1) if step in self.layout.stage(spot).exits]
        )
        if low != high and steps != [1] * (spot.position == low) + [-1] * (spot.position == high):
            raise Cut(
                spot.track,
                *[spot.position] * (steps != [-1]),
                *[spot.position + 1] * (steps != [1]),
            )
        if low != high and not steps:
            raise Cut(spot.track, spot.position, spot.position + 1)
        return spot

    def _single(self, node: Spot) -> dict[Spot, Expr]:
        stage, rates = self.layout.stage(node), dict[Spot, list[Expr]]()
        for target, rate in stage.exits.items():
            if isinstance(target, int):
                step, target = target, Spot(self.layout.lane(node.track), node.position + target)
                if link := self._link(node, step, rate):
                    target, rate = self._across(link, node)
            rates.setdefault(self._entry(target), []).append(rate)
        outflow = simplified(add(rate for parts in rates.values() for rate in parts))
        self.shapes[node] = (node.position,) * 2, stage, div(ONE, outflow) if rates else ONE
        return {target: simplified(div(add(parts), outflow)) for target, parts in rates.items()}

    def _span(
        self, function: str, body: Expr, variable: str, first: Affine, last: Affine, step: int
    ) -> Expr:
        return ranged(function, self._at(body, variable), variable, *(first, last)[::step])

    def _one_way(self, node: Spot, interval: Interval) -> dict[Spot, Expr]:
        stage, family = self.layout.stage(node), self.family
        step = 1 if 1 in stage.exits else -1
        first, last = interval[::step]
        if self._at(stage.exits[step], last) == ZERO:
            raise Cut(node.track, last, last + 1)
        outflow = simplified(add(stage.exits.values()))
        onward = simplified(div(stage.exits[step], outflow))
        reached = self._span("prod", onward, family.inner, first, named(family.index) - step, step)
        self.shapes[node] = interval, stage, (weight := div(reached, outflow))
        chances = dict[Spot, list[Expr]]()
        for target, rate in stage.exits.items():
            if isinstance(target, int):
                target = Spot(node.track, last + step)
                chance = self._at(reached, target.position)
            else:
                family.leaking.append(interval)
                chance = ranged("sum", mul([weight, rate]), family.index, *interval)
            chances.setdefault(self._entry(target), []).append(chance)
        return (
            {target: add(parts) for target, parts in chances.items()}
            if len(chances) > 1
            else dict.fromkeys(chances, ONE)
        )

    def _link(self, node: Spot, step: int, rate: Expr) -> _Link | None:
        """The segment of births and deaths that starts next to a node, if there is one."""
        layout = self.layout
        spot = Spot(layout.lane(node.track), node.position + step)
        if layout.is_end(spot) or len(set(interval := layout.segment(spot))) == 1:
            return None
        stage = layout.stage(spot)
        if not {1, -1} <= stage.exits.keys():
            return None
        for leak in (target for target in stage.exits if isinstance(target, Spot)):
            cause = "this line leaves a stretch of births and deaths at every stage"
            outside_the_kinds(cause, stage.places[leak])
        first, last = interval[::step]
        regular = node.track == spot.track and same(
            rate, self._at(stage.exits[step], node.position)
        )
        if not regular or self._at(stage.exits[-step], first) == ZERO:
            raise Cut(spot.track, first, first + 1)
        if (spot.track, interval) not in self.links:
            far, back = Spot(spot.track, last + step), None
            if not layout.is_end(far):
                if len(set(layout.segment(far))) > 1:
                    raise Cut(spot.track, last, last + 1)
                back = layout.stage(far).exits.get(-step)
            irregular = back and not same(back, self._at(stage.exits[-step], far.position))
            if irregular or self._at(stage.exits[step], last) == ZERO:
                raise Cut(spot.track, last, last + 1)
            self.links[spot.track, interval] = _Link(node, far, step, interval, stage, bool(back))
        return self.links[spot.track, interval]

    def _balanced(self, link: _Link) -> Expr:
        """The weights at which no flow would pass along a link, with 1 at its near end."""
        index, exits, step = self.family.index, link.stage.exits, link.step
        ratio = div(exits[step], self._at(exits[-step], named(index) + step))
        return self._span(
            "prod", ratio, self.family.inner, link.near.position, named(index) - step, step
        )

    def _resistance(self, link: _Link, first: Affine, end: Affine) -> Expr:
        each = div(ONE, mul([self._balanced(link), link.stage.exits[link.step]]))
        return self._span("sum", each, self.family.middle, first, end - link.step, link.step)

    def _across(self, link: _Link, node: Spot) -> tuple[Spot, Expr]:
        whole = self._resistance(link, link.near.position, link.far.position)
        if node == link.near:
            return link.far, div(ONE, whole)
        return link.near, div(ONE, mul([whole, self._at(self._balanced(link), link.far.position)]))

    def flows(self, *, passage: bool) -> dict[Spot, Expr] | None:
        """How often each node is entered, by elimination. A node's chances sum to 1."""
        rows = {node: dict(row) for node, row in self.chances.items()}
        if passage:
            rows[END] = {self.start: ONE}
        nodes = list(rows)
        classes = closed_classes(
            {n: [nodes.index(target) for target in rows[node]] for n, node in enumerate(nodes)}
        )
        members = [nodes[n] for n in sorted(classes[0])]
        if passage and (classes[1:] or END not in members):
            return None
        if classes[1:]:
            outside_the_kinds(
                "the process can end in more than one closed class", self.family.moves[0].place
            )
        root, removed = END if passage else members[0], []
        rows = {node: rows[node] for node in members}
        for node in (node for node in reversed(members) if node != root):
            row = rows.pop(node)
            leaving = simplified(add(row.values())) if row.pop(node, None) else ONE
            shares = {
                source: simplified(div(other.pop(node), leaving))
                for source, other in rows.items()
                if node in other
            }
            for source, share in shares.items():
                for target, chance in row.items():
                    rows[source][target] = simplified(
                        add([rows[source].get(target, ZERO), mul([share, chance])])
                    )
                rows[source] = (
                    rows[source] if len(rows[source]) > 1 else dict.fromkeys(rows[source], ONE)
                )
            removed.append((node, shares))
        flows: dict[Spot, Expr] = {root: ONE}
        for node, shares in reversed(removed):
            flows[node] = simplified(
                add(mul([flows[source], share]) for source, share in shares.items())
            )
        return {node: flow for node, flow in flows.items() if node != END}

    def pieces(self, flows: dict[Spot, Expr], *, scaled: bool) -> list[Piece]:
        mains = {node: mul([flow, self.shapes[node][2]]) for node, flow in flows.items()}
        root = next(iter(mains), END)
        unit = (
            mains[root]
            if scaled and any(root == link.near for link in self.links.values())
            else ONE
        )
        mains = {node: simplified(div(weight, unit)) for node, weight in mains.items()}
        parts = [(*self.shapes[node][:2], weight) for node, weight in mains.items()]
        parts += [
            (link.interval, link.stage, self._along(link, mains))
            for link in self.links.values()
            if link.near in mains
        ]
        pieces = []
        for (low, high), stage, main in parts:
            for track, side in stage.weights.items():
                shift = self.layout.shift(track)
                weight = self._at(mul([main, side]), named(self.family.index) + shift)
                pieces.append(Piece(Stretch(track, (low - shift, high - shift)), weight))
        return pieces

    def _along(self, link: _Link, mains: dict[Spot, Expr]) -> Expr:
        """A weight over its balanced weight falls along the link as a voltage does."""
        balanced, here = self._balanced(link), named(self.family.index)
        start, end = link.near.position, link.far.position
        near = mains[link.near]
        far = simplified(div(mains[link.far], self._at(balanced, end))) if link.two_way else ZERO
        whole, ahead = self._resistance(link, start, end), self._resistance(link, here, end)
        current = simplified(div(add([near, neg(far)]), whole))
        if not any(isinstance(node, Neg) for node in _operands(current)):
            return mul([balanced, add([far, mul([current, ahead])])])
        behind = self._resistance(link, start, here)
        return mul([balanced, div(add([mul([near, ahead]), mul([far, behind])]), whole)])


def _operands(tree: Expr) -> list[Expr]:
    nodes = [tree]
    for node in nodes:
        nodes.extend(operands(node) or ())
    return nodes


def _joined(family: Family, pieces: list[Piece]) -> list[Piece]:
    """A single state joins the stretch beside it if that one's formula gives its weight too."""

    def extended(long: Piece, single: Piece) -> Piece | None:
        (track, (low, high)), (position, end) = long.stretch, single.stretch.interval
        if (
            track != single.stretch.track
            or low == high
            or position != end
            or position not in (low - 1, high + 1)
        ):
            return None
        try:
            fits = same(placed(long.weight, family.index, position), single.weight)
        except ZeroDivisionError:
            return None
        interval = (position, high) if position == low - 1 else (low, position)
        return Piece(Stretch(track, interval), long.weight) if fits else None

    while found := next(((a, b, c) for a in pieces for b in pieces if (c := extended(a, b))), None):
        pieces = [
            found[2] if piece is found[0] else piece for piece in pieces if piece is not found[1]
        ]
    tracks = list(dict.fromkeys(piece.stretch.track for piece in pieces))
    return sorted(
        pieces,
        key=lambda p: (
            not p.stretch.track.runs,
            tracks.index(p.stretch.track),
            family.order.rank(p.stretch.interval[0]),
        ),
    )
