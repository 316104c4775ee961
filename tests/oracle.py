"""Exact answers by dense Gaussian elimination. This shares no code, and no method, with Sojourn.

A chain is a dictionary of rates, `{(source, target): Fraction}`.
"""

import ast
import cmath
import itertools
import math
import re
from fractions import Fraction

import mpmath
import numpy as np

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


def in_time(rates, states, initial, reward, t, order=0, until=()):
    """The reward's rate at t, or its integral, by mpmath's matrix exponential to 120 digits."""
    with mpmath.workdps(120):
        moving = {arc: rate for arc, rate in rates.items() if arc[0] not in until}
        rows = [
            [*row, reward.get(state, 0)]
            for row, state in zip(generator(moving, states), states, strict=True)
        ]
        matrix = mpmath.matrix(
            [[mpmath.mpmathify(x) for x in row] for row in [*rows, [0] * len(rows[0])]]
        )
        row = mpmath.expm(matrix * mpmath.mpmathify(t))[states.index(initial), :]
        return (
            row[len(states)]
            if order
            else sum(row[n] * matrix[n, len(states)] for n in range(len(states)))
        )


def numeric(formula, values):
    """The value of a formula's text that may hold exp, sin, cos, sqrt and sums over roots."""

    def root_sum(body, polynomial):
        series = list(polynomial(np.polynomial.Polynomial([mpmath.mpf(0), mpmath.mpf(1)])).coef)
        return sum(map(body, mpmath.polyroots(series[::-1], maxsteps=500, extraprec=500)))

    with mpmath.workdps(60):
        names = {name: getattr(mpmath, name) for name in ("exp", "sin", "cos", "sqrt", "mpf")}
        names |= {"rootsum": root_sum} | {
            n.replace("lambda", "l_"): mpmath.mpmathify(v) for n, v in values.items()
        }
        return mpmath.re(_run_stages(formula, names))


def _number(match):
    return f"mpf({match[0]!r})" if match[0][0].isdigit() else match[0].replace("lambda", "l_")


def with_exponential_clocks(formula, rates, **values):
    """The value of a formula in general clocks, in floats, with integrals by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(60)

    def integral(body, low, high):
        ends = [low, high] if np.isfinite(high) else [0, 3, 30]
        return sum(
            w * (b - a) / 2 * body(a + (b - a) * (x + 1) / 2)
            for a, b in itertools.pairwise(ends)
            for x, w in zip(nodes, weights, strict=True)
        )

    def root_sum(body, polynomial):
        return sum(map(body, polynomial(np.polynomial.Polynomial([0, 1])).roots()))

    names = {name: getattr(cmath, name) for name in ("exp", "sin", "cos", "sqrt")} | values
    names |= {"integral": integral, "rootsum": root_sum, "inf": math.inf, "mpf": float}
    names["mean"] = lambda density: 1 / density(0)
    for clock, r in rates.items():
        names[clock] = lambda t, r=r: r * math.exp(-r * t)
        names[f"{clock}_bar"] = lambda t, r=r: math.exp(-r * t)
        names[f"{clock}_star"] = lambda a, k=0, r=r: (
            r * math.gamma(k + 1) * (-1) ** k / (r + a) ** (k + 1)
        )
    return complex(_run_stages(formula, names)).real


def _run_stages(formula, names):
    def value(text):
        code = re.sub(r"\d+(\.\d+)?(e-?\d+)?|\w+", _number, text).replace("^", "**")
        tree = ast.parse(code, mode="eval")
        for node in reversed(list(ast.walk(tree))):
            if isinstance(node, ast.Call) and node.func.id in ("rootsum", "integral"):
                body, variable, *rest = map(ast.unparse, node.args)
                bound = [body, *rest] if node.func.id == "rootsum" else [body]
                texts = [f"lambda {variable}: {part}" for part in bound] + rest[len(bound) - 1 :]
                node.args = [ast.parse(text, mode="eval").body for text in texts]
        return eval(ast.unparse(tree), names)

    for name, text in formula.where:
        names[name] = value(text)
    return value(str(formula).partition("\n")[0])
