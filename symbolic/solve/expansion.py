"""The real expansion in t of a transform whose coefficients are numbers.

It is a constant, exponentials, and damped sines and cosines. The roots come from FLINT, with error
bounds. Where roots nearly coincide the amplitudes are large, and get more digits to match.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpz_poly

from ..arithmetic.factored import Factored, Polynomial
from ..notation import algebra
from ..notation.tree import ZERO, Expr, Number, S
from .inversion import polynomial
from .poles import Pole, poles

DIGITS = 15
_MOST_BITS = 20_000


def is_numeric(transform: Factored) -> bool:
    """Whether s is its only unknown."""
    field = transform.field
    used = {n for f in transform.powers for n, d in enumerate(field.factors[f].degrees()) if d}
    return used <= {field.position(S)}


def real_expansion(transform: Factored, at: Expr) -> tuple[Expr, int]:
    """The function of time, and the number of digits to which its numbers are rounded."""
    found, bits = poles(transform), 256
    while bits < _MOST_BITS:
        with ctx.workprec(bits):
            modes = [mode for pole in found for mode in _modes(pole)]
            sizes = [abs(c).upper() for _, amplitudes in modes for c in amplitudes]
            if all(size.is_finite() for size in sizes):
                # The value starts from, or settles at, about the size of the slowest mode.
                modes.sort(key=lambda mode: -mode[0].real.mid())
                slowest = max(abs(c).upper() for c in modes[0][1])
                digits = DIGITS + max(0, int(float((max(sizes) / slowest).log_base(10)) + 0.5))
                numbers = [n for root, amplitudes in modes for n in (root, *amplitudes)]
                if all(n.rel_accuracy_bits() > 4 * digits or n.rad() < 2.0**-999 for n in numbers):
                    return algebra.add(_term(*mode, at, digits) for mode in modes), digits
        bits *= 2
    return transform.field.budget.refuse()


def _modes(pole: Pole) -> Iterator[tuple[Any, list[Any]]]:
    """Each real root, and the upper one of each complex pair, with its amplitudes."""
    position = pole.field.position(S)

    def univariate(whole: Polynomial) -> list[Any]:
        coefficients = {int(powers[position]): c for powers, c in whole.terms()}
        return [coefficients.get(k, 0) for k in range(max(coefficients, default=0) + 1)]

    for root, _ in fmpz_poly(univariate(pole.polynomial)).complex_roots():
        if root.imag >= 0:
            amplitudes = pole.amplitudes(lambda p, root=root: acb_poly(univariate(p))(root))  # type: ignore[misc]
            yield root, [c * acb(arb(pole.scale.coefficient)) for c in amplitudes]


def _term(root: Any, amplitudes: list[Any], at: Expr, digits: int) -> Expr:
    def series(parts: Iterator[Any]) -> Expr:
        return polynomial([_decimal(part, digits) for part in parts], at)

    def of_time(function: str, rate: Any) -> Expr:
        return algebra.call(function, algebra.mul([_decimal(rate, digits), at]))

    if root.imag == 0:
        return algebra.mul([series(c.real for c in amplitudes), of_time("exp", root.real)])
    cosine = algebra.mul([series(2 * c.real for c in amplitudes), of_time("cos", root.imag)])
    sine = algebra.mul([series(-2 * c.imag for c in amplitudes), of_time("sin", root.imag)])
    return algebra.mul([algebra.add([cosine, sine]), of_time("exp", root.real)])


def _decimal(number: Any, digits: int) -> Expr:
    if number.contains(0):
        return ZERO
    mantissa, _, exponent = abs(number).mid().str(digits, radius=False).partition("e")
    text = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    text += f"e{int(exponent)}" if exponent else ""
    size = Number(Fraction(text), text)
    return algebra.neg(size) if number < 0 else size
