"""Proving that a formula is zero.

Roots, exponentials and logarithms are first rewritten in as few atoms as possible, by rules that
are true wherever the parameters are positive. What is left is a rational function, and its
numerator is reduced by the one relation that each square root has. So a "yes" is a proof. A "no"
is one only if all the atoms are parameters.
"""

from fractions import Fraction
from itertools import islice
from math import lcm

from flint import fmpq, fmpz

from ..notation import algebra
from ..notation.printer import plain
from ..notation.tree import (
    ONE,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    Stages,
    depth,
    rewrite,
    walk,
)
from .budget import Budget
from .expanded import ExpandedField
from .factored import Factored
from .protocol import atoms, compute, compute_stages
from .roots import sum_over_roots
from .signs import factor_sign

IMAGINARY = Call("sqrt", (Neg(ONE),))
_TWO = Number(Fraction(2))
_SHARE = "exp^"
"""`exp^(u, c)` is exp(c·u), until every c that goes with u is known."""


def is_rational(stages: Stages) -> bool:
    return all(isinstance(atom, Name) for atom in atoms(stages.parts()))


def is_zero(stages: Stages, budget: Budget) -> bool:
    """Raises `BudgetError` if the proof is too large, and `ZeroDivisionError` for x/0."""
    if not compute_stages(stages, ExpandedField(atoms(stages.parts()), budget)):
        return True
    if is_rational(stages):
        return False
    expr = _whole_powers(rewrite(bounded(stages, budget), lambda node: _normal(node, budget)))
    return not _reduced(expr, budget)


def bounded(stages: Stages, budget: Budget) -> Expr:
    """The formula with its abbreviations written out, if the budget allows."""
    expr = stages.written_out()
    if depth(expr) > 150:
        budget.refuse()
    budget.allow(sum(1 for _ in islice(walk(expr), budget.terms + 1)))
    return expr


def by_exponentials(expr: Expr) -> Expr:
    """A circular or hyperbolic function in terms of exp. Any other node is left as it is."""
    if not isinstance(expr, Call) or expr.function.rstrip("h") not in ("sin", "cos", "tan"):
        return expr
    unit = ONE if expr.function.endswith("h") else IMAGINARY
    angle = Mul((unit, expr.arguments[0]))
    rising, falling = Call("exp", (angle,)), Call("exp", (Neg(angle),))
    sine = Div(Add((rising, Neg(falling))), Mul((_TWO, unit)))
    cosine = Div(Add((rising, falling)), _TWO)
    return {"sin": sine, "cos": cosine, "tan": Div(sine, cosine)}[expr.function.rstrip("h")]


