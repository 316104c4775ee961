"""Rows of cells, as a spreadsheet saves them or as they are pasted from a paper."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import Place, SojournError, located
from .entries import Entry
from .files import read_text

_SEPARATORS = "\t|;&,"
_RULE = re.compile(r"```\w*|[\s|:+=-]*[-=]{3}[\s|:+=-]*|\s*\\(?:hline|(?:top|mid|bottom)rule)\s*")
_THOUSANDS = re.compile(r"(?<![\d.,_])[1-9]\d{0,2},\d{3}(?!\d)")
_COMMA = re.compile(r"\[[^\]]*\]|_\{[^}]*\}|[a-z]{3,}\([^()]*\)|((?<=\d),(?=\d))")
_SNIFFED = 200


@dataclass(frozen=True)
class Row:
    cells: tuple[str, ...]
    place: Place


def read_rows(entry: Entry) -> list[Row]:
    """The rows of the file that an entry names, or of its own lines or lists."""
    if not isinstance(entry.value, str):
        rows = (Row(tuple(_text(c.value) for c in row.items()), row.place) for row in entry.items())
        return _trimmed(list(rows), entry.place)
    if "\n" in entry.value:
        return split_rows(entry.value, entry.place.source, entry.place.line or 1)
    with located(entry.place):
        return read_csv(entry.origin.folder / entry.value)


def _text(value: object) -> str:
    return str(value).strip()


def read_csv(path: Path) -> list[Row]:
    return split_rows(read_text(path), str(path), 1)


def split_rows(text: str, source: str, first_line: int) -> list[Row]:
    """The header and the rows below it, all of one length, with a point in each decimal."""
    lines = ["" if _RULE.fullmatch(line) else line for line in text.split("\n")]
    if stated := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    separator = stated[1] if stated else max(_SEPARATORS, key=lambda s: _fit(lines, s))
    if separator == "&":
        lines = [re.sub(r"\\\\\s*(?:\\hline\s*)?$", "", line) for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        rows = [
            Row(
                tuple(cell.strip() for cell in row), Place(source, first_line + reader.line_num - 1)
            )
            for row in reader
        ]
    except csv.Error as error:
        place = Place(source, first_line + reader.line_num - 1)
        raise SojournError(f"this is not valid CSV: {error}", place) from None
    return _with_points(_trimmed(rows, Place(source, first_line)))


def _fit(lines: list[str], separator: str) -> bool:
    """Whether most lines have this separator outside quotes."""
    filled = [re.sub(r'"[^"]*"', "", line) for line in lines[:_SNIFFED] if line.strip(" \t,;")]
    having = [separator in line.strip(" ") for line in filled]
    return sum(having) >= 2 and (2 * sum(having) > len(having) or all(having[-2:]))


def _trimmed(rows: list[Row], place: Place) -> list[Row]:
    """Without empty rows and columns, comments, and any title above the header."""
    rows = [row for row in rows if any(row.cells) and not row.cells[0].startswith("# ")]
    counts = [sum(map(bool, row.cells)) for row in rows]
    wide = [n for n, count in enumerate(counts) if count >= max(2, max(counts) - 1)]
    # A title with a comma in it has two cells, and the header below it has more or no corner.
    if wide[1:] and counts[wide[0]] == 2 and not any(rows[wide[0]].cells[2:]):
        below = rows[wide[1]].cells
        wide = (
            wide[1:]
            if all(below[1:3]) and len(below) > 2 and " " in "".join(rows[wide[0]].cells)
            else wide
        )
    rows = rows[wide[0] :] if wide else rows
    if len(rows) < 2:
        raise SojournError("a table needs a header, and at least one row below it", place)
    used = sorted({n for row in rows for n, cell in enumerate(row.cells) if cell})
    return [
        Row(tuple(row.cells[n] if n < len(row.cells) else "" for n in used), row.place)
        for row in rows
    ]


def _with_points(rows: list[Row]) -> list[Row]:
    """One comma that cannot mark the thousands shows that all of them are decimal signs."""
    body = [cell for row in rows[1:] for cell in row.cells if "," in cell]
    if not any(_pointed(bare := _THOUSANDS.sub("", c)) != bare and "." not in c for c in body):
        return rows
    if any(re.search(r"\d,\d+,\d", cell) for cell in body):
        return rows
    return [rows[0], *(Row(tuple(map(_pointed, row.cells)), row.place) for row in rows[1:])]


def _pointed(cell: str) -> str:
    return (
        _COMMA.sub(lambda found: "." if found[1] else found[0], cell) if "." not in cell else cell
    )


def split_commas(text: str) -> list[str]:
    """The parts of a text between the commas that are outside brackets."""
    parts, level = [""], 0
    for letter in text:
        level += (letter in "([{") - (letter in ")]}")
        if letter == "," and not level and not parts[-1].endswith("\\"):
            parts.append("")
        else:
            parts[-1] += letter
    return parts if text.strip() else []
