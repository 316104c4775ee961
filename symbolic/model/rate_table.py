"""A from/to matrix of rates in a CSV file, as papers print it."""

import csv
import io
from collections.abc import Iterator

from ..errors import Place, SojournError, located
from ..notation.names import Scope
from ..notation.reader import read_line
from ..notation.tree import Line
from .entries import Entry
from .files import read_text
from .states import state_key

_NO_TRANSITION = {"", "0", "-", "–", "—", "−"}


def read_rate_table(entry: Entry, scope: Scope) -> Iterator[tuple[Line, Place]]:
    """The first row names the targets, and the first column the sources."""
    path = entry.origin.folder / entry.text()
    with located(entry.place):
        text = read_text(path)
    reader = csv.reader(io.StringIO(text))
    try:
        rows = [
            (reader.line_num, [c.strip() for c in row]) for row in reader if "".join(row).strip()
        ]
    except csv.Error as error:
        raise SojournError(
            f"this is not valid CSV: {error}", Place(str(path), reader.line_num)
        ) from None
    if len(rows) < 2 or len(rows[0][1]) < 2:
        cause = "a table needs a first row of states, and a row of rates for each state"
        raise SojournError(cause, Place(str(path), 1))
    targets = rows[0][1][1:]
    for number, (source, *cells) in rows[1:]:
        place = Place(str(path), number)
        if any(cells[len(targets) :]):
            raise SojournError("this row has more cells than the first row has states", place)
        for target, cell in zip(targets, cells, strict=False):
            if cell not in _NO_TRANSITION:
                with located(place):
                    if state_key(source) == state_key(target):
                        raise SojournError(f"the diagonal cell of {source} should be empty")
                    yield read_line(f"{source} -> {target} : {cell}", scope), place
