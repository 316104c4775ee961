"""Going through the claims of a model file."""

from dataclasses import replace

from ..errors import NoClosedFormError, UnreadableError, located
from ..model.claims import Claim
from ..model.system import System
from ..notation.tree import Expr, free_names
from ..solve.values import given_point
from .comparison import compare
from .figures import check_figure, read_figure
from .findings import Finding, Outcome, Verdict
from .printed import Reading


def check_claims(system: System) -> list[Finding]:
    return [_finding(system, claim) for claim in system.description.claims]


def _finding(system: System, claim: Claim) -> Finding:
    variant = claim.text("variant")
    with located(claim.keys.get("variant", claim.entry).place):
        system, at = system.changed(claim.named("set"), variant).with_clocks(claim.named("at"))
    with located(claim.entry.place):
        # A fault in the measure is the model file's, not the paper's: it is an error, no verdict.
        measure = system.read_measure(claim.keys["measure"])
        point = given_point(system, at, free_names(measure))
        try:
            if claim.kind == "value":
                outcome = check_figure(system, measure, read_figure(claim.keys["value"]), point)
            else:
                outcome = _check_formula(system, measure, claim)
        except UnreadableError as error:
            outcome = Outcome(Verdict.UNREADABLE, ((error.cause,),))
        except NoClosedFormError as error:
            outcome = Outcome(Verdict.UNDECIDED, ((error.cause,),))
    if (damage := claim.text("garbled")) and outcome.verdict is not Verdict.HOLDS:
        cause = outcome.sentences if outcome.verdict is Verdict.UNREADABLE else ()
        outcome = Outcome(Verdict.UNREADABLE, ((f"this copy is garbled: {damage}",), *cause))
    return Finding(
        claim.label, str(claim.keys["measure"].value), variant, claim.text("note"), outcome
    )


def _check_formula(system: System, measure: Expr, claim: Claim) -> Outcome:
    printed = Reading(system, claim, free_names(measure)).formula(claim.keys[claim.kind])
    outcome = compare(system, measure, printed.stages)
    if printed.approximate and outcome.verdict is Verdict.DIFFERS:
        reason = ("it is printed as an approximation, and is not exact",)
        outcome = Outcome(Verdict.UNDECIDED, (reason, *outcome.sentences))
    return replace(outcome, printed=printed.stages)
