"""A printed formula with plain symbols in place of its names, for another program to read."""

import re

from ..errors import SojournError
from .names import Scope
from .reader import read_formula
from .scanner import LAYOUT
from .source import SyntaxFault
from .tree import Expr
from .typeset import right_side
from .words import Vocabulary

_OTHER = re.compile(r"\\mathrm\{e\}|\{\\rm e\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_SPELLINGS = (
    dict.fromkeys(["[", r"\{", r"\lbrace", r"\lbrack"], "(")
    | dict.fromkeys(["]", r"\}", r"\rbrace", r"\rbrack"], ")")
    | dict.fromkeys([r"\dfrac", r"\tfrac", r"\cfrac"], r"\frac")
    | dict.fromkeys([r"\mathrm{e}", r"{\rm e}"], "e")
    | dict.fromkeys(["*", r"\*"], r"\cdot")
)


def masked(text: str, scope: Scope, masks: dict[str, Expr]) -> str | None:
    """Only names and layout are touched. None if it has a function or a sum, which do not mask."""
    try:
        text = right_side(text)
        if re.search(r"\\(?:sum|prod|int|sqrt\s*\[)", text):
            return None
        vocabulary = Vocabulary(text, scope, set(), latex=True)
        parts: list[str] = []
        position = 0
        while position < len(text):
            words = [] if LAYOUT.match(text, position) else vocabulary.words_at(position)
            if words and all(map(vocabulary.knows, words)) and words[0].name != "e":
                for word in words:
                    if word.marks or vocabulary.meaning(word)[0] in scope.callables:
                        return None
                    meaning = read_formula(text[word.start : word.end], scope, latex=True)
                    mask = next((m for m in masks if masks[m] == meaning), f"x_{{{len(masks)}}}")
                    masks[mask] = meaning
                    parts.append(f"{{({mask})}}")
                position = words[-1].end
            elif piece := LAYOUT.match(text, position):
                position = piece.end()
            elif piece := _OTHER.match(text, position):
                parts.append(_SPELLINGS.get(piece[0], piece[0]))
                position = piece.end()
    except (SyntaxFault, SojournError):
        return None
    return "".join(f"{part} " if part.startswith("\\") else part for part in parts)
