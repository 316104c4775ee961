"""The words and names of a generated module."""

import builtins
import keyword
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from ...symbolic.model.quantities import BUILT_IN
from ...symbolic.model.system import System
from ...symbolic.notation.printer import plain
from ...symbolic.notation.tree import Expr, Stages
from .printer import WIDTH, statement, wrapped
from .runtime import Runtime

_LONGEST_DOCSTRING = 60


def filters(runtime: Runtime) -> dict[str, Callable[..., Any]]:
    def function_name(name: str) -> str:
        taken = keyword.iskeyword(name) or name in runtime.imported or hasattr(builtins, name)
        return f"{name}_" if taken else name

    layout: dict[str, Callable[..., Any]] = {"statement": statement, "wrapped": wrapped}
    return layout | {"text": _docstring_text, "repr": repr, "function_name": function_name}


def meaning_of(system: System, name: str) -> str:
    written = system.description.measures.get(name)
    return f"{name} = {plain(written.content)}" if written else BUILT_IN[name]


def docstring_lines(name: str, stages: Stages, when: Sequence[Expr] = ()) -> list[str]:
    """The formula as lines of a docstring, or nothing if it is too long for one."""
    equations = [(name, stages.body), *stages.where[:_LONGEST_DOCSTRING]]
    texts = [f"{left} = {plain(right)}" for left, right in equations]
    lines = [
        line
        for text in texts + [f"for {', '.join(map(plain, when))}"] * bool(when)
        for line in textwrap.wrap(text, WIDTH - 8, subsequent_indent="    ", break_long_words=False)
    ]
    return lines if len(lines) <= _LONGEST_DOCSTRING else []


def _docstring_text(text: str, indent: int = 0) -> str:
    """A user's text inside a docstring, where it must stay text."""
    lines = textwrap.wrap(" ".join(text.split()), WIDTH - 8 - indent, break_long_words=False)
    escaped = (
        "".join(c if c.isprintable() and c != "\\" else repr(c)[1:-1] for c in line)
        for line in lines
    )
    return ("\n" + " " * indent).join(escaped).replace('"', '\\"')
