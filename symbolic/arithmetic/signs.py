"""What can be said of a tree's sign, given that every parameter is positive."""

from collections.abc import Collection

from ..errors import BudgetError
from ..notation import algebra
from ..notation.tree import ZERO, Add, Call, Div, Expr, Indexed, Mul, Name, Neg, Number, Pow
from .budget import SMALL_TERMS, Budget
from .expanded import ExpandedField
from .factored import Factored, FactoredField
from .protocol import atoms, compute

_KEEPS_POSITIVE = {"sqrt", "min", "max", "factorial", "sinh", "tanh", "abs"}


def is_positive(expr: Expr, signed: Collection[str] = ()) -> bool:
    """Whether its shape alone shows that a tree is positive. `signed` names may be negative."""
    match expr:
        case Name(name) | Indexed(name):
            return name not in signed
        case Number(value):
            return value > 0
        case Add() | Mul() | Div():
            return all(is_positive(child, signed) for child in expr.children)
        case Pow(base, _):
            return is_positive(base, signed)
        case Call("exp" | "cosh" | "pi" | "mean"):
            return True
        case Call(function, arguments) if function in _KEEPS_POSITIVE:
            return all(is_positive(argument, signed) for argument in arguments)
    return False


def factor_sign(field: FactoredField, factor: int) -> int | None:
    """1 or -1 if all the terms of a factor have that sign, and otherwise None."""
    polynomial = field.factors[factor]
    degrees = zip(field.atoms, polynomial.degrees(), strict=False)
    if not all(is_positive(atom) for atom, degree in degrees if degree):
        return None
    signs = {1 if coefficient > 0 else -1 for coefficient in polynomial.coeffs()}
    return signs.pop() if len(signs) == 1 else None


def doubtful_part(element: Factored) -> Factored:
    """±1 or 0 times the factors whose sign is in doubt. It has the sign of the element."""
    field = element.field
    element = field.lowest_terms(element)
    sign = (element.coefficient > 0) - (element.coefficient < 0)
    doubtful = {}
    for factor in (factor for factor, power in element.powers.items() if power % 2):
        if known := factor_sign(field, factor):
            sign *= known
        else:
            doubtful[factor] = 1
    return Factored(field, element.coefficient * 0 + sign, doubtful)


def sign_carrier(expr: Expr) -> Expr:
    """A simpler tree with the same sign: `1 - theta` for `(1 - theta)*mu`, or 1, 0 or -1."""
    field = ExpandedField(atoms([expr]), Budget(SMALL_TERMS))
    try:
        return field.tree(doubtful_part(compute(expr, field)))
    except BudgetError:
        return expr


def at_least_zero(expr: Expr) -> Expr:
    """The condition `expr >= 0` with no minus sign in it: `theta <= 1`."""
    terms = expr.terms if isinstance(expr, Add) else (expr,)
    lesser = algebra.add(term.operand for term in terms if isinstance(term, Neg))
    greater = algebra.add(term for term in terms if not isinstance(term, Neg))
    return Call(">=", (greater, ZERO)) if lesser == ZERO else Call("<=", (lesser, greater))
