"""A model built for given sizes and settings: what the solver works on."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from ..arithmetic.signs import is_positive
from ..errors import Place, SojournError, SojournWarning, did_you_mean, listed, located
from ..notation import algebra
from ..notation.algebra import Instantiation, instantiate
from ..notation.names import Scope, natural_order
from ..notation.numbers import Value, evaluate, is_finite, real_part
from ..notation.printer import plain
from ..notation.tree import ZERO, Expr, Name, Selection, free_names
from ..runtime.regeneration import Clockwork
from .clocks import Distribution, check_branches, clock_requirements, read_distribution
from .description import Description, Located, size_values
from .entries import Entry
from .integrals import Integrals
from .measures import Measures, check_spelling
from .phases import Phases, in_phases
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
    """Those whose rate is set to zero are kept, so that a measure may still name them.

    Exponential and Erlang clocks have become rates here, and their stages further states.
    """
    table: tuple[Transition, ...]
    """The transitions as they are written."""
    clocks: Mapping[str, Distribution]
    signed: frozenset[str]
    """The parameters that serve only as a lognormal's mu, and so may be negative."""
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
    def leaving(self) -> list[list[tuple[int, Transition]]]:
        rows: list[list[tuple[int, Transition]]] = [[] for _ in self.states]
        for number, transition in enumerate(self.transitions):
            rows[transition.source].append((number, transition))
        return rows

    @cached_property
    def clockwork(self) -> Clockwork | None:
        """None for a Markov chain."""
        fired = [transition.clock for transition in self.transitions]
        restarts = {n: t.restarts for n, t in enumerate(self.transitions) if t.restarts}
        return Clockwork(fired, restarts, self.states) if any(fired) else None

    @property
    def general_clocks(self) -> list[str]:
        return [name for name, clock in self.clocks.items() if clock.kind == "general"]

    @cached_property
    def chain_parameters(self) -> set[str]:
        """Those of the rates, clocks and requirements, as against those that only measures use."""
        trees = [*(t.rate for t in self.transitions), *(c.tree for c in self.clocks.values())]
        return set().union(*map(free_names, [*trees, *self.requirements]))

    @cached_property
    def doubtful_rates(self) -> list[Expr]:
        """The rates that may be zero or negative although every parameter is positive."""
        rates = (transition.rate for transition in self.transitions)
        return list(dict.fromkeys(rate for rate in rates if rate != ZERO and not is_positive(rate)))

    @cached_property
    def defaults(self) -> dict[str, Value]:
        """The file's values, for parameters and for families."""
        entries = self.description.defaults
        return {name: self.value_of(name, entry) for name, entry in entries.items()}

    @cached_property
    def scope(self) -> Scope:
        """The names of the model, for reading maths about it."""
        names = {*self.parameters, *self.written_parameters, *self.sizes, *VARIABLES}
        capitals = {name[0].upper() + name[1:] for name in self.clocks} - names
        callables = {*self.description.scope.callables, *capitals, *(f"{c}_bar" for c in capitals)}
        families = set(self.members.values())
        return replace(self.description.scope, names=names, families=families, callables=callables)

    def measure(self, expr: Expr, values: Mapping[str, Expr] | None = None) -> Expr:
        """A measure in quantities and parameters. `values` are those of indices."""
        resolved = self.resolver.resolve(expr, values)
        return instantiate(resolved, self.changes) if self.changes else resolved

    def read_measure(self, entry: Entry, values: Mapping[str, Expr] | None = None) -> Expr:
        """A measure that the user asks for. It may bring parameters of its own, such as costs."""
        scope = replace(self.scope, sizes={*self.sizes, *values}) if values else self.scope
        expr = entry.maths(scope)
        with located(entry.place):
            check_spelling(expr, {*scope.names, *(values or ())}, scope.callables)
            return self.measure(expr, values)

    def changed(self, settings: Mapping[str, Entry], variant: str | None = None) -> "System":
        """The system with a variant's settings, and then the given ones."""
        grouped = variant_settings(self.description, variant) if variant is not None else {}
        if not (grouped or settings):
            return self
        system = build(self.description, {**self.settings, **grouped, **settings})
        if system.sizes != self.sizes:
            warn_of_dead_ends(system)
        return system

    def unchanged(self) -> "System":
        """The model as its file has it, but for the sizes."""
        return build(self.description, {n: e for n, e in self.settings.items() if n in self.sizes})

    def at_values(self, values: Mapping[str, Expr]) -> "System":
        """A Markov chain with values in its rates. It has the measures of this one."""
        transitions, conditions = settle_signs(_changed(t, values) for t in self.transitions)
        required = {instantiate(c, values): place for c, place in self.requirements.items()}
        return replace(
            self, transitions=tuple(transitions), conditions=conditions, requirements=required
        )

    def with_clocks(self, at: Mapping[str, Entry]) -> tuple["System", dict[str, Entry]]:
        """The system with the distributions among some values, and the other values."""
        system = self.changed({name: entry for name, entry in at.items() if name in self.clocks})
        return system, {name: entry for name, entry in at.items() if name not in self.clocks}

    def value_of(self, name: str, entry: Entry, known: Mapping[str, Expr] | None = None) -> Value:
        """The value of a parameter, as the file or `--at` gives it."""
        if type(entry.value) in (Decimal, int, Fraction) and _is_ordinary(entry.value):
            return Fraction(entry.value)
        with located(entry.place):
            expr = instantiate(entry.maths(), {**self.sizes, **(known or {})})
            if names := sorted(free_names(expr)):
                entry.fail(f'the value of "{entry.key}" must be a number, and it uses "{names[0]}"')
            value = real_part(evaluate(expr, {}))
        if not is_finite(value):
            entry.fail(f'the value of "{entry.key}" is not a finite real number')
        # A default may be meant for a variant's lognormal.
        if value < 0 and name not in self.signed and (name in self.parameters or not self.clocks):
            entry.fail(f'the value of "{entry.key}" is negative. A parameter must be 0 or more')
        return value

    def arrow(self, transition: Transition) -> str:
        return f"{self.states[transition.source]} -> {self.states[transition.target]}"


