"""Closed forms for products and sums: powers, factorials, geometric series and the binomial
theorem.
"""

from collections.abc import Collection, Mapping
from itertools import product

from ..arithmetic.expanded import simplified
from ..arithmetic.protocol import whole_exponent
from ..arithmetic.signs import sign_carrier
from ..notation import algebra
from ..notation.algebra import add, call, div, mul, neg, number, power
from ..notation.calculus import derivative
from ..notation.tree import (
    ONE,
    Add,
    Call,
    Expr,
    Name,
    Pow,
    free_names,
    rewrite,
    substitute,
)
from .affine import Affine, Interval, affine
from .binders import Factors, factors, multiplied, placed, ranged, split

_RATIO = Name("#ratio")
_MOST_TERMS = 64


def with_simple_powers(node: Expr) -> Expr:
    """(λ/μ)ⁿ⁺¹ as λⁿ·λ/(μⁿ·μ), so that the algebra sees what cancels."""
    if (
        not isinstance(node, Pow)
        or whole_exponent(node) is not None
        or not (exponent := affine(node.exponent))
    ):
        return node
    parts: Factors = []
    for base, count in factors(simplified(node.base)):
        value = algebra.constant(base)
        bases = (
            [(base, 1)]
            if not value
            else [(number(value.numerator), 1), (number(value.denominator), -1)]
        )
        for each, sign in (pair for pair in bases if pair[0] != ONE):
            parts += [
                (Pow(each, Name(name)), sign * count * weight) for name, weight in exponent.terms
            ]
            parts += [(each, sign * count * exponent.constant)] * bool(exponent.constant)
    return multiplied(parts)


class Closer:
    def __init__(self, reference: Mapping[str, int], *, excluding: bool = True) -> None:
        """Without `excluding`, a series stays open if its closed form fails at some rates."""
        self._reference, self._excluding = reference, excluding
        self.excluded: dict[Expr, None] = {}
        """What must not be zero for the geometric series so far."""

    def closed(self, tree: Expr) -> Expr:
        return simplified(rewrite(tree, self._closed))

    def _closed(self, node: Expr) -> Expr:
        match node:
            case Call("sum" | "prod" as function, (body, Name(variable), first, last)):
                low, high = affine(first), affine(last)
                if low and high:
                    return (self._sum if function == "sum" else self._product)(
                        body, variable, low, high
                    )
        return with_simple_powers(node)

    def _product(self, body: Expr, variable: str, low: Affine, high: Affine) -> Expr:
        constant, varying = split(body, variable)
        closed: Factors = []
        left: Factors = []
        known = [end for end in (low, high) if dict(end.terms).keys() <= self._reference.keys()]
        for base, count in factors(varying):
            line = affine(base)
            slope = line.slope(variable) if line else 0
            if not (
                line
                and known
                and abs(slope) == 1
                and dict(line.terms).keys() <= {variable, *self._reference}
            ):
                left.append((base, count))
                continue
            if (line.without(variable) + known[0] * slope).value(self._reference) < 0:
                line, slope, constant = (
                    line * -1,
                    -slope,
                    mul([constant, number((-1) ** (count % 2))]),
                )
            least, most = (line.without(variable) + end * slope for end in (low, high)[::slope])
            closed += [
                (call("factorial", most.tree), count),
                (call("factorial", (least - 1).tree), -count),
            ]
        raised = (
            ONE if constant == ONE else with_simple_powers(Pow(constant, (high - low + 1).tree))
        )
        return mul(
            [raised, multiplied(closed), ranged("prod", multiplied(left), variable, low, high)]
        )

    def _sum(self, body: Expr, variable: str, low: Affine, high: Affine) -> Expr:
        constant, varying = split(body, variable)
        before = dict(self.excluded)
        options: list[list[Expr]] = []
        for base, count in factors(varying):
            options += (
                [list(base.terms)] * count
                if isinstance(base, Add) and count > 0
                else [[multiplied([(base, count)])]]
            )
        terms = [
            mul(choice)
            for choice, _ in zip(product(*options), range(_MOST_TERMS + 1), strict=False)
        ]
        closed = [self._series(term, variable, low, high) for term in terms]
        if len(terms) > _MOST_TERMS or None in closed:
            self.excluded = before
            return ranged("sum", body, variable, low, high)
        return mul([constant, add(term for term in closed if term)])

    def _series(self, term: Expr, variable: str, low: Affine, high: Affine) -> Expr | None:
        """The sum of c·iᵏ·rⁱ, or of that over (i − p)!·(q − i)! from near p to near q."""
        constant, varying = split(term, variable)
        degree, ratios, rest = 0, [], set()
        for base, count in factors(varying):
            if base == Name(variable) and count > 0:
                degree += count
            elif (
                isinstance(base, Pow)
                and base.exponent == Name(variable)
                and variable not in free_names(base.base)
            ):
                ratios.append((base.base, count))
            else:
                rest.add((base, count))
        ratio = simplified(multiplied(ratios))
        missing: list[Affine] = []
        if row := _binomial_row(rest, variable, low, high):
            first, last = row
            missing += (first + n for n in range((low - first).constant))
            missing += (last - n for n in range((last - high).constant))
            length = (last - first).tree
            series = mul([power(_RATIO, first.tree), Pow(add([ONE, _RATIO]), length)])
            series = div(series, call("factorial", length))
        elif rest:
            return None
        elif ratio == ONE:
            return (
                None
                if degree > 2
                else mul([constant, add([_powers(high, degree), neg(_powers(low - 1, degree))])])
            )
        else:
            series = div(
                add([power(_RATIO, low.tree), neg(power(_RATIO, (high + 1).tree))]),
                add([ONE, neg(_RATIO)]),
            )
            above = multiplied(p for p in factors(simplified(add([ONE, neg(ratio)]))) if p[1] > 0)
            if algebra.constant(gap := sign_carrier(above)) is None:
                if not self._excluding:
                    return None
                self.excluded[simplified(gap)] = None
        for _ in range(degree):
            series = mul([_RATIO, derivative(series, {_RATIO.name: ONE})])
        whole = mul([constant, substitute(series, {_RATIO.name: ratio})])
        closed = add([whole, *(neg(placed(term, variable, position)) for position in missing)])
        return rewrite(closed, with_simple_powers)


def _binomial_row(
    parts: Collection[tuple[Expr, int]], variable: str, low: Affine, high: Affine
) -> Interval | None:
    """The p and q of 1/((i − p)!·(q − i)!), if the limits are within a few terms of those."""
    ends = {}
    for base, count in parts:
        is_factorial = isinstance(base, Call) and base.function == "factorial" and count == -1
        if is_factorial and (line := affine(base.children[0])):
            ends[line.slope(variable)] = line.without(variable) * -line.slope(variable)
    if len(parts) != 2 or ends.keys() != {1, -1}:
        return None
    gaps = low - ends[1], ends[-1] - high
    return (ends[1], ends[-1]) if all(not g.terms and 0 <= g.constant <= 3 for g in gaps) else None


def _powers(last: Affine, degree: int) -> Expr:
    """The sum of iᵏ from 1 to the last."""
    parts = [last.tree, (last + 1).tree, (last * 2 + 1).tree][: degree + 1]
    return div(mul(parts), number((1, 2, 6)[degree]))
