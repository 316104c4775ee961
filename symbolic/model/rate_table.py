"""Rates in a CSV file: a from/to matrix as papers print it, or a list of transitions."""

import re
import warnings
from collections.abc import Iterator, Sequence

from ..arithmetic.signs import sign_carrier
from ..errors import Place, SojournError, SojournWarning, located
from ..notation import algebra
from ..notation.names import Scope
from ..notation.printer import plain
from ..notation.reader import read_line
from ..notation.tree import ZERO, Expr, Line
from .csv_file import Row
from .states import one_word, state_key

_NOTHING = re.compile(r"[\s$]*(?:[-–—−]+|0+(?:[.,]0*)?|)[\s$]*")
_ARROW = re.compile(r"->|→|⟶|\\to\b|\\rightarrow")
_FROM, _TO = "from|source|origin", "to|target|destination"
_ASIDE = "(?i)notes?|remarks?|comments?|descriptions?|totals?|sum"
Rates = Iterator[tuple[Line, Place]]


def read_rate_table(rows: Sequence[Row], scope: Scope) -> Rates:
    """The first row names the targets, and the first column the sources."""
    header = rows[0].cells
    if len(header) < 2:
        cause = "a table needs a first row of states, and a row of rates for each state"
        raise SojournError(cause, rows[0].place)
    ends = re.fullmatch(rf"(?i)(?:{_FROM})(?: state)?\n(?:{_TO})(?: state)?", "\n".join(header[:2]))
    if (ends and len(header) > 2) or _ARROW.search(rows[1].cells[0]):
        return _listed(rows, scope)
    return _matrix(rows, scope)


def _line(source: str, target: str, cell: str, place: Place, scope: Scope) -> Line:
    with located(place):
        if cell.lower() in ("nan", "n/a", "na", "#n/a", "null", "none"):
            raise SojournError(f'"{cell}" is no rate. For no transition, leave the cell empty')
        if re.fullmatch(r"\d+,\d{3}", cell):
            cause = "may have a decimal comma or mark the thousands; write it with a point, or none"
            raise SojournError(f'"{cell}" {cause}')
        try:
            return read_line(f"{one_word(source)} -> {one_word(target)} : {cell}", scope)
        except SojournError as error:
            cause = re.sub(r"^at character \d+, ", "at ", error.cause)
            raise type(error)(f"from {source} to {target}: {cause}") from None


def _listed(rows: Sequence[Row], scope: Scope) -> Rates:
    """Columns from, to and rate; or `S0 → S1` and its rate."""
    arrows = bool(_ARROW.search(rows[1].cells[0]))
    header = [] if _ARROW.search(rows[0].cells[0]) else rows[0].cells
    for heading in header[3 - arrows :]:
        message = f'{rows[0].place}: the column "{heading}" is not used'
        warnings.warn(message, SojournWarning, stacklevel=2)
    for row in rows[bool(header) :]:
        cells = [*_ARROW.split(row.cells[0], maxsplit=1), *row.cells[1:]] if arrows else row.cells
        if len(cells) < 3 or not all(cells[:3]):
            raise SojournError("this row needs a source, a target and a rate", row.place)
        if not _NOTHING.fullmatch(cells[2]):
            yield _line(cells[0], cells[1], cells[2], row.place, scope), row.place


def _key(name: str) -> str:
    return state_key(re.sub(r"[\s$]", "", one_word(name)))


def _matrix(rows: Sequence[Row], scope: Scope) -> Rates:
    (corner, *targets), top = rows[0].cells, rows[0].place
    if not targets[-1] and _key(corner) == _key(rows[1].cells[0]):
        corner, targets = "", [corner, *targets[:-1]]
    turned = bool(re.search(rf"(?i)\b(?:{_TO})\b.*\b(?:{_FROM})\b", corner))
    if "" in targets:
        raise SojournError(f"column {targets.index('') + 2} has rates and no state", rows[0].place)
    rows = [row for row in rows[1:] if not _is_remark(row)]
    for names, places in (
        (targets, [top] * len(targets)),
        ([row.cells[0] for row in rows], [row.place for row in rows]),
    ):
        seen: set[str] = set()
        for name, place in zip(names, places, strict=False):
            if not name or _key(name) in seen:
                raise SojournError(
                    f'the state "{name}" stands twice' if name else "this row has no state", place
                )
            seen.add(_key(name))
    if not {_key(row.cells[0]) for row in rows} & set(map(_key, targets)) and len(rows) > 1:
        cause = "the first row and the first column have no state in common; each should list them"
        raise SojournError(f"{cause}, and letter case counts", top)
    sources = {_key(row.cells[0]) for row in rows}
    for name in (*targets, *(row.cells[0] for row in rows)):
        if re.fullmatch(_ASIDE, name):
            raise SojournError(f'"{name}" is taken for no state; remove that row or column', top)
        if _key(name) not in sources:
            message = f'{top}: "{name}" has a column and no row, so nothing leaves that state'
            warnings.warn(message, SojournWarning, stacklevel=2)
    lines: list[tuple[Line, Place]] = []
    diagonal: list[tuple[Line, Place]] = []
    for row in rows:
        for target, cell in zip(targets, row.cells[1:], strict=True):
            if not _NOTHING.fullmatch(cell):
                ends = (target, row.cells[0]) if turned else (row.cells[0], target)
                line = _line(*ends, cell, row.place, scope)
                own = _key(target) == _key(row.cells[0]) and not line.clock
                (diagonal if own else lines).append((line, row.place))
    for line, place in diagonal:
        _check_diagonal(line, place, [other for other, _ in lines])
    yield from lines


def _is_remark(row: Row) -> bool:
    if " " not in row.cells[0] or any(row.cells[1:]):
        return False
    warnings.warn(f"{row.place}: this line is read as a remark", SojournWarning, stacklevel=2)
    return True


def _check_diagonal(own: Line, place: Place, lines: list[Line]) -> None:
    """A generator's diagonal says nothing new, and so shows whether the rest is right."""

    def total(end: str) -> Expr:
        name = _key(plain.state(own.source))
        return algebra.add(x.rate for x in lines if _key(plain.state(getattr(x, end))) == name)

    def balances(end: str) -> bool:
        return sign_carrier(algebra.instantiate(algebra.add([own.rate, total(end)]), {})) == ZERO

    with located(place):
        if not balances("source"):
            hint = (
                ' Its column sums to zero, so the matrix may be turned: put "to/from" in its corner'
            )
            raise SojournError(
                f"the diagonal cell of {plain.state(own.source)} is {plain(own.rate)}; it "
                "should be "
                f"empty, or {plain(algebra.neg(total('source')))}.{hint * balances('target')}"
            )
