"""A function that takes its sizes as arguments, beside SciPy's sparse solver on the same chain."""

import numpy as np
from harness import BenchmarkError, Caps, Trial, measure, print_table, ratio_text, time_text

SIZES = (10_000, 100_000)
MU, MU_M, MU_D = 5.0, 0.5, 0.3


def rates(k: int) -> dict[str, np.ndarray]:
    """Mishra and Jain's, with a value for each stage. Failures are rare, so every stage counts."""
    rng = np.random.default_rng(0)
    scales = {"lambda_": 1, "lambda_c": 1 / k, "alpha": 1 / k, "theta": 0.5, "mu": 5}
    return {name: scale * rng.uniform(0.5, 1.5, k) for name, scale in scales.items()}


def generated_module(k: int) -> Trial:
    from sojourn.generated.mishra_jain_2013_all_sizes import unavailability

    given = rates(k) | {"mu_plain": MU, "mu_m": MU_M, "mu_d": MU_D}
    return lambda: unavailability(k=k, N=k // 2, **given), float


def sparse_solve(k: int) -> Trial:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    wear, common, alpha, theta, mu = rates(k).values()
    n, stages = k // 2, np.arange(k)
    checks, last, preventive, corrective = k + stages[:n], k + n, k + n + 1, k + n + 2

    def work() -> float:
        arcs = [
            (stages, np.append(stages[1:], corrective), wear),
            (stages[:n], corrective, common[:n]),
            (stages[:n], checks, alpha[:n]),
            (checks, stages[:n], (theta * mu)[:n]),
            (checks, stages[:n] + 1, ((1 - theta) * mu)[:n]),
            (stages[n:], last, alpha[: k - n]),
            ([last, preventive, corrective], [preventive, 0, 0], [MU, MU_M, MU_D]),
        ]
        columns = zip(*(np.broadcast_arrays(*arc) for arc in arcs), strict=True)
        sources, targets, values = map(np.concatenate, columns)
        flows = sparse.csc_array((values, (targets, sources)))
        flows -= sparse.diags_array(flows.sum(axis=0), format="csc")
        weights = spsolve(flows[1:, 1:], -flows[1:, [0]].toarray())
        return weights[k - 1 :].sum() / (1 + weights.sum())

    return work, float


def run(caps: Caps) -> None:
    rows, times = [], []
    for k in SIZES:
        ours, peer = (measure(way, k, caps=caps) for way in (generated_module, sparse_solve))
        if not (peer.cap or np.isclose(ours.answer, peer.answer, rtol=1e-9, atol=0)):
            raise BenchmarkError(f"the two ways disagree at k = {k}")
        rows.append([f"{k:,}", time_text(ours), time_text(peer), ratio_text(ours, peer)])
        times.append(ours.seconds)
    print_table(["k", "Sojourn", "`spsolve`", "Sojourn is faster"], rows)
    print(f"\nTen times the size costs {times[1] / times[0]:.1f} times as much.")
