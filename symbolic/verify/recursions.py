"""Renewal recursions, such as A₀(t) = M₀(t) + q₀₁(t) © A₁(t).

Aᵢ is the claim's measure for a process that starts afresh in the state i. Both sides are
transformed, which makes each convolution a product.
"""

import re
from dataclasses import replace
from functools import partial

from ..arithmetic.budget import Budget
from ..arithmetic.expanded import simplified
from ..arithmetic.identity import is_zero
from ..arithmetic.staged import Record, Step
from ..errors import BudgetError, UnreadableError
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.quantities import Transform
from ..model.system import System
from ..notation import algebra
from ..notation.tree import (
    INFINITY,
    ONE,
    ZERO,
    Add,
    Applied,
    Call,
    Div,
    Expr,
    Indexed,
    Mul,
    Name,
    Neg,
    S,
    Stages,
    T,
    free_names,
    rewrite,
    walk,
)
from ..runtime.chain import amounts_of
from ..solve.chains import chain_in, explained
from .cases import Case
from .comparison import compare
from .equations import equation_lines
from .findings import Outcome, Sentence, Verdict, combined
from .linear import Key, Slot, coefficients
from .printed import Reading
from .symbols import Symbols

_ORDINARY = re.compile(r"©|⊙|⊗|⊛|\\(?:odot|otimes|copyright|circledast|textcircled\{c\})(?![a-z])")
_STIELTJES = re.compile(r"Ⓢ|ⓢ|\\(?:circledS|textcircled\{[sS]\})(?![a-z])")
_SIGNS: dict[Expr, Expr] = {Name("conv"): ONE, Name("sconv"): S}
"""What each kind of convolution adds to the product of the transforms."""
_LEFT = re.compile(r"[\s$&]*(?:\\begin\{\w+\*?\}\s*)?(?P<letter>[A-Za-z])(?=[_^])")
_LABEL = r"\s*\^\s*(?:[A-Za-z]|\{\s*[A-Za-z]+\s*\})"
_SIDES = ("the transform of the left side is ", " and that of the right side is ")


def check_recursions(system: System, claim: Claim) -> Outcome:
    entry = claim.keys["measure"]
    curve = system.measure(Call("laplace", (entry.maths(system.scope),)))
    if not isinstance(curve, Transform):
        entry.fail("a recursion needs a measure that is one function of time")
    texts = [line for item in claim.keys["recursion"].items() for line in equation_lines(item)]
    return combined([partial(_check, system, claim, curve, line) for line in texts], "equation")


def _check(system: System, claim: Claim, curve: Transform, entry: Entry) -> Outcome:
    if not (left := _LEFT.match(entry.text())):
        raise UnreadableError("a recursion starts with the function of one state, such as A_0(t)")
    # A letter above a function, as in Bᵢᴿ, is a label and no power.
    text = re.sub(rf"([A-Z]_(?:\w|\{{\w+\}})){_LABEL}(?=\s*\()", r"\1", entry.text())
    text = _ORDINARY.sub(r" \\mathrm{conv} ", _STIELTJES.sub(r" \\mathrm{sconv} ", text))
    symbols = Symbols(system, {}, [left["letter"]])
    reading = Reading(system, claim, symbols, ["conv", "sconv"])
    sides = reading.sides(replace(entry, value=text))
    if len(sides) != 2:
        raise UnreadableError("a recursion has one equals sign")
    case = Case(system, {}, None, symbols)

    def slot(node: Expr) -> Expr:
        if isinstance(node, Applied) and isinstance(node.subject, Indexed) and node.point == T:
            state = symbols.found[symbols.marked(algebra.instantiate(node, system.sizes))].state
            if state is None:
                raise UnreadableError("a recursion needs gamma(stages, rate) in place of erlang")
            return Slot((state, "s"))
        return node

    def linear(side: Expr) -> dict[Key, Expr]:
        whole = reading.with_abbreviations(rewrite(side, slot)).written_out()
        terms = coefficients(_transformed(whole))
        if terms is None:
            raise UnreadableError("the unknown functions must each follow a convolution sign")
        return {key: case.resolved(Stages(weight)).body for key, weight in terms.items()}

    def whole(terms: dict[Key, Expr]) -> Expr:
        parts = (
            algebra.mul([w, replace(curve, start=key[0]) if key else ONE])
            for key, w in terms.items()
        )
        return algebra.add(parts)

    own, terms = map(linear, sides)
    if len(own) != 1 or not (key := next(iter(own))) or own[key] != ONE:
        raise UnreadableError("a recursion has the function of one state alone on its left")
    wrong = _wrong_terms(system, curve, key[0], terms, left["letter"])
    if wrong == []:
        return Outcome(Verdict.HOLDS)
    outcome = compare(system, whole(terms), Stages(whole(own)), _SIDES)
    if outcome.verdict is not Verdict.DIFFERS:
        return outcome
    return replace(outcome, sentences=(*outcome.sentences, *(wrong or ())))


