"""A measure at many points at once, in floating point, by solving the chain."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from .chain import Chain
from .wide import Wide


def float_total(terms: Sequence[Any]) -> Any:
    return reduce(operator.add, terms) if terms else np.float64(0)


class FloatChain(Chain):
    """A chain whose rates are floats or arrays, each of them zero everywhere or nowhere."""

    def __init__(
        self, arcs: Sequence[tuple[int, int]], initial: int, rates: Sequence[Any], kind: Any
    ) -> None:
        self.rates = [rate if np.any(rate) else None for rate in rates]
        numbers = [None if rate is None else kind(rate) for rate in self.rates]
        super().__init__(arcs, initial, numbers.__getitem__, float_total, kind(1.0))

    def passage_time(self, targets: Any) -> Any:
        time = super().passage_time(targets)
        return np.float64(np.inf) if time is None else time


def solve_points(build: Callable[[Any], FloatChain], measure: Callable[[Any], Any]) -> Any:
    """The measure in floats if they suffice, and otherwise in wide ones."""
    try:
        with np.errstate(over="raise", under="raise", divide="ignore", invalid="ignore"):
            return measure(build(np.float64))
    except FloatingPointError:
        with np.errstate(all="ignore"):
            return np.asarray(measure(build(Wide)), float)


def zero_patterns(rates: Sequence[Any]) -> Iterator[Any]:
    """Split the points so that within each part the same rates are zero."""
    mixed = [rate == 0 for rate in rates if np.ndim(rate) and np.any(rate) and not np.all(rate)]
    if not mixed:
        yield slice(None)
        return
    patterns, labels = np.unique(np.packbits(mixed, axis=0), axis=1, return_inverse=True)
    for label in range(patterns.shape[1]):
        yield labels.reshape(-1) == label
