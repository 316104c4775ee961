"""The value of a tree at a point: an exact fraction where there is one, and otherwise mpmath's.

Division by zero gives an infinity, or NaN for 0/0, since a measure may be either.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import mpmath
from flint import arb, fmpq, fmpz

from .. import limits
from ..errors import SojournError
from .printer import plain
from .tree import Add, Call, Div, Expr, Mul, Name, Neg, Number, Pow, Stages

Value: TypeAlias = Any
"""A `Fraction`, or a real or complex number of `MP`."""
MP = mpmath.mp.clone()
MP.dps = 60

_RELATIONS: Mapping[str, Callable[[Any, Any], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
_EXACT: Mapping[str, Callable[..., Any]] = {
    **_RELATIONS,
    "min": min,
    "max": max,
    "abs": abs,
    "heaviside": lambda x: x > 0,
    "and": lambda *truths: all(truths),
    "or": lambda *truths: any(truths),
    "not": operator.not_,
}
_AT_ZERO = {"exp": 1, "sin": 0, "cos": 1, "tan": 0, "sinh": 0, "cosh": 1, "tanh": 0}
_INEXACT = {
    *_AT_ZERO,
    "log",
    "sqrt",
    "factorial",
    "binomial",
    "floor",
    "ceil",
    "erfc",
    "uppergamma",
}


def exact_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    """The power, if it is a fraction."""
    if base == 0:
        return None if exponent < 0 else Fraction(exponent == 0)
    if exponent.denominator > 1:
        if base < 0 or exponent.denominator > limits.POWER.most:
            return None
        roots = [int(fmpz(part).root(exponent.denominator)) for part in base.as_integer_ratio()]
        if Fraction(*roots) ** exponent.denominator != base:
            return None
        base = Fraction(*roots)
    limits.POWER.check(abs(exponent))
    size = math.log10(max(abs(base.numerator), base.denominator))
    limits.DIGITS.check(size * abs(exponent.numerator))
    return base**exponent.numerator


def exact_call(function: str, values: Sequence[Fraction]) -> Fraction | None:
    """The value of a function, if it is a fraction. A truth is 1 or 0."""
    first = values[0]
    whole = all(value.denominator == 1 and value >= 0 for value in values)
    if function in _EXACT:
        return Fraction(_EXACT[function](*values))
    if function in ("floor", "ceil"):
        return Fraction(getattr(math, function)(first))
    if function == "mod" and values[1]:
        return first % values[1]
    if function == "sqrt":
        return exact_power(first, Fraction(1, 2))
    if function in ("factorial", "binomial") and whole:
        limits.POWER.check(first)
        count = (math.factorial if function == "factorial" else math.comb)(*map(int, values))
        limits.DIGITS.check(0.3 * count.bit_length())
        return Fraction(count)
    if function in _AT_ZERO and first == 0:
        return Fraction(_AT_ZERO[function])
    return Fraction(0) if function == "log" and first == 1 else None


def inexact(value: Value) -> Value:
    if isinstance(value, Fraction):
        return MP.mpf(value.numerator) / value.denominator
    return value


def is_finite(value: Value) -> bool:
    return isinstance(value, Fraction) or bool(MP.isfinite(value))


def real_part(value: Value) -> Value:
    """A value without the rounding that complex steps leave in it; NaN if it is truly complex."""
    if not isinstance(value, MP.mpc):
        return value
    return value.real if abs(value.imag) <= 1e-25 * abs(value.real) else MP.nan


def to_float(value: Value) -> float:
    return float(inexact(real_part(value)))


def _alike(values: list[Value]) -> list[Value]:
    exact = all(isinstance(value, Fraction) for value in values)
    return values if exact else [inexact(value) for value in values]


def divide(above: Value, below: Value) -> Value:
    above, below = _alike([above, below])
    return above / below if below != 0 else inexact(above) * MP.inf


def evaluate(
    expr: Expr, values: Mapping[str, Value], other: Callable[[Expr], Value] | None = None
) -> Value:
    """The value of a tree. `other` gives that of a node which is not plain maths."""
    if isinstance(expr, Number):
        return expr.value
    if isinstance(expr, Name):
        if expr.name not in values:
            raise SojournError(f'"{expr.name}" has no value here')
        return values[expr.name]
    if isinstance(expr, Call) and expr.function in ("rootsum", "integral"):
        from . import binders

        action = binders.root_sum if expr.function == "rootsum" else binders.integral
        return action(expr, values, other)
    if not isinstance(expr, Add | Mul | Neg | Div | Pow) and not _is_plain_call(expr):
        if other is None:
            raise SojournError(f"{plain(expr)} has no numeric value here")
        return other(expr)
    parts = _alike([evaluate(child, values, other) for child in expr.children])
    match expr:
        case Add():
            return reduce(operator.add, parts)
        case Mul():
            return reduce(operator.mul, parts)
        case Neg():
            return -parts[0]
        case Div():
            return divide(*parts)
        case Call(function):
            return _call(function, parts)
    return _power(*parts)


def evaluate_stages(
    stages: Stages, values: Mapping[str, Value], other: Callable[[Expr], Value] | None = None
) -> Value:
    known = dict(values)
    for name, part in stages.where:
        known[name] = evaluate(part, known, other)
    return evaluate(stages.body, known, other)


def ball(value: Value) -> Any:
    """A real value as one of FLINT's numbers that carry an error bound."""
    if isinstance(value, Fraction):
        return arb(fmpq(value.numerator, value.denominator))
    value = MP.convert(real_part(value))
    if not MP.isfinite(value):
        return arb("nan")
    mantissa, exponent = value.man_exp
    return arb((int(MP.sign(value)) * abs(int(mantissa)), int(exponent)))


