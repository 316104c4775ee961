"""The value of a measure at a point.

The chain is solved afresh with numbers for its rates. So a rate of zero drops its transition, the
graph is classified again, and no formula is used outside the region for which it was derived.
"""

import operator
import warnings
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, reduce
from itertools import islice
from typing import Any

import numpy as np

from ..arithmetic.rationals import Decimals, Fractions
from ..errors import SojournError, SojournWarning, listed
from ..model.entries import Entry
from ..model.quantities import Curve, Instant, Quantity, Transform
from ..model.settings import check_settable
from ..model.system import VARIABLES, System
from ..notation import algebra
from ..notation.binders import INTEGRAL_ERROR
from ..notation.numbers import (
    MP,
    Value,
    evaluate,
    evaluate_stages,
    inexact,
    is_finite,
    real_part,
    to_float,
)
from ..notation.printer import plain
from ..notation.tree import Call, Expr, Stages, free_names, walk
from ..runtime.chain import Chain
from ..runtime.dense import dense_weights
from ..runtime.regeneration import Clockwork
from ..runtime.timed import NoDistributionError, TimedChain
from ..runtime.transient import in_time
from .chains import InfiniteError, explained, solve_quantity, weighted
from .exponential import precise_in_time
from .sampling import sample_points

Point = Mapping[str, Value]
_EXACT_STATES = 60
_PRECISE_STATES = 80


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
        values[name] = system.value_of(name, entry, known)
    owners = {name: name if name in values else system.members.get(name) for name in names}
    return {name: values[owner] for name, owner in owners.items() if owner in values}


class UnspecifiedError(SojournError):
    """A value that depends on the distribution of a general clock."""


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
        self._timed: TimedChain | None = None
        self.error = 10.0 ** (15 - MP.dps)
        """A bound on the relative error of the values so far, where they are not exact."""

    def value(self, measure: Expr | Stages) -> Value:
        stages = measure if isinstance(measure, Stages) else Stages(measure)
        if any(
            isinstance(n, Call) and n.function == "integral"
            for p in stages.parts()
            for n in walk(p)
        ):
            self.error = max(self.error, INTEGRAL_ERROR)
        return real_part(evaluate_stages(stages, self.point, self._other))

    @cached_property
    def _chain(self) -> Chain:
        numbers, system = self._numbers, self.system
        rates = [numbers.lift(rate) if rate else None for rate in self.rates]
        chain = Chain(system.arcs, system.initial, rates.__getitem__, numbers.total, numbers.one)
        chain.dense = self._dense if isinstance(numbers, Decimals) else None
        return chain

    def _dense(self, exits: Mapping[int, Mapping[int, Any]], root: int) -> dict[int, Any] | None:
        weights = dense_weights(exits, root)
        self.error = max(self.error, 1e-13 if weights else 0)
        return weights and {state: Decimal(float(weight)) for state, weight in weights.items()}

    def _other(self, expr: Expr) -> Value:
        if not isinstance(expr, Quantity):
            if self.system.general_clocks:
                raise UnspecifiedError(f"{plain(expr)} needs a distribution")
            raise SojournError(f"{plain(expr)} has no numeric value here")
        if self.system.clockwork and expr not in self._solved:
            self._solved[expr] = self._with_clocks(expr, self.system.clockwork)
        elif isinstance(expr, Instant) and expr not in self._solved:
            self._solved[expr] = self._instant(expr)
        elif expr not in self._solved:
            if isinstance(expr, Transform):
                self._position(expr, "s")
                if not all(isinstance(self.value(part), Fraction) for part in expr.children):
                    self._numbers = Decimals()
                    self.__dict__.pop("_chain", None)
            with Decimals().context():
                try:
                    element = solve_quantity(self._chain, expr, self._lift)
                    self._solved[expr] = self._numbers.lower(element)
                except InfiniteError:
                    self._solved[expr] = MP.inf
        return self._solved[expr]

    def _with_clocks(self, quantity: Expr, clockwork: Clockwork) -> Value:
        system = self.system
        if self._timed is None:
            laws = {
                name: (clock.kind, *(to_float(self.value(a)) for a in clock.arguments))
                for name, clock in system.clocks.items()
                if clock.arguments
            }
            rates = [np.float64(to_float(rate)) for rate in self.rates]
            self._timed = TimedChain(system.arcs, system.initial, rates, clockwork, laws)
        try:
            with explained(system), np.errstate(all="ignore"):
                found = solve_quantity(
                    self._timed, quantity, lambda x: np.float64(to_float(self.value(x)))
                )
        except NoDistributionError as error:
            raise UnspecifiedError(str(error)) from None
        self.error = max(self.error, 1e-9, self._timed.error / (abs(found) or 1))
        return MP.mpf(float(found))

    def _position(self, curve: Curve, variable: str) -> Value:
        at = self.value(curve.at)
        if not is_finite(at) or at < 0:
            cause = f"{variable} must be finite and not negative, and {plain(curve.at)} is not"
            raise SojournError(cause)
        return at

    def _instant(self, curve: Instant) -> Value:
        system, t = self.system, self._position(curve, "t")
        rates = [rate or None for rate in self.rates]
        terms = weighted(curve, self.value)
        if not all(isinstance(n, Fraction) for n in (*self.rates, *(w for w, _ in terms))):
            rates = [rate and inexact(rate) for rate in rates]
            terms = [(inexact(weight), tally) for weight, tally in terms]
        chain = Chain(system.arcs, system.initial, rates.__getitem__, _total, 1)
        size, arcs, flows, rewards = chain.rewarded(terms, curve.until)
        if size <= _PRECISE_STATES:
            return precise_in_time(size, arcs, flows, rewards, t, curve.order)
        self.error = max(self.error, 1e-9)
        floats = [[to_float(number) for number in part] for part in (flows, rewards)]
        with explained(system):
            value = in_time(size, arcs, floats[0], floats[1], to_float(t), curve.order)
        return MP.mpf(float(value))

    def _lift(self, expr: Expr) -> object:
        return self._numbers.lift(self.value(expr))


