"""Checking a printed number, which may be rounded or cut at its last digit."""

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from .. import limits
from ..errors import UnreadableError
from ..model.entries import Entry
from ..model.quantities import Instant, has_quantity
from ..notation import algebra
from ..notation.names import SUPERSCRIPTS, unify_letters
from ..notation.numbers import MP, Value, inexact, is_finite
from ..notation.tree import INFINITY, Expr, Neg, Number, free_names
from ..solve.derivation import derive
from ..solve.evaluator import Evaluator, MissingError, Setting
from ..solve.values import Solution, agree
from .findings import Outcome, Verdict, Witness, at_point, value_text, value_tree

_FIGURE = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)"
    r"(?:[eE](?P<power>[+-]?[0-9]+)|(?:\*|x|\\times|\\cdot)10\^?[{(]?(?P<tens>[+-]?[0-9]+)[})]?)?"
    r"(?P<percent>\\?%)?"
)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:(?:,[0-9]{3})+\.[0-9]+|(?:,[0-9]{3}){2,})")
_COMMA = re.compile(r"(?![+-]?[1-9][0-9]{0,2},[0-9]{3}(?![0-9]))[+-]?[0-9]+,[0-9]+[^,.]*")


@dataclass(frozen=True)
class Figure:
    """A number as printed."""

    value: Value
    unit: Fraction
    """The worth of its last digit."""
    tree: Expr

    def fits(self, value: Value, error: float = 1e-45) -> bool | None:
        """Whether it is the value, rounded or cut; None if the value's own error could decide."""
        if not (is_finite(value) and is_finite(self.value)):
            return bool(inexact(value) == inexact(self.value))
        if isinstance(value, Fraction):
            return self._fits(value)
        exact = Fraction(MP.nstr(value, MP.dps)) if MP.mag(value) > -9000 else Fraction(0)
        low, high = sorted(exact * (1 + sign * Fraction(error)) for sign in (-1, 1))
        verdicts = {self._fits(low), self._fits(high), self._fits(min(max(self.value, low), high))}
        return verdicts.pop() if len(verdicts) == 1 else None

    def _fits(self, value: Fraction) -> bool:
        rounded = abs(value - self.value) <= self.unit / 2
        return bool(rounded or int(value / self.unit) * self.unit == self.value)


def read_figure(entry: Entry | str) -> Figure:
    """TOML keeps the digits of a bare number as written, so quotes are optional."""
    written = entry if isinstance(entry, str) else entry.value
    text = unify_letters(f"{written:f}" if _is_plain_decimal(written) else str(written))
    text = re.sub(r"\$|\\[,;! ]|(?<![0-9])\s|\s(?![0-9])|\s(?=[0-9]{3}(?![0-9]))", "", text.strip())
    text = re.sub(r"\{([,.])\}", r"\1", text.translate(str.maketrans(SUPERSCRIPTS)))
    if text.lower() in ("inf", "infinity", "∞", r"\infty"):
        return Figure(MP.inf, Fraction(0), INFINITY)
    if _GROUPED.fullmatch(text):
        text = text.replace(",", "")
    elif _COMMA.fullmatch(text):
        text = text.replace(",", ".")
    if not (found := _FIGURE.fullmatch(text)):
        hint = "; a comma may be a decimal sign or mark the thousands" if "," in text else ""
        raise UnreadableError(f'"{written}" is not one number{hint}')
    limits.DIGITS.check(len(text) + abs(float(found["power"] or found["tens"] or 0)))
    power = int(found["power"] or found["tens"] or 0) - 2 * bool(found["percent"])
    digits = found["digits"].rstrip(".") + (f"e{power}" if power else "")
    unit = Fraction(10) ** (power - len(found["digits"].partition(".")[2]))
    size = Number(Fraction(digits), digits)
    if found["sign"] == "-":
        return Figure(-size.value, unit, Neg(size))
    return Figure(size.value, unit, size)


def _is_plain_decimal(value: object) -> bool:
    return isinstance(value, Decimal) and value.is_finite() and -99 < value.adjusted() < 0


def check_figure(evaluator: Evaluator, setting: Setting, figure: Figure) -> Outcome:
    system, measure, point = setting
    names = system.chain_parameters | free_names(measure)
    try:
        value, error = evaluator.estimate(setting)
    except MissingError as missing:
        return Outcome(Verdict.UNDECIDED, ((missing.cause,),))
    fits = figure.fits(value, error)
    if fits is None and system.clockwork and not has_quantity(measure, Instant):
        # Quadrature in floats has too few digits, and the formula may have more.
        derived, solution = derive(system, measure), Solution(system, point)
        finer = (
            solution.value(derived.stages)
            if derived.bound not in derived.stages.names()
            else MP.nan
        )
        fits = (
            figure.fits(finer, max(solution.error, 1e-30) * 100)
            if agree(finer, value, error)
            else None
        )
    if fits:
        return Outcome(Verdict.HOLDS)
    model = as_decimal(value, figure)
    if fits is None:
        reason = ", which is not known well enough to tell"
        return Outcome(Verdict.UNDECIDED, (("the model gives ", model, reason),))
    shown = {name: point[name] for name in names if name in point}
    sentence = (*at_point(shown), "the paper gives ", figure.tree, " and the model gives ", model)
    return Outcome(Verdict.DIFFERS, (sentence,), Witness(shown, figure.value, value))


def as_decimal(value: Value, figure: Figure) -> Expr:
    """A value with two digits more than a figure shows."""
    if not (is_finite(value) and figure.unit):
        return value_tree(value)
    digits = len(str(int(abs(figure.value) / figure.unit))) + 2
    text = value_text(abs(value), max(digits, 6))
    size = Number(Fraction(text), text)
    return algebra.neg(size) if value < 0 else size
