"""Deciding whether a printed formula is a measure.

The two verdicts rest on separate grounds. `differs` needs a point at which the chain, solved
with numbers, and the printed formula disagree. `holds` needs an exact identity between formulas.
"""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from ..arithmetic.budget import Budget
from ..arithmetic.identity import bounded, is_zero
from ..arithmetic.laplace import NoTransformError, transformed
from ..arithmetic.protocol import compute_stages
from ..arithmetic.residues import Residues
from ..errors import BudgetError, SojournWarning
from ..model.entries import Entry, Origin
from ..model.quantities import Instant, OnePeriod, has_quantity
from ..model.system import System
from ..notation.numbers import MP, Value, is_finite
from ..notation.printer import plain
from ..notation.tree import Add, Expr, Name, Neg, Stages, T, free_names, substitute
from ..solve.derivation import derive, staged
from ..solve.infinities import is_ordinary
from ..solve.sampling import is_inside, sample_points
from ..solve.values import Point, Solution, agree
from .findings import PAPER_AND_MODEL, Outcome, Verdict, Witness

_FIRST_POINTS = 6
_ALL_POINTS = 60
_SMALL = 100


def compare(
    system: System, measure: Expr, claimed: Stages, words: tuple[str, str] = PAPER_AND_MODEL
) -> Outcome:
    """Both are resolved. `words` go before the two values of a witness."""
    trials = _trials(system, measure, claimed)
    first: list[Witness | None] = []
    for trial in islice(trials, 2 if system.clockwork else _FIRST_POINTS):
        first.append(trial)
        if trial:
            break
    if not first:
        return _undecided("no values were found that meet the model's conditions")
    proof = None
    if not (witness := first[-1]):
        proof = prove(system, measure, claimed)
        if proof.verdict is Verdict.HOLDS:
            return proof
        witness = next(
            filter(None, islice(trials, _ALL_POINTS // (3 if system.clockwork else 1))), None
        )
    if witness:
        return Outcome(Verdict.DIFFERS, (witness.sentence(words),), witness)
    assert proof is not None
    return proof


def _trials(system: System, measure: Expr, claimed: Stages) -> Iterator[Witness | None]:
    """The outcome at each point tried."""
    names = system.chain_parameters | free_names(measure) | claimed.names()
    for count, point in enumerate(sample_points(system, names)):
        trial, sides = system, (measure, claimed)
        laws: dict[str, Expr] = {}
        if system.general_clocks:
            trial, laws = with_distributions(system, count + 2 * has_quantity(measure, OnePeriod))
            sides = trial.resolver.resolve(measure), claimed.mapped(trial.resolver.resolve)
        witness = _witness(trial, *sides, point)
        yield witness and replace(_plainest(trial, *sides, witness), clocks=laws)


def with_distributions(system: System, count: int) -> tuple[System, dict[str, Expr]]:
    """The system with a distribution for each general clock; first the easiest to check by hand."""
    settings = {}
    for n, name in enumerate(system.general_clocks, 1):
        kinds = [
            f"deterministic({n}/{1 + count // 3})",
            f"gamma(2, {n})",
            f"uniform(0, {n + count})",
        ]
        text = (
            f"exponential({1 + count * n})"
            if count < 2
            else kinds[(count - 2 + n * (count > 4)) % 3]
        )
        settings[name] = Entry(text, (name,), Origin("a trial distribution"))
    trial = system.changed(settings)
    return trial, {name: trial.clocks[name].tree for name in settings}


def _witness(system: System, measure: Expr, claimed: Stages, point: Point) -> Witness | None:
    """A witness, if the two sides surely disagree at the point."""
    printed, model, error = _sides(system, measure, claimed, point)
    tolerance = max(100 * error, 1e-25)
    # A printed formula may have no value at a plain point, as with 1/(λ − μ) at λ = μ.
    if not is_finite(printed) or agree(printed, model, tolerance):
        return None
    if not (isinstance(printed, Fraction) and isinstance(model, Fraction)):
        # Rounding is not disagreement: each side must come out the same with more digits.
        with MP.workdps(2 * MP.dps):
            first, second, _ = _sides(system, measure, claimed, point)
        steady = agree(printed, first, tolerance / 10) and agree(model, second, tolerance / 10)
        if agree(first, second, tolerance) or not steady:
            return None
    return Witness(point, printed, model)


def _plainest(system: System, measure: Expr, claimed: Stages, witness: Witness) -> Witness:
    """The witness with as many values as possible changed to 1, to be checked by hand."""
    for name in sorted(witness.point) if len(system.transitions) < _SMALL else ():
        point = {**witness.point, name: Fraction(1)}
        if point != witness.point and is_inside(system, point):
            witness = _witness(system, measure, claimed, point) or witness
    return witness


def _sides(
    system: System, measure: Expr, claimed: Stages, point: Point
) -> tuple[Value, Value, float]:
    solution = Solution(system, point)
    with warnings.catch_warnings():
        # A value that is in doubt has a large error, which says as much.
        warnings.simplefilter("ignore", SojournWarning)
        return solution.value(claimed), solution.value(measure), solution.error


def prove(system: System, measure: Expr, claimed: Stages) -> Outcome:
    """`holds`, with the method if that is not plain algebra, or `undecided`."""
    if has_quantity(measure, Instant) and (transforms := _transforms(measure, claimed)):
        outcome = prove(system, *transforms)
        if outcome.verdict is Verdict.HOLDS:
            return outcome
    try:
        try:
            difference = _difference(system, measure, claimed, "expanded")
            if not is_ordinary(difference.body):
                same = difference.where[-1][1] == difference.where[-2][1]
                return Outcome(Verdict.HOLDS) if same else _undecided("it has no finite value")
            if is_zero(difference, Budget()):
                return Outcome(Verdict.HOLDS)
        except BudgetError:
            difference = _difference(system, measure, claimed, "staged")
            seed = " ".join(map(plain, claimed.parts()))
            if not any(compute_stages(difference, Residues(f"{n} {seed}")) for n in range(2)):
                method = (
                    "too large to expand, so the identity was tested exactly, at random points "
                    "modulo two primes of 256 bits"
                )
                return Outcome(Verdict.HOLDS, ((method,),))
    except ZeroDivisionError:
        return _undecided("it divides by zero for all values of the parameters")
    return _undecided("it agrees with the model at every point tried, but no proof was found")


def _transforms(measure: Expr, claimed: Stages) -> tuple[Expr, Stages] | None:
    """Both sides' transforms. Those are rational, and equal only if the functions of t are."""
    at, budget = Name("s#"), Budget()

    def of_curve(node: Expr) -> Expr | None:
        return node.transform(at) if isinstance(node, Instant) and node.at == T else None

    try:
        sides = [transformed(s, at, budget, of_curve) for s in (measure, bounded(claimed, budget))]
    except (NoTransformError, BudgetError):
        return None
    return None if any(has_quantity(s, Instant) for s in sides) else (sides[0], Stages(sides[1]))


def _difference(system: System, measure: Expr, claimed: Stages, form: str) -> Stages:
    """The claim less the measure, with a formula for each quantity. The two are the last stages."""
    where: list[tuple[str, Expr]] = []

    def derived(expr: Expr) -> Expr:
        if not has_quantity(expr):
            return expr
        stages = (
            derive(system, expr, form, exact=True)
            if form == "expanded"
            else staged(system, expr, exact=True)
        ).stages
        apart: dict[str, Expr] = {name: Name(f"{name}#{len(where)}") for name, _ in stages.where}
        where.extend([(plain(apart[name]), substitute(part, apart)) for name, part in stages.where])
        return substitute(stages.body, apart)

    for name, part in claimed.where:
        stage = name, derived(part)
        where.append(stage)
    sides = [("#printed", derived(claimed.body)), ("#model", derived(measure))]
    if special := [side for _, side in sides if not is_ordinary(side)]:
        return Stages(special[0], tuple(sides))
    return Stages(Add((Name("#printed"), Neg(Name("#model")))), (*where, *sides))


def _undecided(reason: str) -> Outcome:
    return Outcome(Verdict.UNDECIDED, ((reason,),))
