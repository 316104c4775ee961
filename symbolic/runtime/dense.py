"""The same elimination on a matrix of floats, for states that have come to lead to most others."""

from collections.abc import Mapping
from typing import Any

import numpy as np

PANEL = 64
MOST_DENSE = 8000


def dense_weights(exits: Mapping[int, Mapping[int, Any]], root: int) -> dict[int, Any] | None:
    """What `balanced_weights` gives, or None if floats do not suffice."""
    states = [*(state for state in exits if state != root), root]
    number, size = {state: n for n, state in enumerate(states)}, len(states)
    if size > MOST_DENSE:
        return None
    rates = np.zeros((size, size))
    for state, row in exits.items():
        values = [float(rate) for rate in row.values()]
        if not all(1e-200 < value < 1e200 for value in values):
            return None
        rates[number[state], [number[target] for target in row]] = values
    with np.errstate(all="ignore"):
        # A panel's states go one by one, and what they pass on reaches the rest as one product.
        for start in range(0, size - 1, PANEL):
            end = min(start + PANEL, size - 1)
            for k in range(start, end):
                rates[k, k + 1 :] += rates[k, start:k] @ rates[start:k, k + 1 :]
                rates[k + 1 :, k] += rates[k + 1 :, start:k] @ rates[start:k, k]
                rates[k + 1 :, k] /= rates[k, k + 1 :].sum()
            for low in range(end, size, 8 * PANEL):
                rows = slice(low, low + 8 * PANEL)
                rates[rows, end:] += rates[rows, start:end] @ rates[start:end, end:]
        weights = np.ones(size)
        for k in reversed(range(size - 1)):
            weights[k] = weights[k + 1 :] @ rates[k + 1 :, k]
    sound = np.all((weights > 1e-200) & (weights < 1e200))
    return dict(zip(states, weights, strict=True)) if sound else None
