"""Conclusions: trends, orderings and optima.

With neither `at` nor `over`, a conclusion is for all positive parameters. With either, it is for
the stated values and ranges, and the model's defaults for the rest.
"""

import random
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby, islice, pairwise, product

from .. import limits
from ..errors import SojournError, did_you_mean, located
from ..model.claims import Claim
from ..model.entries import Entry
from ..model.ranges import EVERY, Span, read_span
from ..model.system import VARIABLES, System
from ..notation.numbers import MP, inexact
from ..notation.reader import read_name
from ..notation.tree import Call, Expr, Name, free_names
from ..solve.evaluator import Evaluator, MissingError, Values, as_entry
from ..solve.profiles import Method, Profile, Sample, Term, best_point, profile, sample
from ..solve.sampling import is_inside, sample_points
from .comparison import with_distributions
from .figures import read_figure
from .findings import (
    Outcome,
    Sentence,
    Verdict,
    Witness,
    at_point,
    combined,
    told_apart,
    value_tree,
)
from .orders import gap_sign, slope_sign

_DIRECTIONS = {"rises": 1, "increases": 1, "falls": -1, "decreases": -1}
_PROVED = Outcome(
    Verdict.HOLDS, (("proved for all positive parameters, by the signs of its terms",),)
)
_TRIES = 120
_COARSE = 11


class _Scope:
    """Where a conclusion is claimed."""

    def __init__(self, system: System, claim: Claim) -> None:
        self.stated = "at" in claim.keys or "over" in claim.keys
        self.at = claim.named("at")
        self.over = claim.named("over")
        sizes = system.sizes
        self.spans = {n: read_span(e, sizes, whole=n in sizes) for n, e in self.over.items()}

    def others(self, name: str | None) -> list[dict[str, Entry | Fraction]]:
        """The values of everything but one variable, at each point that is checked."""
        grids = {n: span.grid(_COARSE) for n, span in self.spans.items() if n != name}
        points = list(islice(product(*grids.values()), limits.POINTS.most + 1))
        limits.POINTS.check(len(points))
        return [{**self.at, **dict(zip(grids, point, strict=True))} for point in points]

    def holds(self, name: str | None, methods: set[Method]) -> Outcome:
        span = self.spans.get(name or "", EVERY)
        if Method.GRID in methods and span.high is None:
            reason = (
                "it is so at every point tried, but no proof was found; state a range in `over`"
            )
            return Outcome(Verdict.UNDECIDED, ((reason,),))
        where: list[str | Expr] = []
        for other, entry in self.over.items():
            where += [" and ", Name(other), f" in {_shown(entry)}"]
        if name and name not in self.over:
            where += [" and ", "every positive ", Name(name)]
        coarse = any(s.listed is None for n, s in self.spans.items() if n != name)
        how = (
            "checked exactly, from the roots of the derivative,"
            if Method.EXACT in methods
            else "checked at each point"
        )
        if coarse or Method.GRID in methods:
            how = "checked on a grid, and not proved between its points,"
        return Outcome(Verdict.HOLDS, ((f"{how} for ", *(where[1:] or ["the stated values"])),))


def _shown(entry: Entry) -> str:
    return (
        entry.value
        if isinstance(entry.value, str)
        else ", ".join(str(e.value) for e in entry.items())
    )


def _variable(system: System, entry: Entry, measure: Entry) -> str:
    with located(entry.place):
        name = read_name(entry.text())
    known = {*system.parameters, *system.members.values(), *system.sizes, *VARIABLES}
    if name not in (known := known | free_names(system.read_measure(measure))):
        entry.fail(f'the model has no parameter "{name}".{did_you_mean(name, known)}')
    return name


def _guarded(check: Callable[[], Outcome]) -> Outcome:
    try:
        return check()
    except MissingError as error:
        return Outcome(Verdict.UNDECIDED, ((error.cause,),))


