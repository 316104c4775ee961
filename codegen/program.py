"""A formula as a list of single operations on a few registers, which every target prints."""

from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from ..symbolic.arithmetic.protocol import whole_exponent
from ..symbolic.notation.tree import ONE, Add, Div, Expr, Mul, Name, Neg, Number, Pow, Stages

_Operand = int | Expr
"""An earlier operation by its number, or a name or a number."""
_Operation = tuple[str | Expr, tuple[_Operand, ...]]
_NODES = {"+": Add, "*": Mul}


@dataclass(frozen=True)
class Program:
    steps: tuple[tuple[str, Expr], ...]
    """A register, and one operation to put in it. A register is used again once it is free."""
    result: Expr
    takes: frozenset[str]

    @property
    def registers(self) -> list[str]:
        return list(dict.fromkeys(register for register, _ in self.steps))


class _Graph:
    """Equal operations are one."""

    def __init__(self) -> None:
        self.numbers: dict[_Operation, int] = {}
        self.named: dict[str, _Operand] = {}
        self.takes: set[str] = set()

    def operation(self, kind: str | Expr, *operands: _Operand) -> int:
        if kind in _NODES and (kind, operands[::-1]) in self.numbers:
            operands = operands[::-1]
        return self.numbers.setdefault((kind, operands), len(self.numbers))

    def of(self, node: Expr) -> _Operand:
        match node:
            case Name(name):
                if name not in self.named:
                    self.takes.add(name)
                return self.named.get(name, node)
            case Number():
                return node
            case Add((first, *rest)):
                total = self.of(first)
                for term in rest:
                    sign, part = ("-", term.operand) if isinstance(term, Neg) else ("+", term)
                    total = self.operation(sign, total, self.of(part))
                return total
            case Mul(factors):
                return reduce(
                    lambda left, right: self.operation("*", left, right), map(self.of, factors)
                )
            case Div(above, below):
                return self.operation("/", self.of(above), self.of(below))
            case Pow(base, _) if 1 < (power := whole_exponent(node) or 0) <= 8:
                half = self.of(Pow(base, Number(Fraction(power // 2))) if power > 3 else base)
                square = self.operation("*", half, half)
                return self.operation("*", square, self.of(base)) if power % 2 else square
        return self.operation(
            node.rebuilt([ONE] * len(node.children)), *map(self.of, node.children)
        )


def program_of(stages: Stages, stem: str = "_") -> Program:
    graph = _Graph()
    for name, part in stages.where:
        graph.named[name] = graph.of(part)
    result = graph.of(stages.body)
    last_use = {x: n for n, (_, xs) in enumerate(graph.numbers) for x in xs if isinstance(x, int)}
    held: dict[int, Name] = {}
    free: list[Name] = []
    steps, count = [], 0
    for number, (kind, operands) in enumerate(graph.numbers):
        dying = [x for x in dict.fromkeys(operands) if isinstance(x, int) and last_use[x] == number]
        parts = [held[x] if isinstance(x, int) else x for x in operands]
        # The first operand's register takes the result where it can, so the step works in place.
        if kind in _NODES and dying and operands[0] != dying[0]:
            parts.reverse()
        free += [held.pop(x) for x in reversed(dying) if x != result]
        if not free:
            count += 1
            free.append(Name(f"{stem}{count}"))
        held[number] = free.pop()
        steps.append((held[number].name, _node(kind, parts)))
    return Program(
        tuple(steps), held[result] if isinstance(result, int) else result, frozenset(graph.takes)
    )


def _node(kind: str | Expr, parts: list[Expr]) -> Expr:
    if isinstance(kind, Expr):
        return kind.rebuilt(parts)
    if kind == "-":
        return Add((parts[0], Neg(parts[1])))
    return Div(*parts) if kind == "/" else _NODES[kind](tuple(parts))
