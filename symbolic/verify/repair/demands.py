"""For each node of a printed formula, the value at which the whole would be right.

One pass down the tree gives them all. A single edit is then found by looking up a value, and not by
trying each edit in turn.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from ...arithmetic.protocol import whole_exponent
from ...notation.tree import Add, Div, Expr, Mul, Neg, Pow, Stages
from .edits import Path, is_equation
from .probes import FAILURES, Probe


class Demand(NamedTuple):
    path: Path
    node: Expr
    parent: Expr | None
    value: Any
    wanted: Any


class _Valued(NamedTuple):
    value: Any
    parts: list["_Valued"]


def demands(probe: Probe, stages: Stages) -> Iterator[Demand]:
    wanted = {len(stages.where): probe.target}
    for number, (name, _) in enumerate(stages.where):
        if name not in probe.running:
            with suppress(*FAILURES):
                wanted[number] = _of_abbreviation(probe, stages, name)
    probe.bind(stages)
    parts = stages.parts()
    valued = {number: _valued(probe, parts[number]) for number in wanted}
    for number, value in wanted.items():
        yield from _down(probe, (number,), parts[number], None, valued[number], value)


def _of_abbreviation(probe: Probe, stages: Stages, name: str) -> Any:
    """Most stand linearly above and below the bar, and such a map keeps cross-ratios."""
    a, b, c = (probe.number(Fraction(n)) for n in (101, 211, 307))
    u, v, w = (probe.whole(stages, (name, x)) for x in (a, b, c))
    y = probe.target
    first, second = (b - c) * (y - w) * (v - u), (y - u) * (v - w) * (b - a)
    if not first - second:
        raise ZeroDivisionError
    solved = (a * first - c * second) / (first - second)
    if not probe.equal(probe.whole(stages, (name, solved)), y):
        raise ValueError
    return solved


def _valued(probe: Probe, node: Expr) -> _Valued:
    if type(node) in (Add, Mul, Neg, Div) or is_equation(node):
        probe.steps += 3
        parts = [_valued(probe, child) for child in node.children]
        return _Valued(probe.combined(node, [part.value for part in parts]), parts)
    if isinstance(node, Pow) and whole_exponent(node):
        return _Valued(probe.value(node), [_valued(probe, node.base)])
    return _Valued(probe.value(node), [])


def _down(
    probe: Probe, path: Path, node: Expr, parent: Expr | None, valued: _Valued, wanted: Any
) -> Iterator[Demand]:
    value, parts = valued
    probe.steps += 4
    if not is_equation(node):
        yield Demand(path, node, parent, value, wanted)
    for position, (child, part) in enumerate(zip(node.children, parts, strict=False)):
        needs = []
        if type(node) is Add:
            needs = [wanted - value + part.value]
        elif type(node) is Mul and value:
            needs = [wanted * part.value / value]
        elif type(node) is Mul:
            others = [other.value for other in parts if other is not part]
            needs = [wanted / rest] if (rest := probe.combined(node, others)) else []
        elif type(node) is Neg:
            needs = [-wanted]
        elif type(node) is Div and not position:
            needs = [wanted * parts[1].value]
        elif type(node) is Div:
            needs = [parts[0].value / wanted] if wanted else []
        elif is_equation(node):
            needs = [parts[1 - position].value]
        elif wanted and (power := whole_exponent(node)):
            needs = probe.roots(wanted if power > 0 else probe.one / wanted, abs(power))
        for need in needs:
            yield from _down(probe, (*path, position), child, node, part, need)
