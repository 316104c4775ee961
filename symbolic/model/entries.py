"""The values of a model file or of Python data, each with its place, checked as they are taken."""

import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn

from .. import limits
from ..errors import Place, SojournError, did_you_mean, listed, located
from ..notation import algebra
from ..notation.names import Scope
from ..notation.reader import ANY_NAME, read_formula, read_name
from ..notation.tree import Expr

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Origin:
    """A file with the line of each value, or a call or an option, which has no lines."""

    source: str
    lines: Mapping[KeyPath, int] | None = None
    folder: Path = Path()
    symbols: dict[str, Any] = field(default_factory=dict)
    """The user's own SymPy symbols, so that results can be given in them."""


@dataclass(frozen=True)
class Entry:
    value: Any
    path: KeyPath
    origin: Origin

    @property
    def place(self) -> Place:
        source, lines = self.origin.source, self.origin.lines
        if lines is None:
            keys = "".join(f"[{k}]" if isinstance(k, int) else f" {k}" for k in self.path)
            return Place(source + keys)
        known = (self.path[:n] for n in range(len(self.path), 0, -1) if self.path[:n] in lines)
        return Place(source, lines.get(next(known, ()), 1))

    @property
    def key(self) -> str:
        return next((key for key in reversed(self.path) if isinstance(key, str)), "this")

    def fail(self, cause: str) -> NoReturn:
        raise SojournError(cause, self.place)

    def table(self, allowed: Collection[str] | None = None) -> dict[str, "Entry"]:
        if not isinstance(self.value, Mapping):
            self.fail(f"`{self.key}` must be a table of keys and values")
        entries = {
            str(k): Entry(v, (*self.path, str(k)), self.origin) for k, v in self.value.items()
        }
        for key, entry in entries.items():
            if allowed is not None and key not in allowed:
                hint = did_you_mean(key, allowed) or f" The keys here are {listed(allowed, 30)}."
                entry.fail(f'unknown key "{key}".{hint}')
        return entries

    def named(self) -> dict[str, "Entry"]:
        """A table whose keys are names, by their plain spellings."""
        entries: dict[str, Entry] = {}
        for key, entry in self.table().items():
            try:
                name = read_name(key)
            except SojournError as error:
                error.place = error.place or entry.place
                raise
            if name in entries:
                entry.fail(f'"{name}" is given twice')
            entries[name] = entry
        return entries

    def items(self) -> list["Entry"]:
        """The items of a list. A single value counts as a list of one."""
        value = self.value
        if isinstance(value, str | Mapping) or not isinstance(value, Iterable):
            return [self]
        return [Entry(item, (*self.path, n), self.origin) for n, item in enumerate(value)]

    def text(self) -> str:
        if not isinstance(self.value, str):
            self.fail(f"`{self.key}` must be text, in quotes")
        return self.value

    def word(self) -> str:
        """Text, or a whole number that stands for its digits, as a state's name may."""
        whole = isinstance(self.value, numbers.Integral) and not isinstance(self.value, bool)
        return str(self.value) if whole else self.text()

    def maths(self, scope: Scope = ANY_NAME) -> Expr:
        """A number, a text or a SymPy expression as a tree. Decimals are exact."""
        value = self.value
        with located(self.place):
            if isinstance(value, str):
                return read_formula(value, scope)
            if isinstance(value, Expr):
                return value
            if hasattr(value, "free_symbols"):
                from ..notation.sympy_bridge import from_sympy

                self.origin.symbols.update({read_name(s.name): s for s in value.free_symbols})
                return from_sympy(value)
            if isinstance(value, numbers.Rational) and not isinstance(value, bool):
                return algebra.number(Fraction(int(value.numerator), int(value.denominator)))
            if isinstance(value, Decimal) and value.is_finite():
                limits.DIGITS.check(abs(value.adjusted()) + len(value.as_tuple().digits))
                return algebra.number(Fraction(value))
            real = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if real and math.isfinite(value):
                return algebra.number(Fraction(repr(float(value))))
            raise SojournError(f"`{self.key}` must be a finite number or maths, not {value!s:.40}")
