"""The manual's families; and random ones, each as a model and as a chain that is built by hand."""

import math
import random
import re
from fractions import Fraction
from pathlib import Path
from zlib import crc32

import sympy

import sojourn

MANUAL = (Path(sojourn.__file__).parent / "docs" / "sizes.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"`(\w+)\.toml`:\n\n```toml\n(.*?)```", MANUAL, re.DOTALL))
QUEUE = """
W[i] -> W[i+1] : lambda for i in 0..n-1
W[i] -> W[i-1] : i*mu for i in 1..n if i <= c
W[i] -> W[i-1] : c*mu for i in 1..n if i > c
"""


def rate_value(name, index=None):
    """A fixed value for each parameter and member, between 0 and 1."""
    return Fraction(1 + crc32(f"{name}{index}".encode()) % 19, 23)


def exact(expr, values):
    """A SymPy formula in fractions, by writing its sums out. Other names have `rate_value`."""
    if expr.is_Rational:
        return Fraction(int(expr.p), int(expr.q))
    if expr is sympy.oo:
        return math.inf
    if expr in (sympy.true, sympy.false):
        return bool(expr)
    if expr.is_Symbol and not isinstance(expr, sympy.Indexed):
        return Fraction(values.get(expr.name, rate_value(expr.name)))
    if isinstance(expr, sympy.Indexed):
        return rate_value(expr.base.name, int(exact(expr.indices[0], values)))
    if isinstance(expr, sympy.Piecewise):
        return next(exact(part, values) for part, test in expr.args if exact(test, values))
    if isinstance(expr, sympy.Sum | sympy.Product):
        *inner, (index, low, high) = expr.limits
        body = type(expr)(expr.function, *inner) if inner else expr.function
        steps = range(int(exact(low, values)), int(exact(high, values)) + 1)
        terms = [exact(body, {**values, index.name: step}) for step in steps]
        return Fraction(sum(terms) if isinstance(expr, sympy.Sum) else math.prod(terms))
    parts = [exact(part, values) for part in expr.args]
    if expr.is_Relational:
        return bool(type(expr)(*map(sympy.Rational, parts)))
    actions = {
        sympy.Add: lambda *terms: sum(terms),
        sympy.Mul: lambda *factors: math.prod(factors),
        sympy.Pow: lambda base, power: base ** int(power),
        sympy.And: lambda *tests: all(tests),
        sympy.factorial: lambda n: Fraction(math.factorial(int(n))),
        sympy.binomial: lambda n, k: Fraction(math.comb(int(n), int(k))),
    }
    return actions[type(expr)](*parts)


class Family:
    """Stretches of W[i] end to end, with side states X[i] and Y[i] and the hubs D and M."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.lines, self.sides = [], []
        two = rng.random() < 0.5
        self.sizes = {"m": 2, "n": 5} if two else {"n": 3}
        self.requires = ["1 <= m", "m < n"] if two else ["n >= 1"]
        ends = [("0", "m-1"), ("m", "n-1")] if two else [("0", "n-1")]
        for low, high in ends:
            self._stretch(low, high)
        if rng.random() < 0.7:
            self._line("W[n]", "D")
            self._line("D", rng.choice(["W[0]", "W[0]", "W[1]"]))
        else:
            self._line("W[n]", rng.choice(["W[n-1]", "W[0]"]))
        targets = {line[1] for line in self.lines}
        for hub in sorted({"M", "D"} & targets - {line[0] for line in self.lines}):
            self._line(hub, rng.choice(["W[0]", "W[n]"]))
        self.up = [("W[i]", "0", rng.choice(["n-1", "n-1", *(["m"] if two else [])]))]
        self.up += [side for side in self.sides if rng.random() < 0.5]

    def _line(self, source, target, low=None, high=None):
        name = "rate" + chr(ord("A") + len(self.lines))
        kinds = ["{}", "{}", "{}[i]", "(i+1)*{}", "(n+1-i)*{}", "(1-theta)*{}"]
        kind = self.random.choice(kinds) if low else "{}"
        self.lines.append((source, target, kind.format(name), low, high))

    def _stretch(self, low, high):
        rng = self.random
        self._line("W[i]", "W[i+1]", low, high)
        two_way = rng.random() < 0.5
        if two_way:
            self._line("W[i]", "W[i-1]", f"{low}+1", f"{high}+1")
        elif rng.random() < 0.7:
            self._line("W[i]", rng.choice(["D", "M", "W[0]"]), f"{low}+1", high)
        if rng.random() < 0.5:
            self.sides.append(("X[i]", low, high))
            self._line("W[i]", "X[i]", low, high)
            last = "X[i]"
            if rng.random() < 0.3:
                self._line("X[i]", last := "Y[i]", low, high)
            for target in rng.choice([["W[i]"], ["W[i+1]"], ["W[i]", "W[i+1]"]]):
                self._line(last, target, low, high)

    def model(self):
        lines = [
            f"{source} -> {target} : {rate}" + (f" for i in {low}..{high}" if low else "")
            for source, target, rate, low, high in self.lines
        ]
        up = [f"{state} for i in {low}..{high}" for state, low, high in self.up]
        return sojourn.Model(
            "\n".join(lines), initial="W[0]", up=up, sizes=self.sizes, requires=self.requires
        )

    def chain(self, sizes):
        """The arguments of `oracle.measures`."""

        class Names(dict):
            def __missing__(self, name):
                return name if name.isupper() else _Rate(name)

        def steps(low, high):
            return range(eval(low, {}, sizes), eval(high, {}, sizes) + 1) if low else [0]

        def state(text, i):
            stem, _, index = text.rstrip("]").partition("[")
            return (stem, eval(index, {}, {**sizes, "i": i})) if index else stem

        rates = {}
        for source, target, rate, low, high in self.lines:
            for i in steps(low, high):
                arc = state(source, i), state(target, i)
                rates[arc] = rates.get(arc, 0) + eval(rate, {}, Names(sizes, i=i))
        up = [state(text, i) for text, low, high in self.up for i in steps(low, high)]
        return rates, list(dict.fromkeys(end for arc in rates for end in arc)), ("W", 0), up


class _Rate(Fraction):
    """A parameter, or with an index one of its members."""

    def __new__(cls, name):
        rate = super().__new__(cls, rate_value(name))
        rate.name = name
        return rate

    def __getitem__(self, index):
        return rate_value(self.name, index)
