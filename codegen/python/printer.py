"""Trees as Python expressions over NumPy."""

import keyword
import textwrap
from collections.abc import Collection
from functools import reduce

from ...symbolic.errors import SojournError
from ...symbolic.model.quantities import Curve, Instant, LongRun, OnePeriod, Passage, Spread
from ...symbolic.notation.printer import Binds, Printer, plain
from ...symbolic.notation.tree import Add, Call, Div, Expr, Mul, Name, Number
from ...symbolic.runtime.chain import Tally
from ...symbolic.solve.floats import NUMPY_FUNCTIONS

WIDTH = 100
_LONGEST_RUN = 50
"""Python compiles a + b + c by recursion, so a longer run than this is bracketed in groups."""
_USED_IN_BODIES = {"np", "locals", "members"}


def argument_name(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) or name in _USED_IN_BODIES else name


def wrapped(text: str, indent: int) -> str:
    """Text that stands inside brackets, broken at spaces into indented lines."""
    margin = " " * indent
    glued = text.replace(" + ", " +\0").replace(" - ", " -\0").replace(" * ", "\0*\0")
    glued = " ".join(w.replace("\0", " ") if len(w) > WIDTH - indent else w for w in glued.split())
    lines = textwrap.wrap(
        glued,
        WIDTH,
        initial_indent=margin,
        subsequent_indent=margin,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def statement(head: str, text: str, indent: int = 4, brackets: str = "") -> str:
    """`head` and an expression: on one line if they fit, and otherwise in brackets."""
    margin = " " * indent
    line = f"{margin}{head}{brackets[:1]}{text}{brackets[1:]}"
    if len(line) <= WIDTH:
        return line
    opening, closing = brackets[:1] or "(", brackets[1:] or ")"
    return f"{margin}{head}{opening}\n{wrapped(text, indent + 4)}\n{margin}{closing}"


class PythonPrinter(Printer):
    times = " * "

    def __init__(self) -> None:
        self.needs: set[str] = set()
        """The runtime's files that the printed code calls, besides those that all code does."""

    def name(self, name: str) -> str:
        return argument_name(name)

    def step(self, register: str, node: Expr) -> str:
        """An assignment, in place where the register is the first operand."""
        text = self(node)
        if isinstance(node, Add | Mul | Div) and node.children[0] == Name(register):
            _, operator, operand = text.split(" ", 2)
            return f"{register} {operator}= {operand}"
        return f"{register} = {text}"

    def number(self, number: Number) -> str:
        value = number.value
        if value.denominator == 1 and value < 2**53:
            return str(value)
        return repr(float(value)) if value < 2**1023 else "np.inf"

    def binds(self, expr: Expr) -> Binds:
        return Binds.ATOM if isinstance(expr, Number) else super().binds(expr)

    def sum(self, terms: tuple[Expr, ...]) -> str:
        if len(terms) <= _LONGEST_RUN:
            return super().sum(terms)
        groups = [terms[n : n + _LONGEST_RUN] for n in range(0, len(terms), _LONGEST_RUN)]
        return self.sum(tuple(map(Add, groups)))

    def product(self, factors: tuple[Expr, ...]) -> str:
        if len(factors) <= _LONGEST_RUN:
            return super().product(factors)
        halves = Mul(factors[: len(factors) // 2]), Mul(factors[len(factors) // 2 :])
        return self.times.join(self.bracket(self(half)) for half in halves)

    def quotient(self, numerator: Expr, denominator: Expr) -> str:
        above = self.within(numerator, Binds.PRODUCT)
        if isinstance(numerator, Number) and isinstance(denominator, Number):
            above = f"np.float64({above})"
        return f"{above} / {self.within(denominator, Binds.POWER)}"

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self.within(base, Binds.ATOM)}**{self.within(exponent, Binds.ATOM)}"

    def logic(self, function: str, arguments: tuple[Expr, ...]) -> str:
        return self.call(function, arguments)

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        if function in ("factorial", "binomial"):
            self.needs.add("functions")
            return super().call(f"_{function}", arguments)
        if function == "mean":
            return f"_chain.moment({plain(arguments[0])!r}, 0, 1)"
        if function.endswith("_star"):
            order = int(plain(arguments[1])) if arguments[1:] else 0
            moment = f"_chain.moment({function[:-5]!r}, {self(arguments[0])}, {order})"
            return f"(-{moment})" if order % 2 else moment
        if function not in NUMPY_FUNCTIONS:
            raise SojournError(f"{plain(Call(function, arguments))} cannot be written as code")
        name = f"np.{NUMPY_FUNCTIONS[function]}"
        if len(arguments) > 2:
            return reduce(lambda left, right: f"{name}({left}, {right})", map(self, arguments))
        return super().call(name, arguments)

    def other(self, expr: Expr) -> str:
        match expr:
            case LongRun(tally):
                return f"_chain.long_run({_tally(tally)})"
            case Passage(targets):
                return f"_chain.passage_time({_set(targets)})"
            case OnePeriod(state, tally, until):
                return f"_chain.one_period({state}, {_tally(tally)}, {_set(until)})"
            case Spread(targets):
                return f"_chain.passage_variance({_set(targets)})"
            case Curve(weights, tallies, order, until, at):
                terms = (f"({self(w)}, {_tally(t)})" for w, t in zip(weights, tallies, strict=True))
                options = f", order={order}" * bool(order) + f", until={_set(until)}" * bool(until)
                method = "instant" if isinstance(expr, Instant) else "transform"
                return f"_chain.{method}([{', '.join(terms)}], {self(at)}{options})"
        raise SojournError(f"{plain(expr)} cannot be written as code")


def _set(numbers: Collection[int]) -> str:
    if len(numbers) > 8 and max(numbers) - min(numbers) < len(numbers):
        return f"range({min(numbers)}, {max(numbers) + 1})".replace("(0, ", "(")
    return "{" + ", ".join(map(str, sorted(numbers))) + "}" if numbers else "()"


def _tally(tally: Tally) -> str:
    fields = [f"{name}={_set(value)}" for name, value in tally._asdict().items() if value]
    return f"_Tally({', '.join(fields)})"
