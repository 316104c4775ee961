"""The check on every answer: exact rational arithmetic from the standard library alone."""

import random
from collections.abc import Mapping
from fractions import Fraction

from chains import Chain

Point = Mapping[str, Fraction]


def random_point(chain: Chain) -> Point:
    return {
        name: Fraction(random.randint(1, 10**6), random.randint(1, 10**6))
        for name in chain.parameters
    }


def solve(chain: Chain, measure: str, point: Point) -> Fraction:
    """The availability or the MTSF at a point."""
    rates, states = chain.generator(point, Fraction(0)), chain.states
    if measure == "availability":
        rows = [[rates[i][j] for i in states] + [Fraction(0)] for j in states[1:]]
        shares = _gauss_jordan([*rows, [Fraction(1)] * (len(states) + 1)])
        return sum((shares[states.index(state)] for state in chain.up), Fraction(0))
    times = _gauss_jordan([[rates[i][j] for j in chain.up] + [Fraction(-1)] for i in chain.up])
    return times[chain.up.index(chain.initial)]


def _gauss_jordan(rows: list[list[Fraction]]) -> list[Fraction]:
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                rows[i] = [a - row[k] * b for a, b in zip(row, rows[k], strict=True)]
    return [row[-1] for row in rows]
