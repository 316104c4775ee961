"""Models and findings as Markdown with maths, which Jupyter displays."""

from ..model.system import System
from ..notation.latex import latex
from ..notation.markdown import escape
from ..notation.tree import ONE, Name
from ..verify.findings import Finding, tally

_MOST_ROWS = 60


class Findings(list[Finding]):
    def _repr_markdown_(self) -> str:
        return "\n\n".join([*(finding._repr_markdown_() for finding in self), f"{tally(self)}."])


def model_markdown(system: System) -> str:
    def state(number: int) -> str:
        return escape(system.states[number]) + " (down)" * (number not in system.up)

    rows = ["| From | To | Rate |", "| --- | --- | --- |"]
    for t in system.table[:_MOST_ROWS]:
        chance = f" with ${latex(t.rate)}$" * (t.rate != ONE)
        rate = f"after ${latex(Name(t.clock))}${chance}" if t.clock else f"${latex(t.rate)}$"
        rows.append(f"| {state(t.source)} | {state(t.target)} | {rate} |")
    title = escape(system.description.title or system.description.name)
    more = f"\n\nand {len(system.table) - _MOST_ROWS:,} more." * (len(system.table) > _MOST_ROWS)
    return f"**{title}**, from {escape(system.states[system.initial])}\n\n" + "\n".join(rows) + more
