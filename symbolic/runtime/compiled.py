"""What a module's Numba kernels need, and running one on every core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numba
import numpy as np

C_INT = numba.types.intc
clear_flags = numba.types.ExternalFunction("feclearexcept", C_INT(C_INT))
raised_flags = numba.types.ExternalFunction("fetestexcept", C_INT(C_INT))
jit = numba.njit(nogil=True, error_model="numpy")


def element_of(value: Any, position: int) -> Any:
    """An array's element, or a number itself. Which it is, is settled when compiling."""
    return value[position] if np.ndim(value) else value


def compiled_element(value: Any, position: Any) -> Any:
    if isinstance(value, numba.types.Array):
        return lambda value, position: value[position]
    return lambda value, position: value


numba.extending.overload(element_of, strict=False)(compiled_element)


def flags_of_a_division(cell: Any) -> Any:
    clear_flags(-1)
    cell[0] /= 3
    return raised_flags(-1)


@cache
def fault_flags() -> int:
    """All the processor's flags but that for rounding. Their numbers depend on the machine."""
    return ~int(jit(flags_of_a_division)(np.ones(1)))


def on_every_core(work: Callable[[Any], None], parts: Sequence[Any]) -> None:
    if len(parts) == 1:
        return work(parts[0])
    with ThreadPoolExecutor(min(os.cpu_count() or 1, len(parts) or 1)) as threads:
        for _ in threads.map(work, parts):
            pass
    return None
