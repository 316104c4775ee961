"""Exact answers by dense Gaussian elimination. This shares no code, and no method, with Sojourn.

A chain is a dictionary of rates, `{(source, target): Fraction}`.
"""

import math
import re
from fractions import Fraction

INF, UNDEFINED = "inf", "undefined"


def solve(rows, right):
    """Any solution of a consistent system, with 0 for the free unknowns."""
    rows = [[*map(Fraction, row), Fraction(b)] for row, b in zip(rows, right, strict=True)]
    pivots = []
    for column in range(len(rows[0]) - 1):
        top = len(pivots)
        found = next((r for r in range(top, len(rows)) if rows[r][column]), None)
        if found is None:
            continue
        rows[top], rows[found] = rows[found], rows[top]
        rows[top] = [x / rows[top][column] for x in rows[top]]
        for r, row in enumerate(rows):
            if r != top and row[column]:
                rows[r] = [x - row[column] * y for x, y in zip(row, rows[top], strict=True)]
        pivots.append(column)
    if any(row[-1] for row in rows[len(pivots) :]):
        return None
    answer = [Fraction(0)] * (len(rows[0]) - 1)
    for row, column in zip(rows, pivots, strict=False):
        answer[column] = row[-1]
    return answer


def generator(rates, states):
    q = [[rates.get((i, j), 0) if i != j else 0 for j in states] for i in states]
    for i, row in enumerate(q):
        row[i] = -sum(row)
    return q


def limit(rates, states, initial):
    """The long-run distribution p, from pQ = 0 and p + yQ = p(0), which holds for any chain."""
    q, n = generator(rates, states), len(states)
    columns = [[q[i][j] for i in range(n)] for j in range(n)]
    rows = [[*column, *[0] * n] for column in columns]
    rows += [[*(int(i == j) for i in range(n)), *columns[j]] for j in range(n)]
    answer = solve(rows, [0] * n + [int(state == initial) for state in states])
    return dict(zip(states, answer, strict=False))


def passage(rates, states, initial, targets):
    """The mean time to the targets: the sum of x, where −xQ = p(0) over the other states."""
    if initial in targets:
        return Fraction(0)
    stopped = {arc: rate for arc, rate in rates.items() if arc[0] not in targets}
    if sum(limit(stopped, states, initial)[state] for state in targets) != 1:
        return INF
    reached = [initial]
    for state in reached:
        new = {j for (i, j), rate in rates.items() if i == state and rate} - {*targets, *reached}
        reached.extend(sorted(new))
    q, place = generator(rates, states), states.index
    rows = [[-q[place(i)][place(j)] for i in reached] for j in reached]
    return sum(solve(rows, [int(state == initial) for state in reached]))


def ratio(above, below):
    return above / below if below else INF if above else UNDEFINED


def measures(rates, states, initial, up):
    p = limit(rates, states, initial)
    down = [state for state in states if state not in up]
    availability = sum((p[state] for state in up), Fraction(0))
    failures = sum((p[i] * r for (i, j), r in rates.items() if i in up and j in down), Fraction(0))
    return {
        "availability": availability,
        "unavailability": 1 - availability,
        "mtsf": passage(rates, states, initial, down),
        "failure_frequency": failures,
        "mut": ratio(availability, failures),
        "mdt": ratio(1 - availability, failures),
        "mtbf": ratio(Fraction(1), failures),
    }


def run(text, values):
    """The value of plain maths, by Python's own arithmetic."""
    code = re.sub(r"[A-Za-z]\w*|\d+(\.\d+)?(e-?\d+)?", _operand, text).replace("^", "**")
    return eval(code, {"F": Fraction, "v": {"inf": INF, "undefined": UNDEFINED, **values}})


def _operand(match):
    return f"{'v[%r]' if match[0][0].isalpha() else 'F(%r)'}" % match[0]


def value_of(formula, values):
    """The value of a formula's own text, abbreviations first."""
    values = dict(values)
    for name, text in formula.where:
        values[name] = run(text, values)
    return run(str(formula).partition("\n")[0], values)


def as_float(value):
    return {INF: math.inf, UNDEFINED: math.nan}.get(value) or float(value)
