"""The expanded form: N/D in lowest terms, laid out for a reader."""

from collections.abc import Collection, Sequence
from fractions import Fraction

from ..notation import algebra
from ..notation.names import natural_order
from ..notation.printer import plain
from ..notation.tree import ONE, Add, Expr, Mul, Neg, Number, Pow, S, Unbuilt
from .budget import Budget
from .factored import Factored, FactoredField, Polynomial
from .protocol import Where, atoms, compute

Term = tuple[tuple[int, ...], int]
_TURNED = 60
"""The most terms of a sum whose sign is chosen for the reader."""


class ExpandedField(FactoredField):
    """Writes each element as a product of irreducible polynomials over another.

    A polynomial is grouped by the atoms to `collect`, such as costs or `s`, since a reader wants
    to see what each of them multiplies.
    """

    def __init__(
        self,
        atoms: Sequence[Expr],
        budget: Budget | None = None,
        collect: Collection[Expr] = (),
        *,
        eager: bool = True,
    ) -> None:
        super().__init__(atoms, budget, eager=eager)
        self.collect = [n for n, atom in enumerate(self.atoms) if collect and atom in collect]
        self._trees: dict[int, tuple[int, Expr]] = {}
        self._raised: dict[tuple[int, int], Expr] = {}

    def express(self, elements: Sequence[Factored]) -> tuple[Where, list[Expr]]:
        return (), [self.tree(element) for element in elements]

    def tree(self, element: Factored) -> Expr:
        element = self.lowest_terms(element)
        sign = 1
        above: list[Expr] = []
        below: list[Expr] = []
        for factor in sorted(element.powers, key=self._reading_order):
            power = element.powers[factor]
            turned, tree = self._factor(factor)
            sign *= turned ** abs(power)
            raised = tree if abs(power) == 1 else Pow(tree, Number(Fraction(abs(power))))
            (above if power > 0 else below).append(raised)
        top, bottom = sign * int(element.coefficient.p), int(element.coefficient.q)
        for side, n in [(row, k) for row in (above, below) for k in range(len(row))]:
            if top < 0 and isinstance(factor_tree := side[n], Add):
                terms = factor_tree.terms
                if any(isinstance(term, Neg) for term in terms):
                    top, side[n] = -top, _signed_sum([algebra.neg(term) for term in terms])
        numerator = algebra.mul([algebra.number(top), *above])
        return algebra.div(numerator, algebra.mul([algebra.number(bottom), *below]))

    def _reading_order(self, factor: int) -> tuple[int, int, list[tuple[int, ...]]]:
        if factor < len(self.atoms):
            return 1, factor, []
        polynomial = self.factors[factor]
        return (
            len(polynomial),
            0,
            [tuple(-p for p in m) for m in polynomial.monoms()] if len(polynomial) < 9 else [],
        )

    def _factor(self, factor: int) -> tuple[int, Expr]:
        """A factor or its negative, whichever is positive for small atoms: 1 − θ, not θ − 1."""
        if factor < len(self.atoms):
            return 1, self.atoms[factor]
        if factor not in self._trees:
            polynomial = self.factors[factor]
            text = str(polynomial) if self.named and not self.collect else None
            if text and ("-" not in text or len(polynomial) > _TURNED):
                self._trees[factor] = 1, Unbuilt(text, lambda: self._built(polynomial)[1].children)
            else:
                self._trees[factor] = self._built(polynomial)
        return self._trees[factor]

    def _built(self, polynomial: Polynomial) -> tuple[int, Expr]:
        coefficients = list(map(int, polynomial.coeffs()))
        terms = list(zip(polynomial.monoms(), coefficients, strict=True))
        sign = 1
        if (
            len(terms) <= _TURNED
            and min(coefficients) < 0
            and min(terms, key=lambda term: sum(term[0]))[1] < 0
        ):
            sign, terms = -1, [(powers, -coefficient) for powers, coefficient in terms]
        degrees = polynomial.degrees()
        collected = [n for n in self.collect if degrees[n]]
        parts = self._grouped(terms, collected) if collected else map(self._term, terms)
        return sign, _signed_sum(list(parts))

    def _grouped(self, terms: list[Term], collected: list[int]) -> list[Expr]:
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for powers, coefficient in terms:
            outer = tuple(power if n in collected else 0 for n, power in enumerate(powers))
            inner = tuple(0 if n in collected else power for n, power in enumerate(powers))
            groups.setdefault(outer, {})[inner] = coefficient
        parts: list[Expr] = []
        for outer in sorted(groups, reverse=True):
            inner_tree = self.tree(self.element(self.ring.from_dict(groups[outer])))
            part = algebra.mul([self._term((outer, 1)), inner_tree])
            parts.extend(part.terms if isinstance(part, Add) else [part])
        return parts

    def _term(self, term: Term) -> Expr:
        powers, coefficient = term
        factors = [self._power(n, power) for n, power in enumerate(powers) if power]
        if abs(coefficient) != 1:
            factors.insert(0, Number(Fraction(abs(coefficient))))
        product = Mul(tuple(factors)) if len(factors) > 1 else factors[0] if factors else ONE
        return Neg(product) if coefficient < 0 else product

    def _power(self, atom: int, power: int) -> Expr:
        if power == 1:
            return self.atoms[atom]
        key = atom, int(power)
        if key not in self._raised:
            self._raised[key] = Pow(self.atoms[atom], Number(Fraction(key[1])))
        return self._raised[key]


def simplified(expr: Expr) -> Expr:
    """A small tree in lowest terms, the same however it was written."""
    field = ExpandedField(
        sorted(atoms([expr]), key=lambda atom: (atom != S, natural_order(plain(atom))))
    )
    return field.tree(compute(expr, field))


def _signed_sum(terms: list[Expr]) -> Expr:
    """A sum that starts with a positive term if it has one."""
    if isinstance(terms[0], Neg):
        terms.sort(key=lambda term: isinstance(term, Neg))
    return Add(tuple(terms)) if len(terms) > 1 else terms[0]
