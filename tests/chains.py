"""Random chains for the property tests."""

from dataclasses import dataclass
from fractions import Fraction

import oracle
from hypothesis import strategies as st

import sojourn

RATES = ["a", "b", "c", "d", "2*a", "a + b", "p*c", "(1 - p)*c", "1/d", "3", "a*b/2"]
POSITIVE = st.fractions(Fraction(1, 20), 20, max_denominator=20)


@dataclass(frozen=True)
class Chain:
    lines: tuple
    initial: int
    up: tuple
    values: dict

    @property
    def states(self):
        return sorted({end for line in self.lines for end in line[:2]})

    def model(self, **keys):
        return sojourn.Model(list(self.lines), initial=self.initial, up=list(self.up), **keys)

    def rates(self):
        rates = {}
        for source, target, text in self.lines:
            rates[source, target] = rates.get((source, target), 0) + oracle.run(text, self.values)
        return rates

    def measures(self):
        return oracle.measures(self.rates(), self.states, self.initial, self.up)

    def arguments(self, model):
        return {name: self.values[name] for name in model.parameters}


@st.composite
def chains(draw, most=6, rates=RATES, zeros=False, connected=False):
    """Any graph: with loops, parallel arcs, absorbing and unreachable states, several classes."""
    size = draw(st.integers(2, most))
    ends = st.integers(0, size - 1)
    lines = draw(
        st.lists(st.tuples(ends, ends, st.sampled_from(rates)), min_size=2, max_size=2 * size)
    )
    if connected:
        lines += [(i, (i + 1) % size, draw(st.sampled_from(rates))) for i in range(size)]
    states = sorted({end for line in lines for end in line[:2]})
    up = draw(st.lists(st.sampled_from(states), unique=True))
    initial = draw(st.sampled_from(up if up and draw(st.integers(0, 5)) else states))
    if connected:
        initial, up = 0, list(range(draw(st.integers(1, size - 1))))
    number = st.one_of(POSITIVE, st.just(Fraction(0))) if zeros else POSITIVE
    values = {name: draw(number) for name in "abc"} | {"d": draw(POSITIVE)}
    values["p"] = Fraction(draw(st.integers(0, 2) if zeros else st.just(1)), 2 if zeros else 3)
    return Chain(tuple(lines), initial, tuple(up), values)
