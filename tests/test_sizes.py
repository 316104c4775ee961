"""Formulas for every size: against textbooks, and against chains that are built by hand."""

import re
from fractions import Fraction
from math import comb, factorial, prod

import mpmath
import numpy as np
import oracle
import pytest
import sympy
from families import EXAMPLES, QUEUE, Family, exact, rate_value

import sojourn

LAMBDA, MU = Fraction(2, 7), Fraction(3, 5)
RATES, RHO = {"lambda": LAMBDA, "mu": MU}, LAMBDA / MU


@pytest.fixture
def example(write):
    return lambda name: sojourn.load(write(EXAMPLES[name], f"{name}.toml"))


@pytest.mark.parametrize("n", [0, 1, 2, 17])
def test_cold_spares(example, n):
    model = example("spares")
    availability, mtsf = (model.derive(name, free=["n"]).expr for name in ("availability", "mtsf"))
    assert not availability.has(sympy.Sum, sympy.Product)
    assert exact(availability, {**RATES, "n": n}) == (1 - RHO ** (n + 1)) / (1 - RHO ** (n + 2))
    textbook = sum((n + 1 - j) / RHO**j for j in range(n + 1)) / LAMBDA
    assert exact(mtsf, {**RATES, "n": n}) == textbook
    equal = {"lambda": MU, "mu": MU, "n": n}
    assert exact(availability, equal) == Fraction(n + 1, n + 2)
    assert exact(mtsf, equal) == comb(n + 2, 2) / MU


@pytest.mark.parametrize("n", [1, 2, 13])
def test_machine_repair(example, n):
    model, at = example("machines"), {**RATES, "n": n, "k": 1}
    weights = [Fraction(factorial(n), factorial(n - i)) * RHO**i for i in range(n + 1)]
    state = model.derive("probability(W[i])", free=["n", "k"]).expr
    assert [exact(state, {**at, "i": i}) for i in range(n + 1)] == [
        w / sum(weights) for w in weights
    ]
    failed = model.derive("failed", free=["n", "k"]).expr
    assert exact(failed, at) == n - (1 - 1 / sum(weights)) / RHO


@pytest.mark.parametrize(("k", "n"), [(1, 1), (2, 3), (4, 4), (5, 14)])
def test_k_out_of_n_with_one_repairer(example, k, n):
    weights = [1 / (factorial(j) * RHO**j) for j in range(n + 1)]
    formula = example("machines").derive("availability", free=["k", "n"])
    assert exact(formula.expr, {**RATES, "k": k, "n": n}) == sum(weights[k:]) / sum(weights)
    assert formula(k=k, n=n, **RATES) == pytest.approx(
        float(sum(weights[k:]) / sum(weights)), 1e-14
    )


@pytest.mark.parametrize("n", [3, 8, 40])
def test_a_disk_array(example, n):
    mtsf = example("disks").derive("mtsf", free=["n", "m"]).expr
    raid_5 = ((2 * n - 1) * LAMBDA + MU) / (n * (n - 1) * LAMBDA**2)
    raid_6 = (2 * MU**2 + (3 * n - 2) * LAMBDA * MU + (3 * n * n - 6 * n + 2) * LAMBDA**2) / (
        n * (n - 1) * (n - 2) * LAMBDA**3
    )
    values = [exact(mtsf, {**RATES, "n": n, "m": m}) for m in range(3)]
    assert values == [1 / (n * LAMBDA), raid_5, raid_6]


def test_a_binomial_sum_is_closed():
    lines = "W[i] -> W[i-1] : i*lambda for i in 1..n\nW[i] -> W[i+1] : (n-i)*mu for i in 0..n-1"
    model = sojourn.Model(lines, initial="W[n]", up="W[i] for i in 1..n", sizes={"n": 3})
    formula = model.derive("availability", free="n")
    assert not formula.expr.has(sympy.Sum, sympy.Product)
    assert exact(formula.expr, {**RATES, "n": 15}) == 1 - (LAMBDA / (LAMBDA + MU)) ** 15


