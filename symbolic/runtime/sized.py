"""Evaluating a formula that holds for every size of a family.

The formula is derived for positive rates. It stays right where some are zero, as long as the
process can end in just the same states, so that is checked on the graph of the size asked for.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .graph import closed_classes
from .routines import Routine, require
from .wide import Wide

AT_A_TIME = 2**18
"""The most points, times the size, in one block."""


class Line(NamedTuple):
    """Transitions from a range of states. A state is a stem and its indices."""

    label: str
    low: Any
    high: Any
    source: Callable[[Any], tuple[Any, ...]]
    target: Callable[[Any], tuple[Any, ...]]
    rate: Callable[[Any], Any]
    only_if: Callable[[Any], Any] | None = None

    def steps(self) -> Any:
        steps = np.arange(self.low, self.high + 1, dtype=float)
        return steps[np.broadcast_to(self.only_if(steps), steps.shape)] if self.only_if else steps


class Survey:
    """Stands for an indexed parameter, and notes the indices at which it is used."""

    def __init__(self, value: float) -> None:
        self.value = value
        self.ends: list[Any] = []

    def __call__(self, *indices: Any) -> Any:
        if (places := np.array(np.broadcast_arrays(*map(np.atleast_1d, indices)), int)).size:
            self.ends += [places.min(axis=1), places.max(axis=1)]
        return self.value + 0.01 / (7 + sum(indices) ** 2)

    def first(self) -> list[int]:
        return list(np.min(self.ends, axis=0))

    def shape(self) -> tuple[int, ...]:
        return tuple(map(int, np.ptp(self.ends, axis=0) + 1))


class Members(NamedTuple):
    """The values of an indexed parameter."""

    table: Any
    first: Sequence[int]
    own: Mapping[tuple[int, ...], Any]
    """The members that are given a value by name."""
    kind: Callable[[Any], Any] = np.asarray

    def __call__(self, *indices: Any) -> Any:
        values = self.table
        if np.ndim(values):
            # A member beyond the ends can stand in a formula only where it cancels.
            places = [
                np.asarray(i - first, int) for i, first in zip(indices, self.first, strict=True)
            ]
            values = values.flat[np.ravel_multi_index(tuple(places), values.shape, mode="clip")]
        for place, value in self.own.items():
            if len(place) == len(indices):
                values = np.where(
                    sum(abs(a - b) for a, b in zip(place, indices, strict=True)), values, value
                )
        return self.kind(values)


class Sized(NamedTuple):
    """A family of models in floating point."""

    sizes: Sequence[str]
    families: Sequence[str]
    lines: Routine
    initial: Routine
    requirements: Mapping[str, Routine]
    """By their text."""
    member_defaults: Mapping[str, float]

    def evaluate(self, formula: Routine, arguments: dict[str, Any], *, share: bool = False) -> Any:
        """A `share` is a long-run mean, which needs no more than that there is one closed class."""
        given = {**self.member_defaults, **arguments.pop("members", {})}
        own = self._by_member({name: _checked(name, value) for name, value in given.items()})
        values = {name: _checked(name, v) for name, v in arguments.items() if v is not None}
        tables = {name: values.pop(name) for name in self.families if name in values}
        for name, table in tables.items():
            # A number also serves a parameter that has the family's name and no index.
            if not table.ndim:
                values.setdefault(f"{name.rstrip('_')}_plain", table)
        require(values | tables, [*self.sizes, *formula.takes])
        shape = np.broadcast_shapes(*(value.shape for value in values.values()))
        columns = {name: np.broadcast_to(value, shape).ravel() for name, value in values.items()}
        result = np.empty(shape).ravel()
        for name in self.sizes:
            if np.any(values[name] % 1) or np.any(values[name] > 1e7):
                raise ValueError(f"{name} must be a whole number, and at most ten million")
        sizes = np.array([columns.pop(name) for name in self.sizes]).T
        for row in np.unique(sizes, axis=0):
            one = OneSize(self, formula, dict(zip(self.sizes, row, strict=True)))
            members = one.members(tables, own)
            places = np.flatnonzero((sizes == row).all(axis=1))
            step = max(1, int(AT_A_TIME // (1 + row.max())))
            for part in (places[start : start + step] for start in range(0, places.size, step)):
                block = {name: column[part, None] for name, column in columns.items()}
                with np.errstate(all="ignore"):
                    result[part] = one.value(block | members, share)
        return result.reshape(shape) if shape else float(result[0])

    def _by_member(self, given: Mapping[str, Any]) -> dict[str, dict[tuple[int, ...], Any]]:
        own: dict[str, dict[tuple[int, ...], Any]] = {family: {} for family in self.families}
        for name, value in given.items():
            stems = {family: f"{family.rstrip('_')}_" for family in self.families}
            rests = {f: name[len(s) :].split("_") for f, s in stems.items() if name.startswith(s)}
            found = [family for family, rest in rests.items() if all(map(str.isdigit, rest))]
            if not found:
                raise TypeError(f"unexpected keyword argument {name!r}")
            if value.ndim:
                raise ValueError(f"{name} is one member of {found[0]}, and takes one number")
            own[found[0]][tuple(map(int, rests[found[0]]))] = value
        return own


class OneSize:
    def __init__(self, model: Sized, formula: Routine, sizes: dict[str, Any]) -> None:
        self.model, self.formula, self.sizes = model, formula, sizes
        takes = sorted({*model.lines.takes, *formula.takes} - {*sizes})
        # At values with nothing special about them, only the arcs that never exist have rate 0.
        usual: dict[str, Any] = {
            name: np.float64(0.3 + 0.1 / (7 + n)) for n, name in enumerate(takes)
        }
        self.surveys = {name: Survey(usual[name]) for name in model.families if name in usual}
        self.usual = usual | self.surveys | sizes
        self._meet(sizes)
        self.lines = model.lines.run(self.usual)
        self.steps = [line.steps() for line in self.lines]
        with np.errstate(all="ignore"):
            self.present = np.concatenate([rates[0] != 0 for rates in self._rates(self.usual)])

    def _meet(self, values: Mapping[str, Any]) -> None:
        for text, test in self.model.requirements.items():
            if values.keys() >= set(test.takes) and not np.all(test.run(values)):
                raise ValueError(f"the model requires {text}")

    def _rates(self, values: Mapping[str, Any], points: int = 1) -> list[Any]:
        lines = zip(self.model.lines.run(values), self.steps, strict=True)
        return [np.broadcast_to(line.rate(steps), (points, steps.size)) for line, steps in lines]

    def members(self, tables: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Members]:
        """A sequence starts at the lowest index in use. It may be as long as a like family's."""
        if unseen := {
            name: s
            for name, s in self.surveys.items()
            if not s.ends and np.ndim(tables.get(name, 0))
        }:
            with np.errstate(all="ignore"):
                self.formula.run(self.usual | {n: Survey(1) for n in self.surveys} | unseen)
        used = {name: survey for name, survey in self.surveys.items() if survey.ends}
        members = {}
        for name, table in tables.items():
            first = used[name].first() if name in used else []
            shapes = [survey.shape() for survey in used.values() if survey.first() == first]
            if (
                table.ndim
                and first
                and (table.shape not in shapes or np.any(np.less(table.shape, used[name].shape())))
            ):
                needed = " by ".join(map(str, used[name].shape()))
                start = ", ".join(map(str, first))
                raise ValueError(f"{name} takes a number, or {needed} values from index {start}")
            members[name] = Members(table if first or not table.ndim else 1.0, first, own[name])
        return members

    def value(self, given: dict[str, Any], share: bool) -> Any:
        values = self.usual | given
        points = max([len(v) for v in given.values() if isinstance(v, np.ndarray)], default=1)
        self._meet(given | self.sizes)
        rates = self._rates(values, points)
        for line, rate in zip(self.lines, rates, strict=True):
            if not np.all(np.isfinite(rate) & (rate >= 0)):
                raise ValueError(f"the rate {line.label} is negative or not finite")
        wide = {
            n: v._replace(kind=Wide) if isinstance(v, Members) else Wide(v)
            for n, v in given.items()
        }
        result = np.broadcast_to(np.asarray(self.formula.run(wide | self.sizes)), (points, 1))[:, 0]
        positive = np.concatenate(rates, axis=1) > 0
        doubtful = np.isnan(result) | (positive != self.present).any(axis=1)
        patterns = {row.tobytes(): row for row in positive[doubtful]}
        for row in patterns.values():
            if np.isnan(result[(positive == row).all(axis=1)]).any() or not self._harmless(
                row, share
            ):
                labels = np.repeat([line.label for line in self.lines], list(map(len, self.steps)))
                zero = [*labels[self.present & ~row][:1], *labels[~row][:1]]
                cause = f"where the rate {zero[0]} is zero" if zero else "at these values"
                raise ValueError(f"the formula for every size does not hold {cause}")
        return result

    def _harmless(self, positive: Any, share: bool) -> bool:
        numbers = {self.model.initial.run(self.sizes): 0}
        ends: tuple[list[int], list[int]] = [], []
        for line, steps in zip(self.lines, self.steps, strict=True):
            for state, found in zip((line.source, line.target), ends, strict=True):
                parts = (np.broadcast_to(part, steps.shape).tolist() for part in state(steps))
                found += (numbers.setdefault(key, len(numbers)) for key in zip(*parts, strict=True))
        whole, left = ([list[int]() for _ in numbers] for _ in range(2))
        for successors, kept in ((whole, self.present), (left, positive)):
            for source, target in np.array(ends).T[kept].tolist():
                successors[source].append(target)
        reached, seen = [0], {0}
        for number in reached:
            reached += set(whole[number]) - seen
            seen.update(whole[number])
        before, after = (
            set(map(frozenset, closed_classes({n: successors[n] for n in reached})))
            for successors in (whole, left)
        )
        return len(after) == 1 if share else before == after


def _checked(name: str, value: Any) -> Any:
    if (
        np.iscomplexobj(value)
        or not np.all(np.isfinite(numbers := np.asarray(value, float)))
        or np.any(numbers < 0)
    ):
        raise ValueError(f"{name} must be real, finite and not negative")
    return numbers
