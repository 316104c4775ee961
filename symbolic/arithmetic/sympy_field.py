"""SymPy's own field of rational functions: the reference that the FLINT path is held equal to."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
from sympy.polys.fields import FracField

from ..notation.tree import Expr
from .expanded import ExpandedField
from .factored import Factored
from .protocol import Where

_SLOWER = 40
"""SymPy is charged this many times FLINT's price for a step, to stop in a like time."""


class Metered:
    """An element of the field whose every step is charged to the budget."""

    __slots__ = ("field", "value")

    def __init__(self, field: "SympyField", value: Any) -> None:
        self.field = field
        self.value = value

    def __bool__(self) -> bool:
        return bool(self.value)

    def __len__(self) -> int:
        return len(self.value.numer) + len(self.value.denom)

    def __neg__(self) -> "Metered":
        return Metered(self.field, -self.value)

    def __add__(self, other: "Metered") -> "Metered":
        return self._step(operator.add, other)

    def __mul__(self, other: "Metered") -> "Metered":
        return self._step(operator.mul, other)

    def __truediv__(self, other: "Metered") -> "Metered":
        return self._step(operator.truediv, other)

    def __pow__(self, exponent: int) -> "Metered":
        one = self.field.number(Fraction(1))
        power = reduce(operator.mul, [self] * abs(exponent), one)
        return power if exponent > 0 else one / power

    def _step(self, operation: Callable[[Any, Any], Any], other: "Metered") -> "Metered":
        self.field.layout.budget.spend(_SLOWER * len(self) * len(other))
        return Metered(self.field, operation(self.value, other.value))


class SympyField:
    """Computes in SymPy, and leaves only the layout of the result to `layout`."""

    def __init__(self, layout: ExpandedField) -> None:
        self.layout = layout
        self._field = FracField(sympy.symbols(f"x:{layout.ring.nvars()}"), sympy.ZZ)

    def number(self, value: Fraction) -> Metered:
        return Metered(self, self._field(value.numerator) / value.denominator)

    def atom(self, expr: Expr) -> Metered:
        return Metered(self, self._field.gens[self.layout.position(expr)])

    def total(self, terms: Sequence[Metered]) -> Metered:
        return reduce(operator.add, terms) if terms else self.number(Fraction(0))

    def express(self, elements: Sequence[Metered]) -> tuple[Where, list[Expr]]:
        return self.layout.express([self.factored(element) for element in elements])

    def factored(self, element: Metered) -> Factored:
        above, below = (
            self.layout.element(self.layout.ring.from_dict({m: int(c) for m, c in part.items()}))
            for part in (element.value.numer, element.value.denom)
        )
        return above / below
