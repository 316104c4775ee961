"""Printed numbers: one alone, or a table cell by cell."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from statistics import median

from ..errors import SojournError, UnreadableError, located
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.number_table import Column, NumberTable, Record, read_number_table
from ..model.ranges import read_span
from ..model.system import System
from ..notation.numbers import evaluate, to_float
from ..notation.printer import plain
from ..notation.tree import Call, Expr, Name, free_names
from ..solve.evaluator import Evaluator, Values
from .cells import Causes
from .figures import check_figure, read_figure
from .findings import Cell, Outcome, Sentence, Verdict, value_tree, worst_verdict

_BLANK = {"", "-", "–", "—"}
_MOST_NAMED = 4


def check_value(system: System, claim: Claim, causes: Causes) -> Outcome:
    evaluator, measure = Evaluator(system), claim.keys["measure"]
    setting = evaluator.setting(measure, claim.named("at"))
    outcome = check_figure(evaluator, setting, figure := read_figure(claim.keys["value"]))
    if outcome.witness:
        cause = causes.of(figure, outcome.witness.model, setting, measure.maths(system.scope))
        return replace(outcome, sentences=(*outcome.sentences, *[(f"it {cause}",)] * bool(cause)))
    return outcome


def check_table(system: System, claim: Claim, causes: Causes) -> Outcome:
    table = read_number_table(claim.keys["table"], system, claim.keys.get("measure"))
    checker = _Checker(system, table, causes)
    given: Values = claim.named("at")
    notes: list[Sentence] = []
    if "unstated" in claim.keys:
        given, notes = checker.best_values(given, claim.named("unstated"))
    cells = [cell for record in table.records for cell in checker.cells(record, given)]
    counts = Counter(cell.outcome.verdict for cell in cells)
    verdict = worst_verdict(counts)
    if verdict is Verdict.HOLDS:
        return Outcome(verdict, ((f"all {len(cells)} cells hold",), *notes), cells=tuple(cells))
    words = {Verdict.HOLDS: "hold", Verdict.DIFFERS: "differ"}
    parts = (f"{counts[v]} {words.get(v, v) if counts[v] > 1 else v}" for v in Verdict if counts[v])
    sentences: list[Sentence] = [(f"of {len(cells)} cells, {', '.join(parts)}",), *notes]
    failed = [cell for cell in cells if cell.outcome.verdict is not Verdict.HOLDS]
    common = Counter(cell.cause for cell in failed if cell.cause and "formula" in cell.cause)
    for cause, count in common.items():
        share = (
            "each of those that differ" if count == counts[Verdict.DIFFERS] else f"each of {count}"
        )
        sentences += [(f"{share} {cause}",)] * (count > 1)
    shown = failed[: _MOST_NAMED if len(failed) <= _MOST_NAMED else 2]
    sentences += [cell.sentence(with_cause=common[cell.cause or ""] < 2) for cell in shown]
    sentences += checker.implied_values(cells, given)
    witness = next((cell.outcome.witness for cell in failed if cell.outcome.witness), None)
    return Outcome(verdict, tuple(sentences), witness, cells=tuple(cells))


class _Checker:
    def __init__(self, system: System, table: NumberTable, causes: Causes) -> None:
        self.system, self.table, self.causes = system, table, causes
        self.evaluator = cache(lambda variant: Evaluator(system.changed({}, variant)))

    def cells(self, record: Record, given: Values, *, explain: bool = True) -> Iterator[Cell]:
        place = tuple(
            Call("==", (Name(n), e.maths()))
            for n, e in record.values.items()
            if n not in self.system.clocks
        )
        row = self.table.records.index(record) + 1
        for column, text in zip(self.table.columns, record.cells, strict=True):
            if text in _BLANK:
                continue
            with located(column.measure.place):
                evaluator = self.evaluator(column.variant)
                setting = evaluator.setting(
                    column.measure, {**given, **column.values, **record.values}
                )
                cause = None
                try:
                    outcome = check_figure(evaluator, setting, figure := read_figure(text))
                except UnreadableError as error:
                    outcome = Outcome(Verdict.UNREADABLE, ((error.cause,),))
                if outcome.witness and explain:
                    written = column.measure.maths(self.system.scope)
                    cause = self.causes.of(figure, outcome.witness.model, setting, written)
            yield Cell(row, column.heading, place, text, outcome, cause)

    def best_values(
        self, given: Values, unstated: Mapping[str, Entry]
    ) -> tuple[Values, list[Sentence]]:
        """Of the values that the paper may have used, those that give most of its first rows."""
        sizes = self.system.sizes
        spans = {n: read_span(e, sizes, whole=n in sizes) for n, e in unstated.items()}
        options = [
            dict(zip(spans, x, strict=True)) for x in product(*(s.grid() for s in spans.values()))
        ]

        def score(option: Values) -> int:
            rows = self.table.records[:2]
            cells = (c for r in rows for c in self.cells(r, {**given, **option}, explain=False))
            return sum(cell.outcome.verdict is Verdict.HOLDS for cell in cells)

        scores = list(map(score, options))
        tried = ", ".join(f"{name} in {entry.value}" for name, entry in unstated.items())
        if not max(scores):
            return given, [(f"no {tried} gives any cell of its first rows",)]
        best = options[scores.index(max(scores))]
        shown = ", ".join(f"{name} = {plain(value_tree(value))}" for name, value in best.items())
        return {**given, **best}, [
            (f"of {tried}, its first rows fit {shown} best, which is taken",)
        ]

    def implied_values(self, cells: list[Cell], given: Values) -> Iterator[Sentence]:
        """A column that is defined by others may show that the table was made at another value."""
        wrong = {cell.column for cell in cells if cell.outcome.verdict is Verdict.DIFFERS}
        columns = {str(column.measure.value): n for n, column in enumerate(self.table.columns)}
        for column in self.table.columns:
            own = self.system.description.measures.get(str(column.measure.value))
            names = free_names(own.content) if own else set()
            free = sorted(names - columns.keys() - set(self.table.inputs))
            if own and column.heading in wrong and names & columns.keys() and len(free) == 1:
                with suppress(SojournError, ArithmeticError, KeyError):
                    yield from self._implied(column, own.content, free[0], columns, given)

    def _implied(
        self, column: Column, definition: Expr, name: str, columns: Mapping[str, int], given: Values
    ) -> Iterator[Sentence]:
        from scipy.optimize import newton

        roots = []
        for record in self.table.records:
            point = (
                self.evaluator(column.variant)
                .setting(column.measure, {**given, **record.values})
                .point
            )
            with suppress(UnreadableError, RuntimeError):
                used = free_names(definition) & columns.keys() | {str(column.measure.value)}
                known = {**point, **{m: read_figure(record.cells[columns[m]]).value for m in used}}

                def gap(x: float, known: Mapping[str, Fraction] = known) -> float:
                    value = evaluate(definition, {**known, name: Fraction(2.0**x)})
                    return to_float(value / known[str(column.measure.value)]) ** -1 - 1

                roots.append(2.0 ** float(newton(gap, 0.0, x1=-1.0, maxiter=200)))
        if len(roots) < 3:
            return
        middle, stated = median(roots), to_float(point[name])
        if max(abs(root / middle - 1) for root in roots) < 0.01 < abs(stated / middle - 1):
            implied, others = (
                Fraction(f"{middle:.2g}"),
                sorted(free_names(definition) & columns.keys()),
            )
            yield (
                f"its own columns {column.heading} and {', '.join(others)} imply ",
                Call("==", (Name(name), value_tree(implied))),
                ", to within 1% in each row, and not ",
                value_tree(point[name]),
            )