def _transformed(node: Expr) -> Expr:
    if not any(isinstance(part, Slot) or part in _SIGNS for part in walk(node)):
        if "t" not in free_names(node):
            return Div(node, S)
        return Call("integral", (Mul((Call("exp", (Neg(Mul((S, T))),)), node)), T, ZERO, INFINITY))
    if isinstance(node, Add | Neg):
        return node.rebuilt([_transformed(child) for child in node.children])
    if isinstance(node, Slot):
        return node
    factors = node.factors if isinstance(node, Mul) else ()
    for n, factor in enumerate(factors):
        if factor in _SIGNS and 0 < n < len(factors) - 1:
            halves = (_transformed(algebra.mul(half)) for half in (factors[:n], factors[n + 1 :]))
            return algebra.mul([_SIGNS[factor], *halves])
    if factors and not any("t" in free_names(factor) for factor in factors[:-1]):
        return Mul((*factors[:-1], _transformed(factors[-1])))
    raise UnreadableError("a convolution sign, such as © or \\odot, should join two functions of t")


def _wrong_terms(
    system: System, curve: Transform, state: int, terms: dict[Key, Expr], letter: str
) -> list[Sentence] | None:
    """Where it departs from the model's recursion; None if the two cannot be compared."""
    if state in curve.until:
        return None
    record = Record(system.scope.names)
    with explained(system):
        period = chain_in(system, record).period(state, curve.until, s := record.atom(S))
    whole = record.total([*period.exits.values(), s * record.total(list(period.times.values()))])
    pairs = zip(curve.weights, curve.tallies, strict=True)
    gain = record.total([record.atom(w) * a for w, t in pairs for a in amounts_of(period, t)])
    counted = any(j in tally.states for j in curve.until for tally in curve.tallies)
    ended = set() if counted else curve.until
    parts: dict[Key, Step] = {None: gain / s**curve.order if curve.order else gain}
    parts |= {(j, "s"): weight for j, weight in period.exits.items() if j not in ended}
    sentences: list[Sentence] = []
    try:
        for key in {**parts, **{k: None for k in terms if not k or k[0] not in ended}}:
            where, (tree,) = record.express([parts.get(key, record.zero) / whole])
            right, given = (
                simplified(Stages(tree, where).written_out()),
                simplified(terms.get(key, ZERO)),
            )
            if is_zero(Stages(Add((right, Neg(given)))), Budget()):
                continue
            if key and given == ZERO:
                arrow = f"{system.states[state]} → {system.states[key[0]]}"
                sentences.append((f"it leaves out the transition {arrow}",))
            else:
                role = (
                    f"the kernel before {letter}({system.states[key[0]]})"
                    if key
                    else "the term with no convolution"
                )
                sentences.append(
                    (
                        f"{role} has the transform ",
                        given,
                        ", and should have ",
                        _plainest(system, state, right),
                    )
                )
    except (BudgetError, ZeroDivisionError):
        return None
    return sentences


def _plainest(system: System, state: int, right: Expr) -> Expr:
    """The integral of one clock's density and the others' survival, if that is what this is."""
    clocks = sorted({t.clock for _, t in system.leaving[state] if t.clock})
    for clock in clocks if system.general_clocks else ():
        others = (Call(f"{other}_bar", (T,)) for other in clocks if other != clock)
        plain = _transformed(algebra.mul([Call(clock, (T,)), *others]))
        if is_zero(Stages(Add((system.resolver.resolve(plain), Neg(right)))), Budget()):
            return plain if len(clocks) > 1 else right
    return right
