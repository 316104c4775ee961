"""Reading names: where one ends, and what it stands for.

Written maths puts names side by side, so `ab` may be one name or two, and `\\lambda_1t` may have
the subscript 1 or 1t. The longest reading wins if the scope knows it. Otherwise the run is
split into known names, provided that there is exactly one way to do so.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .names import (
    ACCENTS,
    CONSTANTS,
    FUNCTIONS,
    LETTER_COMMANDS,
    LETTER_NAMES,
    MARKS,
    SELECTORS,
    SUBSCRIPTS,
    Scope,
)
from .source import SyntaxFault, argument, closing_brace, skip_space

FONTS = (
    "mathrm|mathit|mathbf|mathsf|mathtt|mathcal|mathnormal|operatorname|boldsymbol|bm|mbox"
    "|textrm|textit|textbf|textsf|texttt|textnormal|textsc|text"
)
OLD_FONTS = "rm|it|bf|sf|tt|cal"
_RUN = re.compile(r"[A-Za-z0-9]+")
_COMMAND = re.compile(r"\\([A-Za-z]+)")
_FONT = re.compile(rf"\\(?:{FONTS})(?![A-Za-z])|(?=\{{\s*\\(?:{OLD_FONTS})(?![A-Za-z]))|(?=\{{)")
_DRESS = re.compile(rf"\\(?:{FONTS}|{OLD_FONTS})(?![A-Za-z])|\\[,;:! ]|[\s{{}}]")
_UNDERSCORE = re.compile(r"\s*\\?_\s*")
_LOWERED = re.compile(f"[{''.join(SUBSCRIPTS)}]+")
_MARK = r"\\?\*|\\ast(?![a-z])|\\star(?![a-z])|'|\\prime(?![a-z])"
_MARKS = re.compile(rf"\s*\^\s*(?:\{{((?:{_MARK}|[\s^]|\{{(?:{_MARK})\}})+)\}}|({_MARK}))|('+)")
_ORDER = re.compile(r"\s*\^\s*\{\s*(?:\*|\\ast)\s*\((\d\d?)\)\s*\}")
_POWER_FIRST = re.compile(r"\s*\^\s*(\{[^{}]*\}|[A-Za-z0-9])(?=\s*_)")
_INDEX_WORD = re.compile(r"[A-Za-z]+")
_LONGEST_SPLIT = 60


@dataclass(frozen=True, slots=True)
class Word:
    """One way to read a name."""

    start: int
    end: int
    parts: tuple[str, ...]
    """The head and the subscripts. A subscript may be an expression, such as `i+1`."""
    marks: tuple[str, ...] = ()
    upright: bool = False
    """Whether a font command encloses the head."""
    power: tuple[int, int] | None = None
    """Where an exponent stands that was written before the subscript."""

    @property
    def name(self) -> str:
        return "_".join(self.parts + self.marks)


class Vocabulary:
    """Finds the names in one text."""

    def __init__(self, text: str, scope: Scope, variables: set[str], *, latex: bool) -> None:
        self.text = text
        self.scope = scope
        self.variables = variables
        """The names that a sum or a `for` clause of the text runs over."""
        self.may_split = scope.closed or latex

    def words_at(self, position: int) -> list[Word]:
        """The name that starts here, or the names that its run splits into, or nothing."""
        readings = list(self._readings(position))
        if not readings or self.knows(readings[0]):
            return readings[:1]
        longest = readings[0]
        if self.may_split and longest.end - position <= _LONGEST_SPLIT:
            splits = self._splits(position, longest.end, {})
            if len(splits) > 1:
                ways = " or as ".join("·".join(word.name for word in way) for way in splits)
                raise SyntaxFault(position, f"this can be read as {ways}; put a * between names")
            if splits:
                return splits[0]
        return [longest]

    def meaning(self, word: Word) -> tuple[str, tuple[str, ...]]:
        """The name of a word, or its family and the texts of its indices."""
        name = self.scope.aliases.get(word.name, word.name)
        if name in self.scope.names or name in self.scope.callables:
            return name, ()
        splits = range(len(word.parts) - 1, 0, -1)
        for count in splits:
            family = self._family(word, count)
            if family in self.scope.families and all(map(self._is_index, word.parts[count:])):
                return family, word.parts[count:]
        for count in reversed(splits):
            part = word.parts[count]
            if part in self.variables or not _RUN.fullmatch(part):
                return self._family(word, count), word.parts[count:]
        return name, ()

    def knows(self, word: Word) -> bool:
        name, indices = self.meaning(word)
        if indices:
            return all(map(self._is_index, indices))
        scope = self.scope
        after = self.text[skip_space(self.text, word.end) :][:1]
        return (
            name in scope.names
            or name in scope.callables
            or name in self.variables
            or name in CONSTANTS
            or (name == "e" and after == "^")
            or (after == "(" and (name in FUNCTIONS or name in SELECTORS))
            or (after == "(" and "star" in word.marks and self._has_transform(name))
        )

    def _has_transform(self, name: str) -> bool:
        return not self.scope.closed or name.partition("_star")[0] in self.scope.callables

    def _family(self, word: Word, count: int) -> str:
        family = "_".join(word.parts[:count] + word.marks)
        return self.scope.aliases.get(family, family)

    def _is_index(self, part: str) -> bool:
        names = (self.scope.aliases.get(name, name) for name in _INDEX_WORD.findall(part))
        known = all(name in self.variables or name in self.scope.sizes for name in names)
        return known and not re.fullmatch(r"\d+[A-Za-z]+|[A-Za-z]+\d+", part)

    def _splits(self, start: int, end: int, seen: dict[int, list[list[Word]]]) -> list[list[Word]]:
        """Up to two ways to cover the run with known names."""
        if start >= end:
            return [[]]
        if start not in seen:
            seen[start] = [
                [word, *rest]
                for word in self._readings(start)
                if self.knows(word)
                for rest in self._splits(word.end, end, seen)
            ][:2]
        return seen[start]

    def _readings(self, start: int) -> Iterator[Word]:
        """Every way to read one name from here, the longest first."""
        text = self.text
        letter = text[start : start + 1]
        if letter.isascii() and letter.isalpha():
            for end in self._ends(start):
                yield from self._suffixed(Word(start, end, (text[start:end],)))
        elif head := self._head(start):
            yield from self._suffixed(head)

    def _ends(self, start: int) -> range:
        run = _RUN.match(self.text, start)
        end = run.end() if run else start
        return range(end, start if end - start <= _LONGEST_SPLIT else end - 1, -1)

    def _head(self, start: int) -> Word | None:
        """A Greek letter, or a name inside braces, a font or an accent."""
        text = self.text
        if text[start : start + 1] in LETTER_NAMES:
            return Word(start, start + 1, (LETTER_NAMES[text[start]],))
        command = _COMMAND.match(text, start)
        if command and command[1] in LETTER_COMMANDS:
            return Word(start, command.end(), (LETTER_COMMANDS[command[1]],))
        accent = command if command and command[1] in ACCENTS else None
        if not (opening := accent or _FONT.match(text, start)):
            return None
        begin, end, after = argument(text, opening.end())
        content = text[begin:end].strip()
        dressed = content.startswith("\\") or opening.end() > start
        content = re.sub(rf"^\\(?:{OLD_FONTS})(?![A-Za-z])\s*", "", content)
        # Bare braces make a name of one symbol only: {ab} is as open to splitting as ab.
        if len(content) > _LONGEST_SPLIT or (not dressed and len(content) > 1):
            return None
        inner = Vocabulary(content, self.scope, self.variables, latex=True)
        word = next(inner._readings(0), None)
        if word is None or word.end < len(content) or word.power:
            return None
        marks = (ACCENTS[accent[1]], *word.marks) if accent else word.marks
        upright = word.upright or (dressed and not accent)
        return Word(start, after, word.parts, marks, upright)

    def _suffixed(self, word: Word) -> Iterator[Word]:
        """The word with the subscripts and marks that follow it."""
        text = self.text
        if len(word.parts) + len(word.marks) > _LONGEST_SPLIT:
            raise SyntaxFault(word.start, "this name has too many subscripts")
        if order := _ORDER.match(text, word.end):
            marks = (*word.marks, "star", *["prime"] * int(order[1]))
            yield from self._suffixed(replace(word, end=order.end(), marks=marks))
        elif marked := _MARKS.match(text, word.end):
            found = re.findall(_MARK, marked.group())
            marks = (*word.marks, *("prime" if m in ("'", "\\prime") else "star" for m in found))
            yield from self._suffixed(replace(word, end=marked.end(), marks=marks))
        elif len(word.parts) == 1 and (power := _POWER_FIRST.match(text, word.end)):
            yield from self._suffixed(replace(word, end=power.end(), power=power.span(1)))
        elif lowered := _LOWERED.match(text, word.end):
            part = "".join(SUBSCRIPTS[letter] for letter in lowered.group())
            yield from self._suffixed(replace(word, end=lowered.end(), parts=(*word.parts, part)))
        elif underscore := _UNDERSCORE.match(text, word.end):
            for end, parts in self._subscripts(underscore.end()):
                if parts[0] in MARKS:
                    yield from self._suffixed(replace(word, end=end, marks=word.marks + parts))
                else:
                    yield from self._suffixed(replace(word, end=end, parts=word.parts + parts))
        else:
            yield word

    def _subscripts(self, start: int) -> Iterator[tuple[int, tuple[str, ...]]]:
        text = self.text
        if _RUN.match(text, start):
            yield from ((end, (text[start:end],)) for end in self._ends(start))
            return
        begin, end, after = argument(text, start)
        if re.fullmatch(rf"\\(?:{FONTS})", text[begin:end]) and text.startswith("{", after):
            after = closing_brace(text, after) + 1
            end = after
        bare = _COMMAND.sub(_letter, _DRESS.sub(" ", text[begin:end])).replace(" ", "")
        bare = "".join(LETTER_NAMES.get(letter, letter) for letter in bare)
        parts = tuple(re.split(r",|\\?_", bare))
        if not all(re.fullmatch(r"[A-Za-z0-9+\-*/()]+", part) for part in parts):
            raise SyntaxFault(start, "this subscript is neither a name nor an index")
        yield after, parts


def _letter(command: re.Match[str]) -> str:
    named = LETTER_COMMANDS | {"max": "max", "min": "min"}
    return named.get(command[1], command.group())
