"""Partial fractions: a rational transform as a sum of terms c·tᵏ·exp(rt), over its poles r."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import factorial
from typing import Any

from ..arithmetic.factored import Factored, FactoredField, Polynomial, Powers
from ..notation.tree import S

Lift = Callable[[Polynomial], Any]
"""The value of a polynomial in s at a root, in any kind of number."""


@dataclass(frozen=True)
class Pole:
    """The roots of one irreducible factor of a transform's denominator."""

    scale: Factored
    """The part of the transform that is free of s."""
    powers: Powers
    """The rest of it."""
    factor: int

    @property
    def field(self) -> FactoredField:
        return self.scale.field

    @property
    def polynomial(self) -> Polynomial:
        return self.field.factors[self.factor]

    @property
    def degree(self) -> int:
        return int(self.polynomial.degrees()[self.field.position(S)])

    def amplitudes(self, lift: Lift) -> list[Any]:
        """The coefficient of tᵏ·exp(rt) for each k, without `scale`, at the root that `lift` has.

        They come from the Taylor series of (s − r)ᵐ times the transform, for a pole of order m.
        """
        order = -self.powers[self.factor]
        constant = self.field.ring.constant
        series = [lift(constant(int(k == 0))) for k in range(order)]
        for factor, power in self.powers.items():
            # At its own root a polynomial's series starts with 0, which s − r divides out.
            first = int(factor == self.factor)
            terms = list(map(lift, self._taylor(self.field.factors[factor], first, order)))
            for _ in range(abs(power)):
                series = _times(series, terms) if power > 0 else _over(series, terms)
        return [c / lift(constant(factorial(k))) for k, c in enumerate(reversed(series))]

    def _taylor(self, polynomial: Polynomial, first: int, count: int) -> Iterator[Polynomial]:
        for k in range(first + count):
            if k:
                polynomial = polynomial.derivative(self.field.position(S)) / k
            if k >= first:
                yield polynomial


def poles(transform: Factored) -> list[Pole]:
    """The poles of a transform that falls to 0 as s grows: first that at 0, then by degree."""
    field = transform.field
    scale, powers = field.apart(field.lowest_terms(transform), S)
    found = [Pole(scale, powers, factor) for factor, power in powers.items() if power < 0]
    if not all(field.is_irreducible(pole.factor) for pole in found):
        field.budget.refuse()
    return sorted(found, key=lambda p: (p.degree, len(p.polynomial), str(p.polynomial)))


def half(field: FactoredField) -> Factored:
    return field.number(Fraction(1, 2))


def _times(left: list[Any], right: list[Any]) -> list[Any]:
    return [
        sum((left[i] * right[k - i] for i in range(k)), left[k] * right[0])
        for k in range(len(left))
    ]


def _over(above: list[Any], below: list[Any]) -> list[Any]:
    quotient: list[Any] = []
    for k, term in enumerate(above):
        quotient.append(sum((-(quotient[i] * below[k - i]) for i in range(k)), term) / below[0])
    return quotient
