"""Reading a printed formula together with its abbreviations."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from .. import limits
from ..errors import UnreadableError, located
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.system import System
from ..notation.macros import expand_macros
from ..notation.names import Scope
from ..notation.reader import read_name
from ..notation.tree import (
    INFINITY,
    ZERO,
    Applied,
    Call,
    Expr,
    Mul,
    Name,
    Neg,
    Stages,
    binding,
    free_names,
    fresh_name,
    is_larger,
    rewrite,
    substitute,
    walk,
)
from ..notation.typeset import Typeset, read_sides, read_typeset
from .cases import inlined
from .roots import mark_differences, over_roots, read_polynomial
from .symbols import Symbols

_SUMMED = re.compile(r"\\(?:sum|prod)(?:\\limits)?\s*_\s*\{\s*([A-Za-z])\s*=")
_FUNCTION = re.compile(r"(.*?)\s*\(\s*(\w+)\s*\)\s*")


@dataclass(frozen=True)
class Printed:
    stages: Stages
    """The formula as it stands, with the abbreviations that it uses."""
    approximate: bool


class LooseIndexError(UnreadableError):
    """A formula that can be set in type, though it has no value."""

    def __init__(self, cause: str, stages: Stages) -> None:
        super().__init__(cause)
        self.stages = stages


class Reading:
    """Reads the maths of one claim. Its methods raise `UnreadableError` for what is unclear."""

    def __init__(
        self,
        system: System,
        claim: Claim,
        symbols: Symbols,
        others: Collection[str] = (),
        indices: Collection[str] = (),
    ) -> None:
        self.claim = claim
        self.latex = "formula" not in claim.keys
        self.sources: dict[str, str] = {}
        """The text of each abbreviation that has been read, and under "" that of the formula."""
        self._written: dict[str, Entry] = {}
        self._variables: dict[str, str] = {}
        """For an abbreviation that is a function, such as D(s), its variable."""
        self._parts: dict[str, Expr] = {}
        self._open: list[str] = []
        tables = claim.tables("macros")
        self._macros = {key.lstrip("\\"): e.text() for table in tables for key, e in table.items()}
        base = system.scope
        for table in claim.tables("where"):
            self._declare(table, base)
        entries = [*self._written.values(), *claim.keys[claim.kind].items()]
        summed = {name for entry in entries for name in _SUMMED.findall(str(entry.value))}
        running = {*indices, *(summed - set(base.names))}
        unknowns = symbols.names - self._written.keys()
        self.scope = replace(
            base,
            names={*base.names, *others, *running, *self._written.keys() - self._variables.keys()},
            sizes={*base.sizes, *running},
            families={*base.families, *symbols.families},
            callables={*base.callables, *self._variables, *unknowns},
            unknowns=unknowns,
            aliases=_aliases(claim),
            closed=True,
        )
        self._loose = running - set(indices)

    def _declare(self, table: Mapping[str, Entry], base: Scope) -> None:
        seen = set()
        for key, entry in table.items():
            function = _FUNCTION.fullmatch(key)
            with located(entry.place):
                name = read_name(function[1] if function else key)
            if name in base.names or name in base.callables or name in seen:
                entry.fail(f'"{name}" is already a name, so it cannot be an abbreviation')
            seen.add(name)
            self._written[name] = entry
            self._variables.pop(name, None)
            if function:
                self._variables[name] = function[2]

    def sides(self, entry: Entry) -> list[Expr]:
        with located(entry.place):
            return read_sides(self._expanded(entry.text()), self.scope, latex=True)

    def _expanded(self, text: str) -> str:
        return expand_macros(text, self._macros) if self._macros else text

    def formula(self, entry: Entry) -> Printed:
        if "roots" in self.claim.keys:
            return self._with_roots(entry)
        typeset = self.typeset(entry, self.scope)
        return Printed(self.whole(typeset.expr), typeset.approximate)

    def whole(self, expr: Expr) -> Stages:
        """A formula with its abbreviations, in which a sum runs over every index."""
        stages = self.with_abbreviations(expr)
        for index in sorted(self._loose):
            holders = {index}
            for name, part in (*stages.where, ("", stages.body)):
                if index in free_names(inlined(replace(stages, body=part), holders).body):
                    holders.add(name)
            for name in sorted(free_names(stages.body) & holders) if "" in holders else ():
                subject = (
                    f"{name} depends on {index}" if name != index else f"it has an index {index}"
                )
                raise LooseIndexError(f"{subject}, and no sum runs over {index} there", stages)
        return stages

    def typeset(self, entry: Entry, scope: Scope, name: str = "") -> Typeset:
        if not isinstance(entry.value, str):
            return Typeset(entry.maths(scope), approximate=False)
        with located(entry.place):
            self.sources[name] = text = self._expanded(entry.value)
            return read_typeset(text, scope, latex=self.latex)

    def with_abbreviations(self, expr: Expr) -> Stages:
        body = self._unfolded(expr)
        parts: dict[str, Expr] = {}
        wanted = sorted(free_names(body) & self._written.keys())
        for name in wanted:
            if name not in parts:
                parts[name] = self._part(name)
                wanted.extend(sorted(free_names(parts[name]) & self._written.keys()))
        uses = {name: sorted(free_names(part) & parts.keys()) for name, part in parts.items()}
        try:
            order = list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            raise _circle(error.args[1]) from None
        return Stages(body, tuple((name, parts[name]) for name in order))

    def _part(self, name: str) -> Expr:
        if name in self._open:
            raise _circle([*self._open[self._open.index(name) :], name])
        if name not in self._parts:
            scope = replace(self.scope, names={*self.scope.names, self._variables.get(name, "s")})
            try:
                expr = self.typeset(self._written[name], scope, name).expr
            except UnreadableError as error:
                raise UnreadableError(f"in {name}, {error.cause}") from None
            self._open.append(name)
            limits.NESTING.check(len(self._open))
            self._parts[name] = self._unfolded(expr)
            self._open.pop()
        return self._parts[name]

    def _unfolded(self, expr: Expr) -> Expr:
        """D(s) is the abbreviation D. At another point, or under a star, D is written out."""

        def at(name: str, point: Expr) -> Expr:
            whole = self.with_abbreviations(self._part(name)).written_out()
            limits.TERMS.check(float("inf") if is_larger(whole, limits.TERMS.most) else 0)
            return substitute(whole, {self._variables[name]: point})

        def rule(node: Expr) -> Expr:
            match node:
                case Applied(Name(name), point) if name in self._variables:
                    own = point == Name(self._variables[name]) and self._variables[name] in "st"
                    return Name(name) if own and not bound else at(name, point)
                case Call(name, (point,)) if name.removesuffix("_star") in self._variables:
                    u = Name(fresh_name("u", {*self.scope.names, *free_names(point)}))
                    body = Mul((Call("exp", (Neg(Mul((point, u))),)), at(name[:-5], u)))
                    return Call("integral", (body, u, ZERO, INFINITY))
            return node

        bound = any((b := binding(node)) and b[0] in "st" for node in walk(expr))
        return rewrite(expr, rule) if self._variables else expr

    def _with_roots(self, entry: Entry) -> Printed:
        """A formula in the roots s₁, s₂, … of a stated polynomial."""
        scope = replace(self.scope, families={*self.scope.families, "s", "Pi"})
        typeset = self.typeset(replace(entry, value=mark_differences(entry.text())), scope)
        equation = self.claim.keys["roots"]
        with located(equation.place):
            polynomial = read_polynomial(equation.text(), self.scope, latex=self.latex)
        whole = self.with_abbreviations(polynomial).written_out()
        expr = over_roots(self.with_abbreviations(typeset.expr), whole, self.scope.names)
        return Printed(expr, typeset.approximate)


def _circle(names: list[str]) -> UnreadableError:
    return UnreadableError(f"these abbreviations define each other: {' → '.join(names)}")


def _aliases(claim: Claim) -> Mapping[str, str]:
    aliases = {}
    for name, entry in claim.named("aliases").items():
        with located(entry.place):
            aliases[name] = "inf" if entry.value in ("inf", "∞") else read_name(entry.text())
    return aliases
