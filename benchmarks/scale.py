"""The staged form of large chains, from the command to a generated module's value."""

import contextlib
import importlib.util
import json
import math
import os
import random
import sys
import tempfile
from pathlib import Path

import numpy as np
from chains import Chain, grid, inspected, ladder, priority
from harness import (
    BenchmarkError,
    Caps,
    Outcome,
    Trial,
    measure,
    memory_text,
    print_table,
    time_text,
)

HEADER = ("Chain", "States", "`derive`", "MB", "`generate`", "MB", "Import and call", "MB")


def values_of(chain: Chain) -> dict[str, float]:
    chooser = random.Random(0)
    return {name: round(chooser.uniform(0.4, 0.6), 3) for name in chain.parameters}


def write_model(chain: Chain, path: Path) -> None:
    lines = [f"initial = {json.dumps(chain.initial)}", f"up = {json.dumps(chain.up)}"]
    lines += ["transitions = '''", *(f"{a} -> {b} : {rate}" for a, b, rate in chain.arcs), "'''"]
    lines += ["[parameters]", *(f"{name} = {value}" for name, value in values_of(chain).items())]
    path.write_text("\n".join(lines), encoding="utf-8")


def command(output: str, *arguments: str) -> Trial:
    from sojourn.cli.main import main

    def work() -> int:
        with open(output, "w", encoding="utf-8") as file, contextlib.redirect_stdout(file):
            return main(arguments)

    return work, int


def imported(path: str) -> Trial:
    sys.dont_write_bytecode = True

    def work() -> float:
        spec = importlib.util.spec_from_file_location("generated", path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.unavailability()

    return work, float


def unavailability(chain: Chain) -> float:
    """By detailed balance for a ladder, whose weights span too much for LU, and otherwise by LU."""
    values, states = values_of(chain), chain.states
    if chain.name.startswith("ladder"):
        steps = (values[f"lambda_{i}"] / values[f"mu_{i + 1}"] for i in range(len(states) - 1))
        logs = np.cumsum([0, *map(math.log, steps)])
        return float(np.exp(logs[-1] - np.logaddexp.reduce(logs)))
    from fractions import Fraction

    rates = chain.generator({name: Fraction(str(value)) for name, value in values.items()}, 0)
    matrix = np.array([[float(rates[i][j]) for i in states] for j in states])
    matrix[0] = 1
    shares = np.linalg.solve(matrix, np.eye(len(states))[0])
    return float(shares[~np.isin(states, chain.up)].sum())


def _stages(chain: Chain, folder: Path, caps: Caps) -> list[Outcome]:
    model, module, result = (str(folder / name) for name in ("m.toml", "m.py", "m.json"))
    write_model(chain, Path(model))
    options = "-m", "unavailability", "--form", "staged", "--json"
    derived = measure(command, result, "derive", model, *options, caps=caps)
    generated = measure(command, os.devnull, "generate", model, "-o", module, caps=caps)
    called = generated if generated.cap else measure(imported, module, caps=caps)
    answers = [] if called.cap else [called.answer]
    if not derived.cap:
        answers.append(
            json.loads(Path(result).read_text("utf-8"))["measures"]["unavailability"]["value"]
        )
    if not np.allclose(answers, unavailability(chain), rtol=1e-8, atol=0):
        raise BenchmarkError(f"the unavailability of {chain.name} is wrong: {answers}")
    return [derived, generated, called]


def run(caps: Caps) -> None:
    chains = [
        ladder(1000),
        ladder(10000),
        inspected(500, 200, distinct=True),
        grid(30),
        priority(8),
    ]
    rows, totals = [], []
    for chain in chains:
        print(f"timing {chain.name}", file=sys.stderr)
        with tempfile.TemporaryDirectory() as folder:
            outcomes = _stages(chain, Path(folder), Caps(3 * caps.seconds, caps.megabytes))
        cells = [text for o in outcomes for text in (time_text(o), memory_text(o))]
        rows.append([chain.name, f"{len(chain.states):,}", *cells])
        totals.append((sum(o.seconds for o in outcomes), max(o.megabytes for o in outcomes)))
    print_table(HEADER, rows)
    times, memory = (long / short for short, long in zip(*totals[:2], strict=True))
    print(
        f"\nTen times the ladder costs {times:.1f} times the time and {memory:.1f} times "
        "the memory."
    )