def test_sympy_can_write_the_sums_out(example):
    expr = example("disks").derive("mtsf", free=["n", "m"]).expr
    lambda_, mu, n, m = sympy.symbols("lambda mu n m")
    assert sympy.cancel(expr.subs({n: 2, m: 1}).doit() - (3 * lambda_ + mu) / (2 * lambda_**2)) == 0


def mishra_chain(k, n):
    rates = {(("P", k, 0), "d"): rate_value("lambda", k), (("P", k, 1), "m"): rate_value("mu")}
    rates |= {("m", ("P", 1, 0)): rate_value("mu_m"), ("d", ("P", 1, 0)): rate_value("mu_d")}
    for i in range(1, k + 1):
        stage, check, onward = ("P", i, 0), ("P", i, 1), ("P", i + 1, 0)
        if i < k:
            rates[stage, onward] = rate_value("lambda", i)
        if i > n:
            rates[stage, ("P", k, 1)] = rate_value("alpha", i - n)
            continue
        theta, mu = rate_value("theta", i), rate_value("mu", i)
        rates |= {(stage, "d"): rate_value("lambda_c", i), (stage, check): rate_value("alpha", i)}
        rates |= {(check, stage): theta * mu, (check, onward): (1 - theta) * mu}
    states = list(dict.fromkeys(end for arc in rates for end in arc))
    return rates, states, ("P", 1, 0), [("P", i, 0) for i in range(1, k + 1)]


@pytest.mark.parametrize(("k", "n"), [(2, 1), (3, 2), (3, 1), (12, 7)])
def test_mishra_and_jain_with_a_rate_for_each_stage(k, n):
    from sojourn.generated import mishra_jain_2013_all_sizes as module

    chain = mishra_chain(k, n)
    expected = oracle.measures(*chain)
    names = ("lambda", "lambda_c", "alpha", "theta", "mu")
    given = {name: [float(rate_value(name, i)) for i in range(1, k + 1)] for name in names}
    given["mu_plain"], given["lambda_"] = float(rate_value("mu")), given.pop("lambda")
    given |= {name: float(rate_value(name)) for name in ("mu_m", "mu_d")}
    for name, value in expected.items():
        assert getattr(module, name)(k=k, N=n, **given) == pytest.approx(float(value), 1e-13)
    formula = mishra("availability")
    assert formula.conditions == ("N >= 1", "N + 1 <= k", "theta[i] <= 1")
    assert exact(formula.expr, {"k": k, "N": n}) == expected["availability"]
    assert formula(k=k, N=n, **given) == pytest.approx(float(expected["availability"]), 1e-13)
    p = oracle.limit(*chain[:3])
    for state, key in (
        ("P[k, 1]", ("P", k, 1)),
        ("P_m", "m"),
        ("P_d", "d"),
        ("P[N+1, 0]", ("P", n + 1, 0)),
    ):
        ratio = mishra(f"probability({state})/as_new").expr
        assert exact(ratio, {"k": k, "N": n}) == p[key] / p["P", 1, 0]


MISHRA = sojourn.load("mishra_jain_2013")


def mishra(measure):
    return MISHRA.derive(measure, free=["k", "N"])


