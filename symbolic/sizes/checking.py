"""A formula for every size, put to the fixed-size solver at one size."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from zlib import crc32

from ..errors import SojournError
from ..model.system import System
from ..notation import algebra
from ..notation.names import member_name
from ..notation.numbers import Value, evaluate
from ..notation.printer import plain
from ..notation.tree import ZERO, Call, Expr, Indexed, Name, Stages, free_names
from ..solve.sampling import is_inside, sample_points
from ..solve.values import Solution, agree
from .results import Branch
from .samples import sizes_of

Done = dict[object, Value]


def is_defined(small: System, written: Expr, indices: Mapping[str, Expr] | None = None) -> bool:
    """Whether the states that a measure names exist at this size."""
    try:
        small.measure(written, indices)
    except SojournError:
        return False
    return True


def agrees(small: System, written: Expr, index: str | None, branches: Sequence[Branch]) -> bool:
    """Whether each branch gives the exact value, at each value of the index in its range."""
    for number in range(sum(sizes_of(small).values()) * 2 + 3) if index else [0]:
        indices = {index: algebra.number(number)} if index else {}
        values = {**small.sizes, **indices}
        for branch in branches:
            when = [algebra.instantiate(condition, values) for condition in branch.when]
            try:
                if ZERO not in when and not _matches(
                    small, small.measure(written, indices), branch.stages, values, when
                ):
                    return False
            except (SojournError, ZeroDivisionError):
                return False
    return True


def _matches(
    small: System, measure: Expr, stages: Stages, values: Mapping[str, Expr], when: list[Expr]
) -> bool:
    whole = {name: evaluate(value, {}) for name, value in values.items()}
    names = frozenset({*small.parameters, *free_names(measure)}.union(*map(free_names, when)))
    if not (trial := _trial(small, names, tuple(when))):
        # An equality that no point meets belongs to a formula that is checked without it.
        return any(isinstance(test, Call) and test.function == "==" for test in when)
    solution, done = trial
    known = {name: _arbitrary(name) for name in stages.names()} | {**solution.point, **whole}
    for name, part in stages.where:
        known[name] = _value(part, known, done)
    return agree(_value(stages.body, known, done), solution.value(measure))


@lru_cache(maxsize=256)
def _trial(
    small: System, names: frozenset[str], when: tuple[Expr, ...]
) -> tuple[Solution, Done] | None:
    """The chain at a point that meets the conditions, and the sums that are known there."""
    for point in islice(sample_points(small, names, plain_first=False), 12):
        for test in (t for t in when if isinstance(t, Call) and t.function == "=="):
            if isinstance(test.arguments[0], Name):
                point[test.arguments[0].name] = evaluate(test.arguments[1], point)
        positive = min(point.values(), default=1) > 0
        if positive and all(evaluate(test, point) for test in when) and is_inside(small, point):
            return Solution(small, point), {}
    return None


def _value(tree: Expr, values: Mapping[str, Value], done: Done) -> Value:
    """A sum inside another is worked out once for each value of the names in it."""

    def other(node: Expr) -> Value:
        if isinstance(node, Indexed):
            name = member_name(node.family, [int(evaluate(i, values)) for i in node.indices])
            return values.get(name) or _arbitrary(name)
        if not (isinstance(node, Call) and node.function in ("sum", "prod")):
            return evaluate(node, values)
        body, variable, low, high = node.arguments
        if (key := (node, *(values.get(name) for name in sorted(free_names(node))))) not in done:
            steps = range(int(evaluate(low, values)), int(evaluate(high, values)) + 1)
            terms = (_value(body, {**values, plain(variable): Fraction(n)}, done) for n in steps)
            names = {str(n): term for n, term in enumerate(terms)}
            join = algebra.add if node.function == "sum" else algebra.mul
            done[key] = evaluate(join(map(Name, names)), names)
        return done[key]

    return evaluate(tree, values, other)


def _arbitrary(name: str) -> Value:
    """For a rate that the model lacks at this size, and on which the value must not depend."""
    return Fraction(1 + crc32(name.encode()) % 9973, 10007)
