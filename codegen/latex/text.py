"""A user's text in LaTeX, where it must stay text and compile with pdfLaTeX."""

import re
import unicodedata

from ...symbolic.notation.names import LETTER_NAMES, SUBSCRIPTS, SUPERSCRIPTS, unify_letters

_SYMBOLS = (
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"}
    | {"`": r"\textasciigrave{}", '"': "''", "“": "``", "”": "''", "‘": "`", "’": "'", "*": "{*}"}
    | {"–": "--", "—": "---", "…": r"\dots{}", "§": r"\S{}", "°": r"$^\circ$", "′": "$'$"}
    | {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}"}
    | {"æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "€": "EUR", "£": r"\pounds{}"}
    | {"∞": r"$\infty$", "→": r"$\to$", "≤": r"$\le$", "≥": r"$\ge$", "≠": r"$\ne$"}
    | {"×": r"$\times$", "·": r"$\cdot$", "−": "$-$", "±": r"$\pm$", "≈": r"$\approx$"}
    | {letter: f"$\\{name}$" for letter, name in LETTER_NAMES.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {low: rf"\textsubscript{{{sign}}}" for low, sign in SUBSCRIPTS.items()}
    | {high: rf"\textsuperscript{{{sign}}}" for high, sign in SUPERSCRIPTS.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escape(text: str, longest: int = 30) -> str:
    """A word of more than the `longest` may break anywhere, so that it keeps to the margin."""
    spaced = re.sub(r'(^|[\s(])"', r"\1“", " ".join(unicodedata.normalize("NFC", text).split()))
    words = (
        (r"\allowbreak{}" * (len(word) > longest)).join(map(_letter, word))
        for word in spaced.split(" ")
    )
    return re.sub(r"(?<!\\)\$\$", "", " ".join(words))


def _letter(letter: str) -> str:
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if " " <= letter <= "~":
        return letter
    if (unified := unify_letters(letter)) != letter:
        return _letter(unified)
    for tag, command in (("<super>", "textsuperscript"), ("<sub>", "textsubscript")):
        if unicodedata.decomposition(letter).startswith(tag):
            return f"\\{command}{{{escape(unicodedata.normalize('NFKC', letter))}}}"
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if accents and (base.isascii() or base in LETTER_NAMES):
        text = _letter(base)
        for accent in (accent for accent in accents if accent in _ACCENTS and base.isascii()):
            text = f"\\{_ACCENTS[accent]}{{{text}}}"
        return text
    return f"{{[}}U+{ord(letter):04X}{{]}}"
