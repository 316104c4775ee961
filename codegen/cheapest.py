"""Choosing the form of a formula to compute with."""

from ..symbolic.model.system import System
from ..symbolic.notation.tree import Add, Expr, Mul, Neg, Stages, walk
from ..symbolic.solve.derivation import derive

_MOST_TRANSITIONS = 4_000
_MOST_OPERATIONS = 20_000


def operation_count(stages: Stages) -> int:
    nodes = (node for part in stages.parts() for node in walk(part) if node.children)
    counts = (
        len(n.children) - 1 if isinstance(n, Add | Mul) else not isinstance(n, Neg) for n in nodes
    )
    return sum(counts)


def cheapest_form(shown: Stages, staged: Stages) -> Stages:
    """The one with fewer operations, but never an expansion in which terms could cancel."""
    subtracts = any(isinstance(node, Neg) for part in shown.parts() for node in walk(part))
    return staged if subtracts or operation_count(staged) < operation_count(shown) else shown


def forms(system: System, measure: Expr) -> tuple[Stages, Stages] | None:
    """The form to show and the form to compute, or None if it is too long to write out."""
    if len(system.transitions) > _MOST_TRANSITIONS:
        return None
    shown = derive(system, measure)
    if operation_count(shown.stages) > _MOST_OPERATIONS:
        return None
    staged = shown if shown.form == "staged" else derive(system, measure, "staged")
    return shown.stages, cheapest_form(shown.stages, staged.stages)
