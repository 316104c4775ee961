"""From text in any of the three spellings to the tokens of `grammar.lark`.

The scanner passes over layout, and over nothing else: whatever it does not know is a fault.
"""

import re
from dataclasses import dataclass
from fractions import Fraction

from lark import Token

from .. import limits
from ..errors import did_you_mean
from . import operators
from .names import (
    ACCENTS,
    CONSTANTS,
    FUNCTIONS,
    KEYWORDS,
    LETTER_COMMANDS,
    SELECTORS,
    SUBSCRIPTS,
    SUPERSCRIPTS,
    Scope,
)
from .source import SyntaxFault, argument, closing_brace, skip_space
from .tree import INFINITY, Call, Name, Number
from .words import FONTS, OLD_FONTS, Vocabulary, Word

EULER = Call("e")
_SIZE = r"(?:left|right|middle|[bB]igg?[lrm]?)"
LAYOUT = re.compile(
    r"(?:[\s~&$]+|\\\\(?:\[[\d.]+[a-z]{2}\])?|\\[,;:!> ()\[\]]|\{\}"
    rf"|\\{_SIZE}(?![A-Za-z])\.?"
    r"|\\(?:q?quad|(?:display|text|script)style|(?:no)?limits|nonumber|notag|allowbreak|thinspace"
    rf"|{OLD_FONTS})(?![A-Za-z])"
    r"|\\(?:begin|end)\{(?:equation|align|aligned|split|gather|gathered|multline|multlined"
    r"|eqnarray|displaymath|math|dmath)\*?\}|\\hspace\*?\{[^{}]*\})+"
)
_NUMBER = re.compile(
    r"([0-9]{1,3}(?:\\,[0-9]{3})+(?:\.[0-9]+)?|[0-9]+(?:\.(?!\.)[0-9]*|\{[,.]\}[0-9]+)?|\.[0-9]+)"
    r"(?:[eE]([+-]?[0-9]+))?"
)
_COMMAND = re.compile(r"\\([A-Za-z]+|.)|(->|\*\*|\.\.|[<>=!]=|.)", re.DOTALL)
_RAISED = re.compile(f"[{''.join(SUPERSCRIPTS)}]+")
_STATE = re.compile(rf"(?:\w|[{''.join(SUBSCRIPTS)}]|(?<=_)\{{\w+\}})+")
_VARIABLE = re.compile(r"\bfor\s+(\w+)\s+in\b|_\s*\{\s*([A-Za-z])\s*=")
_POINT = re.compile(r"\(\s*(?:[st0∞]|\\infty|inf)\s*(?:\\right)?\)")
_OPENING = re.compile(r"[(\[]|\\\{|\\lbrac[ek]")
_SIMPLE: dict[str, tuple[str, str]] = {
    spelling: (kind, value)
    for kind, value, spellings in [
        ("SIGN", "+", "+"),
        ("SIGN", "-", "-"),
        ("OPERATOR", "*", r"* \* \cdot \times \ast \cdotp"),
        ("OPERATOR", "/", r"/ \div"),
        ("BANG", "!", "!"),
        ("_COMMA", ",", ","),
        ("_COLON", ":", ":"),
        ("_DOTS", "..", ".."),
        ("_ARROW", "->", r"-> → ⟶ \to \rightarrow"),
        ("RELATION", "<", r"< \lt"),
        ("RELATION", ">", r"> \gt"),
        ("RELATION", "<=", r"<= ≤ \le \leq \leqslant"),
        ("RELATION", ">=", r">= ≥ \ge \geq \geqslant"),
        ("RELATION", "==", "== ="),
        ("RELATION", "!=", r"!= ≠ \ne \neq"),
    ]
    for spelling in spellings.split()
}
_BRACKETS = {"(": ")", "[": "]", "{": "}", "\\{": "\\}", "\\lbrace": "\\rbrace"} | {
    "\\lbrack": "\\rbrack",
    "\\lfloor": "\\rfloor",
    "\\lceil": "\\rceil",
}
_COMMANDS = dict.fromkeys(["frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"], "frac") | (
    dict.fromkeys(["binom", "dbinom", "tbinom"], "binomial")
)
_PREFIXES = {"exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh", "sqrt"}


@dataclass(frozen=True, slots=True)
class _Bracket:
    position: int
    closer: str
    role: str = ""
    """`select` holds states, `measure` may be followed by a point, `group` may hold \\over."""


