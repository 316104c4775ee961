"""Deriving the formula of a measure, in the expanded or the staged form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from typing import Any

from ..arithmetic.budget import DEFAULT_TERMS, SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.factored import Factored
from ..arithmetic.protocol import Symbolic, atoms, compute, operands
from ..arithmetic.signs import is_positive
from ..arithmetic.staged import Record
from ..errors import BudgetError, SojournError
from ..model.quantities import Instant, Quantity, has_quantity
from ..model.system import System
from ..notation import algebra
from ..notation.names import natural_order
from ..notation.numbers import MP, evaluate_stages, inexact, is_finite
from ..notation.printer import plain
from ..notation.tree import (
    INFINITY,
    ONE,
    UNDEFINED,
    ZERO,
    Add,
    Call,
    Expr,
    Name,
    Neg,
    Number,
    S,
    Stages,
    free_names,
    fresh_name,
    is_larger,
    rewrite,
    walk,
)
from .chains import InfiniteError, chain_in, explained, solve_quantity
from .expansion import is_numeric, real_expansion
from .infinities import is_ordinary, settle
from .inversion import Inversion
from .kernel import Kernel
from .poles import poles
from .sampling import sample_points
from .values import Solution

FORMS = ("auto", "expanded", "staged")
ENGINES = ("flint", "sympy")
_EXACT_NUMBERS = 100
_EXPANDED_STATES = 2_000
"""Past this many states, `auto` does not try the expanded form."""
_READABLE = 1_500
"""The most nodes in an expanded formula that `auto` will show."""
_READABLE_IN_TIME = 6_000
"""A staged form in t is not inverted, so a longer closed form is worth having."""


@dataclass(frozen=True)
class Derived:
    stages: Stages
    form: str
    conditions: tuple[Expr | str, ...] = ()
    """What this formula needs besides the model's conditions, in maths or in words."""
    digits: int | None = None
    """To how many digits its numbers are rounded, if they are."""
    bound: str = "s"
    """A further variable under an inverse transform."""
    error: Expr | None = None
    """For a leading term, that of its relative error."""

    def names(self, measure: Expr) -> set[str]:
        """The names on which it depends. The s under an inverse transform is not one."""
        return self.stages.names() - ({"s", self.bound} - free_names(measure))


def derive(
    system: System,
    measure: Expr,
    form: str = "auto",
    engine: str = "flint",
    budget: int = DEFAULT_TERMS,
    *,
    exact: bool = False,
) -> Derived:
    """With `exact`, roots that are numbers are summed over, and not given as decimals."""
    for value, choices in ((form, FORMS), (engine, ENGINES)):
        if value not in choices:
            raise SojournError(f'"{value}" is not one of {", ".join(choices)}')
    if form == "expanded":
        return _expanded(system, measure, engine, Budget(budget), exact)
    in_time = has_quantity(measure, Instant)
    if (
        form == "auto"
        and not exact
        and len(system.states) > _EXACT_NUMBERS
        and (number := _rounded(system, measure))
    ):
        return number
    if (form == "auto" or in_time) and len(system.states) <= _EXPANDED_STATES:
        try:
            derived = _expanded(system, measure, "flint", Budget(SMALL_TERMS), exact)
            whole = Add(tuple(derived.stages.parts()))
            if not is_larger(whole, _READABLE_IN_TIME if in_time else _READABLE):
                if engine != "flint":
                    return _expanded(system, measure, engine, Budget(budget), exact)
                return derived
        except BudgetError:
            pass
    return staged(system, measure, exact=exact)


def _rounded(system: System, measure: Expr) -> Derived | None:
    """A large model with no parameters has a number for its formula."""
    if system.chain_parameters or system.general_clocks or free_names(measure):
        return None
    solution = Solution(system, {})
    value = solution.value(measure)
    if not is_finite(value):
        return None
    digits = 15 if solution.error < 1e-15 else 9 if solution.error >= 1e-9 else 12
    text = MP.nstr(abs(inexact(value)), digits).replace("e+", "e")
    size = Number(Fraction(text), text)
    return Derived(Stages(Neg(size) if value < 0 else size), "expanded", digits=digits)


def staged(
    system: System, measure: Expr, *, exact: bool = False, most: int | None = None
) -> Derived:
    """The staged form, in which a function of time is left as the inverse of its transform."""
    record = Record({*system.scope.names, *free_names(measure)}, most=most)
    if not system.clockwork:
        return Derived(_Composer(system, record).compose(measure), "staged")
    kernel = Kernel(system)
    with explained(system):
        return _with_kernel(
            _Composer(system, record, kernel).compose(measure), "staged", kernel, exact
        )


