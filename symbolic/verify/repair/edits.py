"""Edits to a formula as it is printed: making one, and saying it in words."""

from dataclasses import dataclass
from enum import IntEnum, auto

from ...notation import algebra
from ...notation.tree import ONE, Add, Call, Div, Expr, Mul, Name, Neg, Number, Stages, is_larger
from ..findings import Sentence

Path = tuple[int, ...]
"""The number of a part of the stages, and then of a child at each level."""
_QUOTED = 30
"""The most nodes that a sentence quotes."""


class Slip(IntEnum):
    """Of two repairs, that of the earlier kind is the likelier."""

    SIGN = auto()
    SYMBOL = auto()
    COEFFICIENT = auto()
    POWER = auto()
    EXTRA_TERM = auto()
    EXTRA_FACTOR = auto()
    MISSING_FACTOR = auto()
    BRACKET = auto()
    MISSING_DIVISOR = auto()
    MISSING_TERM = auto()


@dataclass(frozen=True)
class Edit:
    slip: Slip
    path: Path
    patch: Expr | None
    """What is missing, or what takes the node's place; None if the node is to be left out."""

    def replacement(self, node: Expr) -> Expr | None:
        patch = self.patch
        if patch is None:
            return None
        if self.slip is Slip.MISSING_TERM:
            return Add((*terms_of(node), patch))
        if self.slip is Slip.MISSING_DIVISOR:
            return Div(node, patch)
        if self.slip is Slip.MISSING_FACTOR:
            if node == ONE:
                return patch
            first = isinstance(patch, Name) and isinstance(factors_of(node)[-1], Add)
            first = first and not isinstance(factors_of(node)[0], Number)
            return product([patch, *factors_of(node)] if first else [*factors_of(node), patch])
        return patch

    def applied(self, stages: Stages) -> Stages:
        parts = stages.parts()
        parts[self.path[0]] = self.within(parts[self.path[0]], 1)
        names = (name for name, _ in stages.where)
        return Stages(parts[-1], tuple(zip(names, parts, strict=False)))

    def within(self, node: Expr, level: int) -> Expr:
        """The node at some level of the path, with the edit made."""
        if level == len(self.path):
            return self.replacement(node) or ONE
        children, position = list(node.children), self.path[level]
        if self.patch is None and level + 1 == len(self.path):
            del children[position]
            return children[0] if len(children) == 1 else node.rebuilt(children)
        children[position] = self.within(children[position], level + 1)
        return node.rebuilt(children)

    def sentence(self, stages: Stages) -> Sentence:
        nodes = [stages.parts()[self.path[0]]]
        for position in self.path[1:]:
            nodes.append(nodes[-1].children[position])
        node, place = nodes[-1], self._place(stages, nodes[0])
        subject: str | Expr = node if not is_larger(node, _QUOTED) else _kind_of(node)
        if self.slip is Slip.EXTRA_TERM:
            return (*place, "the term ", node, " should be left out")
        if self.slip is Slip.MISSING_TERM and self.patch:
            return (*place, subject, " lacks a term ", self.patch)
        if self.slip in (Slip.MISSING_FACTOR, Slip.MISSING_DIVISOR) and self.patch:
            factor = self.patch if self.slip is Slip.MISSING_FACTOR else Div(ONE, self.patch)
            return (*place, subject, " lacks a factor ", factor)
        if self.slip is Slip.SIGN:
            unsigned = algebra.neg(node) if isinstance(node, Neg) else subject
            sign = "+" if isinstance(node, Neg) else "−"
            return (*place, "the sign before ", unsigned, f" should be {sign}")
        level = self._quoted_level(nodes)
        if self.patch is None and level == len(nodes):
            return (*place, "the factor ", subject, " should be left out")
        return (*place, nodes[level - 1], " should be ", self.within(nodes[level - 1], level))

    def _quoted_level(self, nodes: list[Expr]) -> int:
        """How far up to quote, so that a reader can find the place: to the term, if it is short."""
        level = len(nodes)
        while level > 1 and not is_larger(parent := nodes[level - 2], _QUOTED):
            whole = isinstance(parent, Add | Div | Neg) or is_equation(parent)
            started = self.patch is not None or level < len(nodes)
            if whole and started and (nodes[level - 1].children or not isinstance(parent, Add)):
                break
            level -= 1
        return level

    def _place(self, stages: Stages, top: Expr) -> Sentence:
        if self.path[0] < len(stages.where):
            return "in ", Name(stages.where[self.path[0]][0]), ", "
        if is_equation(top):
            return (f"on the {('left', 'right')[self.path[1]]} side, ",)
        if isinstance(top, Div) and len(self.path) > 1:
            return (f"in the {('numerator', 'denominator')[self.path[1]]}, ",)
        return ()


def is_equation(node: Expr) -> bool:
    return isinstance(node, Call) and node.function == "=="


def _kind_of(node: Expr) -> str:
    return "the sum" if isinstance(node, Add) else "the whole"


def terms_of(node: Expr) -> tuple[Expr, ...]:
    return node.terms if isinstance(node, Add) else (node,)


def factors_of(node: Expr) -> tuple[Expr, ...]:
    return node.factors if isinstance(node, Mul) else (node,)


def product(factors: list[Expr] | tuple[Expr, ...]) -> Expr:
    return Mul(tuple(factors)) if len(factors) > 1 else factors[0] if factors else ONE


def total(terms: list[Expr] | tuple[Expr, ...]) -> Expr:
    return Add(tuple(terms)) if len(terms) > 1 else terms[0]
