"""The expression tree.

A tree keeps the shape in which it was written: nothing is sorted, merged or cancelled, so that
a finding can speak of a formula as it is printed. `algebra` builds trees that are tidied.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice

BINDERS = frozenset({"sum", "prod", "integral", "rootsum", "inverse_laplace"})
"""Calls whose second argument names a variable that the first one uses."""


class Expr:
    """A node. Subclasses with subexpressions give them as `children`."""

    __slots__ = ()

    @property
    def children(self) -> tuple["Expr", ...]:
        return ()

    def rebuilt(self, children: Sequence["Expr"]) -> "Expr":
        return self


@dataclass(frozen=True, slots=True)
class Number(Expr):
    """An exact number that is not negative, with its digits if it is written as a decimal."""

    value: Fraction
    digits: str | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Name(Expr):
    name: str


@dataclass(frozen=True, slots=True)
class Indexed(Expr):
    """A member of a family, `lambda[i + 1]`."""

    family: str
    indices: tuple[Expr, ...]

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.indices

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Indexed(self.family, tuple(children))


@dataclass(frozen=True, slots=True)
class Add(Expr):
    """A sum. A term that is subtracted is a `Neg`."""

    terms: tuple[Expr, ...]

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.terms

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Add(tuple(children))


class Unbuilt(Add):
    """A sum that has its plain text, and gets its terms only if something asks for them."""

    text: str

    def __init__(self, text: str, build: Callable[[], tuple[Expr, ...]]) -> None:
        self.__dict__.update(text=text, _build=build)

    @cached_property
    def terms(self) -> tuple[Expr, ...]:
        return self._build()  # type: ignore[attr-defined, no-any-return]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Add) and self.terms == other.terms

    __hash__ = Add.__hash__


@dataclass(frozen=True, slots=True)
class Neg(Expr):
    operand: Expr

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.operand,)

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Neg(*children)


@dataclass(frozen=True, slots=True)
class Mul(Expr):
    factors: tuple[Expr, ...]

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.factors

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Mul(tuple(children))


@dataclass(frozen=True, slots=True)
class Div(Expr):
    numerator: Expr
    denominator: Expr

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.numerator, self.denominator)

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Div(*children)


@dataclass(frozen=True, slots=True)
class Pow(Expr):
    base: Expr
    exponent: Expr

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.base, self.exponent)

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Pow(*children)


@dataclass(frozen=True, slots=True)
class Call(Expr):
    """A function, a comparison such as `<=`, a connective such as `and`, or a constant."""

    function: str
    arguments: tuple[Expr, ...] = ()

    @property
    def children(self) -> tuple[Expr, ...]:
        return self.arguments

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Call(self.function, tuple(children))


@dataclass(frozen=True, slots=True)
class Applied(Expr):
    """A measure or an abbreviation taken at a point: `calls(t)`, `D(s)`."""

    subject: Expr
    point: Expr

    @property
    def children(self) -> tuple[Expr, ...]:
        return (self.subject, self.point)

    def rebuilt(self, children: Sequence[Expr]) -> Expr:
        return Applied(*children)


@dataclass(frozen=True, slots=True)
class Loop:
    """The clause `for variable in low..high`. An `if` clause is its condition, an `Expr`."""

    variable: str
    low: Expr
    high: Expr


Clauses = tuple[Loop | Expr, ...]


@dataclass(frozen=True, slots=True)
class StateName:
    """A state as written: `S0`, `W[i + 1]`."""

    stem: str
    indices: tuple[Expr, ...] = ()


@dataclass(frozen=True, slots=True)
class Selection:
    """States, or with a `target` transitions, for each step of the clauses."""

    source: StateName
    target: StateName | None = None
    clauses: Clauses = ()


@dataclass(frozen=True, slots=True)
class Select(Expr):
    """A measure of some states or transitions: `probability(S1, S2)`."""

    function: str
    selections: tuple[Selection, ...]


@dataclass(frozen=True, slots=True)
class Line:
    """A line of the transition table. With a `clock`, `rate` is the branch's probability."""

    source: StateName
    target: StateName
    rate: Expr
    clock: str | None = None
    restarts: tuple[str, ...] = ()
    clauses: Clauses = ()


