"""The arrangement of a formula that an author would choose. None of it changes the value."""

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import product

from ..arithmetic.expanded import simplified
from ..errors import BudgetError
from ..notation.algebra import add, call, mul, neg
from ..notation.tree import (
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Indexed,
    Mul,
    Name,
    Neg,
    Pow,
    binding,
    free_names,
    rewrite,
    walk,
)
from .affine import Affine, affine
from .binders import Factors, factors, multiplied, placed, ranged

_WORTH_TRYING = 1000


def size_of(tree: Expr) -> int:
    return sum(1 for _ in walk(tree))


def symbol_of(node: Expr) -> str | None:
    return (
        node.name if isinstance(node, Name) else node.family if isinstance(node, Indexed) else None
    )


def _groups(whole: Add, is_common: Callable[[Expr], bool]) -> dict[Expr, list[Expr]]:
    """The terms of a sum, less their common part, by that part."""
    groups: dict[Expr, list[Expr]] = {}
    for term in whole.terms:
        parts = factors(term)
        common = multiplied(part for part in parts if is_common(part[0]))
        groups.setdefault(common, []).append(multiplied(p for p in parts if not is_common(p[0])))
    return groups


def with_sizes_positive(tree: Expr, sizes: Collection[str]) -> Expr:
    """(1 − 2n)/(1 − n) as (2n − 1)/(n − 1), where the signs that this changes cancel."""

    def is_turned(base: Expr) -> bool:
        terms = [t for t in base.children if isinstance(base, Add) and free_names(t) & {*sizes}]
        return bool(terms) and all(isinstance(term, Neg) for term in terms)

    def rule(node: Expr) -> Expr:
        parts = factors(node) if isinstance(node, Div) else []
        turned = [count for base, count in parts if is_turned(base)]
        if not turned or sum(turned) % 2:
            return node
        return multiplied((_negated(b) if is_turned(b) else b, count) for b, count in parts)

    return rewrite(tree, rule)


def _negated(terms: Expr) -> Expr:
    return add(sorted(map(neg, terms.children), key=lambda term: isinstance(term, Neg)))


def with_brackets(tree: Expr, is_bracketed: Callable[[Expr], bool]) -> Expr:
    """α − αθ as α(1 − θ) again, where the rates have θ in such a bracket. Then nothing cancels."""

    def rule(node: Expr) -> Expr:
        if not isinstance(node, Add) or affine(node) or not _has_minus(node.terms):
            return node
        terms = []
        for common, parts in _groups(
            node,
            lambda b: (
                bool(symbol_of(b) or b.children) and not isinstance(b, Neg) and not is_bracketed(b)
            ),
        ).items():
            if parts[1:] and _has_minus(parts):
                terms.append(mul([_bracket(parts), common]))
            else:
                terms += (mul([part, common]) for part in parts)
        return add(sorted(terms, key=lambda term: isinstance(term, Neg)))

    return rewrite(tree, rule)


def _bracket(parts: list[Expr]) -> Expr:
    """Factored, and with no minus sign before a difference."""
    found = simplified(add(parts))
    if isinstance(found, Neg):
        pieces = factors(found.operand)
        for n, (base, count) in enumerate(pieces):
            if isinstance(base, Add) and _has_minus(base.terms) and count % 2:
                return multiplied([*pieces[:n], (_negated(base), count), *pieces[n + 1 :]])
    return found


def _has_minus(terms: Collection[Expr]) -> bool:
    return any(isinstance(term, Neg) for term in terms)


def _has_binder(node: Expr) -> bool:
    return any(map(binding, walk(node)))


@lru_cache(maxsize=1024)
def with_whole_sums(tree: Expr) -> Expr:
    """A sum takes in the term next to its range, and each sum stands once in a bracket."""
    for node in dict.fromkeys(outside_binders(tree)) if size_of(tree) < _WORTH_TRYING else ():
        with suppress(ZeroDivisionError, BudgetError):
            for same in _lengthened(node):
                longer = simplified(_replaced(tree, node, same))
                if size_of(longer) < size_of(tree) and not _subtracts_sums(longer):
                    return with_whole_sums(longer)
    return min(tree, _collected(tree), key=size_of)


