"""A system's chain in any arithmetic, and the quantities of that chain."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from ..arithmetic.protocol import Arithmetic, compute
from ..arithmetic.signs import is_positive
from ..errors import SojournError
from ..model.quantities import Curve, Instant, LongRun, Passage, Spread, Transform
from ..model.system import System
from ..notation.tree import ZERO, Expr
from ..runtime.chain import Chain, Terms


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


def solve_quantity(chain: Any, quantity: Expr, lift: Callable[[Expr], Any]) -> Any:
    """`lift` turns a tree of parameters into one of the chain's numbers."""
    match quantity:
        case LongRun(tally):
            result = chain.long_run(tally)
        case Passage(targets):
            result = chain.passage_time(targets)
        case Spread(targets):
            result = chain.passage_variance(targets)
        case Instant(_, _, order, until, at):
            result = chain.instant(weighted(quantity, lift), lift(at), order, until)
        case Transform(_, _, order, until, at):
            s = lift(at)
            s = s if hasattr(s, "shape") or s else None
            result = chain.transform(weighted(quantity, lift), s, order, until)
            if result is None and not all(map(is_positive, quantity.weights)):
                raise SojournError("this transform is not finite at s = 0")
        case _:
            raise TypeError(f"{quantity} is not a quantity")
    if result is None:
        raise InfiniteError
    return result


def weighted(curve: Curve, lift: Callable[[Expr], Any]) -> Terms:
    return [(lift(w), tally) for w, tally in zip(curve.weights, curve.tallies, strict=True)]
