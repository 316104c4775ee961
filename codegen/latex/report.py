"""A model, its formulas and the findings as a LaTeX appendix."""

import math
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from pathlib import Path

from ...symbolic.model.quantities import BUILT_IN
from ...symbolic.model.system import System
from ...symbolic.notation.printer import RELATIONS, plain
from ...symbolic.notation.tree import (
    Add,
    Call,
    Div,
    Expr,
    Name,
    Select,
    Stages,
    StateName,
    free_names,
    fresh_name,
    rewrite,
)
from ...symbolic.solve.values import given_point
from ...symbolic.verify.findings import Outcome, Sentence, in_a_list, spell, tally, value_tree
from ..contents import Contents, gather
from ..every_size import Probability
from ..studies import Computed, Series
from ..templates import render
from .diagram import cause, diagram
from .display import Abbreviations, display_rows, fitted, width
from .equations import Row, forward_equations, is_numbered, mean_letter, working_rows
from .marks import Ready, marked, maths, state_maths
from .text import escape

MOST_LISTED = 120
"""The most states or parameters, and a third of the most transitions, that are listed."""
_MOST_EQUATIONS = 40
_COLUMNS = 6
_SYMBOLS = {
    "availability": "A",
    "mtsf": r"\mathrm{MTSF}",
    "reliability(t)": "R(t)",
    "availability(t)": "A(t)",
}


def _inline(expr: Expr) -> str:
    return f"${fitted(maths(expr), _unbroken(expr))}$"


def _unbroken(expr: Expr) -> float:
    """The widest part of a formula in a paragraph, which breaks only at a relation or a sign."""
    breaks = isinstance(expr, Add) or (isinstance(expr, Call) and expr.function in RELATIONS)
    return max(map(_unbroken, expr.children)) if breaks else width(expr)


def _sentence(sentence: Sentence) -> str:
    def words(text: str) -> str:
        return " " * text.startswith(" ") + escape(text) + " " * text.endswith(" ")

    return spell(sentence, _inline, words)


def _paragraph(sentences: Iterable[Sentence]) -> str:
    """Sentences with their capitals and stops. One that starts with "and" goes on from the last."""
    text = ""
    for sentence in sentences:
        words = _sentence(sentence).rstrip(".")
        if text and words.startswith("and "):
            text = f"{text[:-2]}; {words}.\n"
        else:
            first = words.split(" ")[0]
            text += (words[:1].upper() + words[1:] if first in _OPENERS else words) + ".\n"
    return text.strip()


_OPENERS = set(
    "all at cases checked each equation for in it its no of on one over proved "
    "row the this too two with".split()
)


def _aligned(rows: list[str]) -> str:
    lines = " \\\\\n".join(rows)
    return f"\\begin{{align*}}\n{lines}\n\\end{{align*}}"


def _as_printed(rows: list[Row]) -> str:
    """A paper's formulas, under the paper's own names."""
    equations = [
        pair for left, s in rows for pair in ((left, s.body), *((Name(n), p) for n, p in s.where))
    ]
    taken = set().union(*(free_names(side) for pair in equations for side in pair))
    return _aligned(display_rows(equations, Abbreviations(taken), packed=False))


class _Page:
    """The symbols and abbreviations of one document."""

    def __init__(self, system: System, contents: Contents) -> None:
        cases = (contents.main, *contents.variants)
        taken = {
            "s",
            "t",
            *system.clocks,
            *(name for case in cases for name in case.system.scope.names),
        }
        self._names = Abbreviations({*taken, "A", "P", "R", "M"})
        self._measures = {*BUILT_IN, *system.description.measures}
        letter = fresh_name("M", {name.partition("_")[0] for name in taken})
        long = [r.name for r in contents.main.results if len(r.name) > 7 and r.name not in _SYMBOLS]
        self._symbols = _SYMBOLS | {
            name: maths(Name(f"{letter}_{n}")) for n, name in enumerate(long, 1)
        }

    def symbol(self, measure: str) -> Expr:
        return Ready(self._symbols.get(measure) or rf"\text{{{escape(measure)}}}", 7)

    def definition(self, written: Expr) -> str:
        """One of the model's own measures, in the symbols of the others."""
        measures = self._measures

        def named(node: Expr) -> Expr:
            return (
                self.symbol(node.name) if isinstance(node, Name) and node.name in measures else node
            )

        if isinstance(written, Select):
            return escape(plain(written)).replace("-\\textgreater{}", r"$\to$")
        return _inline(rewrite(written, named))

    def display(self, rows: Iterable[Row], packed: bool = False) -> str:
        equations = [(left, self._names.adopted(stages)) for left, stages in rows]
        return _aligned(display_rows(equations, self._names, packed=packed))


def _sides(stages: Stages, left: Expr) -> Row:
    if isinstance(stages.body, Call) and stages.body.function == "==":
        return stages.body.arguments[0], Stages(stages.body.arguments[1], stages.where)
    return left, stages


