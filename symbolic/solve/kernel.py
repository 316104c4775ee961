"""The periods of a model with clocks, as formulas.

Within a period the process moves as a Markov chain while the clocks run. The chance of each state
at the age t is a sum of terms tᵏ·exp(rt), from partial fractions, and each term is integrated
against the clocks. For one clock that gives g*(−r) and its derivatives.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any

from ..arithmetic.budget import SMALL_TERMS, Budget
from ..arithmetic.expanded import ExpandedField
from ..arithmetic.protocol import Symbolic, atoms, compute
from ..arithmetic.staged import Record
from ..errors import BudgetError
from ..model.integrals import Integrals
from ..model.system import System
from ..notation.algebra import add, call, instantiate, mul, neg, number, power
from ..notation.tree import INFINITY, ONE, ZERO, Call, Expr, Name, S, Stages, fresh_name, substitute
from ..runtime.chain import Chain
from ..runtime.regeneration import Regenerative, Stretch
from .inversion import Inversion

_AGE = Name("#age")
IN_RANGE = "any transition that a clock's range rules out leaves the closed classes as they are"


@dataclass(frozen=True)
class _Piece:
    """A term of a state's chance at `_AGE`, given that the state's own clocks still run."""

    weight: Expr
    decay: Expr = ZERO
    stopped: frozenset[str] = frozenset()
    """Other clocks, whose survival functions are factors."""
    rest: Expr = ONE


class Kernel:
    """Integrates the periods of one system. Its trees serve any arithmetic."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.taken = {*system.scope.names, *system.clocks}
        self.integrals = Integrals(system.clocks, system.scope.names)
        self.conditions: dict[Expr | str, None] = {}
        self.where: list[tuple[str, Expr]] = []
        """Transforms that are too large to invert, in stages, in the variable `bound`."""
        self.bound = Name(fresh_name("z", self.taken))
        self.trees = cache(self._trees)
        self._known: dict[object, Expr] = {}
        self._field = ExpandedField([S, *atoms(t.rate for t in system.transitions)])

    def _trees(
        self, stretch: Stretch, uses: tuple[frozenset[str], ...], s: Expr, aged: int
    ) -> dict[tuple[int, str | None], Expr]:
        clocks = dict(zip(stretch.states, uses, strict=True))
        if len(uses[0]) > 1 and any(self.system.clocks[c].range[1] != INFINITY for c in uses[0]):
            self.conditions[IN_RANGE] = None
        keys = [(j, clock) for j in stretch.states for clock in (None, *sorted(clocks[j]))]
        found = self._averages(
            stretch, uses[0], s, aged, [k for k in keys if clocks[k[0]] == uses[0]]
        )
        if len(found) < len(keys):
            pieces = self._pieces(stretch, clocks)
            for state, clock in [key for key in keys if key not in found]:
                parts = (self._outer(p, clocks[state], clock, s, aged) for p in pieces[state])
                found[state, clock] = add(parts)
        return {key: tree for key, tree in found.items() if tree != ZERO}

    def _transforms(
        self, stretch: Stretch, level: set[int], entry: int, arithmetic: Any, s: Expr
    ) -> Any:
        """The transform of the chance of each state of a level, while its clocks run."""
        system, inner = self.system, set(stretch.inner)
        moves = [
            (t, t.target if n in inner and t.target in level else -2)
            for state in level
            for n, t in system.leaving[state]
            if not t.clock and t.rate != ZERO
        ]
        rates = [compute(transition.rate, arithmetic) for transition, _ in moves]
        arcs = [(transition.source, target) for transition, target in moves]
        chain = Chain(
            arcs, entry, rates.__getitem__, arithmetic.total, arithmetic.number(Fraction(1))
        )
        return chain._visits(chain.periods([-2]), {entry: chain.one}, arithmetic.atom(s))

    def _inverted(self, key: object, transform: Any, way: Callable[[Inversion], Expr]) -> Expr:
        key = key, transform.coefficient, frozenset(transform.powers.items())
        if key not in self._known:
            inversion = Inversion(self._field, self.taken, abbreviate=False)
            self._known[key] = way(inversion)
            self.conditions.update(inversion.conditions)
        return self._known[key]

    def _averages(
        self,
        stretch: Stretch,
        running: frozenset[str],
        s: Expr,
        aged: int,
        keys: list[tuple[int, str | None]],
    ) -> dict[tuple[int, str | None], Expr]:
        """The integrals of the first level, unless they are too large to expand."""
        first, found = stretch.states[0], {}
        self._field.budget = Budget(4 * SMALL_TERMS)
        try:
            chances = self._transforms(stretch, {j for j, _ in keys}, first, self._field, S)
            for state, clock in keys:

                def shape(k: int, root: Expr, clock: str | None = clock) -> Expr:
                    return self.integrals.over_time(k + aged, add([neg(root), s]), running, clock)

                key, chance = (running, clock, s, aged), chances[state]
                way = partial(Inversion.averaged, transform=chance, shape=shape)
                found[state, clock] = self._inverted(key, chance, way)
        except BudgetError:
            return {}
        return found

    def _chances(self, stretch: Stretch, level: set[int], entry: int) -> dict[int, _Piece]:
        """The chance of each state of a level, at `_AGE` after entering it."""
        field = self._field
        field.budget = Budget(4 * SMALL_TERMS)
        try:
            found = {}
            for state, chance in self._transforms(stretch, level, entry, field, S).items():
                decay = chance**-1 - field.atom(S)
                if field.apart(field.lowest_terms(decay), S)[1]:
                    way = partial(Inversion.in_time, transform=chance, at=_AGE)
                    found[state] = _Piece(ONE, rest=self._inverted(_AGE, chance, way))
                else:
                    found[state] = _Piece(ONE, field.tree(decay))
            return found
        except BudgetError:
            record = Record(self.taken, stem="y", first=len(self.where) + 1)
            chances = self._transforms(stretch, level, entry, record, self.bound)
            where, trees = record.express(list(chances.values()))
            self.where.extend(where)
            inverses = (Call("inverse_laplace", (tree, self.bound, _AGE)) for tree in trees)
            return {j: _Piece(ONE, rest=tree) for j, tree in zip(chances, inverses, strict=True)}

    def _pieces(
        self, stretch: Stretch, clocks: Mapping[int, frozenset[str]]
    ) -> dict[int, list[_Piece]]:
        def level(state: int) -> set[int]:
            return {j for j in clocks if clocks[j] == clocks[state]}

        pieces: dict[int, list[_Piece]] = {state: [] for state in clocks}
        first = stretch.states[0]
        for state, piece in self._chances(stretch, level(first), first).items():
            pieces[state].append(piece)
        moves = (self.system.transitions[move] for move in stretch.inner)
        for move in sorted(moves, key=lambda t: -len(clocks[t.source])):
            if stopping := clocks[move.source] - clocks[move.target]:
                for state, onward in self._chances(
                    stretch, level(move.target), move.target
                ).items():
                    for piece in pieces[move.source]:
                        weight = mul([piece.weight, move.rate])
                        before = _Piece(
                            ONE, piece.decay, piece.stopped | stopping - {move.clock}, piece.rest
                        )
                        pieces[state] += self._inner(weight, before, move.clock, onward)
        return pieces

    def _inner(
        self, weight: Expr, before: _Piece, clock: str | None, after: _Piece
    ) -> list[_Piece]:
        """The integral over the age at which one level was left for the next."""
        if clock and before == after and after.rest == ONE:
            return [
                _Piece(weight, after.decay),
                _Piece(neg(weight), after.decay, frozenset([clock])),
            ]
        u = self.integrals.variable(before.rest)
        body = mul([self._at(before, u), self._at(after, add([_AGE, neg(u)]))])
        return [_Piece(weight, rest=self._against(body, u, clock, _AGE))]

    def _outer(
        self, piece: _Piece, running: frozenset[str], clock: str | None, s: Expr, aged: int
    ) -> Expr:
        decay, running = add([piece.decay, s]), running | piece.stopped
        if piece.rest == ONE:
            return mul([piece.weight, self.integrals.over_time(aged, decay, running, clock)])
        u = self.integrals.variable(piece.rest)
        body = self._at(_Piece(ONE, decay, running - {clock}, piece.rest), u)
        body = mul([power(u, number(aged)), body])
        return mul([piece.weight, self._against(body, u, clock, INFINITY)])

    def _at(self, piece: _Piece, age: Expr) -> Expr:
        survivals = (self.integrals.survival(clock, age) for clock in sorted(piece.stopped))
        decayed = call("exp", neg(mul([piece.decay, age])))
        return mul([decayed, *survivals, substitute(piece.rest, {_AGE.name: age})])

    def _against(self, body: Expr, u: Name, clock: str | None, limit: Expr) -> Expr:
        if clock and self.system.clocks[clock].kind == "deterministic":
            time = self.system.clocks[clock].range[0]
            reached = ONE if limit == INFINITY else call("heaviside", add([limit, neg(time)]))
            return mul([reached, instantiate(body, {u.name: time})])
        density = self.integrals.density(clock, u) if clock else ONE
        return Call("integral", (mul([density, body]), u, ZERO, limit))


class KernelChain(Regenerative):
    """A chain with clocks, in an arithmetic of formulas."""

    kernel: Kernel
    arithmetic: Symbolic

    def integrals(
        self, stretch: Stretch, s: Any, aged: int
    ) -> Mapping[tuple[int, str | None], Any]:
        at: Expr = ZERO
        if s is not None:
            where, (body,) = self.arithmetic.express([s])
            at = Stages(body, where).written_out()
        uses = tuple(self.uses[state] for state in stretch.states)
        trees = self.kernel.trees(stretch, uses, at, aged)
        return {key: x for key, tree in trees.items() if (x := compute(tree, self.arithmetic))}
