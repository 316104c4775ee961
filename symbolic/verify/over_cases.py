"""One check, put to all the cases of a claim."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ..errors import UnreadableError
from ..notation.tree import Stages
from .cases import Case
from .every_size import EverySize, by_typical_size, shifted
from .findings import Outcome, Verdict
from .repair.search import find_repair

Check = Callable[[Case, Stages], Outcome]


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


def all_hold(cases: Sequence[Case], printed: Stages, check: Check) -> bool:
    return all(_outcome(case, printed, check).verdict is Verdict.HOLDS for case in cases)


def with_repair(outcome: Outcome, cases: Sequence[Case], printed: Stages, check: Check) -> Outcome:
    is_right = partial(all_hold, cases, check=check)
    repair = None
    if cases[0].sizes:
        repair = find_repair(cases, printed, is_right, only_indices=True)
        repair = repair or shifted(printed, [*cases[0].sizes, *cases[0].values], is_right)
    repair = repair or find_repair(cases, printed, is_right)
    if not repair:
        return outcome
    return replace(outcome, repair=repair, sentences=(*outcome.sentences, *repair.sentences()))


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


def with_reach(outcome: Outcome, sizes: EverySize, cases: Sequence[Case]) -> Outcome:
    if outcome.verdict is not Verdict.HOLDS or not sizes.free:
        return outcome
    return replace(outcome, sentences=(sizes.checked(cases), *outcome.sentences))
