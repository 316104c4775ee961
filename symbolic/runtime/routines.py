"""Functions that take parameters by name."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple


class Routine(NamedTuple):
    """A function, and the names of the parameters that it takes, in order."""

    function: Callable[..., Any]
    takes: Sequence[str]

    def run(self, values: Mapping[str, Any], *first: Any) -> Any:
        return self.function(*first, *map(values.__getitem__, self.takes))


def routine(function: Callable[..., Any]) -> Routine:
    """A function whose arguments are named after parameters, or start with an underscore."""
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    return Routine(function, [name for name in names if not name.startswith("_")])


def require(values: Mapping[str, Any], names: Sequence[str]) -> None:
    if missing := [name for name in names if name not in values]:
        raise TypeError(f"no value is given for {', '.join(missing[:8])}, and there is no default")
