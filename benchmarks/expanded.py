"""The expanded form, beside Storm and SymPy's `DomainMatrix.solve_den`."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec

import exact
from chains import Chain, dense, grid, inspected, k_of_n, ladder, paper, priority
from contestants import sojourn_expanded, storm, sympy_solve_den
from harness import (
    BenchmarkError,
    Caps,
    Outcome,
    Trial,
    mean_text,
    measure,
    memory_text,
    print_table,
    ratio_text,
    time_text,
)

METHODS = ("charpoly", "rref")
HEADER = ("Chain", "Measure", "Sojourn", "MB", "Storm", "MB", "SymPy", "MB", "Sojourn is faster")


def chains() -> list[Chain]:
    small = [paper("el_said"), paper("yusuf_2012"), priority(3), priority(4), grid(3), grid(5)]
    return [*small, ladder(20), k_of_n(30), inspected(15, 6), dense(5)]


def run(caps: Caps) -> None:
    rows, fastest, against_storm = [], [], []
    for chain in chains():
        for name in ("availability", "mtsf"):
            print(f"timing {name} of {chain.name}", file=sys.stderr)
            ours = _checked(sojourn_expanded, chain, name, caps=caps)
            systems = ("pinned", "normalised") if name == "availability" else ("",)
            ways = [(method, system) for system in systems for method in METHODS]
            peers = [_best(sympy_solve_den, chain, name, ways, caps)]
            if find_spec("stormpy"):
                peers.insert(0, _best(storm, chain, name, [("elimination",), ("default",)], caps))
                against_storm.append((ours, peers[0]))
            fastest.append((ours, min(peers, key=_rank)))
            cells = [text for o in (ours, *peers) for text in (time_text(o), memory_text(o))]
            cells[2:2] = ["not installed", ""] * (2 - len(peers))
            rows.append([chain.name, name, *cells, ratio_text(*fastest[-1])])
    print_table(HEADER, rows)
    print(f"\nGeometric mean against the faster peer: {mean_text(fastest)}.")
    print(f"Against Storm alone: {mean_text(against_storm)}.")


def _rank(outcome: Outcome) -> tuple[bool, float]:
    return outcome.cap is not None, -outcome.seconds if outcome.cap else outcome.seconds


def _best(
    peer: Callable[..., Trial], chain: Chain, name: str, ways: Sequence[Sequence[str]], caps: Caps
) -> Outcome:
    """A peer at its best. A way is stopped once it is clearly slower than an earlier one."""
    outcomes = []
    for way in ways:
        outcomes.append(outcome := _checked(peer, chain, name, *way, caps=caps))
        if not outcome.cap:
            caps = replace(caps, seconds=min(caps.seconds, 0.5 + 1.5 * outcome.seconds))
    return min(outcomes, key=_rank)


def _checked(
    contestant: Callable[..., Trial], chain: Chain, name: str, *options: str, caps: Caps
) -> Outcome:
    point = exact.random_point(chain)
    outcome = measure(contestant, chain, name, point, *options, caps=caps)
    if not outcome.cap and outcome.answer != exact.solve(chain, name, point):
        raise BenchmarkError(f"{contestant.__name__} has {name} of {chain.name} wrong at {point}")
    return outcome
