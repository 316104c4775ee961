"""Sums and products over a range, in wide floats and at a cost that is linear in its length.

The index runs along the last axis. One limit may be an array, as it is inside another sum: then
all the partial results are found together.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .wide import Wide, widened


def sum_of(body: Callable[[Any], Any], low: Any, high: Any) -> Wide:
    return _over(operator.add, 0.0, body, low, high)


def prod_of(body: Callable[[Any], Any], low: Any, high: Any) -> Wide:
    return _over(operator.mul, 1.0, body, low, high)


def _over(join: Any, unit: float, body: Callable[[Any], Any], low: Any, high: Any) -> Wide:
    counts = np.maximum(np.atleast_1d(high - low + 1), 0).astype(int)
    steps = np.arange(counts.max(initial=0), dtype=float)
    terms = widened(body(high - steps if np.ndim(low) else low + steps)) * np.ones(steps.shape)
    before = [(0, 0)] * (terms.mantissa.ndim - 1) + [(1, 0)]
    mantissas = np.pad(terms.mantissa, before, constant_values=unit)
    return _some(_running(join, Wide(mantissas, np.pad(terms.exponent, before))), counts)


def _some(numbers: Wide, places: Any) -> Wide:
    return Wide(numbers.mantissa[..., places], numbers.exponent[..., places])


def _running(join: Any, terms: Wide) -> Wide:
    """Each term joined with all before it, by pairs, which also keeps rounding errors small."""
    if (length := terms.mantissa.shape[-1]) > 1:
        odd, even = slice(1, None, 2), slice(2, None, 2)
        pairs = _running(join, join(_some(terms, slice(0, length - 1, 2)), _some(terms, odd)))
        others = join(_some(pairs, slice((length - 1) // 2)), _some(terms, even))
        for places, part in ((odd, pairs), (even, others)):
            terms.mantissa[..., places], terms.exponent[..., places] = part.mantissa, part.exponent
    return terms
