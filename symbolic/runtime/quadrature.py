"""The integrals over one period, by adaptive Radau quadrature on panels that all of them share.

A *level* is the states that use the same clocks. Given that those clocks are still running, the
process moves within the first level as a Markov chain. A later level is fed by earlier ones as
their clocks stop, which makes its integrals nested; collocation on the same nodes carries them.
Each integral is refined to its own relative accuracy, since a rare exit decides a mean time.
"""

import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from .laws import Law
from .transient import distributions

NODES = 20
TOLERANCE = 1e-10
MOST_PANELS = 3_000


class Move(NamedTuple):
    source: int
    target: int | None
    """None if it ends the period."""
    rate: float
    clock: str | None


@cache
def radau_rule() -> tuple[Any, Any, Any]:
    """On (0, 1]: the nodes; the matrix that integrates up to each; and the rows that give the two
    highest Legendre coefficients, which measure what the nodes miss.
    """
    nodes = np.sort(legendre.legroots([0] * (NODES - 1) + [-1, 1]).real)
    nodes[-1] = 1
    coefficients = np.linalg.inv(legendre.legvander(nodes, NODES - 1))
    upto = legendre.legvander(nodes, NODES) @ legendre.legint(coefficients, lbnd=-1) / 2
    return (nodes + 1) / 2, upto, coefficients[-2:]


def period_integrals(
    uses: Sequence[frozenset[str]],
    moves: Sequence[Move],
    laws: Mapping[str, Law],
    s: Any,
    aged: int,
) -> dict[tuple[int, str | None], Any]:
    """What `Regenerative.integrals` gives, from state 0. An array `s` has one real part."""
    for first, second in combinations(laws.values(), 2):
        if np.intersect1d(first.atoms, second.atoms).size:
            raise ValueError(
                f"the clocks {first.name} and {second.name} are due at the same instant"
            )
    nodes, upto, highest = radau_rule()
    edges = _first_edges(uses, moves, laws, s)
    for _ in range(25):
        widths = np.diff(edges)
        t = edges[:-1, None] + widths[:, None] * nodes
        keys, smooth, sudden, doubts = _integrands(uses, moves, laws, edges, t)
        weight = t**aged * np.exp(-np.real(s).max() * t)
        amounts = smooth * (widths[:, None] * upto[-1])
        amounts[..., -1] += sudden
        parts = (amounts * weight).sum(axis=-1)
        errors = np.abs((smooth * weight) @ highest.T).sum(axis=-1) * widths + doubts * parts
        errors = (errors / np.maximum(parts.sum(axis=-1, keepdims=True), 1e-290)).max(axis=0)
        # The first panel, and one that floats cannot split, hold their exact chance, and no more
        # than that matters in so short a time.
        rough = (errors > TOLERANCE) & (edges[:-1] > 0) & (widths > 1e-11 * edges[1:])
        if not rough.any() or len(edges) > MOST_PANELS:
            break
        cuts = edges[:-1][rough, None] + widths[rough, None] * [0.25, 0.5, 0.75]
        edges = np.union1d(edges, cuts)
    if errors[rough].sum() > 100 * TOLERANCE:
        doubt = f"an integral over {', '.join(laws)} is right only to {errors[rough].sum():.0e}"
        warnings.warn(doubt, RuntimeWarning, stacklevel=2)
    counted = amounts.any(axis=0)
    totals = (amounts * t**aged)[:, counted] @ np.exp(-np.multiply.outer(t[counted], s))
    return {
        key: total for key, total, part in zip(keys, totals, parts, strict=True) if part.sum() > 0
    }


def _first_edges(
    uses: Sequence[frozenset[str]], moves: Sequence[Move], laws: Mapping[str, Law], s: Any
) -> Any:
    pace = sum(move.rate for move in moves if not move.clock) + np.abs(s).max()
    horizons = {name: law.horizon() for name, law in laws.items()}
    end = max(min(horizons[name] for name in clocks) for clocks in uses)
    if np.real(s).max() > 0:
        end = min(end, (60 if np.iscomplexobj(s) else 700) / np.real(s).max())
    if end == np.inf:
        raise ValueError(f"{max(horizons, key=horizons.__getitem__)} must have a finite mean")
    marks = [law.landmarks() for law in laws.values()]
    start = 1e-17 / max(pace, 1 / end, *(1 / mark[-1] for mark in marks))
    start = max(min(start, *(mark[0] / 2 for mark in marks)), 1e-280)
    edges = [start * 4.0 ** np.arange(np.log(end) / np.log(4) - np.log(start) / np.log(4)), *marks]
    if pace and len(set(uses)) > 1:
        # A later level may settle much faster after a corner than the panels there are wide.
        corners = np.concatenate([law.corners() for law in laws.values()])
        edges.append(np.add.outer(corners, 4.0 ** np.arange(np.log(pace * end) / np.log(4)) / pace))
    if np.iscomplexobj(s):
        edges.append(np.arange(0, end, 16 / np.abs(s).max()))
    found = np.concatenate([np.ravel(part) for part in edges])
    return np.unique([0, end, *found[(found >= start) & (found < end)]])


