"""Measures at many points, of which some may change the sizes or the clocks."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from ..errors import SojournError, listed
from ..model.entries import Entry, Origin
from ..model.system import System
from ..notation.names import natural_order
from ..notation.numbers import Value
from ..notation.tree import Expr, free_names
from .values import Point, Solution, UnspecifiedError, estimate_at, given_point

Values = Mapping[str, Entry | Fraction]


class Setting(NamedTuple):
    system: System
    measure: Expr
    point: Point


class MissingError(SojournError):
    """A value that needs a parameter which has none."""


class Evaluator:
    def __init__(self, system: System) -> None:
        self.system = system
        self._systems: dict[tuple[tuple[str, str], ...], System] = {}
        self._measures: dict[tuple[System, str], Expr] = {}
        self._last: Solution | None = None

    def setting(self, measure: Entry, values: Values) -> Setting:
        entries = {name: as_entry(name, value) for name, value in values.items()}
        base = self.system
        built = {n: entries.pop(n) for n in list(entries) if n in base.sizes or n in base.clocks}
        key = tuple((name, str(entry.value)) for name, entry in built.items())
        if key not in self._systems:
            self._systems[key] = base.changed(built)
        system = self._systems[key]
        if (known := (system, str(measure.value))) not in self._measures:
            self._measures[known] = system.read_measure(measure)
        resolved = self._measures[known]
        return Setting(system, resolved, given_point(system, entries, free_names(resolved)))

    def estimate(self, setting: Setting) -> tuple[Value, float]:
        """The value and a bound on its relative error. Measures at one point share a solution."""
        system, measure, point = setting
        missing = (system.chain_parameters | free_names(measure)) - point.keys()
        if missing:
            value, error = estimate_at(system, measure, point)
            if value is not None:
                return value, error
        else:
            last = self._last
            if not (last and last.system is system and last.point == point):
                last = self._last = Solution(system, point)
            try:
                return last.value(measure), last.error
            except UnspecifiedError:
                pass
        names = listed(sorted(missing, key=natural_order) or system.general_clocks)
        raise MissingError(f"no value is given for {names}")

    def value(self, measure: Entry, values: Values) -> Value:
        return self.estimate(self.setting(measure, values))[0]


def as_entry(name: str, value: Entry | Fraction) -> Entry:
    return value if isinstance(value, Entry) else Entry(value, (name,), Origin("the value of"))
