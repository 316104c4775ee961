"""A text being read: finding its groups, and saying where in it something is wrong."""

import re

from ..errors import UnreadableError

_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_SPACE = re.compile(r"\s*")
_SINGLE = re.compile(r"\\[A-Za-z]+|[^\s{}^_\\$&]")


class SyntaxFault(Exception):
    """A fault at an offset, raised where the whole text is not at hand."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position
        self.cause = cause

    def in_text(self, text: str) -> UnreadableError:
        if self.position >= len(text.rstrip()):
            tail = " ".join(text.split())[-20:]
            return UnreadableError(f'at the end, after "{tail}": {self.cause}')
        excerpt = " ".join(text[self.position : self.position + 20].split())
        more = "…" if len(text) > self.position + 20 else ""
        return UnreadableError(f'at character {self.position + 1}, "{excerpt}{more}": {self.cause}')


def skip_space(text: str, position: int) -> int:
    match = _SPACE.match(text, position)
    return match.end() if match else position


def closing_brace(text: str, opening: int) -> int:
    level = 0
    for match in _BRACE.finditer(text, opening):
        level += {"{": 1, "}": -1}.get(match.group(), 0)
        if level == 0:
            return match.start()
    raise SyntaxFault(opening, "this brace is never closed; the text may be cut short")


def argument(text: str, position: int) -> tuple[int, int, int]:
    """A LaTeX argument, a group or one symbol: where it starts and ends, and what comes next."""
    position = skip_space(text, position)
    if text.startswith("{", position):
        end = closing_brace(text, position)
        return position + 1, end, end + 1
    if single := _SINGLE.match(text, position):
        return position, single.end(), single.end()
    raise SyntaxFault(position, "an argument is missing here; the text may be cut short")
