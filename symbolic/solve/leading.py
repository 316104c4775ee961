"""The leading term of a formula as some parameters become small, or large."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..arithmetic.expanded import ExpandedField
from ..arithmetic.factored import Factored, Polynomial
from ..arithmetic.protocol import atoms, compute
from ..errors import SojournError, did_you_mean
from ..model.entries import Entry
from ..model.system import System
from ..notation.printer import plain
from ..notation.tree import ONE, Div, Expr, Name, Stages, free_names
from .infinities import is_ordinary

Orders = Mapping[str, int]
"""1 for each parameter that becomes small, and −1 for each that becomes large, all in step."""


@dataclass(frozen=True)
class Leading:
    term: Expr
    error: Expr
    """The leading term of (term − formula)/formula."""


def read_orders(system: System, entries: list[Entry], others: set[str]) -> dict[str, int]:
    """Each entry is a name, or 1/name for one that becomes large. A family's serves its members."""
    orders = {}
    known = {*system.parameters, *system.members.values(), *others}
    for entry in entries:
        written = entry.maths(system.scope)
        large = isinstance(written, Div) and written.numerator == ONE
        name = written.children[1] if large else written
        if not isinstance(name, Name) or name.name not in known:
            hint = did_you_mean(plain(name), known)
            entry.fail(f'"{plain(written)}" is neither a parameter nor 1 over one.{hint}')
        members = [member for member, family in system.members.items() if family == name.name]
        orders.update(dict.fromkeys([name.name, *members], -1 if large else 1))
    return orders


def leading_term(formula: Stages, orders: Orders) -> Leading:
    tree = formula.written_out()
    unknowns = atoms([tree])
    for atom in unknowns:
        if not is_ordinary(atom) or (
            not isinstance(atom, Name) and free_names(atom) & orders.keys()
        ):
            cause = "a leading term needs a formula that is rational in the small parameters"
            raise SojournError(f"{cause}, and this one has {plain(atom)[:60]}")
    field = ExpandedField(sorted(unknowns, key=plain))
    whole = compute(tree, field)
    term = lowest_part(field, whole, orders)
    error = lowest_part(field, (term - whole) / whole, orders) if whole else whole
    return Leading(field.tree(term), field.tree(error))


def lowest_part(field: ExpandedField, element: Factored, orders: Orders) -> Factored:
    weights = [orders.get(atom.name, 0) if isinstance(atom, Name) else 0 for atom in field.atoms]

    def lowest(polynomial: Polynomial) -> Factored:
        terms = dict(polynomial.terms())
        degrees = {m: sum(map(int.__mul__, weights, map(int, m))) for m in terms}
        least = min(degrees.values())
        return field.element(
            field.ring.from_dict({m: terms[m] for m in terms if degrees[m] == least})
        )

    result = Factored(field, element.coefficient, {})
    for factor, power in element.powers.items():
        result *= lowest(field.factors[factor]) ** power
    return result
