"""Printing trees as text. Whatever is printed reads back with the same meaning."""

import re
from enum import IntEnum
from functools import lru_cache

from .names import FUNCTIONS, GREEK, SUBSCRIPTS, SUPERSCRIPTS, member_name, split_name
from .tree import (
    Add,
    Applied,
    Call,
    Div,
    Expr,
    Indexed,
    Loop,
    Mul,
    Name,
    Neg,
    Number,
    Pow,
    Select,
    Selection,
    StateName,
    Unbuilt,
)

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_LOWERED = str.maketrans({digit: low for low, digit in SUBSCRIPTS.items()})
_RAISED = str.maketrans({digit: high for high, digit in SUPERSCRIPTS.items()})


class Binds(IntEnum):
    """How tightly a printed tree holds together."""

    LOGIC = 0
    SUM = 1
    SIGN = 2
    QUOTIENT = 3
    PRODUCT = 4
    POWER = 5
    ATOM = 6


class Printer:
    """Plain ASCII with explicit `*`. Other spellings and languages override what differs."""

    times = "*"
    minus = "-"

    def __call__(self, expr: Expr) -> str:
        match expr:
            case Name(name):
                return self.name(name)
            case Mul(factors):
                return self.product(factors)
            case Number():
                return self.number(expr)
            case Unbuilt() if self is plain:
                return expr.text
            case Add(terms):
                return self.sum(terms)
            case Pow(base, exponent):
                return self.power(base, exponent)
            case Div(numerator, denominator):
                return self.quotient(numerator, denominator)
            case Neg(operand):
                return self.minus + self.within(operand, Binds.QUOTIENT)
            case Call(function, arguments) if function in (*RELATIONS, "and", "or", "not"):
                return self.logic(function, arguments)
            case Call(function, arguments):
                return self.call(function, arguments)
            case Indexed(family, indices):
                return self.member(family, indices)
            case Applied(subject, point):
                return self(subject) + self.bracket(self(point))
            case Select(function, selections):
                return function + self.bracket(", ".join(map(self.selection, selections)))
        return self.other(expr)

    def binds(self, expr: Expr) -> Binds:
        match expr:
            case Add():
                return Binds.SUM
            case Neg():
                return Binds.SIGN
            case Div():
                return Binds.QUOTIENT
            case Number(value, None) if value.denominator > 1:
                return Binds.QUOTIENT
            case Mul():
                return Binds.PRODUCT
            case Pow():
                return Binds.POWER
            case Call(function) if function in ("and", "or", "not"):
                return Binds.LOGIC
        return Binds.ATOM

    def within(self, expr: Expr, least: Binds) -> str:
        """The text of a tree, in brackets unless it binds at least so tightly."""
        if isinstance(expr, Name):
            return self.name(expr.name)
        return self(expr) if self.binds(expr) >= least else self.bracket(self(expr))

    def bracket(self, text: str) -> str:
        return f"({text})"

    def name(self, name: str) -> str:
        return name

    def number(self, number: Number) -> str:
        return number.digits or str(number.value)

    def member(self, family: str, indices: tuple[Expr, ...]) -> str:
        return f"{self.name(family)}[{', '.join(map(self, indices))}]"

    def signed_terms(self, terms: tuple[Expr, ...]) -> list[str]:
        """The terms of a sum, each after the first with its sign before it."""
        return [self.within(terms[0], Binds.SIGN)] + [
            f"{self.minus} {self.within(term.operand, Binds.QUOTIENT)}"
            if isinstance(term, Neg)
            else f"+ {self.within(term, Binds.QUOTIENT)}"
            for term in terms[1:]
        ]

    def sum(self, terms: tuple[Expr, ...]) -> str:
        return " ".join(self.signed_terms(terms))

    def product(self, factors: tuple[Expr, ...]) -> str:
        return self.times.join([self.within(factor, Binds.PRODUCT) for factor in factors])

    def quotient(self, numerator: Expr, denominator: Expr) -> str:
        return f"{self.within(numerator, Binds.PRODUCT)}/{self.within(denominator, Binds.POWER)}"

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self.within(base, Binds.ATOM)}^{self.within(exponent, Binds.ATOM)}"

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        return function + self.bracket(", ".join(map(self, arguments))) if arguments else function

    def connective(self, function: str) -> str:
        return "=" if function == "==" else function

    def logic(self, function: str, arguments: tuple[Expr, ...]) -> str:
        parts = [self.within(argument, Binds.SUM) for argument in arguments]
        word = self.connective(function)
        return f"{word} {parts[0]}" if function == "not" else f" {word} ".join(parts)

    def state(self, state: StateName) -> str:
        return state.stem + (f"[{', '.join(map(self, state.indices))}]" if state.indices else "")

    def selection(self, selection: Selection) -> str:
        ends = " -> ".join(self.state(end) for end in (selection.source, selection.target) if end)
        return " ".join([ends, *map(self.clause, selection.clauses)])

    def clause(self, clause: Loop | Expr) -> str:
        if isinstance(clause, Loop):
            return f"for {clause.variable} in {self(clause.low)}..{self(clause.high)}"
        return f"if {self(clause)}"

    def other(self, expr: Expr) -> str:
        return str(expr)


class UnicodePrinter(Printer):
    """For a person at a terminal: `2·λ₁²`."""

    times = "·"
    minus = "−"

    def name(self, name: str) -> str:
        return _unicode_name(name)

    def member(self, family: str, indices: tuple[Expr, ...]) -> str:
        if len(indices) == 1 and plain(indices[0]).isdigit():
            return self.name(member_name(family, [int(plain(indices[0]))]))
        return super().member(family, indices)

    def power(self, base: Expr, exponent: Expr) -> str:
        if isinstance(exponent, Number) and exponent.value.denominator == 1:
            return self.within(base, Binds.ATOM) + str(exponent.value).translate(_RAISED)
        return super().power(base, exponent)

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        if function == "inf":
            return "∞"
        if function.endswith("_star") and len(arguments) == 1:
            return f"{self.name(function.removesuffix('_star'))}*({self(arguments[0])})"
        name = function if function in FUNCTIONS else self.name(function)
        return super().call("√" if function == "sqrt" else name, arguments)

    def connective(self, function: str) -> str:
        return {"<=": "≤", ">=": "≥", "!=": "≠", "==": "="}.get(function, function)


@lru_cache(maxsize=4096)
def _unicode_name(name: str) -> str:
    head, subscripts, marks = split_name(name)
    text = GREEK.get(head, head)
    for count, part in enumerate(subscripts):
        lowered = re.fullmatch(r"[0-9]+", part) and not (count and subscripts[count - 1].isdigit())
        text += part.translate(_LOWERED) if lowered else f"_{part}"
    return text + "".join("′" if mark == "prime" else f"_{mark}" for mark in marks)


plain = Printer()
unicode = UnicodePrinter()
