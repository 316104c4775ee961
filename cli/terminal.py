"""Formulas and values laid out for a person at a terminal, and JSON for a program."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any

from ..symbolic.notation.numbers import MP, Value, is_finite, to_float
from ..symbolic.notation.printer import Printer, plain, unicode
from ..symbolic.notation.tree import Div, Expr, Name, Stages
from ..symbolic.verify.findings import value_text

if TYPE_CHECKING:
    from rich.console import Console

_INDENT = "  "
_BEYOND_FLOATS = "\0"


def printer() -> Printer:
    return unicode if "utf" in (sys.stdout.encoding or "").lower() else plain


def width() -> int:
    return max(40, min(shutil.get_terminal_size((100, 24)).columns, 120))


@cache
def _console() -> "Console":
    from rich.console import Console

    return Console(highlight=False, soft_wrap=True)


def say(*parts: str | tuple[str, str]) -> None:
    """Print a line of texts, each plain or with a style. No text is read as markup or control."""
    pairs = [(part, "") if isinstance(part, str) else part for part in parts]
    pairs = [(t if t.isprintable() else _printable(t), style) for t, style in pairs]
    if sys.stdout.isatty() and any(style for _, style in pairs):
        from rich.text import Text

        _console().print(Text.assemble(*pairs))
    else:
        print("".join(text for text, _ in pairs))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def wrap(text: str, indent: str = _INDENT, hanging: str = _INDENT) -> list[str]:
    """Break a text at spaces, keeping a sign with the term after it and = with both sides."""
    if len(indent) + len(text) <= width():
        return [indent + text]
    glued = re.sub(r"(?<= [+−-]) | (?== )|(?<= =) ", "\0", text)
    lines = textwrap.wrap(
        glued,
        width(),
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def table(header: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        say(("  ".join(map(str.ljust, row, widths)).rstrip(), "bold" if row is header else ""))


def formula_lines(stages: Stages) -> Iterator[str]:
    yield from _stacked(stages.body)
    if stages.where:
        yield f"{_INDENT}where"
    spell = printer()
    for name, part in stages.where:
        yield from wrap(f"{spell(Name(name))} = {spell(part)}", _INDENT * 2, _INDENT * 2)


def _stacked(expr: Expr) -> list[str]:
    """A long quotient is set as a fraction, with its bar."""
    spell = printer()
    if not isinstance(expr, Div) or len(spell(expr)) < 30:
        return wrap(spell(expr))
    above, below = (wrap(spell(part), hanging="") for part in expr.children)
    length = max(map(len, above + below)) - len(_INDENT)
    bar = _INDENT + ("─" if spell is unicode else "-") * length
    for lines in (above, below):
        if len(lines) == 1:
            lines[0] = _INDENT + lines[0].strip().center(length).rstrip()
    return [*above, bar, *below]


def value_words(value: Value) -> str:
    if is_finite(value):
        return value_text(value, 12)
    return "undefined" if MP.isnan(value) else "inf" if value > 0 else "-inf"


def json_value(value: Value | None) -> float | str | None:
    if value is None or not is_finite(value):
        return None if value is None else value_words(value)
    number = to_float(value)
    if value != 0 and not 1e-307 < abs(number) < 1e308:
        return _BEYOND_FLOATS + value_text(value, 17)
    return number


def write_json(document: Any) -> None:
    """A finite value that no float can hold is still written as a number, such as 1.5e400."""
    print(re.sub(r'(?<="value": )"\\u0000([^"]*)"', r"\1", json.dumps(document, indent=2)))
