"""A system's chain in any arithmetic, and the quantities of that chain."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from ..arithmetic.protocol import Arithmetic, compute
from ..model.quantities import LongRun, Passage
from ..model.system import System
from ..notation.tree import ZERO, Expr
from ..runtime.chain import Chain


class InfiniteError(ArithmeticError):
    """A mean time is infinite, which no element of an arithmetic can be."""


def chain_in(system: System, arithmetic: Arithmetic) -> Chain:
    @cache
    def rate(transition: int) -> Any:
        tree = system.transitions[transition].rate
        return None if tree == ZERO else compute(tree, arithmetic)

    return Chain(
        system.arcs, system.initial, rate, arithmetic.total, arithmetic.number(Fraction(1))
    )


def solve_quantity(chain: Chain, quantity: Expr, lift: Callable[[Expr], Any]) -> Any:
    """`lift` turns a tree of parameters into one of the chain's numbers."""
    match quantity:
        case LongRun(tally):
            return chain.long_run(tally)
        case Passage(targets):
            time = chain.passage_time(targets)
            if time is None:
                raise InfiniteError
            return time
    raise TypeError(f"{quantity} is not a quantity")
