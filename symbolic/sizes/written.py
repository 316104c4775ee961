"""A measure as it is written, perhaps with the index of a state left open."""

from dataclasses import replace

from ..errors import SojournError
from ..model.entries import Entry
from ..model.system import System
from ..notation.tree import (
    Expr,
    Select,
    binding,
    free_names,
    rewrite,
    substitute,
    walk,
)


def read_general(system: System, entry: Entry) -> Expr:
    """A measure as it is written, once the model at its own size has found no fault in it."""
    written = entry.maths(system.scope)
    if index := open_index(system, written):
        return entry.maths(replace(system.scope, sizes={*system.sizes, index}))
    system.read_measure(entry)
    return written


def open_index(system: System, written: Expr) -> str | None:
    """A name in a state's index that is neither a size nor the variable of a loop or a sum."""
    bound = {found[0] for node in walk(written) if (found := binding(node))}
    names = set()
    for node in (node for node in walk(written) if isinstance(node, Select)):
        for selection in node.selections:
            looped = {getattr(clause, "variable", "") for clause in selection.clauses}
            names |= set().union(*map(free_names, selection.source.indices)) - looped
    left = sorted(names - bound - system.sizes.keys())
    if left[1:]:
        raise SojournError(f"only one index can be left open, and this has {' and '.join(left)}")
    return left[0] if left else None


def at_index(written: Expr, index: str, value: Expr) -> Expr:
    def rule(node: Expr) -> Expr:
        if not isinstance(node, Select):
            return node
        selections = (
            replace(
                s,
                source=replace(
                    s.source, indices=tuple(substitute(i, {index: value}) for i in s.source.indices)
                ),
            )
            for s in node.selections
        )
        return replace(node, selections=tuple(selections))

    return rewrite(substitute(written, {index: value}), rule)
