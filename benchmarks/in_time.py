"""A(t) at many times from a generated module, beside a loop over SciPy's `expm`."""

from fractions import Fraction

import numpy as np
from chains import inspected
from harness import BenchmarkError, Caps, Trial, measure, print_table, ratio_text, time_text

TIMES = np.linspace(0, 1000, 1000)
VALUES = {"lambda": 0.01, "lambda_c": 0.001, "alpha": 0.1, "mu": 5, "mu_m": 0.5, "mu_d": 0.3}
VALUES |= {"theta": 1}


def generated_module() -> Trial:
    from sojourn.generated import mishra_jain_2013

    return lambda: mishra_jain_2013.availability(t=TIMES), list


def scipy_loop() -> Trial:
    from scipy.linalg import expm

    chain = inspected(15, 6)
    rates = chain.generator({name: Fraction(value) for name, value in VALUES.items()}, 0)
    generator = np.array([[rates[i][j] for j in chain.states] for i in chain.states], float)
    up = np.isin(chain.states, chain.up)
    return lambda: [expm(generator * t)[0] @ up for t in TIMES], list


def run(caps: Caps) -> None:
    ours, peer = (measure(contestant, caps=caps) for contestant in (generated_module, scipy_loop))
    if not np.allclose(ours.answer, peer.answer, rtol=1e-10, atol=0):
        raise BenchmarkError("the two ways disagree on A(t)")
    row = ["Mishra and Jain's A(t), 1,000 times", time_text(ours), time_text(peer)]
    print_table(
        ["Task", "Sojourn", "`expm` loop", "Sojourn is faster"], [[*row, ratio_text(ours, peer)]]
    )