def _density(law: Law, edges: Any, t: Any) -> tuple[Any, Any]:
    """The density, scaled to each panel's exact chance, and how far off that was."""
    if law.smooth is None:
        return np.zeros_like(t), np.zeros(len(t))
    widths, below, above = np.diff(edges), law.smooth.cdf(edges), law.smooth.sf(edges)
    exact = np.maximum(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)), 0)
    density = np.nan_to_num(law.smooth.pdf(t), posinf=0)
    found = density @ radau_rule()[1][-1] * widths
    off = np.abs(found - exact) > 1e-13 * np.minimum(below[1:], above[:-1]) + 1e-290
    mended = np.where(found[:, None] > 0, density / found[:, None], 1 / widths[:, None])
    doubts = np.where(off, np.abs(found - exact) / np.maximum(found, exact), 0)
    return np.where(off[:, None], mended * exact[:, None], density), doubts


def _integrands(
    uses: Sequence[frozenset[str]],
    moves: Sequence[Move],
    laws: Mapping[str, Law],
    edges: Any,
    t: Any,
) -> tuple[list[tuple[int, str | None]], Any, Any, Any]:
    """For each integral: its key, its integrand, its jump at each panel's end, and a doubt."""
    # The last node is the panel's end, where a distribution's value from the left is wanted.
    before = np.minimum(t, edges[1:, None] * (1 - 1e-15))
    survivals = {name: law.survival(before) for name, law in laws.items()}
    densities = {name: _density(law, edges, before) for name, law in laws.items()}
    chances: dict[int, Any] = {}

    def flow(state: int, clock: str | None, clocks: frozenset[str]) -> tuple[Any, Any]:
        held = chances[state]
        for name in sorted(clocks - {clock}):
            held = held * survivals[name]
        if clock is None:
            return held, np.zeros(len(t))
        return held * densities[clock][0], held[:, -1] * laws[clock].jumps(edges[1:])

    for clocks in dict.fromkeys(uses):
        level = {state: n for n, state in enumerate(j for j, c in enumerate(uses) if c == clocks)}
        rates = np.zeros((len(level) + 1, len(level) + 1))
        inflow, kicks = np.zeros((*t.shape, len(level))), np.zeros((len(t), len(level)))
        for source, target, rate, clock in moves:
            if source in level and not clock and target != source:
                rates[level[source], level.get(-1 if target is None else target, -1)] += rate
            elif source not in level and target in level:
                smooth, sudden = flow(source, clock, uses[source] - clocks)
                inflow[..., level[target]] += rate * smooth
                kicks[:, level[target]] += rate * sudden
        found = distributions(rates, t) if 0 in level else _collocate(rates, edges, inflow, kicks)
        chances.update({state: found[..., n] for state, n in level.items()})
    keys = [(j, clock) for j, clocks in enumerate(uses) for clock in (None, *sorted(clocks))]
    smooth, sudden = zip(*(flow(j, clock, uses[j]) for j, clock in keys), strict=True)
    doubts = [densities[clock][1] if clock else np.zeros(len(t)) for _, clock in keys]
    return keys, np.array(smooth), np.array(sudden), np.array(doubts)


def _collocate(rates: Any, edges: Any, inflow: Any, kicks: Any) -> Any:
    """Solve y′ = yQ + inflow from y(0) = 0. The Radau method is stable however stiff Q is."""
    upto = radau_rule()[1]
    coupling = np.kron(upto, (rates - np.diag(rates.sum(axis=1)))[:-1, :-1].T)
    found, start = np.empty_like(inflow), np.zeros(len(rates) - 1)
    for panel, width in enumerate(np.diff(edges)):
        known = (start + width * upto @ inflow[panel]).reshape(-1)
        solved = np.linalg.solve(np.eye(len(known)) - width * coupling, known)
        found[panel] = solved.reshape(NODES, -1)
        start = found[panel, -1] + kicks[panel]
    return np.maximum(found, 0)
