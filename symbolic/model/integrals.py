"""Integrals of the clocks' densities and survival functions, each in one standard form.

For a clock g, `g(t)` is the density, `g_bar(t)` the survival function, and `g_star(a, k)` the kth
derivative of the transform. Integration by parts ties the integrals of some clocks together, so one
of them is always written by the others. Equal formulas then have equal trees.
"""

from collections.abc import Collection, Mapping
from fractions import Fraction

from ..arithmetic.budget import SMALL_TERMS, Budget
from ..arithmetic.expanded import simplified
from ..arithmetic.laplace import NoTransformError, modes
from ..arithmetic.signs import sign_carrier
from ..errors import BudgetError, SojournError
from ..notation import algebra
from ..notation.algebra import add, call, div, mul, neg, number, power
from ..notation.reader import read_formula
from ..notation.tree import (
    INFINITY,
    ONE,
    ZERO,
    Call,
    Expr,
    Name,
    fresh_name,
    rewrite,
    substitute,
    walk,
)
from .clocks import Distribution

# In these, p and q are the distribution's arguments.
_GAMMA = ("q^p*x^(p - 1)*exp(-q*x)/factorial(p - 1)", "uppergamma(p, q*x)/factorial(p - 1)")
_FUNCTIONS = {
    "exponential": ("p*exp(-p*x)", "exp(-p*x)"),
    "deterministic": ("undefined", "heaviside(p - x)"),
    "erlang": _GAMMA,
    "gamma": _GAMMA,
    "uniform": ("heaviside(x - p)*heaviside(q - x)/(q - p)", "max(0, min(1, (q - x)/(q - p)))"),
    "weibull": ("p*(x/q)^p*exp(-(x/q)^p)/x", "exp(-(x/q)^p)"),
    "lognormal": (
        "exp(-(log(x) - p)^2/(2*q^2))/(q*x*sqrt(2*PI))",
        "erfc((log(x) - p)/(q*sqrt(2)))/2",
    ),
}
"""The density and the survival function."""
_STAGED_SURVIVAL = "exp(-q*x)*sum((q*x)^j/factorial(j), j, 0, p - 1)"


