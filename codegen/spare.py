"""The rates that may be zero without leaving the region in which a formula is right."""

from collections.abc import Iterable, Sequence

from ..symbolic.model.quantities import Curve, Passage, Spread
from ..symbolic.model.system import System
from ..symbolic.notation.tree import ZERO, Expr, Name, free_names, walk

_MOST_TRANSITIONS = 500


def spare_zeros(system: System, measures: Iterable[Expr], trees: Sequence[Expr]) -> set[Expr]:
    """Some of the trees, each a parameter or a rate, that may all be zero together.

    While every state leads to the initial one, and to the end of each passage, a measure is
    continuous in the rates. So its formula is right there, or else is 0/0.
    """
    if system.clockwork or len(system.transitions) > _MOST_TRANSITIONS:
        return set()
    goals = {frozenset({system.initial})}
    for node in (node for measure in measures for node in walk(measure)):
        if isinstance(node, Passage | Spread):
            goals.add(node.targets)
        elif isinstance(node, Curve) and node.until:
            goals.add(node.until)
    arcs = [t for t in system.transitions if t.rate != ZERO]
    spare = set()
    for tree in trees:
        name = tree.name if isinstance(tree, Name) else None
        left = [t for t in arcs if t.rate != tree and name not in free_names(t.rate)]
        sources: dict[int, list[int]] = {}
        for transition in left:
            sources.setdefault(transition.target, []).append(transition.source)
        if all(_reach(sources, goal) == len(system.states) for goal in goals):
            arcs = left
            spare.add(tree)
    return spare


def _reach(sources: dict[int, list[int]], goal: frozenset[int]) -> int:
    found, queue = set(goal), list(goal)
    for state in queue:
        fresh = set(sources.get(state, ())) - found
        found |= fresh
        queue.extend(fresh)
    return len(found)
