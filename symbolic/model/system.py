"""A model built for given sizes and settings: what the solver works on."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ..arithmetic.signs import is_positive
from ..errors import Place, SojournError, SojournWarning, did_you_mean, listed, located
from ..notation import algebra
from ..notation.algebra import Instantiation, instantiate
from ..notation.names import Scope, natural_order
from ..notation.numbers import Value, evaluate, is_finite, real_part
from ..notation.printer import plain
from ..notation.tree import ZERO, Expr, Name, free_names
from .description import Description, size_values
from .entries import Entry
from .measures import Measures, check_spelling
from .settings import check_settable, substitutions, variant_settings
from .states import States, Steps, state_name
from .transitions import Transition, check_constant, expand_lines, settle_signs

VARIABLES = frozenset({"s", "t"})


@dataclass(frozen=True, eq=False)
class System:
    description: Description
    settings: Mapping[str, Entry]
    states: tuple[str, ...]
    initial: int
    up: frozenset[int]
    transitions: tuple[Transition, ...]
    """Those whose rate is set to zero are kept, so that a measure may still name them."""
    sizes: Mapping[str, Expr]
    changes: Mapping[str, Expr]
    """What each parameter that is set has become."""
    parameters: tuple[str, ...]
    written_parameters: frozenset[str]
    """The parameters before any was set."""
    members: Mapping[str, str]
    """The family of each parameter that is a member of one."""
    conditions: Mapping[Expr, Place]
    """What keeps the rates from being negative."""
    requirements: Mapping[Expr, Place]
    """What `requires` asks of the parameters."""
    resolver: Measures

    @cached_property
    def arcs(self) -> list[tuple[int, int]]:
        return [(transition.source, transition.target) for transition in self.transitions]

    @cached_property
    def doubtful_rates(self) -> list[Expr]:
        """The rates that may be zero or negative although every parameter is positive."""
        rates = (transition.rate for transition in self.transitions)
        return list(dict.fromkeys(rate for rate in rates if rate != ZERO and not is_positive(rate)))

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """The file's values, for parameters and for families."""
        entries = self.description.defaults
        return {name: constant_value(entry, self.sizes) for name, entry in entries.items()}

    @cached_property
    def scope(self) -> Scope:
        """The names of the model, for reading maths about it."""
        names = {*self.parameters, *self.written_parameters, *self.sizes, *VARIABLES}
        return replace(self.description.scope, names=names, families=set(self.members.values()))

    def measure(self, expr: Expr, values: Mapping[str, Expr] | None = None) -> Expr:
        """A measure in quantities and parameters. `values` are those of indices."""
        resolved = self.resolver.resolve(expr, values)
        return instantiate(resolved, self.changes) if self.changes else resolved

    def read_measure(self, entry: Entry) -> Expr:
        """A measure that the user asks for. It may bring parameters of its own, such as costs."""
        expr = entry.maths(self.scope)
        with located(entry.place):
            check_spelling(expr, self.scope.names, self.scope.callables)
            return self.measure(expr)

    def changed(self, settings: Mapping[str, Entry], variant: str | None = None) -> "System":
        """The system with a variant's settings, and then the given ones."""
        grouped = variant_settings(self.description, variant) if variant is not None else {}
        if not (grouped or settings):
            return self
        system = build(self.description, {**self.settings, **grouped, **settings})
        if system.sizes != self.sizes:
            warn_of_dead_ends(system)
        return system

    def arrow(self, transition: Transition) -> str:
        return f"{self.states[transition.source]} -> {self.states[transition.target]}"


def constant_value(entry: Entry, values: Mapping[str, Expr]) -> Value:
    """The value of a parameter, as the file or `--at` gives it."""
    with located(entry.place):
        expr = instantiate(entry.maths(), values)
        if names := sorted(free_names(expr)):
            entry.fail(f'the value of "{entry.key}" must be a number, and it uses "{names[0]}"')
        value = real_part(evaluate(expr, {}))
    if not is_finite(value):
        entry.fail(f'the value of "{entry.key}" is not a finite real number')
    if value < 0:
        entry.fail(f'the value of "{entry.key}" is negative. A parameter must be 0 or more')
    return value