class Scanner:
    """Scans one text. Each method takes an offset and returns the offset of what comes next."""

    def __init__(self, text: str, scope: Scope, *, latex: bool, states: bool = False) -> None:
        self.text = text
        self.scope = scope
        self.latex = latex
        self.variables = {loop or big for loop, big in _VARIABLE.findall(text)}
        self.vocabulary = Vocabulary(text, scope, self.variables, latex=latex)
        self.tokens: list[Token] = []
        self.brackets: list[_Bracket] = []
        self.states = states
        """Whether the text starts with a state, as a line of the table and an `up` entry do."""
        self.restarting = False

    def scan(self, position: int, end: int) -> list[Token]:
        level = len(self.brackets)
        while (position := self.past_layout(position)) < end:
            position = self._token(position, end, level)
        if len(self.brackets) > level:
            cause = "this bracket is never closed; the text may be cut short"
            raise SyntaxFault(self.brackets[-1].position, cause)
        return self.tokens

    def past_layout(self, position: int) -> int:
        layout = LAYOUT.match(self.text, position)
        return layout.end() if layout else position

    def emit(self, kind: str, position: int, value: object = None) -> None:
        token = Token(kind, "", start_pos=position)
        token.value = value
        self.tokens.append(token)

    def _open(self, kind: str, bracket: _Bracket, value: object = None) -> None:
        self.brackets.append(bracket)
        limits.NESTING.check(len(self.brackets))
        self.emit(kind, bracket.position, value)

    def _token(self, position: int, end: int, level: int) -> int:
        text = self.text
        if expected := self._expected_word():
            return self._plain_word(position, expected)
        if number := _NUMBER.match(text, position, end):
            return self._number(number)
        if position + 1 == end < len(text) and text[position].isalpha():
            # A one-letter argument, as in \frac ab, ends after its letter whatever follows.
            self.scan_apart(text[position], position)
            return end
        if inverse := operators.INVERSE.match(text, position):
            return operators.inverse_transform(self, inverse)
        if words := self.vocabulary.words_at(position):
            return [self._word(word) for word in words][-1]
        if raised := _RAISED.match(text, position):
            self.emit("CARET", position)
            self.emit("_SCRIPT", position)
            self.scan_apart("".join(SUPERSCRIPTS[digit] for digit in raised.group()), position)
            self.emit("_CLOSE", position)
            return raised.end()
        symbol = _COMMAND.match(text, position)
        assert symbol is not None
        if symbol.group() in _BRACKETS.values():
            return self._close(symbol, level)
        return self._symbol(symbol)

    def _expected_word(self) -> str | None:
        last = self.tokens[-1].type if self.tokens else None
        if last in ("_AFTER", "_RESTART", "_FOR") or (last == "_COMMA" and self.restarting):
            return "WORD"
        listing = self.brackets[-1].role == "select" if self.brackets else self.states
        return "STATE" if listing and last in (None, "SELECT", "_ARROW", "_COMMA") else None

    def _plain_word(self, position: int, kind: str) -> int:
        word = _STATE.match(self.text, position)
        if not word:
            wanted = "a state, of letters, digits and underscores," if kind == "STATE" else "a name"
            raise SyntaxFault(position, f"{wanted} should stand here")
        self.emit(kind, position, word.group())
        if kind == "STATE" and self.text.startswith("[", word.end()):
            self._open("FAMILY", _Bracket(word.end(), "]"))
            return word.end() + 1
        return word.end()

    def _number(self, number: re.Match[str]) -> int:
        if re.fullmatch(r"[1-9][0-9]{0,2}\{,\}[0-9]{3}", number[1]):
            cause = "this comma may be a decimal sign or mark the thousands; write a point or none"
            raise SyntaxFault(number.start(), cause)
        digits = re.sub(r"\{[,.]\}", ".", number[1]).replace("\\,", "").rstrip(".")
        limits.DIGITS.check(len(digits) + abs(float(number[2] or 0)))
        digits += f"e{int(number[2])}" if number[2] else ""
        decimal = None if digits.isdigit() else digits
        self.emit("LEAF", number.start(), Number(Fraction(digits), decimal))
        return number.end()

    def scan_apart(self, text: str, position: int) -> None:
        """Scan a text that does not stand in the source as it is, such as an index."""
        inner = Scanner(text, self.scope, latex=False)
        inner.variables |= self.variables
        try:
            for token in inner.scan(0, len(text)):
                self.emit(token.type, position, token.value)
        except SyntaxFault as fault:
            raise SyntaxFault(position, fault.cause) from None

    def _word(self, word: Word) -> int:
        name, indices = self.vocabulary.meaning(word)
        scope, start = self.scope, word.start
        known = name in scope.names or name in self.variables
        after = self.past_layout(word.end)
        if name in KEYWORDS and not word.upright:
            self.restarting = name == "restart"
            self.emit(f"_{name.upper()}", start)
            return word.end
        if name in scope.clocks and self.text.startswith("*(", word.end):
            return self._function(f"{name}_star", start, word.end + 1)
        if not (known or indices or name in scope.callables):
            function = "log" if name == "ln" else name
            called = _OPENING.match(self.text, after)
            if function in _PREFIXES or (called and _is_function(function)):
                return self._function(function, start, word.end)
        if indices:
            self.emit("FAMILY", start, name)
            self.scan_apart(",".join(indices), start)
            self.emit("_CLOSE", start)
        elif self._is_indexed(name, word):
            role = "measure" if name in scope.callables else ""
            self._open("FAMILY", _Bracket(start, "]", role), name)
            return word.end + 1
        else:
            self.emit("LEAF", start, self._leaf(name, word, known=known))
        if word.power:
            self.emit("CARET", start)
            self._script(word.power[0])
        if self.text.startswith("(", after):
            return self._after_name(name, word, after, known=known or bool(indices))
        return word.end

    def _leaf(self, name: str, word: Word, *, known: bool) -> Name | Call:
        raised = self.text.startswith(("^", "**"), skip_space(self.text, word.end))
        if name == "e" and ((word.upright and raised) or (not known and (raised or word.upright))):
            return EULER
        if not known and (name in CONSTANTS or (name == "pi" and self.scope.closed)):
            return Call(name)
        return Name(name)

    def _is_indexed(self, name: str, word: Word) -> bool:
        """Whether a square bracket after the name holds an index, not a factor."""
        if not self.text.startswith("[", word.end):
            return False
        content = self.text[word.end + 1 : self.text.find("]", word.end)]
        if "\\" in content or not content.isascii():
            return False
        scope = self.scope
        inside = set(re.findall(r"[A-Za-z]\w*", content)) - self.variables - set(scope.sizes)
        if not scope.closed:
            return not (self.latex and inside - set(FUNCTIONS))
        plain = name in scope.names and name not in scope.families
        return not (plain or any(other in scope.names for other in inside))

    def _after_name(self, name: str, word: Word, bracket: int, *, known: bool) -> int:
        if name in self.scope.unknowns and not _POINT.match(self.text, bracket):
            return word.end
        if name in self.scope.callables:
            self._open("_AT", _Bracket(bracket, ")"))
            return bracket + 1
        head = word.parts[0]
        spelt_out = len(head) > 1 and head not in LETTER_COMMANDS and len(word.parts) == 1
        if not known and spelt_out and bracket == word.end:
            hint = did_you_mean(name, [*FUNCTIONS, *SELECTORS, *self.scope.callables])
            cause = f'"{name}" is not a function.{hint} For a product, write {name}*(…)'
            raise SyntaxFault(word.start, cause)
        if known and re.match(r"\(\s*[st]\s*(?:\\right)?\)", self.text[bracket : bracket + 12]):
            cause = f'"{name}" is a constant, not a function; for a product, write a *'
            raise SyntaxFault(word.start, cause)
        return word.end

    def _function(self, name: str, start: int, position: int) -> int:
        """A function's name has been read; `position` is just after it."""
        text = self.text
        power = re.compile(r"\s*\^\s*(?:([1-9])|\{([1-9])\})").match(text, position)
        exponent = int(power[1] or power[2]) if power else 1
        position = self.past_layout(power.end() if power else position)
        if opening := _OPENING.match(text, position):
            role = "select" if name in SELECTORS else "measure" * (name in ("total", "laplace"))
            bracket = _Bracket(start, _BRACKETS[opening.group()], role)
            self._open("SELECT" if name in SELECTORS else "CALL", bracket, (name, exponent))
            return opening.end()
        if name not in _PREFIXES or text.startswith(("^", "_"), position):
            raise SyntaxFault(start, f"{name} needs its arguments in brackets after it")
        if text.startswith("{", position):
            self._open("CALL", _Bracket(start, "}", "group"), (name, exponent))
            return position + 1
        self.emit("PREFIX", start, (name, exponent))
        return position

    def _close(self, symbol: re.Match[str], level: int) -> int:
        if len(self.brackets) <= level:
            raise SyntaxFault(symbol.start(), "this bracket closes nothing")
        bracket = self.brackets.pop()
        if bracket.closer != symbol.group():
            cause = f"the bracket at character {bracket.position + 1} needs {bracket.closer} here"
            raise SyntaxFault(symbol.start(), cause)
        self.emit("_CLOSE", symbol.start())
        after = self.past_layout(symbol.end())
        if bracket.role in ("select", "measure") and self.text.startswith("(", after):
            self._open("_AT", _Bracket(after, ")"))
            return after + 1
        return symbol.end()

    def _script(self, position: int) -> int:
        start, end, after = argument(self.text, position)
        self.enclose(start, end)
        return after

    def enclose(self, start: int, end: int) -> None:
        self._open("_SCRIPT", _Bracket(start, "", "group"))
        self.scan(start, end)
        self.brackets.pop()
        self.emit("_CLOSE", end)

    def _symbol(self, symbol: re.Match[str]) -> int:
        spelling, (start, end) = symbol.group(), symbol.span()
        if spelling in _SIMPLE:
            kind, value = _SIMPLE[spelling]
            self.emit(kind, start, value)
        elif spelling in ("^", "**"):
            return self._caret(start, end)
        elif spelling in ("\\lfloor", "\\lceil"):
            self._open("CALL", _Bracket(start, _BRACKETS[spelling]), (spelling[2:], 1))
        elif spelling in _BRACKETS:
            grouping = spelling == "{" or self.text[max(0, start - 5) : start] == "\\left"
            bracket = _Bracket(start, _BRACKETS[spelling], "group" * grouping)
            self._open("BRACE" if spelling == "{" else "OPEN", bracket)
        elif spelling in ("\\infty", "∞"):
            self.emit("LEAF", start, INFINITY)
        elif spelling in ("\\sum", "\\prod", "∑", "∏"):
            operator = "sum" if spelling in ("\\sum", "∑") else "prod"
            return operators.sum_or_product(self, operator, start, end)
        elif spelling in ("\\int", "∫"):
            return operators.integral(self, start, end)
        elif spelling == "√":
            return self._function("sqrt", start, end)
        elif symbol[1]:
            return self._command(symbol[1], start, end)
        elif spelling in "\a\b\f\v":
            raise SyntaxFault(start, "a backslash was lost here; put LaTeX in 'single quotes'")
        else:
            raise SyntaxFault(start, f'"{spelling}" has no meaning here')
        return end

    def _caret(self, start: int, end: int) -> int:
        self.emit("CARET", start)
        following = skip_space(self.text, end)
        if self.text.startswith("{", following):
            return self._script(following)
        if self.latex and re.compile(r"[0-9]\.?[0-9]").match(self.text, following):
            raise SyntaxFault(start, "LaTeX raises only the first digit; put the power in braces")
        return end

    def _command(self, name: str, start: int, end: int) -> int:
        if name in _COMMANDS:
            self.emit("COMMAND", start, _COMMANDS[name])
            return self._script(self._script(end))
        if name == "sqrt":
            self.emit("COMMAND", start, "root")
            if degree := re.compile(r"\s*\[([^\[\]]*)\]").match(self.text, end):
                self.enclose(*degree.span(1))
                end = degree.end()
            return self._script(end)
        if name in ("over", "choose"):
            if self.brackets and self.brackets[-1].role != "group":
                cause = f"\\{name} reaches past plain brackets; put braces around it"
                raise SyntaxFault(start, cause)
            self.emit("OVER", start, name)
            return end
        if name in _PREFIXES or name in ("ln", "min", "max"):
            return self._function("log" if name == "ln" else name, start, end)
        if name in ("ldots", "cdots", "dots"):
            raise SyntaxFault(
                start, "dots leave terms to be guessed; write them with \\sum or \\prod"
            )
        if name in ("tag", "label", "eqno"):
            return closing_brace(self.text, self.text.find("{", end)) + 1
        if re.fullmatch(FONTS, name) and name.startswith(("math", "b")):
            return end
        if name in ACCENTS:
            begin, stop, after = argument(self.text, end)
            if applied := re.fullmatch(r"([^()]+?)\s*(\([^()]*\))\s*", self.text[begin:stop]):
                self.scan_apart(f"\\{name}{{{applied[1]}}}{applied[2]}", start)
                return after
        if name in ACCENTS or re.fullmatch(FONTS, name):
            raise SyntaxFault(start, f"\\{name} should hold one name and nothing else")
        declare = " If it is the paper's own, declare it in `macros`."
        known = [*LETTER_COMMANDS, *_COMMANDS, *_PREFIXES, "cdot", "times", "sum", "prod"]
        hint = did_you_mean(f"\\{name}", [f"\\{command}" for command in known])
        raise SyntaxFault(start, f"\\{name} is not a known command.{hint or declare}")

    def open_bracket(self, position: int) -> None:
        """Wait for a round bracket that closes what has been emitted."""
        self.brackets.append(_Bracket(position, ")"))


def _is_function(name: str) -> bool:
    return name in FUNCTIONS or name in SELECTORS or "_star" in name
