"""Balance, differential and Laplace equations, and any other equation between measures.

An equation holds if it is true of the model's solution, however it is arranged.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from ..arithmetic.budget import Budget
from ..arithmetic.expanded import simplified
from ..arithmetic.identity import bounded, is_zero
from ..arithmetic.protocol import compute
from ..arithmetic.residues import Residues
from ..errors import BudgetError, UnreadableError
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.equations import generator
from ..model.system import System
from ..notation import algebra
from ..notation.tree import (
    ONE,
    ZERO,
    Add,
    Applied,
    Call,
    Expr,
    Indexed,
    Mul,
    Name,
    Neg,
    S,
    Stages,
    binding,
    free_names,
    rewrite,
    walk,
)
from .cases import Case, index_values, read_clauses
from .comparison import compare
from .every_size import EverySize, declared_sizes
from .findings import Outcome, Sentence, Verdict, combined
from .formulas import clauses_of, loop_variables
from .linear import Key, Slot, coefficients
from .over_cases import in_every_case, typical_failure, with_reach, with_repair
from .printed import Reading
from .symbols import Symbols

_D = r"(?:d|\\partial|\\mathrm\{d\}|\{\\rm d\})"
_DERIVATIVE = re.compile(
    rf"\\[dt]?frac\s*\{{\s*{_D}(?P<of>(?:[^{{}}]|\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}})*)\}}"
    rf"\s*\{{\s*{_D}\s*t\s*\}}|(?<![A-Za-z\\])d(?P<plain>\s*[\w\[\],+ -]*?(?:\(t\))?)\s*/\s*dt\b"
)
_SLOPE = Name("ddt")
_GAP = r"(?:[\s$&]|\\q?quad|\\[,; ]|\\text\{\s*for\s*\}|\\forall)*"
_TERM = r"[^,;=$\\]+?"
_LISTED = re.compile(
    rf"(?:[,;]|\\q?quad){_GAP}(?P<index>[a-z])\s*=\s*(?P<low>{_TERM})\s*,(?:(?P<next>{_TERM}),)?"
    rf"(?:{_TERM},)?\s*(?:\.\.\.|…|\\[lc]?dots)\s*,?\s*(?P<high>{_TERM})[\s$.]*(?=\\end|$)"
)
_BETWEEN = re.compile(
    rf"(?:[,;]|\\q?quad){_GAP}(?P<low>{_TERM})\s*(?:\\leq?|≤|<=)\s*(?P<index>[a-z])\s*"
    rf"(?:\\leq?|≤|<=)\s*(?P<high>{_TERM})[\s$.]*(?=\\end|$)"
)
_SIDES = ("the left side is ", " and the right side is ")
_MOST_NAMED = 4


def check_equations(system: System, claim: Claim, asked: Sequence[str]) -> Outcome:
    sizes = EverySize(system, claim, declared_sizes(system, claim, asked))
    texts = [line for item in claim.keys["equation"].items() for line in equation_lines(item)]
    return combined([partial(_check, sizes, entry) for entry in texts], "equation")


def equation_lines(entry: Entry) -> Iterator[Entry]:
    """Each equation of a block. A line that starts with a sign, or has no =, goes on."""
    lines: list[str] = []
    for line in re.split(r"\\\\|\n", entry.text()):
        bare = re.sub(r"_\{[^{}]*\}|\\q?quad|[\s&$]", "", line)
        new = "=" in bare and not bare.startswith("=") and not (_LISTED.match(f",{line}"))
        new = new and not (bare.startswith(("+", "-")) and (_LISTED.search(line) or not lines))
        if not lines or (new and "=" in re.sub(r"_\{[^{}]*\}", "", lines[-1])):
            lines.append(line)
        else:
            lines[-1] += (
                f"{',' * bool(_LISTED.match(f',{line}') and ',' not in lines[-1][-3:])} {line}"
            )
    return (replace(entry, value=line) for line in lines)


def _check(sizes: EverySize, entry: Entry) -> Outcome:
    system, claim = sizes.system, sizes.claim
    text, clauses = entry.text(), clauses_of(system, claim)
    if found := _LISTED.search(text) or _BETWEEN.search(text):
        clauses += read_clauses(replace(entry, value=_loop(found)), system)
        text = text[: found.start()] + text[found.end() :]
    text = _DERIVATIVE.sub(lambda d: rf"\mathrm{{ddt}} {d['of'] or d['plain'] or ''} ", text)
    letters = (claim.text("probability") or "P p pi").split()
    symbols = Symbols(system, claim.named("symbols"), letters)
    reading = Reading(system, claim, symbols, [_SLOPE.name], loop_variables(clauses))
    indices = {*loop_variables(clauses), *system.sizes}
    sides = [
        rewrite(side, lambda node: _differentiated(_reaching(node, indices)))
        for side in reading.sides(replace(entry, value=text))
    ]
    if len(sides) < 2:
        raise UnreadableError("an equation needs an equals sign")
    if any(_SLOPE in walk(side) for side in sides):
        raise UnreadableError("d/dt must stand just before a probability or a measure")
    symbols.in_time = any(_name(node).endswith("_prime") for side in sides for node in walk(side))
    cases: list[Case] = []
    for sized in sizes.systems():
        own = symbols if sized is system else Symbols(sized, claim.named("symbols"), letters)
        own.in_time = symbols.in_time
        cases += (
            Case(sized, values, None, own, sizes.free) for values in index_values(sized, clauses)
        )
    for pair in pairwise(sides):
        printed = reading.whole(Call("==", pair))
        if sizes.free:
            # Its states must exist at the file's size. At a smaller one it may not apply.
            cases = [case for case in cases if _applies(case, printed, system)]
        outcome, failed = in_every_case(cases, printed, _compared)
        outcome = replace(outcome, printed=printed)
        if failed and outcome.verdict is Verdict.DIFFERS and not claim.text("garbled"):
            failed = typical_failure(failed, cases, printed, _compared)
            outcome = with_repair(outcome, [failed, *cases], printed, _says_something)
            wrong = [] if outcome.repair else _wrong_terms(failed, printed) or []
            return replace(outcome, sentences=(*outcome.sentences, *wrong))
        if outcome.verdict is not Verdict.HOLDS:
            break
    return with_reach(outcome, sizes, cases)


def _applies(case: Case, printed: Stages, own: System) -> bool:
    try:
        case.resolved(printed)
    except UnreadableError:
        if case.system is own:
            raise
        return False
    return True


def _loop(found: re.Match[str]) -> str:
    index, low, high = (re.sub(r"[{}]", "", found[key]) for key in ("index", "low", "high"))
    following = found.groupdict().get("next")
    step = f" if mod({index} - ({low}), {following} - ({low})) = 0" if following else ""
    return f"{index} in {low}..{high}{step}"


def _name(node: Expr) -> str:
    return node.name if isinstance(node, Name) else node.family if isinstance(node, Indexed) else ""


def _reaching(node: Expr, indices: set[str]) -> Expr:
    """In (Σᵢ aᵢ)·Pᵢ, where i has no other meaning, the sum can only be meant to reach Pᵢ."""
    for n, factor in enumerate(node.factors if isinstance(node, Mul) else ()):
        if isinstance(factor, Call) and factor.function == "sum" and (bound := binding(factor)):
            rest = node.children[n + 1 :]
            if bound[0] not in indices and any(bound[0] in free_names(part) for part in rest):
                whole = factor.rebuilt([Mul((factor.arguments[0], *rest)), *factor.arguments[1:]])
                return Mul((*node.children[:n], whole)) if n else whole
    return node


def _differentiated(node: Expr) -> Expr:
    """d/dt acts on the symbol after it, also from within a bracket: (d/dt + λ)P(t)."""
    if not isinstance(node, Mul):
        return node
    *front, operator, last = node.factors
    subject = last.subject if isinstance(last, Applied) else last
    if not _name(subject) or not (operator == _SLOPE or _SLOPE in operator.children):
        return node
    marked = f"{_name(subject)}_prime"
    primed = Indexed(marked, subject.children) if subject.children else Name(marked)
    result: Expr = Applied(primed, last.point) if isinstance(last, Applied) else primed
    if isinstance(operator, Add):
        others = algebra.add(term for term in operator.terms if term != _SLOPE)
        result = Add((result, Mul((others, last))))
    elif operator != _SLOPE:
        return node
    return Mul((*front, result)) if front else result


def _compared(case: Case, printed: Stages) -> Outcome:
    if _wrong_terms(case, printed) == []:
        return Outcome(Verdict.HOLDS)
    left, right = (
        case.resolved(Stages(side, printed.where).pruned()) for side in printed.body.children
    )
    return compare(case.system, right.written_out(), left, _SIDES)


def _says_something(case: Case, printed: Stages) -> Outcome:
    """An edit that makes the two sides the same text mends nothing."""
    if is_zero(Stages(_residual(case, printed)), Budget()):
        return Outcome(Verdict.UNDECIDED)
    return _compared(case, printed)


def _residual(case: Case, printed: Stages) -> Expr:
    left, right = printed.body.children
    return bounded(case.marked(Stages(Add((right, Neg(left))), printed.where)), Budget())


def _wrong_terms(case: Case, printed: Stages) -> list[Sentence] | None:
    """Where it departs from the nearest equation of a state; None if it is like none of them."""
    system = case.system
    try:
        residual = _residual(case, printed)
    except BudgetError:
        return None
    found = case.symbols.found
    slots = {n: Slot((u.state, u.domain)) for n, u in found.items() if u.state is not None}
    if system.clockwork or free_names(residual) & {
        n.name for n in found.keys() - slots.keys() if isinstance(n, Name)
    }:
        return None
    terms = coefficients(rewrite(residual, lambda n: slots.get(n, n) if isinstance(n, Name) else n))
    domains = {"t" if key[1] == "slope" else key[1] for key in terms or () if key}
    if not terms or len(domains) != 1 or "fixed" in domains:
        return None
    domain, residues = domains.pop(), Residues("terms", bits=64)
    options: list[tuple[int, int, int, dict[Key, Expr], list[Key], dict[Key, Add]]] = []
    try:
        for state in sorted({key[0] for key in terms if key}):
            right = _equation_of(system, state, domain)
            shared = [key for key in terms if key in right and compute(terms[key], residues)]
            for scale in [ONE, Neg(ONE), *(algebra.div(terms[k], right[k]) for k in shared)]:
                scaled = {key: algebra.mul([scale, weight]) for key, weight in right.items()}
                gaps = {
                    k: Add((terms.get(k, ZERO), Neg(scaled.get(k, ZERO))))
                    for k in {**terms, **scaled}
                }
                wrong = [key for key, gap in gaps.items() if compute(gap, residues)]
                options.append((len(wrong), len(options), state, scaled, wrong, gaps))
    except ZeroDivisionError:
        return None
    _, _, state, scaled, wrong, gaps = min(options)
    if not wrong:
        return [] if all(is_zero(Stages(gap), Budget()) for gap in gaps.values()) else None
    if len(wrong) > min(_MOST_NAMED, len(scaled) - 1):
        return None
    lead = f"with all terms on the right, in the equation of {system.states[state]} "
    sides = ([simplified(side.get(key, ZERO)) for side in (terms, scaled)] for key in wrong)
    return [
        (lead * (key == wrong[0]), _subject(system, key), " is ", given, " and should be ", right)
        for key, (given, right) in zip(wrong, sides, strict=True)
    ]


def _subject(system: System, key: Key) -> str:
    if key is None:
        return "the constant term"
    return (
        f"the coefficient of {'the derivative of ' * (key[1] == 'slope')}P({system.states[key[0]]})"
    )


def _equation_of(system: System, state: int, domain: str) -> dict[Key, Expr]:
    """The terms of a state's forward equation, whose sum is zero."""
    flows = generator(system).items()
    terms: dict[Key, Expr] = {(i, domain): rate for (i, j), rate in flows if j == state}
    if domain == "t":
        terms[state, "slope"] = Neg(ONE)
    if domain == "s":
        terms[state, domain] = algebra.add([terms.get((state, domain), ZERO), Neg(S)])
        terms |= {None: ONE} if state == system.initial else {}
    return terms