def check_trend(system: System, claim: Claim) -> Outcome:
    entry = claim.keys["trend"]
    words = [word for word in re.findall(r"\w+", entry.text()) if word not in ("then", "and")]
    if not words or not set(words) <= _DIRECTIONS.keys():
        entry.fail('a trend is "rises", "falls", or several in turn, as in "falls, then rises"')
    shape = [direction for direction, _ in groupby(map(_DIRECTIONS.__getitem__, words))]
    scope, evaluator = _Scope(system, claim), Evaluator(system)
    pairs = [
        (m, _variable(system, e, m))
        for m in claim.keys["measure"].items()
        for e in claim.keys["with"].items()
    ]
    checks = [partial(_guarded, partial(_trend, evaluator, scope, m, n, shape)) for m, n in pairs]
    return combined(checks, [(f"{m.value} with ", Name(name)) for m, name in pairs])


def _trend(
    evaluator: Evaluator, scope: _Scope, measure: Entry, name: str, shape: list[int]
) -> Outcome:
    system = evaluator.system
    if name in system.sizes and name not in scope.spans:
        measure.fail(f'give the values of the size "{name}", as in: over = {{ {name} = "1..9" }}')
    changed = {*scope.at, *scope.spans} & {*system.sizes, *system.clocks}
    if len(shape) == 1 and not changed:
        tied = {name: Entry(name, (name,), measure.origin)}
        whole = system.changed(tied) if name in system.members.values() else system
        if slope_sign(whole, whole.read_measure(measure), name) == shape[0]:
            return _PROVED
    if not scope.stated and len(shape) == 1:
        for trial, values in _trials([system], measure, name):
            term = Term(1, Evaluator(trial[0]), measure, values)
            at = values.get(name, Fraction(1))
            for factor in (2, Fraction(11, 10)):
                with suppress(SojournError):
                    found = Profile(
                        [sample([term], name, x) for x in (at, at * factor)], Method.LISTED
                    )
                    if wrong := _against(term, name, found, shape):
                        return wrong
        return _no_proof()
    methods = set()
    for others in scope.others(name):
        term = Term(1, evaluator, measure, others)
        found = profile([term], name, scope.spans.get(name, EVERY))
        if wrong := _against(term, name, found, shape):
            return wrong
        methods.add(found.method)
    return scope.holds(name, methods) if scope.stated else _no_proof()


def _no_proof() -> Outcome:
    reason = "neither a proof nor a counterexample was found; state a range in `over`"
    return Outcome(Verdict.UNDECIDED, ((reason,),))


def _direction(first: Sample, second: Sample) -> int | None:
    """None if rounding hides it."""
    if isinstance(first.value, Fraction) and isinstance(second.value, Fraction):
        return (second.value > first.value) - (second.value < first.value)
    gap = inexact(second.value) - inexact(first.value)
    return (
        None
        if MP.isnan(gap) or abs(gap) <= 10 * (first.error + second.error)
        else int(MP.sign(gap))
    )


def _against(term: Term, name: str, found: Profile, shape: list[int]) -> Outcome | None:
    steps = [(d, a, b) for a, b in pairwise(found.samples) if (d := _direction(a, b)) is not None]
    turns = [direction for direction, _ in groupby(step[0] for step in steps)]
    if turns == shape or (not steps and len(shape) == 1 and len(found.samples) == 2):
        return None
    if not steps:
        return Outcome(Verdict.UNDECIDED, (("its values are too few or too close to tell",),))
    if len(shape) > 1 and found.method is Method.GRID:
        return Outcome(Verdict.UNDECIDED, (("a grid does not show those turns",),))
    _, first, second = next((step for step in steps if step[0] != shape[0]), steps[0])
    first, second = (
        _rounded(term, name, first, second) if found.method is Method.EXACT else (first, second)
    )
    words = {1: "rises", -1: "falls", 0: "stays level"}
    point = _point(term, name)
    values = told_apart(first.value, second.value)
    sentence = (
        *at_point(point),
        *("it is ", values[0], " for ", _is(name, first.at)),
        *(" and ", values[1], " for ", _is(name, second.at)),
    )
    course = (f"over that range it {', then '.join(words[d] for d in turns[:6])}",)
    sentences = (sentence, course) if len(found.samples) > 2 or len(shape) > 1 else (sentence,)
    return Outcome(
        Verdict.DIFFERS, sentences, Witness({**point, name: second.at}, None, second.value)
    )


