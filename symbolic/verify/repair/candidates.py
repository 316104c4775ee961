"""The edits to try: all those of one kind, or just those that give a node its wanted value."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

from ...arithmetic.protocol import whole_exponent
from ...notation.algebra import add, neg, number, power
from ...notation.names import natural_order
from ...notation.tree import (
    ONE,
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
    binding,
    free_names,
    is_larger,
    walk,
)
from ..cases import Case
from .brackets import rebracketed
from .demands import Demand
from .edits import Edit, Path, Slip, factors_of, is_equation, product
from .probes import ELEMENTARY, FAILURES, Probe

_MOST_SYMBOLS = 120
_SMALL = sorted({Fraction(p, q) for p in range(1, 25) for q in range(1, 13)} - {1})
_SWAPS = {"sin": "cos", "cos": "sin", "sinh": "cosh", "cosh": "sinh", "sum": "prod", "prod": "sum"}


class Pool:
    """What an edit may bring into a formula."""

    def __init__(self, case: Case, printed: Stages) -> None:
        system = case.system
        nodes = [node for part in printed.parts() for node in _visible(part)]
        members = [node for node in nodes if isinstance(node, Indexed)]
        bound = {found[0] for node in nodes if (found := binding(node))}
        self.indices = [Name(name) for name in sorted({*system.sizes, *case.values, *bound})]
        places = list(dict.fromkeys(member.indices for member in members))
        places += [moved for place in places for moved in _moved(place)]
        families = sorted(set(system.members.values()))
        names = {*system.parameters, *printed.names(), *free_names(case.measure or ONE)}
        names -= {*bound, *case.symbols.names, *(("s", "t") if case.measure is None else ())}
        if case.measure is None and any(case.symbols.is_transform(node) for node in nodes):
            names.add("s")
        symbols: list[Expr] = [
            *(Indexed(family, place) for place in places if len(place) == 1 for family in families),
            *case.symbols.alternatives(nodes, places),
            *map(Name, sorted(names - system.members.keys(), key=natural_order)),
            *(Name(name) for name, _ in printed.where),
            *map(Name, sorted(names & system.members.keys(), key=natural_order)),
            *(node for node in nodes if _is_symbol(node) and isinstance(node, Call)),
        ]
        self.symbols = list(dict.fromkeys(symbols))[:_MOST_SYMBOLS]
        exits = (add(t.rate for _, t in row if not t.clock) for row in system.leaving[:50])
        sums = (
            node for node in (*nodes, *exits, *system.doubtful_rates) for node in factors_of(node)
        )
        short = (node for node in sums if isinstance(node, Add | Call) and not is_larger(node, 40))
        self.brackets = [node for node in dict.fromkeys(short) if not is_equation(node)]


def _is_symbol(node: Expr) -> bool:
    if isinstance(node, Call):
        return node.function not in (*ELEMENTARY, "sum", "prod", "==")
    return isinstance(node, Name | Indexed | Applied)


def _visible(node: Expr) -> Iterator[Expr]:
    """The nodes outside indices and integrals."""
    yield node
    for child in () if _is_symbol(node) else node.children[: 1 if binding(node) else None]:
        yield from _visible(child)


def _moved(place: tuple[Expr, ...]) -> Iterator[tuple[Expr, ...]]:
    for n, index in enumerate(place):
        for step in (1, -1):
            yield (*place[:n], add([index, number(step)]), *place[n + 1 :])


def edits_of(
    slip: Slip, stages: Stages, pool: Pool, *, only_indices: bool = False
) -> Iterator[Edit]:
    for stage, part in enumerate(stages.parts()):
        for path, node, parent, is_index in _places((stage,), part, None, is_index=False):
            if not is_index:
                patches = () if only_indices else _patches(slip, node, parent, pool)
                yield from (Edit(slip, path, patch) for patch in patches)
            elif slip is Slip.SYMBOL:
                shifted = [] if isinstance(parent, Add | Neg) else _moved((node,))
                others = pool.indices if isinstance(node, Name | Number) else []
                for patch in (*(place[0] for place in shifted), *others, ONE):
                    yield from [Edit(slip, path, patch)] * (patch not in (node, Neg(ONE)))
            elif slip is Slip.SIGN and isinstance(parent, Add):
                yield Edit(slip, path, neg(node))


def _places(
    path: Path, node: Expr, parent: Expr | None, *, is_index: bool
) -> Iterator[tuple[Path, Expr, Expr | None, bool]]:
    if not is_equation(node):
        yield path, node, parent, is_index
    bound = binding(node)
    if bound and isinstance(node, Call) and node.function not in ("sum", "prod"):
        return
    for n, child in enumerate(node.children):
        if not ((bound and n == 1) or isinstance(node, Applied) or (n and whole_exponent(node))):
            inner = is_index or isinstance(node, Indexed) or bool(bound and n)
            yield from _places((*path, n), child, node, is_index=inner)
            counted = isinstance(node, Call) and node.function in ("factorial", "binomial")
            if (counted or (isinstance(node, Pow) and n)) and free_names(child):
                yield (*path, n), child, node, True


def _patches(slip: Slip, node: Expr, parent: Expr | None, pool: Pool) -> Iterator[Expr | None]:
    term = not isinstance(parent, Mul) and not isinstance(node, Neg)
    match slip:
        case Slip.SIGN if not isinstance(parent, Mul | Neg):
            yield neg(node)
        case Slip.SYMBOL if _is_symbol(node) or isinstance(node, Number):
            yield from (symbol for symbol in (*pool.symbols, ONE) if symbol != node)
        case Slip.SYMBOL if isinstance(node, Call) and node.function in _SWAPS:
            yield Call(_SWAPS[node.function], node.arguments)
        case Slip.COEFFICIENT if isinstance(node, Number):
            near = [*range(1, 11), node.value + 1, node.value - 1, node.value * 10, node.value / 10]
            yield from (number(n) for n in dict.fromkeys(near) if 0 < n != node.value)
        case Slip.COEFFICIENT if term and not isinstance(factors_of(node)[0], Number):
            yield from (product([number(n), *factors_of(node)]) for n in (2, 3, 4, Fraction(1, 2)))
        case Slip.POWER if isinstance(node, Pow) and (old := whole_exponent(node)):
            yield from (power(node.base, number(n)) for n in {1, old - 1, old + 1, -old} - {0})
        case Slip.POWER if not isinstance(node, Mul | Neg | Number) and not isinstance(parent, Pow):
            yield from (Pow(node, number(n)) for n in (2, 3))
        case Slip.EXTRA_TERM if isinstance(parent, Add):
            yield None
        case Slip.EXTRA_FACTOR if isinstance(parent, Mul):
            yield None
        case Slip.EXTRA_FACTOR if isinstance(node, Div):
            yield node.numerator
        case Slip.MISSING_FACTOR | Slip.MISSING_DIVISOR if term and not isinstance(node, Div):
            yield from (*pool.symbols, *pool.brackets)
        case Slip.BRACKET:
            yield from rebracketed(node)
        case Slip.MISSING_TERM if not isinstance(parent, Add | Neg):
            some = pool.symbols[:12] if isinstance(node, Add) else []
            pairs = (Mul(pair) for pair in combinations_with_replacement(some, 2))
            for symbol in (ONE, *pool.symbols, *pool.brackets, *pairs):
                yield from (symbol, Neg(symbol))


class Lookup:
    """The pool by its values at a modular point."""

    def __init__(self, probe: Probe, pool: Pool, printed: Stages) -> None:
        self._probe = probe
        probe.bind(printed)
        values: dict[Expr, Any] = {}
        for item in (*pool.symbols, *pool.brackets):
            with suppress(*FAILURES):
                values[item] = probe.value(item)
        symbols = [symbol for symbol in pool.symbols if symbol in values]
        self._symbols = _by_value({**{s: values[s] for s in symbols}, ONE: probe.one})
        self._factors = _by_value(values)
        pairs = combinations_with_replacement(symbols, 2)
        products: dict[Expr, Any] = {Mul((b, a)): values[a] * values[b] for a, b in pairs}
        self._terms = _by_value({ONE: probe.one, **values, **products})
        self._numbers = {int(probe.number(n)): n for n in _SMALL}

    def edits(self, demand: Demand) -> Iterator[Edit]:
        path, node, parent, value, wanted = demand
        if not wanted:
            if isinstance(parent, Add):
                yield Edit(Slip.EXTRA_TERM, path, None)
            return
        if wanted == -value and not isinstance(parent, Mul | Neg):
            yield Edit(Slip.SIGN, path, neg(node))
        if wanted == 1 and (isinstance(parent, Mul) or (isinstance(parent, Div) and path[-1])):
            yield Edit(Slip.EXTRA_FACTOR, path, None)
        elif isinstance(node, Number) and (found := self._number(wanted)):
            yield Edit(Slip.COEFFICIENT, path, found)
        elif not node.children or _is_symbol(node):
            yield from (Edit(Slip.SYMBOL, path, s) for s in self._symbols.get(int(wanted), ()))
        if not isinstance(parent, Add | Neg):
            for sign in (1, -1):
                for term in self._terms.get(int(sign * (wanted - value)), ()):
                    yield Edit(Slip.MISSING_TERM, path, term if sign > 0 else Neg(term))
        if value:
            yield from self._scaled(demand)

    def _scaled(self, demand: Demand) -> Iterator[Edit]:
        path, node, parent, value, wanted = demand
        ratio = wanted / value
        if isinstance(node, Pow) and whole_exponent(node):
            base = self._probe.value(node.base)
            for n in (n for n in range(-4, 13) if n and base**n == wanted):
                yield Edit(Slip.POWER, path, power(node.base, number(n)))
            if (old := whole_exponent(node) or 0) > 1:
                # One of the factors of a power may be the wrong symbol: λ² for λμ.
                for symbol in set(self._symbols.get(int(ratio * base), ())[:1]) - {ONE}:
                    yield Edit(Slip.SYMBOL, path, Mul((power(node.base, number(old - 1)), symbol)))
        elif not isinstance(node, Number | Neg) and ratio in (value, square := value * value):
            yield Edit(Slip.POWER, path, Pow(node, number(3 if ratio == square else 2)))
        if isinstance(parent, Mul) or isinstance(node, Neg):
            return
        if not isinstance(factors_of(node)[0], Number) and (found := self._number(ratio)):
            yield Edit(Slip.COEFFICIENT, path, product([found, *factors_of(node)]))
        if not isinstance(node, Div):
            for slip, key in ((Slip.MISSING_FACTOR, ratio), (Slip.MISSING_DIVISOR, 1 / ratio)):
                yield from (Edit(slip, path, item) for item in self._factors.get(int(key), ()))

    def _number(self, value: Any) -> Expr | None:
        found = int(value) if int(value) < 10**9 else self._numbers.get(int(value))
        return None if found is None else number(found)


def _by_value(values: dict[Expr, Any]) -> dict[int, list[Expr]]:
    table: dict[int, list[Expr]] = {}
    for item, value in values.items():
        if value:
            table.setdefault(int(value), []).append(item)
    return table


def leaf_count(node: Expr) -> int:
    return sum(not part.children for part in walk(node))
