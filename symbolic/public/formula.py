"""A derived formula."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arithmetic.signs import is_positive
from ..errors import SojournError, listed
from ..model.entries import Entry, Origin
from ..model.system import System
from ..notation.latex import latex
from ..notation.names import natural_order
from ..notation.numbers import Value, evaluate_stages, to_float
from ..notation.printer import plain
from ..notation.reader import read_name
from ..notation.tree import ZERO, Call, Expr, Name, Stages, free_names
from ..solve.derivation import Derived
from ..solve.slopes import differentiated, slope_at, varying_names
from ..solve.values import Point, given_point, value_at


class Formula:
    """The formula of one measure. `Model.derive` makes it.

    It is right wherever the rates are positive and its `conditions` hold. Calling it is right
    elsewhere too, as at a rate of zero or where two roots coincide.
    """

    def __init__(self, system: System, name: str, measure: Expr, derived: Derived) -> None:
        self._system = system
        self._measure = measure
        self._stages = derived.stages
        self._derived = derived
        self.measure = name
        """The measure, as it was asked for."""
        self.form = derived.form
        """`"expanded"` or `"staged"`."""

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names that the formula uses."""
        names = self._derived.names(self._measure)
        return tuple(sorted(names, key=natural_order))

    @property
    def conditions(self) -> tuple[str, ...]:
        """What the parameters must satisfy besides being positive, such as `theta <= 1`."""
        return tuple(c if isinstance(c, str) else plain(c) for c in self._conditions)

    @property
    def where(self) -> tuple[tuple[str, str], ...]:
        """The abbreviations of a staged formula, in plain maths. Each uses only earlier ones."""
        return tuple((name, plain(part)) for name, part in self._stages.where)

    @property
    def relative_error(self) -> str | None:
        """For a leading term, the leading term of its relative error, in plain maths."""
        return plain(self._derived.error) if self._derived.error else None

    @cached_property
    def expr(self) -> Any:
        """The formula as one SymPy expression, with any abbreviations written out."""
        from ..notation.sympy_bridge import stages_to_sympy

        return stages_to_sympy(self._stages, self._system.description.root.origin.symbols)

    def latex(self) -> str:
        """The formula for LaTeX's maths mode. A staged one needs amsmath."""
        return stages_latex(self._stages)

    def __str__(self) -> str:
        return stages_text(self._stages)

    def __repr__(self) -> str:
        steps = len(self._stages.where)
        text = f"staged in {steps:,} steps" if steps else plain(self._stages.body)
        return f"<Formula {self.measure}: {text}>"

    def __call__(self, **values: Any) -> Any:
        """The value, as a float, or as an array if any argument is one.

        A parameter that is not given has the model's default. Write `lambda_` for `lambda`. A
        general clock takes a frozen `scipy.stats` distribution, or a number for a fixed time.
        """
        at = Entry(values, (), Origin("argument")).named()
        general = self._system.general_clocks
        arrays = {name: e.value for name, e in at.items() if is_array(e.value) or name in general}
        if arrays:
            return self._over_arrays({n: e for n, e in at.items() if n not in general}, arrays)
        value = self._value(at)
        if value is None:
            point = given_point(self._system, at, free_names(self._measure))
            missing = [name for name in self.parameters if name not in point]
            missing = missing or [name for name in self._system.parameters if name not in point]
            missing = missing or general
            raise SojournError(f"no value is given for {listed(missing)}, and there is no default")
        return to_float(value)

    @property
    def _conditions(self) -> list[Expr | str]:
        used = set(self.parameters)
        conditions = {**self._system.conditions, **self._system.requirements}
        shown = (c for c in conditions if free_names(c) & used and not is_plain(c))
        return [*shown, *self._derived.conditions]

    def _value(self, at: Mapping[str, Entry]) -> Value | None:
        point = given_point(self._system, at, free_names(self._measure))
        return self._value_at(point)

    def _value_at(self, point: Point) -> Value | None:
        return value_at(self._system, self._measure, point, self.parameters)

    def _over_arrays(self, at: Mapping[str, Entry], arrays: Mapping[str, Any]) -> Any:
        from ..solve.sweeps import over_arrays

        return over_arrays(self._system, self._measure, at, arrays, self.parameters)

    def derivative(self, parameter: str) -> "Formula":
        """The exact derivative. For a family, it is that as all its members change together."""
        return _Derivative(self, read_name(parameter))

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


class _Derivative(Formula):
    def __init__(self, formula: Formula, name: str) -> None:
        system, measure = formula._system, formula._measure
        self._names = varying_names(system, measure, name)
        self._of = formula
        if formula._derived.digits:
            raise SojournError("a formula with rounded numbers has no exact derivative")
        derived = replace(
            formula._derived, stages=differentiated(formula._stages, self._names), error=None
        )
        super().__init__(system, f"d({formula.measure})/d({name})", measure, derived)

    def _value_at(self, point: Point) -> Value | None:
        if not point.keys() >= set(self.parameters):
            return None
        if isinstance(self._of, _Derivative) or not point.keys() >= set(self._of.parameters):
            return evaluate_stages(self._stages, point)
        return slope_at(self._system, self._measure, point, self._names)

    def _over_arrays(self, at: Mapping[str, Entry], arrays: Mapping[str, Any]) -> Any:
        if arrays.keys() & self._system.clocks.keys():
            raise SojournError(
                "for a derivative's value, give each clock a distribution with `set`"
            )
        given = {name: entry.value for name, entry in at.items()}
        return np.vectorize(lambda *row: self(**given | dict(zip(arrays, row, strict=True))), "d")(
            *arrays.values()
        )


def is_plain(condition: Expr) -> bool:
    """Whether it asks no more than that the parameters are positive."""
    sign = isinstance(condition, Call) and condition.function in (">", ">=")
    return sign and condition.children[1] == ZERO and is_positive(condition.children[0])


def is_array(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "shape", ()) != ()


def stages_latex(stages: Stages) -> str:
    body = latex(stages.body)
    if not stages.where:
        return body
    rows = [f"{latex(Name(name))} &= {latex(part)}" for name, part in stages.where]
    lines = " \\\\\n".join([rf"& {body}, \quad \text{{where}}", *rows])
    return f"\\begin{{aligned}}\n{lines}\n\\end{{aligned}}"


def stages_text(stages: Stages) -> str:
    lines = [f"  {name} = {plain(part)}" for name, part in stages.where]
    return "\n".join([plain(stages.body), *(["where", *lines] if lines else [])])
