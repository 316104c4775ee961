"""Checking a printed formula, and saying what is wrong with one that differs."""

from collections.abc import Sequence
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
from .every_size import EverySize, declared_sizes, named_sizes
from .explanations import Explainer
from .findings import Outcome, Sentence, Verdict
from .over_cases import all_hold, in_every_case, typical_failure, with_reach, with_repair
from .printed import LooseIndexError, Printed, Reading
from .second_reader import SecondReading
from .symbols import Symbols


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
    cases = _sized_cases(sizes, written)
    outcome, failed = in_every_case(cases, printed.stages, _compared)
    outcome, remarks = replace(outcome, printed=printed.stages), list[Sentence]()
    if failed and not (named or "free" in claim.keys):
        return _with(judge(own), [("it names no size, so this is for ", *sizes.own)])
    if failed:
        # A paper seldom says that it has more machines than repairers.
        ordered = sizes.in_order()
        fewer = [case for case in cases if ordered.admits(case.system)]
        within = judge(fewer) if 0 < len(fewer) < len(cases) else None
        if within and within.verdict is Verdict.HOLDS:
            remarks = [("the sizes are taken to be in the file's order; ", *outcome.sentences[0])]
            outcome, sizes, cases = within, ordered, fewer
        else:
            outcome = judge(cases)
            outcome = within if within and within.repair and not outcome.repair else outcome
    general = sizes.general(written, clauses)
    if outcome.verdict is Verdict.HOLDS:
        exact = not printed.approximate
        if general and exact and (proof := sizes.proof(general, printed.stages, cases)):
            outcome = replace(outcome, sentences=(proof,))
        else:
            if exact and not system.clockwork:
                outcome = judge(cases := _sized_cases(sizes, written, further=True))
            outcome = with_reach(outcome, sizes, cases)
    return replace(_with(outcome, remarks), general=general.cases if general else ())


def _with(outcome: Outcome, sentences: Sequence[Sentence]) -> Outcome:
    return replace(outcome, sentences=(*outcome.sentences, *sentences))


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
        exact = partial(all_hold, printed=printed.stages, check=_compared)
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
    outcome = _with(outcome, [*later, *_under(prefix, reasons)])
    return (
        second.weighed(outcome, lambda other: all_hold(cases, other, _compared))
        if second
        else outcome
    )


def _under(prefix: Sentence, sentences: Sequence[Sentence]) -> list[Sentence]:
    return [(*prefix, *sentence) for sentence in sentences]


def _where_it_holds(cases: Sequence[Case], printed: Stages) -> list[Sentence]:
    """For a formula that fails only at the smallest sizes, which a paper may leave out."""
    sound = list(takewhile(lambda case: all_hold([case], printed, _compared), reversed(cases)))
    if 2 * len(sound) < len(cases):
        return []
    advice = (
        "and at each larger size tried; if the paper means only those, give the claim `requires`"
    )
    return [("it holds ", *sound[-1].words(), advice)]


def _compared(case: Case, printed: Stages) -> Outcome:
    assert case.measure is not None
    return compare(case.system, case.measure, case.resolved(printed))
