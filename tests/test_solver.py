import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
import sympy
from chains import chains
from hypothesis import given, settings

import sojourn

WAYS = [("expanded", "flint"), ("expanded", "sympy"), ("staged", "flint"), ("staged", "sympy")]


@settings(max_examples=120)
@given(chains())
def test_both_forms_and_both_engines_equal_an_exact_solve_on_any_graph(chain):
    model = chain.model()
    for measure, expected in chain.measures().items():
        formulas = [model.derive(measure, form, engine) for form, engine in WAYS]
        assert [oracle.value_of(f, chain.values) for f in formulas] == [expected] * len(WAYS)
        assert str(formulas[0]) == str(formulas[1])


@settings(max_examples=60)
@given(chains(most=8))
def test_measures_of_chosen_states_equal_an_exact_solve(chain):
    model, rates, states = chain.model(), chain.rates(), chain.states
    p = oracle.limit(rates, states, chain.initial)
    inside, (source, target, _) = states[-2:], chain.lines[0]
    listed = ", ".join(map(str, inside))
    expected = {
        f"probability({listed})": sum(p[state] for state in inside),
        f"entries({listed})": sum(
            p[i] * r for (i, j), r in rates.items() if j in inside and i not in inside
        ),
        f"frequency({source} -> {target})": p[source] * rates[source, target],
        f"mean_time_to({listed})": oracle.passage(rates, states, chain.initial, inside),
    }
    for measure, value in expected.items():
        for form in ("expanded", "staged"):
            assert oracle.value_of(model.derive(measure, form), chain.values) == value


@settings(max_examples=80)
@given(chains(zeros=True))
def test_a_rate_of_zero_gives_the_value_of_the_chain_without_it(module_of, chain):
    model = chain.model()
    module, arguments = module_of(model), chain.arguments(model)
    floats = {name: float(value) for name, value in arguments.items()}
    arrays = {name: np.array([value, 0.25]) for name, value in floats.items()}
    for measure, value in chain.measures().items():
        expected = pytest.approx(oracle.as_float(value), rel=1e-12, abs=0, nan_ok=True)
        formula, function = model.derive(measure), getattr(module, measure)
        assert formula(**arguments) == expected
        assert function(**floats) == expected
        assert np.ravel(function(**arrays))[0] == expected
        assert np.ravel(formula(**arrays))[0] == expected


@settings(max_examples=30)
@given(chains(most=5))
def test_the_expanded_form_is_in_lowest_terms(chain):
    above, below = sympy.fraction(chain.model().derive("availability", "expanded").expr)
    assert sympy.gcd(sympy.expand(above), sympy.expand(below)).is_number


PARALLEL = sojourn.Model(
    "S0 -> S1 : 2*lambda \n S1 -> S0 : mu \n S1 -> S2 : lambda \n S2 -> S1 : mu",
    initial="S0",
    up=["S0", "S1"],
    measures={"busy": "probability(S1, S2)", "profit": "C_0*availability - C_1*busy"},
    variants={"no_repair": {"mu": 0}},
)


def test_two_units_in_parallel_give_the_textbook_formulas():
    assert str(PARALLEL.derive("mtsf")) == "(3*lambda + mu)/(2*lambda^2)"
    assert str(PARALLEL.variant("no_repair").derive("mttf")) == "3/(2*lambda)"
    assert PARALLEL.derive("mtsf").latex() == r"\frac{3 \lambda + \mu}{2 \lambda^{2}}"


def test_a_formula_is_factored_and_grouped_by_its_costs():
    assert str(PARALLEL.derive("profit")) == (
        "(C_0*mu*(2*lambda + mu) - 2*C_1*lambda*(lambda + mu))/(2*lambda^2 + 2*lambda*mu + mu^2)"
    )


@pytest.mark.parametrize("form", ["expanded", "staged"])
def test_a_measure_may_be_any_function_of_others(form):
    formula = PARALLEL.derive("exp(-T/mtsf) + sqrt(availability)*min(busy, 1/2)", form)
    expected = math.exp(-2 / 2.5) + math.sqrt(0.8) * 0.5
    assert formula(lambda_=1, mu=2, T=2) == pytest.approx(expected, rel=1e-14)
    assert float(formula.expr.subs({sympy.Symbol("lambda"): 1, "mu": 2, "T": 2})) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("measure", "text"),
    [
        ("mtsf", "inf"),
        ("1/mtsf", "0"),
        ("C*mtsf + availability", "inf"),
        ("-mtsf", "-inf"),
        ("mtsf - mtsf", "undefined"),
        ("mtsf*unavailability", "undefined"),
        ("exp(-1/mtsf)", "1"),
        ("min(mtsf, 5)", "5"),
        ("mut", "inf"),
        ("mdt", "undefined"),
    ],
)
def test_a_system_that_never_fails_has_infinite_and_undefined_measures(measure, text):
    model = sojourn.Model("A -> B : a \n B -> A : b", initial="A", up=["A", "B"])
    assert [str(model.derive(measure, form)) for form in ("expanded", "staged")] == [text, text]


