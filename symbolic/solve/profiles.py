"""A measure along one variable, at points between which it only rises or only falls."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from flint import ctx, fmpz_poly

from ..arithmetic.budget import SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.protocol import atoms, compute
from ..errors import BudgetError, SojournError
from ..model.entries import Entry
from ..model.quantities import Instant, has_quantity
from ..model.ranges import Span
from ..notation import algebra
from ..notation.numbers import MP, Value, inexact, is_finite, midpoint, to_float
from ..notation.tree import Expr, Name
from .derivation import derive
from .evaluator import Evaluator, MissingError, Values

_DIGITS = 30


class Method(Enum):
    LISTED = auto()
    EXACT = auto()
    """The points include every root of the derivative."""
    GRID = auto()


class Term(NamedTuple):
    """The profile is of a sum of these: a measure, or the difference of two."""

    sign: int
    evaluator: Evaluator
    measure: Entry
    values: Values


class Sample(NamedTuple):
    at: Fraction
    value: Value
    error: Value
    """A bound on the absolute error."""


@dataclass(frozen=True)
class Profile:
    samples: list[Sample]
    method: Method


def sample(terms: Sequence[Term], name: str, at: Fraction) -> Sample:
    parts, error = [], MP.mpf(0)
    for sign, evaluator, measure, values in terms:
        system = evaluator.system
        gone = name in system.changes and name not in (*system.parameters, *system.members.values())
        setting = evaluator.setting(measure, values if gone else {**values, name: at})
        value, relative = evaluator.estimate(setting)
        parts.append(sign * value)
        error += 0 if isinstance(value, Fraction) or not is_finite(value) else abs(value) * relative
    exact = all(isinstance(part, Fraction) for part in parts)
    return Sample(at, sum(parts if exact else map(inexact, parts)), error)


def profile(terms: Sequence[Term], name: str, span: Span) -> Profile:
    """A span with no upper end is taken where the model makes sense."""
    turns = None if span.listed else _turns(terms, name, span)
    method = Method.LISTED if span.listed else Method.GRID if turns is None else Method.EXACT
    points = sorted(set(span.grid() if turns is None else turns))
    samples, failure = [], None
    for at in points:
        try:
            samples.append(sample(terms, name, at))
        except SojournError as error:
            # A range may well start at 0, where a clock or a rate has no meaning.
            open_end = span.high is None or (at == 0 and not span.listed)
            if not open_end or isinstance(error, MissingError):
                raise
            failure = error
    if failure and not samples:
        raise failure
    return Profile(samples, method)


def _turns(terms: Sequence[Term], name: str, span: Span) -> list[Fraction] | None:
    """The ends of the span, and the roots of the derivative between them."""
    try:
        trees = [_in_one_variable(term, name) for term in terms]
    except (BudgetError, NotRationalError):
        return None
    field = ExpandedField([Name(name)], Budget(10 * SMALL_TERMS))

    def polynomials(tree: Expr) -> list[fmpz_poly]:
        sides = field.fraction(field.lowest_terms(compute(tree, field)))
        return [fmpz_poly([s[(k,)] for k in range(max(0, s.degrees()[0]) + 1)]) for s in sides]

    def inside(polynomial: fmpz_poly) -> list[Fraction]:
        with ctx.workprec(4 * _DIGITS):
            found = [root.real for root, _ in polynomial.complex_roots() if root.imag == 0]
        roots = (Fraction(MP.nstr(midpoint(root), _DIGITS)) for root in found)
        return [x for x in roots if span.low < x and (span.high is None or x < span.high)]

    try:
        above, below = polynomials(algebra.add(formula for formula, _ in trees))
        edges = [x for _, sides in trees for side in sides for x in inside(polynomials(side)[0])]
    except (BudgetError, ZeroDivisionError):
        return None
    if any(x < min(edges, default=x + 1) for x in inside(below)):
        return None
    points = [*inside(above.derivative() * below - above * below.derivative()), *edges]
    if span.high is not None:
        return [span.low, *points, span.high]
    points = points or [span.low + 1]
    return [(span.low + min(points)) / 2, *points, 2 * max(points)]


class NotRationalError(Exception):
    pass


def _in_one_variable(term: Term, name: str) -> tuple[Expr, list[Expr]]:
    """The term's formula, and formulas at whose roots the model may stop making sense."""
    sign, evaluator, entry, values = term
    system, measure, point = evaluator.setting(entry, {n: values[n] for n in values if n != name})
    varied = {n for n in system.parameters if name in (n, system.members.get(n))}
    varied -= {n for n in varied if n != name and (n in values or n in system.defaults)}
    fixed = {n: value for n, value in point.items() if n not in varied and n != name}
    if system.clockwork or has_quantity(measure, Instant) or name in system.sizes:
        raise NotRationalError
    if not all(isinstance(value, Fraction) for value in fixed.values()):
        raise NotRationalError
    trees = {n: algebra.number(v) for n, v in fixed.items()} | dict.fromkeys(varied, Name(name))
    plain = system.at_values(trees)
    formula = derive(
        plain, algebra.instantiate(measure, trees), "expanded", budget=10 * SMALL_TERMS
    )
    edges = [
        algebra.add([a, algebra.neg(b)])
        for c in plain.requirements
        if len(c.children) == 2
        for a, b in [c.children]
    ]
    sides = [*plain.doubtful_rates, *edges]
    if set(atoms([formula.stages.body, *sides])) - {Name(name)}:
        raise NotRationalError
    return algebra.mul([algebra.number(sign), formula.stages.body]), sides


@dataclass(frozen=True)
class Best:
    at: Fraction
    value: Value
    on_boundary: bool
    profile: Profile


def best_point(term: Term, name: str, span: Span) -> Best:
    """Where the term is largest. From a grid, Brent's method goes on between two neighbours."""
    found = profile([term], name, span)
    samples = [s for s in found.samples if not MP.isnan(inexact(s.value))]
    if not samples:
        raise SojournError(f"the measure has no value for any {name} of the range")
    position = max(range(len(samples)), key=lambda n: inexact(samples[n].value))
    best = samples[position]
    # A curve that flattens towards an end has its best point there, whatever the rounding says.
    for end in (samples[0], samples[-1]) if best.error else ():
        if is_finite(end.value) and inexact(best.value) - inexact(end.value) <= best.error:
            return Best(end.at, term.sign * end.value, True, found)
    if found.method is Method.GRID and is_finite(best.value):
        from scipy.optimize import minimize_scalar

        ends = [float(samples[max(0, min(position + n, len(samples) - 1))].at) for n in (-1, 1)]

        def loss(x: float) -> float:
            return -to_float(sample([term], name, Fraction(x)).value)

        options = {"xatol": 1e-9 * (ends[1] - ends[0])}
        near = minimize_scalar(loss, bounds=ends, method="bounded", options=options).x
        refined = sample([term], name, Fraction(f"{near:.7g}"))
        best = refined if inexact(refined.value) > inexact(best.value) else best
    return Best(best.at, term.sign * best.value, best.at in (samples[0].at, samples[-1].at), found)