@dataclass(frozen=True, slots=True)
class Stages:
    """A formula with its abbreviations, each of which uses only earlier ones."""

    body: Expr
    where: tuple[tuple[str, Expr], ...] = ()

    def parts(self) -> list[Expr]:
        return [*(part for _, part in self.where), self.body]

    def names(self) -> set[str]:
        """The names that it uses and does not define."""
        used = set().union(*map(free_names, self.parts()))
        return used - {name for name, _ in self.where}

    def mapped(self, change: Callable[[Expr], Expr]) -> "Stages":
        return Stages(change(self.body), tuple((name, change(part)) for name, part in self.where))

    def pruned(self) -> "Stages":
        """Without the abbreviations that it does not use."""
        used, kept = free_names(self.body), []
        for name, part in reversed(self.where):
            if name in used:
                used |= free_names(part)
                kept.append((name, part))
        return Stages(self.body, tuple(reversed(kept)))

    def written_out(self) -> Expr:
        known: dict[str, Expr] = {}
        for name, part in self.where:
            known[name] = substitute(part, known)
        return substitute(self.body, known)


ZERO = Number(Fraction(0))
ONE = Number(Fraction(1))
INFINITY = Call("inf")
UNDEFINED = Call("undefined")
S = Name("s")
T = Name("t")


def walk(expr: Expr) -> Iterator[Expr]:
    """Every node, parents first and from left to right."""
    stack = [expr]
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(node.children))


def is_larger(expr: Expr, most: int) -> bool:
    """Whether a tree has more than so many nodes, without counting them all."""
    return next(islice(walk(expr), most, None), None) is not None


def depth(expr: Expr) -> int:
    levels, layer = 0, [expr]
    while layer:
        levels += 1
        layer = list({id(child): child for node in layer for child in node.children}.values())
    return levels


def binding(expr: Expr) -> tuple[str, tuple[int, ...]] | None:
    """The variable that a node binds, and the positions of the children that it reaches."""
    if isinstance(expr, Call) and expr.function in BINDERS:
        variable = expr.arguments[1]
        if isinstance(variable, Name):
            return variable.name, (0, 1, 2) if expr.function == "rootsum" else (0, 1)
    return None


def free_names(expr: Expr) -> set[str]:
    names: set[str] = set()
    stack = [expr]
    while stack:
        node = stack.pop()
        if isinstance(node, Name):
            names.add(node.name)
        elif bound := binding(node):
            variable, reach = bound
            for position, child in enumerate(node.children):
                names |= free_names(child) - ({variable} if position in reach else set())
        else:
            stack.extend(node.children)
    return names


def substitute(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """Replace free names, all at once, and change nothing else."""
    if isinstance(expr, Name):
        return values.get(expr.name, expr)
    if bound := binding(expr):
        variable, reach = bound
        inner = {name: values[name] for name in free_names(expr) - {variable} if name in values}
        brought = set().union(*map(free_names, inner.values()))
        if variable in brought:
            # The bound variable would capture a name that is brought in, so it gets another.
            inner[variable] = Name(fresh_name(variable, brought | free_names(expr)))
        pairs = enumerate(expr.children)
        return expr.rebuilt([substitute(c, inner if n in reach else values) for n, c in pairs])
    return expr.rebuilt([substitute(child, values) for child in expr.children])


def rewrite(expr: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Apply `rule` to every node, children first."""
    return rule(expr.rebuilt([rewrite(child, rule) for child in expr.children]))


def fresh_name(stem: str, taken: set[str] | frozenset[str]) -> str:
    while stem in taken:
        stem += stem[0]
    return stem
