"""A printed generator matrix, entry by entry."""

import re
from dataclasses import replace
from itertools import product

from ..arithmetic.protocol import compute_stages
from ..arithmetic.residues import Residues
from ..errors import NoClosedFormError, SojournError, UnreadableError, located
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.equations import generator
from ..model.states import state_key
from ..model.system import System
from ..notation import algebra
from ..notation.names import natural_order
from ..notation.tree import ONE, ZERO, Expr, Neg, S, Stages
from .cases import Case
from .comparison import compare
from .findings import Outcome, Sentence, Verdict
from .printed import Reading
from .symbols import Symbols

_MATRIX = re.compile(
    r"\\begin\{([pbvBV]?matrix|smallmatrix|array)\}(?:\s*\{[lcr| ]+\})?(.*?)\\end\{\1\}", re.DOTALL
)
_MOST_NAMED = 6


def check_matrix(system: System, claim: Claim) -> Outcome:
    entry = claim.keys["matrix"]
    symbols = Symbols(system, {})
    reading, case = Reading(system, claim, symbols), Case(system, {}, None, symbols)
    texts = _cells(entry)
    cells: dict[tuple[int, int], Stages] = {}
    for i, j in product(range(len(texts)), repeat=2):
        try:
            written = reading.formula(replace(entry, value=texts[i][j].strip() or "0")).stages
            cells[i, j] = case.resolved(written)
        except UnreadableError as error:
            raise UnreadableError(f"in row {i + 1}, column {j + 1}, {error.cause}") from None
    states = _states(system, claim, len(texts))
    try:
        rates = generator(system)
    except SojournError as error:
        raise NoClosedFormError(error.cause) from None
    residues = Residues("matrix", bits=64)

    def misses(layout: tuple[bool, dict[tuple[int, int], Expr]]) -> int:
        try:
            return sum(
                bool(compute_stages(cells[at], residues) + -compute_stages(Stages(right), residues))
                for at, right in layout[1].items()
            )
        except ZeroDivisionError:
            return 0

    sources = claim.text("rows")
    if sources not in (None, "from", "to"):
        claim.keys["rows"].fail('`rows` is "from" or "to": what the state of a row is')
    shifted = any("s" in cell.names() for cell in cells.values())
    layouts = [
        (by_rows, _layout(cells, rates, states, by_rows=by_rows, sign=sign, shifted=shifted))
        for by_rows in ((True, False) if sources is None else (sources == "from",))
        for sign in ((1, -1) if shifted else (1,))
    ]
    by_rows, layout = min(layouts, key=misses)
    wrong: list[Sentence] = []
    worst = Outcome(Verdict.HOLDS)
    for (i, j), right in layout.items():
        if cells[i, j].body == right:
            continue
        outcome = compare(system, right, cells[i, j])
        if outcome.verdict is Verdict.DIFFERS:
            source, target = (system.states[states[n]] for n in ((i, j) if by_rows else (j, i)))
            role = f"the rate from {source} to {target}" if i != j else f"the diagonal of {source}"
            place = f"row {i + 1}, column {j + 1}, {role}, is "
            wrong.append((place, cells[i, j].written_out(), " and should be ", right))
        if outcome.verdict is not Verdict.HOLDS and worst.verdict is not Verdict.DIFFERS:
            worst = outcome
    if len(wrong) > _MOST_NAMED:
        wrong[_MOST_NAMED:] = [(f"and {len(wrong) - _MOST_NAMED} more entries differ",)]
    return replace(worst, sentences=(*wrong, *worst.sentences))


def _cells(entry: Entry) -> list[list[str]]:
    """The square matrix of a text that may also hold vectors."""
    if not isinstance(entry.value, str):
        found = [[[str(cell.value) for cell in row.items()] for row in entry.items()]]
    else:
        bodies = [body for _, body in _MATRIX.findall(entry.value)] or [entry.value]
        found = [
            [row.split("&") for row in re.split(r"\\\\|\\cr\b", b) if row.strip()] for b in bodies
        ]
    wide = [rows for rows in found if len(rows) > 1 and max(map(len, rows)) > 1]
    if len(wide) != 1:
        raise UnreadableError(f"this should hold one square matrix, and holds {len(wide)}")
    for number, row in enumerate(wide[0], 1):
        if len(row) != len(wide[0]):
            raise UnreadableError(f"row {number} has {len(row)} entries, in {len(wide[0])} rows")
    return wide[0]


def _states(system: System, claim: Claim, size: int) -> list[int]:
    """Unless the claim lists them: all the states or the up states, in the order of their names."""
    if "states" in claim.keys:
        numbers = {state_key(name): number for number, name in enumerate(system.states)}
        listed = []
        for item in claim.keys["states"].items():
            with located(item.place):
                if (key := state_key(item.word().replace(" ", ""))) not in numbers:
                    item.fail(f'there is no state "{item.word()}"')
            listed.append(numbers[key])
        options = [listed]
    else:
        every = sorted(range(len(system.states)), key=lambda n: natural_order(system.states[n]))
        options = [every, [state for state in every if state in system.up]]
    for states in options:
        if len(states) == size:
            if "states" not in claim.keys and not all(
                re.search(r"\d", system.states[n]) for n in states
            ):
                raise UnreadableError("the states have no numbers, so give their order in `states`")
            return states
    raise UnreadableError(
        f"it has {size} rows, for {len(options[0])} states; list its own in `states`"
    )


def _layout(
    cells: dict[tuple[int, int], Stages],
    rates: dict[tuple[int, int], Expr],
    states: list[int],
    *,
    by_rows: bool,
    sign: int,
    shifted: bool,
) -> dict[tuple[int, int], Expr]:
    """Q or its transpose; with s, Q − sI or sI − Q. One equation may give way to ΣP = 1."""
    numbers = range(len(states))
    right = {}
    for i, j in product(numbers, repeat=2):
        entry = algebra.add(
            [rates.get((states[i], states[j]), ZERO), *[Neg(S)] * (shifted and i == j)]
        )
        right[(i, j) if by_rows else (j, i)] = entry if sign > 0 else algebra.neg(entry)
    for j in numbers:
        line = [(i, j) if by_rows else (j, i) for i in numbers]
        if all(cells[at].body == ONE for at in line):
            return right | dict.fromkeys(line, ONE)
    return dict(sorted(right.items(), key=lambda item: item[0]))
