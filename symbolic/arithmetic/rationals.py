"""Arithmetics of plain numbers: exact fractions and long decimals."""

import decimal
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from ..notation.numbers import MP, Value


class Fractions:
    """Exact, and so for small chains only: the digits grow with every state."""

    one = fmpq(1)

    def lift(self, value: Value) -> Any:
        return fmpq(value.numerator, value.denominator)

    def lower(self, element: Any) -> Value:
        return Fraction(int(element.p), int(element.q))

    def total(self, terms: Sequence[Any]) -> Any:
        return sum(terms, fmpq(0))


class Decimals:
    """As many digits as `MP` has, and no overflow. Use it under `context()`."""

    one = decimal.Decimal(1)

    def context(self) -> Any:
        return decimal.localcontext(prec=MP.dps, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

    def lift(self, value: Value) -> Any:
        if isinstance(value, Fraction):
            return decimal.Decimal(value.numerator) / value.denominator
        return decimal.Decimal(MP.nstr(value, MP.dps))

    def lower(self, element: Any) -> Value:
        return MP.mpf(str(element)) if element else Fraction(0)

    def total(self, terms: Sequence[Any]) -> Any:
        return sum(terms, decimal.Decimal(0))
