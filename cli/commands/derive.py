"""`sojourn derive`."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

from ...codegen.contents import default_measures
from ...symbolic.arithmetic.budget import DEFAULT_TERMS
from ...symbolic.errors import SojournError
from ...symbolic.notation.numbers import Value
from ...symbolic.notation.printer import plain
from ...symbolic.notation.tree import Name, free_names
from ...symbolic.progress import doing
from ...symbolic.public.formula import Formula
from ...symbolic.public.general import GeneralFormula
from ...symbolic.public.model import Model
from ...symbolic.sizes.results import Branch
from ...symbolic.sizes.several import where_possible
from ...symbolic.solve.values import Point, given_point
from ...symbolic.verify.findings import at_point, spell
from .. import progress, terminal
from ..options import assignments, chosen_model, sizes_asked, with_values

_MOST_SHOWN = 20


def _derived(arguments: Namespace) -> tuple[list[tuple[Formula, Value | None]], Point]:
    model = chosen_model(arguments)
    system, at = model._system.with_clocks(assignments("--at", arguments.at))
    model = Model._of(system)
    if arguments.numeric:
        model, at = with_values(model, at)
        system = model._system
    budget = arguments.budget or DEFAULT_TERMS
    formulas = [
        model.derive(
            measure, arguments.form, arguments.engine, budget=budget, small=arguments.small
        )
        for measure in dict.fromkeys(arguments.measure or default_measures(system))
    ]
    formulas = (
        [formula.derivative(arguments.wrt) for formula in formulas] if arguments.wrt else formulas
    )
    formulas[:0] = model.working().values() if arguments.working else ()
    point = given_point(system, at, set().union(*(free_names(f._measure) for f in formulas)))
    with doing("working out the values"):
        return [(f, f._value_at(point)) for f in formulas], point


def _for_every_size(arguments: Namespace) -> tuple[list[tuple[Formula, Value | None]], Point]:
    for option in ("numeric", "working", "wrt", "small"):
        if getattr(arguments, option):
            raise SojournError(f"--{option} is for a fixed size, and cannot go with --free")
    model, at = chosen_model(arguments), assignments("--at", arguments.at)
    derived = partial(model.derive, free=arguments.free)
    formulas = list(map(derived, dict.fromkeys(arguments.measure))) or list(
        where_possible(derived, default_measures(model._system, timeless=True)).values()
    )
    general = [formula for formula in formulas if isinstance(formula, GeneralFormula)]
    names = {name for formula in general for name in formula.parameters}
    results: list[tuple[Formula, Value | None]] = []
    point: dict[str, Value] = {}
    for formula in general:
        others = names - {*formula.parameters, *formula._free, *model._system.scope.names}
        value, own = formula._value_and_point({n: e for n, e in at.items() if n not in others})
        results.append((formula, value))
        point |= own
    return results, point


def run(arguments: Namespace) -> int:
    with progress.shown():
        results, point = (_for_every_size if sizes_asked(arguments) else _derived)(arguments)
    if arguments.json:
        terminal.write_json({"measures": {f.measure: _entry(f, value) for f, value in results}})
        return 0
    for number, (formula, value) in enumerate(results):
        if number:
            terminal.say()
        _show(formula, value, point)
    used = {
        name: point[name]
        for f, value in results
        if value is not None
        for name in f.parameters
        if name in point
    }
    if 0 < len(used) <= _MOST_SHOWN:
        terminal.say()
        for line in terminal.wrap(
            f"Values are {spell(at_point(used), terminal.printer()).strip()}.", ""
        ):
            terminal.say((line, "dim"))
    return 0


def _entry(formula: Formula, value: Value | None) -> dict[str, Any]:
    return {
        "formula": plain(formula._stages.body),
        "where": formula.where,
        "latex": formula.latex(),
        "value": terminal.json_value(value),
        "form": formula.form,
        "conditions": formula.conditions,
        "relative_error": formula.relative_error,
    } | (
        {"cases": list(map(Branch.as_dict, formula._cases))}
        if isinstance(formula, GeneralFormula)
        else {}
    )


def _case_lines(formula: GeneralFormula) -> Iterator[str]:
    maths = terminal.printer()
    for case in formula._cases[:: 1 if formula._general.index else -1]:
        yield from terminal.wrap(f"for {', '.join(map(maths, case.stated()))}:")
        yield from (f"  {line}" for line in terminal.formula_lines(case.stages))
    if formula._on_rates:
        yield from terminal.wrap(f"provided that {', '.join(map(maths, formula._on_rates))}")
    yield f"  checked against the fixed-size solver at {formula._general.checked} sizes"


def _show(formula: Formula, value: Value | None, point: Point) -> None:
    maths = terminal.printer()
    terminal.say((formula.measure, "bold"))
    lines = list(terminal.formula_lines(formula._stages))
    if isinstance(formula, GeneralFormula):
        lines = list(_case_lines(formula))
    elif conditions := formula._conditions:
        lines += terminal.wrap(f"provided that {', '.join(spell((c,), maths) for c in conditions)}")
    if error := formula._derived.error:
        lines += terminal.wrap(f"to leading order, with a relative error of about {maths(error)}")
    if digits := formula._derived.digits:
        lines.append(f"  with its numbers rounded to {digits} digits")
    for line in lines:
        terminal.say(line)
    missing = [maths(Name(name)) for name in formula.parameters if name not in point]
    if value is not None:
        terminal.say("  = ", (terminal.value_words(value), "bold cyan"))
    elif not missing and (general := formula._system.general_clocks):
        terminal.say((f"  for a value, give {', '.join(general)} a distribution with --set", "dim"))
    elif point and 0 < len(missing) <= _MOST_SHOWN:
        terminal.say((f"  for a value, give {', '.join(missing)} with --at", "dim"))
