"""A paper's own LaTeX macros."""

import re
from collections.abc import Mapping

from .. import limits
from .source import SyntaxFault, argument

_COMMAND = re.compile(r"\\([A-Za-z]+|.)", re.DOTALL)
_PLACE = re.compile(r"#([1-9])")


def expand_macros(text: str, macros: Mapping[str, str]) -> str:
    """A macro is named without its backslash. In its text, #1 stands for its first argument."""
    for _ in range(limits.NESTING.most):
        parts, position, length = [], 0, 0
        while found := _COMMAND.search(text, position):
            parts.append(text[position : found.start()])
            position = found.end()
            if found[1] not in macros:
                parts.append(found[0])
                continue
            pieces = _PLACE.split(macros[found[1]])
            arguments = []
            for _ in range(max(map(int, pieces[1::2]), default=0)):
                try:
                    start, end, position = argument(text, position)
                except SyntaxFault as fault:
                    raise fault.in_text(text) from None
                arguments.append(text[start:end])
            pieces[1::2] = [f" {arguments[int(n) - 1]} " for n in pieces[1::2]]
            length += sum(map(len, pieces))
            limits.FORMULA_LENGTH.check(length)
            parts += [" ", *pieces, " "]
        if (expanded := "".join([*parts, text[position:]])) == text:
            return text
        text = expanded
    limits.NESTING.check(float("inf"))
    return text
