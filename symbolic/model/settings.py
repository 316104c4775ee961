"""Changes to a model's parameters, as a variant or `--set` makes them."""

from collections.abc import Collection, Mapping

from .. import limits
from ..errors import SojournError, did_you_mean, located
from ..notation.algebra import Instantiation, instantiate
from ..notation.tree import Expr, Name, depth, free_names
from .description import Description
from .entries import Entry
from .transitions import check_constant


def variant_settings(description: Description, variant: str) -> Mapping[str, Entry]:
    if variant not in description.variants:
        known = ", ".join(description.variants) or "none"
        hint = did_you_mean(variant, description.variants) or f" Its variants: {known}."
        raise SojournError(f'the model has no variant "{variant}".{hint}')
    return description.variants[variant]


def check_settable(entries: Mapping[str, Entry], known: Collection[str]) -> None:
    for name, entry in entries.items():
        if name not in known:
            entry.fail(f'the model has no parameter "{name}".{did_you_mean(name, known)}')


def substitutions(
    description: Description,
    settings: Mapping[str, Entry],
    sizes: Mapping[str, Expr],
    naming: Instantiation,
) -> dict[str, Expr]:
    """What each changed parameter becomes. A family's setting serves the members without one.

    One setting may use another, in any order. Settings that use each other, or themselves, mean
    the values from before the change: `a = b` with `b = a` is a swap.
    """
    written: dict[str, Expr] = {}
    for name, entry in settings.items():
        if name not in sizes and name not in description.clocks:
            with located(entry.place):
                written[name] = naming(entry.maths(description.scope), sizes)
                check_constant(written[name], description, "a setting")
    served: dict[str, Expr] = {m: Name(f) for m, f in naming.members.items() if f in written}
    written = served | written
    uses = {name: free_names(expr) & written.keys() for name, expr in written.items()}

    done: dict[str, Expr] = {}
    while pending := [name for name in written if name not in done]:
        ready = [name for name in pending if uses[name] - {name} <= done.keys()]
        known = dict(done)
        for name in ready or [name for name in pending if _in_circle(name, uses)]:
            done[name] = instantiate(written[name], known)
            limits.NESTING.check(depth(done[name]) / 2)
    return done


def _in_circle(name: str, uses: Mapping[str, set[str]]) -> bool:
    reached = list(uses[name] - {name})
    for other in reached:
        reached.extend(uses[other].difference(reached))
    return name in reached
