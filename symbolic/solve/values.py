"""The value of a measure at a point.

The chain is solved afresh with numbers for its rates. So a rate of zero drops its transition, the
graph is classified again, and no formula is used outside the region for which it was derived.
"""

import warnings
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import islice

from ..arithmetic.rationals import Decimals, Fractions
from ..errors import SojournError, SojournWarning, listed
from ..model.entries import Entry
from ..model.quantities import Quantity
from ..model.settings import check_settable
from ..model.system import VARIABLES, System, constant_value
from ..notation import algebra
from ..notation.numbers import MP, Value, evaluate, evaluate_stages, is_finite, real_part
from ..notation.printer import plain
from ..notation.tree import Expr, Stages, free_names
from ..runtime.chain import Chain
from .chains import InfiniteError, solve_quantity
from .sampling import sample_points

Point = Mapping[str, Value]
_EXACT_STATES = 60


def given_point(system: System, at: Mapping[str, Entry], others: Collection[str] = ()) -> Point:
    """The value of each parameter that has one: its own, or else its family's.

    `others` are the parameters that only some measure uses.
    """
    names = {*system.parameters, *others, *VARIABLES}
    families = set(system.members.values())
    for name in at.keys() & system.sizes.keys():
        at[name].fail(f'"{name}" is a size, which changes the model: give it with --set')
    check_settable(at, {*names, *families, *system.written_parameters})
    values = {name: value for name, value in system.defaults.items() if name not in VARIABLES}
    for name, entry in at.items():
        if name in system.changes and name not in names:
            message = f'{entry.place}: the value of "{name}" is not used, since it is set'
            warnings.warn(message, SojournWarning, stacklevel=2)
    # A value may use others, as in mu = 2*lambda, so the plain numbers come first.
    for name, entry in sorted(at.items(), key=lambda item: bool(free_names(item[1].maths()))):
        usable = (n for n in free_names(entry.maths()) if isinstance(values.get(n), Fraction))
        known = {n: algebra.number(values[n]) for n in usable}
        values[name] = constant_value(entry, {**system.sizes, **known})
    owners = {name: name if name in values else system.members.get(name) for name in names}
    return {name: values[owner] for name, owner in owners.items() if owner in values}


class Solution:
    """A system solved at one point, where each of its rates has a value."""

    def __init__(self, system: System, point: Point) -> None:
        self.system = system
        self.point = point
        self.rates = checked_rates(system, point)
        exact = all(isinstance(rate, Fraction) for rate in self.rates)
        small = len(system.states) <= _EXACT_STATES
        self._numbers = Fractions() if exact and small else Decimals()
        self._solved: dict[Expr, Value] = {}

    def value(self, measure: Expr | Stages) -> Value:
        stages = measure if isinstance(measure, Stages) else Stages(measure)
        return real_part(evaluate_stages(stages, self.point, self._other))

    @cached_property
    def _chain(self) -> Chain:
        numbers, system = self._numbers, self.system
        rates = [numbers.lift(rate) if rate else None for rate in self.rates]
        return Chain(system.arcs, system.initial, rates.__getitem__, numbers.total, numbers.one)

    def _other(self, expr: Expr) -> Value:
        if not isinstance(expr, Quantity):
            raise SojournError(f"{plain(expr)} has no numeric value here")
        if expr not in self._solved:
            with Decimals().context():
                try:
                    element = solve_quantity(self._chain, expr, self._lift)
                    self._solved[expr] = self._numbers.lower(element)
                except InfiniteError:
                    self._solved[expr] = MP.inf
        return self._solved[expr]

    def _lift(self, expr: Expr) -> object:
        return self._numbers.lift(self.value(expr))


def checked_rates(system: System, point: Point) -> list[Value]:
    for requirement, place in system.requirements.items():
        if not evaluate(requirement, point):
            cause = f"the model requires {plain(requirement)}, but {_at(requirement, point)}"
            raise SojournError(cause, place)
    rates = []
    for transition in system.transitions:
        rate = real_part(evaluate(transition.rate, point))
        if not is_finite(rate) or rate < 0:
            fault = "negative" if is_finite(rate) else "not a finite number"
            subject = f"the rate of {system.arrow(transition)}, {plain(transition.rate)}"
            cause = f"{subject}, is {fault} at {_at(transition.rate, point)}"
            raise SojournError(cause, transition.place)
        rates.append(rate)
    return rates


def _at(expr: Expr, point: Point) -> str:
    return listed(f"{name} = {float(point[name]):g}" for name in sorted(free_names(expr)))


def value_at(system: System, measure: Expr, point: Point, used: Collection[str]) -> Value | None:
    """The value, or None if it depends on a parameter that has none.

    `used` are the names that are known to matter, those of the measure's formula.
    """
    if any(name not in point for name in used):
        return None
    names = {*system.parameters, *free_names(measure)}
    if names <= point.keys():
        return Solution(system, point).value(measure)
    # What the formula does not use can still matter once a rate is zero. Two tries show whether.
    tries = islice(sample_points(system, names, fixed=point, plain_first=False), 2)
    values = [Solution(system, full).value(measure) for full in tries]
    if not values:
        checked_rates(system, {**dict.fromkeys(names, Fraction(1)), **point})
    return values[0] if len(values) == 2 and agree(*values) else None


def agree(first: Value, second: Value, tolerance: float = 1e-30) -> bool:
    """Whether two values are equal: exactly if both are exact, and else to a relative tolerance."""
    if isinstance(first, Fraction) and isinstance(second, Fraction):
        return first == second
    first, second = MP.convert(first), MP.convert(second)
    if not (MP.isfinite(first) and MP.isfinite(second)):
        return bool(first == second or (MP.isnan(first) and MP.isnan(second)))
    return bool(abs(first - second) <= tolerance * max(abs(first), abs(second)))