def test_a_formula_states_the_conditions_that_keep_its_rates_from_being_negative():
    model = sojourn.Model(
        "A -> B : (1 - theta)*mu \n B -> A : nu - 2*kappa",
        initial="A",
        up=["A"],
        requires=["mu < 9"],
    )
    assert model.derive("availability").conditions == ("theta <= 1", "2*kappa <= nu", "mu < 9")
    assert model.derive("mtsf").conditions == ("theta <= 1", "mu < 9")
    with pytest.raises(sojourn.SojournError, match=r"A -> B.*negative at mu = 1 and theta = 2"):
        model.derive("mtsf")(theta=2, mu=1, nu=3, kappa=1)


def test_a_parameter_that_a_formula_lacks_still_matters_once_a_rate_is_zero():
    model = sojourn.Model("A -> B : a \n B -> A : b \n A -> F : c", initial="A", up=["A"])
    formula = model.derive("availability")
    assert (str(formula), formula(c=1), formula(a=1, b=3, c=0)) == ("0", 0, 0.75)
    with pytest.raises(sojourn.SojournError, match="no value is given for a and b"):
        formula(c=0)


def test_settings_may_use_each_other_in_any_order_and_may_swap():
    model = sojourn.Model("A -> B : a \n B -> A : b", initial="A", up=["A"])
    assert str(model.set(b=2, a="3*b").derive("availability")) == "1/4"
    assert str(model.set(a="b", b="a").derive("availability")) == "a/(a + b)"
    assert str(model.set(a="2*a").derive("mtsf")) == "1/(2*a)"


def test_sympy_expressions_go_in_and_come_out_with_the_users_own_symbols():
    lam, mu = sympy.symbols("lambda mu", positive=True)
    model = sojourn.Model({(0, 1): 2 * lam, (1, 0): sympy.sqrt(mu) + 0.1}, initial=0, up=[0])
    repair = sympy.sqrt(mu) + sympy.Rational(1, 10)
    assert sympy.simplify(model.derive("availability").expr - repair / (2 * lam + repair)) == 0


def test_the_generator_and_the_balance_equations_are_solved_by_the_formulas():
    lam, mu = sympy.symbols("lambda mu")
    rows = [[-2 * lam, 2 * lam, 0], [mu, -lam - mu, lam], [0, mu, -mu]]
    assert PARALLEL.generator() == sympy.Matrix(rows)
    unknowns = [sympy.Symbol(f"P({state})") for state in PARALLEL.states]
    solution = sympy.solve(PARALLEL.balance_equations(), unknowns)
    for state, unknown in zip(PARALLEL.states, unknowns, strict=True):
        assert sympy.cancel(solution[unknown] - PARALLEL.derive(f"probability({state})").expr) == 0


def test_a_chain_too_large_to_expand_gives_the_staged_form_and_names_the_budget():
    lines = [(i, j, f"r_{i}_{j}") for i in range(9) for j in range(9) if i != j]
    model = sojourn.Model(lines, initial=0, up=list(range(8)))
    values = {rate: Fraction(1 + i, 2 + i * j % 5) for i, j, rate in lines}
    expected = oracle.measures(
        {(i, j): values[r] for i, j, r in lines}, list(range(9)), 0, range(8)
    )
    formula = model.derive("availability")
    assert (formula.form, oracle.value_of(formula, values)) == ("staged", expected["availability"])
    with pytest.raises(sojourn.SojournError, match="--budget"):
        model.derive("availability", "expanded")


def test_abbreviations_take_no_parameters_name():
    model = sojourn.Model(
        "0 -> 1 : x_1 \n 1 -> 0 : x_2 \n 1 -> 2 : x_3 \n 2 -> 0 : 1", initial=0, up=[0, 1]
    )
    names = dict(model.derive("availability", "staged").where)
    assert names
    assert not names.keys() & set(model.parameters)
