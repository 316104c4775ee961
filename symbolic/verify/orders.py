"""Proving that a measure rises, or exceeds another, for all positive parameters.

The argument is by signs: a polynomial whose terms are all positive is positive.
"""

from ..arithmetic.budget import SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.factored import Factored
from ..arithmetic.protocol import atoms, compute
from ..arithmetic.signs import doubtful_part
from ..errors import BudgetError, NoClosedFormError
from ..model.quantities import Instant, has_quantity
from ..model.system import System
from ..notation import algebra
from ..notation.tree import ONE, Add, Call, Div, Expr, Mul, Name, Neg, free_names
from ..solve.derivation import derive

_TERMS = 4 * SMALL_TERMS
_POLYA = 4


def _formula(system: System, measure: Expr) -> Expr:
    if system.signed or has_quantity(measure, Instant):
        raise NoClosedFormError("")
    return derive(system, measure, "expanded", budget=_TERMS, exact=True).stages.written_out()


def _unbounded(system: System, tree: Expr, keep: str | None = None) -> Expr:
    """For p ≤ q put q·p/(1 + p), which rises with p and takes every value that p may have."""
    for condition in (*system.conditions, *system.requirements):
        if isinstance(condition, Call) and condition.function in ("<", "<=", ">", ">="):
            low, high = condition.arguments[:: 1 if "<" in condition.function else -1]
            if isinstance(low, Name) and not {low.name, keep} & free_names(high):
                tree = algebra.instantiate(tree, {low.name: Div(Mul((high, low)), Add((ONE, low)))})
    return tree


def _sign(field: ExpandedField, element: Factored) -> int | None:
    part = doubtful_part(element)
    if not part.powers:
        return int(part.coefficient.p)
    if not all(isinstance(atom, Name) for atom in field.atoms):
        return None
    # Pólya: times a power of the sum of its variables, a positive polynomial loses its minus signs.
    polynomial, _ = field.fraction(part)
    used = (x for x, degree in zip(field.ring.gens(), polynomial.degrees(), strict=True) if degree)
    whole = sum(used, field.ring.constant(1))
    for _ in range(_POLYA):
        if len(polynomial) > SMALL_TERMS:
            break
        polynomial = field.times(polynomial, whole)
        if len(signs := {1 if c > 0 else -1 for c in polynomial.coeffs()}) == 1:
            return signs.pop()
    return None


def slope_sign(system: System, measure: Expr, name: str) -> int | None:
    """1, −1 or 0 if the derivative surely has that sign wherever the model makes sense."""
    try:
        tree = _unbounded(system, _formula(system, measure), name)
        field = ExpandedField(atoms([Name(name), tree]), Budget(10 * _TERMS))
        if any(name in free_names(atom) for atom in field.atoms[1:]):
            return None
        free, held = field.apart(field.lowest_terms(compute(tree, field)), Name(name))
        varying = Factored(field, free.coefficient * 0 + 1, held)
        poles = (Factored(field, varying.coefficient, {f: 1}) for f, p in held.items() if p < 0)
        if not all(_sign(field, pole) for pole in poles):
            return None
        above, below = field.fraction(varying)
        slope = field.times(above.derivative(0), below) - field.times(above, below.derivative(0))
        return _sign(field, free * field.element(slope))
    except (BudgetError, NoClosedFormError, ZeroDivisionError):
        return None


def gap_sign(lesser: tuple[System, Expr], greater: tuple[System, Expr]) -> int | None:
    """The sign of the second measure less the first, if it is sure."""
    try:
        tree: Expr = Add((_formula(*greater), Neg(_formula(*lesser))))
        shared = greater[0].conditions.keys() >= lesser[0].conditions.keys()
        tree = _unbounded(greater[0] if shared else lesser[0], tree)
        field = ExpandedField(atoms([tree]), Budget(10 * _TERMS))
        return _sign(field, compute(tree, field))
    except (BudgetError, NoClosedFormError, ZeroDivisionError):
        return None
