"""The availability at a million points: generated modules beside `lambdify` and SymEngine's
LLVM.
"""

import importlib.util
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import exact
import numpy as np
from chains import Chain, inspected, paper
from harness import (
    BenchmarkError,
    Caps,
    Trial,
    mean_text,
    measure,
    print_table,
    ratio_text,
    time_text,
)

POINTS = 1_000_000
CHECKED = (0, POINTS // 2, POINTS - 1)
HEADER = (
    "Chain",
    "NumPy",
    "Extra MB",
    "One point",
    "`lambdify`",
    "Ratio",
    "Numba",
    "SymEngine",
    "Ratio",
)


@cache
def inputs(chain: Chain) -> np.ndarray:
    """A row for each parameter, all of which vary."""
    return np.random.default_rng(0).uniform(0.05, 0.95, (len(chain.parameters), POINTS))


def _model(chain: Chain) -> Any:
    import sojourn

    return sojourn.Model(chain.arcs, initial=chain.initial, up=list(chain.up))


@cache
def _function(chain: Chain, numba: bool) -> Callable[..., Any]:
    import sojourn

    with tempfile.TemporaryDirectory() as folder:
        sojourn.generate(_model(chain), path := Path(folder, "module.py"), numba=numba)
        spec = importlib.util.spec_from_file_location("generated", path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    module.availability(**_keywords(chain, inputs(chain)))
    return module.availability


def _keywords(chain: Chain, rows: Any) -> dict[str, Any]:
    return {n + "_" * (n == "lambda"): row for n, row in zip(chain.parameters, rows, strict=True)}


def _sampled(values: Any) -> list[float]:
    return [float(np.ravel(values)[n]) for n in CHECKED]


def generated(chain: Chain, numba: bool) -> Trial:
    function, keywords = _function(chain, numba), _keywords(chain, inputs(chain))
    return lambda: function(**keywords), _sampled


def extra_memory(chain: Chain) -> Trial:
    work, _ = generated(chain, False)

    def peak() -> float:
        tracemalloc.start()
        result = work()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return (most - result.nbytes) / 2**20

    return peak, float


def one_point(chain: Chain) -> Trial:
    function, keywords = _function(chain, False), _keywords(chain, inputs(chain)[:, 0].tolist())
    return lambda: [function(**keywords) for _ in range(1000)], len


@cache
def _peer(chain: Chain, llvm: bool) -> Callable[[], Any]:
    """The expanded N/D, with common subexpressions taken out."""
    import sympy

    symbols = [sympy.Symbol(name) for name in chain.parameters]
    above, below = sympy.fraction(_model(chain).derive("availability", "expanded").expr)
    fraction = sympy.Poly(above, *symbols).as_expr() / sympy.Poly(below, *symbols).as_expr()
    if not llvm:
        function = sympy.lambdify(symbols, fraction, "numpy", cse=True)
        return lambda: function(*inputs(chain))
    import symengine

    compiled = symengine.Lambdify(symbols, [fraction], backend="llvm", cse=True, opt_level=3)
    points = np.ascontiguousarray(inputs(chain).T)
    return lambda: compiled(points)


def peer(chain: Chain, llvm: bool) -> Trial:
    return _peer(chain, llvm), _sampled


def run(caps: Caps) -> None:
    rows, pairs = [], []
    compiled = bool(find_spec("numba") and find_spec("symengine"))
    for chain in (paper("el_said"), paper("yusuf_2012"), inspected(15, 6)):
        print(f"timing {chain.name}", file=sys.stderr)
        points = (
            dict(zip(chain.parameters, map(Fraction, inputs(chain)[:, n]), strict=True))
            for n in CHECKED
        )
        right = [float(exact.solve(chain, "availability", point)) for point in points]
        cells = []
        for fast in (False, True)[: 1 + compiled]:
            ours, theirs = (measure(way, chain, fast, caps=caps) for way in (generated, peer))
            if not all(
                o.cap or np.allclose(o.answer, right, rtol=1e-7, atol=0) for o in (ours, theirs)
            ):
                raise BenchmarkError(f"an availability of {chain.name} is wrong")
            cells += [time_text(ours), time_text(theirs), ratio_text(ours, theirs)]
            pairs += [(ours, theirs)] * (not fast)
        memory, scalar = (measure(way, chain, caps=caps) for way in (extra_memory, one_point))
        cells[1:1] = [f"{memory.answer:.1f}", f"{scalar.seconds * 1000:.0f} µs"]
        rows.append([chain.name, *cells, *["not installed", "", ""] * (not compiled)])
    print_table(HEADER, rows)
    print(f"\nGeometric mean against `lambdify`: {mean_text(pairs)}.")
