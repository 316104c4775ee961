"""A module whose functions take the sizes of a family as arguments."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...symbolic.model.quantities import BUILT_IN
from ...symbolic.model.system import System
from ...symbolic.notation.tree import Call, Expr, Indexed, Name, StateName, binding, free_names
from ...symbolic.sizes.general import general_formula
from ...symbolic.sizes.numeric import PLAIN, Choice, Plan, Run, names_in, outside
from ...symbolic.sizes.several import where_possible
from ..contents import is_timeless
from ..templates import render
from .printer import PythonPrinter, argument_name, statement
from .runtime import runtime_copy
from .text import docstring_lines, filters, meaning_of


class _Printer(PythonPrinter):
    def member(self, family: str, indices: tuple[Expr, ...]) -> str:
        return f"{argument_name(family)}({', '.join(map(self, indices))})"

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        if function in ("sum", "prod"):
            body, variable, low, high = map(self, arguments)
            return f"_{function}_of(lambda {variable}: {body}, {low}, {high})"
        return super().call(function, arguments)

    def condition(self, test: Expr) -> str:
        assert isinstance(test, Call)
        return f" {test.function} ".join(map(self, test.arguments))

    def as_tuple(self, state: StateName) -> str:
        return f"({state.stem!r}, {', '.join(map(self, state.indices))})".replace(", )", ",)")


@dataclass(frozen=True)
class _Function:
    measure: str
    meaning: str
    shown: list[str]
    takes: list[str]
    body: str
    share: bool


def sized_module(system: System, free: tuple[str, ...]) -> str:
    printer = _Printer()
    measures = (n for n in (*BUILT_IN, *system.description.measures) if is_timeless(system, n))
    functions = list(where_possible(partial(_function, system, free, printer), measures).values())
    plan = Plan(system, free)
    lines = [_line(run, printer) for run in plan.runs]
    in_lines = names_in(tree for run in plan.runs for tree in run.trees)
    used = {*in_lines, *names_in(plan.requirements.values())}.union(*(f.takes for f in functions))
    families = [name for name in plan.families if name in used]
    names = [*free, *names_in(map(Name, used - {*free}))]
    initial = _takes(plan.initial.indices), printer.as_tuple(plan.initial)
    requirements = {
        text: (_takes([test]), printer(test)) for text, test in plan.requirements.items()
    }
    runtime = runtime_copy("sized", "scans", *sorted(printer.needs))
    return render(
        Path(__file__).with_name("sized.py.jinja"),
        filters(runtime) | {"argument": argument_name},
        description=system.description,
        settings=[f"{name} = {entry.value}" for name, entry in system.settings.items()],
        functions=functions,
        free=free,
        families=families,
        clashes=[name for name in families if name + PLAIN in used],
        keywords=[f"{argument_name(name)}={plan.defaults.get(name)}" for name in names],
        member_defaults=plan.member_defaults,
        lines=lines,
        in_lines=in_lines,
        initial=initial,
        requirements=requirements,
        runtime=runtime,
    )


def _function(system: System, free: tuple[str, ...], printer: _Printer, name: str) -> _Function:
    general, plan = general_formula(system, Name(name), free), Plan(system, free)
    choices, last = plan.choices(general), general.cases[-1]
    return _Function(
        measure=name,
        meaning=meaning_of(system, name),
        shown=docstring_lines(name, last.stages, last.when),
        takes=names_in(part for when, tree in choices for part in (*when, tree)),
        body="\n".join(_body(choices, printer)),
        share=plan.is_share(Name(name)),
    )


def _body(choices: list[Choice], printer: _Printer) -> Iterator[str]:
    for when, tree in choices:
        steps: dict[Expr, Name] = {}
        result = _in_steps(tree, steps, "")
        yield f"    if {' and '.join(map(printer.condition, when)) or True}:"
        yield from (statement(f"{name.name} = ", printer(part), 8) for part, name in steps.items())
        yield statement("return ", printer(result), 8)
    yield statement("raise ValueError", repr(outside(choices)), brackets="()")


def _in_steps(node: Expr, steps: dict[Expr, Name], outer: str) -> Expr:
    """Each sum or product that needs no outer index is computed once, under a name."""
    if isinstance(node, Indexed):
        return node
    found = binding(node)
    node = node.rebuilt(
        [_in_steps(child, steps, found[0] if found else outer) for child in node.children]
    )
    if found and outer not in free_names(node):
        return steps.setdefault(node, Name(f"_{len(steps) + 1}"))
    return node


def _takes(trees: Iterable[Expr]) -> str:
    return ", ".join(map(argument_name, names_in(trees)))


def _line(run: Run, printer: _Printer) -> list[str]:
    along = [printer.as_tuple(run.source), printer.as_tuple(run.target), printer(run.rate)]
    along += [printer(run.only_if)] if run.only_if else []
    functions = (f"lambda {argument_name(run.variable)}: {text}" for text in along)
    return [repr(run.label), printer(run.low), printer(run.high), *functions]
