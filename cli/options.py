"""The options that the commands share."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import reduce
from pathlib import Path

from ..symbolic.errors import Place, SojournError, located
from ..symbolic.model.entries import Entry, Origin
from ..symbolic.model.storm_file import SUFFIXES
from ..symbolic.notation.reader import read_name
from ..symbolic.public.model import Model, load
from ..symbolic.solve.values import given_point


def assignments(option: str, texts: Iterable[str]) -> dict[str, Entry]:
    """The values of an option that takes NAME=VALUE. Of two for one name, the later counts."""
    entries = {}
    for text in texts:
        name, equals, value = text.partition("=")
        with located(Place(f"{option} {text}")):
            if not (equals and name.strip() and value.strip()):
                raise SojournError(f"write it as {option} NAME=VALUE")
            name = read_name(name)
        entries[name] = Entry(value, (name,), Origin(option))
    return entries


def is_foreign(arguments: Namespace) -> bool:
    return Path(arguments.model).suffix.lower() in SUFFIXES


def sizes_asked(arguments: Namespace) -> list[str]:
    """What `--free` names, unless those are constants of a PRISM or JANI file."""
    return [] if is_foreign(arguments) else arguments.free


def chosen_model(arguments: Namespace) -> Model:
    if is_foreign(arguments):
        pairs = (text.partition("=") for text in arguments.set)
        constants = {name.strip(): value for name, _, value in pairs}
        model = load(arguments.model, constants=constants, free=arguments.free, up=arguments.up)
        return reduce(Model.variant, arguments.variant, model)
    model = load(arguments.model, up=arguments.up)
    for variant in arguments.variant:
        model = model.variant(variant)
    return Model._of(model._system.changed(assignments("--set", arguments.set)))


def with_values(model: Model, at: Mapping[str, Entry]) -> tuple[Model, dict[str, Entry]]:
    """The model with each parameter that has a value set to it, and what is left of `at`."""
    system = model._system
    left = {name: entry for name, entry in at.items() if name not in system.parameters}
    left = {name: entry for name, entry in left.items() if name not in system.members.values()}
    point = given_point(system, at, left)
    exact = (name for name in system.parameters if isinstance(point.get(name), Fraction))
    values = {name: Entry(point[name], (name,), Origin("--numeric")) for name in exact}
    return Model._of(system.changed(values)), left
