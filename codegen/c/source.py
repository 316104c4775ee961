"""A C99 file with one function for each measure that has a formula."""

import re
import textwrap
import warnings
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from ...symbolic.errors import SojournError, SojournWarning, listed
from ...symbolic.model.quantities import BUILT_IN
from ...symbolic.model.system import VARIABLES, System
from ...symbolic.notation.numbers import to_float
from ...symbolic.notation.printer import Binds, Printer, plain
from ...symbolic.notation.tree import ZERO, Call, Expr, Name, Number, free_names
from ...symbolic.progress import doing
from ...symbolic.solve.values import given_point
from ..cheapest import forms
from ..spare import spare_zeros
from ..templates import render

_KEYWORDS = set(
    "auto break case char const continue default do double else enum extern float for goto if "
    "inline int long register restrict return short signed sizeof static struct switch typedef "
    "union unsigned void volatile while I NAN INFINITY HUGE_VAL complex imaginary real "
    "linux unix".split()
)
_FUNCTIONS = {
    name: name for name in "exp log sqrt sin cos tan sinh cosh tanh floor ceil erfc".split()
}
_FUNCTIONS |= {"abs": "fabs", "min": "fmin", "max": "fmax"}
_CONSTANTS = {"inf": "INFINITY", "undefined": "NAN", "pi": "3.14159265358979323846L"}
_LOGIC = {"and": "&&", "or": "||", "not": "!"}


def field_name(name: str) -> str:
    return f"{name}_" if name in _KEYWORDS or re.match("M_[A-Z0-9]|FP_", name) else name


class CPrinter(Printer):
    times = " * "

    def name(self, name: str) -> str:
        if name.startswith("_"):
            return f"x{name[1:]}"
        return f"(real){name if name in VARIABLES else f'p->{field_name(name)}'}"

    def number(self, number: Number) -> str:
        above, below = number.value.as_integer_ratio()
        return f"(real){above}.0L" if below == 1 else f"(real)({above}.0L / {below}.0L)"

    def binds(self, expr: Expr) -> Binds:
        return Binds.ATOM if isinstance(expr, Number) else super().binds(expr)

    def quotient(self, numerator: Expr, denominator: Expr) -> str:
        return f"{self.within(numerator, Binds.PRODUCT)} / {self.within(denominator, Binds.POWER)}"

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"pow({self(base)}, {self(exponent)})"

    def connective(self, function: str) -> str:
        return _LOGIC.get(function, function)

    def logic(self, function: str, arguments: tuple[Expr, ...]) -> str:
        return (
            f"!({self(arguments[0])})" if function == "not" else super().logic(function, arguments)
        )

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        parts = list(map(self, arguments))
        match function, parts:
            case _, [] if function in _CONSTANTS:
                return _CONSTANTS[function]
            case "factorial", [n]:
                return f"tgamma({n} + 1)"
            case "binomial", [n, k]:
                return f"(tgamma({n} + 1) / tgamma({k} + 1) / tgamma({n} - ({k}) + 1))"
            case "mod", [a, b]:
                return f"({a} - ({b}) * floor(({a}) / ({b})))"
            case _, [first, *rest] if function in _FUNCTIONS:
                name = _FUNCTIONS[function]
                return (
                    reduce(lambda a, b: f"{name}({a}, {b})", rest, first)
                    if rest
                    else f"{name}({first})"
                )
        raise SojournError(f"{plain(Call(function, arguments))} cannot be written in C")


@dataclass(frozen=True)
class _Function:
    name: str
    meaning: str
    variables: list[str]
    guards: list[str]
    registers: list[str]
    steps: list[str]
    result: str


def c_source(system: System, stem: str) -> str:
    printer, functions, left_out = CPrinter(), [], []
    for name in (*BUILT_IN, *system.description.measures):
        with doing(f"writing {name}"):
            found = None if name in ("reliability", "mttf") else _function(system, name, printer)
        functions += [found] if found else []
        left_out += [name] * (not found and name in system.description.measures)
    if not any(function.name in ("availability", "mtsf") for function in functions):
        cause = "this model's measures need quadrature, which the C target lacks"
        raise SojournError(
            f"{cause}. Give each clock exponential or Erlang stages, or write a .py file"
        )
    if left_out:
        message = f"{listed(left_out)} cannot be written in C, and is left out; a .py file has it"
        warnings.warn(message, SojournWarning, stacklevel=2)
    point = given_point(system, {})
    defaults = {
        field_name(n): repr(to_float(point[n])) if n in point else "NAN" for n in system.parameters
    }
    prefix = re.sub(r"[^A-Za-z0-9]+", "_", stem).strip("_")
    return render(
        Path(__file__).with_name("source.c.jinja"),
        {"text": _comment, "wrapped": lambda text: "\n        ".join(textwrap.wrap(text, 88))},
        description=system.description,
        settings=[f"{name} = {entry.value}" for name, entry in system.settings.items()],
        prefix=prefix if re.match("[A-Za-z]", prefix) else f"model_{prefix}".rstrip("_"),
        defaults=defaults or {"unused": "0"},
        functions=functions,
    )


def _function(system: System, name: str, printer: CPrinter) -> _Function | None:
    measure = system.measure(Name(name))
    program = forms(system, measure, None).computed
    if program is None:
        return None
    names = [Name(n) for n in system.parameters if n in system.chain_parameters - system.signed]
    spare = spare_zeros(system, [measure], [*system.doubtful_rates, *names])
    guards: list[Expr] = [*system.requirements]
    for tree in (*names, *system.doubtful_rates):
        guards.append(Call(">=" if tree in spare else ">", (tree, ZERO)))
    written = system.description.measures.get(name)
    opposite = {">": "<=", ">=": "<"}
    return _Function(
        name=name,
        meaning=f"{name} = {plain(written.content)}" if written else BUILT_IN[name],
        variables=sorted(free_names(measure) & VARIABLES),
        # A parameter that has no value is NaN, and passes if the formula does not use it.
        guards=[
            printer(
                Call(opposite[g.function], g.arguments)
                if isinstance(g, Call) and g.function in opposite
                else Call("not", (g,))
            )
            .replace("(real)", "")
            .replace(" 0.0L", " 0")
            for g in guards
        ],
        registers=list(map(printer.name, program.registers)),
        steps=[f"{printer.name(register)} = {printer(step)};" for register, step in program.steps],
        result=printer(program.result),
    )


def _comment(text: str) -> str:
    """A user's text inside a comment, which it must not end."""
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    safe = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", printable).replace("\\", "\\ ")
    return "\n * ".join(
        f"{line} " if line.endswith("\\") else line for line in textwrap.wrap(safe, 92)
    ).replace("\\ \n", "\\ .\n")
