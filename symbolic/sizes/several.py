"""Formulas for every size of several measures, of which some may have none."""

import warnings
from collections.abc import Callable, Iterable
from typing import TypeVar

from ..errors import NoClosedFormError, SojournWarning, listed
from ..progress import doing

_Found = TypeVar("_Found")


def where_possible(
    derive: Callable[[str], _Found], measures: Iterable[str], *, warn: bool = True
) -> dict[str, _Found]:
    """It is an error only if none has a formula."""
    found: dict[str, _Found] = {}
    faults: dict[str, tuple[NoClosedFormError, list[str]]] = {}
    for name in measures:
        try:
            with doing(f"deriving {name} for every size"):
                found[name] = derive(name)
        except NoClosedFormError as error:
            faults.setdefault(str(error), (error, []))[1].append(name)
    for fault, names in faults.values():
        if not found:
            raise fault
        if warn:
            warnings.warn(f"{fault}. Left out: {listed(names)}", SojournWarning, stacklevel=2)
    return found
