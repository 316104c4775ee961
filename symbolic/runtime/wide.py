"""Floats with an exponent of their own, for chains whose weights overflow or underflow."""

from typing import Any

import numpy as np

ZERO_EXPONENT = -(2**40)


class Wide:
    """`mantissa * 2**exponent`, element by element."""

    __slots__ = ("exponent", "mantissa")
    __array_priority__ = 1000

    def __init__(self, value: Any, exponent: Any = 0) -> None:
        self.mantissa, shift = np.frexp(value)
        self.exponent = np.where(self.mantissa == 0, ZERO_EXPONENT, exponent + shift.astype(int))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self._scaled(0), dtype)

    def _scaled(self, exponent: Any) -> Any:
        shift = np.maximum(np.minimum(self.exponent - exponent, 2000), -2000)
        return np.ldexp(self.mantissa, shift.astype(np.intc))

    def __add__(self, other: Any) -> "Wide":
        other = widened(other)
        exponent = np.maximum(self.exponent, other.exponent)
        return Wide(self._scaled(exponent) + other._scaled(exponent), exponent)

    def __mul__(self, other: Any) -> "Wide":
        other = widened(other)
        return Wide(self.mantissa * other.mantissa, self.exponent + other.exponent)

    def __truediv__(self, other: Any) -> "Wide":
        other = widened(other)
        return Wide(self.mantissa / other.mantissa, self.exponent - other.exponent)

    def __rtruediv__(self, other: Any) -> Any:
        return widened(other) / self

    def __neg__(self) -> "Wide":
        return Wide(-self.mantissa, self.exponent)

    def __sub__(self, other: Any) -> Any:
        return self + -widened(other)

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, int) and abs(power) < 1000:
            return Wide(self.mantissa**power, self.exponent * power)
        return np.asarray(self) ** np.asarray(power)

    def __rpow__(self, base: Any) -> Any:
        return base ** np.asarray(self)

    __radd__ = __add__
    __rmul__ = __mul__


def widened(value: Any) -> Wide:
    return value if isinstance(value, Wide) else Wide(value)
