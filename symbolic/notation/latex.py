"""Printing trees as LaTeX that needs only amsmath."""

import re
from functools import lru_cache
from itertools import pairwise

from .names import FUNCTIONS, GREEK, SELECTORS, split_name
from .printer import Binds, Printer
from .tree import Call, Div, Expr, Number, Pow

_NAMED = {"log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max"}
_CONSTANTS = {"inf": r"\infty", "pi": r"\pi", "undefined": r"\mathrm{undefined}"}
_CONNECTIVES = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "=", "<": "<", ">": ">"}
_TALL = re.compile(r"\\(?:frac|sum|prod|int|binom)(?![a-z])")


def _symbol(word: str) -> str:
    if word in GREEK:
        return f"\\{word}"
    return word if len(word) == 1 or word.isdigit() else f"\\mathrm{{{word}}}"


@lru_cache(maxsize=4096)
def _name(name: str, indices: tuple[str, ...] = ()) -> str:
    head, subscripts, marks = split_name(name)
    text = _symbol(head)
    for mark in reversed(marks):
        if mark in ("bar", "tilde", "hat"):
            text = f"\\{mark}{{{text}}}"
    if lowered := [*map(_symbol, subscripts), *indices]:
        text += f"_{{{','.join(lowered)}}}"
    raised = "".join({"star": "*", "prime": r"\prime"}.get(mark, "") for mark in marks)
    return f"{text}^{{{raised}}}" if raised else text


class LatexPrinter(Printer):
    def binds(self, expr: Expr) -> Binds:
        match expr:
            case Div():
                return Binds.PRODUCT
            case Number(value, digits) if "e" in (digits or "") or value.denominator > 1:
                return Binds.ATOM if digits and "e" not in digits else Binds.PRODUCT
            case Call("sum" | "prod" | "rootsum" | "integral"):
                return Binds.QUOTIENT
            case Call("exp" | "factorial"):
                return Binds.POWER
        return super().binds(expr)

    def bracket(self, text: str) -> str:
        return rf"\left({text}\right)" if _TALL.search(text) else f"({text})"

    def name(self, name: str) -> str:
        return _name(name)

    def number(self, number: Number) -> str:
        if number.digits:
            mantissa, _, exponent = number.digits.partition("e")
            return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa
        above, below = number.value.as_integer_ratio()
        return str(above) if below == 1 else rf"\frac{{{above}}}{{{below}}}"

    def member(self, family: str, indices: tuple[Expr, ...]) -> str:
        return _name(family, tuple(map(self, indices)))

    def product(self, factors: tuple[Expr, ...]) -> str:
        texts = [self.within(factor, Binds.PRODUCT) for factor in factors]
        result = texts[0]
        for before, text in pairwise(texts):
            result += self.joint(before, text) + text
        return result

    def joint(self, before: str, text: str) -> str:
        """What stands between two factors, so that they cannot be read as one."""
        numeral = text[0] in "0123456789." or (before[-1].isdigit() and text.startswith(r"\frac"))
        called = before.endswith(("*}", r"\prime}")) and text.startswith(("(", r"\left("))
        if numeral or called:
            return r" \cdot "
        return r"\," if before.startswith(r"\mathrm") or text.startswith(r"\mathrm") else " "

    def quotient(self, numerator: Expr, denominator: Expr) -> str:
        return rf"\frac{{{self(numerator)}}}{{{self(denominator)}}}"

    def power(self, base: Expr, exponent: Expr) -> str:
        text = self.within(base, Binds.ATOM)
        if text == "e" or (not isinstance(base, Pow) and text.endswith(("*}", r"\prime}"))):
            text = f"{{{text}}}" if text == "e" else f"({text})"
        return f"{text}^{{{self(exponent)}}}"

    def connective(self, function: str) -> str:
        return _CONNECTIVES.get(function, rf"\text{{ {function} }}")

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        parts = [self(argument) for argument in arguments]
        match function, parts:
            case _, []:
                return _CONSTANTS.get(function) or _name(function)
            case "exp", [exponent]:
                return rf"\mathrm{{e}}^{{{exponent}}}"
            case "sqrt", [radicand]:
                return rf"\sqrt{{{radicand}}}"
            case "factorial", _:
                return self.within(arguments[0], Binds.ATOM) + "!"
            case "binomial", [above, below]:
                return rf"\binom{{{above}}}{{{below}}}"
            case "floor" | "ceil", [inner]:
                return rf"\left\l{function} {inner} \right\r{function}"
            case "sum" | "prod", [_, variable, low, high]:
                body = self.within(arguments[0], Binds.POWER if function == "prod" else Binds.SIGN)
                if isinstance(arguments[0], Div):
                    body = parts[0]
                elif body.startswith("-"):
                    body = self.bracket(body)
                return rf"\{function}_{{{variable}={low}}}^{{{high}}} {body}"
            case "integral", [_, variable, low, high]:
                body = self.within(arguments[0], Binds.PRODUCT)
                return rf"\int_{{{low}}}^{{{high}}} {body} \,\mathrm{{d}}{variable}"
            case _, [point, order] if function.endswith("_star") and order.isdigit():
                raised = r"\prime" * int(order) if int(order) < 3 else f"({order})"
                return f"{_name(function)[:-1]}{raised}}}{self.bracket(point)}"
            case "rootsum", [_, variable, polynomial]:
                body = self.within(arguments[0], Binds.QUOTIENT)
                return rf"\sum_{{{variable}:\, {polynomial} = 0}} {body}"
            case "inverse_laplace", [transform, _, time]:
                return rf"\mathcal{{L}}^{{-1}}\left\{{{transform}\right\}}({time})"
        head = f"\\{function}" if function in _NAMED else rf"\operatorname{{{function}}}"
        if function not in FUNCTIONS and function not in SELECTORS:
            head = _name(function)
        return head + self.bracket(", ".join(parts))


latex = LatexPrinter()
