"""Physical dimensions, as powers of time. They follow from each rate being per unit time."""

from fractions import Fraction

from ..model.quantities import LongRun, Passage, Spread
from ..model.system import System
from ..notation.algebra import constant
from ..notation.tree import (
    ZERO,
    Add,
    Call,
    Div,
    Expr,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    Stages,
    is_larger,
)
from .findings import Sentence

Form = dict[str, Fraction]
"""A power of time, as a sum of the unknown powers of some names, and of 1 under the key ""."""
_PURE = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
_TIME: Form = {"": Fraction(1)}


class _Clash(Exception):
    def __init__(self, first: Expr, second: Expr | None, gap: Fraction) -> None:
        self.first, self.second, self.gap = first, second, gap


def _sum(*terms: tuple[Fraction | int, Form]) -> Form:
    result: Form = {}
    for weight, form in terms:
        for name, power in form.items():
            result[name] = result.get(name, Fraction(0)) + weight * power
    return {name: power for name, power in result.items() if power}


class _Dimensions:
    def __init__(self) -> None:
        self.solved: dict[str, Form] = {"t": _TIME, "s": _sum((-1, _TIME))}
        self._unknown = 0

    def reduced(self, form: Form) -> Form:
        while known := [name for name in form if name in self.solved]:
            rest = {name: power for name, power in form.items() if name not in known}
            form = _sum((1, rest), *((form[name], self.solved[name]) for name in known))
        return form

    def equate(self, left: Form, right: Form, first: Expr, second: Expr | None) -> None:
        gap = self.reduced(_sum((1, left), (-1, right)))
        if name := max(gap, default=""):
            self.solved[name] = _sum((-1 / gap.pop(name), gap))
        elif gap:
            raise _Clash(first, second, gap[""])

    def of(self, node: Expr) -> Form:
        match node:
            case Name(name):
                return {name: Fraction(1)}
            case Number() if node != ZERO:
                return {}
            case Add(terms) | Call("min" | "max", terms):
                forms = list(map(self.of, terms))
                for term, form in zip(terms[1:], forms[1:], strict=True):
                    self.equate(form, forms[0], term, terms[0])
                return forms[0]
            case Mul() | Neg():
                return _sum(*((1, self.of(child)) for child in node.children))
            case Div(above, below):
                return _sum((1, self.of(above)), (-1, self.of(below)))
            case Pow(base, exponent) if (power := constant(exponent)) is not None:
                return _sum((power, self.of(base)))
            case Call("sqrt", (inner,)):
                return _sum((Fraction(1, 2), self.of(inner)))
            case Call(function, (inner,)) if function in _PURE:
                self.equate(self.of(inner), {}, inner, None)
                return {}
            case Call(function, (_,)) if function.endswith("_star"):
                return {}
            case Call("mean") | Passage():
                return _TIME
            case Spread():
                return _sum((2, _TIME))
            case LongRun(tally):
                return _sum((-bool(tally.transitions), _TIME))
        self._unknown += 1
        return {f"#{self._unknown}": Fraction(1)}


def unequal_dimensions(system: System, measure: Expr, printed: Stages) -> list[Sentence]:
    dimensions = _Dimensions()
    try:
        for transition in system.transitions:
            form = {} if transition.clock else _sum((-1, _TIME))
            dimensions.equate(dimensions.of(transition.rate), form, transition.rate, None)
        wanted = dimensions.of(measure)
    except _Clash:
        return []  # The model has a rate that is a bare number, so units are already chosen.
    try:
        for name, part in printed.where:
            dimensions.solved[name] = dimensions.reduced(dimensions.of(part))
        whole = dimensions.of(printed.body)
    except _Clash as clash:
        if is_larger(Add((clash.first, clash.second or ZERO)), 60):
            return [("it adds terms of unequal physical dimension",)]
        if clash.second is None:
            return [(clash.first, " stands under a function, and is not a pure number")]
        return [
            (
                "it adds ",
                clash.second,
                " and ",
                clash.first,
                ", whose physical dimensions are unequal",
            )
        ]
    try:
        dimensions.equate(whole, wanted, printed.body, None)
    except _Clash as clash:
        unit = "time" if clash.gap > 0 else "rate"
        power = f" to the power {abs(clash.gap)}" * (abs(clash.gap) != 1)
        return [(f"its physical dimension is that of the measure times a {unit}{power}",)]
    return []
