"""Tidying a formula in which a mean time is infinite or a denominator is zero."""

from collections.abc import Callable

from ..notation import algebra
from ..notation.numbers import MP, evaluate, is_finite
from ..notation.tree import (
    INFINITY,
    UNDEFINED,
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Neg,
    Pow,
    binding,
    free_names,
)

_ENDS = (INFINITY, Neg(INFINITY))


def is_ordinary(expr: Expr) -> bool:
    stack = [expr]
    while stack:
        node = stack.pop()
        if isinstance(node, Call) and node.function in ("inf", "undefined"):
            return False
        # Infinity is an ordinary limit of an integral.
        stack.extend(node.children[:1] if binding(node) else node.children)
    return True


def settle(node: Expr, is_positive: Callable[[Expr], bool]) -> Expr:
    """Tidy a node whose children are tidy. A factor of unknown sign stays beside its infinity."""
    if UNDEFINED in node.children:
        return UNDEFINED
    if isinstance(node, Pow) and node.base == ZERO and isinstance(node.exponent, Neg):
        return INFINITY
    if isinstance(node, Div) and node.denominator == ZERO:
        node = Mul((node.numerator, INFINITY))
    infinite = [child for child in node.children if not is_ordinary(child)]
    if not infinite:
        return algebra.tidy_node(node)
    if not free_names(node):
        value = evaluate(node, {})
        if not is_finite(value):
            return UNDEFINED if MP.isnan(value) else _ENDS[bool(value < 0)]
        if value == 0:
            return ZERO
    match node:
        case Mul(factors):
            kept = [factor for factor in factors if factor in infinite or not is_positive(factor)]
            return UNDEFINED if ZERO in factors else algebra.mul(kept)
        case Add() if set(infinite) <= set(_ENDS):
            return infinite[0] if len(set(infinite)) == 1 else UNDEFINED
        case Div(numerator, denominator) if denominator in _ENDS:
            return ZERO if is_ordinary(numerator) else UNDEFINED
        case Div(numerator, denominator) if is_ordinary(denominator) and is_positive(denominator):
            return numerator
        case Call("min", arguments) if set(infinite) == {INFINITY}:
            finite = [argument for argument in arguments if argument != INFINITY]
            return Call("min", tuple(finite)) if len(finite) > 1 else finite[0]
    return algebra.neg(node.operand) if isinstance(node, Neg) else node
