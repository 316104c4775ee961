"""The transitions of a model, and the conditions under which their rates are not negative."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from ..arithmetic.signs import at_least_zero, is_positive, sign_carrier
from ..errors import Place, SojournError, did_you_mean, located
from ..notation import algebra
from ..notation.algebra import Instantiation
from ..notation.numbers import evaluate, is_finite, real_part
from ..notation.printer import plain
from ..notation.reader import read_name
from ..notation.tree import ZERO, Applied, Call, Expr, Name, Select, free_names, walk
from .description import Description
from .states import States, Steps, state_name

_NOT_IN_A_RATE = {
    "inf",
    "undefined",
    "total",
    "total_to_failure",
    "laplace",
    "integral",
    "rootsum",
    "inverse_laplace",
    "mean",
}


@dataclass(frozen=True, slots=True)
class Transition:
    source: int
    target: int
    rate: Expr
    """With a clock, the chance of this branch."""
    place: Place
    clock: str | None = None
    restarts: tuple[str, ...] = ()


def expand_lines(
    description: Description, sizes: Mapping[str, Expr], states: States, instantiate: Instantiation
) -> Iterator[Transition]:
    """A transition for each step of each line. Its states are added to `states`."""
    steps = Steps()
    for written in description.lines:
        line = written.content
        with located(written.place):
            check_constant(line.rate, description, "a rate")
            clock = line.clock and _clock(line.clock, description)
            restarts = tuple(_clock(name, description) for name in line.restarts)
            for values in steps(line.clauses, sizes):
                source = states.add(state_name(line.source, values))
                target = states.add(state_name(line.target, values))
                rate = instantiate(line.rate, values)
                yield Transition(source, target, rate, written.place, clock, restarts)


def _clock(written: str, description: Description) -> str:
    name = read_name(written)
    if name not in description.clocks:
        hint = (
            did_you_mean(name, description.clocks) or f' Add it under [clocks]: {name} = "general"'
        )
        raise SojournError(f'there is no clock "{name}".{hint}')
    return name


def check_constant(expr: Expr, description: Description, role: str) -> None:
    """Check that a tree is made of numbers and parameters."""
    for name in sorted(free_names(expr) & description.clocks.keys()):
        raise SojournError(
            f'{role} cannot use the clock "{name}". For a transition, write: after {name}'
        )
    for node in walk(expr):
        if isinstance(node, Select | Applied) or (
            isinstance(node, Name) and node.name in description.scope.callables
        ):
            raise SojournError(f"{role} cannot use a measure, as it does here: {plain(node)}")
        if isinstance(node, Call) and (node.function in _NOT_IN_A_RATE or "_" in node.function):
            raise SojournError(f"{role} cannot use {node.function}")
    for name in sorted(free_names(expr) & {"s", "t"}):
        raise SojournError(f'"{name}" is reserved for transforms and time; rename the parameter')


def settle_signs(transitions: Iterable[Transition]) -> tuple[list[Transition], dict[Expr, Place]]:
    """The transitions, with 0 for a rate that comes to 0, and the conditions on the others."""
    settled = []
    conditions: dict[Expr, Place] = {}
    carriers: dict[Expr, Expr] = {}
    for transition in transitions:
        rate = transition.rate
        if not is_positive(rate):
            with located(transition.place):
                carrier = carriers.get(rate) or carriers.setdefault(rate, _carrier(rate))
            if carrier == ZERO:
                transition = replace(transition, rate=ZERO)
            elif algebra.constant(carrier) is None:
                conditions.setdefault(at_least_zero(carrier), transition.place)
        settled.append(transition)
    return settled, conditions


def _carrier(rate: Expr) -> Expr:
    try:
        carrier = sign_carrier(rate)
    except ZeroDivisionError:
        raise SojournError(f"the rate {plain(rate)} divides by zero") from None
    if not free_names(carrier):
        value = real_part(evaluate(carrier, {}))
        if not is_finite(value):
            raise SojournError(f"the rate {plain(rate)} is not a real number")
        if value < 0:
            raise SojournError(f"the rate {plain(rate)} is negative. A rate must be 0 or more")
        return algebra.number(int(value > 0))
    return carrier
