"""One case of a claim: a model, and a value for each index that the claim runs over."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field

from ..arithmetic.expanded import ExpandedField
from ..arithmetic.identity import is_rational
from ..arithmetic.protocol import atoms, compute_stages
from ..arithmetic.residues import Residues
from ..errors import LimitError, NoClosedFormError, SojournError, UnreadableError, located
from ..model.entries import Entry
from ..model.states import Steps
from ..model.system import System
from ..notation.algebra import instantiate
from ..notation.reader import read_selections
from ..notation.tree import (
    Call,
    Clauses,
    Expr,
    Name,
    Stages,
    binding,
    free_names,
    rewrite,
    walk,
)
from .findings import Sentence
from .symbols import Symbols


@dataclass(frozen=True)
class Case:
    system: System
    values: Mapping[str, Expr]
    measure: Expr | None
    """What the formula should be, resolved; None for an equation."""
    symbols: Symbols
    sizes: tuple[str, ...] = field(default=())
    """The sizes that the claim leaves free."""

    def words(self) -> Sentence:
        """Such as "for N = 2, i = 3, ", or nothing for a claim with one case."""
        given = {**{name: self.system.sizes[name] for name in self.sizes}, **self.values}
        parts = (p for name, n in given.items() for p in (Call("==", (Name(name), n)), ", "))
        return ("for ", *parts) if given else ()

    def resolved(self, printed: Stages) -> Stages:
        """A printed formula in the system's quantities and parameters, with its settings put in."""
        marked = self.marked(printed)
        return marked.mapped(self.symbols.filled) if self.symbols.found else marked

    def marked(self, printed: Stages) -> Stages:
        """The same, with a stand-in for each of the paper's own symbols."""
        system = self.system
        if running := running_parts(printed):
            printed = inlined(printed, running)
        try:
            if self.symbols.names:
                values = {**system.sizes, **self.values}
                printed = printed.mapped(lambda p: self.symbols.marked(instantiate(p, values)))
            written = printed.mapped(lambda part: system.resolver.resolve(part, self.values))
        except (LimitError, NoClosedFormError):
            raise
        except SojournError as error:
            raise UnreadableError(error.cause) from None
        if not system.changes:
            return written
        changed = written.mapped(lambda part: instantiate(part, system.changes))
        # A setting may meet a factor that cancels, as λ = 0 does in L/λ where L = λK.
        meets = written.names() & system.changes.keys() and is_rational(written)
        if meets and _divides_by_zero(changed) and not _divides_by_zero(written):
            exact = ExpandedField(atoms(written.parts()))
            return Stages(instantiate(exact.tree(compute_stages(written, exact)), system.changes))
        return changed


def _divides_by_zero(stages: Stages) -> bool:
    try:
        compute_stages(stages, Residues("zero", bits=64))
    except ZeroDivisionError:
        return True
    return False


def running_parts(printed: Stages) -> set[str]:
    """The abbreviations that depend on the variable of a sum, as φ(i) may in Σᵢ φ."""
    if not printed.where:
        return set()
    bound = {found[0] for part in printed.parts() for n in walk(part) if (found := binding(n))}
    bound -= {"s", "t"}
    running: set[str] = set()
    for name, part in printed.where if bound else ():
        if free_names(part) & (bound | running):
            running.add(name)
    return running


def inlined(printed: Stages, running: Collection[str]) -> Stages:
    """Such an abbreviation is written out where it stands, so that the sum reaches into it."""
    known: dict[Expr, Expr] = {}

    def written(part: Expr) -> Expr:
        return rewrite(part, lambda node: known.get(node, node) if isinstance(node, Name) else node)

    for name, part in printed.where:
        if name in running:
            known[Name(name)] = written(part)
    return Stages(written(printed.body), tuple(p for p in printed.where if p[0] not in running))


def read_clauses(entry: Entry, system: System) -> Clauses:
    """From a text such as `i in 2..N`."""
    with located(entry.place):
        text = entry.text().strip().removeprefix("for ")
        return read_selections(f"_ for {text}", system.scope)[0].clauses


def index_values(system: System, clauses: Clauses) -> Iterator[dict[str, Expr]]:
    for values in Steps()(clauses, system.sizes):
        yield {name: value for name, value in values.items() if name not in system.sizes}
