"""The `[[printed]]` entries of a model file: which kind of claim each makes, and its keys."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..errors import listed
from .entries import Entry

_COMMON = ("label", "note", "variant", "set", "aliases", "garbled")
_KINDS: Mapping[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "latex": (("measure",), ("where", "roots")),
    "formula": (("measure",), ("where", "roots")),
    "value": (("measure",), ("at",)),
}
"""For the key that marks each kind of claim: the keys that it needs, and those it may have."""


@dataclass(frozen=True)
class Claim:
    label: str
    kind: str
    entry: Entry
    keys: Mapping[str, Entry]

    def text(self, key: str) -> str | None:
        return self.keys[key].word() if key in self.keys else None

    def named(self, key: str) -> dict[str, Entry]:
        return self.keys[key].named() if key in self.keys else {}


def read_claim(entry: Entry) -> Claim:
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
    return Claim(keys["label"].word(), kinds[0], entry, keys)
