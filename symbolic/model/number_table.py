"""A table of numbers as a paper prints it: which columns are inputs, and what the others hold."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from ..errors import Place, SojournError, located
from ..notation.reader import read_name
from .csv_file import Row, read_rows, split_commas
from .entries import Entry, Origin
from .system import VARIABLES, System

_AT = re.compile(r"(?:^|\s)(?:at|with|when)\s+(?=[^=]+=)")


@dataclass(frozen=True)
class Column:
    heading: str
    measure: Entry
    variant: str | None
    values: Mapping[str, Entry]


@dataclass(frozen=True)
class Record:
    values: Mapping[str, Entry]
    cells: tuple[str, ...]
    """One for each column that is no input."""


@dataclass(frozen=True)
class NumberTable:
    inputs: tuple[str, ...]
    columns: tuple[Column, ...]
    records: tuple[Record, ...]


def entry_at(value: object, key: str, place: Place) -> Entry:
    return Entry(value, (key,), Origin(place.source, {(key,): place.line or 1}))


def input_name(heading: str, system: System) -> str | None:
    """The parameter, size, clock or variable that a heading names."""
    known = {*system.scope.names, *system.members.values(), *system.clocks, *VARIABLES}
    with suppress(SojournError):
        if (name := read_name(heading.strip("$ "))) in known:
            return name
    return None


def read_number_table(entry: Entry, system: System, measure: Entry | None) -> NumberTable:
    """The headings are the first row, or the first column if that has no numbers."""
    rows = read_rows(entry)
    if not re.search(r"^[\s$]*[-+−.\d]|\(", rows[1].cells[0]) or _is_heading(rows[1].cells[0]):
        rows = [
            Row(cells, rows[0].place) for cells in zip(*(row.cells for row in rows), strict=True)
        ]
    header, place = rows[0].cells, rows[0].place
    inputs = {n: name for n, heading in enumerate(header) if (name := input_name(heading, system))}
    if len(set(inputs.values())) < len(inputs):
        raise SojournError("two columns have the same heading", place)
    outputs = [n for n in range(len(header)) if n not in inputs]
    if not outputs:
        raise SojournError("every column is a parameter's; head one with a measure", place)
    records = (
        Record(
            {
                name: entry_at(row.cells[n].strip("$ "), name, row.place)
                for n, name in inputs.items()
            },
            tuple(row.cells[n] for n in outputs),
        )
        for row in rows[1:]
    )
    columns = (read_column(header[n], place, measure) for n in outputs)
    return NumberTable(tuple(inputs.values()), tuple(columns), tuple(records))


def _is_heading(cell: str) -> bool:
    return bool(
        re.match(r"\s*(?:availability|reliability|probability|total|entries|frequency)\(", cell)
    )


def read_column(heading: str, place: Place, measure: Entry | None) -> Column:
    """A measure, some values such as `lambda=0.3, mu=0.7`, or a measure `at` some values."""
    written, *rest = _AT.split(heading.strip("$ "), maxsplit=1)
    if not rest and re.match(r"[^()=]+=", written):
        written, rest = "", [written]
    values = {}
    with located(place):
        for part in split_commas(rest[0]) if rest else ():
            name, equals, value = part.partition("=")
            if not equals:
                raise SojournError(f'in the heading "{heading}", write each value as NAME=VALUE')
            values[read_name(name)] = entry_at(value.strip(), name.strip(), place)
        if not (written.strip() or measure):
            raise SojournError(
                f'the heading "{heading}" names no measure, and there is no `measure`'
            )
    variant = values.pop("variant").text() if "variant" in values else None
    own = entry_at(written.strip(), "measure", place)
    return Column(
        heading, own if written.strip() or not measure else replace(measure), variant, values
    )
