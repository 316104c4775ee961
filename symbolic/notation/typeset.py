"""A formula as it is pasted from a paper: finding the part of the text that is the formula."""

import re
from dataclasses import dataclass

from .names import Scope, unify_letters
from .reader import read_formula
from .scanner import LAYOUT
from .source import SyntaxFault, closing_brace
from .tree import Expr, Number

_ASIDE = re.compile(r"\\(?:tag\*?|label|eqno)\s*(?=\{)")
_NUMBERED = re.compile(r"(\\q?quad|\\eqno|\s)\s*\(\s*\d+(?:\.\d+)?\s?[a-z]?\s*\)[\s$]*$")
_COMMENT = re.compile(r"(?<![\d\\])%.*")
_PIECE = re.compile(r"\\[A-Za-z]+|\\.|:=|.", re.DOTALL)
_EQUALS = {"=", ":=", r"\equiv", "≡"}
_ROUGHLY = {r"\approx", r"\simeq", r"\cong", r"\sim", "≈", "≃"}
_OPENERS = {"(", "[", "{", r"\{"}
_CLOSERS = {")", "]", "}", r"\}"}


@dataclass(frozen=True)
class Typeset:
    expr: Expr
    approximate: bool
    """Whether it follows ≈, and so does not claim to be exact."""


def read_typeset(text: str, scope: Scope, *, latex: bool = True) -> Typeset:
    """Read the right side of a printed formula, less its label and closing punctuation."""
    try:
        bare = _without_asides(unify_letters(text), latex=latex)
        spans, approximate = _sides(bare)
    except SyntaxFault as fault:
        raise fault.in_text(text) from None
    expr = read_formula(bare, scope, latex=latex, span=spans[-1])
    if len(spans) > 2 and isinstance(expr, Number):
        cause = "this gives a formula and then a number; make a claim of each"
        raise SyntaxFault(spans[-1][0], cause).in_text(text)
    return Typeset(expr, approximate)


def right_side(text: str) -> str:
    bare = _without_asides(unify_letters(text), latex=True)
    return bare[slice(*_sides(bare)[0][-1])]


def read_sides(text: str, scope: Scope, *, latex: bool = True) -> list[Expr]:
    """Read every side of a printed equation."""
    try:
        bare = _without_asides(unify_letters(text), latex=latex)
        spans, _ = _sides(bare)
    except SyntaxFault as fault:
        raise fault.in_text(text) from None
    return [read_formula(bare, scope, latex=latex, span=span) for span in spans]


def _blank(text: str, start: int, end: int) -> str:
    """Spaces keep the offsets of what is left, for messages."""
    return text[:start] + " " * (end - start) + text[end:]


def _without_asides(text: str, *, latex: bool) -> str:
    if latex:
        text = _COMMENT.sub(lambda comment: " " * len(comment.group()), text)
    while aside := _ASIDE.search(text):
        text = _blank(text, aside.start(), closing_brace(text, aside.end()) + 1)
    if latex and (numbered := _NUMBERED.search(text)):
        before = text[: numbered.start()].rstrip()
        if numbered[1].isspace() and not before.endswith((",", ".", "$", "quad")):
            if before and before[-1] not in "+-*/=^":
                cause = "this may be a factor or the equation's number; leave a number out"
                raise SyntaxFault(numbered.start() + 1, cause)
        else:
            text = _blank(text, *numbered.span())
    return text


def _sides(text: str) -> tuple[list[tuple[int, int]], bool]:
    """The spans between the equals signs, and whether any of those signs is ≈."""
    spans: list[tuple[int, int]] = []
    start = end = level = position = 0
    approximate = False
    stop: int | None = None  # a comma or a new line, since the last equals sign
    while position < len(text):
        if layout := LAYOUT.match(text, position):
            if "\\\\" in layout.group() and level == 0 and spans:
                # A line that starts with a sign goes on with the formula.
                goes_on = text.startswith(("+", "-", "\\times", "\\cdot"), layout.end())
                stop = position if stop is None and not goes_on else stop
            position = layout.end()
            continue
        piece = _PIECE.match(text, position)
        assert piece is not None
        word, position = piece.group(), piece.end()
        level += (word in _OPENERS) - (word in _CLOSERS)
        if level == 0 and (word in _EQUALS or word in _ROUGHLY):
            if stop is not None and stop < end:
                raise SyntaxFault(stop, "a second formula follows here; make a claim of each")
            approximate |= word in _ROUGHLY
            spans.append((start, end))
            start, end, stop = position, position, None
        elif level == 0 and word in ",;.":
            stop = piece.start() if stop is None and spans and word != "." else stop
        else:
            end = position
    return [*spans, (start, end)], approximate
