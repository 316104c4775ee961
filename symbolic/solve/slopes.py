"""Derivatives of a measure: its formula's, and its value's."""

from collections.abc import Collection
from fractions import Fraction

from ..arithmetic.budget import SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.protocol import atoms, compute
from ..errors import BudgetError, SojournError, did_you_mean
from ..model.system import System
from ..notation.calculus import derivative
from ..notation.names import natural_order
from ..notation.numbers import MP, Value, inexact, is_finite
from ..notation.printer import plain
from ..notation.tree import ONE, UNDEFINED, ZERO, Expr, Name, Stages, free_names, fresh_name
from .infinities import is_ordinary
from .values import Point, estimate_at


def varying_names(system: System, measure: Expr, name: str) -> list[str]:
    """A parameter, or a family with all its members."""
    known = {*system.parameters, *free_names(measure)}
    names = [other for other in sorted(known) if name in (other, system.members.get(other))]
    if not names:
        raise SojournError(f'the model has no parameter "{name}".{did_you_mean(name, known)}')
    return names


def differentiated(stages: Stages, names: Collection[str]) -> Stages:
    """Each abbreviation is followed by its own derivative."""
    if not is_ordinary(stages.body):
        return Stages(UNDEFINED)
    slopes: dict[str, Expr] = dict.fromkeys(names, ONE)
    taken = {*stages.names(), *(name for name, _ in stages.where)}
    where = []
    for name, part in stages.where:
        where.append((name, part))
        if (slope := derivative(part, slopes)) != ZERO:
            slopes[name] = Name(own := fresh_name(f"d{name}", taken))
            where.append((own, slope))
    body = derivative(stages.body, slopes)
    try:
        if not where:
            unknowns = sorted(atoms([body]), key=lambda atom: natural_order(plain(atom)))
            field = ExpandedField(unknowns, Budget(10 * SMALL_TERMS))
            body = field.tree(compute(body, field))
    except BudgetError:
        pass
    return Stages(body, tuple(where)).pruned()


def slope_at(
    system: System, measure: Expr, point: Point, names: Collection[str], *, scaled: bool = False
) -> Value | None:
    """The derivative as the names change by one amount or, if `scaled`, by one factor.

    The chain is solved at points so close that, where it is solved exactly, 25 digits are right.
    """
    value, error = estimate_at(system, measure, point)
    if value is None or not is_finite(value):
        return value if value is None else MP.nan
    names = [name for name in names if name in point]
    step = Fraction(10) ** round(float(MP.log10(max(error, 1e-45))) / 3)
    step *= (
        1
        if scaled
        else Fraction(f"{min((float(point[n]) for n in names if point[n]), default=1):.1g}")
    )

    def at(count: int) -> Value:
        def moved(x: Value) -> Value:
            shift = count * step if isinstance(x, Fraction) else inexact(count * step)
            return x * (1 + shift) if scaled else x + shift

        near = {**point, **{name: moved(point[name]) for name in names}}
        if any(near[name] < 0 and name not in system.signed for name in names):
            raise SojournError("a parameter must not be negative")
        return inexact(estimate_at(system, measure, near)[0])

    # At the edge of the model's region, the points are all on one side.
    for weights in ({-1: -1, 1: 1}, {0: -3, 1: 4, 2: -1}, {0: 3, -1: -4, -2: 1}):
        try:
            change = sum(weight * at(count) for count, weight in weights.items())
        except SojournError:
            continue
        return (
            Fraction(0)
            if abs(change) <= 10 * error * abs(inexact(value))
            else change / inexact(2 * step)
        )
    return MP.nan
