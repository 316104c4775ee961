"""The distribution of a clock, in floating point."""

from typing import Any

import numpy as np

MOST_ATOMS = 2_000


class Law:
    """A number, for a fixed time, or a frozen distribution of `scipy.stats`."""

    def __init__(self, name: str, given: Any) -> None:
        self.name = name
        self.smooth = given if hasattr(given, "pdf") else None
        self.atoms, self.masses = np.empty(0), np.empty(0)
        if hasattr(given, "pmf"):
            self._take_atoms(given)
        elif self.smooth is None:
            if np.ndim(given) or np.asarray(given).dtype.kind not in "iuf":
                raise TypeError(f"{name} must be a number or a frozen scipy.stats distribution")
            self.atoms, self.masses = np.array([given], float), np.ones(1)
        low = self.atoms[0] if self.smooth is None else self.smooth.support()[0]
        if np.ndim(low):
            raise ValueError(f"the distribution of {name} must have numbers for its arguments")
        if not (low >= 0 if self.smooth else 0 < low < np.inf):
            raise ValueError(f"{name} must be a valid distribution of positive times")

    def _take_atoms(self, given: Any) -> None:
        low, high = given.support()[0], given.isf(1e-15)
        listed = getattr(getattr(given, "dist", given), "xk", None)
        if (len(listed) if listed is not None else high - low) > MOST_ATOMS:
            raise ValueError(f"{self.name} has too many distinct values")
        if listed is None:
            self.atoms = np.arange(low, high + 1.0)
            self.masses = given.pmf(self.atoms)
        else:
            self.atoms = listed + (low - listed[0]) + 0.0
            self.masses = getattr(given, "dist", given).pk

    def survival(self, t: Any) -> Any:
        if self.smooth:
            return self.smooth.sf(t)
        tails = np.append(np.cumsum(self.masses[::-1])[::-1], 0)
        return tails[np.searchsorted(self.atoms, t, "right")]

    def jumps(self, t: Any) -> Any:
        """The chance of exactly these times."""
        if self.smooth:
            return np.zeros_like(t)
        nearest = np.minimum(np.searchsorted(self.atoms, t), len(self.atoms) - 1)
        return np.where(self.atoms[nearest] == t, self.masses[nearest], 0)

    def corners(self) -> Any:
        """The times at which it is known not to be smooth."""
        ends = np.array(self.smooth.support(), float) if self.smooth else self.atoms
        return ends[(ends > 0) & np.isfinite(ends)]

    def landmarks(self) -> Any:
        """Times, in order, between which no narrow peak can hide."""
        if self.smooth is None:
            return self.atoms
        chances = np.array([1e-12, 1e-4, 0.1])
        marks = np.concatenate([self.smooth.ppf(chances), self.smooth.isf(chances)])
        return np.sort(np.append(marks[np.isfinite(marks) & (marks > 0)], self.corners()))

    def horizon(self) -> float:
        """A time past which it adds nothing to a mean, or infinity if its tail is too heavy."""
        if self.smooth is None:
            return float(self.atoms[-1])
        typical = max(self.smooth.isf(0.1), 1e-200)
        times = np.minimum(typical * 4.0 ** np.arange(160), self.smooth.support()[1])
        left = self.smooth.sf(times) * times / typical
        if np.nanmin(left) > 1e-12:
            return float("inf")
        return float(times[np.argmax(left <= max(1e-60, np.nanmin(left)))])


def named_law(kind: str, first: float, second: float = 0) -> Any:
    """One of the model file's distributions, as `Law` takes it."""
    if kind == "deterministic":
        return first
    from scipy import stats

    if kind == "uniform":
        return stats.uniform(first, second - first)
    if kind == "weibull":
        return stats.weibull_min(first, scale=second)
    if kind == "lognormal":
        return stats.lognorm(second, scale=np.exp(first))
    return stats.gamma(first, scale=1 / second)
