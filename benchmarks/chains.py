"""Chains as plain data, so that peers and checks owe nothing to Sojourn's reader."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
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
