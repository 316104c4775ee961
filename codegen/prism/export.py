"""A Markov model in the PRISM language, with its linear measures as reward structures."""

import re
from collections.abc import Collection
from pathlib import Path

from ...symbolic.errors import SojournError
from ...symbolic.model.curves import linear_terms
from ...symbolic.model.equations import rate_table
from ...symbolic.model.quantities import LongRun, has_quantity
from ...symbolic.model.system import System
from ...symbolic.notation.numbers import MP, inexact
from ...symbolic.notation.printer import Binds, Printer, plain
from ...symbolic.notation.tree import ONE, ZERO, Call, Expr, Name, Number, Pow, fresh_name
from ...symbolic.solve.values import given_point
from ..templates import render

_KEYWORDS = set(
    "A C E F G I P R S U W X Pmax Pmin Rmax Rmin bool ceil clock const ctmc ctmdp double dtmc "
    "endinit endinvariant endmodule endplayer endrewards endsystem false filter floor formula func "
    "global init int invariant label log ma max mdp min mod module nondeterministic observable "
    "observables of player pomdp pow prob probabilistic pta rate rewards round smg "
    "stochastic system "
    "true".split()
)
_E = "2.718281828459045235"


class PrismPrinter(Printer):
    def name(self, name: str) -> str:
        return f"{name}_" if name in _KEYWORDS else name

    def number(self, number: Number) -> str:
        above, below = (str(n) if n < 2**31 else f"{n}.0" for n in number.value.as_integer_ratio())
        return above if below == "1" else f"({above}/{below})"

    def binds(self, expr: Expr) -> Binds:
        return Binds.ATOM if isinstance(expr, Number | Pow) else super().binds(expr)

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"pow({self(base)}, {self(exponent)})"

    def call(self, function: str, arguments: tuple[Expr, ...]) -> str:
        if function in ("min", "max", "floor", "ceil", "mod"):
            return super().call(function, arguments)
        forms = {"exp": f"pow({_E}, {{}})", "log": f"log({{}}, {_E})", "sqrt": "pow({}, 0.5)"}
        if function not in forms:
            raise SojournError(f"the PRISM language has no {plain(Call(function, arguments))}")
        return forms[function].format(self(arguments[0]))


def prism_model(system: System) -> str:
    rate_table(system)  # It refuses a model with clocks.
    printer, point = PrismPrinter(), given_point(system, {})
    variable = fresh_name("state", set(system.parameters))

    def among(states: Collection[int]) -> str:
        return " | ".join(f"{variable}={n}" for n in sorted(states)) or "false"

    rewards: dict[str, list[str]] = {}
    counted = set()
    for name in system.description.measures:
        terms = linear_terms(system.measure(Name(name)), LongRun)
        if terms and not any(has_quantity(weight) for weight, _ in terms):
            lines = rewards[name] = []
            for weight, quantity in terms:
                tally = quantity.tally if isinstance(quantity, LongRun) else None
                if not tally or tally.states:
                    lines.append(f"{among(tally.states) if tally else 'true'} : {printer(weight)};")
                for number in sorted(tally.transitions) if tally else ():
                    lines.append(f"[step{number}_] true : {printer(weight)};")
                    counted.add(number)
    commands = []
    for n, t in enumerate(system.transitions):
        if t.rate != ZERO or n in counted:
            action, update = f"step{n}_" * (n in counted), f"({variable}'={t.target})"
            commands.append(f"[{action}] {variable}={t.source} -> {printer(t.rate)} : {update};")

    def value(name: str) -> str:
        if name not in point:
            return ""
        text = MP.nstr(inexact(point[name]), 17, min_fixed=-5, max_fixed=17)
        return f" = {text}"

    return render(
        Path(__file__).with_name("model.prism.jinja"),
        {"text": lambda text: re.sub(r"[^ -~]", "?", text)},
        system=system,
        variable=variable,
        constants={printer.name(name): value(name) for name in system.parameters},
        commands=commands or [f"[] false -> {printer(ONE)} : true;"],
        up=among(system.up),
        rewards=rewards,
    )