def _with_kernel(stages: Stages, form: str, kernel: Kernel, exact: bool) -> Derived:
    """Add what the kernel brings, and give each integral a name unless the formula is `exact`."""
    stem = fresh_name("I", {name.partition("_")[0] for name in kernel.taken | stages.names()})
    names: dict[Expr, Expr] = {}

    def named(node: Expr) -> Expr:
        if not isinstance(node, Call) or node.function not in ("integral", "rootsum"):
            return node.rebuilt([named(child) for child in node.children])
        keep = exact or node.function == "rootsum"
        return node if keep else names.setdefault(node, Name(f"{stem}_{len(names) + 1}"))

    stages = stages.mapped(named)
    where = (*kernel.where, *((plain(name), node) for node, name in names.items()), *stages.where)
    return Derived(
        Stages(stages.body, where).pruned(), form, tuple(kernel.conditions), bound=kernel.bound.name
    )


def _expanded(system: System, measure: Expr, engine: str, budget: Budget, exact: bool) -> Derived:
    in_rates = atoms(transition.rate for transition in system.transitions)
    kernel = Kernel(system) if system.clockwork else None
    others = [atom for atom in dict.fromkeys(_plain_atoms(measure)) if atom not in in_rates]
    if kernel:
        # Which integrals a measure needs shows only on solving for it.
        with explained(system):
            _Composer(system, record := Record(), kernel).compose(measure)
        others = [
            a for a in others if isinstance(a, Name) and a.name not in system.chain_parameters
        ]
        in_rates = [a for a in dict.fromkeys([*in_rates, *record.atoms()]) if a not in others]
    ordered = [atom for group in (others, in_rates) for atom in sorted(group, key=_atom_order)]
    means = [a for a in in_rates if isinstance(a, Call) and a.function == "mean"]
    in_time = has_quantity(measure, Instant)
    collect = others + means * (len(means) > 1)
    field = ExpandedField(ordered, budget, collect, eager=in_time or bool(kernel))
    arithmetic: Any = field
    if engine == "sympy":
        from ..arithmetic.sympy_field import SympyField

        arithmetic = SympyField(field)
    if kernel:
        stages = _Composer(system, arithmetic, kernel).compose(measure)
        return _with_kernel(stages, "expanded", kernel, exact)
    if not in_time:
        return Derived(_Composer(system, arithmetic).compose(measure), "expanded")
    inversion = Inversion(field, {*system.scope.names, *free_names(measure)})
    digits: list[int] = []

    def invert(curve: Instant, solve: Callable[[Expr], Any]) -> Expr:
        def transform(part: Instant) -> Factored:
            return field.lowest_terms(arithmetic.factored(solve(part.transform(S))))

        whole = transform(curve)
        if exact or in_rates or all(pole.degree < 3 for pole in poles(whole)):
            return inversion.in_time(whole, curve.at)
        if is_numeric(whole):
            tree, count = real_expansion(whole, curve.at)
            digits.append(count)
            return tree
        parts = [replace(curve, weights=(ONE,), tallies=(tally,)) for tally in curve.tallies]
        pairs = zip(curve.weights, parts, strict=True)
        return algebra.add(algebra.mul([weight, invert(part, solve)]) for weight, part in pairs)

    body = _Composer(system, arithmetic, invert=invert).compose(measure).body
    if not all(isinstance(atom, Name) for atom in in_rates):
        _check_apart(system, Stages(body, tuple(inversion.where)), budget)
    conditions = tuple(inversion.conditions)
    stages = Stages(body, tuple(inversion.where))
    return Derived(stages, "expanded", conditions, max(digits, default=None))


def _check_apart(system: System, stages: Stages, budget: Budget) -> None:
    """Rates such as min(a, b) and a are unrelated to the algebra, but their poles may meet."""
    names = {*system.parameters, *stages.names()}
    points = islice(sample_points(system, names, plain_first=False), 6)
    if sum(not is_finite(evaluate_stages(stages, point)) for point in points) > 1:
        budget.refuse()


def _atom_order(atom: Expr) -> tuple[bool, list[tuple[int, str]]]:
    return not isinstance(atom, Name), natural_order(plain(atom))


def _plain_atoms(measure: Expr) -> Iterator[Expr]:
    for atom in atoms([measure]):
        if has_quantity(atom) or not is_ordinary(atom):
            for child in atom.children:
                yield from _plain_atoms(child)
            if isinstance(atom, Instant):
                yield S
        else:
            yield atom


Inverter = Callable[[Instant, Callable[[Expr], Any]], Expr]


class _Composer:
    """Computes the rational parts of a measure in an arithmetic, and keeps the rest as a tree."""

    def __init__(
        self,
        system: System,
        arithmetic: Symbolic,
        kernel: Kernel | None = None,
        invert: Inverter | None = None,
    ) -> None:
        self._invert = invert
        self._arithmetic = arithmetic
        self._chain = chain_in(system, arithmetic, kernel)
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
        if isinstance(expr, Instant):
            if has_quantity(expr.at):
                expr = replace(expr, at=self._skeleton(expr.at))
            if self._invert:
                return self._invert(expr, self._element)
            transform = self._skeleton(expr.transform(S))
            return ZERO if transform == ZERO else Call("inverse_laplace", (transform, S, expr.at))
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
            not has_quantity(atom, Instant)
            and (isinstance(atom, Quantity) or (not has_quantity(atom) and is_ordinary(atom)))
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
