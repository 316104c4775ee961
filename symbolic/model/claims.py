"""The `[[printed]]` entries of a model file: which kind of claim each makes, and its keys."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import listed
from .entries import Entry

NOTATION = ("aliases", "macros", "where", "symbols", "probability")
"""The keys that `[notation]` gives to every claim, and that a claim may add to."""
_COMMON = ("label", "note", "variant", "set", "garbled", *NOTATION)
_KINDS: Mapping[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "latex": (("measure",), ("roots", "for", "free", "requires")),
    "formula": (("measure",), ("roots", "for", "free", "requires")),
    "value": (("measure",), ("at",)),
    "table": ((), ("measure", "at", "unstated")),
    "equation": ((), ("for", "free", "requires")),
    "recursion": (("measure",), ()),
    "matrix": ((), ("states", "rows")),
    "trend": (("measure", "with"), ("at", "over")),
    "order": ((), ("measure", "at", "over")),
    "optimum": (("measure", "best", "over"), ("at",)),
}
"""For the key that marks each kind of claim: the keys that it needs, and those it may have."""


@dataclass(frozen=True)
class Claim:
    label: str
    kind: str
    entry: Entry
    keys: Mapping[str, Entry]
    notation: Mapping[str, Entry]

    def text(self, key: str) -> str | None:
        entry = self.keys.get(key) or self.notation.get(key)
        return entry.word() if entry else None

    def named(self, key: str) -> dict[str, Entry]:
        return {
            n: e for k in (self.notation, self.keys) if key in k for n, e in k[key].named().items()
        }

    def tables(self, key: str) -> list[dict[str, Entry]]:
        """That of `[notation]`, and then the claim's own."""
        return [keys[key].table() for keys in (self.notation, self.keys) if key in keys]


def read_claim(entry: Entry, notation: Mapping[str, Entry]) -> Claim:
    every = {key for kind, (needs, may) in _KINDS.items() for key in (kind, *needs, *may)}
    keys = entry.table([*_COMMON, *sorted(every)])
    if "label" not in keys:
        entry.fail('this claim needs a label, such as: label = "Eq. (4)"')
    kinds = [kind for kind in _KINDS if kind in keys]
    if len(kinds) != 1:
        entry.fail(f"a claim has exactly one of the keys {listed(_KINDS, 20)}")
    needs, may = _KINDS[kinds[0]]
    for key in needs:
        if key not in keys:
            entry.fail(f"a claim with `{kinds[0]}` also needs `{key}`")
    for key in keys:
        if key not in (*_COMMON, *kinds, *needs, *may):
            keys[key].fail(f"`{key}` has no meaning in a claim with `{kinds[0]}`")
    return Claim(keys["label"].word(), kinds[0], entry, keys, notation)
