"""The options that the commands share."""

from argparse import Namespace
from collections.abc import Iterable

from ..symbolic.errors import Place, SojournError, located
from ..symbolic.model.entries import Entry, Origin
from ..symbolic.notation.reader import read_name
from ..symbolic.public.model import Model, load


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


def chosen_model(arguments: Namespace) -> Model:
    model = load(arguments.model)
    for variant in arguments.variant:
        model = model.variant(variant)
    return Model._of(model._system.changed(assignments("--set", arguments.set)))
