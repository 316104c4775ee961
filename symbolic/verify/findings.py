"""What a check finds, in a form that a terminal, LaTeX and Markdown can each set."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from fractions import Fraction
from typing import Any

from .. import limits
from ..errors import UnreadableError
from ..notation import algebra
from ..notation.latex import latex
from ..notation.markdown import escape
from ..notation.names import natural_order
from ..notation.numbers import MP, Value, inexact, is_finite
from ..notation.printer import plain
from ..notation.tree import INFINITY, UNDEFINED, Call, Expr, Name, Neg, Number, Stages, is_larger
from ..sizes.results import Branch

Sentence = tuple[str | Expr, ...]
"""Words and maths in turn."""


class Verdict(StrEnum):
    HOLDS = "holds"
    DIFFERS = "differs"
    UNREADABLE = "unreadable"
    UNDECIDED = "undecided"


PAPER_AND_MODEL = ("the paper gives ", " and the model gives ")


@dataclass(frozen=True)
class Witness:
    """A point at which the paper and the model give different values."""

    point: Mapping[str, Value]
    printed: Value | None
    """None for a trend or an ordering."""
    model: Value
    clocks: Mapping[str, Expr] = field(default_factory=dict)
    """The distribution given to each general clock."""

    def sentence(self, words: tuple[str, str] = PAPER_AND_MODEL) -> Sentence:
        printed, model = told_apart(self.printed, self.model, fraction=True)
        laws = ("with ", *_equalities(self.clocks), ", ") if self.clocks else ()
        return (*laws, *at_point(self.point, fraction=True), words[0], printed, words[1], model)


@dataclass(frozen=True)
class Repair:
    mended: Stages
    edits: tuple[Sentence, ...]

    def sentences(self) -> list[Sentence]:
        if len(self.edits) == 1:
            return [("one edit mends it: ", *self.edits[0])]
        return [("two edits mend it: ", *self.edits[0]), ("and ", *self.edits[1])]

    def as_dict(self) -> dict[str, Any]:
        whole = self.mended.written_out()
        # Abbreviations that use each other can be astronomically long when written out.
        kept = self.mended if is_larger(whole, limits.TERMS.most) else Stages(whole)
        where = [(name, plain(part)) for name, part in kept.where]
        return {"formula": plain(kept.body), "where": where, "edits": list(map(spell, self.edits))}


@dataclass(frozen=True)
class Cell:
    """One number of a table."""

    row: int
    column: str
    inputs: tuple[Expr, ...]
    printed: str
    outcome: "Outcome"
    cause: str | None

    def sentence(self, *, with_cause: bool = True) -> Sentence:
        inputs = [part for value in self.inputs for part in (", ", value)][1:]
        place = (f"row {self.row}", *((" (", *inputs, ")") if inputs else ()), f", {self.column}: ")
        grounds = self.outcome.sentences[0]
        cause = (f"; it {self.cause}",) if self.cause and with_cause else ()
        return (*place, *(grounds[-4:] if self.outcome.witness else grounds), *cause)

    def as_dict(self) -> dict[str, Any]:
        witness = self.outcome.witness
        return {
            "row": self.row,
            "column": self.column,
            "printed": self.printed,
            "verdict": self.outcome.verdict.value,
            "model": witness and plain(value_tree(witness.model, 15)),
            "cause": self.cause,
        }


@dataclass(frozen=True)
class Outcome:
    """The result of one check."""

    verdict: Verdict
    sentences: tuple[Sentence, ...] = ()
    witness: Witness | None = None
    printed: Stages | None = None
    """The printed formula, as it was read."""
    repair: Repair | None = None
    cells: tuple[Cell, ...] = ()
    second_reader: str | None = None
    general: tuple[Branch, ...] = ()
    """For a claim about every size, the model's own formula."""


def worst_verdict(verdicts: Iterable[Verdict]) -> Verdict:
    order = [Verdict.DIFFERS, Verdict.UNREADABLE, Verdict.UNDECIDED, Verdict.HOLDS]
    return min(verdicts, key=order.index, default=Verdict.UNDECIDED)


