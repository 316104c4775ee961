"""Deriving the formula of a measure, in the expanded or the staged form."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from ..arithmetic.budget import DEFAULT_TERMS, SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.protocol import Symbolic, atoms, compute, operands
from ..arithmetic.signs import is_positive
from ..arithmetic.staged import Record
from ..errors import BudgetError, SojournError
from ..model.quantities import Quantity
from ..model.system import System
from ..notation.names import natural_order
from ..notation.printer import plain
from ..notation.tree import (
    INFINITY,
    UNDEFINED,
    ZERO,
    Expr,
    Name,
    Stages,
    free_names,
    rewrite,
    walk,
)
from .chains import InfiniteError, chain_in, solve_quantity
from .infinities import is_ordinary, settle

FORMS = ("auto", "expanded", "staged")
ENGINES = ("flint", "sympy")
_READABLE = 1_500
"""The most nodes in an expanded formula that `auto` will show."""


@dataclass(frozen=True)
class Derived:
    stages: Stages
    form: str


def derive(
    system: System,
    measure: Expr,
    form: str = "auto",
    engine: str = "flint",
    budget: int = DEFAULT_TERMS,
) -> Derived:
    for value, choices in ((form, FORMS), (engine, ENGINES)):
        if value not in choices:
            raise SojournError(f'"{value}" is not one of {", ".join(choices)}')
    if form == "expanded":
        return Derived(_expanded(system, measure, engine, Budget(budget)), form)
    if form == "auto":
        try:
            stages = _expanded(system, measure, "flint", Budget(SMALL_TERMS))
            if next(islice(walk(stages.body), _READABLE, None), None) is None:
                if engine != "flint":
                    stages = _expanded(system, measure, engine, Budget(budget))
                return Derived(stages, "expanded")
        except BudgetError:
            pass
    record = Record({*system.scope.names, *free_names(measure)})
    return Derived(_Composer(system, record).compose(measure), "staged")


def _expanded(system: System, measure: Expr, engine: str, budget: Budget) -> Stages:
    in_rates = atoms(transition.rate for transition in system.transitions)
    others = [atom for atom in dict.fromkeys(_plain_atoms(measure)) if atom not in in_rates]
    ordered = [atom for group in (others, in_rates) for atom in sorted(group, key=_atom_order)]
    field = ExpandedField(ordered, budget, collect=others)
    if engine == "flint":
        return _Composer(system, field).compose(measure)
    from ..arithmetic.sympy_field import SympyField

    return _Composer(system, SympyField(field)).compose(measure)


def _atom_order(atom: Expr) -> tuple[bool, list[tuple[int, str]]]:
    return not isinstance(atom, Name), natural_order(plain(atom))


def has_quantity(expr: Expr) -> bool:
    return any(isinstance(node, Quantity) for node in walk(expr))


def _plain_atoms(measure: Expr) -> Iterator[Expr]:
    for atom in atoms([measure]):
        if has_quantity(atom) or not is_ordinary(atom):
            for child in atom.children:
                yield from _plain_atoms(child)
        else:
            yield atom


class _Composer:
    """Computes the rational parts of a measure in an arithmetic, and keeps the rest as a tree."""

    def __init__(self, system: System, arithmetic: Symbolic) -> None:
        self._arithmetic = arithmetic
        self._chain = chain_in(system, arithmetic)
        self._solved: dict[Expr, Any] = {}
        self._parts: dict[Expr, Any] = {}
        self._positive: set[Expr] = set()

    def compose(self, measure: Expr) -> Stages:
        skeleton = self._skeleton(measure)
        used = [node for node in dict.fromkeys(walk(skeleton)) if node in self._parts]
        where, trees = self._arithmetic.express([self._parts[node] for node in used])
        filled = dict(zip(used, trees, strict=True))
        body = rewrite(skeleton, lambda n: filled.get(n, n) if isinstance(n, Name) else n)
        return Stages(body, where)

    def _skeleton(self, expr: Expr) -> Expr:
        if expr in (INFINITY, UNDEFINED):
            return expr
        if self._is_rational(expr):
            try:
                return self._hold(self._element(expr), expr)
            except (InfiniteError, ZeroDivisionError):
                if isinstance(expr, Quantity):
                    return INFINITY
        children = [
            self._skeleton(c) if has_quantity(c) or operands(c) else c for c in expr.children
        ]
        return settle(expr.rebuilt(children), self._is_positive)

    def _is_rational(self, expr: Expr) -> bool:
        return all(
            isinstance(atom, Quantity) or (not has_quantity(atom) and is_ordinary(atom))
            for atom in atoms([expr])
        )

    def _is_positive(self, expr: Expr) -> bool:
        return expr in self._positive or (expr not in self._parts and is_positive(expr))

    def _hold(self, element: Any, source: Expr) -> Expr:
        """A name that keeps an element's place in the tree."""
        if not element:
            return ZERO
        name = Name(f"#{len(self._parts)}")
        self._parts[name] = element
        if is_positive(rewrite(source, lambda n: name if isinstance(n, Quantity) else n)):
            self._positive.add(name)
        return name

    def _element(self, expr: Expr) -> Any:
        return compute(expr, self._arithmetic, self._atom)

    def _atom(self, atom: Expr) -> Any:
        if not isinstance(atom, Quantity):
            return self._arithmetic.atom(atom)
        if atom not in self._solved:
            self._solved[atom] = solve_quantity(self._chain, atom, self._element)
        return self._solved[atom]
