"""The `[[figures]]` and `[[tables]]` of a model file, which a report computes."""

from collections.abc import Mapping
from dataclasses import dataclass

from .entries import Entry

_KEYS = ("title", "measure", "over", "at", "variant", "cases")
_BEST = ("maximize", "minimize", "by")


@dataclass(frozen=True)
class Study:
    title: str
    measures: list[Entry]
    over: Mapping[str, Entry]
    at: Mapping[str, Entry]
    variant: Entry | None
    cases: list[Mapping[str, Entry]]
    """Further values, and perhaps a `variant`, for each curve or column."""
    best: tuple[int, Entry, Mapping[str, Entry]] | None
    """1 to maximize or −1 to minimize, the measure, and the range of one variable."""


def read_study(entry: Entry, *, table: bool) -> Study:
    keys = entry.table(_KEYS + _BEST * table)
    for key, example in (("measure", '"availability"'), ("over", '{ mu = "0.1..1" }')):
        if not (key in keys and keys[key].value):
            entry.fail(f"this needs `{key}`, as in: {key} = {example}")
    goals = [key for key in _BEST[:2] if key in keys]
    if len(goals) != ("by" in keys) or (goals and len(keys["by"].named()) != 1):
        entry.fail(
            'one of `maximize` and `minimize` goes with one range, as in: by = { N = "1..9" }'
        )
    return Study(
        title=keys["title"].text() if "title" in keys else "",
        measures=keys["measure"].items(),
        over=keys["over"].named(),
        at=keys["at"].named() if "at" in keys else {},
        variant=keys.get("variant"),
        cases=[case.named() for case in keys["cases"].items()] if "cases" in keys else [{}],
        best=(1 if goals == ["maximize"] else -1, keys[goals[0]], keys["by"].named())
        if goals
        else None,
    )
