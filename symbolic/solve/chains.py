"""A system's chain in any arithmetic, and the quantities of that chain."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from fractions import Fraction
from functools import cache
from typing import Any

from ..arithmetic.protocol import compute
from ..arithmetic.signs import is_positive
from ..errors import NoClosedFormError, SojournError, SojournWarning
from ..model.quantities import Curve, Instant, LongRun, OnePeriod, Passage, Spread, Transform
from ..model.system import System
from ..notation.tree import ZERO, Expr
from ..runtime.chain import Chain, Terms
from ..runtime.points import FloatChain
from ..runtime.regeneration import UnsolvableError
from .kernel import Kernel, KernelChain


class InfiniteError(ArithmeticError):
    """A mean time is infinite, which no element of an arithmetic can be."""


def chain_in(system: System, arithmetic: Any, kernel: Kernel | None = None) -> Chain:
    """A model with clocks needs its `kernel`, and an arithmetic of formulas."""

    @cache
    def rate(transition: int) -> Any:
        tree = system.transitions[transition].rate
        return None if tree == ZERO else compute(tree, arithmetic)

    parts = system.arcs, system.initial, rate, arithmetic.total, arithmetic.number(Fraction(1))
    if not system.clockwork:
        return Chain(*parts)
    chain = KernelChain(*parts)
    chain.kernel, chain.arithmetic = kernel or Kernel(system), arithmetic
    chain.wind(system.clockwork)
    return chain


@contextmanager
def explained(system: System) -> Iterator[None]:
    """Turn the runtime's errors and warnings, which know no file, into Sojourn's."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    except UnsolvableError as error:
        raise NoClosedFormError(str(error), system.transitions[error.transition].place) from None
    except SojournError:
        raise
    except ValueError as error:
        raise SojournError(str(error)) from None
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        warnings.warn(message, SojournWarning, stacklevel=2)


def solve_quantity(chain: Any, quantity: Expr, lift: Callable[[Expr], Any]) -> Any:
    """`lift` turns a tree of parameters into one of the chain's numbers."""
    if isinstance(quantity, Curve) and quantity.start is not None:
        chain = copy(chain)
        chain.initial = quantity.start
    match quantity:
        case LongRun(tally):
            result = chain.long_run(tally)
        case Passage(targets):
            result = chain.passage_time(targets)
        case OnePeriod(state, tally, until):
            result = chain.one_period(state, tally, until)
        case Spread(targets):
            result = chain.passage_variance(targets)
        case Instant(_, _, order, until, at):
            result = chain.instant(weighted(quantity, lift), lift(at), order, until)
        case Transform(_, _, order, until, at):
            s = lift(at)
            s = s if isinstance(chain, FloatChain) or s else None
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
