"""The classes of a transition graph.

A *closed class* is a set of states that all lead to each other and to no other state. A state in
no closed class is *transient*: sooner or later the process leaves it for good.
"""

from collections.abc import Collection, Iterator, Mapping


def communicating_classes(successors: Mapping[int, Collection[int]]) -> list[list[int]]:
    """The sets of states that lead to each other, each after all those that it leads to."""
    # Tarjan's algorithm, with a stack of its own: a long chain would exhaust Python's.
    order: dict[int, int] = {}
    lowest: dict[int, int] = {}
    waiting: list[int] = []
    found: list[list[int]] = []
    for first in successors:
        path: list[tuple[int, Iterator[int]]] = []
        target: int | None = None if first in order else first
        while target is not None or path:
            if target is not None:
                order[target] = lowest[target] = len(order)
                waiting.append(target)
                path.append((target, iter(successors[target])))
            state, ahead = path[-1]
            for target in ahead:
                if target not in order:
                    break
                if target in lowest:
                    lowest[state] = min(lowest[state], order[target])
            else:
                target = None
                path.pop()
                if lowest[state] < order[state]:
                    lowest[path[-1][0]] = min(lowest[path[-1][0]], lowest[state])
                    continue
                members = []
                while state in lowest:
                    members.append(waiting.pop())
                    del lowest[members[-1]]
                found.append(members[::-1])
    return found


def closed_classes(successors: Mapping[int, Collection[int]]) -> list[list[int]]:
    closed = []
    for members in communicating_classes(successors):
        inside = set(members)
        if all(inside.issuperset(successors[state]) for state in members):
            closed.append(members)
    return closed
