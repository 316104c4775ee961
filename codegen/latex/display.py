"""Displayed formulas that fit the page.

A sum is broken between its terms. Any other part that is too wide gets a name of its own, as
authors do: N and D for a numerator and a denominator, and letters for the rest.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import count

from ...symbolic.notation.names import GREEK, split_name
from ...symbolic.notation.printer import plain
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
    Select,
    Stages,
    rewrite,
)
from .marks import Marked, Ready, maths

LINE = 68
"""The room for a right side, in the widths of an average letter."""
_LEFT = 9
_SAFE = 30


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
        case Ready():
            return expr.width
        case Select():
            return len(plain(expr))
        case Marked():
            return widths[0] + 0.6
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
        case Call("sum" | "prod" | "rootsum"):
            return widths[0] + 5 + 0.7 * max(widths[2:])
        case Call(function):
            return sum(widths) + min(len(function), 8) + len(widths) + 2
    return sum(widths) + 0.2 * len(widths) if widths else len(maths(expr))


class Abbreviations:
    """The names given so far. What has one is not written out again."""

    def __init__(self, taken: Collection[str]) -> None:
        self._taken = {split_name(name)[0] for name in taken}
        self._names: dict[Expr, Name] = {}
        self._counts: dict[str, Iterator[int]] = {}
        self.where: list[tuple[Expr, Expr]] = []
        """Those that have not been set yet."""

    def name(self, expr: Expr, letters: Iterable[str]) -> Expr:
        if expr not in self._names:
            stem = next((letter for letter in letters if letter not in self._taken), "aux")
            self._names[expr] = Name(f"{stem}_{next(self._counts.setdefault(stem, count(1)))}")
            position = len(self.where)
            self.where.insert(position, (self._names[expr], self.fitted(expr)))
        return self._names[expr]

    def adopted(self, stages: Stages) -> Expr:
        """A derived formula, whose own abbreviations join these."""
        renamed: dict[Expr, Expr] = {}

        def written(part: Expr) -> Expr:
            return rewrite(part, lambda n: renamed.get(n, n) if isinstance(n, Name) else n)

        for name, part in stages.where:
            renamed[Name(name)] = self.name(written(part), [split_name(name)[0], *"xyz"])
        return written(stages.body)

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
            case Call("sum" | "prod" | "rootsum", (body, *rest)) if (
                left := room - width(expr) + width(body)
            ) > _SAFE:
                return expr.rebuilt([self._within(body, left), *rest])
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
        left = room - width(expr) + width(parts[widest])
        if isinstance(expr, Mul) and isinstance(parts[widest], Div) and left > _SAFE:
            parts[widest] = self._within(parts[widest], left)
            return expr.rebuilt(parts)
        parts[widest] = self.name(parts[widest], "WYZH")
        return self._within(expr.rebuilt(parts), room)

    def _side(self, expr: Expr, room: float, letters: str) -> Expr:
        if width(expr) < room:
            return self._names.get(expr, expr) if width(expr) > _SAFE else expr
        return self.name(expr, letters) if isinstance(expr, Add) else self._within(expr, room - 1)


def fitted(text: str, estimate: float) -> str:
    """The estimate is no proof, and a page may be narrow, so TeX measures what is long."""
    return rf"\sjfit{{{text}}}" if estimate > _SAFE else text


def _lines(expr: Expr) -> list[str]:
    if not isinstance(expr, Add):
        return [fitted(maths(expr), width(expr))]
    lines: list[list[str]] = []
    widths: list[float] = []
    for term, text in zip(expr.terms, maths.signed_terms(expr.terms), strict=True):
        if not lines or widths[-1] + width(term) + 2.4 > LINE:
            lines.append(["{}"] * bool(lines))
            widths.append(2)
        lines[-1].append(text)
        widths[-1] += width(term) + 2.4
    return [fitted(" ".join(line), used) for line, used in zip(lines, widths, strict=True)]


def display_rows(
    equations: Iterable[tuple[Expr, Expr]], names: Abbreviations, *, packed: bool
) -> list[str]:
    """The rows of an `align*` that set some equations and then the new abbreviations.

    Short abbreviations share a row, and so do the equations if they are `packed`.
    """
    sides = [(names.fitted(left), names.fitted(right)) for left, right in equations]
    rows: list[str] = []
    room, shared = 0.0, ""
    for number, (left, right) in enumerate([*sides, *names.where]):
        first, *rest = _lines(right)
        needed = width(left) + width(right) + 7
        shares = (packed or number >= len(sides)) and not rest and width(left) <= _LEFT
        if shares and needed <= room:
            room -= needed
            shared += rf", \qquad {maths(left)} = {first}"
            rows[-1] = f"{rows[-1].partition('&=')[0]}&= {fitted(shared, LINE - room)}"
            continue
        if width(left) > _LEFT and (len(sides) + len(names.where) > 1 or needed > LINE):
            rows += [*(f"&{line}" for line in _lines(left)), f"&= {first}"]
        else:
            rows.append(f"{maths(left)} &= {first}")
        rows += (rf"&\quad {line}" for line in rest)
        room, shared = LINE - width(right) if shares else 0, first
    names.where.clear()
    return rows
