"""Chains as plain data, so that peers and checks owe nothing to Sojourn's reader."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

DERIVATIONS = Path(__file__).resolve().parent.parent / "derivations"


class Arc(NamedTuple):
    """A transition at the rate `times * parameter`."""

    source: str
    target: str
    parameter: str
    times: int = 1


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
        return sorted({arc.parameter for arc in self.arcs})

    def generator(self, values: Mapping[str, Any], zero: Any) -> dict[str, dict[str, Any]]:
        """Q[source][target], in whatever arithmetic the parameters' values have."""
        states = self.states
        rates = {state: dict.fromkeys(states, zero) for state in states}
        for source, target, parameter, times in self.arcs:
            row, rate = rates[source], times * values[parameter]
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