def build(description: Description, settings: Mapping[str, Entry]) -> System:
    sizes = size_values(description, settings)
    naming, states = Instantiation(), States()
    required = _requirements(description, sizes, naming)
    transitions = list(expand_lines(description, sizes, states, naming))
    initial, up = _initial_and_up(description, sizes, states)

    resolver = Measures(description.measures, sizes, states, up, transitions)
    measures = [resolver.resolve(Name(name)) for name in description.measures]
    naming.members.update(resolver.members)
    in_rates = set().union(*(free_names(transition.rate) for transition in transitions))
    for measure in description.measures.values():
        with located(measure.place):
            known = {*in_rates, *description.scope.names}
            check_spelling(measure.content, known, description.scope.callables)
    written = frozenset(in_rates).union(*map(free_names, measures)) - VARIABLES

    changes = substitutions(description, settings, sizes, naming)
    brought = set().union(*map(free_names, changes.values()))
    check_settable(settings, {*written, *sizes, *naming.members.values(), *brought})
    if changes:
        transitions = [_changed(transition, changes) for transition in transitions]
    transitions, conditions = settle_signs(transitions)
    remaining = set().union(*(free_names(changes.get(name, Name(name))) for name in written))
    system = System(
        description=description,
        settings=settings,
        states=tuple(states.names),
        initial=initial,
        up=up,
        transitions=tuple(transitions),
        sizes=sizes,
        changes=changes,
        parameters=tuple(sorted(remaining, key=natural_order)),
        written_parameters=written,
        members=naming.members,
        conditions=conditions,
        requirements=_unsettled(required, changes, written),
        resolver=resolver,
    )
    _check_values(system)
    return system


def _changed(transition: Transition, changes: Mapping[str, Expr]) -> Transition:
    with located(transition.place):
        return replace(transition, rate=instantiate(transition.rate, changes))


def _initial_and_up(
    description: Description, sizes: Mapping[str, Expr], states: States
) -> tuple[int, frozenset[int]]:
    with located(description.initial.place):
        name = state_name(description.initial.content, sizes)
        initial = states.find(name, "`initial`") if states.names else states.add(name)
    up: set[int] = set()
    steps = Steps()
    for written in description.up:
        selection = written.content
        with located(written.place):
            for values in steps(selection.clauses, sizes):
                up.add(states.find(state_name(selection.source, values), "`up`"))
    return initial, frozenset(up)


def _requirements(
    description: Description, sizes: Mapping[str, Expr], naming: Instantiation
) -> dict[Expr, Place]:
    """Check what `requires` asks of the sizes, and return what it asks of the parameters."""
    required = {}
    for written in description.requires:
        with located(written.place):
            check_constant(written.content, description, "a requirement")
            condition = naming(written.content, sizes)
            if condition == ZERO:
                used = [name for name in sizes if name in free_names(written.content)]
                values = listed(f"{name} = {plain(sizes[name])}" for name in used)
                raise SojournError(f"the model requires {plain(written.content)}, but {values}")
        required[condition] = written.place
    return required


def _unsettled(
    required: Mapping[Expr, Place], changes: Mapping[str, Expr], parameters: frozenset[str]
) -> dict[Expr, Place]:
    unsettled = {}
    for condition, place in required.items():
        for name in sorted(free_names(condition) - parameters):
            hint = did_you_mean(name, parameters)
            raise SojournError(f'"{name}" is neither a size nor a parameter.{hint}', place)
        changed = instantiate(condition, changes)
        if changed == ZERO:
            raise SojournError(f"the model requires {plain(condition)}; a setting breaks it", place)
        if algebra.constant(changed) is None:
            unsettled[changed] = place
    return unsettled


def _check_values(system: System) -> None:
    for name, entry in system.settings.items():
        value = algebra.constant(system.changes.get(name, ZERO))
        if value is not None and value < 0:
            entry.fail(f'"{name}" is set to a negative value. A parameter must be 0 or more')
    for entry in system.description.defaults.values():
        constant_value(entry, system.sizes)


def warn_of_slips(system: System) -> None:
    """Warn of what is allowed but is seldom meant."""
    description = system.description
    families = set(system.members.values()) | set(description.scope.families)
    used = {*system.written_parameters, *families}
    for settings in description.variants.values():
        for entry in settings.values():
            used |= free_names(entry.maths(description.scope))
    for name, entry in description.defaults.items():
        if name not in used and name.rstrip("0123456789_") not in families:
            hint = did_you_mean(name, used - description.defaults.keys())
            message = f'{entry.place}: no rate or measure uses the parameter "{name}".{hint}'
            warnings.warn(message, SojournWarning, stacklevel=2)
    warn_of_dead_ends(system)


def warn_of_dead_ends(system: System) -> None:
    """A member of a family with no exit is the likely result of a loop with a wrong limit."""
    sources = {transition.source for transition in system.transitions}
    ends = {t.target: t.place for t in system.transitions if t.target not in sources}
    ends = {state: place for state, place in ends.items() if "[" in system.states[state]}
    if ends:
        names = listed(system.states[state] for state in ends)
        message = (
            f"{next(iter(ends.values()))}: no transition leaves {names}, so the process stays "
            "there for good. If that is not meant, check the limits of the loops"
        )
        warnings.warn(message, SojournWarning, stacklevel=2)
