"""The values over which a parameter is varied: a list, or `low..high`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from .. import limits
from ..errors import located
from ..notation import algebra
from ..notation.numbers import MP, evaluate, is_finite, real_part
from ..notation.tree import Expr
from .csv_file import split_commas
from .entries import Entry

_RANGE = re.compile(
    r"(?P<low>.+?)\.\.(?P<high>.+?)(?:\s+step\s+(?P<step>.+?)|\s+points\s+(?P<points>\d{1,9}))?"
    r"(?P<log>\s+log)?\s*"
)
POINTS = 51


@dataclass(frozen=True)
class Span:
    low: Fraction
    high: Fraction | None
    """None for no upper end."""
    listed: tuple[Fraction, ...] | None = None
    """The values, unless it has every one between its ends."""
    log: bool = False

    def grid(self, count: int = POINTS) -> tuple[Fraction, ...]:
        if self.listed is not None:
            return self.listed
        if self.high is None:
            return tuple(
                self.low + x
                for x in Span(Fraction(1, 10**4), Fraction(10**4), log=True).grid(count)
            )
        shares = [Fraction(n, max(1, count - 1)) for n in range(count)]
        if not self.log:
            return tuple(self.low + (self.high - self.low) * share for share in shares)
        ratio = float(self.high / self.low)
        inner = (Fraction(f"{float(self.low) * ratio ** float(x):.6g}") for x in shares[1:-1])
        return (self.low, *inner, self.high)


EVERY = Span(Fraction(0), None)


def read_span(entry: Entry, sizes: Mapping[str, Expr], *, whole: bool = False) -> Span:
    """`whole` is for a size, which takes each whole number of a range."""

    def number(value: object) -> Fraction:
        with located(entry.place):
            tree = algebra.instantiate(replace(entry, value=value).maths(), sizes)
            found = real_part(evaluate(tree, {}))
        if not is_finite(found):
            entry.fail(f"{value} is not a finite number")
        return found if isinstance(found, Fraction) else Fraction(MP.nstr(found, 17))

    found = _RANGE.fullmatch(entry.value) if isinstance(entry.value, str) else None
    if not found:
        text = isinstance(entry.value, str)
        items = split_commas(entry.value) if text else [item.value for item in entry.items()]
        if not (values := tuple(map(number, items))):
            entry.fail('give some values, as in "0.1, 0.5" or "0.1..0.9"')
        return Span(min(values), max(values), values)
    low = number(found["low"])
    if found["high"].strip() in ("inf", "∞") and not (whole or found["step"] or found["points"]):
        return Span(low, None)
    span = Span(low, high := number(found["high"]), log=bool(found["log"]))
    if high < low or (span.log and (low <= 0 or found["step"])):
        entry.fail("a range runs from low to high; with `log` it starts above 0, and has no step")
    step = number(found["step"]) if found["step"] else Fraction(1) if whole else None
    with located(entry.place):
        if found["points"]:
            limits.POINTS.check(count := max(2, int(found["points"])))
            return replace(span, listed=span.grid(count))
        if step is None:
            return span
        if step <= 0:
            entry.fail("a step must be positive")
        limits.POINTS.check(count := int((high - low) / step) + 1)
    return replace(span, listed=tuple(low + n * step for n in range(count)))
