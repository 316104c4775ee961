"""The functions of Sojourn's maths that NumPy lacks."""

import math
from typing import Any

import numpy as np


def factorial(count: Any) -> Any:
    return np.vectorize(lambda n: math.gamma(n + 1) if n < 171 else math.inf, "d")(count)[()]


def binomial(count: Any, chosen: Any) -> Any:
    def one(n: float, k: float) -> float:
        if n >= 0 and n % 1 == 0 and k % 1 == 0:
            return float(math.comb(int(n), int(k))) if k >= 0 else 0.0
        if k >= 0 and k % 1 == 0:
            return math.prod((n - j) / (j + 1) for j in range(int(k)))
        return math.gamma(n + 1) / (math.gamma(k + 1) * math.gamma(n - k + 1))

    return np.vectorize(one, "d")(count, chosen)[()]
