"""A missing term or factor that is in no table, worked out by algebra."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from ...arithmetic.budget import SMALL_TERMS, Budget
from ...arithmetic.expanded import ExpandedField
from ...arithmetic.factored import Factored
from ...arithmetic.protocol import atoms, compute_stages
from ...model.quantities import has_quantity
from ...notation import algebra
from ...notation.names import natural_order
from ...notation.printer import plain
from ...notation.tree import Add, Div, Expr, Mul, Neg, Number, Stages, walk
from ...solve.derivation import derive
from ..cases import Case
from .candidates import leaf_count
from .demands import Demand, demands
from .edits import Edit, Slip, factors_of, terms_of
from .probes import Probe

_LONGEST_TERM = 25
_LONGEST_FACTOR = 200


class _ExactProbe(Probe):
    """Its values are rational functions."""

    def __init__(self, case: Case, printed: Stages, leaves: Iterable[Expr]) -> None:
        assert case.measure is not None
        self._budget = Budget(20 * SMALL_TERMS)
        self.case = case
        target = self._derived(Stages(case.measure))
        parts = [p for leaf in leaves for p in self._derived(case.resolved(Stages(leaf))).parts()]
        unknowns = sorted(atoms([*target.parts(), *parts]), key=lambda a: natural_order(plain(a)))
        self.field = ExpandedField(unknowns, self._budget)
        super().__init__(case, printed)
        self.target = compute_stages(target, self.field)

    def _derived(self, stages: Stages) -> Stages:
        if not has_quantity(stages.body):
            return stages
        system, terms = self.case.system, self._budget.terms
        return derive(system, stages.body, "expanded", budget=terms, exact=True).stages

    def number(self, value: Fraction) -> Any:
        return self.field.number(value)

    def resolved_value(self, stages: Stages) -> Any:
        return compute_stages(self._derived(stages), self.field)

    def combined(self, node: Expr, parts: list[Any]) -> Any:
        return self.field.total(parts) if isinstance(node, Add) else super().combined(node, parts)

    def roots(self, value: Factored, degree: int) -> list[Any]:
        value = self.field.lowest_terms(value)
        if value.coefficient != 1 or any(power % degree for power in value.powers.values()):
            return []
        root = Factored(
            self.field, value.coefficient, {f: p // degree for f, p in value.powers.items()}
        )
        return [root, -root]


def worked_out(case: Case, printed: Stages, leaves: Iterable[Expr]) -> Iterator[Edit]:
    """Any difference is a "missing term" of the whole, so it must look like a term."""
    probe = _ExactProbe(case, printed, leaves)
    differences = {
        frozenset(map(plain, node.terms))
        for tree in (*printed.parts(), *case.system.doubtful_rates)
        for node in walk(tree)
        if isinstance(node, Add)
    }
    for demand in demands(probe, printed):
        for edit in _edits(probe.field, demand):
            sums = (node for node in walk(edit.patch or demand.node) if isinstance(node, Add))
            signed = (node for node in sums if any(isinstance(term, Neg) for term in node.terms))
            if all(frozenset(map(plain, node.terms)) in differences for node in signed):
                yield edit


def _edits(field: ExpandedField, demand: Demand) -> Iterator[Edit]:
    path, node, parent, value, wanted = demand
    if not (wanted and wanted - value):
        return
    if isinstance(node, Number) and not field.lowest_terms(wanted).powers:
        yield Edit(Slip.COEFFICIENT, path, field.tree(wanted))
    if value and not isinstance(parent, Mul) and not isinstance(node, Neg | Div):
        ratio = field.lowest_terms(wanted / value)
        for slip, factor in ((Slip.MISSING_FACTOR, ratio), (Slip.MISSING_DIVISOR, ratio**-1)):
            if len(factor.powers) == 1 and min(factor.powers.values()) > 0:
                patch = field.tree(factor)
                if not isinstance(patch, Mul | Div | Neg) and leaf_count(patch) <= _LONGEST_FACTOR:
                    yield Edit(slip, path, patch)
        whole = parent is None and all(power < 0 for power in ratio.powers.values())
        if whole and not any(isinstance(part, Div) for part in walk(node)):
            yield Edit(Slip.MISSING_DIVISOR, path, field.tree(ratio**-1))
    if isinstance(node, Add) or not isinstance(parent, Add | Neg):
        difference = field.lowest_terms(wanted - value)
        if sum(len(field.factors[factor]) for factor in difference.powers) > _LONGEST_TERM:
            return
        patch = field.tree(difference)
        term = algebra.neg(patch) if isinstance(patch, Neg) else patch
        like = [t for t in terms_of(node) if any(isinstance(part, Div) for part in walk(t))]
        if isinstance(term, Div):
            room = 4 if isinstance(node, Add) else 0
            fits = bool(like) and leaf_count(term) <= max(map(leaf_count, like)) + room
        else:
            fits = not isinstance(_sole(term), Add)
        if fits:
            yield Edit(Slip.MISSING_TERM, path, patch)


def _sole(term: Expr) -> Expr:
    """A term without its coefficient. If that is a sum, several terms are missing."""
    factors = [factor for factor in factors_of(term) if not isinstance(factor, Number)]
    return factors[0] if len(factors) == 1 else term
