"""General distributions, against textbook formulas, chains of stages, mpmath and simulation."""

import math
import random
import warnings
from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pytest
from scipy import stats

import sojourn

STANDBY = "0 -> 1 : lambda \n 1 -> 0 : after g \n 1 -> 2 : lambda \n 2 -> 1 : after g"
TOGETHER = """
    both -> spare : after y
    both -> waiting : after x
    spare -> both : after x
    waiting -> both : after y
"""
MEASURES = ["availability", "failure_frequency", "mtsf", "ttf_variance"]


def standby(g="general", **keys):
    return sojourn.Model(STANDBY, initial=0, up=[0, 1], clocks={"g": g}, **keys)


def together(x="general", y="general", **keys):
    clocks = {"x": x, "y": y}
    return sojourn.Model(TOGETHER, initial="spare", up=["both", "spare"], clocks=clocks, **keys)


def verdict(build, measure, formula, **keys):
    claim = {"label": "x", "measure": measure, "formula": formula, **keys}
    return sojourn.verify(build(printed=[claim]))[0]


def random_model(seed, kind):
    """A model in which no clock starts while another goes on. `kind` gives each clock's law."""
    chooser = random.Random(seed)
    uses = [chooser.choice(["", "g", "g", "h", "gh", "gh"]) for _ in range(chooser.randint(3, 4))]
    uses[0], lines = uses[0] or "gh", []
    for state, clocks in enumerate(uses):
        causes = [f"after {c}" for c in clocks] + chooser.sample(
            "ab", chooser.randint(not clocks, 2)
        )
        if clocks and chooser.random() < 0.4:
            causes[:1] = [f"{causes[0]} with 1/3", f"{causes[0]} with 2/3"]
        for n, cause in enumerate(causes):
            target = chooser.randrange(len(uses)) if n else (state + 1) % len(uses)
            kept = set(clocks) & set(uses[target]) - set(cause.split()[1:2])
            restart = kept and (kept != set(uses[target]) or chooser.random() < 0.15)
            lines.append(f"{state} -> {target} : {cause}" + " restart g, h" * bool(restart))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        keys = {"clocks": dict(zip("gh", kind, strict=True)), "parameters": {"a": 0.7, "b": 1.9}}
        return sojourn.Model(lines, initial=0, up=list(range(len(uses) - 1)), **keys), lines


def stage_chain(lines, laws):
    """The rates of the chain of stages, over (state, stages done by g, stages done by h)."""
    table = [line.replace(",", "").split() for line in lines]
    uses = {
        words[0]: {w[5] for w in table if w[0] == words[0] and w[4] == "after"} for words in table
    }
    rates, queue = {}, [("0", 0, 0)]
    for state in queue:
        done, moves = dict(zip("gh", state[1:], strict=True)), []
        for _, _, target, _, *cause in (words for words in table if words[0] == state[0]):
            clock = cause[1] if cause[0] == "after" else None
            chance = Fraction(cause[3]) if "with" in cause else 1
            rate = (
                chance * laws[clock][1]
                if clock
                else {"a": Fraction(7, 10), "b": Fraction(19, 10)}[cause[0]]
            )
            if clock and done[clock] + 1 < laws[clock][0]:
                moves.append(((state[0], *(done[c] + (c == clock) for c in "gh")), rate))
            else:
                kept = set() if "restart" in cause else uses[target] - {clock}
                moves.append(((target, *(done[c] * (c in kept) for c in "gh")), rate))
        for target, rate in moves:
            rates[state, target] = rates.get((state, target), 0) + rate
            queue += [target] * (target not in queue)
    return rates, queue


@pytest.mark.parametrize("seed", range(24))
def test_exponential_and_erlang_clocks_give_the_chain_of_stages_by_every_route(seed):
    laws = {"g": (1 + seed % 3, Fraction(3)), "h": (1 + seed % 2, Fraction(5, 4))}
    erlang, lines = random_model(seed, [f"erlang({k}, {rate})" for k, rate in laws.values()])
    gamma, _ = random_model(seed, [f"gamma({k}, {rate})" for k, rate in laws.values()])
    rates, states = stage_chain(lines, laws)
    up = [state for state in states if state[0] in gamma.up]
    exact = oracle.measures(rates, states, states[0], up)
    values = {"a": Fraction(7, 10), "b": Fraction(19, 10)}
    for measure in MEASURES[:3]:
        assert oracle.value_of(erlang.derive(measure), values) == exact[measure]
        assert gamma.derive(measure)() == pytest.approx(oracle.as_float(exact[measure]), rel=1e-10)
    for measure in ("ttf_variance", "laplace(availability)(1/3)"):
        assert gamma.derive(measure)() == pytest.approx(erlang.derive(measure)(), rel=1e-10)
    at_two = oracle.in_time(rates, states, states[0], dict.fromkeys(up, 1), 2)
    assert gamma.derive("availability(2)")() == pytest.approx(float(at_two), abs=1e-7)


