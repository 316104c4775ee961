"""Positions such as N + 1, and which of two comes first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..notation import algebra
from ..notation.tree import Add, Call, Expr, Mul, Name, Neg


@dataclass(frozen=True)
class Affine:
    """A whole number, plus whole multiples of some names."""

    constant: int = 0
    terms: tuple[tuple[str, int], ...] = ()

    def __add__(self, other: "Affine | int") -> "Affine":
        other = Affine(other) if isinstance(other, int) else other
        terms = dict(self.terms)
        for name, weight in other.terms:
            terms[name] = terms.get(name, 0) + weight
        return Affine(
            self.constant + other.constant, tuple(sorted(t for t in terms.items() if t[1]))
        )

    def __mul__(self, factor: int) -> "Affine":
        return Affine(
            self.constant * factor, tuple((n, w * factor) for n, w in self.terms if factor)
        )

    def __sub__(self, other: "Affine | int") -> "Affine":
        return self + other * -1

    def slope(self, name: str) -> int:
        return dict(self.terms).get(name, 0)

    def without(self, name: str) -> "Affine":
        return self - named(name) * self.slope(name)

    def value(self, point: Mapping[str, int]) -> int:
        return self.constant + sum(weight * point[name] for name, weight in self.terms)

    @property
    def tree(self) -> Expr:
        parts = [algebra.mul([algebra.number(weight), Name(name)]) for name, weight in self.terms]
        parts.append(algebra.number(self.constant))
        return algebra.add(sorted(parts, key=lambda part: isinstance(part, Neg)))

    def not_negative(self) -> Expr:
        """The condition that it is 0 or more, with no minus sign: N + 1 <= k."""
        lesser = Affine(max(0, -self.constant), tuple((n, -w) for n, w in self.terms if w < 0))
        if not lesser.terms:
            return Call(">=", ((self + lesser).tree, lesser.tree))
        return Call("<=", (lesser.tree, (self + lesser).tree))


def named(name: str) -> Affine:
    return Affine(0, ((name, 1),))


def affine(node: Expr) -> Affine | None:
    if isinstance(node, Name):
        return named(node.name)
    if (value := algebra.constant(node)) is not None:
        return Affine(int(value)) if value.denominator == 1 else None
    if not isinstance(node, Add | Neg | Mul):
        return None
    result = Affine(int(isinstance(node, Mul)))
    for child in node.children:
        if (part := affine(child)) is None or (
            isinstance(node, Mul) and result.terms and part.terms
        ):
            return None
        if isinstance(node, Mul):
            result = part * result.constant if part.terms else result * part.constant
        else:
            result += part
    return result * -1 if isinstance(node, Neg) else result


Interval = tuple[Affine, Affine]
"""Both ends are included. It may be empty, with its upper end one below the lower."""


class Order:
    """Compares positions at sizes that are large and far apart, and notes what it has assumed."""

    def __init__(self, reference: Mapping[str, int]) -> None:
        self.reference = dict(reference)
        self.assumed: dict[tuple[tuple[str, int], ...], int] = {}
        """For each sum of sizes, the least number that is assumed to keep it from being
        negative.
        """

    def rank(self, position: Affine) -> int:
        return position.value(self.reference)

    def assume(self, low: Affine, high: Affine) -> None:
        if (gap := high - low).terms:
            self.assumed[gap.terms] = min(gap.constant, self.assumed.get(gap.terms, gap.constant))

    def sorted(self, first: Affine, second: Affine) -> Interval:
        low, high = sorted((first, second), key=self.rank)
        self.assume(low, high)
        return low, high

    def common(self, first: Interval, second: Interval) -> list[Interval]:
        """What two intervals share: one interval, or none."""
        for one, other in ((first, second), (second, first)):
            if self.rank(one[1]) < self.rank(other[0]):
                self.assume(one[1] + 1, other[0])
                return []
        low, high = self.sorted(first[0], second[0])[1], self.sorted(first[1], second[1])[0]
        self.assume(low - 1, high)
        return [(low, high)]

    def outside(self, whole: Interval, holes: Iterable[Interval]) -> list[Interval]:
        left = [whole]
        for hole in holes:
            pieces = []
            for low, high in left:
                shared = self.common((low, high), hole)
                pieces += (
                    [(low, shared[0][0] - 1), (shared[0][1] + 1, high)] if shared else [(low, high)]
                )
            left = [(low, high) for low, high in pieces if self.rank(low) <= self.rank(high)]
        return left

    @property
    def conditions(self) -> list[Affine]:
        return [Affine(constant, terms) for terms, constant in self.assumed.items()]
