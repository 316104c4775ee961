"""Limits on input, set well above real use, so that a slip cannot exhaust time or memory."""

from dataclasses import dataclass
from fractions import Fraction

from .errors import LimitError


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    unit: str

    def check(self, amount: float | Fraction) -> None:
        if amount > self.most:
            raise LimitError(f'this is past the limit "{self.name}": {self.most:,} {self.unit}')


FILE_SIZE = Limit("file size", 10_000_000, "bytes")
FORMULA_LENGTH = Limit("formula length", 300_000, "characters")
NESTING = Limit("nesting", 100, "levels")
POWER = Limit("power", 10_000, "as an exponent or under a factorial")
DIGITS = Limit("digits", 4_000, "digits in one number")
TERMS = Limit("terms", 200_000, "terms in a formula once its sums and measures are written out")
STATES = Limit("states", 100_000, "states")
STEPS = Limit("loop steps", 1_000_000, "steps of the `for` clauses")
POINTS = Limit("points", 5_000_000, "points in a range or a sweep")
