"""Reading a printed formula together with its abbreviations."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from ..errors import UnreadableError, located
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.system import System
from ..notation.names import Scope
from ..notation.tree import Expr, Stages, free_names
from ..notation.typeset import Typeset, read_typeset


@dataclass(frozen=True)
class Printed:
    stages: Stages
    """The formula as it stands, with the abbreviations that it uses."""
    approximate: bool


def read_printed(system: System, claim: Claim, others: Collection[str]) -> Printed:
    """Raises `UnreadableError` if the formula, or an abbreviation that it uses, is unclear."""
    written = _abbreviations(claim, system.scope)
    scope = replace(system.scope, names={*system.scope.names, *others, *written}, closed=True)
    latex = claim.kind == "latex"
    typeset = _read(claim.keys[claim.kind], scope, latex=latex)
    parts: dict[str, Expr] = {}
    wanted = sorted(free_names(typeset.expr) & written.keys())
    for name in wanted:
        if name not in parts:
            try:
                parts[name] = _read(written[name], scope, latex=latex).expr
            except UnreadableError as error:
                raise UnreadableError(f"in {name}, {error.cause}") from None
            wanted.extend(sorted(free_names(parts[name]) & written.keys()))
    uses = {name: sorted(free_names(part) & parts.keys()) for name, part in parts.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = " → ".join(error.args[1])
        raise UnreadableError(f"these abbreviations define each other: {circle}") from None
    where = tuple((name, parts[name]) for name in order)
    return Printed(Stages(typeset.expr, where), typeset.approximate)


def _abbreviations(claim: Claim, scope: Scope) -> Mapping[str, Entry]:
    written = claim.named("where")
    for name, entry in written.items():
        if name in scope.names or name in scope.callables:
            entry.fail(f'"{name}" is a name of the model, so it cannot be an abbreviation')
    return written


def _read(entry: Entry, scope: Scope, *, latex: bool) -> Typeset:
    if not isinstance(entry.value, str):
        return Typeset(entry.maths(scope), approximate=False)
    with located(entry.place):
        return read_typeset(entry.value, scope, latex=latex)
