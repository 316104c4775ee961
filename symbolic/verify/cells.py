"""Why a printed number is wrong: a slip of the pen, or the paper's own wrong formula."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache

from ..errors import SojournError
from ..model.claims import Claim
from ..model.system import System
from ..notation.numbers import MP, Value, is_finite
from ..notation.tree import Expr, Name, Stages, free_names, rewrite
from ..solve.evaluator import Setting
from ..solve.values import Solution
from .cases import Case
from .figures import Figure
from .formulas import formula_cases, read_printed


class Causes:
    """Explains the numbers of one paper."""

    def __init__(self, system: System) -> None:
        claims = system.description.claims
        self._claims = [c for c in claims if c.kind in ("latex", "formula") and "for" not in c.keys]
        self._formulas = cache(self._formulas_of)

    def of(self, figure: Figure, value: Value, setting: Setting, written: Expr) -> str | None:
        """The end of a sentence that starts with "it"."""
        return self._follows(figure, setting, written) or slip_of(figure, value)

    def _formulas_of(self, system: System) -> list[tuple[Claim, Expr, Expr]]:
        found = []
        for claim in self._claims:
            with suppress(SojournError):
                cases: list[Case] = formula_cases(system, claim)
                printed = read_printed(system, claim, cases)[1].stages
                if cases[0].measure:
                    found.append(
                        (claim, cases[0].measure, cases[0].resolved(printed).written_out())
                    )
        return found

    def _follows(self, figure: Figure, setting: Setting, written: Expr) -> str | None:
        for label, formula in self._candidates(setting, written):
            with suppress(SojournError):
                solution = Solution(setting.system, setting.point)
                if figure.fits(solution.value(Stages(formula)), solution.error):
                    return f"follows the paper's own wrong formula, {label}"
        return None

    def _candidates(self, setting: Setting, written: Expr) -> Iterator[tuple[str, Expr]]:
        """Each formula for the measure; then its definition, with the formulas for its parts."""
        system = setting.system
        formulas = self._formulas(system)
        yield from ((c.label, f) for c, measure, f in formulas if measure == setting.measure)
        own = system.description.measures.get(written.name) if isinstance(written, Name) else None
        definition = own.content if own else written
        parts = {
            Name(name): (claim.label, formula)
            for name in sorted(free_names(definition) & set(system.scope.callables))
            for claim, measure, formula in formulas
            if name not in system.clocks and measure == system.measure(Name(name))
        }
        if parts and not isinstance(definition, Name):
            with suppress(SojournError):
                filled = rewrite(definition, lambda n: parts[n][1] if n in parts else n)
                yield "; ".join(label for label, _ in parts.values()), system.measure(filled)


def slip_of(figure: Figure, value: Value) -> str | None:
    if not (is_finite(value) and figure.unit and value):
        return None
    exact = value if isinstance(value, Fraction) else Fraction(MP.nstr(value, 30))
    if figure.fits(-exact):
        return "has the wrong sign"
    printed = str(int(abs(figure.value) / figure.unit))
    if len(printed) > 1:
        for power in (n for size in range(1, 7) for n in (size, -size)):
            if figure.fits(exact * Fraction(10) ** power):
                return f"is {10 ** abs(power):,} times too {'large' if power > 0 else 'small'}"
    units = abs(exact) / figure.unit
    for right in dict.fromkeys(map(str, (int(units + Fraction(1, 2)), int(units)))):
        if len(right) != len(printed) or len(right) < 3 or (exact < 0) != (figure.value < 0):
            continue
        wrong = [n for n in range(len(right)) if right[n] != printed[n]]
        if len(wrong) == 1:
            return f"has one digit wrong, {printed[wrong[0]]} for {right[wrong[0]]}"
        if len(wrong) == 2 and wrong[1] == wrong[0] + 1 and sorted(right) == sorted(printed):
            pair = slice(wrong[0], wrong[1] + 1)
            return f"has two digits swapped, {printed[pair]} for {right[pair]}"
    return None
