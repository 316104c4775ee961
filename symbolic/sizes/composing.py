"""From the sums of a measure to the formula that is shown: open, or closed case by case."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial

from ..arithmetic.expanded import simplified
from ..arithmetic.signs import at_least_zero, is_positive, sign_carrier
from ..errors import BudgetError
from ..notation import algebra
from ..notation.printer import plain
from ..notation.tree import (
    INFINITY,
    Add,
    Call,
    Expr,
    Loop,
    Name,
    Neg,
    Stages,
    binding,
    free_names,
    fresh_name,
    is_larger,
    rewrite,
    substitute,
    walk,
)
from ..solve.infinities import is_ordinary
from .affine import Interval, affine
from .binders import normal
from .closing import Closer
from .family import outside_the_kinds
from .measures import WHOLE, Measures
from .results import Branch
from .samples import other_sizes
from .tidying import (
    for_reading,
    outside_binders,
    size_of,
    symbol_of,
    with_brackets,
    with_sizes_positive,
    with_whole_sums,
)

_SHORT = 70
_COUNT = Name("#count")


class Composer:
    def __init__(self, measures: Measures, free: tuple[str, ...]) -> None:
        self.measures, self.order, self.free = measures, measures.order, free
        self.system = measures.family.system
        self.others = other_sizes(self.system, free)

    def composed(
        self, tree: Expr, closer: Closer | None, change: Mapping[str, Expr] | None = None
    ) -> Expr:
        """With the sum of the weights put in, in the shorter of two arrangements."""

        def finished(part: Expr) -> Expr:
            part = normal(substitute(part, {**self.others, **(change or {})}))
            part = with_whole_sums(part)
            return with_whole_sums(closer.closed(part)) if closer else part

        def termwise(node: Expr) -> Expr:
            if node == WHOLE:
                return termwise(self.measures.whole)
            if isinstance(node, Add) or WHOLE in walk(node):
                return algebra.tidy_node(node.rebuilt([termwise(child) for child in node.children]))
            return finished(node)

        if not is_ordinary(tree):
            if tree != INFINITY:
                outside_the_kinds("a mean time in it is infinite", None)
            return tree
        with suppress(BudgetError):
            cancelled = simplified(tree)
            tree = cancelled if size_of(cancelled) < size_of(tree) else tree
        apart = termwise(tree)
        with suppress(BudgetError):
            if closer:
                return min(simplified(apart), apart, key=lambda form: size_of(for_reading(form)))
        return apart

    def closed(self, when: tuple[Expr, ...], tree: Expr) -> Iterator[Branch]:
        closer = Closer(self.order.reference)
        closed = self.composed(tree, closer)
        tests = [_equality(gap) for gap in closer.excluded]
        tests = list({frozenset(test.arguments): test for test in tests}.values())
        for test in tests:
            left, right = test.arguments
            special = self.composed(tree, Closer(self.order.reference, excluding=False))
            if (
                len(tests) == 1
                and isinstance(left, Name)
                and left.name not in {*free_names(right), *self.free}
            ):
                again = Closer(self.order.reference)
                solved = self.composed(tree, again, {left.name: right})
                special = special if again.excluded else solved
            yield Branch((*when, test), self.shown(special))
        yield Branch((*when, *(Call("!=", test.arguments) for test in tests)), self.shown(closed))

    def conditions(self) -> tuple[Expr, ...]:
        """What keeps the rates from being negative, and what `requires` asks of them."""
        family, tests = self.measures.family, []
        for move in family.moves:
            rate = rewrite(self.bracketed(move.rate), partial(self._counted, move.source.interval))
            if not is_positive(rate):
                rate = rate if _COUNT not in walk(sign_carrier(rate)) else move.rate
                tests.append(at_least_zero(sign_carrier(substitute(rate, self.others))))
        tests += (family.with_settings(r.content) for r in self.system.description.requires)
        whole = {None, family.index, *self.system.sizes}
        return tuple(dict.fromkeys(t for t in tests if set(map(symbol_of, walk(t))) - whole))

    def _counted(self, interval: Interval, node: Expr) -> Expr:
        """A stand-in for a count such as n − i, which is never negative on a stretch."""
        index, count = self.measures.family.index, isinstance(node, Add) and affine(node)
        if not count or not dict(count.terms).keys() <= {index, *self.system.sizes}:
            return node
        ends = (count.without(index) + end * count.slope(index) for end in interval)
        return _COUNT if all(self.order.rank(end) >= 0 for end in ends) else node

    def bracketed(self, tree: Expr) -> Expr:
        family, symbols = self.measures.family, set[str | None]()
        for line in (written.content for written in self.system.description.lines):
            counts = {
                *self.system.sizes,
                *(c.variable for c in line.clauses if isinstance(c, Loop)),
            }
            for node in (node for node in outside_binders(line.rate) if isinstance(node, Add)):
                if any(isinstance(term, Neg) for term in node.terms):
                    inside = set(map(symbol_of, outside_binders(node))) - {None}
                    running = {family.index, family.inner, family.middle, *self.order.reference}
                    symbols |= (inside - counts) | (running if inside & counts else set())

        def is_bracketed(node: Expr) -> bool:
            symbol = symbol_of(node)
            return symbol in symbols or self.system.members.get(symbol or "", "") in symbols

        return with_brackets(tree, is_bracketed) if symbols else tree

    def shown(self, tree: Expr) -> Stages:
        """A long formula gets a name for each of its outer sums and products."""
        if is_ordinary(tree):
            tree = self.bracketed(with_sizes_positive(for_reading(tree), self.free))
        if not is_larger(tree, _SHORT):
            return Stages(tree)
        counts = Counter(node for node in walk(tree) if binding(node))
        taken = {*self.system.scope.names, *free_names(tree), *self.system.states}
        letters = {name[0] for name in taken}
        stem = next((c for c in "SGHBC" if c not in letters), fresh_name("Sum", taken))
        bound = {found[0] for node in counts if (found := binding(node))}
        names: dict[Expr, Expr] = {}

        def named_part(node: Expr, *, outer: bool) -> Expr:
            parts = node.rebuilt(
                [named_part(c, outer=outer and not binding(node)) for c in node.children]
            )
            whole = (
                binding(node)
                and not free_names(node) & bound
                and (counts[node] > 1 or (outer and len(counts) > 2))
            )
            return names.setdefault(parts, Name(f"{stem}_{len(names) + 1}")) if whole else parts

        body = named_part(tree, outer=True)
        if names and body == list(names.values())[-1]:
            body = names.popitem()[0]
        return Stages(body, tuple((plain(name), part) for part, name in names.items()))


def _equality(gap: Expr) -> Call:
    terms = gap.terms if isinstance(gap, Add) else (gap,)
    sides = [
        algebra.add(t for t in terms if not isinstance(t, Neg)),
        algebra.add(t.operand for t in terms if isinstance(t, Neg)),
    ]
    return Call(
        "==", tuple(sorted(sides, key=lambda side: (not isinstance(side, Name), plain(side))))
    )
