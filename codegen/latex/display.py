"""Displayed formulas that fit the page.

A sum is broken between its terms. Any other part that is too wide gets a name of its own, as
authors do: N and D for a numerator and a denominator, and letters for the rest.
"""

from collections.abc import Collection, Iterator
from itertools import count

from ...symbolic.notation.latex import latex
from ...symbolic.notation.names import GREEK, split_name
from ...symbolic.notation.tree import (
    Add,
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
)

LINE = 68
"""The room for a right side, in the widths of an average letter."""


def _name_width(name: str) -> float:
    head, subscripts, marks = split_name(name)
    letters = [1.1 if part in GREEK else len(part) for part in (head, *subscripts)]
    return letters[0] * (1.4 if head[0].isupper() else 1.1) + sum(letters[1:]) * 0.85 + len(marks)


def width(expr: Expr) -> float:
    """An estimate of the printed width that errs on the wide side."""
    widths = [width(child) for child in expr.children]
    match expr:
        case Name(name):
            return _name_width(name)
        case Number():
            return len(expr.digits or str(expr.value)) + 3 * ("e" in (expr.digits or ""))
        case Add():
            return sum(widths) + 2.4 * (len(widths) - 1) + 1.6
        case Div():
            return max(widths) + 0.5
        case Pow() | Call("exp"):
            return sum(widths[:-1]) + 0.8 * widths[-1] + 1.5 * isinstance(expr, Call)
        case Indexed(family):
            return _name_width(family) + 0.7 * sum(widths)
        case Call(function):
            return sum(widths) + min(len(function), 8) + len(widths) + 2
    return sum(widths) + 0.2 * len(widths) if widths else len(latex(expr))


class _Abbreviations:
    def __init__(self, taken: Collection[str]) -> None:
        self._taken = {split_name(name)[0] for name in taken}
        self._names: dict[Expr, Name] = {}
        self._counts: dict[str, Iterator[int]] = {}
        self.where: list[tuple[str, Expr]] = []

    def name(self, expr: Expr, letters: str) -> Expr:
        if expr not in self._names:
            stem = next((letter for letter in letters if letter not in self._taken), "aux")
            self._names[expr] = Name(f"{stem}_{next(self._counts.setdefault(stem, count(1)))}")
            position = len(self.where)
            self.where.insert(position, (self._names[expr].name, self.fitted(expr)))
        return self._names[expr]

    def fitted(self, expr: Expr) -> Expr:
        """A tree whose terms each fit on a line."""
        if isinstance(expr, Add):
            return Add(tuple(self._within(term, LINE - 3) for term in expr.terms))
        return self._within(expr, LINE)

    def _within(self, expr: Expr, room: float) -> Expr:
        if width(expr) <= room or not expr.children:
            return expr
        match expr:
            case Neg(operand):
                return Neg(self._within(operand, room - 2))
            case Div(above, below):
                return Div(self._side(above, room, "NUP"), self._side(below, room, "DVQ"))
            case Add():
                return self.name(expr, "WYZH")
            case Mul(factors) if max(map(width, factors)) < 12:
                half = len(factors) // 2
                return Mul(
                    (
                        self.name(Mul(factors[:half]), "WYZH"),
                        self._within(Mul(factors[half:]), room - 4),
                    )
                )
        parts = list(expr.children)
        widest = max(range(len(parts)), key=lambda n: width(parts[n]))
        if not parts[widest].children:
            return expr
        parts[widest] = self.name(parts[widest], "WYZH")
        return self._within(expr.rebuilt(parts), room)

    def _side(self, expr: Expr, room: float, letters: str) -> Expr:
        if width(expr) < room:
            return expr
        return self.name(expr, letters) if isinstance(expr, Add) else self._within(expr, room - 1)


def _lines(expr: Expr) -> list[str]:
    if not isinstance(expr, Add):
        return [latex(expr)]
    lines: list[list[str]] = []
    used = 0.0
    for term, text in zip(expr.terms, latex.signed_terms(expr.terms), strict=True):
        used += width(term) + 2.4
        if not lines or used > LINE:
            lines.append([])
            used = width(term) + 4.4
        lines[-1].append(text)
    return [" ".join(line) for line in lines]


def display_rows(left: str, stages: Stages) -> list[str]:
    """The rows of an `align*` that set a formula and then its abbreviations."""
    names = _Abbreviations({*stages.names(), *(name for name, _ in stages.where)})
    fitted = stages.mapped(names.fitted)
    rights = [(latex(Name(name)), part) for name, part in (*fitted.where, *names.where)]
    rows = []
    for side, part in [(left, fitted.body), *rights]:
        first, *rest = _lines(part)
        rows += [f"{side} &= {first}", *(rf"&\quad {line}" for line in rest)]
    return rows
