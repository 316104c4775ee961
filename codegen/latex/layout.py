"""Placing the states of a diagram on a grid, so that few arcs cross and none runs over a state."""

import random
from collections.abc import Collection

Cell = tuple[int, int]
Edge = tuple[int, int]
COLUMNS = 5
_MOVES = 500
_STARTS = 3


def _turn(a: Cell, b: Cell, c: Cell) -> int:
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def _cost(edge: Edge, edges: Collection[Edge], places: list[Cell]) -> int:
    a, b = places[edge[0]], places[edge[1]]
    length = (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2
    cost = 2 * length
    for c in places:
        along = (c[0] - a[0]) * (b[0] - a[0]) + (c[1] - a[1]) * (b[1] - a[1])
        cost += 150 * (0 < along < length and 7 * _turn(a, b, c) ** 2 < length)
    for first, second in edges:
        c, d = places[first], places[second]
        cost += 25 * (_turn(a, b, c) * _turn(a, b, d) < 0 and _turn(c, d, a) * _turn(c, d, b) < 0)
    return cost


def grid_layout(count: int, arcs: Collection[Edge], initial: int) -> list[Cell]:
    """A seeded search in whole numbers, so the same model always gets the same picture."""
    edges = sorted({(min(arc), max(arc)) for arc in arcs if arc[0] != arc[1]})
    touching = [[edge for edge in edges if state in edge] for state in range(count)]
    cells = [(x, y) for y in range(max(3, count // 3 + 1)) for x in range(COLUMNS)]
    chooser, found = random.Random(0), []

    def local(places: list[Cell], states: Collection[int]) -> int:
        near = {edge for state in states for edge in touching[state]}
        # A state that moves may come to lie on an arc that is not its own.
        crossed = sum(_cost(e, (), [*places]) for e in edges if e not in near)
        own = sum(_cost(edge, edges, places) for edge in near)
        return own + crossed + places[initial][0]

    for _ in range(_STARTS):
        places, steps = chooser.sample(cells, count), _MOVES * min(count, 4)
        for step in range(steps):
            state, cell = chooser.randrange(count), chooser.choice(cells)
            trial = [places[state] if place == cell else place for place in places]
            trial[state] = cell
            moved = [n for n in range(count) if trial[n] != places[n]]
            if (
                local(trial, moved)
                <= local(places, moved) + 40 * max(0, steps - 5 * step // 4) // steps
            ):
                places = trial
        height = len({y for _, y in places})
        found.append((sum(_cost(edge, edges, places) for edge in edges) + height, places))
    best = min(found)[1]
    left, top = (min(cell[n] for cell in best) for n in (0, 1))
    return [(x - left, y - top) for x, y in best]
