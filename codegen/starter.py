"""A commented model file to start from."""

import json
import warnings
from collections.abc import Sequence
from pathlib import Path

from ..symbolic.errors import SojournError, SojournWarning
from ..symbolic.model.csv_file import read_csv
from ..symbolic.model.rate_table import read_rate_table
from ..symbolic.model.states import States, one_word
from ..symbolic.notation.names import natural_order
from ..symbolic.notation.printer import plain
from ..symbolic.notation.reader import ANY_NAME, read_line, read_selections
from ..symbolic.notation.tree import ONE, Line, free_names
from .templates import render

_EXAMPLE = ["S0 -> S1 : 2*lambda", "S1 -> S0 : mu", "S1 -> S2 : lambda", "S2 -> S1 : mu"]


def _text(line: Line) -> str:
    cause = plain(line.rate)
    if line.clock:
        cause = f"after {line.clock}" + f" with {cause}" * (line.rate != ONE)
    restarts = [f"restart {clock}" for clock in line.restarts]
    ends = f"{plain.state(line.source)} -> {plain.state(line.target)}"
    return " ".join([ends, ":", cause, *restarts, *map(plain.clause, line.clauses)])


def starter_model(table: Path | None, up: Sequence[str]) -> str:
    lines = (
        [line for line, _ in read_rate_table(read_csv(table), ANY_NAME)]
        if table
        else list(map(read_line, _EXAMPLE))
    )
    if not lines:
        raise SojournError(f'"{table}" has no rates')
    states = States()
    for end in (*(line.source for line in lines), *(line.target for line in lines)):
        states.add(plain.state(end))
    texts = (",".join(map(one_word, text.split(","))) for text in up)
    named = [plain.state(s.source) for text in texts for s in read_selections(text)]
    working = [states.names[states.find(name, "--up")] for name in named] or states.names[:-1]
    if table and not up:
        message = (
            f"only {states.names[-1]} is taken to be down. Check `up` in the new file, or give --up"
        )
        warnings.warn(message, SojournWarning, stacklevel=2)
    parameters = sorted(set().union(*(free_names(line.rate) for line in lines)), key=natural_order)
    return render(
        Path(__file__).with_name("starter.toml.jinja"),
        {"quoted": lambda value: json.dumps(value, ensure_ascii=False)},
        title=table.stem if table else "Two units in parallel, one repairer",
        states=states.names,
        up=working,
        down=[state for state in states.names if state not in working] or states.names[-1:],
        guessed=bool(table and not up),
        lines=list(map(_text, lines)),
        clocks=list(dict.fromkeys(line.clock for line in lines if line.clock)),
        parameters=parameters,
        values={} if table else {"lambda": 0.01, "mu": 0.5},
    )
