"""A model with clocks in floating point, one point at a time."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .chain import Chain, Terms
from .graph import communicating_classes
from .laws import Law, named_law
from .points import FloatChain
from .quadrature import Move, period_integrals
from .regeneration import Clockwork, Regenerative, Stretch

DAMPING = 23
"""Inversion confuses f(t) with exp(−DAMPING)·f(3t), and magnifies rounding by exp(DAMPING/2)."""
FEWEST_TERMS = 160
MOST_TERMS = 1_000
POOR = 1e-5
"""A relative error past which a value in time comes with a warning."""


class NoDistributionError(TypeError):
    """A general clock matters and has no distribution."""


class TimedChain(Regenerative, FloatChain):
    def __init__(
        self,
        arcs: Sequence[tuple[int, int]],
        initial: int,
        rates: Sequence[Any],
        clockwork: Clockwork,
        given: Mapping[str, Any],
    ) -> None:
        """`given` has, for each clock, what `Law` or `named_law` takes."""
        FloatChain.__init__(self, arcs, initial, rates, np.float64)
        self.wind(clockwork)
        self.given = given
        self.laws: dict[str, Law] = {}
        self.error = 0.0
        """The estimated error of the last value in time."""

    def law(self, name: str) -> Law:
        if name not in self.laws:
            given = self.given.get(name)
            if given is None:
                raise NoDistributionError(f"the clock {name} needs a distribution")
            self.laws[name] = Law(name, named_law(*given) if isinstance(given, tuple) else given)
        return self.laws[name]

    def integrals(
        self, stretch: Stretch, s: Any, aged: int
    ) -> Mapping[tuple[int, str | None], Any]:
        numbers, inner = {state: n for n, state in enumerate(stretch.states)}, set(stretch.inner)
        moves = [
            Move(
                n,
                numbers[self.arcs[m][1]] if m in inner else None,
                self.rate(m),
                self.clockwork.fired[m],
            )
            for state, n in numbers.items()
            for m in self.moves(state)
        ]
        uses = [self.uses[state] for state in stretch.states]
        with np.errstate(all="ignore"):
            laws = {name: self.law(name) for name in sorted(uses[0])}
            found = period_integrals(uses, moves, laws, np.asarray(0.0 if s is None else s), aged)
        return {(stretch.states[n], clock): value for (n, clock), value in found.items()}

    def instant(self, terms: Terms, t: Any, order: int = 0, until: Collection[int] = ()) -> Any:
        """By the Fourier series of the transform, smoothed, to two lengths that are compared."""
        if not 0 <= t < np.inf:
            raise ValueError("a time must be finite and not negative")
        self.error = 0.0
        if not t:
            return np.float64(0) if order else self._at_start(terms, until)
        self.periods(until, np.float64(DAMPING / (2 * t)))  # meets the clocks that matter
        wanted = FEWEST_TERMS + 8 * t / self._shortest_beat()
        k = np.arange(int(min(wanted, MOST_TERMS)))
        s = (DAMPING / 2 + 1j * np.pi * k) / t
        series = (
            Chain.transform(self, terms, s, order, until) * (-1.0) ** k * math.exp(DAMPING / 2) / t
        )
        series[0] /= 2
        long, short = (series @ np.exp(-36 * (k / (share * len(k))) ** 8) for share in (1, 0.5))
        # At a jump both real parts settle at its middle, but the imaginary parts drift apart.
        self.error = 3 * abs(long - short) + 1e-15 * np.abs(series).sum() + 1e-9 * abs(long.real)
        if wanted > MOST_TERMS:
            self.error = max(
                self.error, abs(long.real) * min(1, wanted / MOST_TERMS - 1) / len(k) ** order
            )
        if self.error > POOR * abs(long.real):
            warnings.warn(
                f"the value at t = {t:g} may be off by {self.error:.1g}: it is very small, or near "
                "a jump or a corner such as a deterministic clock makes",
                RuntimeWarning,
                stacklevel=2,
            )
        return long.real

    def moment(self, clock: str, decay: Any, power: int) -> Any:
        """The mean of X^power·exp(−decay·X), for a clock's time X."""
        laws = {clock: self.law(clock)}
        found = period_integrals([frozenset(laws)], [], laws, np.asarray(decay, float), power)
        return found.get((0, clock), np.float64(0))

    def _at_start(self, terms: Terms, until: Collection[int]) -> Any:
        total = np.float64(0)
        for weight, tally in terms:
            total += weight * (self.initial in tally.states)
            for move in self.moves(self.initial) if self.initial not in until else ():
                if move in tally.transitions:
                    clock = self.clockwork.fired[move]
                    smooth = clock and self.law(clock).smooth
                    total += weight * self.rate(move) * (smooth.pdf(0) if smooth else not clock)
        return total

    def _shortest_beat(self) -> float:
        """The shortest nearly fixed time on a cycle with no widely spread one.

        Such a cycle makes waves that last, and a series too short to see them looks converged.
        """
        beats = {}
        for name, law in self.laws.items():
            low, high = law.smooth.ppf([0.1, 0.9]) if law.smooth else law.atoms[[0, 0]]
            if high < 2 * low:
                beats[name] = low
        if not beats:
            return math.inf
        quick = 3 / max(beats.values())
        steady: dict[int, list[int]] = {state: [] for arc in self.arcs for state in arc}
        for state in self.leaving:
            moves = [(m, self.clockwork.fired[m]) for m in self.moves(state)]
            outflow = sum(self.rate(m) for m, clock in moves if not clock)
            for move, clock in moves:
                if clock in beats or self.going_on(move) or (not clock and outflow > quick):
                    steady[state].append(self.arcs[move][1])
        lengths = [
            beats[name]
            for members in communicating_classes(steady)
            if len(members) > 1 or members[0] in steady[members[0]]
            for state in members
            for move in self.moves(state)
            if (name := self.clockwork.fired[move] or "") in beats and self.arcs[move][1] in members
        ]
        return float(min(lengths, default=math.inf))


