"""A model as its author wrote it: read and checked for form, but not yet built for any sizes."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Generic, TypeVar

from ..errors import Place, SojournError, located
from ..notation import algebra
from ..notation.names import FUNCTIONS, Scope
from ..notation.reader import read_condition, read_line, read_selections
from ..notation.tree import Expr, Indexed, Line, Name, Selection, StateName, free_names, walk
from .claims import NOTATION, Claim, read_claim
from .csv_file import read_rows
from .entries import Entry
from .quantities import BUILT_IN
from .rate_table import read_rate_table
from .states import one_word
from .studies import Study, read_study

_Content = TypeVar("_Content")
_KEYS = (
    "title source initial up sets transitions table requires sizes parameters clocks "
    "measures variants descriptions figures tables notation printed"
).split()
_SIMPLE = re.compile(r"[A-Za-z0-9_]+")
_CLAUSE = re.compile(r"\b(?:after|restart|for|if)\b")
_BARE_E = re.compile(r"(?<![\w\\{])e(?!\w|\s*(?:\^|\*\*))")


@dataclass(frozen=True)
class Located(Generic[_Content]):
    content: _Content
    place: Place


@dataclass(frozen=True)
class Description:
    root: Entry
    title: str
    source: str
    """Where the model was published."""
    scope: Scope
    """How the maths of this model is read."""
    initial: Located[StateName]
    up: tuple[Located[Selection], ...]
    sets: Mapping[str, tuple[Located[Selection], ...]]
    """Named sets of states."""
    lines: tuple[Located[Line], ...]
    sizes: Mapping[str, Entry]
    defaults: Mapping[str, Entry]
    clocks: Mapping[str, Entry]
    requires: tuple[Located[Expr], ...]
    measures: Mapping[str, Located[Expr]]
    variants: Mapping[str, Mapping[str, Entry]]
    claims: tuple[Claim, ...]
    descriptions: Mapping[str, str]
    """Words for a report, on states and names."""
    figures: tuple[Study, ...]
    tables: tuple[Study, ...]

    @property
    def name(self) -> str:
        """The file's name, without its folder."""
        return Path(self.root.origin.source).name


def describe(root: Entry) -> Description:
    entries = root.table(_KEYS)
    sizes, defaults, measures, clocks = (
        entries[key].named() if key in entries else {}
        for key in ("sizes", "parameters", "measures", "clocks")
    )
    _check_keys(root, entries, {**sizes, **defaults, **measures, **clocks})
    for name in sizes.keys() & defaults.keys() | measures.keys() & (sizes.keys() | defaults.keys()):
        (measures.get(name) or defaults[name]).fail(f'"{name}" is declared twice, in two tables')
    for name in measures.keys() & BUILT_IN.keys():
        measures[name].fail(f'"{name}" is a built-in measure; give yours another name')

    for name in sorted(
        clocks.keys() & {*sizes, *defaults, *measures, *BUILT_IN, *FUNCTIONS, "s", "t"}
    ):
        clocks[name].fail(f'"{name}" has another meaning; give the clock another name')

    names = {*sizes, *defaults}
    # A model with a parameter e means that one by e^2, and not Euler's number.
    if _BARE_E.search(str(entries.get("transitions", root).value)):
        names.add("e")
    callables = {*BUILT_IN, *measures, *clocks, *(f"{name}_bar" for name in clocks)}
    scope = Scope(names, sizes=sizes.keys(), callables=callables, clocks=clocks.keys())
    lines = tuple(_lines(entries, scope))
    rates = (node for line in lines for node in walk(line.content.rate))
    scope = replace(scope, families={node.family for node in rates if isinstance(node, Indexed)})

    initial = list(_selections(entries["initial"], scope))
    if len(initial) != 1 or initial[0].content.clauses:
        entries["initial"].fail("`initial` must name one state")
    variants = entries["variants"].table() if "variants" in entries else {}
    sets = entries["sets"].table() if "sets" in entries else {}
    notation = entries["notation"].table(NOTATION) if "notation" in entries else {}
    described = entries["descriptions"].table() if "descriptions" in entries else {}
    return Description(
        root=root,
        title=entries["title"].text() if "title" in entries else "",
        source=entries["source"].text() if "source" in entries else "",
        scope=scope,
        initial=Located(initial[0].content.source, initial[0].place),
        up=tuple(_selections(entries["up"], scope)),
        sets={name: tuple(_selections(entry, scope)) for name, entry in sets.items()},
        lines=lines,
        sizes=sizes,
        defaults=defaults,
        clocks=clocks,
        requires=tuple(_requirements(entries.get("requires"), scope)),
        measures={name: Located(e.maths(scope), e.place) for name, e in measures.items()},
        variants={name: entry.named() for name, entry in variants.items()},
        claims=tuple(read_claim(entry, notation) for entry in _items(entries, "printed")),
        descriptions={key: entry.text() for key, entry in described.items()},
        figures=tuple(read_study(entry, table=False) for entry in _items(entries, "figures")),
        tables=tuple(read_study(entry, table=True) for entry in _items(entries, "tables")),
    )


