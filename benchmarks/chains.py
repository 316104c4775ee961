"""Chains as plain data, so that peers and checks owe nothing to Sojourn's reader."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from arithmetic import evaluate

DERIVATIONS = Path(__file__).resolve().parent.parent / "derivations"


class Arc(NamedTuple):
    source: str
    target: str
    rate: str
    """A polynomial in the parameters, in plain maths."""


@dataclass(frozen=True)
class Chain:
    """An irreducible chain whose initial state is up."""

    name: str
    initial: str
    up: tuple[str, ...]
    arcs: tuple[Arc, ...]

    @property
    def states(self) -> list[str]:
        """The states, with the initial one first."""
        return list(dict.fromkeys([self.initial, *(arc.source for arc in self.arcs)]))

    @property
    def parameters(self) -> list[str]:
        return sorted({name for arc in self.arcs for name in re.findall(r"[a-z]\w*", arc.rate)})

    def generator(self, values: Mapping[str, Any], zero: Any) -> dict[str, dict[str, Any]]:
        """Q[source][target], in whatever arithmetic the parameters' values have."""
        states = self.states
        rates = {state: dict.fromkeys(states, zero) for state in states}
        for source, target, text in self.arcs:
            row, rate = rates[source], evaluate(text, values, int)
            row[target] = row[target] + rate
            row[source] = row[source] - rate
        return rates


def paper(name: str) -> Chain:
    """The chain of a bundled paper in which each rate is one parameter."""
    data = tomllib.loads((DERIVATIONS / f"{name}.toml").read_text(encoding="utf-8"))
    arcs = []
    for line in data["transitions"].splitlines():
        if text := line.partition("#")[0].strip():
            match = re.fullmatch(r"(\w+)\s*->\s*(\w+)\s*:\s*(\w+)", text)
            if match is None:
                raise ValueError(f"{name}: the rate in {text!r} is not one parameter")
            arcs.append(Arc(match[1], match[2], match[3]))
    return Chain(name, data["initial"], tuple(data["up"]), tuple(arcs))


def inspected(k: int, threshold: int, *, distinct: bool = False) -> Chain:
    """Stages of wear with inspection, and maintenance past a threshold."""

    def rate(name: str, stage: int) -> str:
        return f"{name}_{stage}" if distinct else name

    arcs = [Arc(f"w{i}", f"w{i + 1}" if i < k else "d", rate("lambda", i)) for i in range(1, k + 1)]
    for i in range(1, threshold + 1):
        theta, mu = rate("theta", i), rate("mu", i)
        arcs += [
            Arc(f"w{i}", "d", rate("lambda_c", i)),
            Arc(f"w{i}", f"i{i}", rate("alpha", i)),
            Arc(f"i{i}", f"w{i}", f"{theta}*{mu}"),
            Arc(f"i{i}", f"w{i + 1}", f"(1 - {theta})*{mu}"),
        ]
    arcs += [Arc(f"w{i}", "x", rate("alpha", i - threshold)) for i in range(threshold + 1, k + 1)]
    arcs += [Arc("x", "m", "mu"), Arc("m", "w1", "mu_m"), Arc("d", "w1", "mu_d")]
    name = f"inspected({k}, {threshold}), {'distinct' if distinct else 'equal'} rates"
    return Chain(name, "w1", tuple(f"w{i}" for i in range(1, k + 1)), tuple(arcs))


def ladder(n: int) -> Chain:
    """Birth and death, with all rates distinct."""
    arcs = [Arc(f"s{i}", f"s{i + 1}", f"lambda_{i}") for i in range(n)]
    arcs += [Arc(f"s{i}", f"s{i - 1}", f"mu_{i}") for i in range(1, n + 1)]
    return Chain(f"ladder({n})", "s0", tuple(f"s{i}" for i in range(n)), tuple(arcs))


def k_of_n(n: int) -> Chain:
    """Like units with two repairers and a common cause of failure."""
    arcs = [Arc(f"s{i}", f"s{i + 1}", f"{n - i}*lambda") for i in range(n)]
    arcs += [Arc(f"s{i}", f"s{i - 1}", f"{min(i, 2)}*mu") for i in range(1, n + 1)]
    arcs += [*(Arc(f"s{i}", "cc", "c") for i in range(n)), Arc("cc", "s0", "r")]
    return Chain(f"k_of_n({n})", "s0", tuple(f"s{i}" for i in range(n // 2 + 1)), tuple(arcs))


def priority(n: int) -> Chain:
    """Unlike units, and one repairer who serves the lowest number first."""
    arcs = []
    for failed in range(2**n):
        working = (i for i in range(n) if not failed >> i & 1)
        arcs += [Arc(f"s{failed}", f"s{failed | 1 << i}", f"lambda_{i + 1}") for i in working]
        if failed:
            first = failed & -failed
            arcs.append(Arc(f"s{failed}", f"s{failed ^ first}", f"mu_{first.bit_length()}"))
    return Chain(f"priority({n})", "s0", ("s0", *(f"s{1 << i}" for i in range(n))), tuple(arcs))


def dense(n: int) -> Chain:
    """Every state to every other, each at its own rate."""
    arcs = (Arc(f"s{i}", f"s{j}", f"q_{i}_{j}") for i in range(n) for j in range(n) if i != j)
    return Chain(f"dense({n})", "s0", tuple(f"s{i}" for i in range(n - 1)), tuple(arcs))


def grid(n: int) -> Chain:
    """Two pools of n units, and one repairer who serves the first pool first."""
    arcs = []
    for i, j in product(range(n + 1), repeat=2):
        here = f"s{i}_{j}"
        arcs += [Arc(here, f"s{i + 1}_{j}", f"{n - i}*lambda_1")] * (i < n)
        arcs += [Arc(here, f"s{i}_{j + 1}", f"{n - j}*lambda_2")] * (j < n)
        if i or j:
            target, rate = (f"s{i - 1}_{j}", "mu_1") if i else (f"s0_{j - 1}", "mu_2")
            arcs.append(Arc(here, target, rate))
    up = tuple(f"s{i}_{j}" for i, j in product(range(n), repeat=2))
    return Chain(f"grid({n})", "s0_0", up, tuple(arcs))
