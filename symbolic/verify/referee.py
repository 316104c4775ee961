"""Going through the claims of a model file."""

from collections.abc import Callable, Sequence

from ..errors import NoClosedFormError, UnreadableError, located
from ..model.claims import Claim
from ..model.system import System
from ..progress import doing
from .cells import Causes
from .conclusions import check_optimum, check_order, check_trend
from .equations import check_equations
from .findings import Finding, Outcome, Verdict
from .formulas import check_formula
from .matrices import check_matrix
from .recursions import check_recursions
from .tables import check_table, check_value

Checker = Callable[[System, Claim], Outcome]


def check_claims(
    system: System, *, second_reader: bool = True, free: Sequence[str] = ()
) -> list[Finding]:
    causes = Causes(system)
    checkers: dict[str, Checker] = {
        "latex": lambda s, claim: check_formula(s, claim, free, second_reader=second_reader),
        "formula": lambda s, claim: check_formula(s, claim, free, second_reader=False),
        "value": lambda s, claim: check_value(s, claim, causes),
        "table": lambda s, claim: check_table(s, claim, causes),
        "equation": lambda s, claim: check_equations(s, claim, free),
        "recursion": check_recursions,
        "matrix": check_matrix,
        "trend": check_trend,
        "order": check_order,
        "optimum": check_optimum,
    }
    return [_finding(system, claim, checkers[claim.kind]) for claim in system.description.claims]


def _finding(system: System, claim: Claim, check: Checker) -> Finding:
    variant = claim.text("variant")
    with located(claim.keys.get("variant", claim.entry).place):
        system = system.changed(claim.named("set"), variant)
    measures = claim.keys["measure"].items() if "measure" in claim.keys else []
    with located(claim.entry.place), doing(f"checking {claim.label}"):
        # A fault in the measure or the values is the model file's: it is an error, and no verdict.
        for entry in (*measures, *claim.named("at").values()):
            if not (entry.key in system.clocks or "for" in claim.keys):
                entry.maths(system.scope)
        try:
            outcome = check(system, claim)
        except UnreadableError as error:
            outcome = Outcome(Verdict.UNREADABLE, ((error.cause,),))
        except NoClosedFormError as error:
            outcome = Outcome(Verdict.UNDECIDED, ((error.cause,),))
    if (damage := claim.text("garbled")) and outcome.verdict is not Verdict.HOLDS:
        cause = outcome.sentences if outcome.verdict is Verdict.UNREADABLE else ()
        sentences = ((f"this copy is garbled: {damage}",), *cause)
        outcome = Outcome(Verdict.UNREADABLE, sentences, general=outcome.general)
    measure = ", ".join(str(entry.value) for entry in measures) or None
    return Finding(claim.label, measure, variant, claim.text("note"), claim.kind, outcome)
