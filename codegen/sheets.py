"""The results of a sweep, as CSV or as a plot."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..symbolic.errors import SojournError
from ..symbolic.notation.printer import unicode
from ..symbolic.notation.tree import Name

PLOTS = (".png", ".pdf", ".svg")
_MOST_CURVES = 12


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        return "undefined" if value != value else f"{value:.15g}"
    # A spreadsheet would run a text that starts like a formula.
    numeric = re.fullmatch(r"[+-]?[\d.]+(?:[eE][+-]?\d+)?", value)
    return f"'{value}" if re.match(r"\s*[-=+@]|[\t\r]", value) and not numeric else value


def as_csv(columns: Mapping[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def as_plot(
    title: str, inputs: Mapping[str, Any], results: Mapping[str, Any], suffix: str, *, log: bool
) -> bytes:
    """A panel for each measure, against the first input, with a curve for each value of the
    rest.
    """
    try:
        import matplotlib
        from matplotlib.figure import Figure
    except ImportError:
        raise SojournError(
            'a plot needs Matplotlib. Install it with: pip install "sojourn[plots]"'
        ) from None
    (axis, across), *others = inputs.items()
    curves: dict[str, list[int]] = {}
    for row in range(len(across)):
        label = ", ".join(
            f"{unicode(Name(name))} = {_cell(column[row])}" for name, column in others
        )
        curves.setdefault(label, []).append(row)
    if len(curves) > _MOST_CURVES:
        cause = f"that is {len(curves):,} curves, and a plot holds {_MOST_CURVES}"
        raise SojournError(f"{cause}. List a few values for each name after the first")
    with matplotlib.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        figure = Figure(figsize=(6.4, 1 + 3 * len(results)), layout="constrained")
        panels = figure.subplots(len(results), sharex=True, squeeze=False)[:, 0]
        for panel, (measure, values) in zip(panels, results.items(), strict=True):
            for label, rows in curves.items():
                order = np.array(rows)[np.argsort(across[rows], kind="stable")]
                panel.plot(
                    across[order], values[order], ".-" if len(rows) < 30 else "-", label=label
                )
            panel.set(ylabel=measure)
            panel.grid(alpha=0.3)
        if log:
            panels[-1].set_xscale("log")
            panels[-1].xaxis.set_major_formatter("{x:g}")
            panels[-1].xaxis.set_minor_formatter("")
        panels[-1].set_xlabel(unicode(Name(axis)))
        panels[0].set_title(title, wrap=True)
        if others:
            panels[0].legend()
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=150)
    return picture.getvalue()
