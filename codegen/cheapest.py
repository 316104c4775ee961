"""Choosing the form of a formula to compute with."""

from dataclasses import dataclass

from ..symbolic.arithmetic.staged import TooLongError
from ..symbolic.model.quantities import Instant, Spread, has_quantity
from ..symbolic.model.system import System
from ..symbolic.notation.tree import Call, Expr, Neg, Stages, free_names, walk
from ..symbolic.solve.derivation import derive, staged
from ..symbolic.solve.kernel import IN_RANGE
from .horner import nested_forms
from .program import Program, program_of

MOST_OPERATIONS = 5_000
"""A module solves the chain itself rather than hold a longer formula."""


@dataclass(frozen=True)
class Forms:
    shown: Stages | None
    computed: Program | None
    needs: set[str]
    """The names on which the measure depends."""


def _subtracts(stages: Stages) -> bool:
    return any(isinstance(node, Neg) for part in stages.parts() for node in walk(part))


def forms(system: System, measure: Expr, most: int | None = MOST_OPERATIONS) -> Forms:
    """A formula in t is not computed with, since it loses its digits where roots nearly meet."""
    try:
        if most and len(system.transitions) > most // 2:
            raise TooLongError
        steps = staged(system, measure, most=most)
    except TooLongError:
        return Forms(None, None, free_names(measure) | system.chain_parameters)
    if has_quantity(measure, Instant):
        return Forms(None, None, steps.names(measure))
    shown = derive(system, measure)
    if system.clockwork:
        calls = (n for part in shown.stages.parts() for n in walk(part) if isinstance(n, Call))
        simple = all(call.function == "exp" for call in calls) and IN_RANGE not in shown.conditions
        return Forms(
            shown.stages, program_of(shown.stages) if simple else None, steps.names(measure)
        )
    options = [steps.stages]
    # An expansion in which terms could cancel is never chosen.
    if shown.form == "expanded" and not _subtracts(shown.stages):
        exact = [shown.stages, *map(Stages, nested_forms(shown.stages.body))]
        options = exact if has_quantity(measure, Spread) else exact + options
    cheapest = min(map(program_of, options), key=lambda program: len(program.steps))
    return Forms(shown.stages, cheapest, shown.stages.names())
