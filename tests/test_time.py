"""Transforms, closed forms in t, and numbers in t, against mpmath's matrix exponential."""

import random
from fractions import Fraction

import mpmath
import numpy as np
import oracle
import pytest
import sympy
from chains import chains
from hypothesis import given, settings

import sojourn

APART = {"a": Fraction(13, 17), "b": Fraction(29, 11), "c": Fraction(5, 19), "d": Fraction(23, 7)}
APART["p"] = Fraction(11, 31)
UNIT = sojourn.Model(
    "U -> D : lambda \n D -> U : mu",
    initial="U",
    up=["U"],
    measures={
        "calls": "entries(D)",
        "profit": "C*availability - K*calls - 1",
        "A": "availability(t)",
    },
)


def expected_values(chain, t):
    rates, states, up = chain.rates(), chain.states, dict.fromkeys(chain.up, 1)
    down = [state for state in states if state not in up]
    failing = {i: sum(rates.get((i, j), 0) for j in down) for i in up}
    return {
        "availability(t)": oracle.in_time(rates, states, chain.initial, up, t),
        "reliability(t)": oracle.in_time(rates, states, chain.initial, up, t, until=down),
        "total(failure_frequency)(t)": oracle.in_time(rates, states, chain.initial, failing, t, 1),
    }


def close(value, tolerance):
    return pytest.approx(float(value), rel=tolerance, abs=1e-45)


@settings(max_examples=50)
@given(chains(most=5))
def test_the_closed_form_the_stable_evaluation_and_expm_agree(module_of, chain):
    chain, t = type(chain)(chain.lines, chain.initial, chain.up, APART), Fraction(7, 9)
    values = expected_values(chain, t)
    model = chain.model(measures={f"m{n}": text for n, text in enumerate(values)})
    module, arguments = module_of(model), chain.arguments(model) | {"t": t}
    floats = {name: float(value) for name, value in arguments.items()}
    for n, (measure, value) in enumerate(values.items()):
        formula = model.derive(measure, "expanded")
        tolerance = 1e-12 if "." in str(formula) else 1e-15
        assert float(oracle.numeric(formula, APART | {"t": t})) == close(value, tolerance)
        assert formula(**arguments) == close(value, 1e-15)
        assert formula(**{**floats, "t": [float(t)]})[0] == close(value, 1e-12)
        assert getattr(module, f"m{n}")(**floats) == close(value, 1e-12)


@settings(max_examples=60)
@given(chains())
def test_transforms_solve_their_linear_system_and_have_the_right_limits(module_of, chain):
    model, s = chain.model(measures={"R": "laplace(reliability)"}), Fraction(3, 5)
    states, exact = chain.states, chain.measures()
    q = oracle.generator(chain.rates(), states)
    rows = [[s * (i == j) - q[i][j] for i in range(len(q))] for j in range(len(q))]
    solved = oracle.solve(rows, [int(state == chain.initial) for state in states])
    up = sum(p for p, state in zip(solved, states, strict=True) if state in chain.up)
    for way in [("expanded", "flint"), ("expanded", "sympy"), ("staged", "flint")]:
        formula = model.derive("laplace(total(availability))", *way)
        assert oracle.value_of(formula, chain.values | {"s": s}) == up / s
        assert (
            oracle.value_of(model.derive("laplace(reliability)(0)", *way), chain.values)
            == exact["mtsf"]
        )
    settled = model.derive("s*laplace(availability)", "expanded")
    assert oracle.value_of(settled, chain.values | {"s": Fraction(0)}) == exact["availability"]
    floats = {name: float(value) for name, value in chain.arguments(model).items()}
    assert module_of(model).R(s=[0, 1], **floats)[0] == pytest.approx(
        oracle.as_float(exact["mtsf"])
    )


@settings(max_examples=30)
@given(chains(most=5, connected=True))
def test_the_variance_of_the_time_to_failure_is_that_of_a_phase_type_time(chain):
    q, size = oracle.generator(chain.rates(), chain.states), len(chain.up)
    rows = [[-x for x in row[:size]] for row in q[:size]]
    means = oracle.solve(rows, [1] * size)
    variance = 2 * oracle.solve(rows, means)[0] - means[0] ** 2
    for form in ("expanded", "staged"):
        assert oracle.value_of(chain.model().derive("ttf_variance", form), chain.values) == variance


