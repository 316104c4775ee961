"""Names and their spellings.

A name is a head, subscripts and marks, joined by underscores: `lambda_c_1`, `g_star`.
"""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = dict(zip(f"{_SMALL} {_CAPITAL}".split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
LETTER_NAMES = {letter: name for name, letter in GREEK.items()}
LETTER_COMMANDS = (
    {name: name for name in GREEK}
    | {f"var{name}": name for name in ("epsilon", "theta", "kappa", "rho", "sigma", "phi")}
    | {f"up{name}": name for name in _SMALL.split()}
    | {"ell": "l"}
)
SUBSCRIPTS = dict(
    zip("₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ₊₋", "0123456789aehijklmnoprstuvx+-", strict=True)
)
SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹ⁱᵏⁿ⁺⁻", "0123456789ikn+-", strict=True))
ACCENTS = {
    "bar": "bar",
    "overline": "bar",
    "tilde": "tilde",
    "widetilde": "tilde",
    "hat": "hat",
    "widehat": "hat",
    "dot": "prime",
}
MARKS = ("bar", "tilde", "hat", "star", "prime")

FUNCTIONS: Mapping[str, tuple[int, int]] = {
    **dict.fromkeys(["exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh"], (1, 1)),
    **dict.fromkeys(["factorial", "floor", "ceil", "abs", "erfc", "heaviside"], (1, 1)),
    **dict.fromkeys(["min", "max"], (2, 1000)),
    **dict.fromkeys(["binomial", "mod", "uppergamma"], (2, 2)),
    **dict.fromkeys(["sum", "prod", "integral"], (4, 4)),
    **dict.fromkeys(["rootsum", "inverse_laplace"], (3, 3)),
    **dict.fromkeys(["total", "total_to_failure", "laplace", "mean"], (1, 1)),
}
"""Each function, with the fewest and the most arguments that it takes."""
SELECTORS = frozenset("probability entries frequency mean_time_to".split()) | frozenset(
    "transition_probability mean_sojourn mean_period".split()
)
CONSTANTS = frozenset({"inf", "undefined"})
KEYWORDS = frozenset({"for", "in", "if", "and", "or", "not", "after", "with", "restart"})

NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*")
_LOOKALIKES = dict(zip("−–‐‑×·⋅∙∗⁄∕÷′’∆", "----*****///''Δ", strict=True))


@dataclass(frozen=True)
class Scope:
    """What the reader is told about the names in a text."""

    names: Collection[str] = ()
    """Parameters, sizes and abbreviations."""
    closed: bool = False
    """Whether any other name is an error. In a rate it is a new parameter."""
    families: Collection[str] = ()
    sizes: Collection[str] = ()
    """The names that may stand in an index."""
    callables: Collection[str] = ()
    """Measures and abbreviations: a bracket after one holds a point, not a factor."""
    clocks: Collection[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    unknowns: Collection[str] = ()
    """Those of the callables after which a bracket is a factor, unless it holds t, s, 0 or ∞."""


def unify_letters(text: str) -> str:
    """One code point for each letter and sign, such as μ for the micro sign. Keeps the length."""
    return text if text.isascii() else "".join(map(_unified, text))


def _unified(letter: str) -> str:
    if letter in SUBSCRIPTS or letter in SUPERSCRIPTS:
        return letter
    if unicodedata.category(letter) == "Cf":
        return " "
    plain = unicodedata.normalize("NFKC", letter)
    # A raised or lowered letter that is not in the tables must not turn into an ordinary one.
    if len(plain) != 1 or unicodedata.decomposition(letter).startswith(("<super>", "<sub>")):
        return letter
    return _LOOKALIKES.get(plain, plain)


def split_name(name: str) -> tuple[str, list[str], list[str]]:
    """The head, the subscripts and the marks."""
    head, *rest = name.split("_")
    marks: list[str] = []
    while rest and rest[-1] in MARKS:
        marks.insert(0, rest.pop())
    return head, rest, marks


def member_name(family: str, indices: Collection[int]) -> str:
    head, subscripts, marks = split_name(family)
    return "_".join([head, *subscripts, *map(str, indices), *marks])


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sorting key that puts `lambda_2` before `lambda_10`."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part), part) if n % 2 else (0, part) for n, part in enumerate(parts)]
