"""The ways in which one bracket, or a fraction's bar, may have been misplaced."""

from collections.abc import Iterator

from ...notation.algebra import neg
from ...notation.tree import Add, Div, Expr, Mul, Neg, Pow
from .edits import factors_of, product, terms_of, total

_REACH = 6
"""A bracket is tried up to this many terms from where it stands, and at the end of the sum."""


def rebracketed(node: Expr) -> Iterator[Expr]:
    """The same symbols in the same order, grouped in another way."""
    if isinstance(node, Add):
        for position in range(len(node.terms)):
            yield from _widened(node.terms, position)
    if isinstance(node, Mul | Neg | Div):
        yield from _narrowed(node)
    if isinstance(node, Pow) and isinstance(node.base, Mul | Add):
        *rest, last = node.base.children
        yield node.base.rebuilt([*rest, Pow(last, node.exponent)])
    if isinstance(node, Mul | Add):
        parts = node.children
        for end, last in enumerate(parts):
            for start in range(max(0, end - _REACH), end) if isinstance(last, Pow) else ():
                assert isinstance(last, Pow)
                raised = Pow(node.rebuilt([*parts[start:end], last.base]), last.exponent)
                kept = [*parts[:start], raised, *parts[end + 1 :]]
                yield node.rebuilt(kept) if len(kept) > 1 else raised


def _unsigned(term: Expr) -> tuple[bool, Expr]:
    return (True, term.operand) if isinstance(term, Neg) else (False, term)


def _widened(terms: tuple[Expr, ...], position: int) -> Iterator[Expr]:
    """A term's factor, sign or bar reaches over its neighbours too."""
    negative, term = _unsigned(terms[position])
    factors, before, after = factors_of(term), terms[:position], terms[position + 1 :]

    def signed(expr: Expr) -> Expr:
        return Neg(expr) if negative else expr

    for count in sorted({*range(1, min(len(after), _REACH) + 1), len(after)} - {0}):
        taken, left = after[:count], after[count:]
        for cut in range(not negative, len(factors)):
            inner = Add((*terms_of(product(factors[cut:])), *taken))
            yield total([*before, signed(product([*factors[:cut], inner])), *left])
        if isinstance(term, Div):
            below = Add((*terms_of(term.denominator), *taken))
            yield total([*before, signed(Div(term.numerator, below)), *left])
            above = Add((*terms_of(term.numerator), *taken))
            yield total([*before, signed(Div(above, term.denominator)), *left])
    for count in sorted({*range(1, min(len(before), _REACH) + 1), len(before)} - {0}):
        left, taken = before[:-count], before[-count:]
        for cut in range(1, len(factors)):
            inner = Add((*taken, *terms_of(signed(product(factors[:cut])))))
            yield total([*left, product([inner, *factors[cut:]]), *after])
        if isinstance(term, Div):
            above = Add((*taken, *terms_of(signed(term.numerator))))
            yield total([*left, Div(above, term.denominator), *after])


def _narrowed(node: Expr) -> Iterator[Expr]:
    """Some terms of a bracket stand outside it."""
    negative, term = _unsigned(node)
    parts = term.children if isinstance(term, Div) else factors_of(term)
    for position, inner in enumerate(parts):
        if not isinstance(inner, Add):
            continue

        def holding(terms: tuple[Expr, ...], position: int = position) -> Expr:
            changed = [*parts[:position], total(terms), *parts[position + 1 :]]
            whole = Div(*changed) if isinstance(term, Div) else product(changed)
            return neg(whole) if negative else whole

        for cut in range(1, len(inner.terms)):
            yield Add((holding(inner.terms[:cut]), *inner.terms[cut:]))
            yield Add((*inner.terms[:cut], holding(inner.terms[cut:])))
        if not isinstance(term, Div) and 0 < position < len(parts) - 1:
            first, *middle, last = inner.terms
            opened = product([*parts[:position], first])
            closed = product([last, *parts[position + 1 :]])
            yield Add((neg(opened) if negative else opened, *middle, closed))
