"""Points with small rational values at which a model makes sense. The same on every run."""

import random
from collections.abc import Collection, Iterator, Mapping
from fractions import Fraction

from ..model.system import System
from ..notation.names import natural_order
from ..notation.numbers import Value, evaluate, is_finite, real_part
from ..notation.tree import ZERO, Call, Expr, free_names

_TRIES = 200
_WIDE = [Fraction(n) ** e for n in (2, 3, 4, 5, 7, 10, 20, 100, 1000, 10**6) for e in (1, -1, -1)]


def sample_points(
    system: System,
    names: Collection[str],
    *,
    fixed: Mapping[str, Value] | None = None,
    plain_first: bool = True,
) -> Iterator[dict[str, Value]]:
    """Points at which every requirement is met and every rate that can be is positive.

    With `plain_first` they start with all values 1, and grow less plain. The sequence ends only
    if no point can be found.
    """
    fixed = fixed or {}
    free = sorted(set(names) - fixed.keys(), key=natural_order)
    strict = [Call(">=" if fixed else ">", (rate, ZERO)) for rate in system.doubtful_rates]
    conditions = [
        (c, sorted(free_names(c) - fixed.keys())) for c in (*strict, *system.requirements)
    ]
    chooser = random.Random(0)
    count, failures = 0 if plain_first else 40, 0
    while failures < 3:
        top, bottom = 1 + min(count, 2 + count // 2), 1 + count // 4
        point: dict[str, Value] = {
            name: Fraction(chooser.randint(1, top), chooser.randint(1, bottom)) for name in free
        }
        point.update(fixed)
        count += 1
        if _mend(point, conditions, chooser):
            failures = 0
            yield point
        elif _mend(near := {**point, **_defaults(system, free)}, conditions, chooser):
            yield near
        else:
            failures += 1


def is_inside(system: System, point: Mapping[str, Value]) -> bool:
    """Whether the point meets every requirement, and makes every rate that can be positive."""
    positive = (Call(">", (rate, ZERO)) for rate in system.doubtful_rates)
    return all(_holds(condition, point) for condition in (*positive, *system.requirements))


def _defaults(system: System, names: list[str]) -> dict[str, Value]:
    values = {
        n: system.defaults.get(n, system.defaults.get(system.members.get(n, n))) for n in names
    }
    return {name: value for name, value in values.items() if value}


def _mend(
    point: dict[str, Value], conditions: list[tuple[Expr, list[str]]], chooser: random.Random
) -> bool:
    """Draw again the values that break a condition, until none does."""
    for attempt in range(_TRIES):
        broken = [names for condition, names in conditions if not _holds(condition, point)]
        if not broken:
            return True
        if [] in broken:
            break
        for names in broken:
            plain = Fraction(chooser.randint(1, 1 + attempt // 4), chooser.randint(2, 4 + attempt))
            point[chooser.choice(names)] = chooser.choice(_WIDE) if attempt % 3 == 2 else plain
    return False


def _holds(condition: Expr, point: Mapping[str, Value]) -> bool:
    finite = all(is_finite(real_part(evaluate(side, point))) for side in condition.children)
    return finite and bool(evaluate(condition, point))
