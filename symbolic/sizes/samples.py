"""A family at small sizes, where the fixed-size solver can check a formula."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import permutations, product

from ..errors import SojournError, did_you_mean, listed
from ..model.description import size_formulas
from ..model.entries import Entry, Origin
from ..model.system import System, build
from ..notation import algebra
from ..notation.reader import read_name
from ..notation.tree import ZERO, Expr, free_names

_LARGEST = (0, 10, 6, 4)
"""The largest value that is tried, by the number of free sizes."""
_FURTHER = (0, 20, 8, 5)
_FAR = 1009


def free_sizes(system: System, given: str | Sequence[str]) -> tuple[str, ...]:
    names = [read_name(str(name)) for name in ([given] if isinstance(given, str) else given)]
    for name in (name for name in names if name not in system.sizes):
        known = f" Its sizes are {listed(system.sizes)}." if system.sizes else " It has no [sizes]."
        raise SojournError(
            f'the model has no size "{name}".{did_you_mean(name, system.sizes) or known}'
        )
    return tuple(name for name in system.sizes if name in names)


def sizes_of(system: System) -> dict[str, int]:
    return {name: algebra.whole_number(size, name) for name, size in system.sizes.items()}


def at_sizes(system: System, sizes: Mapping[str, int]) -> System:
    return build(
        system.description, {**system.settings, **Entry(sizes, (), Origin("a size")).named()}
    )


def is_allowed(system: System, sizes: Mapping[str, int]) -> bool:
    values = {name: algebra.number(size) for name, size in sizes.items()}
    required = (
        r.content for r in system.description.requires if free_names(r.content) <= values.keys()
    )
    return all(algebra.instantiate(condition, values) != ZERO for condition in required)


def is_counted(small: System, system: System) -> bool:
    """Sizes start from 1, unless the file has one at 0, or `requires` sets its own lower bound."""
    bounded = [free_names(written.content) for written in system.description.requires]
    given = sizes_of(system)
    return all(
        size or not given[name] or {name} in bounded for name, size in sizes_of(small).items()
    )


def small_systems(system: System, free: tuple[str, ...], *, further: bool = False) -> list[System]:
    """From the smallest up. Sizes at which there is no model are passed over."""
    count, given = (_FURTHER if further else _LARGEST)[min(len(free), 3)] + 1, sizes_of(system)
    found = systems_from(system, tuple((name, 0) for name in free), count)
    # Where the other sizes force these to be large, the search starts near the file's own.
    nearer = tuple((name, max(0, given[name] - count // 2)) for name in free)
    return found if found[2:] else systems_from(system, nearer, count)


@lru_cache(maxsize=32)
def systems_from(system: System, starts: tuple[tuple[str, int], ...], count: int) -> list[System]:
    found = []
    ranges = (range(start, start + count) for _, start in starts)
    for values in sorted(product(*ranges), key=lambda v: (sum(v), v)):
        with suppress(SojournError):
            found.append(at_sizes(system, dict(zip(dict(starts), values, strict=True))))
    return [small for small in found if small.transitions and (small.up or not system.up)]


def reference_sizes(system: System) -> dict[str, int]:
    """Sizes that are large and far apart, in the order that the file's own have."""
    given = sizes_of(system)
    options = [
        {
            name: _FAR * _FAR * max(1, given[name]) + _FAR * (n + 1) ** 2
            for n, name in enumerate(names)
        }
        for names in permutations(given)
    ][:24]
    return next((sizes for sizes in options if is_allowed(system, sizes)), options[0])


def other_sizes(system: System, free: Sequence[str]) -> dict[str, Expr]:
    """Those that are not free: numbers, or formulas in the free ones."""
    formulas = size_formulas(system.description, system.settings, free)
    return {name: size for name, size in formulas.items() if name not in free}


def own_sizes(system: System) -> tuple[str, ...]:
    """The sizes that no other one defines."""
    entries = {name: system.settings.get(name, e) for name, e in system.description.sizes.items()}
    return tuple(n for n, e in entries.items() if free_names(e.maths(system.scope)) <= {n})
