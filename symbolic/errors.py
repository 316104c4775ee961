"""What can go wrong, and where: the exceptions and warnings that users see."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Place:
    """A file and a line in it, or an option or argument, which has no line."""

    source: str
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}:{self.line}"


class SojournError(ValueError):
    """Input that cannot be used. The message gives the place, the cause and the likely fix."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return self.cause if self.place is None else f"{self.place}: {self.cause}"


class UnreadableError(SojournError):
    """Maths with no single meaning."""


class LimitError(SojournError):
    """Input past one of the stated limits."""


class BudgetError(SojournError):
    """A formula that is too large to expand."""


class NoClosedFormError(SojournError):
    """A model outside the kinds that can be solved."""


class SojournWarning(UserWarning):
    """Input that can be used but is probably not what was meant."""


@contextmanager
def located(place: Place | None) -> Iterator[None]:
    """Give `place` to an error that does not have one yet."""
    try:
        yield
    except SojournError as error:
        error.place = error.place or place
        raise
    except RecursionError:
        raise LimitError('this is past the limit "nesting"', place) from None


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest choice; or nothing."""

    def likeness(choice: str) -> tuple[float, float]:
        # The quick ratio ignores order, and so favours a swap of two letters.
        folded = difflib.SequenceMatcher(None, word.lower()[:99], choice.lower()[:99])
        return folded.ratio() + folded.quick_ratio(), word[:2] == choice[:2]

    nearest = max(sorted(choices), key=likeness, default=None)
    return f' Did you mean "{nearest}"?' if nearest and likeness(nearest)[0] >= 1 else ""


def listed(words: Iterable[str], most: int = 8) -> str:
    """ "a, b and c", cut short after `most` words."""
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
