"""Going through the claims of a model file."""

from dataclasses import replace

from ..errors import UnreadableError, located
from ..model.claims import Claim
from ..model.system import System
from ..notation.tree import Expr, free_names
from ..solve.values import given_point
from .comparison import compare
from .figures import check_figure, read_figure
from .findings import Finding, Outcome, Verdict
from .printed import read_printed


def check_claims(system: System) -> list[Finding]:
    return [_finding(system, claim) for claim in system.description.claims]


def _finding(system: System, claim: Claim) -> Finding:
    variant = claim.text("variant")
    with located(claim.keys.get("variant", claim.entry).place):
        system = system.changed(claim.named("set"), variant)
    with located(claim.entry.place):
        # A fault in the measure is the model file's, not the paper's: it is an error, no verdict.
        measure = system.read_measure(claim.keys["measure"])
        check = _check_value if claim.kind == "value" else _check_formula
        outcome = check(system, measure, claim)
    return Finding(
        claim.label, str(claim.keys["measure"].value), variant, claim.text("note"), outcome
    )


def _unreadable(error: UnreadableError) -> Outcome:
    return Outcome(Verdict.UNREADABLE, ((error.cause,),))


def _check_value(system: System, measure: Expr, claim: Claim) -> Outcome:
    point = given_point(system, claim.named("at"), free_names(measure))
    try:
        figure = read_figure(claim.keys["value"])
    except UnreadableError as error:
        return _unreadable(error)
    return check_figure(system, measure, figure, point)


def _check_formula(system: System, measure: Expr, claim: Claim) -> Outcome:
    try:
        printed = read_printed(system, claim, free_names(measure))
    except UnreadableError as error:
        return _unreadable(error)
    outcome = compare(system, measure, printed.stages)
    if printed.approximate and outcome.verdict is Verdict.DIFFERS:
        reason = ("it is printed as an approximation, and is not exact",)
        outcome = Outcome(Verdict.UNDECIDED, (reason, *outcome.sentences))
    return replace(outcome, printed=printed.stages)
