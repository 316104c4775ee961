"""A model, its formulas and the findings as a LaTeX document."""

from pathlib import Path

from ...symbolic.model.system import System
from ...symbolic.notation.latex import latex
from ...symbolic.notation.printer import plain
from ...symbolic.notation.tree import Name, Stages
from ...symbolic.verify.findings import Sentence, spell, tally, value_tree
from ..contents import gather
from ..templates import render
from .display import display_rows
from .text import escape


def _sentence(sentence: Sentence) -> str:
    def words(text: str) -> str:
        return " " * text.startswith(" ") + escape(text) + " " * text.endswith(" ")

    return spell(sentence, lambda expr: f"${latex(expr)}$", words)


def _display(stages: Stages, left: str) -> str:
    rows = " \\\\\n".join(display_rows(left, stages))
    return f"\\begin{{align*}}\n{rows}\n\\end{{align*}}"


def latex_report(system: System) -> str:
    filters = {
        "text": escape,
        "maths": latex,
        "plain": plain,
        "symbol": lambda name: latex(Name(name)),
        "value": lambda value: latex(value_tree(value, 10)),
        "sentence": _sentence,
        "display": _display,
        "tally": tally,
    }
    template = Path(__file__).with_name("report.tex.jinja")
    return render(template, filters, system=system, contents=gather(system))
