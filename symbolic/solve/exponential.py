"""Values in time to many digits, by FLINT's matrix exponential, which bounds its own error."""

from collections.abc import Sequence
from fractions import Fraction

from flint import arb, arb_mat, ctx

from ..notation.numbers import MP, Value, ball, inexact, midpoint

_RETRIES = 3


def precise_in_time(
    size: int,
    arcs: Sequence[tuple[int, int]],
    rates: Sequence[Value],
    rewards: Sequence[Value],
    t: Value,
    order: int,
) -> Value:
    """What `runtime.transient.in_time` gives, for one point and to the precision of `MP`."""
    if not t:
        return Fraction(0) if order else rewards[0]
    precision = MP.prec + 64 + 2 * max(0, MP.mag(inexact(t) * inexact(max(rates, default=0)) + 1))
    for attempt in range(_RETRIES):
        with ctx.workprec(precision * 4**attempt):
            # One more column for each integral: the reward feeds the first, and each the next.
            matrix = arb_mat(size + order, size + order)
            for (source, target), rate in zip(arcs, map(ball, rates), strict=True):
                matrix[source, target] += rate
                matrix[source, source] -= rate
            for state, reward in enumerate(rewards if order else ()):
                matrix[state, size] = ball(reward)
            for column in range(size + 1, size + order):
                matrix[column - 1, column] = 1
            power = (matrix * ball(t)).exp()
            if order:
                value = power[0, size + order - 1]
            else:
                value = sum((power[0, j] * ball(r) for j, r in enumerate(rewards) if r), arb(0))
        if value.rel_accuracy_bits() >= MP.prec:
            break
    return Fraction(0) if value.contains(0) else midpoint(value)
