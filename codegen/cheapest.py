"""Choosing the form of a formula to compute with."""

from ..symbolic.model.quantities import Instant, has_quantity
from ..symbolic.model.system import System
from ..symbolic.notation.tree import Add, Call, Expr, Mul, Neg, Stages, free_names, walk
from ..symbolic.solve.derivation import derive, staged
from ..symbolic.solve.kernel import IN_RANGE

_MOST_TRANSITIONS = 4_000
_MOST_OPERATIONS = 20_000


def operation_count(stages: Stages) -> int:
    nodes = (node for part in stages.parts() for node in walk(part) if node.children)
    counts = (
        len(n.children) - 1 if isinstance(n, Add | Mul) else not isinstance(n, Neg) for n in nodes
    )
    return sum(counts)


def cheapest_form(shown: Stages, steps: Stages) -> Stages:
    """The one with fewer operations, but never an expansion in which terms could cancel."""
    subtracts = any(isinstance(node, Neg) for part in shown.parts() for node in walk(part))
    return steps if subtracts or operation_count(steps) < operation_count(shown) else shown


def forms(system: System, measure: Expr) -> tuple[Stages, Stages | None] | None:
    """The form to show and the form to compute, or None if the chain is to be solved instead.

    That is so for a formula too long to write out, and for one in t, which loses its digits where
    roots nearly coincide.
    """
    if len(system.transitions) > _MOST_TRANSITIONS or has_quantity(measure, Instant):
        return None
    shown = derive(system, measure)
    if operation_count(shown.stages) > _MOST_OPERATIONS:
        return None
    if system.clockwork:
        calls = (n for part in shown.stages.parts() for n in walk(part) if isinstance(n, Call))
        simple = all(call.function == "exp" for call in calls) and IN_RANGE not in shown.conditions
        return shown.stages, shown.stages if simple else None
    steps = shown if shown.form == "staged" else staged(system, measure)
    return shown.stages, cheapest_form(shown.stages, steps.stages)


def needed_names(system: System, measure: Expr) -> set[str]:
    """The names on which a measure with no formula depends."""
    if len(system.transitions) > _MOST_TRANSITIONS:
        return free_names(measure) | system.chain_parameters
    return staged(system, measure).names(measure)
