"""Derivatives of trees."""

from ..errors import SojournError
from .algebra import add, call, div, mul, neg, number, power
from .printer import plain
from .tree import (
    ONE,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Name,
    Neg,
    Pow,
    binding,
    free_names,
    substitute,
)

_SLOPES = {
    "exp": lambda x: call("exp", x),
    "log": lambda x: div(ONE, x),
    "sqrt": lambda x: div(ONE, mul([number(2), call("sqrt", x)])),
    "sin": lambda x: call("cos", x),
    "cos": lambda x: neg(call("sin", x)),
    "tan": lambda x: power(call("cos", x), number(-2)),
    "sinh": lambda x: call("cosh", x),
    "cosh": lambda x: call("sinh", x),
    "tanh": lambda x: power(call("cosh", x), number(-2)),
    "abs": lambda x: div(x, call("abs", x)),
}


class NoDerivativeError(SojournError):
    """A function whose derivative is not known."""


def derivative(expr: Expr, slopes: dict[str, Expr]) -> Expr:
    """`slopes` has the derivative of each name that varies."""
    if isinstance(expr, Name):
        return slopes.get(expr.name, ZERO)
    if not isinstance(expr, Add | Mul | Neg | Div) and not free_names(expr) & slopes.keys():
        return ZERO
    if isinstance(expr, Call) and (bound := binding(expr)):
        return _of_binder(expr, bound[0], slopes)
    parts = [derivative(child, slopes) for child in expr.children]
    match expr:
        case Add():
            return add(parts)
        case Neg():
            return neg(parts[0])
        case Mul(factors):
            return add(
                mul([*factors[:n], d, *factors[n + 1 :]]) for n, d in enumerate(parts) if d != ZERO
            )
        case Div(_, below) if parts[1] == ZERO:
            return div(parts[0], below)
        case Div(_, below):
            return div(add([parts[0], neg(mul([expr, parts[1]]))]), below)
        case Pow(base, exponent):
            lowered = mul([exponent, power(base, add([exponent, number(-1)])), parts[0]])
            return add(
                [lowered, ZERO if parts[1] == ZERO else mul([expr, call("log", base), parts[1]])]
            )
        case Call(function, (inner,)) if function in _SLOPES:
            return mul([_SLOPES[function](inner), parts[0]])
        case Call(function, (inner, *order)) if function.endswith("_star"):
            return mul([Call(function, (inner, add([*order, ONE]))), parts[0]])
    raise NoDerivativeError(f"the derivative of {plain(expr)} is not known")


def _of_binder(expr: Call, variable: str, slopes: dict[str, Expr]) -> Expr:
    body, name, *rest = expr.arguments
    inner = {other: slope for other, slope in slopes.items() if other != variable}
    if expr.function == "rootsum":
        # A root moves so that its polynomial stays zero.
        moves = div(derivative(rest[0], inner), derivative(rest[0], {variable: ONE}))
        inner[variable] = neg(moves)
    slope = derivative(body, inner)
    terms = [] if slope == ZERO else [expr.rebuilt([slope, name, *rest])]
    ends = [ZERO if expr.function == "rootsum" else derivative(end, slopes) for end in rest]
    if expr.function == "integral":
        for sign, end, moving in zip((-1, 1), rest, ends, strict=True):
            terms += [mul([number(sign), substitute(body, {variable: end}), moving])] * (
                moving != ZERO
            )
    elif expr.function == "prod" or any(moving != ZERO for moving in ends):
        raise NoDerivativeError(f"the derivative of {plain(expr)[:60]} is not known")
    return add(terms)
