"""A model's generator matrix and balance equations."""

from ..errors import SojournError
from ..notation import algebra
from ..notation.tree import ZERO, Expr
from .system import System


def rate_table(system: System) -> dict[tuple[int, int], Expr]:
    """The total rate from each state to each other, where that is not zero."""
    for transition in (transition for transition in system.transitions if transition.clock):
        cause = f'with the clock "{transition.clock}" this is no Markov chain, and has no generator'
        raise SojournError(cause, transition.place)
    rates: dict[tuple[int, int], list[Expr]] = {}
    for transition in system.transitions:
        if transition.source != transition.target and transition.rate != ZERO:
            rates.setdefault((transition.source, transition.target), []).append(transition.rate)
    return {arc: algebra.add(terms) for arc, terms in rates.items()}


def generator(system: System) -> dict[tuple[int, int], Expr]:
    """The entries of Q that are not zero. A row is a source, and sums to zero."""
    entries = rate_table(system)
    outflows: dict[int, list[Expr]] = {}
    for (source, _), rate in entries.items():
        outflows.setdefault(source, []).append(rate)
    return entries | {(i, i): algebra.neg(algebra.add(rates)) for i, rates in outflows.items()}


def balance(system: System, probabilities: list[Expr]) -> list[tuple[Expr, Expr]]:
    """The outflow and the inflow of each state."""
    outflows: list[Expr] = [ZERO for _ in system.states]
    inflows: list[list[Expr]] = [[] for _ in system.states]
    for (source, target), rate in sorted(generator(system).items(), key=lambda entry: entry[0]):
        if source == target:
            outflows[source] = algebra.mul([algebra.neg(rate), probabilities[source]])
        else:
            inflows[target].append(algebra.mul([rate, probabilities[source]]))
    return list(zip(outflows, map(algebra.add, inflows), strict=True))
