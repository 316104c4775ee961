"""What an arithmetic offers, and how a tree is computed in one.

An arithmetic knows +, −, ×, ÷ and whole powers. Whatever else a tree holds, a name or a call such
as `exp(a)`, is an *atom*: an unknown of its own. An identity in the atoms is true whatever they
stand for, so treating them as unrelated can miss a simplification but never makes an error.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, Protocol

from .. import limits
from ..notation.algebra import constant
from ..notation.tree import Add, Div, Expr, Mul, Name, Neg, Number, Pow, Stages

Where = tuple[tuple[str, Expr], ...]


class Arithmetic(Protocol):
    """Its elements support `+`, `*`, `/`, unary `-` and whole `**`, and zero is false.

    Division by zero raises `ZeroDivisionError`.
    """

    def number(self, value: Fraction) -> Any: ...

    def atom(self, expr: Expr) -> Any: ...

    def total(self, terms: Sequence[Any]) -> Any: ...


class Symbolic(Arithmetic, Protocol):
    """An arithmetic whose elements are formulas."""

    def express(self, elements: Sequence[Any]) -> tuple[Where, list[Expr]]:
        """The elements as trees, with the abbreviations that they share."""


def whole_exponent(expr: Expr) -> int | None:
    """The exponent of a node that is a whole power."""
    value = constant(expr.exponent) if isinstance(expr, Pow) else None
    return int(value) if value is not None and value.denominator == 1 else None


def operands(expr: Expr) -> tuple[Expr, ...] | None:
    """What a rational node acts on, or None for an atom."""
    if isinstance(expr, Add | Mul | Div | Neg | Number):
        return expr.children
    return expr.children[:1] if whole_exponent(expr) is not None else None


def atoms(trees: Iterable[Expr]) -> list[Expr]:
    """The atoms of some trees, each once, in the order met."""
    found: dict[Expr, None] = {}
    stack = list(trees)[::-1]
    while stack:
        node = stack.pop()
        if isinstance(node, Name) or (parts := operands(node)) is None:
            found[node] = None
        else:
            stack.extend(reversed(parts))
    return list(found)


def compute(expr: Expr, arithmetic: Arithmetic, atom: Callable[[Expr], Any] | None = None) -> Any:
    """The element that a tree stands for. `atom` overrides what an atom stands for."""
    if isinstance(expr, Name) or (parts := operands(expr)) is None:
        return (atom or arithmetic.atom)(expr)
    if isinstance(expr, Number):
        return arithmetic.number(expr.value)
    elements = [compute(part, arithmetic, atom) for part in parts]
    if isinstance(expr, Add):
        return arithmetic.total(elements)
    if isinstance(expr, Mul):
        return reduce(operator.mul, elements)
    if isinstance(expr, Div):
        return elements[0] / elements[1]
    if isinstance(expr, Neg):
        return -elements[0]
    exponent = whole_exponent(expr) or 0
    limits.POWER.check(abs(exponent))
    return elements[0] ** exponent if exponent else arithmetic.number(Fraction(1))


def compute_stages(
    stages: Stages, arithmetic: Arithmetic, atom: Callable[[Expr], Any] | None = None
) -> Any:
    known: dict[Expr, Any] = {}

    def lookup(expr: Expr) -> Any:
        return known[expr] if expr in known else (atom or arithmetic.atom)(expr)

    for name, part in stages.where:
        known[Name(name)] = compute(part, arithmetic, lookup)
    return compute(stages.body, arithmetic, lookup)
