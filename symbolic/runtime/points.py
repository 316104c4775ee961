"""A measure at many points at once, in floating point, by solving the chain."""

import operator
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from .chain import Chain, Tally, Terms
from .dense import dense_weights
from .transient import in_time
from .wide import Wide


def float_total(terms: Sequence[Any]) -> Any:
    return reduce(operator.add, terms) if terms else np.float64(0)


class FloatChain(Chain):
    """A chain whose rates are floats or arrays, each of them zero everywhere or nowhere."""

    def __init__(
        self, arcs: Sequence[tuple[int, int]], initial: int, rates: Sequence[Any], kind: Any
    ) -> None:
        self.kind = kind
        numbers = [kind(rate) if rate.any() else None for rate in rates]
        super().__init__(arcs, initial, numbers.__getitem__, float_total, kind(1.0))
        if kind is np.float64 and not any(map(np.ndim, rates)):
            self.dense = dense_weights

    def passage_time(self, targets: Collection[int]) -> Any:
        return _or_infinity(super().passage_time(targets))

    def passage_variance(self, targets: Collection[int]) -> Any:
        return _or_infinity(super().passage_variance(targets))

    def one_period(self, state: int, tally: Tally, until: Collection[int] = ()) -> Any:
        return _or_infinity(super().one_period(state, tally, until))

    def transform(self, terms: Terms, s: Any, order: int = 0, until: Collection[int] = ()) -> Any:
        s = np.asarray(s, float)
        if np.any(s < 0):
            raise ValueError("s must not be negative")
        self.dense = None if s.ndim else self.dense
        result = super().transform(terms, self.kind(np.where(s == 0, 1, s)), order, until)
        if not np.any(s == 0):
            return result
        whole = []
        for weight, tally in terms:
            part = _or_infinity(super().transform([(self.one, tally)], None, order, until))
            whole.append(np.where(np.asarray(weight) == 0, 0, np.asarray(weight * part)))
        return np.where(s == 0, float_total(whole), np.asarray(result))

    def instant(self, terms: Terms, t: Any, order: int = 0, until: Collection[int] = ()) -> Any:
        """The function of which `transform` is the transform."""
        size, arcs, rates, rewards = self.rewarded(terms, until)
        floats = [[np.asarray(number, float) for number in part] for part in (rates, rewards)]
        return in_time(size, arcs, floats[0], floats[1], np.asarray(t, float), order)


def _or_infinity(value: Any) -> Any:
    return np.float64(np.inf) if value is None else value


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
