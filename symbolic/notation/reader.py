"""Reading maths. Text only ever meets the scanner and the grammar: it is never run."""

import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from typing import Any, cast

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from .. import limits
from ..errors import SojournError, did_you_mean
from .builder import Builder
from .names import CONSTANTS, FUNCTIONS, KEYWORDS, NAME, Scope, unify_letters
from .scanner import Scanner
from .source import SyntaxFault
from .tree import Expr, Indexed, Line, Name, Number, Selection, StateName, depth, free_names

ANY_NAME = Scope()
_PLAIN_LINE = re.compile(rf"(\w+) *-> *(\w+) *: *({NAME.pattern})", re.ASCII)
_RESERVED = KEYWORDS | CONSTANTS | set(FUNCTIONS) | {"ln"}


class _Scanned(Lexer):
    """Hands Lark the tokens that the scanner has made."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: list[Token]) -> Iterator[Token]:  # type: ignore[override]
        return iter(tokens)


@cache
def _parser() -> Lark:
    grammar = files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    starts = ["formula", "condition", "selections", "line"]
    return Lark(grammar, parser="lalr", lexer=_Scanned, start=starts, transformer=Builder())


def read_formula(
    text: str, scope: Scope = ANY_NAME, *, latex: bool = False, span: tuple[int, int] | None = None
) -> Expr:
    """Read the text, or the part of it that `span` gives."""
    if not scope.closed and NAME.fullmatch(text) and text not in _RESERVED:
        return Name(text)
    return cast(Expr, _read("formula", text, scope, latex=latex, span=span))


def read_condition(text: str, scope: Scope = ANY_NAME) -> Expr:
    return cast(Expr, _read("condition", text, scope))


def read_line(text: str, scope: Scope = ANY_NAME) -> Line:
    if plain := _PLAIN_LINE.fullmatch(text):
        source, target, rate = plain.groups()
        if rate not in _RESERVED and not scope.closed:
            return Line(StateName(source), StateName(target), Name(rate))
    return cast(Line, _read("line", text, scope))


def read_selections(text: str, scope: Scope = ANY_NAME) -> tuple[Selection, ...]:
    return cast(tuple[Selection, ...], _read("selections", text, scope))


def read_name(text: str) -> str:
    """The plain spelling of a name. Python's `lambda_` is `lambda`."""
    expr = read_formula(text.strip().removesuffix("_"))
    if isinstance(expr, Indexed) and all(isinstance(index, Number) for index in expr.indices):
        return "_".join([expr.family, *(str(cast(Number, i).value) for i in expr.indices)])
    if not isinstance(expr, Name):
        raise SojournError(f'"{text}" is not a name: use a letter, then letters, digits and _')
    return expr.name


def _read(
    start: str, text: str, scope: Scope, *, latex: bool = False, span: tuple[int, int] | None = None
) -> Any:
    limits.FORMULA_LENGTH.check(len(text))
    begin, end = span or (0, len(text))
    scanner = Scanner(
        unify_letters(text)[:end],
        scope,
        latex=latex or "\\" in text,
        states=start in ("line", "selections"),
    )
    try:
        tokens = scanner.scan(begin, end)
        result = _parse(start, tokens, end)
        if isinstance(result, Line):
            limits.NESTING.check(depth(result.rate) / 2)
        if isinstance(result, Expr):
            limits.NESTING.check(depth(result) / 2)
            if scope.closed:
                _check_names(result, tokens, scope)
    except SyntaxFault as fault:
        raise fault.in_text(text) from None
    except RecursionError:
        limits.NESTING.check(float("inf"))
    return result


def _parse(start: str, tokens: list[Token], end: int) -> Any:
    try:
        return _parser().parse(cast(str, tokens), start=start)
    except UnexpectedToken as error:
        wanted = _wanted(error.accepts or error.expected)
        if error.token.type == "$END":
            raise SyntaxFault(end, f"the text stops short: {wanted} should follow") from None
        raise SyntaxFault(error.token.start_pos or 0, f"{wanted} should stand here") from None


def _wanted(expected: set[str]) -> str:
    if "LEAF" in expected and "OPERATOR" not in expected:
        return "a number, a name or a bracket"
    hints = {"_ARROW": '"->"', "_COLON": '":" and a rate', "STATE": "a state", "WORD": "a name"}
    if "OPERATOR" not in expected:
        return next((hint for kind, hint in hints.items() if kind in expected), "something else")
    return "an operator"


def _check_names(expr: Expr, tokens: list[Token], scope: Scope) -> None:
    unknown = {n for n in free_names(expr) if n not in scope.names and n not in scope.callables}
    for token in tokens if unknown else ():
        if isinstance(token.value, Name) and token.value.name in unknown:
            name = token.value.name
            hint = did_you_mean(name, [*scope.names, *scope.callables])
            raise SyntaxFault(token.start_pos or 0, f'"{name}" is not a known name.{hint}')
