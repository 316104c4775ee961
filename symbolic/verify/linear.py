"""An equation as a linear form in the unknown functions of some states."""

from dataclasses import dataclass

from ..model.curves import linear_terms
from ..notation import algebra
from ..notation.tree import Expr

Key = tuple[int, str] | None
"""A state with the domain of its function, or None for the term that has no unknown."""


@dataclass(frozen=True, slots=True)
class Slot(Expr):
    key: tuple[int, str]


def coefficients(expr: Expr) -> dict[Key, Expr] | None:
    """None if it is not linear in its slots."""
    terms = linear_terms(expr, Slot)
    if terms is None:
        return None
    found: dict[Key, list[Expr]] = {}
    for weight, slot in terms:
        found.setdefault(slot.key if isinstance(slot, Slot) else None, []).append(weight)
    return {key: algebra.add(weights) for key, weights in found.items()}
