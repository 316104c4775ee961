"""A module with one function for each measure, which needs only NumPy."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...symbolic.arithmetic.signs import sign_carrier
from ...symbolic.model.curves import as_curves
from ...symbolic.model.quantities import BUILT_IN, LongRun, has_quantity
from ...symbolic.model.system import VARIABLES, System
from ...symbolic.notation import algebra
from ...symbolic.notation.names import natural_order
from ...symbolic.notation.numbers import to_float
from ...symbolic.notation.printer import plain
from ...symbolic.notation.tree import ZERO, Expr, Name, free_names
from ...symbolic.progress import doing
from ...symbolic.solve.floats import rate_labels, sorted_names, timed_clocks
from ..cheapest import Forms, forms
from ..spare import spare_zeros
from ..templates import render
from .printer import PythonPrinter, argument_name, statement
from .runtime import runtime_copy
from .text import docstring_lines, filters, meaning_of

_LISTED = 100


@dataclass(frozen=True)
class _Code:
    """A private function of the module."""

    takes: str
    body: str


@dataclass(frozen=True)
class _Recipe:
    name: str
    definition: _Code
    formula: _Code | None
    operations: int
    needs: list[str]

    @property
    def compilable(self) -> bool:
        code = self.formula
        return bool(code and code.takes and not re.search("_factorial|_binomial", code.body))


@dataclass(frozen=True)
class _Function:
    measure: str
    meaning: str
    shown: list[str]
    variables: list[str]
    recipe: _Recipe
    in_time: _Recipe | None
    """For a long-run measure that has a value at an instant too."""


def python_module(system: System, *, numba: bool = False) -> str:
    printer = PythonPrinter()
    functions = [
        _function(system, name, printer) for name in (*BUILT_IN, *system.description.measures)
    ]
    families: dict[str, list[str]] = {}
    for name in system.parameters:
        if name in system.members:
            families.setdefault(system.members[name], []).append(argument_name(name))
    keywords = {*families, *(name for name in system.parameters if name not in system.members)}
    keywords |= set(system.general_clocks)
    defaults = {name: to_float(value) for name, value in system.defaults.items()}
    own = (name for name in system.parameters if name in system.members and name in defaults)
    requirements = [f"({plain(c)!r}, {printer(c)})" for c in system.requirements]
    measures = (system.measure(Name(function.measure)) for function in functions)
    spare = spare_zeros(system, measures, system.doubtful_rates)
    signs = {rate: sign_carrier(rate) for rate in system.doubtful_rates}
    model = {
        "rates": _listing([t.rate for t in system.transitions], printer),
        "doubtful": _listing([signs[rate] for rate in signs if rate not in spare], printer),
        "spare": _listing([signs[rate] for rate in signs if rate in spare], printer),
        "requirements": _Code(_takes(system.requirements), _returned_list(requirements)),
    }
    if system.clockwork:
        clocks = timed_clocks(system)
        laws = (
            f"{n!r}: ({c.kind!r}, {', '.join(map(printer, c.arguments))})"
            for n, c in clocks.items()
        )
        body = statement("return ", ", ".join(laws), brackets="{}")
        model["laws"] = _Code(_takes(clock.tree for clock in clocks.values()), body)
        printer.needs.add("timed")
    compiled = numba and not system.clockwork
    runtime = runtime_copy("calculator", *sorted(printer.needs), *["compiled"] * compiled)

    return render(
        Path(__file__).with_name("module.py.jinja"),
        filters(runtime),
        description=system.description,
        settings=[f"{name} = {entry.value}" for name, entry in system.settings.items()],
        functions=functions,
        recipes=[r for function in functions for r in (function.recipe, function.in_time) if r],
        keywords=[
            f"{argument_name(name)}={defaults.get(name)}"
            for name in sorted(keywords, key=natural_order)
        ],
        families={argument_name(family): names for family, names in families.items()},
        member_defaults={argument_name(name): defaults[name] for name in own},
        conditions=[plain(c) for c in (*system.conditions, *system.requirements)],
        model=model,
        compiled=compiled,
        system=system,
        general={name: argument_name(name) for name in system.general_clocks},
        signed=sorted(map(argument_name, system.signed)),
        removed=sum(transition.rate == ZERO for transition in system.transitions),
        labels=rate_labels(system),
        runtime=runtime,
    )


def _function(system: System, name: str, printer: PythonPrinter) -> _Function:
    measure = system.measure(Name(name))
    variables = sorted(free_names(measure) & VARIABLES)
    curves = None if variables else as_curves(measure, system.resolver.everywhere)
    in_time = None
    with doing(f"writing {name}"):
        found = forms(system, measure)
        if curves and has_quantity(measure, LongRun):
            curve = algebra.add(curves)
            in_time = _recipe(f"{name}__t", system, curve, forms(system, curve), printer)
    return _Function(
        measure=name,
        meaning=meaning_of(system, name),
        shown=docstring_lines(name, found.shown) if found.shown else [],
        variables=variables,
        recipe=_recipe(name, system, measure, found, printer),
        in_time=in_time,
    )


def _recipe(
    name: str, system: System, measure: Expr, found: Forms, printer: PythonPrinter
) -> _Recipe:
    formula = None
    if program := found.computed:
        lines = [f"    {printer.step(register, step)}" for register, step in program.steps]
        last = program.steps[-1] if lines and program.result == Name(program.steps[-1][0]) else None
        ending = f"    return {printer(last[1] if last else program.result)}"
        body = "\n".join([*lines[: len(lines) - bool(last)], ending])
        formula = _Code(_takes(map(Name, program.takes)), body)
    every = found.needs >= system.chain_parameters and len(found.needs) > _LISTED
    needs = sorted(
        found.needs - system.chain_parameters if every else found.needs, key=natural_order
    )
    listed = [repr(argument_name(need)) for need in needs]
    return _Recipe(
        name=name,
        definition=_Code(_takes([measure]), statement("return ", printer(measure))),
        formula=formula,
        operations=len(program.steps) if program else 0,
        needs=["*_MODEL.parameters()"] * every + listed,
    )


def _takes(trees: Iterable[Expr]) -> str:
    return ", ".join(map(argument_name, sorted_names(list(trees))))


def _returned_list(items: Sequence[str]) -> str:
    return statement("return ", ", ".join(items), brackets="[]")


def _listing(trees: Sequence[Expr], printer: PythonPrinter) -> _Code:
    return _Code(_takes(trees), _returned_list([printer(tree) for tree in trees]))
