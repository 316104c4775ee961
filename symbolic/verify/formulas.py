"""Checking a printed formula, and saying what is wrong with one that differs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

from ..errors import UnreadableError, located
from ..model.claims import Claim
from ..model.system import System
from ..notation.tree import Clauses, Expr, Loop, Stages, free_names
from ..sizes.checking import is_defined
from ..sizes.samples import free_sizes
from .cases import Case, index_values, read_clauses
from .comparison import compare
from .every_size import EverySize, by_typical_size, declared_sizes, named_sizes, shifted
from .explanations import Explainer
from .findings import Outcome, Sentence, Verdict
from .printed import LooseIndexError, Printed, Reading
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


def check_formula(
    system: System, claim: Claim, asked: Sequence[str], *, second_reader: bool
) -> Outcome:
    """`asked` are the sizes that are to be free in every claim."""
    own, clauses = formula_cases(system, claim), clauses_of(system, claim)
    indices = {*system.sizes, *loop_variables(clauses)}
    written = claim.keys["measure"].maths(replace(system.scope, sizes=indices))
    sizes = EverySize(system, claim, declared_sizes(system, claim, asked))
    try:
        reading, printed = read_printed(system, claim, own)
    except UnreadableError as error:
        general = sizes.general(written, clauses)
        stages = error.stages if isinstance(error, LooseIndexError) else None
        outcome = Outcome(Verdict.UNREADABLE, ((error.cause,),), printed=stages)
        return replace(outcome, general=general.cases if general else ())
    named = named_sizes(system, printed.stages, clauses)
    if "free" not in claim.keys:
        sizes = EverySize(system, claim, free_sizes(system, [*sizes.free, *named]))
    judge = partial(_judged, reading, printed, second_reader=second_reader)
    if not sizes.free:
        return judge(own)
    if not (
        named
        or "free" in claim.keys
        or _holds(_sized_cases(sizes, written), printed.stages, _compared)
    ):
        # It may be meant for the file's size alone.
        outcome = judge(own)
        return replace(
            outcome,
            sentences=(*outcome.sentences, ("it names no size, so this is for ", *sizes.own)),
        )
    cases, general = _sized_cases(sizes, written), sizes.general(written, clauses)
    outcome = judge(cases)
    if outcome.verdict is Verdict.HOLDS:
        proof = general and not printed.approximate and sizes.proof(general, printed.stages, cases)
        if proof:
            outcome = replace(outcome, sentences=(proof,))
        else:
            if not printed.approximate:
                outcome = judge(cases := _sized_cases(sizes, written, further=True))
            outcome = with_reach(outcome, sizes, cases)
    return replace(outcome, general=general.cases if general else ())


def with_reach(outcome: Outcome, sizes: EverySize, cases: Sequence[Case]) -> Outcome:
    if outcome.verdict is not Verdict.HOLDS or not sizes.free:
        return outcome
    return replace(outcome, sentences=(sizes.checked(cases), *outcome.sentences))


def _sized_cases(sizes: EverySize, written: Expr, *, further: bool = False) -> list[Case]:
    cases = []
    clauses = clauses_of(sizes.system, sizes.claim)
    for system in sizes.systems(further=further):
        symbols = Symbols(system, sizes.claim.named("symbols"))
        for values in index_values(system, clauses):
            if is_defined(system, written, values):
                cases.append(
                    Case(system, values, system.measure(written, values), symbols, sizes.free)
                )
    return cases


def _judged(
    reading: Reading, printed: Printed, cases: Sequence[Case], *, second_reader: bool
) -> Outcome:
    claim = reading.claim
    outcome, failed = in_every_case(cases, printed.stages, _compared)
    outcome = replace(outcome, printed=printed.stages)
    if failed is None or outcome.verdict is not Verdict.DIFFERS or claim.text("garbled"):
        return outcome
    failed = typical_failure(failed, cases, printed.stages, _compared)
    explainer = Explainer(failed, printed.stages)
    leading = explainer.leading_term() if len(cases) == 1 or not failed.values else []
    prefix = failed.words() if failed.sizes else ()
    if printed.approximate:
        exact = partial(_holds, printed=printed.stages, check=_compared)
        if leading and all(
            c is failed or exact([c]) or Explainer(c, printed.stages).leading_term() for c in cases
        ):
            words = (("it is printed as an approximation",), *_under(prefix, leading))
            return Outcome(Verdict.HOLDS, words)
        reason = ("it is printed as an approximation, and is not exact",)
        return replace(outcome, verdict=Verdict.UNDECIDED, sentences=(reason, *outcome.sentences))
    second = SecondReading(reading, printed.stages) if second_reader and reading.latex else None
    outcome = with_repair(outcome, [failed, *cases], printed.stages, _compared)
    written = claim.keys["measure"].maths(replace(reading.scope, closed=False))
    reasons = [*leading, *explainer.other_measures(written)]
    if not outcome.repair:
        reasons += explainer.dimensions() + ([] if reasons else explainer.special_cases(written))
    later = _where_it_holds(cases, printed.stages) if failed.sizes and not outcome.repair else []
    outcome = replace(outcome, sentences=(*outcome.sentences, *later, *_under(prefix, reasons)))
    return (
        second.weighed(outcome, lambda other: _holds(cases, other, _compared))
        if second
        else outcome
    )


def _under(prefix: Sentence, sentences: Sequence[Sentence]) -> list[Sentence]:
    return [(*prefix, *sentence) for sentence in sentences]


def _where_it_holds(cases: Sequence[Case], printed: Stages) -> list[Sentence]:
    """For a formula that fails only at the smallest sizes, which a paper may leave out."""
    sound = list(takewhile(lambda case: _holds([case], printed, _compared), reversed(cases)))
    if 2 * len(sound) < len(cases):
        return []
    advice = (
        "and at each larger size tried; if the paper means only those, give the claim `requires`"
    )
    return [("it holds ", *sound[-1].words(), advice)]


def typical_failure(first: Case, cases: Sequence[Case], printed: Stages, check: Check) -> Case:
    """The case in which to look for a repair or a reason."""
    tried = by_typical_size(cases) if first.sizes else []
    return next((c for c in tried if _outcome(c, printed, check).verdict is Verdict.DIFFERS), first)


def _outcome(case: Case, printed: Stages, check: Check) -> Outcome:
    try:
        return check(case, printed)
    except UnreadableError as error:
        # What has no meaning at one small size may well have one at the others.
        if not case.sizes:
            raise
        return Outcome(Verdict.UNDECIDED, ((error.cause,),))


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
        outcome = _outcome(case, printed, check)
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
    return all(_outcome(case, printed, check).verdict is Verdict.HOLDS for case in cases)


def with_repair(outcome: Outcome, cases: Sequence[Case], printed: Stages, check: Check) -> Outcome:
    is_right = partial(_holds, cases, check=check)
    repair = None
    if cases[0].sizes:
        repair = find_repair(cases, printed, is_right, only_indices=True)
        repair = repair or shifted(printed, [*cases[0].sizes, *cases[0].values], is_right)
    repair = repair or find_repair(cases, printed, is_right)
    if not repair:
        return outcome
    return replace(outcome, repair=repair, sentences=(*outcome.sentences, *repair.sentences()))
