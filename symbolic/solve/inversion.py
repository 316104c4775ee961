"""Closed forms in t, from the poles of a transform.

Roots of linear and quadratic factors are written out. Those of a higher factor are summed over.
"""

from collections.abc import Callable, Collection, Iterator
from fractions import Fraction

from flint import fmpq, fmpz

from ..arithmetic.expanded import ExpandedField
from ..arithmetic.factored import Factored, Polynomial
from ..arithmetic.roots import Extension
from ..arithmetic.signs import at_least_zero, doubtful_part, factor_sign
from ..notation import algebra
from ..notation.tree import ONE, ZERO, Call, Div, Expr, Name, Neg, S, fresh_name, is_larger
from .poles import Pole, half, poles

Shape = Callable[[int, Expr], Expr]
"""What stands for tᵏ·exp(rt), given k and r."""
DISTINCT_ROOTS = "no two of the roots are equal"
_SHORT = 14


class Inversion:
    """Writes the inverses of some transforms, with abbreviations that they share."""

    def __init__(
        self, field: ExpandedField, taken: Collection[str], *, abbreviate: bool = True
    ) -> None:
        self._abbreviate = abbreviate
        self.field = field
        self.where: list[tuple[str, Expr]] = []
        self.conditions: dict[Expr | str, None] = {}
        """What keeps the poles apart. Where two meet, the formula has only a limit."""
        heads = {name.partition("_")[0] for name in taken}
        self._stem = fresh_name("c", heads)
        self._root = Name(fresh_name("r", heads))
        self._names: dict[Expr, Expr] = {}
        self._sure: set[int] = set()

    def in_time(self, transform: Factored, at: Expr) -> Expr:
        terms = []
        for pole in self._poles(transform):
            if pole.degree > 2:
                growth = algebra.call("exp", algebra.mul([self._root, at]))
                series = polynomial(list(self._summands(pole)), at)
                terms.append(self._root_sum(pole, algebra.mul([series, growth])))
            elif pole.degree == 2 and (waves := self._waves(pole, at)):
                terms.append(waves)
            else:
                for root, amplitudes in self._written_out(pole):
                    growth = algebra.call("exp", algebra.mul([root, at]))
                    terms.append(algebra.mul([polynomial(amplitudes, at), growth]))
        return algebra.add(terms)

    def averaged(self, transform: Factored, shape: Shape) -> Expr:
        """The function of time with each tᵏ·exp(rt) replaced, as by its mean over a random t."""
        terms: list[Expr] = []
        for pole in self._poles(transform):
            if pole.degree > 2:
                parts = enumerate(self._summands(pole))
                body = algebra.add(algebra.mul([c, shape(k, self._root)]) for k, c in parts)
                terms.append(self._root_sum(pole, body))
                continue
            for root, amplitudes in self._written_out(pole):
                nonzero = [(k, c) for k, c in enumerate(amplitudes) if c != ZERO]
                terms.extend(algebra.mul([c, shape(k, root)]) for k, c in nonzero)
        return algebra.add(terms)

    def _poles(self, transform: Factored) -> list[Pole]:
        found = poles(transform)
        for pole in found:
            # Which poles are at 0 depends on the graph alone, so the others cannot move there.
            first, *_, last = self.field.coefficients(pole.polynomial, S)
            below = (factor for factor, power in pole.scale.powers.items() if power < 0)
            self._sure.update(first.powers, last.powers, below)
        return found

    def _reduced(self, pole: Pole) -> tuple[list[Factored], list[tuple[Factored, Factored]]]:
        """The factor with leading coefficient 1, and each amplitude as a + b·r."""
        extension = Extension(self.field, S, pole.polynomial)
        monic = [coefficient / extension.modulus[-1] for coefficient in extension.modulus]
        return monic, [
            (c[0] * pole.scale, c[1] * pole.scale) for c in pole.amplitudes(extension.lift)
        ]

    def _centred(self, pole: Pole) -> tuple[Factored, Factored, list[tuple[Factored, Factored]]]:
        """For roots m ± √Δ: m, Δ, and each amplitude as a ± b/√Δ."""
        (constant, linear, _), amplitudes = self._reduced(pole)
        middle = -linear * half(self.field)
        square = middle * middle - constant
        self._require(square**-1)
        return middle, square, [(a + b * middle, b * square) for a, b in amplitudes]

    def _written_out(self, pole: Pole) -> Iterator[tuple[Expr, list[Expr]]]:
        """Each root, with its amplitudes."""
        if pole.degree == 1:
            (constant, _), amplitudes = self._reduced(pole)
            yield algebra.neg(self.field.tree(constant)), [self._tree(a) for a, _ in amplitudes]
            return
        middle, square, amplitudes = self._centred(pole)
        outer, root = self._square_root(square)
        offset = _joined(self.field.tree(outer), above=root)
        evens = [self._short(a) for a, _ in amplitudes]
        odds = [_joined(self._short(b / outer), below=root) for _, b in amplitudes]
        for sign in (algebra.number(1), algebra.number(-1)):
            value = algebra.add(
                [algebra.mul([sign, offset]), algebra.neg(self.field.tree(-middle))]
            )
            pairs = zip(evens, odds, strict=True)
            yield self._named(value), [algebra.add([a, algebra.mul([sign, b])]) for a, b in pairs]

    def _waves(self, pole: Pole, at: Expr) -> Expr | None:
        """A damped sine and cosine, if the roots are surely not real."""
        constant, linear, leading = self.field.coefficients(pole.polynomial, S)
        sign = doubtful_part(linear * linear * half(self.field) ** 2 - constant * leading)
        if sign.powers or sign.coefficient > 0:
            return None
        middle, square, amplitudes = self._centred(pole)
        outer, root = self._square_root(-square)
        angle = _joined(self.field.tree(outer), above=algebra.mul([root, at]))
        cosine = [self._tree(a + a) for a, _ in amplitudes]
        sine = [_joined(self._tree((b + b) / outer), below=root) for _, b in amplitudes]
        waves = [
            algebra.mul([polynomial(series, at), Call(function, (angle,))])
            for function, series in (("cos", cosine), ("sin", sine))
        ]
        damping = algebra.call("exp", algebra.neg(algebra.mul([self.field.tree(-middle), at])))
        return algebra.mul([algebra.add(waves), damping])

    def _square_root(self, square: Factored) -> tuple[Factored, Expr]:
        """A root as a rational part and a radical. Its sign is free, since both roots are used."""
        field = self.field
        square = field.lowest_terms(square)
        whole = abs(square.coefficient.p * square.coefficient.q)
        size = fmpz(1)
        for prime, power in whole.factor_smooth(16):
            size *= prime ** (power // 2)
        powers = {factor: power // 2 for factor, power in square.powers.items() if power // 2}
        outer = Factored(field, fmpq(size, square.coefficient.q), powers)
        radical = algebra.call("sqrt", field.tree(square / outer**2))
        return outer, self._named(radical, 5)

    def _summands(self, pole: Pole) -> Iterator[Expr]:
        """Each amplitude as a fraction of polynomials in the root."""
        self.conditions[DISTINCT_ROOTS] = None
        for amplitude in pole.amplitudes(self.field.element):
            free, powers = self.field.apart(self.field.lowest_terms(amplitude * pole.scale), S)
            sides: dict[bool, list[Expr]] = {True: [self._short(free)], False: []}
            for factor, power in sorted(
                powers.items(), key=lambda p: len(self.field.factors[p[0]])
            ):
                base = self._in_root(self.field.factors[factor])
                sides[power > 0].append(algebra.power(base, algebra.number(abs(power))))
            yield algebra.div(algebra.mul(sides[True]), algebra.mul(sides[False]))

    def _root_sum(self, pole: Pole, body: Expr) -> Expr:
        return Call("rootsum", (body, self._root, self._in_root(pole.polynomial)))

    def _in_root(self, factor: Polynomial) -> Expr:
        coefficients = [self._short(c) for c in self.field.coefficients(factor, S)[::-1]]
        return polynomial(coefficients[::-1], self._root, falling=True)

    def _tree(self, element: Factored) -> Expr:
        self._require(element)
        return self.field.tree(element)

    def _short(self, element: Factored) -> Expr:
        """An element, by name if it is long. Multiples of one element share its name."""
        tree = self._tree(element)
        if not is_larger(tree, _SHORT):
            return tree
        scalar = Factored(self.field, element.coefficient, {})
        unit = self.field.tree(element / scalar)
        return algebra.mul([self.field.tree(scalar), self._named(unit)])

    def _named(self, tree: Expr, most: int = _SHORT) -> Expr:
        if self._abbreviate and is_larger(tree, most) and tree not in self._names:
            self.where.append((f"{self._stem}_{len(self.where) + 1}", tree))
            self._names[tree] = Name(self.where[-1][0])
        return self._names.get(tree, tree)

    def _require(self, element: Factored) -> None:
        """Note each factor of a denominator that could be zero."""
        field = self.field
        for factor, power in field.lowest_terms(element).powers.items():
            if power < 0 and factor not in self._sure and not factor_sign(field, factor):
                sides = at_least_zero(field.tree(Factored(field, fmpq(1), {factor: 1}))).children
                self.conditions[Call("!=", sides)] = None


def polynomial(coefficients: list[Expr], variable: Expr, *, falling: bool = False) -> Expr:
    terms = [
        algebra.mul([coefficient, algebra.power(variable, algebra.number(Fraction(k)))])
        for k, coefficient in enumerate(coefficients)
        if coefficient != ZERO
    ]
    return algebra.add(terms[::-1] if falling else terms)


def _joined(tree: Expr, above: Expr = ONE, below: Expr = ONE) -> Expr:
    """A tree times above/below, as one fraction."""
    if isinstance(tree, Neg):
        return algebra.neg(_joined(tree.operand, above, below))
    value = algebra.constant(tree)
    parts = map(algebra.number, value.as_integer_ratio()) if value else (tree, ONE)
    top, bottom = tree.children if isinstance(tree, Div) else parts
    return algebra.div(algebra.mul([top, above]), algebra.mul([bottom, below]))