@pytest.mark.parametrize("seed", range(12))
def test_stiff_rates_keep_ten_digits_at_any_time(module_of, seed):
    chooser = random.Random(seed)
    size, states = 3 + seed % 5, list(range(3 + seed % 5))
    arcs = {(i, i + 1) for i in range(size - 1)} | {
        tuple(chooser.sample(states, 2)) for _ in range(size)
    }
    pool = [10 ** chooser.uniform(-9, 4) for _ in range(3 if seed % 2 else 30)] + [1e-9, 1e4]
    rates = {arc: chooser.choice(pool) for arc in sorted(arcs)}
    lines = [(i, j, f"r_{i}_{j}") for i, j in rates]
    measures = {"lost": "total(unavailability)(t)", "failed": "1 - reliability(t)"}
    module = module_of(sojourn.Model(lines, initial=0, up=states[:-1], measures=measures))
    arguments = {f"r_{i}_{j}": rate for (i, j), rate in rates.items()}
    exact = {arc: Fraction(rate) for arc, rate in rates.items()}
    times, last, up = (
        [0, 1e-7, 0.3, 1e3, 1e7, 1e11, 1e15],
        {size - 1: 1},
        dict.fromkeys(states[:-1], 1),
    )
    for function, reward, order, until in [
        (module.unavailability, last, 0, ()),
        (module.reliability, up, 0, last),
        (module.failed, last, 0, last),
        (module.lost, last, 1, ()),
    ]:
        expected = [float(oracle.in_time(exact, states, 0, reward, t, order, until)) for t in times]
        assert function(t=times, **arguments) == pytest.approx(expected, rel=1e-10, abs=1e-40)


def test_times_and_parameters_broadcast_together(module_of):
    module = module_of(UNIT)
    t, lam = np.array([0, 0.5, 3, np.nan])[:, None], np.array([0, 1e-3, 2, 2, 500])
    expected = (1 + lam * np.exp(-(lam + 1) * t)) / (lam + 1)
    for function in (module.availability, module.A):
        np.testing.assert_allclose(function(t=t, lambda_=lam, mu=1)[:, 1:], expected[:, 1:], 1e-13)
    assert module.availability(t=[1, 2], lambda_=[0, 1], mu=[1, 0]) == pytest.approx(
        [1, np.exp(-2)]
    )
    assert module.profit(t=0, lambda_=2, mu=1, C=10, K=3) == 3
    with pytest.raises(ValueError, match="t must be finite and not negative"):
        module.reliability(t=-1, lambda_=1)


@pytest.mark.parametrize(("stages", "t"), [(100, 90), (600, 550), (6000, 5900)])
def test_a_long_chain_of_equal_rates_gives_the_erlang_distribution(stages, t):
    lines = "W[i] -> W[i+1] : 1 for i in 0..n-2 \n W[n-1] -> F : 1"
    model = sojourn.Model(lines, initial="W[0]", up=["W[i] for i in 0..n-1"], sizes={"n": stages})
    formula = model.derive("reliability")
    assert formula(t=t) == close(mpmath.gammainc(stages, t, regularized=True), 1e-10)


def test_a_repairable_unit_has_its_textbook_formulas_in_time():
    assert (
        str(UNIT.derive("A")) == "mu/(lambda + mu) + (lambda/(lambda + mu))*exp(-(lambda + mu)*t)"
    )
    assert str(UNIT.derive("reliability(T)")) == "exp(-lambda*T)"
    lam, mu, t, cost, price = sympy.symbols("lambda mu t K C")
    up_time = sympy.integrate(UNIT.derive("A").expr, (t, 0, t), conds="none")
    profit = UNIT.derive("total(profit)(t)").expr
    assert sympy.simplify(profit - ((price - cost * lam) * up_time - t)) == 0
    assert UNIT.derive("total(total(calls))(2)/A(0)")(lambda_=1, mu=0) == close(
        1 + np.exp(-2), 1e-15
    )
    assert mu in profit.free_symbols


def test_a_complex_pair_of_known_sign_gives_a_sine_and_a_cosine():
    cycle = sojourn.Model("A -> B : a \n B -> C : a \n C -> A : a", initial="A", up=["A"])
    assert str(cycle.derive("availability(t)")) == "1/3 + (2/3)*cos(a*sqrt(3)*t/2)*exp(-(3*a/2)*t)"