def _rounded(term: Term, name: str, first: Sample, second: Sample) -> tuple[Sample, Sample]:
    """Two short decimals between two roots, which show the same step."""
    for digits in range(1, 20):
        ends = [
            Fraction(f"{float(first.at + (second.at - first.at) * n / 4):.{digits}g}")
            for n in (1, 3)
        ]
        if first.at <= ends[0] < ends[1] <= second.at:
            return sample([term], name, ends[0]), sample([term], name, ends[1])
    return first, second


def _is(name: str, value: Fraction) -> Call:
    return Call("==", (Name(name), value_tree(value, 10)))


def _point(term: Term, name: str | None) -> dict[str, Fraction]:
    """The values at which a term is taken, with a family's in place of its members'."""
    system, measure, point = term.evaluator.setting(term.measure, term.values)
    used = system.chain_parameters | free_names(measure)
    shown = {}
    for parameter in used & point.keys():
        family = system.members.get(parameter, parameter)
        alike = all(
            point.get(m) == point[parameter] for m in used if system.members.get(m) == family
        )
        shown[family if alike else parameter] = point[parameter]
    sizes = {
        n: system.value_of(n, as_entry(n, v)) for n, v in term.values.items() if n in system.sizes
    }
    return {key: value for key, value in {**shown, **sizes}.items() if key != name}


