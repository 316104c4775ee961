"""Trees to SymPy expressions and back, node by node: no text is parsed on the way."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from ..errors import SojournError
from . import algebra
from .reader import read_name
from .tree import (
    INFINITY,
    ONE,
    UNDEFINED,
    Add,
    Call,
    Div,
    Expr,
    Indexed,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    Stages,
)

_FUNCTIONS = {
    **{name: getattr(sympy, name) for name in "exp log sin cos tan sinh cosh tanh".split()},
    "factorial": sympy.factorial,
    "binomial": sympy.binomial,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    "abs": sympy.Abs,
    "mod": sympy.Mod,
    "erfc": sympy.erfc,
    "uppergamma": sympy.uppergamma,
    "min": sympy.Min,
    "max": sympy.Max,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
    "==": sympy.Eq,
    "!=": sympy.Ne,
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
}
_RANGED = {"sum": sympy.Sum, "prod": sympy.Product, "integral": sympy.Integral}
_CONSTANTS = {"inf": sympy.oo, "undefined": sympy.nan, "pi": sympy.pi}


class _OutsideFirst:
    """SymPy's `doit` starts at the innermost sum, whose limits are not yet numbers, and may give
    NaN for it. This writes the outer one out first.
    """

    def doit(self: Any, **hints: Any) -> Any:
        *inner, (index, low, high) = self.limits
        plain, join = (
            (sympy.Sum, sympy.Add) if isinstance(self, sympy.Sum) else (sympy.Product, sympy.Mul)
        )
        if not (high - low).is_Integer:
            return plain(*self.args).doit(**{**hints, "deep": False})
        body = type(self)(self.function, *inner) if inner else self.function
        return join(*(body.subs(index, low + n).doit(**hints) for n in range(high - low + 1)))


class Sum(_OutsideFirst, sympy.Sum):  # type: ignore[misc]
    pass


class Product(_OutsideFirst, sympy.Product):  # type: ignore[misc]
    pass


def to_sympy(expr: Expr, symbols: Mapping[str, Any] | None = None) -> Any:
    """Names become plain symbols, so that a user's own `Symbol("mu")` matches them."""
    if isinstance(expr, Name):
        return symbols[expr.name] if symbols and expr.name in symbols else sympy.Symbol(expr.name)
    parts = [to_sympy(child, symbols) for child in expr.children]
    match expr:
        case Number(value):
            return sympy.Rational(value.numerator, value.denominator)
        case Add():
            return sympy.Add(*parts)
        case Mul():
            return sympy.Mul(*parts)
        case Neg():
            return -parts[0]
        case Div():
            return parts[0] / parts[1]
        case Pow():
            return sympy.Pow(*parts)
        case Indexed(family):
            return sympy.IndexedBase(sympy.Symbol(family))[tuple(parts)]
        case Call(function):
            return _call(function, parts)
    raise TypeError(f"{expr} has no SymPy form")


def _call(function: str, parts: list[Any]) -> Any:
    if function in _CONSTANTS:
        return _CONSTANTS[function]
    if function in ("sum", "prod") and parts[0].has(sympy.Sum, sympy.Product):
        return (Sum if function == "sum" else Product)(parts[0], tuple(parts[1:]))
    if function in _RANGED:
        return _RANGED[function](parts[0], tuple(parts[1:]))
    if function == "rootsum":
        # The public constructor would factor the polynomial again, and simplify the summand.
        body, root, polynomial = parts
        return sympy.RootSum._new(sympy.PurePoly(polynomial, root), sympy.Lambda(root, body), False)
    if function == "inverse_laplace":
        return sympy.InverseLaplaceTransform(*parts, None)
    if not parts:
        return sympy.Symbol(function)
    if function == "heaviside":
        return sympy.Heaviside(*parts)
    if function == "sqrt":
        return sympy.sqrt(*parts)
    return (_FUNCTIONS.get(function) or sympy.Function(function))(*parts)


def stages_to_sympy(stages: Stages, symbols: Mapping[str, Any] | None = None) -> Any:
    """One expression, in which the abbreviations are shared subexpressions."""
    known = dict(symbols or {})
    for name, part in stages.where:
        known[name] = to_sympy(part, known)
    return to_sympy(stages.body, known)


def from_sympy(expr: Any) -> Expr:
    if expr.is_Symbol:
        return Name(read_name(expr.name))
    if expr.is_Rational:
        return algebra.number(Fraction(int(expr.p), int(expr.q)))
    if expr.is_Float:
        return algebra.number(Fraction(repr(float(expr))))
    constants = {
        sympy.oo: INFINITY,
        -sympy.oo: Neg(INFINITY),
        sympy.nan: UNDEFINED,
        sympy.zoo: UNDEFINED,
        sympy.pi: Call("pi"),
        sympy.E: Call("exp", (ONE,)),
    }
    if expr in constants:
        return constants[expr]
    if expr.is_Add:
        terms = [from_sympy(term) for term in expr.as_ordered_terms()]
        return algebra.add(sorted(terms, key=lambda term: isinstance(term, Neg)))
    if expr.is_Mul or expr.is_Pow:
        return _from_product(expr)
    if isinstance(expr, sympy.Indexed):
        return Indexed(read_name(expr.base.label.name), tuple(map(from_sympy, expr.indices)))
    for name, kind in _RANGED.items():
        if isinstance(expr, kind) and len(expr.limits) == 1 and len(expr.limits[0]) == 3:
            return Call(name, tuple(map(from_sympy, (expr.function, *expr.limits[0]))))
    for name, kind in _FUNCTIONS.items():
        if isinstance(expr, kind):
            return Call(name, tuple(map(from_sympy, expr.args)))
    raise SojournError(f"the SymPy expression {expr} uses {type(expr).__name__}, which is unknown")


def _from_product(expr: Any) -> Expr:
    above, below = [], []
    for factor in expr.as_ordered_factors():
        if factor.is_Rational:
            above.append(algebra.number(int(factor.p)))
            below.append(algebra.number(int(factor.q)))
        elif factor.is_Pow and factor.exp.is_Rational:
            base, size = from_sympy(factor.base), abs(factor.exp)
            root = size == sympy.S.Half
            raised = Call("sqrt", (base,)) if root else algebra.power(base, from_sympy(size))
            (below if factor.exp < 0 else above).append(raised)
        elif factor.is_Pow:
            above.append(Pow(from_sympy(factor.base), from_sympy(factor.exp)))
        else:
            above.append(from_sympy(factor))
    return algebra.div(algebra.mul(above), algebra.mul(below))
