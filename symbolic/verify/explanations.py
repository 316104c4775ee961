"""What a formula that differs is instead: another measure, a special case, or a leading term."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations, islice

import numpy as np

from ..arithmetic.budget import SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.identity import is_rational
from ..arithmetic.protocol import atoms, compute_stages
from ..errors import SojournError
from ..model.entries import Entry, Origin
from ..model.quantities import BUILT_IN, Instant, Transform, has_quantity
from ..model.system import System
from ..notation.names import natural_order, split_name
from ..notation.numbers import evaluate_stages, is_finite
from ..notation.printer import plain
from ..notation.tree import (
    ONE,
    ZERO,
    Add,
    Applied,
    Call,
    Div,
    Expr,
    Name,
    Neg,
    Select,
    Selection,
    Stages,
    StateName,
    T,
    free_names,
    is_larger,
)
from ..solve.derivation import derive
from ..solve.leading import lowest_part
from ..solve.sampling import sample_points
from ..solve.values import Solution, agree, given_point
from .cases import Case
from .comparison import compare
from .dimensions import unequal_dimensions
from .findings import Sentence, Verdict, value_tree
from .repair.probes import FAILURES
from .repair.search import probe_for
from .symbols import Symbols

_MOST_PARAMETERS = 14
_MOST_STATES = 30


class Explainer:
    """Each method gives the sentences that it can prove, and mostly none."""

    def __init__(self, case: Case, printed: Stages) -> None:
        assert case.measure is not None
        self.case, self.printed = case, printed
        self.system, self.measure = case.system, case.measure
        self.claimed = case.resolved(printed)

    def _holds(self, system: System, written: Expr | None, measure: Expr | None = None) -> bool:
        with suppress(*FAILURES):
            target = system.measure(written, self.case.values) if written else measure
            case = Case(
                system, self.case.values, target, Symbols(system, self.case.symbols.declared)
            )
            probe = probe_for(case, self.printed)
            if target and probe.accepts(self.printed) and probe.target:
                return compare(system, target, case.resolved(self.printed)).verdict is Verdict.HOLDS
        return False

    def other_measures(self, written: Expr) -> list[Sentence]:
        system = self.system
        if len(system.states) > 10 * _MOST_STATES:
            return []
        with suppress(*FAILURES):
            probe = probe_for(self.case, self.printed)
            value = probe.whole(self.printed)
            for other in self._measures(written):
                with suppress(*FAILURES):
                    found = probe.resolved_value(Stages(system.measure(other, self.case.values)))
                    if probe.equal(found, value) and self._holds(system, other):
                        return [(f"it is the formula of {plain(other)}",)]
        for name in system.description.variants:
            with suppress(SojournError):
                changed = system.changed({}, name)
                # Under a setting of a parameter that it has, it would be only a special case.
                untouched = not self.printed.names() & (
                    changed.changes.keys() - system.changes.keys()
                )
                if (
                    untouched
                    and changed.settings != system.settings
                    and self._holds(changed, written)
                ):
                    return [(f"it is the formula of the variant {name}",)]
        if system.settings and self._holds(system.unchanged(), written):
            return [("it is the formula of the model without this claim's variant and settings",)]
        return []

    def _measures(self, written: Expr) -> Iterator[Expr]:
        system = self.system
        named: list[Expr] = [*map(Name, (*BUILT_IN, *system.description.measures))]
        for state in system.resolver.state_names[:_MOST_STATES]:
            chosen = (Selection(StateName(state)),)
            named += [Select(function, chosen) for function in ("probability", "entries")]
        if has_quantity(self.measure, Instant):
            named = [Applied(measure, T) for measure in named[: len(BUILT_IN)]]
        elif has_quantity(self.measure, Transform):
            named = [Call("laplace", (measure,)) for measure in named]
        else:
            named = [n for n in named if n not in (Name("reliability"), Name("ttf_variance"))]
        if not (system.clockwork and has_quantity(self.measure, Instant)):
            yield from (*named, Add((ONE, Neg(written))), Div(ONE, written))

    def dimensions(self) -> list[Sentence]:
        return unequal_dimensions(self.system, self.measure, self.claimed)

    def special_cases(self, written: Expr) -> list[Sentence]:
        """Where a parameter is 0 or 1, two are equal, or the clocks are exponential."""
        system = self.system
        if system.general_clocks:
            laws = {c: f"exponential(1/{c}_mean)" for c in system.general_clocks}
            found = self._holds(self._changed(laws), written)
            return [("it holds if each general clock is exponential",)] * found
        names = sorted(system.chain_parameters | free_names(self.measure), key=natural_order)
        if system.clockwork or len(names) > _MOST_PARAMETERS or has_quantity(self.measure, Instant):
            return []
        point = next(
            sample_points(system, {*names, *self.claimed.names()}, plain_first=False), None
        )
        options: list[tuple[str, Expr]] = [(n, x) for x in (ZERO, ONE) for n in names]
        options += [(second, Name(first)) for first, second in combinations(names, 2)]
        holding: list[Expr] = []
        for name, value in options if point else ():
            with suppress(*FAILURES):
                assert point is not None
                solution = Solution(system, {**point, name: evaluate_stages(Stages(value), point)})
                sides = solution.value(self.claimed), solution.value(self.measure)
                if (
                    agree(*sides)
                    and sides[0]
                    and self._holds(self._changed({name: value}), written)
                ):
                    holding.append(Call("==", (Name(name), value)))
        parts = [part for case in holding[:4] for part in (" or ", case)][1:]
        return [("it holds in the special case ", *parts)] if parts else []

    def _changed(self, settings: dict[str, str] | dict[str, Expr]) -> System:
        return self.system.changed(Entry(settings, (), Origin("a special case")).named())

    def leading_term(self) -> list[Sentence]:
        """Whether it is the start of the measure's series, as some parameters become small."""
        if (
            self.system.clockwork
            or has_quantity(self.measure, Instant)
            or not is_rational(self.claimed)
        ):
            return []
        try:
            right = derive(self.system, self.measure, "expanded", budget=10 * SMALL_TERMS).stages
            if not is_rational(right):
                return []
            found = atoms([*right.parts(), self.claimed.written_out()])
            field = ExpandedField(sorted(found, key=lambda a: natural_order(plain(a))), Budget())
            printed, exact = (
                field.lowest_terms(compute_stages(s, field)) for s in (self.claimed, right)
            )
            error = field.lowest_terms((printed - exact) / exact)
            sides = [*field.fraction(printed), *field.fraction(error)]
        except FAILURES:
            return []
        if not printed.powers:
            return []
        names = list(map(plain, field.atoms))
        powers = [np.array(side.monoms(), int) for side in sides]
        for orders in self._scalings(names):
            above, below, gap, whole = (p @ [orders.get(name, 0) for name in names] for p in powers)
            # Its terms are powers of the small quantity, and the error is of a higher one than all.
            if np.ptp(below) == 0 and gap.min() - whole.min() > np.ptp(above):
                return self._leading(
                    orders, field.tree(lowest_part(field, error, orders)), right, np.ptp(above) > 0
                )
        return []

    def _scalings(self, names: list[str]) -> Iterator[dict[str, int]]:
        """First the rates that lead away from the initial state, which are those of failure."""
        system = self.system
        reached = [system.initial]
        depth = {system.initial: 0}
        for state in reached:
            for _, transition in system.leaving[state]:
                if (
                    depth.setdefault(transition.target, depth[state] + 1) > depth[state]
                    and transition.target not in reached
                ):
                    reached.append(transition.target)
        forward = [t for t in system.transitions if depth.get(t.target, 0) > depth.get(t.source, 0)]
        away = set().union(*(free_names(t.rate) for t in forward))
        back = set().union(*(free_names(t.rate) for t in system.transitions if t not in forward))
        times = {
            n
            for t in system.transitions
            if isinstance(t.rate, Div)
            for n in free_names(t.rate.denominator)
        }
        stems = [
            {n for n in names if split_name(n)[0] == head}
            for head in dict.fromkeys(split_name(n)[0] for n in names)
        ]
        subsets = (
            set(c)
            for size in range(1, len(names))
            for c in combinations(sorted(names, key=lambda n: n not in away), size)
        )
        bounded = set().union(*map(free_names, system.conditions))
        for chosen in (
            away - back - bounded,
            *sorted(stems, key=lambda s: not s <= away),
            *islice(subsets, 3000),
        ):
            if chosen := chosen & set(names):
                yield {
                    name: -1 if name in times else 1 for name in sorted(chosen, key=natural_order)
                }

    def _leading(
        self, orders: dict[str, int], error: Expr, right: Stages, several: bool
    ) -> list[Sentence]:
        small = [
            part
            for n, order in orders.items()
            for part in (", ", Name(n) if order > 0 else Div(ONE, Name(n)))
        ]
        what = "the start of the series" if several else "the leading term"
        sentences: list[Sentence] = [
            (f"it is {what} as ", *small[1:], f" become{'s' * (len(orders) == 1)} small")
        ]
        if not is_larger(error, 80):
            sentences.append(("its relative error is about ", error))
        point = given_point(self.system, {}, free_names(self.measure))
        if (self.claimed.names() | right.names()) <= point.keys():
            printed, exact = (evaluate_stages(side, point) for side in (self.claimed, right))
            if is_finite(printed) and is_finite(exact) and exact:
                share = (
                    Fraction(printed / exact - 1)
                    if isinstance(printed / exact, Fraction)
                    else printed / exact - 1
                )
                sentences.append(
                    ("at the default values its relative error is ", value_tree(share, 3))
                )
        return sentences
