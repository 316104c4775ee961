"""Measures as functions of time: taking one at an instant, its total, and its transform."""

from collections.abc import Iterable
from dataclasses import replace

from ..errors import SojournError
from ..notation import algebra
from ..notation.tree import INFINITY, ONE, ZERO, Add, Div, Expr, Mul, Neg, S, T, free_names, walk
from ..runtime.chain import Tally
from .quantities import Instant, LongRun, Transform, has_quantity

Terms = list[tuple[Expr, Expr | None]]
"""A linear combination: weights, each with its quantity, or with None if it stands alone."""


def linear_terms(expr: Expr, kind: type[Expr]) -> Terms | None:
    """The terms of a tree that is linear in the nodes of one kind, or else None."""
    if isinstance(expr, kind):
        return [(ONE, expr)]
    holding = [n for n, child in enumerate(expr.children) if has_quantity(child, kind)]
    if not holding:
        return [(expr, None)]
    if isinstance(expr, Add):
        parts = [linear_terms(term, kind) for term in expr.terms]
        return None if None in parts else [term for part in parts for term in part or ()]
    scaled = isinstance(expr, Mul | Neg) or (isinstance(expr, Div) and holding == [0])
    inner = linear_terms(expr.children[holding[0]], kind) if scaled and len(holding) == 1 else None
    before, after = expr.children[: holding[0]], expr.children[holding[0] + 1 :]
    return inner and [(algebra.tidy_node(expr.rebuilt([*before, w, *after])), q) for w, q in inner]


def is_in_time(measure: Expr) -> bool:
    return has_quantity(measure, Instant) or "t" in free_names(measure)


def as_curves(measure: Expr, everywhere: Tally) -> list[Instant] | None:
    """A measure as a sum of functions of t, if it is linear with constant weights."""
    terms = linear_terms(measure, Instant if is_in_time(measure) else LongRun)
    if terms is None or any(has_quantity(w) or free_names(w) & {"s", "t"} for w, _ in terms):
        return None
    curves, constants = [], []
    for weight, quantity in terms:
        if isinstance(quantity, LongRun):
            curves.append(Instant((weight,), (quantity.tally,), 0, frozenset(), T))
        elif isinstance(quantity, Instant):
            weights = tuple(algebra.mul([weight, inner]) for inner in quantity.weights)
            curves.append(replace(quantity, weights=weights))
        else:
            constants.append(weight)
    if constants:
        # As the chance of being anywhere, the 1 of 1 − R(t) cancels exactly, state by state.
        host = next((c for c in curves if not c.order), Instant((), (), 0, frozenset(), T))
        curves.append(replace(host, weights=(algebra.add(constants),), tallies=(everywhere,)))
    return _joined(curves)


def _joined(curves: Iterable[Instant]) -> list[Instant]:
    joined: dict[object, Instant] = {}
    for curve in curves:
        key = curve.order, curve.until, curve.at
        if first := joined.get(key):
            weights, tallies = first.weights + curve.weights, first.tallies + curve.tallies
            curve = replace(curve, weights=weights, tallies=tallies)
        joined[key] = curve
    return list(joined.values())


def merged(measure: Expr, everywhere: Tally) -> Expr:
    """A sum of functions of time as one, where it can be, so that it gets one formula."""
    curves = as_curves(measure, everywhere) if has_quantity(measure, Instant) else None
    return curves[0] if curves and len(curves) == 1 else measure


def _curves(measure: Expr, everywhere: Tally, written: str) -> list[Instant]:
    curves = as_curves(measure, everywhere)
    if curves is None or any(curve.at != T for curve in curves):
        raise SojournError(
            f"{written} has no meaning: only a measure that is linear in probabilities and "
            "frequencies, with constant weights, has a value in time, a total or a transform"
        )
    return curves


def total(measure: Expr, everywhere: Tally, written: str) -> Expr:
    return algebra.add(replace(c, order=c.order + 1) for c in _curves(measure, everywhere, written))


def total_until(measure: Expr, ends: frozenset[int], everywhere: Tally, written: str) -> Expr:
    """The mean total up to the first entry into some states: a transform at s = 0."""
    terms = []
    for curve in _curves(measure, everywhere, written):
        if curve.order or curve.until:
            raise SojournError(f"{written} needs a long-run measure, such as a probability")
        for weight, tally in zip(curve.weights, curve.tallies, strict=True):
            before = Tally(frozenset(tally.states) - ends, tally.transitions)
            terms.append(algebra.mul([weight, Transform((ONE,), (before,), 0, ends, ZERO)]))
    return algebra.add(terms)


def laplace(measure: Expr, everywhere: Tally, written: str) -> Expr:
    return algebra.add(curve.transform(S) for curve in _curves(measure, everywhere, written))


def taken_at(measure: Expr, point: Expr, everywhere: Tally, written: str) -> Expr:
    """A transform at a value of s, or any other measure at a time."""
    if has_quantity(measure, Transform) and not is_in_time(measure):
        variable = "s"
    elif point == INFINITY and not is_in_time(measure):
        return measure
    else:
        variable = "t"
        if not is_in_time(measure):
            measure = algebra.add(_curves(measure, everywhere, written))
    value = algebra.constant(point)
    if INFINITY in walk(point) or (value is not None and value < 0):
        raise SojournError(f"in {written}, {variable} must be finite and not negative")
    if variable not in free_names(measure):
        raise SojournError(f"{written} has no meaning: the measure is not one of {variable}")
    return algebra.instantiate(measure, {variable: point})