def _trials(
    systems: Sequence[System], measure: Entry, name: str | None
) -> Iterator[tuple[list[System], dict[str, Fraction]]]:
    """Points at which to look for a counterexample: plain ones, and then ones far apart."""
    chooser = random.Random(0)
    names = {
        n for s in systems for n in (*s.chain_parameters, *free_names(s.read_measure(measure)))
    }
    tied = {member for member, family in systems[0].members.items() if family == name}
    slow = any(system.clockwork or len(system.states) > 20 for system in systems)
    for count, point in enumerate(
        islice(sample_points(systems[-1], names), _TRIES // (1 + 5 * slow))
    ):
        if count % 2 and count > 6:
            wide = {n: Fraction(10) ** chooser.randint(-3, 3) for n in sorted(point)}
            point = wide if is_inside(systems[-1], wide) else point
        trial = [with_distributions(s, count)[0] if s.general_clocks else s for s in systems]
        yield trial, {n: value for n, value in point.items() if n not in tied}


def check_order(system: System, claim: Claim) -> Outcome:
    """Each item of `order` is some settings, with a `variant` or a `measure` of its own if any."""
    items = claim.keys["order"].items()
    if len(items) < 2:
        claim.keys["order"].fail("`order` lists at least two cases, from the least to the greatest")
    scope, checks, names = _Scope(system, claim), [], []
    measures: list[Entry | None] = (
        [*claim.keys["measure"].items()] if "measure" in claim.keys else [None]
    )
    for measure in measures:
        cases = [_order_case(system, item, measure) for item in items]
        for n, pair in enumerate(pairwise(cases), 1):
            checks.append(partial(_guarded, partial(_ordered, scope, *pair)))
            prefix = f"{measure.value}, " if measure and measures[1:] else ""
            names.append((f"{prefix}cases {n} and {n + 1}",))
    return combined(checks, names)


def _order_case(system: System, item: Entry, measure: Entry | None) -> tuple[System, Entry]:
    settings = item.named()
    measure, variant = settings.pop("measure", measure), settings.pop("variant", None)
    if measure is None:
        item.fail("this case needs a `measure`, or the claim does")
    with located(item.place):
        return system.changed(settings, variant.text() if variant else None), measure


def _ordered(scope: _Scope, lesser: tuple[System, Entry], greater: tuple[System, Entry]) -> Outcome:
    sides = [(system, system.read_measure(measure)) for system, measure in (lesser, greater)]
    if (
        not {*scope.at, *scope.spans} & {*lesser[0].sizes, *lesser[0].clocks}
        and gap_sign(*sides) == 1
    ):
        return _PROVED

    def terms(evaluators: Sequence[Evaluator], values: Values) -> list[Term]:
        return [
            Term(
                sign,
                e,
                case[1],
                {
                    n: v
                    for n, v in values.items()
                    if n not in e.system.settings or n in e.system.parameters
                },
            )
            for sign, e, case in zip((-1, 1), evaluators, (lesser, greater), strict=True)
        ]

    if not scope.stated:
        for systems, values in _trials([lesser[0], greater[0]], greater[1], None):
            with suppress(SojournError):
                if wrong := _not_less(terms(list(map(Evaluator, systems)), values)):
                    return wrong
        return _no_proof()
    evaluators = [Evaluator(lesser[0]), Evaluator(greater[0])]
    name = next((n for n, span in scope.spans.items() if span.listed is None), None)
    methods = set()
    for others in scope.others(name):
        points = [others]
        if name:
            found = profile(terms(evaluators, others), name, scope.spans[name])
            # At a rate of zero the two cases may well meet.
            points = [{**others, name: s.at} for s in found.samples if s.at or s.value]
            methods.add(found.method if scope.spans[name].high is not None else Method.GRID)
        for point in points:
            if wrong := _not_less(terms(evaluators, point)):
                return wrong
    return scope.holds(name, methods)


def _not_less(terms: Sequence[Term]) -> Outcome | None:
    samples = []
    for term in terms:
        value, error = term.evaluator.estimate(term.evaluator.setting(term.measure, term.values))
        samples.append(Sample(Fraction(0), value, abs(inexact(value)) * error))
    if _direction(*samples) in (1, None):
        return None
    point = {**_point(terms[0], None), **_point(terms[1], None)}
    first, second = told_apart(samples[0].value, samples[1].value)
    sentence = (*at_point(point), "the first gives ", first, " and the second ", second)
    return Outcome(Verdict.DIFFERS, (sentence,), Witness(point, None, samples[1].value))


def check_optimum(system: System, claim: Claim) -> Outcome:
    sense = {"max": 1, "min": -1}.get(claim.keys["optimum"].text()[:3])
    scope = _Scope(system, claim)
    if sense is None or len(scope.spans) != 1:
        claim.keys["optimum"].fail('an optimum is "max" or "min", with one variable in `over`')
    ((name, span),) = scope.spans.items()
    term = Term(sense, Evaluator(system), claim.keys["measure"], scope.at)
    items = claim.keys["best"].items()
    for item in (item for item in items if name not in item.named()):
        item.fail(f"give the best value, as in: best = {{ {name} = 6 }}")
    checks = [
        partial(_guarded, partial(_optimum, scope, term, name, span, item.named()))
        for item in items
    ]
    return combined(checks, [_stated(item) for item in items])


def _stated(item: Entry) -> Sentence:
    values = (Call("==", (Name(n), _as_written(e))) for n, e in item.named().items())
    return ("the case ", *[part for value in values for part in (", ", value)][1:])


def _as_written(entry: Entry) -> Expr:
    return replace(entry, value=str(entry.value)).maths()


def _optimum(
    scope: _Scope, term: Term, name: str, span: Span, best: Mapping[str, Entry]
) -> Outcome:
    term = term._replace(values={**term.values, **{n: e for n, e in best.items() if n != name}})
    figure, found = read_figure(best[name]), best_point(term, name, span)
    claimed, top = (sample([term], name, at) for at in (figure.value, found.at))
    inside = span.low <= figure.value and (span.high is None or figure.value <= span.high)
    near = (
        span.listed is None
        and figure.fits(found.at)
        and not (span.high is None and found.on_boundary)
    )
    if inside and (near or (_direction(claimed, top) == 0 and span.high is not None)):
        return scope.holds(name, {found.profile.method})
    if inside and _direction(claimed, top) != 1:
        return Outcome(Verdict.UNDECIDED, (("the curve is too flat there to tell",),))
    values = told_apart(term.sign * claimed.value, found.value)
    edge = ", at the end of the range" * found.on_boundary
    sentence: Sentence = (
        *("it is ", values[0], " for ", _is(name, figure.value)),
        *(" and ", values[1], " for ", _is(name, found.at), edge),
    )
    witness = Witness(
        {**_point(term, name), name: found.at}, term.sign * claimed.value, found.value
    )
    return Outcome(Verdict.DIFFERS, (sentence,), witness)
