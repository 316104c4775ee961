"""The expanded form, beside SymPy's `DomainMatrix.solve_den`."""

import sys
from collections.abc import Callable

import exact
from chains import Chain, paper
from contestants import sojourn_expanded, sympy_solve_den
from harness import (
    BenchmarkError,
    Caps,
    Outcome,
    Trial,
    mean_text,
    measure,
    print_table,
    ratio_text,
    time_text,
)

PAPERS = ("el_said", "sani_gatawa_yusuf", "yusuf_2012")
METHODS = ("rref", "charpoly")
SYSTEMS = {"availability": ("normalised", "pinned"), "mtsf": ("",)}
HEADER = ("Chain", "Measure", "Sojourn", "MB", "SymPy's way", "SymPy", "MB", "Sojourn is faster")


def run(caps: Caps) -> None:
    rows, best = [], []
    for chain in map(paper, PAPERS):
        for name, systems in SYSTEMS.items():
            print(f"timing {name} of {chain.name}", file=sys.stderr)
            ours = _checked(sojourn_expanded, chain, name, caps=caps)
            peers = {
                f"{method} {system}".strip(): _checked(
                    sympy_solve_den, chain, name, method, system, caps=caps
                )
                for method in METHODS
                for system in systems
            }
            left = [chain.name, name, time_text(ours), f"{ours.megabytes:.0f}"]
            for way, peer in peers.items():
                right = [way, time_text(peer), f"{peer.megabytes:.0f}", ratio_text(ours, peer)]
                rows.append(left + right)
                left = [""] * len(left)
            fastest = min(peers.values(), key=lambda peer: (peer.cap is not None, peer.seconds))
            best.append((ours, fastest))
    print_table(HEADER, rows)
    print(f"\nGeometric mean against SymPy's fastest way: {mean_text(best)}.")


def _checked(
    contestant: Callable[..., Trial], chain: Chain, name: str, *options: str, caps: Caps
) -> Outcome:
    point = exact.random_point(chain)
    outcome = measure(contestant, chain, name, point, *options, caps=caps)
    if not outcome.cap and outcome.answer != exact.solve(chain, name, point):
        raise BenchmarkError(f"{contestant.__name__} has {name} of {chain.name} wrong at {point}")
    return outcome
