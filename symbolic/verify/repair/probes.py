"""A claim at one point, where very many edited formulas are tried against it.

The point is modulo a prime, which makes a test exact and lets a wanted value be looked up. A claim
with exponentials or roots has no such point, and gets one in floats.
"""

import cmath
from collections.abc import Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

from flint import nmod

from ...arithmetic.protocol import compute_stages
from ...arithmetic.residues import Residues
from ...errors import SojournError
from ...model.quantities import Instant, Quantity
from ...model.system import System
from ...notation import algebra
from ...notation.names import member_name
from ...notation.numbers import to_float
from ...notation.tree import (
    Add,
    Applied,
    Call,
    Div,
    Expr,
    Indexed,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    Stages,
    free_names,
    rewrite,
)
from ...solve.chains import chain_in, solve_quantity
from ...solve.derivation import staged
from ...solve.sampling import sample_points
from ...solve.values import Solution
from ..cases import Case, running_parts
from ..comparison import with_distributions

PRIME = 4611686018427377339
"""Twice a prime and one, so that every odd root is unique and every even one has two signs."""
FAILURES = (ArithmeticError, SojournError, ValueError)
"""What an edited formula that has no value raises."""
ELEMENTARY = {"exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
_OPAQUE = 300
"""What it costs to resolve a node, in steps."""
Indices = Mapping[str, int]


class Probe:
    """Evaluates formulas as they are printed, and counts the steps that this takes."""

    exact = True

    def __init__(self, case: Case, printed: Stages) -> None:
        self.case = case
        self.steps = 0
        given = {**case.system.sizes, **case.values}
        self.indices = {name: algebra.whole_number(value, name) for name, value in given.items()}
        self.running = running_parts(printed)
        self.leaves: dict[Expr, Any] = {}
        self.known: dict[str, Any] = {}
        self._parts: Mapping[str, Expr] = {}
        self.zero, self.one = self.number(Fraction(0)), self.number(Fraction(1))
        self.target = self.zero

    def number(self, value: Fraction) -> Any:
        raise NotImplementedError

    def resolved_value(self, stages: Stages) -> Any:
        raise NotImplementedError

    def equal(self, first: Any, second: Any) -> bool:
        return not first - second

    def roots(self, value: Any, degree: int) -> list[Any]:
        return []

    def accepts(self, stages: Stages) -> bool:
        try:
            if not self.exact and self.case.measure is None:
                self.bind(stages)
                return self.equal(*(self.value(side) for side in stages.body.children))
            return self.equal(self.whole(stages), self.target)
        except FAILURES:
            return False

    def bind(self, stages: Stages, fixed: tuple[str, Any] | None = None) -> None:
        """Work out the abbreviations, of which one may be given its value."""
        self._parts, self.known = dict(stages.where), {}
        for name, part in stages.where:
            if name not in self.running:
                self.known[name] = fixed[1] if fixed and fixed[0] == name else self.value(part)

    def whole(self, stages: Stages, fixed: tuple[str, Any] | None = None) -> Any:
        self.bind(stages, fixed)
        return self.value(stages.body)

    def value(self, node: Expr, indices: Indices | None = None) -> Any:
        self.steps += 1
        indices = self.indices if indices is None else indices
        if type(node) is Name:
            if node.name in self.known:
                return self.known[node.name]
            if node.name in indices:
                return self.number(Fraction(indices[node.name]))
            if node.name in self._parts:
                return self.value(self._parts[node.name], indices)
            return self._leaf(node)
        if type(node) is Number:
            return self.number(node.value)
        if type(node) in (Mul, Add, Neg, Div):
            return self.combined(node, [self.value(child, indices) for child in node.children])
        return self._other(node, indices)

    def combined(self, node: Expr, parts: list[Any]) -> Any:
        if type(node) is Mul:
            result = parts[0]
            for part in parts[1:]:
                result = result * part
            return result
        if type(node) is Add:
            return sum(parts[1:], parts[0])
        if type(node) is Div:
            if not parts[1]:
                raise ZeroDivisionError
            return parts[0] / parts[1]
        return -parts[0] if type(node) is Neg else parts[0] - parts[1]

    def _other(self, node: Expr, indices: Indices) -> Any:
        match node:
            case Indexed():
                return self._leaf(_member(node, indices))
            case Applied(Indexed() as subject, point):
                return self._leaf(Applied(_member(subject, indices), point))
            case Pow(base, exponent) if (power := whole_value(exponent, indices)) is not None:
                value = self.value(base, indices)
                if (power < 0 and not value) or abs(power) > 10_000:
                    raise ZeroDivisionError
                return value**power
            case Call("==", sides):
                return self.combined(node, [self.value(side, indices) for side in sides])
            case Call("sum" | "prod" as function, (body, Name(variable), *ends)):
                low, high = (whole_value(end, indices) for end in ends)
                if low is None or high is None or high - low > 10_000:
                    raise ValueError
                terms = [self.value(body, {**indices, variable: n}) for n in range(low, high + 1)]
                kind, unit = (Add, self.zero) if function == "sum" else (Mul, self.one)
                return self.combined(kind(()), [unit, *terms])
            case Pow(base, exponent) if not self.exact:
                return self.value(base, indices) ** self.value(exponent, indices)
            case Call(function, (inner,)) if function in ELEMENTARY and not self.exact:
                return getattr(cmath, function)(self.value(inner, indices))
        if node not in self.leaves and (names := free_names(node)) & {*self._parts, *indices}:
            self.steps += 20
            numbers = {name: algebra.number(indices[name]) for name in names & indices.keys()}
            node = algebra.instantiate(
                Stages(node, tuple(self._parts.items())).written_out(), numbers
            )
        return self._leaf(node)

    def _leaf(self, node: Expr) -> Any:
        if node not in self.leaves:
            self.steps += _OPAQUE * (20 if node.children and not isinstance(node, Applied) else 1)
            self.leaves[node] = self.resolved_value(self.case.resolved(Stages(node)))
        return self.leaves[node]


def _member(node: Indexed, indices: Indices) -> Name:
    numbers = [whole_value(index, indices) for index in node.indices]
    found = [number for number in numbers if number is not None and number >= 0]
    if len(found) < len(numbers):
        raise ValueError
    return Name(member_name(node.family, found))


def whole_value(node: Expr, indices: Indices) -> int | None:
    if isinstance(node, Number):
        return int(node.value) if node.value.denominator == 1 else None
    if isinstance(node, Name):
        return indices.get(node.name)
    if not isinstance(node, Add | Neg | Mul):
        return None
    result = int(isinstance(node, Mul))
    for child in node.children:
        if (part := whole_value(child, indices)) is None:
            return None
        result = result * part if isinstance(node, Mul) else result + part
    return -result if isinstance(node, Neg) else result


class ModularProbe(Probe):
    def __init__(self, case: Case, printed: Stages, seed: str = "") -> None:
        super().__init__(case, printed)
        self._residues = Residues(seed, prime=PRIME)
        self._chain = None if case.system.clockwork else chain_in(case.system, self._residues)
        if case.measure is not None:
            self.target = self.resolved_value(Stages(case.measure))

    def number(self, value: Fraction) -> Any:
        whole = nmod(value.numerator % PRIME, PRIME)
        return whole if value.denominator == 1 else whole / (value.denominator % PRIME)

    def resolved_value(self, stages: Stages) -> Any:
        # A linear relation holds in time if it holds for s times the transforms.
        at = Name("#s")

        def steady(node: Expr) -> Expr:
            return Mul((at, node.transform(at))) if isinstance(node, Instant) else node

        stages = stages.mapped(lambda part: rewrite(part, steady))
        return nmod(compute_stages(stages, self._residues, self._atom).value, PRIME)

    def _atom(self, atom: Expr) -> Any:
        residues = self._residues
        if not isinstance(atom, Quantity):
            return residues.atom(atom)
        if self._chain is None:
            return compute_stages(staged(self.case.system, atom, exact=True).stages, residues)
        return solve_quantity(self._chain, atom, lambda e: compute_stages(Stages(e), residues))

    def roots(self, value: Any, degree: int) -> list[Any]:
        if degree % 2:
            return [value ** pow(degree, -1, PRIME - 1)]
        root = value ** pow(degree, -1, PRIME // 2)
        return [root, -root] if root**degree == value else []


class FloatProbe(Probe):
    exact = False

    def __init__(self, case: Case, printed: Stages, seed: str = "") -> None:
        super().__init__(case, printed)
        system: System = case.system
        self._trial = with_distributions(system, 3)[0] if system.general_clocks else system
        names = {*system.parameters, *system.scope.names} - system.sizes.keys()
        names |= free_names(case.measure) if case.measure else set()
        points = sample_points(system, names, plain_first=False)
        point = next(islice(points, len(seed), None), None)
        if point is None:
            raise ValueError
        # Late on, every term that decays is too small to tell.
        point["t"] = Fraction(3, 41 + 6 * len(seed))
        self._solution = Solution(self._trial, point)
        if case.measure is not None:
            self.target = self.resolved_value(Stages(case.measure))

    def number(self, value: Fraction) -> Any:
        return complex(value)

    def resolved_value(self, stages: Stages) -> Any:
        if self._trial is not self.case.system:
            stages = stages.mapped(self._trial.resolver.resolve)
        return complex(to_float(self._solution.value(stages)))

    def equal(self, first: Any, second: Any) -> bool:
        return cmath.isclose(first, second, rel_tol=max(1e-9, 100 * self._solution.error))
