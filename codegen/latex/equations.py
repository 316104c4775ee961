"""A model's equations and its working, as the two sides of displayed rows."""

import re
from collections.abc import Iterator

from ...symbolic.model.equations import balance
from ...symbolic.model.system import System
from ...symbolic.notation import algebra
from ...symbolic.notation.tree import ZERO, Expr, Stages
from ...symbolic.solve.derivation import derive
from ...symbolic.solve.working import working
from .marks import Ready, state_maths

Row = tuple[Expr, Stages]
_SYMBOLIC = re.compile(r"[A-Za-z]*(?:_?(\d+)|\[([\d,]+)\]|_([a-z]))")


def is_numbered(system: System) -> bool:
    """Whether the states go by numbers in formulas and pictures, since their names are words."""
    return any(len(name) > (14 if _SYMBOLIC.fullmatch(name) else 6) for name in system.states)


def subscripts(system: System) -> list[str]:
    """Each state as a subscript: the number in its name, where that tells the states apart."""
    if is_numbered(system):
        return [str(n + 1) for n in range(len(system.states))]
    short = map(_SYMBOLIC.fullmatch, system.states)
    labels = [found and next(filter(None, found.groups())) for found in short]
    if all(labels) and len(set(labels)) == len(labels):
        return [str(label) for label in labels]
    return list(map(state_maths, system.states))


def _symbol(head: str, lower: str, tail: str = "") -> Ready:
    letters = len(re.sub(r"\\[a-z]+|[{}_^]", "", lower))
    return Ready(f"{head}_{{{lower}}}{tail}", 1.6 + 0.8 * letters + 2.4 * bool(tail))


def forward_equations(system: System) -> Iterator[Row]:
    lowered = subscripts(system)
    unknowns: list[Expr] = [_symbol("P", lower, "(t)") for lower in lowered]
    for lower, (outflow, inflow) in zip(lowered, balance(system, unknowns), strict=True):
        yield _symbol("P'", lower, "(t)"), Stages(algebra.add([algebra.neg(outflow), inflow]))


def mean_letter(system: System) -> str:
    """μ for a mean sojourn time, with a bar if a rate has that letter."""
    return (
        r"\bar{\mu}"
        if any(name.partition("_")[0] == "mu" for name in system.parameters)
        else r"\mu"
    )


def working_rows(system: System) -> tuple[list[Row], list[Row]]:
    """The probabilities and times of each period; and the balance of the regeneration points."""
    lowered = subscripts(system)
    rows: list[Row] = []
    joint = ";" if any("," in lower for lower in lowered) else ","
    inflows: dict[int, list[Expr]] = {}
    items = list(working(system))
    starts = {item.states[0] for item, _ in items}
    for item, measure in items:
        lower = joint.join(lowered[state] for state in item.states)
        via = "" if item.through is None else f"^{{({lowered[item.through]})}}"
        symbol = _symbol(mean_letter(system) if item.letter == "mu" else item.letter, lower, via)
        rows.append((symbol, derive(system, measure, exact=True).stages))
        if item.letter == "p" and item.states[1] in starts and rows[-1][1].body != ZERO:
            share = algebra.mul([_symbol(r"\pi", lowered[item.states[0]]), symbol])
            inflows.setdefault(item.states[1], []).append(share)
    equations: list[Row] = [
        (_symbol(r"\pi", lowered[j]), Stages(algebra.add(inflows[j]))) for j in sorted(inflows)
    ]
    return rows, equations