def test_the_papers_values_come_from_the_module_for_all_sizes():
    from sojourn.generated import mishra_jain_2013_all_sizes as module

    assert module.Av() == pytest.approx(0.974801702580, 1e-11)
    assert module.MTBCM() == pytest.approx(1039.14543316, 1e-11)
    assert module.Av(N=[1, 14]) == pytest.approx([0.960419, 0.976488], 1e-6)


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 12, 13, 14, 15, 17, 20, 21, 22, 29])
def test_random_families(seed):
    family = Family(seed)
    model, free = family.model(), list(family.sizes)
    sizes = [{"n": n} for n in (1, 2, 12)]
    if "m" in free:
        sizes = [{"m": m, "n": n} for m, n in ((1, 2), (1, 4), (3, 4), (4, 9))]
    for measure in ("availability", "mtsf"):
        try:
            expr = model.derive(measure, free=free).expr
        except sojourn.SojournError as error:
            # A side state that is down is such a way out.
            assert measure == "mtsf" and "births and deaths at every stage" in str(error)
            continue
        for size in sizes:
            assert exact(expr, size) == oracle.measures(*family.chain(size))[measure]


@pytest.mark.parametrize("seed", [0, 5, 15, 29])
def test_generated_functions_of_random_families(seed, module_of):
    family = Family(seed)
    module = module_of(family.model(), free=list(family.sizes))
    for size in ({"n": 1}, {"n": 2}, {"n": 11}):
        given = {"theta": float(rate_value("theta"))} if "theta" in str(family.lines) else {}
        for _, _, rate, low, high in family.lines:
            name = re.search(r"rate[A-Z]", rate)[0]
            given[name] = float(rate_value(name))
            if "[i]" in rate:
                steps = range(eval(low), eval(high, {}, size) + 1)
                given[name] = [float(rate_value(name, i)) for i in steps]
        for name, value in oracle.measures(*family.chain(size)).items():
            assert getattr(module, name)(**size, **given) == pytest.approx(float(value), 1e-13)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("W[i] -> W[i+2] : c for i in 0..n-2", "skips a stage"),
        ("W[i] -> W[j] : c for i in 1..n for j in 0..i-1", "two running indices"),
        ("W[i] -> D : c for i in 0..n", "at every stage"),
        ("W[i] -> D : c for i in 0..n if mod(i, 2) = 0", "no simple comparison"),
    ],
)
def test_a_family_of_another_kind_names_the_line(cli, write, line, cause):
    lines = ["W[i] -> W[i+1] : a for i in 0..n-1", "W[i] -> W[i-1] : b for i in 1..n", line]
    text = "\n".join(
        ['initial = "W[0]"', 'up = ["W[i] for i in 0..n"]', "transitions = '''", *lines]
    )
    path = write(f"{text}\nD -> W[0] : d\n'''\nsizes = {{ n = 4 }}")
    for command in (["derive"], ["generate", "-o", path.with_suffix(".py")]):
        run = cli(command[0], path, *command[1:], "--free", "n")
        assert run.status == 2 and "model.toml:6" in run.err and cause in run.err


def test_what_cannot_be_free_is_refused(cli, write):
    path = write(EXAMPLES["spares"])
    assert 'no size "mu"' in cli("derive", path, "--free", "mu").err
    assert "neither a long-run" in cli("derive", path, "--free", "n", "-m", "reliability(t)").err
    assert "plain .py" in cli("generate", path, "--free", "n", "-o", path.with_suffix(".c")).err


def test_json_has_every_case_and_the_value_at_the_given_size(cli, write):
    run = cli(
        "derive",
        write(EXAMPLES["spares"]),
        "--free",
        "n",
        "--json",
        "--at",
        "n=3",
        "--at",
        "lambda=1",
    )
    entry = run.json["measures"]["availability"]
    assert entry["conditions"] == ["n >= 0", "lambda != mu"] and entry["value"] == 0.8
    assert [case["conditions"][-1] for case in entry["cases"]] == ["lambda = mu", "lambda != mu"]
    assert oracle.run(entry["cases"][0]["formula"], {"n": Fraction(3)}) == Fraction(4, 5)


def test_a_size_follows_the_one_that_defines_it(write):
    model = sojourn.load(write(EXAMPLES["machines"].replace("k = 3", 'k = "n - 1"')))
    assert len(model.set(n=9).up) == 2
    weights = [prod(range(9 - i + 1, 10)) * RHO**i for i in range(10)]
    expr = model.derive("availability", free="n").expr
    assert exact(expr, {**RATES, "n": 9}) == sum(weights[:2]) / sum(weights)


