"""Reading a long formula, beside latex2sympy2."""

import random
from fractions import Fraction
from importlib.util import find_spec
from math import prod

from arithmetic import evaluate
from harness import BenchmarkError, Caps, Trial, measure, print_table, ratio_text, time_text

NAMES = [f"{letter}_{n}" for letter in ("alpha", "beta") for n in range(1, 7)]
POINT = {name: Fraction(n + 2, 7) for n, name in enumerate(NAMES)}


def terms_of(count: int) -> list[list[str]]:
    chooser = random.Random(0)
    return [chooser.sample(NAMES, 4) for _ in range(count)]


def text_of(count: int) -> str:
    products = (
        " ".join(f"\\{name[:-1]}{{{name[-1]}}}" for name in term) for term in terms_of(count)
    )
    return " + ".join(products)


def sojourn_reader(count: int) -> Trial:
    from sojourn.symbolic.notation.names import Scope
    from sojourn.symbolic.notation.printer import plain
    from sojourn.symbolic.notation.typeset import read_typeset

    text, scope = text_of(count), Scope(set(NAMES), closed=True)
    read_typeset("1 + 1", scope)
    return lambda: read_typeset(text, scope), lambda read: evaluate(plain(read.expr), POINT)


def peer_reader(count: int) -> Trial:
    from latex2sympy2 import latex2sympy
    from sympy.core.cache import clear_cache

    clear_cache()
    text = text_of(count)
    latex2sympy("1 + 1")
    return lambda: latex2sympy(text), lambda expr: Fraction(str(expr.subs(POINT)))


def run(caps: Caps) -> None:
    contestants = [(sojourn_reader, 200), (sojourn_reader, 2000), (peer_reader, 200)]
    outcomes = []
    for contestant, count in contestants[: 3 if find_spec("latex2sympy2") else 2]:
        outcome = measure(contestant, count, caps=Caps(6 * caps.seconds, caps.megabytes))
        right = sum(prod(map(POINT.__getitem__, term)) for term in terms_of(count))
        if not outcome.cap and outcome.answer != right:
            raise BenchmarkError(f"{contestant.__name__} misreads {count} terms")
        outcomes.append(outcome)
    short, long, *peer = outcomes
    against = [time_text(peer[0]), ratio_text(short, peer[0])] if peer else ["not installed", ""]
    rows = [["200", time_text(short), *against], ["2,000", time_text(long), "not run", ""]]
    print_table(["Terms", "Sojourn", "latex2sympy2", "Sojourn is faster"], rows)
    print(f"\nTen times the terms cost {long.seconds / short.seconds:.1f} times as much.")