@pytest.mark.parametrize("seed", range(24))
def test_the_general_formula_gives_the_markov_result_for_exponential_clocks(seed):
    general, _ = random_model(seed, ["general", "general"])
    markov, _ = random_model(seed, ["exponential(3)", "exponential(5/4)"])
    for measure, form in [("availability", "auto"), ("mtsf", "staged")]:
        value = oracle.with_exponential_clocks(
            general.derive(measure, form), {"g": 3, "h": 1.25}, a=0.7, b=1.9
        )
        assert value == pytest.approx(markov.derive(measure)(), rel=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_other_clocks_agree_with_the_simulation(seed):
    kinds = [
        "weibull(2, 1)",
        "deterministic(0.8)",
        "uniform(0.2, 1.5)",
        "lognormal(-0.5, 0.6)",
        "gamma(0.5, 1)",
    ]
    model, _ = random_model(seed, [kinds[seed % 5], kinds[(seed + 1 + seed // 5) % 5]])
    measures = [*MEASURES, "total(availability)(2.5)", "laplace(availability)(0.4)"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        estimates = sojourn.simulate(
            model, measures, runs=3000, horizon=60, seed=seed, confidence=0.9999
        )
    for measure, estimate in estimates.items():
        assert estimate.low - 1e-9 <= model.derive(measure, "staged")() <= estimate.high + 1e-9


def test_cold_standby_prints_as_in_a_textbook():
    assert str(standby().derive("mtsf")) == "(2 - g_star(lambda))/(lambda*(1 - g_star(lambda)))"
    assert str(standby().derive("availability")) == "1/(lambda*mean(g) + g_star(lambda))"
    assert str(standby().derive("availability", "expanded", "sympy")) == str(
        standby().derive("availability")
    )
    assert {name: str(formula) for name, formula in standby().working().items()} == {
        "p[0, 1]": "1",
        "mu[0]": "1/lambda",
        "p[1, 0]": "g_star(lambda)",
        "p[1, 2]": "1 - g_star(lambda)",
        "p[1, 1] via 2": "1 - g_star(lambda)",
        "mu[1]": "(1 - g_star(lambda))/lambda",
        "m[1]": "mean(g)",
    }


def test_the_queue_with_room_for_three_uses_the_transforms_derivative():
    lines = "n[i] -> n[i+1] : a for i in 0..2 \n n[i] -> n[i-1] : after g for i in 1..3"
    claim = {"label": "x", "measure": "probability(n[0])", "formula": "p/(p + a*mean(g))"}
    claim["where"] = {"p": "g_star(a)^2/(1 + a*g_star(a, 1))"}
    model = sojourn.Model(
        lines, initial="n[0]", up=["n[0]"], clocks={"g": "general"}, printed=[claim]
    )
    assert sojourn.verify(model)[0].verdict == "holds"


@pytest.mark.parametrize(
    ("build", "measure", "formula", "expected"),
    [
        (standby, "mtsf", "1/lambda + 1/(lambda*(1 - g*(λ)))", "holds"),
        (standby, "mean_sojourn(1)", "integral(exp(-lambda*t)*G_bar(t), t, 0, inf)", "holds"),
        (standby, "availability", "1/(g_star(lambda) - lambda*g_star(0, 1))", "holds"),
        (
            standby,
            "transition_probability(1 -> 2, 2 -> 1)",
            "integral(g(t)*(1 - exp(-lambda*t)), t, 0, inf)",
            "holds",
        ),
        (standby, "availability", "1/(g_star(2*lambda) + lambda*mean(g))", "differs"),
        (standby, "availability", "1/(h_star(lambda) + lambda*mean(g))", "unreadable"),
        (together, "availability", "mean(x)/integral(1 - X(t)*Y(t), t, 0, inf)", "holds"),
        (together, "mtsf", "mean(x)*(1 + 1/integral(x(t)*y_bar(t), t, 0, inf))", "holds"),
        (together, "mtsf", "mean(x)*(1 + 1/integral(y(t)*X(t), t, 0, inf))", "holds"),
        (together, "mtsf", "mean(x)*(2 + mean(x)/mean(y))", "differs"),
    ],
)
def test_a_claim_is_decided_for_every_distribution_at_once(build, measure, formula, expected):
    assert verdict(build, measure, formula).verdict == expected


def test_a_formula_that_holds_only_for_exponential_times_names_another_distribution():
    finding = verdict(standby, "mtsf", "(2*lambda*mean(g) + 1)/(lambda^2*mean(g))")
    assert finding.as_dict()["witness"]["clocks"] == {"g": "deterministic(1)"}


@pytest.mark.parametrize(
    ("law", "transform"),
    [
        ("deterministic(T)", "exp(-lambda*T)"),
        ("uniform(a, b)", "(exp(-a*lambda) - exp(-b*lambda))/(lambda*(b - a))"),
        ("gamma(k, r)", "(r/(r + lambda))^k"),
        ("erlang(2, r)", "(r/(r + lambda))^2"),
    ],
)
def test_a_distribution_gives_its_closed_form(law, transform):
    keys = {"set": {"g": law}, "where": {"p": transform}}
    assert verdict(standby, "mtsf", "(2 - p)/(lambda*(1 - p))", **keys).verdict == "holds"


@pytest.mark.parametrize("rate", [1e-6, 1, 1e6])
@pytest.mark.parametrize(
    ("law", "mean", "transform"),
    [
        (2.5, 2.5, lambda a: mpmath.exp(-2.5 * a)),
        (stats.randint(1, 3), 1.5, lambda a: (mpmath.exp(-a) + mpmath.exp(-2 * a)) / 2),
        (stats.uniform(0, 3), 1.5, lambda a: (1 - mpmath.exp(-3 * a)) / (3 * a)),
        (
            stats.uniform(1, 1e-3),
            1.0005,
            lambda a: mpmath.exp(-a) * (1 - mpmath.exp(-a / 1000)) * 1000 / a,
        ),
        (stats.gamma(0.02), 0.02, lambda a: (1 + a) ** -0.02),
        (stats.gamma(0.5, loc=2), 2.5, lambda a: mpmath.exp(-2 * a) * (1 + a) ** -0.5),
        (stats.gamma(4000, scale=1e-3), 4, lambda a: (1 + a / 1000) ** -4000),
        (stats.beta(0.5, 0.5), 0.5, lambda a: mpmath.hyp1f1(0.5, 1, -a)),
        (stats.triang(0.5, scale=2), 1, lambda a: ((1 - mpmath.exp(-a)) / a) ** 2),
        (stats.pareto(1.5), 3, lambda a: 1.5 * mpmath.expint(2.5, a)),
    ],
)
def test_generated_functions_keep_nine_digits_with_awkward_distributions(
    module, law, mean, transform, rate
):
    with mpmath.workdps(40):
        p = transform(mpmath.mpf(rate))
        expected = [(2 - p) / (rate * (1 - p)), 1 - 1 / (p + mpmath.mpf(rate) * mean)]
    found = [module.mtsf(lambda_=rate, g=law), module.unavailability(lambda_=rate, g=law)]
    assert found[0] == pytest.approx(float(expected[0]), rel=1e-10)
    assert found[1] == pytest.approx(float(expected[1]), rel=1e-9, abs=0)


@pytest.fixture(scope="module")
def module(module_of):
    return module_of(standby())


@pytest.mark.parametrize(
    ("life", "repair", "longer", "sooner"),
    [
        (stats.expon(scale=1e6), stats.expon(), 1e6 + 1 - 1 / (1 + 1e-6), 1 / (1e6 + 1)),
        (stats.uniform(0, 2), 1.0, 1.25, 0.5),
        (1.0, stats.uniform(0, 2), 1.25, 0.5),
        (stats.weibull_min(0.5), stats.weibull_min(0.5), 3.5, 0.5),
    ],
)
def test_clocks_that_start_together_give_the_textbook_values(
    module_of, life, repair, longer, sooner
):
    module, mean = module_of(together()), life if isinstance(life, float) else life.mean()
    assert module.availability(x=life, y=repair) == pytest.approx(mean / longer, rel=1e-10)
    assert module.mtsf(x=life, y=repair) == pytest.approx(mean * (1 + 1 / sooner), rel=1e-10)


def test_a_closed_form_over_arrays_keeps_its_digits_at_small_rates(module_of):
    rates = np.array([0, 1e-12, 1e-7, 1e-3, 1])
    with mpmath.workdps(60):
        expected = [float(1 - 1 / (mpmath.exp(-a) + a)) for a in map(mpmath.mpf, rates)]
    module = module_of(standby("deterministic(T)"))
    assert module.unavailability(lambda_=rates, T=1) == pytest.approx(expected, rel=1e-10, abs=0)
    with pytest.raises(ValueError, match="T > 0"):
        module.mtsf(lambda_=1, T=0)


def test_a_lognormals_mu_may_be_negative(module_of):
    model = standby("lognormal(m, 1/2)", parameters={"m": -1}, measures={"repair": "mean(g)"})
    assert model.derive("repair")() == pytest.approx(math.exp(-1 + 1 / 8))
    expected = standby().derive("mtsf")(lambda_=1, g=stats.lognorm(0.5, scale=math.exp(-2)))
    assert module_of(model).mtsf(lambda_=1, m=-2) == pytest.approx(expected, rel=1e-12)


def test_a_value_in_time_says_where_it_is_poor():
    lines = "U -> D : after life \n D -> U : after repair"
    clocks = {"life": "deterministic(3)", "repair": "deterministic(1)"}
    formula = sojourn.Model(lines, initial="U", up=["U"], clocks=clocks).derive("availability(t)")
    assert [formula(t=t) for t in (0, 1, 5.5)] == pytest.approx([1, 1, 1], abs=1e-7)
    for t in (3, 4001.5):
        with pytest.warns(sojourn.SojournWarning, match="may be off by"):
            formula(t=t)


def test_a_model_outside_the_class_names_the_state_and_the_clocks_and_can_be_simulated():
    lines = """
    0 -> 1 : after x
    1 -> 0 : after x
    1 -> 2 : a
    2 -> 1 : after y
    2 -> 0 : after x
    """
    model = sojourn.Model(
        lines, initial=0, up=[0, 1], clocks={"x": "uniform(0, 2)", "y": "gamma(2, 3)"}
    )
    with pytest.raises(
        sojourn.SojournError, match=r"state 2.*y starts afresh while x goes on.*erlang.*simulate"
    ):
        model.derive("availability")
    estimate = sojourn.simulate(model, "availability", {"a": 1}, confidence=0.999)["availability"]
    assert estimate.low < model.set(y="erlang(2, 3)").derive("availability")(a=1) < estimate.high


@pytest.mark.parametrize(
    ("lines", "clocks", "message"),
    [
        ("A -> B : after g with 0.3 \n A -> A : after g with 0.3", {"g": "general"}, "sum to 3/5"),
        (
            "A -> B : after g \n A -> A : after h",
            dict.fromkeys("gh", "deterministic(T)"),
            "same instant",
        ),
        ("A -> B : after gg", {"g": "general"}, 'no clock "gg"'),
        ("A -> B : g", {"g": "general"}, "write: after g"),
        ("A -> B : after g", {"g": "weibul(1, 2)"}, 'Did you mean "weibull"'),
        ("A -> B : after g", {"g": "weibull(2)"}, "takes shape and scale"),
        ("A -> B : after g", {"g": "uniform(2, 1)"}, "needs 2 < 1"),
    ],
)
def test_a_mistake_with_clocks_is_named(lines, clocks, message):
    with pytest.raises(sojourn.SojournError, match=message):
        sojourn.Model(lines, initial="A", up=["A"], clocks=clocks)


def test_the_simulate_command_repeats_with_its_seed(cli):
    command = ["simulate", "kadyan_2013", "--variant", "exponential", "-m", "profit", "--json"]
    first, again, other = cli(*command).json, cli(*command).json, cli(*command, "--seed", 1).json
    assert first == again != other
    assert first["measures"]["profit"]["low"] < 4432.517 < first["measures"]["profit"]["high"]
    assert "give it a distribution" in cli("simulate", "kadyan_2013").err.lower()