@pytest.mark.parametrize("size", [2, 3])
def test_a_repeated_higher_factor_gives_powers_of_t(size):
    """Two copies of one cycle, one after the other."""
    lines = [(k + i, k + (i + 1) % size, "ab"[i % 2]) for k in (0, size) for i in range(size)]
    lines += [(0, size, "c"), (size, 2 * size, "c")]
    rates = {(i, j): APART[name] for i, j, name in lines}
    states = list(range(2 * size + 1))
    model = sojourn.Model(lines, initial=0, up=states[:-1])
    expected = oracle.in_time(rates, states, 0, dict.fromkeys(states[:-1], 1), 2)
    numbers = model.set({name: APART[name] for name in "abc"})
    for formula in (model.derive("reliability", "expanded"), numbers.derive("reliability")):
        assert float(oracle.numeric(formula, APART | {"t": 2})) == close(expected, 1e-13)


def test_a_sum_over_roots_is_a_sympy_expression_that_can_be_evaluated():
    model = sojourn.load("sani_gatawa_yusuf")
    formula = model.derive("availability(t)")
    values = {name: sympy.Rational(n + 1, 7) for n, name in enumerate(formula.parameters)}
    assert formula.expr.has(sympy.RootSum)
    assert complex(formula.expr.subs(values).evalf()) == pytest.approx(formula(**values))


def test_a_formula_says_where_its_poles_meet_and_its_value_is_right_there():
    model = sojourn.Model("A -> B : a \n B -> F : b", initial="A", up=["A", "B"])
    formula = model.derive("reliability")
    assert formula.conditions in (("a != b",), ("b != a",))
    assert formula(a=1, b=1, t=1) == close(2 / np.e, 1e-15)
    assert "inverse_laplace" in str(model.set(b="sqrt(a)^2").derive("reliability"))


def test_a_function_of_time_too_large_to_expand_is_staged():
    formula = sojourn.load("mishra_jain_2013").set(k=60, N=30).derive("availability(t)")
    assert formula.form == "staged"
    assert str(formula).startswith("inverse_laplace(")
    assert "s" not in formula.parameters


@pytest.mark.parametrize(
    "measure", ["mtsf(t)", "total(mut)", "laplace(A^2)", "A(-1)", "total(t*A)"]
)
def test_a_measure_with_no_value_in_time_is_an_error(measure):
    with pytest.raises(sojourn.SojournError, match=r"has no meaning|not negative"):
        UNIT.derive(measure)


@pytest.mark.parametrize(
    ("measure", "formula", "verdict"),
    [
        ("A", "(mu + lambda*exp(-lambda*t)*exp(-mu*t))/(lambda + mu)", "holds"),
        ("A", "1 - 2*lambda/(lambda + mu)*sinh((lambda + mu)*t/2)/exp((lambda + mu)*t/2)", "holds"),
        ("A", "rootsum((r + mu)*exp(r*t)/(2*r + lambda + mu), r, r^2 + (lambda + mu)*r)", "holds"),
        (
            "A",
            "rootsum((r + lambda)*exp(r*t)/(2*r + lambda + mu), r, r*(r + lambda + mu))",
            "differs",
        ),
        ("A", "mu/(lambda + mu) + lambda/(lambda + mu)*exp(-mu*t)", "differs"),
        ("laplace(availability)", "(s + mu)/(s*(s + lambda + mu))", "holds"),
        ("laplace(total(calls))", "lambda*(s + mu)/(s*(s + lambda + mu))", "differs"),
        ("reliability(T)^2", "exp(-2*lambda*T)", "holds"),
        (
            "total(availability)(t)/t",
            "mu/(lambda + mu) + lambda*(1 - exp(-(lambda + mu)*t))/((lambda + mu)^2*t)",
            "holds",
        ),
        ("reliability", "exp(-lambda*t) + t^9/10^20", "differs"),
    ],
)
def test_a_printed_function_of_s_or_t_is_checked_like_any_other(measure, formula, verdict):
    claim = {"label": "x", "measure": measure, "formula": formula}
    keys = {"measures": {"calls": "entries(D)", "A": "availability(t)"}, "printed": [claim]}
    model = sojourn.Model("U -> D : lambda \n D -> U : mu", initial="U", up=["U"], **keys)
    assert sojourn.verify(model)[0].verdict == verdict


@settings(max_examples=25)
@given(chains(most=4, rates=["a", "b", "2*a", "c"], connected=True))
def test_a_derived_closed_form_in_t_is_proved_right(chain):
    formula = chain.model().derive("availability(t)", "expanded")
    claim = {"label": "x", "measure": "availability(t)", "where": dict(formula.where)}
    claim["formula"] = str(formula).partition("\n")[0]
    assert sojourn.verify(chain.model(printed=[claim]))[0].verdict == "holds"