class Integrals:
    def __init__(self, clocks: Mapping[str, Distribution], taken: Collection[str]) -> None:
        self.clocks = clocks
        self._taken = {*taken, *clocks}

    def variable(self, body: Expr = ONE) -> Name:
        """A name for the variable of an integral around `body`."""
        inner = {
            n.arguments[1] for n in walk(body) if isinstance(n, Call) and n.function == "integral"
        }
        return Name(fresh_name("u", self._taken | {n.name for n in inner if isinstance(n, Name)}))

    def density(self, clock: str, at: Expr) -> Expr:
        if self.clocks[clock].kind == "general":
            return Call(clock, (at,))
        return self._filled(_FUNCTIONS[self.clocks[clock].kind][0], clock, at)

    def survival(self, clock: str, at: Expr) -> Expr:
        law = self.clocks[clock]
        if law.kind == "general":
            return ONE if at == ZERO else Call(f"{clock}_bar", (at,))
        staged = law.kind == "erlang" and law.stages
        return self._filled(_STAGED_SURVIVAL if staged else _FUNCTIONS[law.kind][1], clock, at)

    def _filled(self, text: str, clock: str, at: Expr) -> Expr:
        arguments = self.clocks[clock].arguments
        values = {"p": arguments[0], "q": arguments[-1], "x": at, "PI": Call("pi")}
        return algebra.instantiate(read_formula(text), values)

    def moment(self, clock: str, k: int, decay: Expr) -> Expr:
        """The mean of Xᵏ·exp(−decay·X), in closed form where there is one."""
        law = self.clocks[clock]
        if decay == ZERO and not k:
            return ONE
        match law.kind, law.arguments:
            case "general", _ if decay == ZERO and k == 1:
                return Call("mean", (Call(clock),))
            case "general", _:
                arguments = (decay, number(k)) if k else (decay,)
                return mul([number((-1) ** k), Call(f"{clock}_star", arguments)])
            case "deterministic", (time,):
                return _mode(k, decay, time)
            case "exponential" | "erlang" | "gamma", (*shapes, rate):
                shape, total = shapes[0] if shapes else ONE, add([rate, decay])
                rising = mul(add([shape, number(j)]) for j in range(k))
                share = ONE if decay == ZERO else power(div(rate, total), shape)
                return div(mul([rising, share]), power(total, number(k)))
            case "uniform", (low, high):
                ends = [self._parts(k, decay, [], None, limit) for limit in (high, low)]
                return div(add([ends[0], neg(ends[1])]), add([high, neg(low)]))
            case "weibull", (shape, scale) if decay == ZERO:
                return mul([power(scale, number(k)), call("factorial", div(number(k), shape))])
            case "lognormal", (mu, sigma) if decay == ZERO:
                spread = mul([number(Fraction(k * k, 2)), power(sigma, number(2))])
                return call("exp", add([mul([number(k), mu]), spread]))
        return self._plain(k, decay, [], clock, INFINITY)

    def over_time(
        self,
        k: int,
        decay: Expr,
        running: Collection[str],
        firing: str | None,
        limit: Expr = INFINITY,
    ) -> Expr:
        """The integral, up to the limit, of tᵏ·exp(−decay·t), the survival function of each
        `running` clock, and the density of the one `firing`.
        """
        decay = simplified(decay)
        names = [name for name in self.clocks if name in running or name == firing]
        names = [name for name in names if not any(self._ends_before(o, name) for o in names)]
        if firing and firing not in names:
            return ZERO
        fixed = {
            n: self.clocks[n].range[0] for n in names if self.clocks[n].kind == "deterministic"
        }
        free = [name for name in names if name not in fixed]
        limits = [time for name, time in fixed.items() if name != firing]
        limits += [limit] * (limit != INFINITY)
        if firing in fixed:
            first = (call("heaviside", simplified(add([t, neg(fixed[firing])]))) for t in limits)
            return mul([*first, self._at_end(k, decay, free, fixed[firing])])
        limit = call("min", *limits) if len(limits) > 1 else limits[0] if limits else INFINITY
        return self._parts(k, decay, free, firing, limit)

    def _parts(
        self, k: int, decay: Expr, names: list[str], firing: str | None, limit: Expr
    ) -> Expr:
        """By parts, with J for no firing: Σ firings + decay·J(k) + end = [k = 0] + k·J(k − 1)."""
        alone = len(names) == 1 and limit == INFINITY
        if alone and firing:
            return self.moment(firing, k, decay)
        if not firing and (alone or not names):
            if decay == ZERO:
                whole = self.moment(names[0], k + 1, ZERO) if names else power(limit, number(k + 1))
                return div(whole, number(k + 1))
        elif firing != names[-1]:
            return self._plain(k, decay, [name for name in names if name != firing], firing, limit)
        start = mul([number(k), self._parts(k - 1, decay, names, None, limit)]) if k else ONE
        ends = [self._parts(k, decay, names, other, limit) for other in names if other != firing]
        ends += [self._at_end(k, decay, names, limit)] * (limit != INFINITY)
        if firing and decay != ZERO:
            ends.append(mul([decay, self._parts(k, decay, names, None, limit)]))
        left = add([start, *map(neg, ends)])
        return left if firing else div(left, decay)

    def _at_end(self, k: int, decay: Expr, running: list[str], time: Expr) -> Expr:
        return mul([_mode(k, decay, time), *(self.survival(name, time) for name in running)])

    def _plain(
        self, k: int, decay: Expr, running: list[str], firing: str | None, limit: Expr
    ) -> Expr:
        u = self.variable()
        body = mul([self.density(firing, u) if firing else ONE, self._at_end(k, decay, running, u)])
        return Call("integral", (body, u, ZERO, limit))

    def _ends_before(self, first: str, second: str) -> bool:
        high, low = self.clocks[first].range[1], self.clocks[second].range[0]
        if first == second or high == INFINITY:
            return False
        return sign_carrier(add([low, neg(high)])) in (ZERO, ONE)

    def function(self, name: str, at: Expr) -> Expr | None:
        """A clock's density g, its survival function g_bar or G_bar, or its distribution G."""
        stem = name.removesuffix("_bar")
        clock = stem if stem in self.clocks else stem[0].lower() + stem[1:]
        if clock not in self.clocks:
            return None
        survival = Call(f"{clock}_bar", (at,))
        return (
            survival
            if stem != name
            else Call(clock, (at,))
            if stem == clock
            else add([ONE, neg(survival)])
        )

    def resolved(self, expr: Call) -> Expr:
        """A call as a paper writes it, whose arguments are resolved."""
        name, arguments = expr.function, expr.arguments
        if name == "mean":
            for clock in (clock for clock in self.clocks if arguments[0] == Call(clock)):
                return self.moment(clock, 1, ZERO)
            raise SojournError("mean(…) takes the name of a clock")
        if (
            name.endswith("_bar_star")
            and (held := self.function(name[:-5], ONE))
            and not arguments[1:]
        ):
            return self.over_time(0, arguments[0], [self._owner(held) or ""], None)
        if name.endswith("_star"):
            if name.removesuffix("_star") not in self.clocks:
                raise SojournError(f'{name}(…) needs a clock "{name.removesuffix("_star")}"')
            k = (
                algebra.whole_number(arguments[1], "the order of a derivative")
                if arguments[1:]
                else 0
            )
            if not 0 <= k <= 1000:
                raise SojournError("the order of a derivative must be from 0 to 1,000")
            moment = self.moment(name.removesuffix("_star"), k, simplified(arguments[0]))
            return mul([number((-1) ** k), moment])
        return self._integral(*arguments) if name == "integral" else expr

    def written_out(self, expr: Expr, *, all_kinds: bool = True) -> Expr:
        """A tree with the density and survival function of each clock that has a distribution."""

        def rule(node: Expr) -> Expr:
            clock = self._owner(node)
            if not (clock and isinstance(node, Call) and (all_kinds or self.clocks[clock].stages)):
                return node
            return (self.density if node.function == clock else self.survival)(
                clock, *node.arguments
            )

        return rewrite(expr, rule) if self.clocks else expr

    def _owner(self, node: Expr) -> str | None:
        clock = (
            node.function.removesuffix("_bar") if isinstance(node, Call) and node.arguments else ""
        )
        return clock if clock in self.clocks else None

    def _integral(self, body: Expr, variable: Expr, low: Expr, high: Expr) -> Expr:
        assert isinstance(variable, Name)
        terms = []
        try:
            found = modes(
                self.written_out(body, all_kinds=False),
                variable.name,
                Budget(SMALL_TERMS * 10),
                lambda node: bool(self._owner(node)) and node.children == (variable,),
            )
            # Like terms are joined first: each 1 of 1 − (1 − Ḡ) has an infinite integral.
            joined: dict[tuple[int, Expr, tuple[Expr, ...]], list[Expr]] = {}
            for coefficient, k, rate, held in found:
                joined.setdefault((k, simplified(rate), held), []).append(coefficient)
            for (k, rate, held), coefficients in joined.items():
                if (coefficient := simplified(add(coefficients))) == ZERO:
                    continue
                clocks = [self._owner(node) or "" for node in held]
                firing = [clock for clock in clocks if Call(clock, (variable,)) in held]
                if len(firing) > 1 or len(set(clocks)) < len(clocks):
                    raise NoTransformError
                for sign, limit in ((1, high), (-1, low)):
                    if limit != ZERO:
                        part = self.over_time(k, neg(rate), clocks, next(iter(firing), None), limit)
                        terms.append(mul([number(sign), coefficient, part]))
        except (NoTransformError, BudgetError):
            u = self.variable(body)
            return Call("integral", (substitute(body, {variable.name: u}), u, low, high))
        return add(terms)


def _mode(k: int, decay: Expr, time: Expr) -> Expr:
    return mul([power(time, number(k)), call("exp", neg(mul([decay, time])))])
