"""Scanning the signs that bind a variable: Σ, Π, ∫ and the inverse Laplace transform."""

import re
from typing import TYPE_CHECKING

from .source import SyntaxFault, argument
from .tree import Name
from .words import Word

if TYPE_CHECKING:
    from .scanner import Scanner

Span = tuple[int, int]
_LOWER = re.compile(r"\s*([A-Za-z]+)\s*([=:])")
_IS_ZERO = re.compile(r"=\s*0\s*$")
_IN_INTEGRAL = re.compile(
    r"(?P<d>(?:\\(?:mathrm|text|operatorname)\s*\{\s*d\s*\}|\{\\rm\s+d\})\s*(?P<long>[A-Za-z]+\b)?)"
    r"|(?P<int>\\int(?![A-Za-z])|∫)|\\(?:mathrm|text|operatorname)\{\w+\}|_\{[^{}]*\}|_\w"
    r"|\\[A-Za-z]+|(?P<open>\\?[{(\[])|(?P<close>\\?[})\]])"
    r"|(?P<bare>(?:\\[,; ])?\s*d(?=\s*[\\A-Za-z]))"
)
INVERSE = re.compile(r"\\mathcal\s*\{L\}\s*\^\s*\{\s*-\s*1\s*\}\s*(?:\\left)?\\\{")


def _scripts(scanner: "Scanner", position: int) -> tuple[dict[str, Span], int]:
    scripts, text = {}, scanner.text
    while text.startswith(("_", "^"), sign := scanner.past_layout(position)):
        start, end, position = argument(text, sign + 1)
        scripts[text[sign]] = start, end
    return scripts, position


def sum_or_product(scanner: "Scanner", operator: str, start: int, position: int) -> int:
    scripts, position = _scripts(scanner, position)
    lower = _LOWER.match(scanner.text, *scripts.get("_", (0, 0)))
    if lower and lower[2] == ":" and operator == "sum":
        zero = _IS_ZERO.search(scanner.text, lower.end(), scripts["_"][1])
        if zero and "^" not in scripts:
            scanner.variables.add(lower[1])
            scanner.emit("BIG", start, ("rootsum", lower[1]))
            scanner.enclose(lower.end(), zero.start())
            return position
    if not lower or lower[2] != "=" or "^" not in scripts:
        raise SyntaxFault(start, f"this needs both its limits, as in \\{operator}_{{i=1}}^{{n}}")
    scanner.variables.add(lower[1])
    scanner.emit("BIG", start, (operator, lower[1]))
    scanner.enclose(lower.end(), scripts["_"][1])
    scanner.enclose(*scripts["^"])
    return position


def integral(scanner: "Scanner", start: int, position: int) -> int:
    """∫ … dx, or ∫ … dG(x) for the distribution function of a clock g."""
    scripts, position = _scripts(scanner, position)
    if len(scripts) < 2:
        raise SyntaxFault(start, "this needs both its limits, as in \\int_0^\\infty")
    mark, text = _differential(scanner, start, position), scanner.text
    after = scanner.past_layout(mark.start("long") if mark["long"] else mark.end())
    density = None
    if law := re.compile(r"([A-Z])((?:_\w|_\{\w+\})?)\s*\(\s*([a-z])\s*\)").match(text, after):
        density, variable, end = f"{law[1].lower()}{law[2]}({law[3]})", law[3], law.end()
    elif word := _variable(scanner, after, mark["long"]):
        variable, end = word.name, word.end
    else:
        raise SyntaxFault(after, "the variable of the integral should stand here")
    scanner.variables.add(variable)
    scanner.emit("CALL", start, ("integral", 1))
    scanner.emit("OPEN", start)
    if scanner.past_layout(position) < mark.start():
        scanner.scan(position, mark.start())
    else:
        scanner.scan_apart("1", start)
    scanner.emit("_CLOSE", mark.start())
    if density:
        scanner.scan_apart(f"*{density}", after)
    scanner.emit("_COMMA", after)
    scanner.emit("LEAF", after, Name(variable))
    for sign in "_^":
        scanner.emit("_COMMA", start)
        scanner.scan(*scripts[sign])
    scanner.emit("_CLOSE", end)
    return end


def _variable(scanner: "Scanner", position: int, spelt: str | None) -> Word | None:
    letters = spelt or scanner.text[position : position + 1]
    if letters.isascii() and letters.isalpha():
        return Word(position, position + len(letters), (letters,))
    return next(iter(scanner.vocabulary.words_at(position)), None)


def _differential(scanner: "Scanner", start: int, position: int) -> re.Match[str]:
    level = inner = 0
    for mark in _IN_INTEGRAL.finditer(scanner.text, position):
        level += bool(mark["open"]) - bool(mark["close"])
        if level < 0:
            break
        # Where the model has a parameter d, only a space before it marks a differential.
        bare = mark["bare"] and ("d" not in scanner.scope.names or "\\" in mark["bare"])
        if level == 0 and (mark["d"] or bare):
            if not inner:
                return mark
            inner -= 1
        inner += level == 0 and bool(mark["int"])
    raise SyntaxFault(start, "this integral has no differential after it, such as \\mathrm{d}x")


def inverse_transform(scanner: "Scanner", opening: re.Match[str]) -> int:
    """L⁻¹{…}(t), of a formula in s."""
    start, level = opening.start(), 1
    for brace in re.compile(r"\\[{}]").finditer(scanner.text, opening.end()):
        level += 1 if brace[0] == "\\{" else -1
        if level == 0:
            break
    else:
        raise SyntaxFault(start, "this bracket is never closed; the text may be cut short")
    scanner.variables.add("s")
    scanner.emit("CALL", start, ("inverse_laplace", 1))
    scanner.scan(opening.end(), brace.start())
    scanner.scan_apart(", s,", brace.start())
    after = scanner.past_layout(brace.end())
    if scanner.text.startswith("(", after):
        scanner.open_bracket(after)
        return after + 1
    scanner.emit("LEAF", after, Name("t"))
    scanner.emit("_CLOSE", after)
    return brace.end()
