"""Reading plain maths, without Sojourn's reader."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any


def evaluate(text: str, point: Mapping[str, Any], number: Callable[[str], Any] = Fraction) -> Any:
    """The value of a rational function in plain maths. Python's parser fails on long sums."""
    tokens = ["", *reversed(re.findall(r"\w+|\S", text))]

    def total() -> Any:
        value = product()
        while tokens[-1] in ("+", "-"):
            value = value + (product() if tokens.pop() == "+" else -product())
        return value

    def product() -> Any:
        value = power()
        while tokens[-1] in ("*", "/"):
            value = value * power() if tokens.pop() == "*" else value / power()
        return value

    def power() -> Any:
        token = tokens.pop()
        if token == "-":
            return -power()
        if token == "(":
            value = total()
            tokens.pop()
        else:
            value = number(token) if token.isdigit() else point[token]
        if tokens[-1] == "^":
            tokens.pop()
            value = value ** int(tokens.pop())
        return value

    value = total()
    if tokens != [""]:
        raise ValueError(f"unexpected {tokens[-1]!r} in a formula")
    return value
