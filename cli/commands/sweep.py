"""`sojourn sweep`."""

import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np

from ...codegen.contents import default_measures
from ...codegen.outputs import check_path, write_whole
from ...codegen.sheets import PLOTS, as_csv, as_plot
from ...symbolic.errors import SojournError, SojournWarning, did_you_mean, listed
from ...symbolic.model.csv_file import read_csv
from ...symbolic.model.number_table import entry_at, input_name
from ...symbolic.model.system import System
from ...symbolic.notation.numbers import to_float
from ...symbolic.public.studies import measure_entry
from ...symbolic.solve.sweeps import Columns, product_of, spans_of, sweep
from .. import progress
from ..options import assignments, chosen_model


def run(arguments: Namespace) -> int:
    if bool(arguments.over) == bool(arguments.rows):
        raise SojournError("give ranges with --over, as in --over mu=0.1..1, or a file with --rows")
    paths = [check_path(Path(name), (".csv", *PLOTS)) for name in arguments.output]
    with progress.shown():
        system = chosen_model(arguments)._system
        over = assignments("--over", arguments.over)
        inputs, labels = (product_of(system, over), {}) if over else _rows(system, arguments.rows)
        texts = list(dict.fromkeys(arguments.measure or default_measures(system)))
        values = sweep(
            system, list(map(measure_entry, texts)), inputs, assignments("--at", arguments.at)
        )
        results = dict(zip(texts, values, strict=True))
        for path in paths:
            if (suffix := path.suffix.lower()) in PLOTS:
                log = bool(over) and next(iter(spans_of(system, over).values())).log
                axes = inputs if over else dict([next(iter(inputs.items()))])
                write_whole(path, as_plot(system.description.title, axes, results, suffix, log=log))
            else:
                write_whole(path, as_csv(labels | inputs | results))
    if not paths:
        print(as_csv(labels | inputs | results), end="")
    return 0


def _rows(system: System, name: str) -> tuple[Columns, Columns]:
    """The columns that are values of the model, and the others, which are only copied."""
    header, *rows = read_csv(Path(name))
    inputs: Columns = {}
    labels: Columns = {}
    for n, heading in enumerate(header.cells):
        known = input_name(heading, system)
        if known in inputs or heading in labels:
            raise SojournError(f'two columns are headed "{heading}"', header.place)
        if known is None:
            hint = did_you_mean(heading, system.parameters)
            message = (
                f'{header.place}: the column "{heading}" is no parameter, and is only copied.{hint}'
            )
            warnings.warn(message, SojournWarning, stacklevel=2)
        if known is None or known in system.clocks:
            (inputs if known else labels)[known or heading] = np.array(
                [row.cells[n] for row in rows]
            )
            continue
        inputs[known] = column = np.empty(len(rows))
        for number, row in enumerate(rows):
            if not (cell := row.cells[n]) or "," in cell:
                cause = (
                    f'"{cell}" may have a decimal comma or mark the thousands'
                    if cell
                    else "a cell is empty"
                )
                raise SojournError(f'in the column "{heading}", {cause}', row.place)
            column[number] = to_float(system.value_of(known, entry_at(cell, known, row.place)))
    if not inputs:
        names = listed([*system.sizes, *system.parameters])
        raise SojournError(f"no column is headed by one of {names}; case counts", header.place)
    return inputs, labels
