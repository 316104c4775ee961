"""The state diagram, in TikZ."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from warnings import catch_warnings, simplefilter

from ...symbolic.errors import SojournError
from ...symbolic.model.entries import Entry, Origin
from ...symbolic.model.system import System
from ...symbolic.model.transitions import Transition
from ...symbolic.notation import algebra
from ...symbolic.notation.tree import ONE, ZERO, Expr, Name
from .display import width
from .equations import is_numbered
from .layout import grid_layout
from .marks import Ready, maths, state_maths

MOST_STATES = 20
_FAMILY_STATES = 11
_MOST_ARCS = 60
_STEP = (3.4, 2.5)
"""Between two places of the grid, in centimetres."""
Point = tuple[float, float]


@dataclass(frozen=True)
class Diagram:
    system: System
    lines: list[str]
    legend: list[tuple[str, Expr]]
    """Short names that stand in the picture, each with what it stands for."""


def cause(transition: Transition) -> Expr:
    if not transition.clock:
        return transition.rate
    density = Ready(rf"{maths(Name(transition.clock))}(t)", 2.5 + len(transition.clock))
    return density if transition.rate == ONE else algebra.mul([transition.rate, density])


def _small(system: System) -> System:
    """A family is drawn at sizes that are in proportion, and small enough to read."""
    if len(system.resolver.state_names) <= _FAMILY_STATES or not 0 < len(system.sizes) < 4:
        return system
    sizes = [algebra.whole_number(size, "a size") for size in system.sizes.values()]
    options = product(*(range(1, min(size, 6) + 1) for size in sizes))
    for option in sorted(
        options,
        key=lambda o: (
            -min(2, *o),
            -sum(o),
            sum((a / max(o) - b / max(sizes)) ** 2 for a, b in zip(o, sizes, strict=True)),
        ),
    ):
        with suppress(SojournError), catch_warnings():
            simplefilter("ignore")
            entries = Entry(
                dict(zip(system.sizes, option, strict=True)), (), Origin("a size")
            ).named()
            if len((smaller := system.changed(entries)).resolver.state_names) <= _FAMILY_STATES:
                return smaller
    return system


def diagram(whole: System) -> Diagram | None:
    system = _small(whole)
    names = system.resolver.state_names
    causes: dict[tuple[int, int], list[Expr]] = {}
    for transition in (t for t in system.table if t.rate != ZERO):
        causes.setdefault((transition.source, transition.target), []).append(cause(transition))
    if len(names) > MOST_STATES or len(causes) > _MOST_ARCS:
        return None
    places = [
        (x * _STEP[0], -y * _STEP[1]) for x, y in grid_layout(len(names), causes, system.initial)
    ]
    numbered = is_numbered(system)
    lines, keys = [], list[tuple[str, Expr]]()
    for n, (name, (x, y)) in enumerate(zip(names, places, strict=True)):
        label = state_maths(name)
        if numbered or len(name) > 8:
            keys.append((label := str(n + 1), Ready(state_maths(name), len(name))))
        style = ("sjup" if n in system.up else "sjdown") + ", double" * (n == system.initial)
        lines.append(rf"\node[{style}] (s{n}) at ({x:.1f}, {y + 0.0:.1f}) {{${label}$}};")
    taken = [point for arc in causes for point in _samples(arc, places, arc[::-1] in causes)]
    for arc, parts in causes.items():
        label = maths(rate := algebra.add(parts))
        if width(rate) > 14:
            keys.append((label := rf"\langle {len(keys) + 1} \rangle", rate))
        if arc[0] == arc[1]:
            lines.append(rf"\draw (s{arc[0]}) edge[loop above] node {{${label}$}} (s{arc[0]});")
            continue
        bent = arc[::-1] in causes
        own = _samples(arc, places, bent)
        others = [point for point in taken if point not in own] + places
        best = max((5, 4, 6, 3, 7), key=lambda n: min(1.0, round(_clearance(own[n], others), 2)))
        taken += [
            (own[best][0] + dx, own[best][1] + 0.001)
            for dx in (-width(rate) / 12, 0, width(rate) / 12)
        ]
        node = rf"node[sjrate, pos={best / 10}] {{${label}$}}"
        lines.append(rf"\draw (s{arc[0]}) edge[{'bend left=22' * bent}] {node} (s{arc[1]});")
    return Diagram(system, lines, keys)


def _samples(arc: tuple[int, int], places: list[Point], bent: bool) -> list[Point]:
    """Points along an arc, from the rim of one state to that of the other."""
    (x, y), (u, v) = places[arc[0]], places[arc[1]]
    rim = 0.5 / (math.dist((x, y), (u, v)) or 1)
    shares = (rim + (1 - 2 * rim) * n / 10 for n in range(11))
    bulges = ((share, 0.4 * bent * share * (1 - share)) for share in shares)
    return [(x + (u - x) * s - (v - y) * b, y + (v - y) * s + (u - x) * b) for s, b in bulges]


def _clearance(point: Point, others: list[Point]) -> float:
    return min(math.hypot((point[0] - x) / 1.4, point[1] - y) for x, y in others)
