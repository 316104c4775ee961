"""From the sums of a measure to the formula that is shown: open, or closed case by case."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress

from ..arithmetic.expanded import simplified
from ..errors import BudgetError
from ..notation import algebra
from ..notation.printer import plain
from ..notation.tree import (
    INFINITY,
    Add,
    Call,
    Expr,
    Name,
    Neg,
    Stages,
    binding,
    free_names,
    fresh_name,
    is_larger,
    substitute,
    walk,
)
from ..solve.infinities import is_ordinary
from .binders import factors, normal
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
    with_whole_sums,
)

_SHORT = 70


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

    def bracketed(self, tree: Expr) -> Expr:
        family = self.measures.family
        brackets = (b for move in family.moves for b, _ in factors(move.rate) if isinstance(b, Add))
        differences = (b for b in brackets if any(isinstance(t, Neg) for t in b.terms))
        symbols = {symbol_of(node) for b in differences for node in outside_binders(b)} - {None}
        if family.index in symbols:
            symbols |= {family.inner, family.middle, *self.order.reference}

        def is_bracketed(node: Expr) -> bool:
            symbol = symbol_of(node)
            return symbol in symbols or self.system.members.get(symbol or "", "") in symbols

        return with_brackets(tree, is_bracketed) if symbols else tree

    def shown(self, tree: Expr) -> Stages:
        """A long formula gets a name for each of its outer sums and products."""
        tree = self.bracketed(for_reading(tree)) if is_ordinary(tree) else tree
        if not is_larger(tree, _SHORT):
            return Stages(tree)
        counts = Counter(node for node in walk(tree) if binding(node))
        stem = fresh_name(
            "S", {name.partition("_")[0] for name in (*self.system.scope.names, *free_names(tree))}
        )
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
