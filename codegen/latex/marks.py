"""Nodes that only a typeset page has: ready-made symbols, and marks on what a repair changes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from ...symbolic.notation.latex import LatexPrinter
from ...symbolic.notation.printer import Binds, plain
from ...symbolic.notation.tree import Add, Applied, Expr, Indexed, Mul, Name, Neg, Select
from .text import escape


@dataclass(frozen=True)
class Ready(Expr):
    latex: str
    width: float


@dataclass(frozen=True)
class Marked(Expr):
    part: Expr
    command: str

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.part,)

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Marked(children[0], self.command)


class PagePrinter(LatexPrinter):
    def binds(self, expr: Expr) -> Binds:
        return super().binds(expr.part if isinstance(expr, Marked) else expr)

    def other(self, expr: Expr) -> str:
        if isinstance(expr, Marked):
            return f"\\{expr.command}{{{self(expr.part)}}}"
        return expr.latex if isinstance(expr, Ready) else super().other(expr)

    def __call__(self, expr: Expr) -> str:
        return (
            rf"\text{{{escape(plain(expr))}}}"
            if isinstance(expr, Select)
            else super().__call__(expr)
        )


maths = PagePrinter()


def state_maths(name: str) -> str:
    """S0 with its number below, and any name that is not of that kind as text."""
    if found := re.fullmatch(r"([A-Za-z]{1,3})(?:_?(\d+)|\[([\d,-]+)\]|_([a-z]))", name):
        return rf"{maths(Name(found[1]))}_{{{found[2] or found[3] or found[4]}}}"
    return name if name.isascii() and name.isdigit() else rf"\text{{{escape(name)}}}"


def marked(wrong: Expr, right: Expr) -> tuple[Expr, Expr]:
    """Two trees, each with a mark on what the other has in another way."""
    if wrong == right:
        return wrong, right
    for kind in (Add, Mul):
        if isinstance(wrong, kind) or isinstance(right, kind):
            old, new = (
                list(side.children) if isinstance(side, kind) else [side] for side in (wrong, right)
            )
            blocks = SequenceMatcher(None, old, new, autojunk=False).get_opcodes()
            if not (any(tag == "equal" for tag, *_ in blocks) or len(old) == len(new)):
                continue
            for tag, a, b, c, d in blocks:
                if tag != "equal" and b - a == d - c:
                    old[a:b], new[c:d] = zip(*map(marked, old[a:b], new[c:d]), strict=True)
                elif tag != "equal":
                    old[a:b], new[c:d] = (
                        [_mark(x, "sjwrong") for x in old[a:b]],
                        [_mark(x, "sjright") for x in new[c:d]],
                    )
            first, second = (kind(tuple(side)) if side[1:] else side[0] for side in (old, new))
            return _mark(first, "sjwrong") if first == wrong and kind is Mul else first, second
    alike = (
        wrong.children
        and len(wrong.children) == len(right.children)
        and wrong.rebuilt(right.children) == right
    )
    if alike and not isinstance(wrong, Indexed | Applied):
        olds, news = zip(*map(marked, wrong.children, right.children), strict=True)
        return wrong.rebuilt(olds), right.rebuilt(news)
    return _mark(wrong, "sjwrong"), _mark(right, "sjright")


def _mark(node: Expr, command: str) -> Expr:
    if isinstance(node, Add | Neg):
        return node.rebuilt([_mark(child, command) for child in node.children])
    return Marked(node, command)
