"""The staged form: the operations of a derivation, recorded and not carried out.

It is exact, and its size is that of the elimination, however large N/D would be.
"""

from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

from ..notation import algebra
from ..notation.algebra import constant
from ..notation.tree import Add, Div, Expr, Mul, Name, Neg, Pow, fresh_name
from .protocol import Where

_LINE = 12
"""A step that is used once is written into its user while that has no more symbols than this."""


class TooLongError(Exception):
    """A record is past the number of steps that it was allowed."""


class Step:
    """A number, an atom, or an operation on earlier steps."""

    __slots__ = ("kind", "order", "parts", "record")

    def __init__(self, record: "Record", kind: str, parts: Any, order: int) -> None:
        self.record = record
        self.kind = kind
        self.parts = parts
        self.order = order

    def __bool__(self) -> bool:
        return self is not self.record.zero

    def __neg__(self) -> "Step":
        if self.kind == "number":
            return self.record.number(-self.parts)
        return self.parts[0] if self.kind == "-" else self.record.step("-", (self,))

    def __add__(self, other: "Step") -> "Step":
        return self.record.total([self, other])

    def __mul__(self, other: "Step") -> "Step":
        record = self.record
        if self.kind == "number" or other.kind == "number":
            if self.kind == other.kind:
                return record.number(self.parts * other.parts)
            scalar, rest = (self, other) if self.kind == "number" else (other, self)
            if scalar is record.one or scalar is record.zero:
                return rest if scalar else scalar
            return record.step("*", (scalar, rest))
        if self.kind == "/" and self.parts[1] is other:
            return self.parts[0]  # type: ignore[no-any-return]
        if other.kind == "/" and other.parts[1] is self:
            return other.parts[0]  # type: ignore[no-any-return]
        return record.step("*", (self, other) if self.order <= other.order else (other, self))

    def __truediv__(self, other: "Step") -> "Step":
        record = self.record
        if other.kind == "number":
            return self * record.number(1 / other.parts)
        if self is other or self is record.zero:
            return record.one if self else self
        return record.step("/", (self, other))

    def __pow__(self, exponent: int) -> "Step":
        if exponent < 0:
            return self.record.one / self**-exponent
        if exponent == 1 or not self:
            return self
        return self.record.step("^", (self, self.record.number(Fraction(exponent))))


class Record:
    """The steps so far. Equal steps are one step."""

    def __init__(
        self, taken: Collection[str] = (), stem: str = "x", first: int = 1, most: int | None = None
    ) -> None:
        """`taken` are the names that no abbreviation may have."""
        self._steps: dict[tuple[str, Any], Step] = {}
        self._stem = fresh_name(stem, {name.partition("_")[0] for name in taken})
        self._first = first
        self._most = most
        self.zero = self.number(Fraction(0))
        self.one = self.number(Fraction(1))

    def step(self, kind: str, parts: Any) -> Step:
        steps, key = self._steps, (kind, parts)
        found = steps.get(key)
        if found is None:
            found = steps[key] = Step(self, kind, parts, len(steps))
            if found.order == self._most:
                raise TooLongError
        return found

    def number(self, value: Fraction) -> Step:
        # Exact constants can grow without bound along a long chain, so a large one stays a step.
        large = value.numerator.bit_length() + value.denominator.bit_length() > 128
        return self.step("atom", algebra.number(value)) if large else self.step("number", value)

    def atom(self, expr: Expr) -> Step:
        return self.step("atom", expr)

    def atoms(self) -> list[Expr]:
        return [parts for kind, parts in self._steps if kind == "atom" and constant(parts) is None]

    def total(self, terms: Sequence[Step]) -> Step:
        if len(terms) == 1:
            return terms[0]
        parts = [term for term in terms if term.kind != "number"]
        if len(parts) < len(terms):
            known = sum((term.parts for term in terms if term.kind == "number"), Fraction(0))
            parts[:0] = [self.number(known)] if known else []
        if len(parts) == 2 and any(p.kind == "-" and p.parts[0] in parts for p in parts):
            return self.zero
        return self.step("+", tuple(parts)) if len(parts) > 1 else parts[0] if parts else self.zero

    def express(self, elements: Sequence[Step]) -> tuple[Where, list[Expr]]:
        uses: dict[Step, int] = {}
        stack = list(elements)
        while stack:
            step = stack.pop()
            uses[step] = count = uses.get(step, 0) + 1
            if count == 1 and step.kind not in ("number", "atom"):
                stack.extend(step.parts)

        where: list[tuple[str, Expr]] = []
        written: dict[Step, tuple[Expr, int]] = {}

        def abbreviate(step: Step) -> None:
            name = f"{self._stem}_{len(where) + self._first}"
            where.append((name, written[step][0]))
            written[step] = Name(name), 1

        for step in sorted(uses, key=lambda step: step.order):
            if step.kind in ("number", "atom"):
                written[step] = step.parts if step.kind == "atom" else algebra.number(step.parts), 1
                continue
            size = sum(written[part][1] for part in step.parts)
            for part in step.parts if size > _LINE else ():
                if written[part][1] > (3 if step.kind == "+" else 1):
                    abbreviate(part)
            trees = [written[part][0] for part in step.parts]
            size = sum(written[part][1] for part in step.parts) + (step.kind == "-")
            written[step] = _tree(step.kind, trees), size
            if uses[step] > 1:
                abbreviate(step)
        return tuple(where), [written[element][0] for element in elements]


def _tree(kind: str, parts: list[Expr]) -> Expr:
    if kind == "+":
        return Add(tuple(t for p in parts for t in (p.terms if isinstance(p, Add) else (p,))))
    if kind == "*":
        if isinstance(parts[0], Neg) or isinstance(parts[1], Neg):
            return algebra.mul(parts)
        return Mul(tuple(f for p in parts for f in (p.factors if isinstance(p, Mul) else (p,))))
    if kind == "/":
        return Div(*parts)
    return Pow(*parts) if kind == "^" else algebra.neg(parts[0])