def _total(terms: Sequence[Value]) -> Value:
    return reduce(operator.add, terms) if terms else Fraction(0)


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
    return estimate_at(system, measure, point, used)[0]


def estimate_at(
    system: System, measure: Expr, point: Point, used: Collection[str] = ()
) -> tuple[Value | None, float]:
    """The same value, with a bound on its relative error."""
    if any(name not in point for name in used):
        return None, 0
    names = system.chain_parameters | free_names(measure)
    # What the formula does not use can still matter once a rate is zero. Two tries show whether.
    tries = islice(sample_points(system, names, fixed=point, plain_first=False), 2)
    solutions = [Solution(system, full) for full in ([point] if names <= point.keys() else tries)]
    if not solutions:
        checked_rates(system, {**dict.fromkeys(names, Fraction(1)), **point})
        return None, 0
    try:
        values = [solution.value(measure) for solution in solutions]
    except UnspecifiedError:
        return None, 0
    error = max(solution.error for solution in solutions)
    settled = names <= point.keys() or (
        len(values) == 2 and agree(values[0], values[1], max(error, 1e-30))
    )
    return values[0] if settled else None, error


def agree(first: Value, second: Value, tolerance: float = 1e-30) -> bool:
    """Whether two values are equal: exactly if both are exact, and else to a relative tolerance."""
    if isinstance(first, Fraction) and isinstance(second, Fraction):
        return first == second
    first, second = MP.convert(first), MP.convert(second)
    if not (MP.isfinite(first) and MP.isfinite(second)):
        return bool(first == second or (MP.isnan(first) and MP.isnan(second)))
    return bool(abs(first - second) <= tolerance * max(abs(first), abs(second)))