@pytest.fixture(scope="module")
def ladder(module_of):
    lines = "W[i] -> W[i+1] : lambda[i] for i in 0..n-1\nW[i] -> W[i-1] : mu[i] for i in 1..n"
    model = sojourn.Model(lines, initial="W[0]", up="W[i] for i in 0..n-1", sizes={"n": 3})
    return module_of(model, free="n")


def test_a_size_of_100_000_whose_weights_pass_the_range_of_floats(ladder):
    n, rng = 100_000, np.random.default_rng(1)
    births, deaths = rng.uniform(1, 2, n) * np.repeat([2, 0.5], n // 2), rng.uniform(1, 2, n)
    deaths[-1] *= 3
    weight, weights, time = mpmath.mpf(1), mpmath.mpf(0), mpmath.mpf(0)
    with mpmath.workdps(30):
        for birth, death in zip(births.tolist(), deaths.tolist(), strict=True):
            weights += weight
            time += weights / weight / birth
            weight = weight * birth / death
        expected = weight / (weights + weight), time
    assert mpmath.log10(expected[0]) < -10_000
    assert ladder.unavailability(n=n, lambda_=births, mu=deaths) == 0
    assert ladder.mdt(n=n, lambda_=births, mu=deaths) == pytest.approx(1 / deaths[-1], 1e-10)
    assert ladder.mtsf(n=n, lambda_=births, mu=deaths) == np.inf
    # The same weights upside down fall and then rise, and the answer is an ordinary number.
    weight = weights = mpmath.mpf(1)
    with mpmath.workdps(30):
        for birth, death in zip(deaths.tolist(), births.tolist(), strict=True):
            weight = weight * birth / death
            weights += weight
    down = ladder.unavailability(n=n, lambda_=deaths, mu=births)
    assert down > 0 and down == pytest.approx(float(weight / weights), rel=1e-10, abs=0)


def test_equal_rates_at_a_size_of_100_000(example, module_of):
    module, n = module_of(example("spares"), free="n"), 100_000
    assert module.unavailability(n=n, lambda_=0.3, mu=0.3) == pytest.approx(1 / (n + 2), 1e-12)
    assert module.mtsf(n=n, lambda_=0.3, mu=0.3) == pytest.approx(comb(n + 2, 2) / 0.3, 1e-12)
    formula = example("spares").derive("mtsf", free="n")
    assert formula(n=n, lambda_=0.3, mu=0.3) == pytest.approx(comb(n + 2, 2) / 0.3, 1e-12)


def test_sizes_and_plain_parameters_broadcast(example, module_of):
    module = module_of(example("spares"), free="n")
    n, rho = np.array([[0], [3], [40]]), np.array([1e-3, 0.5, 2])
    expected = rho ** (n + 1) * (1 - rho) / (1 - rho ** (n + 2))
    assert module.unavailability(n=n, lambda_=rho, mu=1) == pytest.approx(
        expected, rel=1e-13, abs=0
    )
    assert module.mdt(n=n, lambda_=rho, mu=4).shape == (3, 3)


def test_a_member_may_have_a_value_of_its_own(ladder):
    assert (
        ladder.mtsf(n=2, lambda_=1, mu=3, lambda_1=2) == ladder.mtsf(n=2, lambda_=[1, 2], mu=3) == 3
    )


@pytest.mark.parametrize(
    ("given", "kind", "message"),
    [
        ({"lambda_": [1, 2]}, ValueError, "or 3 values from index 0"),
        ({"mu": [0, 1, 2, 3]}, ValueError, "or 3 values from index 1"),
        ({"lambda_": [1, -2, 1]}, ValueError, "not negative"),
        ({"lambda_": [1, 0, 1]}, ValueError, r"the rate lambda\[i\] of .* is zero"),
        ({"n": 2.5}, ValueError, "whole number"),
        ({"mu": None}, TypeError, "no value is given for mu"),
        ({"nu": 1}, TypeError, "unexpected keyword"),
    ],
)
def test_a_generated_function_refuses_what_it_cannot_answer(ladder, given, kind, message):
    with pytest.raises(kind, match=message):
        ladder.mtsf(**{"n": 3, "lambda_": 1, "mu": 2, **given})


def test_a_rate_of_zero_gives_the_right_number_or_none(ladder, example, module_of):
    assert ladder.availability(n=3, lambda_=[1, 0, 1], mu=2) == 1
    with pytest.raises(ValueError, match="is zero"):
        ladder.availability(n=3, lambda_=[0, 1, 1], mu=[1, 1, 0])
    with pytest.raises(ValueError, match="requires k <= n"):
        module_of(example("machines"), free=["n", "k"]).mtsf(n=2, k=3, lambda_=1, mu=1)
    assert example("spares").derive("mtsf", free="n")(n=150, lambda_=0) == np.inf


def test_sizes_in_either_order_and_equal_ones_are_all_covered(module_of):
    model = sojourn.Model(QUEUE, initial="W[0]", up="W[i] for i in 0..n-1", sizes={"n": 6, "c": 2})
    expr = model.derive("availability", free=["n", "c"]).expr
    module = module_of(model, free=["n", "c"])
    for n, c in ((12, 3), (12, 11), (12, 12), (12, 13), (12, 40), (1, 1)):
        weights = [prod(RHO / min(j, c) for j in range(1, i + 1)) for i in range(n + 1)]
        assert exact(expr, {**RATES, "n": n, "c": c}) == 1 - weights[-1] / sum(weights)
        value = module.unavailability(n=n, c=c, lambda_=float(LAMBDA), mu=float(MU))
        assert value == pytest.approx(float(weights[-1] / sum(weights)), rel=1e-13, abs=0)


def test_a_measure_with_no_formula_is_left_out_unless_it_is_asked_for(cli, write):
    path = write("""
        initial = "U[n]"
        up = ["U[i] for i in 1..n"]
        transitions = [
            "U[i] -> U[i-1] : c*i*a for i in 1..n",
            "U[i] -> F : (1-c)*i*a for i in 1..n",
        ]
        sizes = { n = 3 }
    """)
    run = cli("derive", path, "--free", "n", "--json", "--at", "a=1", "--at", "c=1/2")
    assert list(run.json["measures"]) == ["mtsf"] and "Left out: availability" in run.err
    assert run.json["measures"]["mtsf"]["value"] == pytest.approx(1 / 3 + 1 / 4 + 1 / 4)
    assert run.json["measures"]["mtsf"]["conditions"] == ["n >= 1", "c <= 1"]
    assert cli("derive", path, "--free", "n", "-m", "availability").status == 2


def test_a_formula_that_starts_at_a_large_size_says_so():
    lines = QUEUE.replace("c*mu", "14*mu").replace(" c\n", " 14\n")
    model = sojourn.Model(lines, initial="W[0]", up="W[i] for i in 0..n-1", sizes={"n": 20})
    formula = model.derive("availability", free="n")
    weights = [prod(RHO / min(j, 14) for j in range(1, i + 1)) for i in range(31)]
    assert formula.conditions[0] == "n >= 15"
    assert exact(formula.expr, {**RATES, "n": 30}) == 1 - weights[-1] / sum(weights)
    assert formula(n=12, lambda_=7, mu=1) == model.set(n=12).derive("availability")(lambda_=7, mu=1)


def test_raid_5_prints_as_in_a_textbook(example):
    formula = example("disks").set(m=1).derive("mtsf", free="n")
    assert str(formula) == "((2*n - 1)*lambda + mu)/(lambda^2*n*(n - 1))"