def _lengthened(node: Expr) -> Iterator[Expr]:
    """A sum as one with a term more, less that term."""
    match node:
        case Call("sum", (body, Name(variable), first, last)):
            if (low := affine(first)) and (high := affine(last)):
                for ends, extra in (((low, high + 1), high + 1), ((low - 1, high), low - 1)):
                    if (term := placed(body, variable, extra)) != ZERO:
                        yield add([ranged("sum", body, variable, *ends), neg(term)])


def _subtracts_sums(tree: Expr) -> bool:
    return any(isinstance(node, Neg) and _has_binder(node) for node in outside_binders(tree))


def _replaced(tree: Expr, old: Expr, new: Expr) -> Expr:
    return rewrite(tree, lambda node: new if node == old else node)


def _collected(tree: Expr) -> Expr:
    parts = factors(tree)
    below = [p for p in parts if p[1] < 0 and isinstance(p[0], Add) and not _has_binder(p[0])]
    for base, count in parts:
        if isinstance(base, Add) and count == 1 and _has_binder(base):
            groups = _groups(base, _has_binder).items()
            whole = add(
                mul([simplified(mul([add(rest), multiplied(below)])), key]) for key, rest in groups
            )
            return multiplied((whole, 1) if p[0] is base else p for p in parts if p not in below)
    return tree


def outside_binders(tree: Expr) -> list[Expr]:
    """The nodes that stand under no sum or product, and in no index."""
    nodes = [tree]
    for node in nodes:
        nodes.extend(() if binding(node) or isinstance(node, Indexed) else node.children)
    return nodes


def for_reading(tree: Expr) -> Expr:
    """With like powers joined again, and binomial coefficients for their factorials."""

    def visit(node: Expr) -> Expr:
        if not isinstance(node, Mul | Div | Pow):
            return node.rebuilt([visit(child) for child in node.children])
        exponents: dict[Expr, Affine] = {}
        for base, count in factors(node):
            inner = affine(base.exponent) if isinstance(base, Pow) else None
            key = base.children[0] if inner else base
            exponents[key] = exponents.get(key, Affine()) + (inner or Affine(1)) * count
        _cancel_factorials(exponents)
        _join_factorials(exponents)
        parts: Factors = []
        groups: dict[Affine, Factors] = {}
        for base, exponent in exponents.items():
            shown = base.rebuilt([visit(child) for child in base.children])
            sign = 1 if not exponent.terms or max(w for _, w in exponent.terms) > 0 else -1
            if exponent.terms:
                groups.setdefault(exponent * sign, []).append((shown, sign))
            elif exponent.constant:
                parts.append((shown, exponent.constant))
        for exponent, bases in groups.items():
            sign = max(count for _, count in bases)
            parts.append((Pow(multiplied((b, c * sign) for b, c in bases), exponent.tree), sign))
        return multiplied(
            sorted(
                parts,
                key=lambda part: isinstance(part[0], Call) and part[0].function in ("sum", "prod"),
            )
        )

    return visit(tree)


def _factorials(exponents: dict[Expr, Affine], sign: int) -> list[tuple[Expr, Affine]]:
    calls = (
        b
        for b, e in exponents.items()
        if isinstance(b, Call) and b.function == "factorial" and e == Affine(sign)
    )
    return [(base, position) for base in calls if (position := affine(base.children[0]))]


def _cancel_factorials(exponents: dict[Expr, Affine]) -> None:
    """n!/(n − 1)! is n, and n!/n is (n − 1)!."""

    def change(base: Expr, count: int) -> None:
        exponents[base] = exponents.get(base, Affine()) + count

    for sign in (1, -1):
        for top, whole in _factorials(exponents, sign):
            lower = call("factorial", (whole - 1).tree)
            divisor = next(
                (b for b, e in exponents.items() if e == Affine(-1) and affine(b) == whole), None
            )
            if exponents.get(lower) == Affine(-sign) or (divisor and sign > 0):
                change(top, -sign)
                change(lower, sign)
                change(divisor or whole.tree, sign)


def _join_factorials(exponents: dict[Expr, Affine]) -> None:
    above, below = _factorials(exponents, 1), _factorials(exponents, -1)
    for (top, whole), (first, part), (second, rest) in product(above, below, below):
        if first != second and part + rest == whole and {top, first, second} <= exponents.keys():
            for base in (top, first, second):
                del exponents[base]
            chosen = min(part, rest, key=lambda position: len(position.terms))
            exponents[Call("binomial", (whole.tree, chosen.tree))] = Affine(1)
