"""What a report says of a family at every size."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ..symbolic.errors import BudgetError, NoClosedFormError
from ..symbolic.model.system import System
from ..symbolic.notation.tree import Div, Expr, Name, Select, Selection, StateName, free_names
from ..symbolic.progress import doing
from ..symbolic.sizes.general import general_formula, recurrent_states
from ..symbolic.sizes.results import Branch
from ..symbolic.sizes.several import where_possible


@dataclass(frozen=True)
class Probability:
    state: StateName
    unit: StateName | None
    """The state of whose probability this one is given as a multiple."""
    cases: Sequence[Branch]


@dataclass(frozen=True)
class EverySize:
    free: tuple[str, ...]
    states: list[Probability]
    measures: Mapping[str, Sequence[Branch]]

    @property
    def common(self) -> list[Expr]:
        """The conditions on the sizes that every formula has."""
        groups = (*(state.cases for state in self.states), *self.measures.values())
        cases = [case for group in groups for case in group]
        tests = (
            test for case in cases[:1] for test in case.when if free_names(test) <= {*self.free}
        )
        return [test for test in tests if all(test in case.when for case in cases)]


def every_size(system: System, free: tuple[str, ...], measures: Sequence[str]) -> EverySize:
    """What has no such formula is left out. If nothing has, that is an error."""
    found = where_possible(
        lambda n: general_formula(system, Name(n), free).cases, measures, warn=False
    )
    states: list[Probability] = []
    with (
        suppress(NoClosedFormError, BudgetError),
        doing("deriving the probabilities for every size"),
    ):
        states = list(_probabilities(system, free))
    return EverySize(free, states, found)


def _probabilities(system: System, free: tuple[str, ...]) -> Iterator[Probability]:
    def of(state: StateName) -> Expr:
        return Select("probability", (Selection(state),))

    unit, states = recurrent_states(system, free)
    yield Probability(unit, None, general_formula(system, of(unit), free).cases)
    for state in (state for state in states if state != unit):
        yield Probability(
            state, unit, general_formula(system, Div(of(state), of(unit)), free).cases
        )
