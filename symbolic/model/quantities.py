"""What the solver is asked for. Every measure is an expression in these nodes and parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..notation.tree import Expr, walk
from ..runtime.chain import Tally

BUILT_IN = {
    "availability": "The long-run share of time up.",
    "unavailability": "The long-run share of time down.",
    "mtsf": "The mean time from the initial state to the first down state.",
    "mttf": "The mean time to failure: another name for mtsf.",
    "failure_frequency": "The long-run number of failures per unit time.",
    "mut": "The mean up time.",
    "mdt": "The mean down time.",
    "mtbf": "The mean time between failures.",
    "reliability": "The chance of no failure up to the time t.",
    "ttf_variance": "The variance of the time from the initial state to the first down state.",
}
"""The measures that every model has, with their meanings."""


class Quantity(Expr):
    __slots__ = ()


@dataclass(frozen=True, slots=True)
class LongRun(Quantity):
    """The tally per unit time, in the long run."""

    tally: Tally


@dataclass(frozen=True, slots=True)
class Passage(Quantity):
    """The mean time until the process first enters one of the targets."""

    targets: frozenset[int]


@dataclass(frozen=True, slots=True)
class Spread(Quantity):
    """The variance of that time."""

    targets: frozenset[int]


@dataclass(frozen=True, slots=True)
class OnePeriod(Quantity):
    """The mean tally from a fresh start in a state to the next regeneration, or to `until`."""

    state: int
    tally: Tally
    until: frozenset[int]


@dataclass(frozen=True, slots=True)
class Curve(Quantity):
    """A function of time: the rate at which weighted tallies grow, integrated `order` times.

    The process stays for good in the first of the states `until` that it enters.
    """

    weights: tuple[Expr, ...]
    tallies: tuple[Tally, ...]
    order: int
    until: frozenset[int]
    at: Expr
    start: int | None = None
    """The state in which the process starts, if that is not the initial one."""

    @property
    def children(self) -> tuple[Expr, ...]:
        return (*self.weights, self.at)

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return replace(self, weights=tuple(children[:-1]), at=children[-1])

    def transform(self, at: Expr) -> "Transform":
        return Transform(self.weights, self.tallies, self.order, self.until, at, self.start)


@dataclass(frozen=True, slots=True)
class Instant(Curve):
    """The function's value at the time `at`."""


@dataclass(frozen=True, slots=True)
class Transform(Curve):
    """The function's Laplace transform, with `at` for s."""


def has_quantity(expr: Expr, kind: type[Expr] = Quantity) -> bool:
    return any(isinstance(node, kind) for node in walk(expr))