def _is_ordinary(number: Decimal | int | Fraction) -> bool:
    return number == number and 1e-300 < number < 1e300


def build(
    description: Description, settings: Mapping[str, Entry], *, phased: bool = True
) -> System:
    """Without `phased`, exponential and Erlang clocks stay clocks."""
    sizes = size_values(description, settings)
    naming, states = Instantiation(), States()
    required = _requirements(description, sizes, naming)
    table = list(expand_lines(description, sizes, states, naming))
    initial, up = _initial_and_up(description, sizes, states)
    clocks = _clocks(description, settings, sizes, naming)
    in_rates = set().union(*(free_names(transition.rate) for transition in table))
    in_chain = in_rates.union(*(free_names(clock.tree) for clock in clocks.values()))
    integrals = Integrals(clocks, in_chain | set(description.scope.names))

    def measures_on(phases: Phases) -> Measures:
        return Measures(description.measures, sizes, states, up, table, phases, integrals)

    resolver = measures_on(in_phases(states.names, table, {}))
    measures = [resolver.resolve(Name(name)) for name in description.measures]
    naming.members.update(resolver.members)
    for measure in description.measures.values():
        with located(measure.place):
            known = {*in_chain, *description.scope.names}
            check_spelling(measure.content, known, description.scope.callables)
    written = frozenset(in_chain).union(*map(free_names, measures)) - VARIABLES
    signed = {name for c in clocks.values() for name in _only_in_mu(c)} - in_rates
    signed -= {name for c in clocks.values() for name in free_names(c.tree) - _only_in_mu(c)}

    changes = substitutions(description, settings, sizes, naming)
    brought = set().union(*map(free_names, changes.values()))
    check_settable(settings, {*written, *sizes, *clocks, *naming.members.values(), *brought})
    if changes:
        table = [_changed(transition, changes) for transition in table]
        clocks = {name: c.mapped(lambda a: instantiate(a, changes)) for name, c in clocks.items()}
    check_branches(table, states.names)
    needed = clock_requirements(clocks, table, initial) if clocks else {}
    phases = in_phases(states.names, table, clocks if phased else {})
    resolver = measures_on(phases) if clocks else resolver
    transitions, conditions = settle_signs(phases.transitions)
    remaining = set().union(*(free_names(changes.get(name, Name(name))) for name in written))
    system = System(
        description=description,
        settings=settings,
        states=phases.states,
        initial=initial,
        up=resolver.phases_of(up),
        transitions=tuple(transitions),
        table=tuple(table),
        clocks=clocks,
        signed=frozenset(signed),
        sizes=sizes,
        changes=changes,
        parameters=tuple(sorted(remaining, key=natural_order)),
        written_parameters=written,
        members=naming.members,
        conditions=conditions,
        requirements=_unsettled(required, changes, written) | needed,
        resolver=resolver,
    )
    _check_values(system)
    return system


