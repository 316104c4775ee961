"""Values in time, by a uniformised short step that is squared again and again.

Only numbers that are not negative are added and multiplied, so small values keep their digits.
Each square has its rows scaled to sum to 1, or rounding would double with every squaring. The cost
grows with the logarithm of t.

Arrays have a chain for each index of their first axis. `values[k]` is a reward's rate integrated k
times, from each starting state.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

JUMPS = 24
"""The most jumps in a short step, which expects under 1/16. The chance of more is below 1e-55."""
CELLS = 2**21
"""How many numbers one batch of matrices may hold."""
DENSEST = 4_000


def in_time(
    size: int,
    arcs: Sequence[tuple[int, int]],
    rates: Sequence[Any],
    rewards: Sequence[Any],
    t: Any,
    order: int,
) -> Any:
    """The expected reward rate at t from state 0, integrated `order` times.

    No two arcs are equal, and the numbers broadcast.
    """
    if np.any(np.isinf(t) | (t < 0)):
        raise ValueError("a time must be finite and not negative")
    shape = np.broadcast_shapes(*{np.shape(part) for part in (t, *rates, *rewards)})
    times = np.broadcast_to(t, shape).reshape(-1)
    chains, rows, columns, width = _distinct_chains([*rates, *rewards], shape)
    grid = np.zeros((len(chains), width))
    grid[rows, columns] = np.nan_to_num(times)
    unknown = np.isnan(times) | np.isnan(chains).any(axis=1)[rows]
    chains = np.nan_to_num(chains)
    sources, targets = np.array(arcs, int).reshape(-1, 2).T
    batch = max(1, CELLS // (size * max(size, width)))
    with np.errstate(under="ignore"):
        for start in range(0, len(chains), batch):
            part = slice(start, start + batch)
            flows, gains = np.split(chains[part], [len(rates)], axis=1)
            grid[part] = _solve_in_time(sources, targets, flows, gains, grid[part], order)
    return np.where(unknown, np.nan, grid[rows, columns]).reshape(shape)[()]


def _distinct_chains(numbers: Sequence[Any], shape: tuple[int, ...]) -> tuple[Any, Any, Any, int]:
    """A row for each distinct chain; each point's row and column in a grid; the grid's width."""
    count = math.prod(shape)
    if not any(map(np.ndim, numbers)):
        return np.array([numbers], float), np.zeros(count, int), np.arange(count), count
    table = np.stack([np.broadcast_to(number, shape).reshape(-1) for number in numbers], axis=1)
    varying = table[:, [np.ndim(number) > 0 for number in numbers]]
    _, firsts, rows, sizes = np.unique(varying, True, True, True, axis=0)
    rows = rows.reshape(-1)
    if len(sizes) * sizes.max() > 2 * count:
        return table, np.arange(count), np.zeros(count, int), 1
    columns = np.empty(count, int)
    columns[np.argsort(rows)] = np.arange(count) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return table[firsts], rows, columns, int(sizes.max())


def _solve_in_time(
    sources: Any, targets: Any, rates: Any, rewards: Any, times: Any, order: int
) -> Any:
    count, size = rewards.shape
    outflows = np.zeros((count, size))
    np.add.at(outflows.T, sources, rates.T)
    pace = outflows.max(axis=1, keepdims=True)
    pace[pace == 0] = 1
    stays, moves = 1 - outflows / pace, rates / pace
    expected = float((pace * times).max())
    if size > 200 and (expected + 200) * (len(sources) + 2000) * 30 < size**3:
        return _jump_by_jump(sources, targets, stays[0], moves[0], rewards[0], pace, times, order)
    if size > DENSEST:
        raise ValueError(f"a time this long is out of reach with {size:,} states")
    jump = stays[:, :, None] * np.eye(size)
    jump[:, sources, targets] = moves
    return _by_squaring(np.swapaxes(jump, 1, 2), 1, rewards, pace, times, order)[..., 0]


def distributions(rates: Any, times: Any) -> Any:
    """The chance of each state at each time, from state 0, given a matrix of rates."""
    pace = np.array([[rates.sum(axis=1).max() or 1.0]])
    jump = rates / pace + np.diag(1 - rates.sum(axis=1) / pace[0])
    found = _by_squaring(jump[None], 2, np.eye(1, len(rates)), pace, times.reshape(1, -1), 0)
    return found.reshape(*times.shape, -1)


def _jump_weights(pace: Any, times: Any, order: int, most: int) -> list[Any]:
    """The Poisson chances of 0 to `most` jumps, on a last axis, and their integrals over time."""
    mean = (pace * times)[..., None]
    ratios = mean / np.maximum(np.arange(most + order + 1), 1)
    # Working outwards from the likeliest count keeps every product at or below 1.
    above = np.arange(most + order + 1) > mean
    chances: Any = np.cumprod(np.where(above, ratios, 1), axis=-1)
    if not above[..., 1].all():
        below = np.cumprod(1 / np.where(above, 1, np.maximum(ratios, 1))[..., :0:-1], axis=-1)
        chances[..., :-1] *= below[..., ::-1]
    weights = [chances / chances.sum(axis=-1, keepdims=True)]
    for _ in range(order):
        weights.append(np.cumsum(weights[-1][..., :0:-1], axis=-1)[..., ::-1] / pace[..., None])
    return [weight[..., : most + 1] for weight in weights]


def _by_squaring(onward: Any, axis: int, start: Any, pace: Any, times: Any, order: int) -> Any:
    """A row `start` is multiplied by `onward` at each jump. That sums to 1 along `axis`."""
    # A step that is a power of 2 splits a time into its binary digits with no rounding.
    step = np.ldexp(1.0, -np.frexp(pace)[1] - 4)
    weights = _jump_weights(pace, step, order, JUMPS)
    power, matrix, after = np.eye(onward.shape[1]), np.zeros(onward.shape), [start[:, None, :]]
    for jumps in range(JUMPS):
        matrix += weights[0][:, :, jumps, None] * power
        power = power @ onward
        after.append(after[-1] @ onward)
    series = np.concatenate(after, axis=1)
    values = [weight @ series for weight in weights]
    spent = np.fmod(times, step)
    result = _jump_weights(pace, spent, order, JUMPS)[order] @ series
    while np.any(spent < times):
        matrix /= matrix.sum(axis=axis, keepdims=True)
        reached = np.fmod(times, 2 * step) if step.max() < 2.0**1022 else times
        if np.any(taken := reached > spent):
            longer = _after_step(matrix, values, result, spent, order)
            result, spent = np.where(taken[..., None], longer, result), reached
        values = [_after_step(matrix, values, v, step, k) if k else v for k, v in enumerate(values)]
        matrix, step = matrix @ matrix, 2 * step
    return result


def _after_step(matrix: Any, values: Sequence[Any], rest: Any, length: Any, order: int) -> Any:
    """The value over a step and then a time of `length`, whose own value is `rest`."""
    result = rest @ matrix
    for k in range(order):
        result = result + values[order - k] * (length**k / math.factorial(k))[..., None]
    return result


def _jump_by_jump(
    sources: Any,
    targets: Any,
    stays: Any,
    moves: Any,
    reward: Any,
    pace: Any,
    times: Any,
    order: int,
) -> Any:
    """Plain uniformisation of one chain, for when it is large and the time is short."""
    expected = float((pace * times).max())
    most = int(expected + 16 * math.sqrt(expected) + 100)
    series = np.empty(most + 1)
    for jumps in range(most + 1):
        series[jumps] = reward[0]
        reward = stays * reward + np.bincount(sources, moves * reward[targets], len(reward))
    return [[_jump_weights(pace[0], t, order, most)[order][0] @ series for t in times[0]]]
