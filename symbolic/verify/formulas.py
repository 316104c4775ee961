"""Checking a printed formula, and saying what is wrong with one that differs."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..errors import located
from ..model.claims import Claim
from ..model.system import System
from ..notation.tree import Clauses, Loop, Stages, free_names
from .cases import Case, index_values, read_clauses
from .comparison import compare
from .explanations import Explainer
from .findings import Outcome, Verdict
from .printed import Printed, Reading
from .repair.search import find_repair
from .second_reader import SecondReading
from .symbols import Symbols

Check = Callable[[Case, Stages], Outcome]


def clauses_of(system: System, claim: Claim) -> Clauses:
    return read_clauses(claim.keys["for"], system) if "for" in claim.keys else ()


def loop_variables(clauses: Clauses) -> list[str]:
    return [clause.variable for clause in clauses if isinstance(clause, Loop)]


def formula_cases(system: System, claim: Claim) -> list[Case]:
    symbols = Symbols(system, claim.named("symbols"))
    with located(claim.entry.place):
        steps = list(index_values(system, clauses_of(system, claim)))
    # A fault in the measure is the model file's, not the paper's: it is an error, and no verdict.
    return [Case(system, v, system.read_measure(claim.keys["measure"], v), symbols) for v in steps]


def read_printed(system: System, claim: Claim, cases: Sequence[Case]) -> tuple[Reading, Printed]:
    others = {name for case in cases[:1] if case.measure for name in free_names(case.measure)}
    indices = loop_variables(clauses_of(system, claim))
    reading = Reading(system, claim, Symbols(system, claim.named("symbols")), others, indices)
    return reading, reading.formula(claim.keys[claim.kind])


def check_formula(system: System, claim: Claim, *, second_reader: bool) -> Outcome:
    cases = formula_cases(system, claim)
    reading, printed = read_printed(system, claim, cases)
    outcome, failed = in_every_case(cases, printed.stages, _compared)
    outcome = replace(outcome, printed=printed.stages)
    if failed is None or outcome.verdict is not Verdict.DIFFERS or claim.text("garbled"):
        return outcome
    explainer = Explainer(failed, printed.stages)
    leading = explainer.leading_term() if len(cases) == 1 else []
    if printed.approximate:
        if leading:
            return Outcome(Verdict.HOLDS, (("it is printed as an approximation",), *leading))
        reason = ("it is printed as an approximation, and is not exact",)
        return replace(outcome, verdict=Verdict.UNDECIDED, sentences=(reason, *outcome.sentences))
    second = SecondReading(reading, printed.stages) if second_reader and reading.latex else None
    outcome = with_repair(outcome, [failed, *cases], printed.stages, _compared)
    written = claim.keys["measure"].maths(replace(reading.scope, closed=False))
    reasons = [*leading, *explainer.other_measures(written)]
    if not outcome.repair:
        reasons += explainer.dimensions() + ([] if reasons else explainer.special_cases(written))
    outcome = replace(outcome, sentences=(*outcome.sentences, *reasons))
    return (
        second.weighed(outcome, lambda other: _holds(cases, other, _compared))
        if second
        else outcome
    )


def _compared(case: Case, printed: Stages) -> Outcome:
    assert case.measure is not None
    return compare(case.system, case.measure, case.resolved(printed))


def in_every_case(
    cases: Sequence[Case], printed: Stages, check: Check
) -> tuple[Outcome, Case | None]:
    """The outcome, and the first case that shows it unless that is `holds`."""
    if not cases:
        return Outcome(Verdict.UNDECIDED, (("its index takes no value at these sizes",),)), None
    weakest: tuple[Outcome, Case | None] = Outcome(Verdict.HOLDS), None
    for case in cases:
        outcome = check(case, printed)
        if outcome.verdict is Verdict.HOLDS:
            weakest = (outcome, None) if outcome.sentences and not weakest[1] else weakest
            continue
        first, *rest = outcome.sentences
        outcome = replace(outcome, sentences=((*case.words(), *first), *rest))
        if outcome.verdict is Verdict.DIFFERS:
            return outcome, case
        weakest = weakest if weakest[1] else (outcome, case)
    return weakest


def _holds(cases: Sequence[Case], printed: Stages, check: Check) -> bool:
    return all(check(case, printed).verdict is Verdict.HOLDS for case in cases)


def with_repair(outcome: Outcome, cases: Sequence[Case], printed: Stages, check: Check) -> Outcome:
    repair = find_repair(cases, printed, lambda mended: _holds(cases, mended, check))
    if not repair:
        return outcome
    return replace(outcome, repair=repair, sentences=(*outcome.sentences, *repair.sentences()))
