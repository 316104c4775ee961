"""Rational functions on FLINT, kept as products of powers of polynomials.

Elimination multiplies and divides by the same few polynomials again and again. While they stay
apart, that is only adding exponents, and a sum needs to expand just what its terms do not share.
What cancels from a new sum is nearly always one of its denominators, so those are tried by
division, and no greatest common divisor is needed until the end.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Any

from flint import fmpq, fmpz_mpoly, fmpz_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from ..notation.tree import Expr, Name
from .budget import Budget

Powers = dict[int, int]
"""The exponent of each factor, by the factor's number in its field."""
Polynomial = Any

_STEP = 40
"""What the bookkeeping of one factor costs, in products of two terms."""
_FACTOR_AT_ONCE = 300
_FACTOR_AT_ALL = 5_000
_FACTOR_TO_READ = 60


class Factored:
    """A rational number times a product of powers."""

    __slots__ = ("coefficient", "field", "powers")

    def __init__(self, field: "FactoredField", coefficient: fmpq, powers: Powers) -> None:
        self.field = field
        self.coefficient = coefficient
        self.powers = powers if coefficient else {}

    def __bool__(self) -> bool:
        return bool(self.coefficient)

    def __neg__(self) -> "Factored":
        return Factored(self.field, -self.coefficient, self.powers)

    def __add__(self, other: "Factored") -> "Factored":
        return self.field.total([self, other])

    def __sub__(self, other: "Factored") -> "Factored":
        return self.field.total([self, -other])

    def __mul__(self, other: "Factored") -> "Factored":
        return Factored(self.field, self.coefficient * other.coefficient, self._merged(other, 1))

    def __truediv__(self, other: "Factored") -> "Factored":
        return Factored(self.field, self.coefficient / other.coefficient, self._merged(other, -1))

    def __pow__(self, exponent: int) -> "Factored":
        self.field.budget.spend(self.coefficient.height_bits() * abs(exponent) // 64)
        powers = {factor: power * exponent for factor, power in self.powers.items() if exponent}
        return Factored(self.field, self.coefficient**exponent, powers)

    def _merged(self, other: "Factored", sign: int) -> Powers:
        powers = self.powers.copy()
        self.field.budget.spend(_STEP * (4 + len(other.powers)) + len(powers))
        for factor, power in other.powers.items():
            if merged := powers.get(factor, 0) + sign * power:
                powers[factor] = merged
            else:
                del powers[factor]
        return powers


class FactoredField:
    """The rational functions in some atoms. Factor number i is atom i, as far as those go."""

    def __init__(
        self, atoms: Sequence[Expr], budget: Budget | None = None, *, eager: bool = True
    ) -> None:
        """With `eager`, each small sum is factored as it is made, as inverting a transform
        needs.
        """
        self.eager = eager
        self.atoms = list(atoms)
        self.budget = budget or Budget()
        self.budget.spend(len(self.atoms) ** 2)
        names = tuple(atom.name for atom in self.atoms if isinstance(atom, Name))
        self.named = not eager and 0 < len(names) == len(self.atoms) and "".join(names).isascii()
        """Whether the ring has the atoms' own names, so that FLINT can print its polynomials."""
        self.ring = fmpz_mpoly_ctx.get(
            names if self.named else ("x", max(1, len(self.atoms))), "lex"
        )
        self.factors: list[Polynomial] = list(self.ring.gens())
        self._width = 1 + len(self.atoms) // 32
        self._variables = len(self.factors)
        self._numbers = {atom: number for number, atom in enumerate(self.atoms)}
        self._by_length: dict[int, list[int]] = {}
        self._unfactored: set[int] = set()
        self._zero = self.ring.constant(0)

    def number(self, value: Fraction) -> Factored:
        return Factored(self, fmpq(value.numerator, value.denominator), {})

    def atom(self, expr: Expr) -> Factored:
        return Factored(self, fmpq(1), {self._numbers[expr]: 1})

    def position(self, atom: Expr) -> int | None:
        return self._numbers.get(atom)

    def total(self, terms: Sequence[Factored]) -> Factored:
        if len(terms) == 1:
            return terms[0]
        terms = [term for term in terms if term.coefficient]
        if len(terms) < 2:
            return terms[0] if terms else Factored(self, fmpq(0), {})
        shared = _shared_powers(terms)
        scale, work, rests = 1, 0, []
        for term in terms:
            if (below := term.coefficient.q) != 1:
                scale = lcm(scale, int(below))
        for term in terms:
            rest = term.powers.copy()
            work += len(rest) + len(shared) + 4
            for factor, power in shared.items():
                if left := rest.get(factor, 0) - power:
                    rest[factor] = left
                else:
                    del rest[factor]
            rests.append(((term.coefficient if scale == 1 else term.coefficient * scale).p, rest))
        self.budget.spend(_STEP * work)
        return self._times_polynomial(shared, self._sum(rests), scale)

    def element(self, polynomial: Polynomial) -> Factored:
        return self._times_polynomial({}, polynomial, 1)

    def _times_polynomial(self, powers: Powers, polynomial: Polynomial, scale: int) -> Factored:
        """The powers, which it takes over, times a polynomial over a number."""
        length = len(polynomial)
        if not length:
            return Factored(self, fmpq(0), {})
        self.budget.allow(length)
        for factor in [f for f, power in powers.items() if power < 0 and f >= self._variables]:
            divisor = self.factors[factor]
            while powers[factor] and (quotient := self._quotient(polynomial, divisor)) is not None:
                polynomial = quotient
                powers[factor] += 1
            if not powers[factor]:
                del powers[factor]
        if self.eager or len(polynomial) == 1 or polynomial.leading_coefficient() < 0:
            content, parts = self._split(polynomial, _FACTOR_AT_ONCE * self.eager)
        else:
            if (content := polynomial.content()) != 1:
                polynomial /= content
            parts = [(self._numbered(polynomial, irreducible=False), 1)]
        for factor, power in parts:
            if merged := powers.get(factor, 0) + power:
                powers[factor] = merged
            else:
                del powers[factor]
        return Factored(self, fmpq(content, scale), powers)

    def lowest_terms(
        self,
        element: Factored,
    ) -> Factored:
        """The element with nothing left to cancel, and with its smaller sums factored."""
        most = _FACTOR_AT_ALL if self.eager else _FACTOR_AT_ONCE
        for factor in [factor for factor in element.powers if factor in self._unfactored]:
            if len(self.factors[factor]) > most and not self.eager:
                continue
            content, parts = self._split(self.factors[factor], most)
            if parts == [(factor, 1)] or factor not in element.powers:
                continue
            split = Factored(self, fmpq(content), dict(parts))
            element *= (split / Factored(self, fmpq(1), {factor: 1})) ** element.powers[factor]
        while common := self._common_factor(element):
            for factor in common[1:]:
                whole = Factored(self, fmpq(1), {factor: 1})
                split = self.element(common[0]) * self.element(self.factors[factor] / common[0])
                element *= (split / whole) ** element.powers.get(factor, 0)
        return element

    def fraction(self, element: Factored) -> tuple[Polynomial, Polynomial]:
        """The numerator and the denominator, expanded."""
        above = {factor: power for factor, power in element.powers.items() if power > 0}
        below = {factor: -power for factor, power in element.powers.items() if power < 0}
        coefficient = element.coefficient
        return self._product(coefficient.p, above), self._product(coefficient.q, below)

    def coefficients(self, polynomial: Polynomial, atom: Expr) -> list[Factored]:
        """The coefficients of the powers of an atom, from the constant one up."""
        position = self._numbers[atom]
        groups: list[dict[tuple[int, ...], Any]] = [
            {} for _ in range(polynomial.degrees()[position] + 1)
        ]
        for powers, coefficient in polynomial.terms():
            rest = (*powers[:position], 0, *powers[position + 1 :])
            groups[powers[position]][rest] = coefficient
        return [self.element(self.ring.from_dict(group)) for group in groups]

    def apart(self, element: Factored, atom: Expr) -> tuple[Factored, Powers]:
        """The part of an element that is free of an atom, and the powers that hold it."""
        position = self._numbers[atom]
        held = {f: p for f, p in element.powers.items() if self.factors[f].degrees()[position]}
        free = {f: p for f, p in element.powers.items() if f not in held}
        return Factored(self, element.coefficient, free), held

    def is_irreducible(self, factor: int) -> bool:
        """Whether that is known: a large factor is left as it is."""
        return factor not in self._unfactored

    def factored(self, element: Factored) -> Factored:
        return element

    def times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self.budget.spend(len(left) * len(right) * self._width)
        return left * right

    def _common_factor(self, element: Factored) -> tuple[Polynomial, int, int] | None:
        for large in self._unfactored.intersection(element.powers):
            for other, power in element.powers.items():
                tried = other in self._unfactored and other < large
                if power * element.powers[large] < 0 and not tried:
                    divisor = self.factors[large].gcd(self.factors[other])
                    if not divisor.is_constant():
                        return divisor, large, other
        return None

    def _quotient(self, polynomial: Polynomial, divisor: Polynomial) -> Polynomial | None:
        self.budget.spend(len(polynomial) * self._width)
        try:
            return polynomial / divisor
        except DomainError:
            return None

    def _split(self, polynomial: Polynomial, most: int) -> tuple[Any, list[tuple[int, int]]]:
        monomial = polynomial.term_content()
        content = monomial.leading_coefficient()
        if polynomial.leading_coefficient() < 0:
            content, monomial = -content, -monomial
        parts = []
        if not monomial.is_one():
            parts = [(n, int(power)) for n, power in enumerate(monomial.degrees()) if power]
            polynomial = polynomial / monomial
        if polynomial.is_one():
            return content, parts
        degree = polynomial.total_degree()
        if degree == 1:
            return content, [*parts, (self._numbered(polynomial), 1)]
        degrees = polynomial.degrees() if len(polynomial) <= most else ()
        if 1 in degrees:
            # Of its factors, only one has a variable in which it is linear.
            self.budget.spend(len(polynomial) * self._width)
            rest = polynomial.gcd(polynomial.derivative(degrees.index(1)))
            if rest.is_one():
                return content, [*parts, (self._numbered(polynomial), 1)]
            unit, others = self._split(rest, most)
            return content * unit, [*parts, (self._numbered(polynomial / rest), 1), *others]
        # Factoring costs far more than the size suggests once the degree is high.
        if not degrees or degree > 100 or not (self.eager or len(polynomial) <= _FACTOR_TO_READ):
            return content, [*parts, (self._numbered(polynomial, irreducible=False), 1)]
        self.budget.spend(_STEP * len(polynomial) * self._width)
        unit, factors = polynomial.factor()
        return content * unit, parts + [(self._numbered(f), int(power)) for f, power in factors]

    def _numbered(self, polynomial: fmpz_mpoly, *, irreducible: bool = True) -> int:
        alike = self._by_length.setdefault(len(polynomial), [])
        for number in alike:
            if self.factors[number] == polynomial:
                break
        else:
            number = len(self.factors)
            self.factors.append(polynomial)
            alike.append(number)
            self._unfactored.add(number)
        if irreducible:
            self._unfactored.discard(number)
        return number

    def _product(self, coefficient: Any, powers: Powers) -> Polynomial:
        factors, variables = self.factors, self._variables
        product, sums = None, []
        for factor, power in powers.items():
            if factor >= variables:
                sums += [factors[factor]] * power
            else:
                part = factors[factor] if power == 1 else factors[factor] ** power
                product = part if product is None else product * part
        if coefficient != 1 or not powers:
            product = self._zero + coefficient if product is None else product * coefficient
        sums.sort(key=len)
        for polynomial in sums:
            product = polynomial if product is None else self.times(product, polynomial)
        return product

    def _sum(self, terms: list[tuple[Any, Powers]], level: int = 0) -> Polynomial:
        """Expand a sum of products by Horner's rule: each shared factor is multiplied in once."""
        result, variables = self._zero, self._variables
        while len(terms) > 2 and level < 200:
            held = [f for _, powers in terms for f in powers if f >= variables]
            if len(held) == len(counts := dict.fromkeys(held, 0)):
                break
            for factor in held:
                counts[factor] += 1
            self.budget.spend(_STEP * len(held))
            most = max(counts.values())
            factor = max([f for f in counts if counts[f] == most], key=self._length)
            having = [term for term in terms if factor in term[1]]
            terms = [term for term in terms if factor not in term[1]]
            least = min(powers[factor] for _, powers in having)
            for _, powers in having:
                powers[factor] -= least
                if not powers[factor]:
                    del powers[factor]
            inner = self._sum(having, level + 1)
            for _ in range(least):
                inner = self.times(inner, self.factors[factor])
            result += inner
        for coefficient, powers in terms:
            result += self._product(coefficient, powers)
        self.budget.allow(len(result))
        return result

    def _length(self, factor: int) -> int:
        return len(self.factors[factor])


def _shared_powers(terms: Sequence[Factored]) -> Powers:
    """The least exponent of each factor over the terms, where that is not zero."""
    shared = terms[0].powers.copy()
    for term in terms[1:]:
        powers = term.powers
        for factor in [f for f, power in shared.items() if power > 0 and f not in powers]:
            del shared[factor]
        for factor, power in powers.items():
            if power < shared.get(factor, 0):
                shared[factor] = power
    return shared
