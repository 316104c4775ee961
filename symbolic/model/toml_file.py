"""Reading TOML together with the line of each value, which `tomllib` does not keep."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path

from .. import limits
from ..errors import Place, SojournError, located
from .entries import Entry, KeyPath, Origin
from .files import read_text

_TOKEN = re.compile(
    r"""(?P<skip>[ \t]+|\#[^\n]*)
      | (?P<string>'{3}.*?'{3,5}|"{3}(?:\\.|[^\\])*?"{3,5}|'[^'\n]*'|"(?:\\.|[^"\\\n])*")
      | (?P<bare>[^\s\#'"=,.\[\]{}]+)
      | (?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)
_SWALLOWED = re.compile(
    r"(?<!\\)(?:\\\\)*(\\(?:beta|binom|bar|big|begin|frac|nu\b|nu_|rho|right|rm\b|tau|theta|times"
    r"|text|tilde|tfrac|tag))"
)
_QUOTES = "LaTeX needs 'single quotes': between double quotes a backslash is an escape"


def read_toml(path: Path) -> Entry:
    text = read_text(path)
    try:
        data = tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text, path) from None
    except (RecursionError, ValueError) as error:
        with located(Place(str(path), 1)):
            limit = limits.NESTING if isinstance(error, RecursionError) else limits.DIGITS
            limit.check(float("inf"))
    return Entry(data, (), Origin(str(path), _value_lines(text, path), path.parent))


def _explained(message: str, text: str, path: Path) -> SojournError:
    cause, _, where = message.partition(" (at ")
    found = re.match(r"line (\d+)", where)
    lines = text.rstrip("\n").split("\n")
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if "\\" in line and ("escape" in cause.lower() or "hex" in cause):
        cause = _QUOTES
    elif not found and (opened := [n for n, s in enumerate(lines, 1) if re.search("'''|\"{3}", s)]):
        number, cause = opened[-1], f"{cause}. Close the text that starts here"
    elif re.search("[“”‘’]", line):
        cause += ". Use straight quotes, not curly ones"
    elif "overwrite" in cause or "twice" in cause:
        cause = "this key or table is given twice"
    elif not line.partition("=")[0].isascii():
        cause += '. A key with Greek letters needs quotes: "λ" = 0.1'
    elif "value" in cause.lower() or "after a statement" in cause:
        cause += '. Text and maths need quotes, as in "1/3", and a decimal needs a point, as in 0.5'
    return SojournError(f"this is not valid TOML: {cause}", Place(str(path), number))


def _value_lines(text: str, path: Path) -> dict[KeyPath, int]:
    """The line on which each value starts, in a text that is known to be valid TOML."""
    lines: dict[KeyPath, int] = {}
    counts: dict[KeyPath, int] = {}
    nests: list[tuple[str, KeyPath]] = []
    table: KeyPath = ()
    current: KeyPath = ()
    key: list[str] = []
    line, in_key, header = 1, True, 0
    for token in _TOKEN.finditer(text):
        word, kind = token.group(), token.lastgroup
        if kind == "string" and word[0] == '"' and (lost := _SWALLOWED.search(word)):
            place = Place(str(path), line + word.count("\n", 0, lost.start(1)))
            raise SojournError(f"{lost[1]} loses its backslash here. {_QUOTES}", place)
        if kind == "skip":
            continue
        if in_key and kind != "mark":
            key.append(next(iter(tomllib.loads(f"{word} = 0"))) if kind == "string" else word)
        elif in_key and word == "[":
            header += 1
        elif header and word == "]":
            table = ()
            for number, part in enumerate(key, 1):
                table += (part,)
                lines.setdefault(table, line)
                if header == 2 and number == len(key):
                    counts[table] = counts.get(table, 0) + 1
                table += (counts[table] - 1,) if table in counts else ()
            lines[table], key, header, in_key = line, [], 0, False
        elif word == "=":
            current = (*(nests[-1][1] if nests else table), *key)
            key, in_key = [], False
        elif word in ("]", "}"):
            current, in_key = nests.pop()[1] if nests else current, False
        elif word == ",":
            in_key = nests[-1][0] == "{"
            counts[nests[-1][1]] += 1
            current = (*nests[-1][1], counts[nests[-1][1]])
        elif word == "\n":
            in_key = in_key or not nests
        elif not in_key:
            lines.setdefault(current, line + word.startswith(("'''\n", '"""\n')))
            if word in ("[", "{"):
                nests.append((word, current))
                counts[current], in_key = 0, word == "{"
                current += (0,)
        line += word.count("\n")
    return lines
