"""The search for a repair. Its budget counts steps, so the result is the same on every machine."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from ...arithmetic.protocol import atoms
from ...notation.tree import ONE, Call, Mul, Name, Number, Pow, Stages, free_names, walk
from ..cases import Case
from ..findings import Repair
from .candidates import Lookup, Pool, edits_of, leaf_count
from .demands import demands
from .edits import Edit, Slip, factors_of, is_equation
from .patches import worked_out
from .probes import ELEMENTARY, FAILURES, FloatProbe, ModularProbe, Probe

STEPS = 700_000
"""For each of the two searches that try edits in turn."""
_PROOFS = 8
_FIRST = [
    *(Slip.SIGN, Slip.EXTRA_FACTOR, Slip.EXTRA_TERM, Slip.MISSING_FACTOR),
    *(Slip.POWER, Slip.SYMBOL, Slip.COEFFICIENT, Slip.BRACKET),
]
"""Of two edits only one is tried in turn. Kinds that are few or common go first."""


def find_repair(
    cases: Sequence[Case],
    printed: Stages,
    is_right: Callable[[Stages], bool],
    *,
    only_indices: bool = False,
) -> Repair | None:
    """The first of the cases is one in which the claim fails. `is_right` is the proof."""
    if any(isinstance(n, Call) and n.function == "rootsum" for n in walk(printed.body)):
        return None
    try:
        search = _Search(cases, printed)
    except FAILURES:
        return None
    found = search.index_repairs() if only_indices else search.repairs()
    for _, edits in zip(range(_PROOFS), found, strict=False):
        mended, sentences = printed, []
        for edit in edits:
            sentences.append(edit.sentence(mended))
            mended = edit.applied(mended)
        with suppress(*FAILURES):
            if is_right(mended.pruned()):
                return Repair(mended.pruned(), tuple(sentences))
    return None


def probe_for(case: Case, printed: Stages, seed: str = "") -> Probe:
    system = case.system
    trees = [*case.resolved(printed).parts(), *(t.rate for t in system.transitions)]
    found = atoms([*trees, case.measure or printed.body])
    closed = any(clock.arguments and not clock.stages for clock in system.clocks.values())
    inexact = (
        closed
        or Name("t") in found
        or (case.measure is not None and "t" in free_names(case.measure))
        or any(
            isinstance(a, Pow) or (isinstance(a, Call) and a.function in ELEMENTARY) for a in found
        )
    )
    if inexact:
        return FloatProbe(case, printed, seed)
    probe = ModularProbe(case, printed, seed)
    try:
        probe.whole(printed)
    except ZeroDivisionError:
        # A setting meets a factor that cancels, so it can be left out of the printed formula.
        probe.leaves.update(
            {Name(n): probe.resolved_value(Stages(Name(n))) for n in system.changes}
        )
    return probe


class _Search:
    def __init__(self, cases: Sequence[Case], printed: Stages) -> None:
        self.printed = printed
        self.cases = cases
        self.probe = probe_for(cases[0], printed)
        self.probe.whole(printed)
        self.leaves = list(self.probe.leaves)
        self.pool = Pool(cases[0], printed)
        self._others: dict[int, Probe] = {}

    def index_repairs(self) -> Iterator[list[Edit]]:
        edits = edits_of(Slip.SYMBOL, self.printed, self.pool, only_indices=True)
        for edit in self._within_budget(edits):
            yield from ([passing] for passing in self._passing(self.printed, [edit]))

    def repairs(self) -> Iterator[list[Edit]]:
        """Lists of edits that pass every probe, the shortest and likeliest first."""
        printed, probe, case = self.printed, self.probe, self.cases[0]
        lookup = Lookup(probe, self.pool, printed) if probe.exact else None
        brackets = self._within_budget(edits_of(Slip.BRACKET, printed, self.pool), STEPS // 4)
        found = self._passing(printed, chain(self._looked_up(lookup, printed), brackets))
        if lookup and not found and case.measure is not None and not case.values:
            patches: list[Edit] = []
            with suppress(*FAILURES):
                patches.extend(worked_out(case, printed, self.leaves))
            found = self._passing(printed, patches)
        yield from ([edit] for edit in found)

        # Indices, and whatever stands under a function, have no value to look up.
        slips = (slip for slip in Slip if slip is not Slip.BRACKET)
        every = chain.from_iterable(edits_of(slip, printed, self.pool) for slip in slips)
        solved = {demand.path for demand in demands(probe, printed)} if lookup else set()
        fresh = (edit for edit in every if edit.path not in solved)
        for edit in self._within_budget(fresh):
            yield from ([passing] for passing in self._passing(printed, [edit]))

        every = chain.from_iterable(edits_of(slip, printed, self.pool) for slip in _FIRST)
        for first in self._within_budget(every) if lookup else ():
            if _is_ordered(first, printed):
                edited = first.applied(printed)
                for second in self._passing(edited, self._looked_up(lookup, edited)):
                    yield [first, second]

    def _within_budget(self, edits: Iterable[Edit], steps: int = STEPS) -> Iterator[Edit]:
        end = self.probe.steps + steps
        for edit in edits:
            self.probe.steps += 10
            if self.probe.steps > end:
                return
            yield edit

    def _looked_up(self, lookup: Lookup | None, stages: Stages) -> list[Edit]:
        with suppress(*FAILURES):
            return (
                [e for d in demands(self.probe, stages) for e in lookup.edits(d)] if lookup else []
            )
        return []

    def _passing(self, stages: Stages, edits: Iterable[Edit]) -> list[Edit]:
        passing = []
        for edit in edits:
            if _is_ordered(edit, stages):
                edited = edit.applied(stages)
                if self.probe.accepts(edited) and self._confirmed(edited):
                    passing.append(edit)

        def likelihood(edit: Edit) -> tuple[bool, int, bool, int]:
            on_left = is_equation(stages.body) and edit.path[:2] == (len(stages.where), 0)
            size = leaf_count(edit.patch) if edit.patch and edit.slip > Slip.POWER else 0
            scale = factors_of(edit.patch or ONE)[0]
            fraction = isinstance(scale, Number) and scale.value.denominator > 1
            return fraction and isinstance(edit.patch, Mul), edit.slip, on_left, size

        return sorted(passing, key=likelihood)

    def _confirmed(self, edited: Stages) -> bool:
        for number, case in enumerate(self.cases):
            if number not in self._others:
                self._others[number] = probe_for(case, self.printed, "again")
            if not self._others[number].accepts(edited):
                return False
        return True


def _is_ordered(edit: Edit, stages: Stages) -> bool:
    """Whether each abbreviation still uses only earlier ones."""
    later = {name for name, _ in stages.where[edit.path[0] :]}
    return not (later and edit.patch and free_names(edit.patch) & later)
