"""Numbers that hold a root of a polynomial: the remainders on division by that polynomial."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from ..notation.tree import Expr
from .factored import Factored, FactoredField, Polynomial

Coefficients = list[Factored]
"""A polynomial in the root, from its constant term up, with no zero at the end."""


class Extension:
    """A field with a root of `modulus`, in which the atom `root` stands for that root."""

    def __init__(self, field: FactoredField, root: Expr, modulus: Polynomial) -> None:
        self.field = field
        self.root = root
        self.modulus = field.coefficients(modulus, root)
        self.zero = field.number(Fraction(0))

    def lift(self, polynomial: Polynomial) -> "Algebraic":
        return Algebraic(self, self.field.coefficients(polynomial, self.root))

    def of(self, element: Factored) -> "Algebraic":
        """Raises `ZeroDivisionError` if its denominator shares a root with the modulus."""
        free, powers = self.field.apart(element, self.root)
        result = Algebraic(self, [free])
        for factor, power in powers.items():
            part = self.lift(self.field.factors[factor])
            for _ in range(abs(power)):
                result = result * part if power > 0 else result / part
        return result

    def product(self, left: Coefficients, right: Coefficients) -> Coefficients:
        return [
            self.field.total(
                [a * right[k - i] for i, a in enumerate(left) if 0 <= k - i < len(right)]
            )
            for k in range(len(left) + len(right) - 1)
        ]

    def sum(self, left: Sequence[Factored], right: Sequence[Factored]) -> Coefficients:
        return _trimmed([a + b for a, b in zip_longest(left, right, fillvalue=self.zero)])

    def divided(
        self, above: Coefficients, below: Coefficients
    ) -> tuple[Coefficients, Coefficients]:
        """The quotient and the remainder."""
        rest, quotient = _trimmed(list(above)), []
        while len(rest) >= len(below):
            quotient.append(share := rest.pop() / below[-1])
            for k, coefficient in enumerate(below[:-1], len(rest) - len(below) + 1):
                rest[k] -= share * coefficient
        return quotient[::-1], _trimmed(rest)


class Algebraic:
    __slots__ = ("coefficients", "extension")

    def __init__(self, extension: Extension, coefficients: Coefficients) -> None:
        self.extension = extension
        self.coefficients = extension.divided(coefficients, extension.modulus)[1]

    def __getitem__(self, power: int) -> Factored:
        known = self.coefficients
        return known[power] if power < len(known) else self.extension.zero

    def __neg__(self) -> "Algebraic":
        return Algebraic(self.extension, [-c for c in self.coefficients])

    def __add__(self, other: "Algebraic") -> "Algebraic":
        return Algebraic(self.extension, self.extension.sum(self.coefficients, other.coefficients))

    def __mul__(self, other: "Algebraic") -> "Algebraic":
        product = self.extension.product(self.coefficients, other.coefficients)
        return Algebraic(self.extension, product)

    def __truediv__(self, other: "Algebraic") -> "Algebraic":
        # Euclid's algorithm, keeping each remainder as a multiple of `other`.
        extension = self.extension
        high, low = extension.modulus, other.coefficients
        before: Coefficients = []
        multiple = [extension.field.number(Fraction(1))]
        while len(low) > 1:
            quotient, rest = extension.divided(high, low)
            removed = [-c for c in extension.product(quotient, multiple)]
            high, low, before, multiple = low, rest, multiple, extension.sum(before, removed)
        if not low:
            raise ZeroDivisionError
        return self * Algebraic(extension, [c / low[0] for c in multiple])


def sum_over_roots(element: Factored, root: Expr, polynomial: Polynomial) -> Factored:
    """The sum of an element over the roots of a polynomial, each as often as it is repeated."""
    field = element.field
    terms = []
    _, powers = field.apart(field.lowest_terms(field.element(polynomial)), root)
    for factor, power in powers.items():
        extension = Extension(field, root, field.factors[factor])
        # Σ f(r) is the highest coefficient of f·q′ mod q, over that of q: Lagrange's formula.
        slope = field.element(field.factors[factor].derivative(field.position(root)))
        highest = extension.of(element * slope)[len(extension.modulus) - 2]
        terms.append(field.number(Fraction(power)) * highest / extension.modulus[-1])
    return field.total(terms)


def _trimmed(coefficients: Coefficients) -> Coefficients:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients
