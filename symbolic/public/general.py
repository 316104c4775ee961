"""A formula in which sizes are left as names."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from .. import limits
from ..errors import SojournError, listed
from ..model.entries import Entry, Origin
from ..model.settings import check_settable
from ..model.system import System
from ..notation import algebra
from ..notation.latex import latex
from ..notation.names import natural_order
from ..notation.numbers import MP, Value, to_float
from ..notation.printer import plain
from ..notation.tree import Expr, Name, Stages, free_names
from ..sizes.general import general_formula
from ..sizes.numeric import PLAIN, Plan, names_in, with_members
from ..sizes.results import Branch
from ..sizes.samples import at_sizes, sizes_of
from ..solve.derivation import Derived
from ..solve.values import Point, given_point, value_at
from .formula import Formula, is_array, is_plain, stages_latex, stages_text

_EXACT_SIZE = 100
"""Up to this size, a value comes from the chain itself, in fractions."""


class GeneralFormula(Formula):
    """Its text, `where` and `conditions` are those of the most general case."""

    def __init__(self, system: System, name: str, written: Expr, free: tuple[str, ...]) -> None:
        self._general = general_formula(system, written, free)
        self._free = free
        stages = self._general.cases[-1].stages
        super().__init__(
            system, name, written, Derived(stages, "staged" if stages.where else "expanded")
        )

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        names = set()
        for case in self._cases:
            trees = (
                with_members(part, self._system) for part in (*case.when, *case.stages.parts())
            )
            names |= set(names_in(trees)) - dict(case.stages.where).keys()
        return tuple(sorted(names, key=natural_order))

    @property
    def _cases(self) -> tuple[Branch, ...]:
        return self._general.cases

    @property
    def _conditions(self) -> list[Expr | str]:
        return [*self._cases[-1].when, *self._on_rates]

    @property
    def _on_rates(self) -> list[Expr]:
        used = set(self.parameters)
        return [
            c
            for c in self._general.rates
            if used & set(names_in([c])) - {*self._free} and not is_plain(c)
        ]

    @cached_property
    def expr(self) -> Any:
        """In `Sum` and `Product`, and a `Piecewise` if there are several cases."""
        import sympy

        from ..notation.sympy_bridge import stages_to_sympy

        def converted(stages: Stages) -> Any:
            indexed = stages.mapped(lambda part: with_members(part, self._system))
            return stages_to_sympy(indexed, self._system.description.root.origin.symbols)

        general = self._general
        pieces = [
            (
                converted(branch.stages),
                sympy.And(*(converted(Stages(test)) for test in branch.when)),
            )
            for branch in (*general.cases[: -len(general.branches)], *general.branches)
        ]
        last = pieces[-1] if general.index else (pieces[-1][0], True)
        return sympy.Piecewise(*pieces[:-1], last) if pieces[1:] else last[0]

    def latex(self) -> str:
        if len(self._cases) == 1:
            return super().latex()
        rows = (rf"{stages_latex(c.stages)} & {', '.join(map(latex, c.when))}" for c in self._cases)
        return "\\begin{cases}\n" + " \\\\\n".join(rows) + "\n\\end{cases}"

    def __str__(self) -> str:
        if len(self._cases) == 1:
            return super().__str__()
        return "\n".join(
            f"for {', '.join(map(plain, c.when))}: {stages_text(c.stages)}" for c in self._cases
        )

    def __call__(self, **values: Any) -> Any:
        """The value. Sizes and plain parameters broadcast; an indexed one takes a number, or a
        sequence that starts at its lowest index.
        """
        at = Entry(values, (), Origin("argument")).named()
        arrays = {name: entry.value for name, entry in at.items() if is_array(entry.value)}
        if arrays or any(name.endswith(PLAIN) for name in at):
            return self._in_floats(at)
        value, point = self._value_and_point(at)
        if value is None:
            missing = [name for name in self.parameters if name not in point]
            raise SojournError(
                f"no value is given for {listed(missing or self._system.parameters)}, and "
                "there is no default"
            )
        return to_float(value)

    def _value_and_point(self, at: Mapping[str, Entry]) -> tuple[Value | None, Point]:
        system, index = self._system, self._general.index
        whole = {
            name: algebra.whole_number(at[name].maths(), f'"{name}"')
            for name in (*self._free, index or "")
            if name in at
        }
        sizes = {
            name: whole.get(name, size)
            for name, size in sizes_of(system).items()
            if name in self._free
        }
        point = self._numbers({n: e for n, e in at.items() if n not in whole})
        point |= {name: Fraction(size) for name, size in (sizes | whole).items()}
        known = {getattr(with_members(Name(name), system), "family", name) for name in point}
        if not known >= set(self.parameters):
            return None, point
        if max(sizes.values()) > _EXACT_SIZE:
            # What the formula refuses, such as a rate of zero, the chain may still answer.
            try:
                return MP.mpf(self._in_floats(at)), point
            except SojournError:
                if max(sizes.values()) >= limits.STATES.most // 10:
                    raise
        sized = at_sizes(system, sizes)
        measure = sized.measure(
            self._measure, {index: algebra.number(whole[index])} if index else None
        )
        usable = {*sized.parameters, *sized.members.values(), *free_names(measure)}
        own = given_point(
            sized,
            {n: Entry(point[n], (n,), at[n].origin) for n in at.keys() & usable},
            free_names(measure),
        )
        return value_at(sized, measure, own, ()), point

    def _numbers(self, at: Mapping[str, Entry]) -> dict[str, Value]:
        system = self._system
        members = {name for name in at if with_members(Name(name), system) != Name(name)}
        families = set(system.members.values())
        check_settable(
            at,
            {
                *system.parameters,
                *families,
                *(f + PLAIN for f in families),
                *members,
                *self.parameters,
            },
        )
        values = dict(system.defaults)
        for name, entry in sorted(at.items(), key=lambda item: bool(free_names(item[1].maths()))):
            known = {n: algebra.number(v) for n, v in values.items() if isinstance(v, Fraction)}
            values[name] = system.value_of(name, entry, known)
        return values

    def _in_floats(self, at: Mapping[str, Entry]) -> Any:
        whole = {*self._free, self._general.index}
        arrays = {name: entry.value for name, entry in at.items() if is_array(entry.value)}
        stand_ins = {name: Entry(1, (name,), at[name].origin) for name in arrays}
        numbers = self._numbers({n: e for n, e in {**at, **stand_ins}.items() if n not in whole})
        numbers |= {
            n: self._system.value_of(n, e) for n, e in at.items() if n in whole - arrays.keys()
        }
        plan = Plan(self._system, self._free)
        given = {name: to_float(numbers[name]) for name in at.keys() - arrays.keys()} | arrays
        try:
            return plan.value(self._general, given, share=plan.is_share(self._measure))
        except (TypeError, ValueError) as error:
            raise SojournError(str(error)) from None

    def derivative(self, parameter: str) -> Formula:
        raise SojournError("a derivative is for a fixed size: derive the measure with no size free")