def _items(entries: Mapping[str, Entry], key: str) -> list[Entry]:
    return entries[key].items() if key in entries else []


def _check_keys(root: Entry, entries: Mapping[str, Entry], nested: Mapping[str, Entry]) -> None:
    examples = {"initial": '"S0"', "up": '["S0", "S1"]', "transitions": "'S0 -> S1 : lambda'"}
    if "table" in entries:
        if "transitions" in entries:
            entries["table"].fail("give `transitions` or `table`, not both")
        del examples["transitions"]
    for key, example in examples.items():
        if key not in entries and key in nested:
            nested[key].fail(f"`{key}` has slipped into a table; move it above the first [table]")
        if key not in entries:
            root.fail(f"`{key}` is missing. Add a line such as: {key} = {example}")


def _lines(entries: Mapping[str, Entry], scope: Scope) -> Iterator[Located[Line]]:
    if "table" in entries:
        for line, place in read_rate_table(read_rows(entries["table"]), scope):
            yield Located(line, place)
        return
    entry = entries["transitions"]
    if isinstance(entry.value, Mapping):
        entry = replace(entry, value=list(_triples(entry)))
    for item in entry.items():
        if isinstance(item.value, str):
            yield from _text_lines(item, scope)
        elif len(parts := item.items()) == 3:
            yield Located(_listed_line(parts, scope), item.place)
        else:
            item.fail('a transition is a text, "S0 -> S1 : rate", or a list of those three parts')


def _triples(entry: Entry) -> Iterator[tuple[object, ...]]:
    """The transitions of `{(source, target): rate}` or `{source: {target: rate}}`."""
    for key, value in entry.value.items():
        if isinstance(value, Mapping):
            yield from ((key, target, rate) for target, rate in value.items())
        else:
            yield (*key, value) if isinstance(key, tuple) else (key, value)


def _text_lines(entry: Entry, scope: Scope) -> Iterator[Located[Line]]:
    first = entry.place
    for offset, text in enumerate(entry.text().split("\n")):
        if text := text.partition("#")[0].strip():
            place = Place(first.source, (first.line or 1) + offset)
            with located(place):
                yield Located(read_line(text, scope), place)


def _listed_line(parts: list[Entry], scope: Scope) -> Line:
    source, target, rate = parts
    if _SIMPLE.fullmatch(source.word()) and _SIMPLE.fullmatch(target.word()):
        ends = StateName(source.word()), StateName(target.word())
        if not isinstance(rate.value, str) or not _CLAUSE.search(rate.value):
            return Line(*ends, rate.maths(scope))
    with located(source.place):
        if isinstance(rate.value, str):
            return read_line(f"{source.word()} -> {target.word()} : {rate.value}", scope)
        arc = read_line(f"{source.word()} -> {target.word()} : 1", scope)
    return replace(arc, rate=rate.maths(scope))


def _selections(entry: Entry, scope: Scope) -> Iterator[Located[Selection]]:
    for item in entry.items():
        if _SIMPLE.fullmatch(item.word()):
            yield Located(Selection(StateName(item.word())), item.place)
            continue
        with located(item.place):
            for selection in read_selections(one_word(item.word()), scope):
                if selection.target:
                    raise SojournError(f"`{item.key}` takes states, not transitions")
                yield Located(selection, item.place)


def _requirements(entry: Entry | None, scope: Scope) -> Iterator[Located[Expr]]:
    for item in entry.items() if entry else ():
        with located(item.place):
            text = isinstance(item.value, str)
            yield Located(read_condition(item.value, scope) if text else item.maths(), item.place)


def size_values(description: Description, settings: Mapping[str, Entry]) -> dict[str, Expr]:
    values = {}
    for name, value in size_formulas(description, settings, ()).items():
        with located(settings.get(name, description.sizes[name]).place):
            values[name] = algebra.number(algebra.whole_number(value, f'the size "{name}"'))
    return values


def size_formulas(
    description: Description, settings: Mapping[str, Entry], free: Collection[str]
) -> dict[str, Expr]:
    """Each size, in the free ones. It follows those that it uses, as in `N = k - 1`.

    In a setting that comes back to its own size, such as `k = k + 1`, that is the file's.
    """

    def formula(name: str, waiting: tuple[str, ...]) -> Expr:
        entry = description.sizes[name]
        entry = entry if name in waiting else settings.get(name, entry)
        if name in free or waiting.count(name) > 1:
            return Name(name)
        with located(entry.place):
            tree = entry.maths(description.scope)
            used = sorted(free_names(tree) & description.sizes.keys())
            return algebra.instantiate(tree, {n: formula(n, (*waiting, name)) for n in used})

    return {name: formula(name, ()) for name in description.sizes}
