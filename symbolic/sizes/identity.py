"""Proving that two formulas in sums and products are equal at every size.

What has a closed form is closed. Any other sum of f from a to b becomes F(b) − F(a − 1), for an
unknown F of which only F(x) = F(x − 1) + f(x) is used, and a product likewise. What is left is a
rational function of independent unknowns, which is zero or not. A failure proves nothing.
"""

from collections.abc import Iterator, Mapping
from itertools import count

from ..arithmetic.expanded import simplified
from ..errors import SojournError
from ..notation.algebra import add, call, div, mul, neg, number, power
from ..notation.tree import ONE, Call, Expr, Name, binding, free_names, rewrite, substitute, walk
from .affine import Affine, affine, named
from .binders import factors, normal, placed, same, split
from .closing import Closer

_FURTHEST = 8
"""The most terms that are taken off the end of a range."""
_X = "#x"


class _Unproved(Exception):
    pass


def same_at_every_size(first: Expr, second: Expr, reference: Mapping[str, int]) -> bool:
    """`reference` has large values for the sizes, and for an open index, in their right order."""
    forms = _Forms(reference)
    try:
        return same(*(forms.of(normal(_apart(side, count()))) for side in (first, second)))
    except (_Unproved, SojournError, ZeroDivisionError):
        return False


def _apart(node: Expr, numbers: Iterator[int]) -> Expr:
    """With a name of its own for the variable of each sum, and factorials for binomials."""
    parts = [_apart(child, numbers) for child in node.children]
    match node:
        case Call("sum" | "prod", (_, Name(variable), _, _)):
            parts[1] = Name(f"{_X}{next(numbers)}")
            parts[0] = substitute(parts[0], {variable: parts[1]})
        case Call("binomial"):
            sizes = (*parts, add([parts[0], neg(parts[1])]))
            whole, chosen, rest = (call("factorial", size) for size in sizes)
            return div(whole, mul([chosen, rest]))
    return node.rebuilt(parts)


class _Forms:
    def __init__(self, reference: Mapping[str, int]) -> None:
        self._sizes = list(reference)
        self._closer = Closer(reference)
        self._unknowns: dict[str, tuple[str, Expr]] = {"factorial": ("prod", Name(_X))}
        """For each F, whether it sums or multiplies, and its f."""

    def of(self, tree: Expr) -> Expr:
        return simplified(rewrite(self._closer.closed(tree), self._rule))

    def _rule(self, node: Expr) -> Expr:
        match node:
            case Call("sum", (body, Name(variable), low, high)):
                constant, varying = split(body, variable)
                return mul([constant, self._ranged("sum", varying, variable, low, high)])
            case Call("prod", (body, Name(variable), low, high)):
                return mul(
                    power(self._ranged("prod", base, variable, low, high), number(times))
                    for base, times in factors(simplified(body))
                )
            case Call(name, (argument,)) if name in self._unknowns and (place := affine(argument)):
                return self._at(name, place)
        return node

    def _at(self, name: str, place: Affine) -> Expr:
        """F(n + 2) in F(n), f(n + 1) and f(n + 2)."""
        function, body = self._unknowns[name]
        start, extra = place - place.constant, place.constant
        if abs(extra) > _FURTHEST:
            raise _Unproved
        steps = range(min(0, extra) + 1, max(0, extra) + 1)
        terms = [self.of(placed(body, _X, start + step)) for step in steps]
        base = call(name, start.tree)
        if function == "sum":
            return add([base, add(terms) if extra > 0 else neg(add(terms))])
        return mul([base, *terms]) if extra > 0 else div(base, mul(terms))

    def _ranged(self, function: str, body: Expr, variable: str, *ends: Expr) -> Expr:
        low, high = map(affine, ends)
        others = free_names(body) - {variable}
        # A factor with no rate in it might be zero just beyond the range, as 2i − n is.
        if (
            not (low and high)
            or any(name.startswith(_X) for name in others)
            or (function == "prod" and affine(body))
        ):
            raise _Unproved
        name, scale, image = self._match(function, self.of(placed(body, variable, named(_X))))
        slope = image.slope(_X)
        first, last = (image.without(_X) + end * slope for end in (low, high)[::slope])
        upper, lower = self._at(name, last), self._at(name, first - 1)
        return mul([scale, add([upper, neg(lower)])]) if function == "sum" else div(upper, lower)

    def _match(self, function: str, body: Expr) -> tuple[str, Expr, Affine]:
        """The F of which this is the f, but for a constant factor and a shift or a reflection."""
        images = [named(_X) + shift for shift in (0, 1, -1, 2, -2)]
        images += (named(size) + shift - named(_X) for size in self._sizes for shift in (0, 1, -1))
        images += (named(_X) + named(size) * sign for size in self._sizes for sign in (1, -1))
        for name, (kind, known) in list(self._unknowns.items()):
            for image in images if kind == function else ():
                ratio = simplified(div(body, self.of(placed(known, _X, image))))
                if ratio == ONE or (function == "sum" and _X not in free_names(ratio)):
                    return name, ratio, image
        if any(map(binding, walk(body))):
            raise _Unproved
        name = f"#F{len(self._unknowns)}"
        self._unknowns[name] = function, body
        return name, ONE, named(_X)
