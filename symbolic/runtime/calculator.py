"""Evaluating a measure over broadcast arguments: by its formula, or else by solving the chain.

A formula is derived for positive rates and may overflow on the way to an ordinary answer. Points
at which a rate is zero, and points that overflow, are solved afresh.
"""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .points import FloatChain, solve_points, zero_patterns
from .routines import Routine, require

BLOCK = 16384
"""Points evaluated at a time: few enough that the temporaries stay in the processor's cache."""


class Recipe(NamedTuple):
    """How to compute one measure."""

    definition: Routine
    """The measure in terms of a chain, which is its first argument."""
    formula: Routine | None
    needs: Sequence[str]
    """The parameters on which it depends while no rate is zero."""
    kernel: Routine | None = None
    """The formula, compiled: it fills its first argument, and says whether all went well."""


class Calculator(NamedTuple):
    """A model in floating point."""

    arcs: Sequence[tuple[int, int]]
    initial: int
    rates: Routine
    """The rate of each arc."""
    removed: int
    """How many of the rates are zero whatever the parameters are."""
    labels: Sequence[str]
    """Each rate in words, for errors."""
    doubtful: Routine
    """Numbers that are all positive only if all rates are, given that the parameters are."""
    requirements: Routine
    """Pairs of a condition in words and its truth."""
    families: Mapping[str, Sequence[str]]
    member_defaults: Mapping[str, float]
    signed: Collection[str] = ()
    """The parameters that may be negative."""
    timing: Any = None
    """A `Timing`, if the model has clocks."""
    spare: Routine = Routine(list, ())
    """Like `doubtful`, for rates that may be zero without harm to a formula."""
    spread: Any = None
    """With kernels: what runs some work on each of some parts, and what gives `flags` for them."""
    flags: Any = None

    def parameters(self) -> list[str]:
        return [*self.rates.takes, *self.requirements.takes]

    def evaluate(self, recipe: Recipe, arguments: dict[str, Any]) -> Any:
        if self.timing and self.timing.given is None:
            given = {
                clock: arguments.pop(name, None) for clock, name in self.timing.general.items()
            }
            return self._replace(timing=self.timing._replace(given=given)).evaluate(
                recipe, arguments
            )
        given = self._with_members(arguments) if self.families else arguments
        # The members of a family share one value, which is converted and checked once.
        shared = {id(value): (name, value) for name, value in given.items() if value is not None}
        floats = {key: _as_floats(*pair) for key, pair in shared.items()}
        keys = {name: id(value) for name, value in given.items() if value is not None}
        require(keys, recipe.needs)
        if recipe.formula and not all(name in keys for name in recipe.formula.takes):
            recipe = recipe._replace(formula=None, kernel=None)
        arrays = {key: value for key, value in floats.items() if value.ndim}
        scalars = [value for value in floats.values() if not value.ndim]
        if not all(value > 0 for value in scalars):
            recipe = recipe._replace(kernel=None)
        if not arrays:
            return float(self._block(recipe, {n: floats[key] for n, key in keys.items()}, scalars))
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        result = np.empty(shape)
        flat = result.reshape(-1)
        sources = {key: _flattener(array, shape) for key, array in arrays.items()}
        least = [min(scalars)] if scalars else []

        def work(part: slice) -> None:
            blocks = {**floats, **{key: source(part) for key, source in sources.items()}}
            values = {name: blocks[key] for name, key in keys.items()}
            if not (recipe.kernel and self._compiled(recipe.kernel, values, flat[part])):
                flat[part] = self._block(recipe, values, [*least, *map(blocks.get, sources)])

        size = BLOCK * (8 if recipe.kernel else 1)
        parts = [slice(start, start + size) for start in range(0, flat.size, size)]
        if recipe.kernel:
            self.spread(work, parts)
        else:
            for part in parts:
                work(part)
        return result

    def _compiled(self, kernel: Routine, values: dict[str, Any], out: Any) -> bool:
        checked = {id(values[name]) for name in kernel.takes}
        others = {id(value): value for value in values.values() if id(value) not in checked}
        with np.errstate(all="ignore"):
            sound = all(value.min() > 0 for value in others.values()) and self._ordinary(values)
        return sound and bool(kernel.run(values, out, self.flags()))

    def _with_members(self, arguments: dict[str, Any]) -> dict[str, Any]:
        """A family's value serves each member that has none of its own."""
        given = dict(arguments)
        members = given.pop("members")
        for family, names in self.families.items():
            given.update(dict.fromkeys(names, arguments[family]))
        if unknown := members.keys() - given.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        return {**given, **self.member_defaults, **members}

    def _block(self, recipe: Recipe, values: dict[str, Any], fresh: list[Any]) -> Any:
        quick = recipe.formula and not self.timing
        if recipe.formula and quick and all(_least(value) > 0 for value in fresh):
            try:
                with np.errstate(all="raise"):
                    if self._ordinary(values):
                        return recipe.formula.run(values)
            except FloatingPointError:
                pass
        return self._carefully(recipe, values)

    def _ordinary(self, values: dict[str, Any]) -> bool:
        """Whether the positive parameters make every rate positive, and meet the requirements."""
        checks = (self.doubtful, self.spare, self.requirements)
        if not (self.doubtful.takes or self.spare.takes or self.requirements.takes):
            return True
        return (
            all(name in values for check in checks for name in check.takes)
            and all(_least(number) > 0 for number in self.doubtful.run(values))
            and all(_least(number) >= 0 for number in self.spare.run(values))
            and all(np.all(truth) for _, truth in self.requirements.run(values))
        )

    def _carefully(self, recipe: Recipe, values: dict[str, Any]) -> Any:
        # An absent value is NaN: it counts as positive, and shows in any result that it affects.
        takes = [*self.rates.takes, *recipe.definition.takes, *self.requirements.takes]
        absent = {name: np.float64(np.nan) for name in takes if name not in values}
        known = {**values, **absent}
        rates = self._checked_rates(known)
        shape = np.broadcast_shapes(*{np.shape(value) for value in values.values()})
        result = np.empty(shape or 1)
        for part in zero_patterns(rates):
            some = {name: _part(value, part) for name, value in known.items()}
            result[part] = self._solve(recipe, some, [_part(rate, part) for rate in rates], absent)
        return result.reshape(shape)

    def _solve(
        self, recipe: Recipe, values: dict[str, Any], rates: list[Any], absent: Mapping[str, Any]
    ) -> Any:
        ordinary = sum(not (rate.any() if rate.ndim else rate) for rate in rates) == self.removed
        if ordinary:
            if recipe.formula and not self.timing:
                try:
                    with np.errstate(all="raise"):
                        return recipe.formula.run(values)
                except FloatingPointError:
                    pass
            if absent:
                # They cancel from the measure, so any values will do that keep the rates positive.
                values = {**values, **dict.fromkeys(absent, np.float64(0.375))}
                rates = [np.asarray(rate, float) for rate in self.rates.run(values)]
                if sum(np.any(rate <= 0) for rate in rates) > self.removed:
                    require({}, list(absent))
        if self.timing:
            if absent and not ordinary:
                require({}, list(absent))
            formula = recipe.formula if ordinary else None
            return self.timing.solve(self, rates, values, recipe.definition, formula)
        result = solve_points(
            lambda kind: FloatChain(self.arcs, self.initial, rates, kind),
            lambda chain: recipe.definition.run(values, chain),
        )
        if absent and np.any(np.isnan(result)) and any(np.isnan(rate).any() for rate in rates):
            require({}, list(absent))
        return result

    def _checked_rates(self, values: dict[str, Any]) -> list[Any]:
        for name, value in {
            id(v): (n, v) for n, v in values.items() if n not in self.signed
        }.values():
            if _is_unsound(value):
                raise ValueError(f"{name} must be finite and not negative")
        with np.errstate(all="ignore"):
            rates = [np.asarray(rate, float) for rate in self.rates.run(values)]
            unknown = sum(values[name] for name in self.requirements.takes)
            for text, truth in self.requirements.run(values):
                if not np.all(truth | np.isnan(unknown)):
                    raise ValueError(f"the model requires {text}")
            # NaN from an argument is passed on. NaN or infinity from a rate itself is an error.
            sound = ~np.isnan(sum(values[name] for name in self.rates.takes))
        for label, rate in zip(self.labels, rates, strict=True):
            if not rate.ndim and 0 <= float(rate) < math.inf:
                continue
            if np.any(rate < 0):
                raise ValueError(f"the rate {label} is negative")
            if np.any(np.isinf(rate) | (np.isnan(rate) & sound)):
                raise ValueError(f"the rate {label} is not finite")
        return rates


def _as_floats(name: str, value: Any) -> Any:
    if isinstance(value, float | int):
        return np.float64(value)
    if np.iscomplexobj(value):
        raise ValueError(f"{name} must be real")
    return np.asarray(value, float)[()]


def _is_unsound(value: Any) -> bool:
    return bool(np.any(np.isinf(value) | (value < 0)))


def _least(value: Any) -> Any:
    return np.minimum.reduce(value) if getattr(value, "ndim", 0) else value


def _flattener(array: Any, shape: tuple[int, ...]) -> Callable[[slice], Any]:
    """What takes slices in C order, without copying the whole broadcast array."""
    if array.size == math.prod(shape) and array.flags.c_contiguous:
        return array.reshape(-1).__getitem__  # type: ignore[no-any-return]
    return lambda part: np.broadcast_to(array, shape).flat[part]


def _part(value: Any, part: Any) -> Any:
    return value[part] if np.ndim(value) else value