def midpoint(number: Any) -> Value:
    return MP.mpf(tuple(map(int, number.mid().man_exp())))


def _is_plain_call(expr: Expr) -> bool:
    return isinstance(expr, Call) and (
        expr.function in _EXACT
        or expr.function in _INEXACT
        or expr.function in ("mod", "inf", "undefined", "pi")
    )


def _power(base: Value, exponent: Value) -> Value:
    if isinstance(base, Fraction) and abs(exponent) <= limits.POWER.most:
        size = max(base.numerator.bit_length(), base.denominator.bit_length()) * abs(exponent)
        if size < limits.DIGITS.most and (exact := exact_power(base, exponent)) is not None:
            return exact
    if base == 0 and exponent != 0:
        return MP.inf if MP.re(inexact(exponent)) < 0 else Fraction(0)
    if is_finite(exponent):
        limits.DIGITS.check(0.3 * MP.mag(inexact(exponent)) if exponent else 0)
    return MP.power(inexact(base), inexact(exponent))


def _call(function: str, parts: list[Value]) -> Value:
    if not parts:
        return {"inf": MP.inf, "undefined": MP.nan, "pi": +MP.pi}[function]
    if isinstance(parts[0], Fraction) and (exact := exact_call(function, parts)) is not None:
        return exact
    parts = [inexact(part) for part in parts]
    if function in _EXACT:
        parts = [real_part(part) for part in parts]
        if any(map(MP.isnan, parts)):
            return Fraction(0) if function in _RELATIONS else MP.nan
        result = _EXACT[function](*parts)
        return Fraction(result) if isinstance(result, bool) else result
    if is_finite(parts[0]) and parts[0] != 0 and function not in ("log", "sqrt"):
        limits.DIGITS.check(0.3 * MP.mag(parts[0]))
    try:
        return getattr(MP, {"mod": "fmod", "uppergamma": "gammainc"}.get(function, function))(
            *parts
        )
    except (ValueError, ZeroDivisionError):
        return MP.nan
