"""State elimination, after Grassmann, Taksar and Heyman: the one linear solver of every measure.

It only adds, multiplies and divides, so nothing cancels, on paper or in floating point.
"""

import heapq
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Total = Callable[[Sequence[Any]], Any]
Dense = Callable[[Mapping[int, Mapping[int, Any]], int], dict[int, Any] | None]
CROWDED = 100_000
"""Once the cheapest removal would write this many arcs for all that are left, a matrix is faster.
"""
PROGRESS = [0, 0]
"""How many states of how many the latest elimination has removed."""


def balanced_weights(
    exits: Mapping[int, Mapping[int, Any]],
    root: int,
    total: Total,
    one: Any,
    dense: Dense | None = None,
) -> dict[int, Any]:
    """The weights at which each state's inflow equals its outflow, with 1 for the root.

    `exits[i][j]` is the rate from i to j. Every state must lead to the root. `dense` may take
    over the states that are left once they are crowded.
    """
    # An arc is the list of its terms until it is needed: one long sum is cheaper than many short.
    arcs = {i: {j: [rate] for j, rate in row.items() if j != i} for i, row in exits.items()}
    sources: dict[int, dict[int, None]] = {state: {} for state in arcs}
    for source, row in arcs.items():
        for target in row:
            sources[target][source] = None

    def cost(state: int) -> tuple[int, int, int]:
        """The arcs that removing a state would write; then its exits; then the later state."""
        into, out = sources[state], arcs[state]
        return len(into) * len(out) - len(into.keys() & out.keys()), len(out), -state

    costs = {state: cost(state) for state in arcs if state != root}
    queue = sorted(costs.values())
    removed: list[tuple[int, dict[int, Any]]] = []
    weights = {root: one}
    while queue:
        cheapest = heapq.heappop(queue)
        state = -cheapest[2]
        if costs.get(state) != cheapest:
            continue
        PROGRESS[:] = len(removed), len(exits) - 1
        if dense and cheapest[0] * len(costs) > CROWDED:
            left = {i: {j: total(terms) for j, terms in row.items()} for i, row in arcs.items()}
            if found := dense(left, root):
                weights = found
                break
            dense = None
        del costs[state]
        out = {target: total(terms) for target, terms in arcs.pop(state).items()}
        # Summing the exits, not negating the diagonal, keeps the method free of subtraction.
        outflow = total(list(out.values()))
        shares = {}
        for target in out:
            del sources[target][state]
        for source in sources.pop(state):
            row = arcs[source]
            inflow = total(row.pop(state))
            shares[source] = share = inflow / outflow
            for target, rate in out.items():
                if target != source:
                    row.setdefault(target, []).append(inflow if len(out) == 1 else share * rate)
                    sources[target][source] = None
        removed.append((state, shares))
        for neighbour in shares.keys() | out.keys():
            if neighbour != root:
                costs[neighbour] = cost(neighbour)
                heapq.heappush(queue, costs[neighbour])

    PROGRESS[:] = 0, 0
    for state, shares in reversed(removed):
        weights[state] = total([weights[source] * share for source, share in shares.items()])
    return weights