class Timing(NamedTuple):
    """A model's clocks, for a `Calculator`."""

    clockwork: Clockwork
    laws: Any
    """A `Routine` that gives, for each clock with a distribution, its kind and arguments."""
    general: Mapping[str, str]
    """The argument that gives each general clock its distribution."""
    given: Mapping[str, Any] | None = None
    """The distributions of the general clocks, for one call."""

    def solve(
        self,
        model: Any,
        rates: Sequence[Any],
        values: Mapping[str, Any],
        definition: Any,
        formula: Any,
    ) -> Any:
        shape = np.broadcast_shapes(*{np.shape(value) for value in values.values()})
        result = np.full(shape, _guarded(formula, values) if formula else np.nan)
        with np.errstate(all="ignore"):
            for index in map(
                tuple, np.argwhere(np.isnan(result) & ~np.isnan(sum(values.values())))
            ):
                point = {name: np.broadcast_to(x, shape)[index] for name, x in values.items()}
                here = [np.broadcast_to(rate, shape)[index] for rate in rates]
                laws = {**(self.given or {}), **self.laws.run(point)}
                chain = TimedChain(model.arcs, model.initial, here, self.clockwork, laws)
                result[index] = definition.run(point, chain)
        return result[()]


def _guarded(formula: Any, values: Mapping[str, Any]) -> Any:
    """A formula's value, or NaN where it may have lost its digits, as 1 − exp(−λT) does.

    What is lost shows as a difference between two precisions, unless both lose all.
    """
    if np.finfo(np.longdouble).eps > 1e-18:
        return np.nan
    with np.errstate(all="ignore"):
        short = formula.run(values)
        long = formula.run({name: np.longdouble(value) for name, value in values.items()})
        sound = np.abs(long - short) < 1e-10 * np.abs(long)
    for name in formula.takes:
        sound = sound & (values[name] > 1e-8) & (values[name] < 1e8)
    return np.where(sound, long, np.nan).astype(float)