def _clocks(
    description: Description,
    settings: Mapping[str, Entry],
    sizes: Mapping[str, Expr],
    naming: Instantiation,
) -> dict[str, Distribution]:
    clocks = {}
    for name, entry in description.clocks.items():
        clock = read_distribution(settings.get(name, entry), description.scope)
        with located(clock.place):
            check_constant(clock.tree, description, "a distribution")
        clocks[name] = clock.mapped(lambda argument: naming(argument, sizes))
    return clocks


def _only_in_mu(clock: Distribution) -> set[str]:
    if clock.kind != "lognormal":
        return set()
    return free_names(clock.arguments[0]) - free_names(clock.arguments[1])


def _changed(transition: Transition, changes: Mapping[str, Expr]) -> Transition:
    with located(transition.place):
        return replace(transition, rate=instantiate(transition.rate, changes))


def _initial_and_up(
    description: Description, sizes: Mapping[str, Expr], states: States
) -> tuple[int, frozenset[int]]:
    with located(description.initial.place):
        name = state_name(description.initial.content, sizes)
        initial = states.find(name, "`initial`") if states.names else states.add(name)
    steps = Steps()

    def members(selections: Iterable[Located[Selection]], role: str) -> list[int]:
        found = []
        for written in selections:
            with located(written.place):
                for values in steps(written.content.clauses, sizes):
                    found += states.find_all(state_name(written.content.source, values), role)
        return found

    for name, selections in description.sets.items():
        with located(selections[0].place if selections else None):
            states.add_set(name, members(selections, f"the set {name}"))
    return initial, frozenset(members(description.up, "`up`"))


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
        if value is not None and value < 0 and name not in system.signed:
            entry.fail(f'"{name}" is set to a negative value. A parameter must be 0 or more')
    _ = system.defaults


def warn_of_slips(system: System) -> None:
    """Warn of what is allowed but is seldom meant."""
    description = system.description
    families = set(system.members.values()) | set(description.scope.families)
    used = {*system.written_parameters, *families}
    for settings in description.variants.values():
        for name, entry in settings.items():
            clock = name in description.clocks and read_distribution(entry, description.scope)
            used |= free_names(clock.tree if clock else entry.maths(description.scope))
    for name in sorted(description.clocks.keys() - {t.clock for t in system.table}):
        message = f'{description.clocks[name].place}: no transition uses the clock "{name}"'
        warnings.warn(message, SojournWarning, stacklevel=2)
    for name, entry in description.defaults.items():
        if name not in used and name.rstrip("0123456789_") not in families:
            hint = did_you_mean(name, used - description.defaults.keys())
            message = f'{entry.place}: no rate or measure uses the parameter "{name}".{hint}'
            warnings.warn(message, SojournWarning, stacklevel=2)
    known = {*used, *system.states, *system.sizes, *system.clocks, *description.measures}
    for name in (name for name in description.descriptions if name not in known):
        place = description.root.table()["descriptions"].table()[name].place
        message = (
            f'{place}: "{name}" is described, and is not in the model.{did_you_mean(name, known)}'
        )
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