def combined(checks: Sequence[Callable[[], Outcome]], names: str | Sequence[Sentence]) -> Outcome:
    """The outcome of a claim with several parts, which have names or are counted under one."""
    if len(checks) == 1:
        return checks[0]()
    outcomes = []
    for check in checks:
        try:
            outcomes.append(check())
        except UnreadableError as error:
            outcomes.append(Outcome(Verdict.UNREADABLE, ((error.cause,),)))
    verdict = worst_verdict(outcome.verdict for outcome in outcomes)
    worst = next((o for o in outcomes if o.verdict is verdict), Outcome(verdict))
    if verdict is Verdict.HOLDS and len({outcome.sentences for outcome in outcomes}) == 1:
        return Outcome(verdict, worst.sentences)
    alike: dict[tuple[str, tuple[Sentence, ...]], list[str | Expr]] = {}
    for n, outcome in enumerate(outcomes):
        name = (f"{names} {n + 1} of {len(checks)}",) if isinstance(names, str) else names[n]
        if outcome.sentences:
            alike.setdefault((outcome.verdict.value, outcome.sentences), []).extend(
                [", and ", *name]
            )
    sentences: list[Sentence] = []
    for (word, (first, *rest)), parts in alike.items():
        sentences += [(*parts[1:], f" {'is ' * word.startswith('un')}{word}: ", *first), *rest]
    return replace(worst, sentences=tuple(sentences))


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim."""

    label: str
    measure: str | None
    variant: str | None
    note: str | None
    """What the model file says of its transcription."""
    kind: str
    """The key that makes the claim, such as `latex` or `table`."""
    _outcome: Outcome = field(repr=False)

    @property
    def verdict(self) -> Verdict:
        return self._outcome.verdict

    @property
    def details(self) -> list[str]:
        """The grounds of the verdict, a sentence each."""
        return [spell(sentence) for sentence in self._outcome.sentences]

    @property
    def repair(self) -> dict[str, Any] | None:
        """The mended `formula` and its `edits`, if a repair was found and proved."""
        return self._outcome.repair.as_dict() if self._outcome.repair else None

    def as_dict(self) -> dict[str, Any]:
        """The finding as `verify --json` gives it."""
        witness = self._outcome.witness
        return {
            "label": self.label,
            "measure": self.measure,
            "variant": self.variant,
            "kind": self.kind,
            "verdict": self.verdict.value,
            "details": self.details,
            "note": self.note,
            "witness": witness
            and {
                "at": {name: _exact(witness.point[name]) for name in _ordered(witness.point)},
                "clocks": {name: plain(law) for name, law in witness.clocks.items()},
                "printed": None if witness.printed is None else _exact(witness.printed),
                "model": _exact(witness.model),
            },
            "repair": self.repair,
            "cells": [cell.as_dict() for cell in self._outcome.cells],
            "second_reader": self._outcome.second_reader,
            "general": [case.as_dict() for case in self._outcome.general],
        }

    def _repr_markdown_(self) -> str:
        about = f" ({escape(self.measure)})" if self.measure else ""
        sentences = (spell(s, lambda e: f"${latex(e)}$", escape) for s in self._outcome.sentences)
        head = f"**{escape(self.label.strip())}**{about}: {self.verdict.value}\n"
        return "\n".join([head, *(f"- {sentence}" for sentence in sentences)])

    def __str__(self) -> str:
        head = "  ".join(filter(None, [self.label, self.measure, self.verdict.value]))
        return "\n  ".join([head, *self.details])


def tally(findings: Iterable[Finding]) -> str:
    """Such as "5 claims: 4 hold, 1 differs"."""
    counts = Counter(finding.verdict for finding in findings)
    plural = {Verdict.HOLDS: "hold", Verdict.DIFFERS: "differ"}
    parts = [f"{n} {plural.get(v, v) if n > 1 else v}" for v in Verdict if (n := counts[v])]
    return f"{counts.total()} claim{'s' * (counts.total() != 1)}: {', '.join(parts) or 'none'}"


def spell(
    sentence: Sentence, maths: Callable[[Expr], str] = plain, words: Callable[[str], str] = str
) -> str:
    return "".join(words(part) if isinstance(part, str) else maths(part) for part in sentence)


def in_a_list(items: Iterable[Expr]) -> Sentence:
    """Such as "a, b and c"."""
    parts: list[str | Expr] = [part for item in items for part in (", ", item)][1:]
    return (*parts[:-2], " and ", parts[-1]) if parts[1:] else tuple(parts)


def at_point(point: Mapping[str, Value], *, fraction: bool = False) -> Sentence:
    """Such as "at λ = 1, μ = 1/2 ", or nothing for a point with no parameters."""
    trees = {}
    for name in _ordered(point):
        trees[name] = value_tree(point[name], 15, fraction=fraction)
        if algebra.constant(trees[name]) != point[name]:
            trees[name] = value_tree(point[name], 15, fraction=True)
    values = _equalities(trees)
    word = "with " if any(isinstance(part, str) and "every" in part for part in values) else "at "
    return (word, *values, " ") if point else ()


def _equalities(values: Mapping[str, Expr]) -> Sentence:
    """In a long list, names with one value share it: α = β = 1."""
    groups: dict[object, list[str]] = {}
    for name, value in values.items():
        groups.setdefault(value if len(values) > 4 else name, []).append(name)
    parts: list[str | Expr] = []
    for names in groups.values():
        if len(names) > 12 and 2 * len(names) > len(values):
            last: Sentence = ("every other parameter at ", values[names[0]])
            rest = {name: value for name, value in values.items() if name not in names}
            return (
                (*_equalities(rest), " and ", *last) if rest else ("every parameter at ", last[1])
            )
        parts += [", ", Call("==", (*map(Name, names), values[names[0]]))]
    return tuple(parts[1:])


def told_apart(first: Value, second: Value, *, fraction: bool = False) -> tuple[Expr, Expr]:
    """Two values, with enough digits to show that they differ."""
    digits = 7
    while (
        digits < 50 and first != second and value_text(first, digits) == value_text(second, digits)
    ):
        digits += 3
    return value_tree(first, digits, fraction=fraction), value_tree(
        second, digits, fraction=fraction
    )


def value_text(value: Value, digits: int) -> str:
    """A finite value as a decimal."""
    text = str(MP.nstr(inexact(value), digits, min_fixed=-5, max_fixed=max(digits, 12)))
    return text.replace(".0e", "e").replace("e+", "e").removesuffix(".0")


def value_tree(value: Value, digits: int = 7, *, fraction: bool = False) -> Expr:
    """A value for reading. A short fraction is kept if that is asked for."""
    if not is_finite(value):
        return UNDEFINED if MP.isnan(value) else INFINITY if value > 0 else Neg(INFINITY)
    text = value_text(abs(value), digits)
    size = Number(Fraction(text) if abs(MP.mag(inexact(value))) < 9000 else Fraction(0), text)
    short = isinstance(value, Fraction) and abs(value.numerator) < 10**5 > value.denominator
    if short and fraction:
        return algebra.number(value)
    return Neg(size) if value < 0 else size


def _ordered(point: Mapping[str, Value]) -> list[str]:
    return sorted(point, key=natural_order)


def _exact(value: Value) -> str:
    if (
        isinstance(value, Fraction)
        and value.denominator.bit_length() + value.numerator.bit_length() < 999
    ):
        return str(value)
    return plain(value_tree(value, 15))
