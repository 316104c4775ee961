"""What the solver is asked for. Every measure is an expression in these nodes and parameters."""

from dataclasses import dataclass

from ..notation.tree import Expr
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