def _reduced(expr: Expr, budget: Budget) -> Factored:
    """The element of a tree, with no square of a root left in its numerator."""
    roots = {
        node: None for node in walk(expr) if isinstance(node, Call) and node.function == "sqrt"
    }
    field = ExpandedField(atoms([expr, *roots, *(root.arguments[0] for root in roots)]), budget)
    element: Factored = compute(expr, field)
    for root in sorted(roots, key=depth, reverse=True):
        above, below = field.fraction(element)
        square, unknown = compute(root.arguments[0], field), field.atom(root)
        coefficients = enumerate(field.coefficients(above, root))
        terms = [c * square ** (k // 2) * unknown ** (k % 2) for k, c in coefficients]
        element = field.total(terms) / field.element(below)
    return field.lowest_terms(element)


def _tree(element: Factored) -> Expr:
    assert isinstance(element.field, ExpandedField)
    return element.field.tree(element)


def _element(expr: Expr, budget: Budget) -> Factored:
    """The same element for equal trees, whatever the order of their atoms."""
    tidy = _tree(_reduced(expr, budget))
    field = ExpandedField(sorted(atoms([tidy]), key=plain), budget)
    return field.lowest_terms(compute(tidy, field))


def _normal(expr: Expr, budget: Budget) -> Expr:
    """The normal form of a node whose children are in normal form."""
    match expr:
        case Pow(base, exponent):
            power = algebra.constant(_tree(_element(exponent, budget)))
            if power is None or power.denominator > 2:
                return _exponential(Mul((exponent, _logarithm(base, budget))), budget)
            root = base if power.denominator == 1 else _root(base, budget)
            return Pow(root, algebra.number(power.numerator))
        case Call("sqrt", (radicand,)):
            return _root(radicand, budget)
        case Call("exp", (exponent,)):
            return _exponential(exponent, budget)
        case Call("log", (argument,)):
            return _logarithm(argument, budget)
        case Call("rootsum", (body, root, polynomial)):
            return _root_sum(body, root, polynomial, budget) or expr
        case Call(function, arguments) if by_exponentials(expr) is expr:
            parts = [_tree(_element(argument, budget)) for argument in arguments]
            return algebra.call(
                function, *sorted(parts, key=plain) if function in ("min", "max") else parts
            )
        case Call():
            return rewrite(by_exponentials(expr), lambda node: _only_exponentials(node, budget))
    return expr


def _root_sum(body: Expr, root: Expr, polynomial: Expr, budget: Budget) -> Expr | None:
    """A sum over roots without the roots, if it is rational in them."""
    unknowns = atoms([root, body, polynomial])
    if any(root in walk(atom) for atom in unknowns[1:]):
        return None
    field = ExpandedField(unknowns, budget)
    above, _ = field.fraction(field.lowest_terms(compute(polynomial, field)))
    return field.tree(sum_over_roots(compute(body, field), root, above))


def _only_exponentials(expr: Expr, budget: Budget) -> Expr:
    return _normal(expr, budget) if isinstance(expr, Call) and expr.function == "exp" else expr


def _positive_parts(expr: Expr, budget: Budget) -> tuple[list[tuple[Expr, int]], Expr]:
    """The factors that are surely positive, with their exponents, and the rest."""
    element = _element(expr, budget)
    field, size = element.field, abs(element.coefficient)
    parts: list[tuple[Expr, int]] = []
    if size and size.height_bits() < 64:
        for whole, sign in ((size.p, 1), (size.q, -1)):
            parts += [(algebra.number(int(p)), sign * int(e)) for p, e in fmpz(whole).factor()]
        element = Factored(field, element.coefficient / size, element.powers)
    for factor, power in element.powers.items():
        if sign := factor_sign(field, factor) or 0:
            part = Factored(field, fmpq(sign), {factor: 1})
            parts.append((_tree(part), power))
            element = element / part**power
    return parts, _tree(element)


def _root(radicand: Expr, budget: Budget) -> Expr:
    parts, rest = _positive_parts(radicand, budget)
    roots = [Pow(Call("sqrt", (part,)), algebra.number(power)) for part, power in parts]
    return algebra.mul([*roots, algebra.call("sqrt", rest)])


def _logarithm(argument: Expr, budget: Budget) -> Expr:
    parts, rest = _positive_parts(argument, budget)
    terms = [Mul((algebra.number(power), Call("log", (part,)))) for part, power in parts]
    return algebra.add([*terms, algebra.call("log", rest)])


def _exponential(exponent: Expr, budget: Budget) -> Expr:
    """exp(a + b) is exp(a)·exp(b): one factor for each term of the exponent."""
    element = _element(exponent, budget)
    field = element.field
    above, below = field.fraction(element)
    factors: list[Expr] = []
    for powers, coefficient in above.terms():
        term = field.element(field.ring.from_dict({powers: coefficient})) / field.element(below)
        unit = _tree(Factored(field, fmpq(1), term.powers))
        share = Fraction(int(term.coefficient.p), int(term.coefficient.q))
        if isinstance(unit, Call) and unit.function == "log" and share.denominator == 1:
            factors.append(Pow(unit.arguments[0], algebra.number(share)))
        else:
            factors.append(Call(_SHARE, (unit, algebra.number(share))))
    return algebra.mul(factors)


def _whole_powers(expr: Expr) -> Expr:
    """Write each exp(c·u) as a whole power of one atom for that u."""

    def split(node: Expr) -> tuple[Expr, Fraction] | None:
        if isinstance(node, Call) and node.function == _SHARE:
            return node.arguments[0], algebra.constant(node.arguments[1]) or Fraction(0)
        return None

    def rebuilt(node: Expr) -> Expr:
        if not (found := split(node)):
            return node.rebuilt([rebuilt(child) for child in node.children])
        unit, share = found
        least = Call("exp", (Div(unit, algebra.number(steps[unit])),))
        return Pow(least, algebra.number(share * steps[unit]))

    steps: dict[Expr, int] = {}
    for unit, share in filter(None, map(split, walk(expr))):
        steps[unit] = lcm(steps.get(unit, 1), share.denominator)
    return rebuilt(expr)
