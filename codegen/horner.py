"""An expanded formula in nested form, which takes far fewer operations."""

from collections import Counter

from ..symbolic.arithmetic.expanded import ExpandedField
from ..symbolic.arithmetic.protocol import atoms, compute
from ..symbolic.notation import algebra
from ..symbolic.notation.tree import Add, Div, Expr, Neg, rewrite, walk

_Terms = list[tuple[tuple[int, ...], int]]


def nested_forms(expanded: Expr) -> list[Expr]:
    """Each sum by Horner's rule; and for a share, N/(N + M), in which N is worked out once."""
    field = ExpandedField(atoms([expanded]), eager=False)

    def nested(node: Expr) -> Expr:
        above, below = field.fraction(compute(node, field))
        if not below.is_one():
            return node
        return _horner([(m, int(c)) for m, c in above.terms()], field.atoms)

    def sums(tree: Expr) -> Expr:
        return rewrite(tree, lambda node: nested(node) if isinstance(node, Add) else node)

    forms = [sums(expanded)]
    if isinstance(expanded, Div):
        above, below = (compute(side, field) for side in expanded.children)
        rest = field.tree(below - above)
        if not any(isinstance(node, Neg) for node in walk(rest)):
            share = sums(expanded.numerator)
            forms.append(Div(share, Add((sums(rest), share))))
    return forms


def _horner(terms: _Terms, unknowns: list[Expr]) -> Expr:
    parts: list[Expr] = []
    while terms:
        counts = Counter(n for powers, _ in terms for n, power in enumerate(powers) if power)
        if not counts:
            return algebra.add([*parts, algebra.number(terms[0][1])])
        chosen = max(sorted(counts), key=counts.__getitem__)
        having = [
            ((*m[:chosen], m[chosen] - 1, *m[chosen + 1 :]), c) for m, c in terms if m[chosen]
        ]
        parts.append(algebra.mul([_horner(having, unknowns), unknowns[chosen]]))
        terms = [term for term in terms if not term[0][chosen]]
    return algebra.add(parts)