def _printed(outcome: Outcome) -> str:
    """The formula as printed and, below it, the parts that a repair changes."""
    assert outcome.printed is not None
    printed, label = outcome.printed, Ready(r"\text{printed}", 7)
    if not outcome.repair:
        return _as_printed([_sides(printed, label)])
    mended = dict(outcome.repair.mended.where)
    pairs = {name: marked(part, mended.get(name, part)) for name, part in printed.where}
    old, new = marked(printed.body, outcome.repair.mended.body)
    wrong = Stages(old, tuple((name, pair[0]) for name, pair in pairs.items()))
    rows = [_sides(Stages(new), Ready(r"\text{mended}", 7))] * (old != new)
    rows += [(Name(name), Stages(b)) for name, (a, b) in pairs.items() if a != b]
    return "\n".join([_as_printed([_sides(wrong, label)]), "should be", _as_printed(rows)])


def _probability(row: Probability) -> Expr:
    def of(state: StateName) -> Expr:
        indices = ",".join(map(maths, state.indices))
        stem = state.stem if re.fullmatch("[A-Za-z]", state.stem) else state_maths(state.stem)
        return Ready(rf"\Pr({{{stem}}}_{{{indices}}})" if indices else rf"\Pr({stem})", 7)

    return Div(of(row.state), of(row.unit)) if row.unit else of(row.state)


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else f"${'-' * int(value < 0)}\\infty$"
    return f"${maths(value_tree(Fraction(value), 6 if abs(value) < 1e6 else 7))}$"


def _coordinates(across: Series, curve: Series) -> str:
    pairs = zip(across.values, curve.values, strict=True)
    points = [f"({x:.6g},{y:.7g})" for x, y in pairs if abs(y) < 1e300]
    return "\n".join(" ".join(points[n : n + 4]) for n in range(0, len(points), 4))


def _pages(table: Computed) -> Iterator[list[Series]]:
    """A wide table is set as several, each with the inputs."""
    room = max(1, _COLUMNS - len(table.inputs))
    for start in range(0, len(table.outputs), room):
        yield [*table.inputs, *table.outputs[start : start + room]]


def _parameters(system: System) -> Iterator[tuple[str, str, str]]:
    """Each parameter or family, what it is, and its default."""
    described, point = system.description.descriptions, given_point(system, {})
    groups: dict[str, list[str]] = {name: [name] for name in system.sizes}
    for name in system.parameters:
        groups.setdefault(system.members.get(name, name), []).append(name)
    for family, names in list(groups.items())[:MOST_LISTED]:
        values = {
            system.sizes.get(n) or (value_tree(point[n], 10) if n in point else None) for n in names
        }
        arcs = [t for t in system.table if free_names(t.rate) & set(names)]
        uses = ", ".join(_arrow(system, t.source, t.target) for t in arcs[:4]) + r", \dots" * bool(
            arcs[4:]
        )
        role = "a size" if family in system.sizes else f"in the rate of {uses}" if arcs else ""
        symbol = maths(Name(family)) if names == [family] else maths.member(family, (Name("i"),))
        shown = values.pop() if len(values) == 1 else None
        yield (
            symbol,
            escape(described.get(family, "")) or role,
            f"${maths(shown)}$" if shown else "",
        )


def _arrow(system: System, source: int, target: int) -> str:
    names = system.states[source], system.states[target]
    if max(map(len, names)) > 20:
        return r" $\to$ ".join(map(escape, names))
    return rf"${state_maths(names[0])} \to {state_maths(names[1])}$"


def latex_report(system: System, *, free: tuple[str, ...] = (), fragment: bool = False) -> str:
    contents = gather(system, free)
    page = _Page(system, contents)
    small = len(system.states) <= _MOST_EQUATIONS
    working, balance = working_rows(system) if small else ([], [])
    filters = {
        "text": escape,
        "maths": _inline,
        "plain": plain,
        "name": lambda name: maths(Name(name)),
        "state": lambda n: state_maths(system.states[n]) if len(system.states[n]) < 11 else None,
        "value": lambda value: maths(value_tree(value, 10)),
        "sentence": _sentence,
        "paragraph": _paragraph,
        "display": page.display,
        "symbol": page.symbol,
        "definition": page.definition,
        "printed": _printed,
        "cause": cause,
        "listed": in_a_list,
        "as_name": Name,
        "probability": _probability,
        "beside": lambda stages: _as_printed([(Ready(r"\text{model}", 7), stages)]),
        "number": _number,
        "coordinates": _coordinates,
        "pages": _pages,
        "tally": tally,
        "stop": lambda text: re.sub(r"[.\s]*$", "", text, count=1),
    }
    return render(
        Path(__file__).with_name("report.tex.jinja"),
        filters,
        system=system,
        contents=contents,
        fragment=fragment,
        most=MOST_LISTED,
        parameters=list(_parameters(system)),
        diagram=diagram(system),
        equations=balance if system.clockwork else list(forward_equations(system)) if small else [],
        working=working,
        mean=mean_letter(system),
        numbered=is_numbered(system),
    )
