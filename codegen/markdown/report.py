"""The findings on a paper, and its model's formulas, as Markdown."""

from pathlib import Path

from ...symbolic.model.system import System
from ...symbolic.notation.markdown import escape
from ...symbolic.notation.printer import plain, unicode
from ...symbolic.notation.tree import Call, Stages
from ...symbolic.verify.findings import Sentence, in_a_list, spell, tally, value_tree
from ..contents import gather
from ..templates import render


def _sentence(sentence: Sentence) -> str:
    return spell(sentence, lambda expr: escape(unicode(expr)), escape)


def _block(stages: Stages, left: str) -> str:
    head = (
        f"{left}: "
        if isinstance(stages.body, Call) and stages.body.function == "=="
        else f"{left} = "
    )
    lines = [head + plain(stages.body), *(f"{name} = {plain(part)}" for name, part in stages.where)]
    return "\n".join(["```text", *lines, "```"])


def markdown_report(system: System, *, free: tuple[str, ...] = ()) -> str:
    filters = {
        "text": escape,
        "maths": lambda expr: escape(unicode(expr)),
        "value": lambda value: unicode(value_tree(value, 10)),
        "sentence": _sentence,
        "block": _block,
        "listed": in_a_list,
        "tally": tally,
        "number": lambda value: f"{value:.6g}",
    }
    template = Path(__file__).with_name("report.md.jinja")
    return render(template, filters, system=system, contents=gather(system, free))
