"""Sweeps, optima and derivatives, against textbook formulas."""

import csv
import io
import math
import sys

import numpy as np
import oracle
import pytest

import sojourn

UNIT = """
    title = "50% of $x_1 \\\\input{a}"
    initial = "A"
    up = ["A"]
    transitions = ["A -> B : lambda", "B -> A : mu"]
    parameters = { lambda = 1, mu = 3 }
"""
SPARES = sojourn.Model(
    "W[i] -> W[i+1] : lambda[i] for i in 0..n \n W[n+1] -> W[0] : mu",
    initial="W[0]",
    up=["W[i] for i in 0..n"],
    sizes={"n": 2},
    parameters={"lambda": 2, "mu": 1},
)


def table(run):
    assert run.status == 0, run.err
    return list(csv.DictReader(io.StringIO(run.out)))


def test_a_sweep_covers_every_combination_and_a_value_may_follow_a_swept_one(cli, write):
    over = "--over", "t=0..1 step 0.5", "--over", "lambda=0,2"
    rows = table(cli("sweep", write(UNIT), "-m", "availability(t)", *over, "--at", "mu=lambda + 1"))
    assert len(rows) == 6
    for row in rows:
        t, rate = float(row["t"]), float(row["lambda"])
        right = (rate + 1 + rate * math.exp(-(2 * rate + 1) * t)) / (2 * rate + 1)
        assert float(row["availability(t)"]) == pytest.approx(right)


def test_a_sweep_varies_sizes_and_families():
    found = sojourn.sweep(SPARES, "mtsf", {"n": "0..3", "lambda": "0.1..10 points 3 log"})
    assert found["lambda"][:3] == pytest.approx([0.1, 1, 10])
    assert found["mtsf"] == pytest.approx((found["n"] + 1) / found["lambda"])


def test_a_sweep_over_rows_copies_other_columns_as_text(cli, write):
    rows = write("Sites;\nname;λ;µ\n=cmd();0,5;1,5\nb;1;4\n", "rows.csv")
    run = cli("sweep", write(UNIT), "-m", "availability", "--rows", rows)
    assert [(r["name"], r["availability"]) for r in table(run)] == [
        ("'=cmd()", "0.75"),
        ("b", "0.8"),
    ]
    assert '"name" is no parameter' in run.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--over"),
        (["--over", "nu=1..2"], 'no parameter "nu"'),
        (["--over", "mu=2..1"], "from low to high"),
        (["--over", "mu=-1..1"], "not negative"),
        (["--over", "mu=0..1 step 1e-9"], '"points"'),
        (["--over", "t=0..1"], "no measure depends on t"),
        (["--over", "mu=1,2", "--at", "mu=1"], "both swept"),
        (["--over", "mu=1,2", "-m", "C*mtsf"], "no value is given for C"),
        (["--over", "mu=1,2", "-o", "x.txt"], "must end in"),
    ],
)
def test_a_slip_in_a_sweep_is_named(cli, write, options, message):
    run = cli("sweep", write(UNIT), *options)
    assert (run.status, run.out) == (2, "") and message in run.err


def test_a_plot_keeps_its_title_as_text_and_names_its_extra(cli, write, tmp_path, monkeypatch):
    arguments = "sweep", write(UNIT), "--over", "mu=0.1..10 log", "--over", "lambda=1,2", "-o"
    assert cli(*arguments, tmp_path / "a.svg").status == 0
    assert r"50% of $x_1 \input{a}" in (tmp_path / "a.svg").read_text("utf-8")
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "sojourn[plots]" in cli(*arguments, tmp_path / "b.png").err


@pytest.mark.parametrize(
    ("span", "at", "boundary"), [("0..20", 9, False), ("0..inf", 9, False), ("1..5", 5, True)]
)
def test_the_best_repair_rate_is_exact_and_a_boundary_is_named(write, span, at, boundary):
    """100μ/(1 + μ) − μ is level where (1 + μ)² = 100."""
    best = sojourn.optimize(sojourn.load(write(UNIT)), "100*availability - mu", {"mu": span})
    assert (best.at, best.on_boundary) == (at, boundary)


def test_the_best_age_for_replacement_meets_barlow_and_proschans_condition():
    from scipy.integrate import quad

    lines = "W -> W : after life restart timer \n W -> W : after timer restart life"
    clocks = {"life": "weibull(shape, 1)", "timer": "deterministic(T)"}
    model = sojourn.Model(lines, initial="W", up=["W"], clocks=clocks)
    cost, over = "5*frequency(life) + frequency(timer)", {"T": "0..4"}
    age = sojourn.optimize(model, cost, over, {"shape": 2}, minimize=True).at
    lived = quad(lambda x: math.exp(-(x**2)), 0, age)[0]
    assert 2 * age * lived - (1 - math.exp(-(age**2))) == pytest.approx(1 / 4, rel=1e-5)
    assert sojourn.optimize(model, cost, over, {"shape": 1}, minimize=True).on_boundary


@pytest.mark.parametrize("form", ["expanded", "staged"])
def test_a_derivative_is_exact_as_a_formula_and_as_a_value(write, form):
    slope = sojourn.load(write(UNIT)).derive("availability", form).derivative("μ")
    assert oracle.value_of(slope, {"lambda": 1, "mu": 3}) == slope() == 1 / 16
    assert slope(mu=[0, 1]) == pytest.approx([1, 1 / 4], rel=1e-15)
    assert slope.derivative("mu")() == -2 / 64


def test_the_derivative_of_a_sum_over_roots_follows_the_roots():
    model, point = sojourn.load("sani_gatawa_yusuf"), {"t": 2}
    formula = model.derive("reliability(t)")
    point |= {
        "lambda_1": 0.1,
        "lambda_2": 0.5,
        "lambda_3": 0.9,
        "lambda_4": 0.1,
        "alpha_1": 0.1,
        "alpha_2": 0.3,
    }
    near = formula(t=2, lambda_1=np.array([0.1 - 1e-5, 0.1 + 1e-5]))
    slope = oracle.numeric(formula.derivative("lambda_1"), point)
    assert float(slope) == pytest.approx((near[1] - near[0]) / 2e-5, rel=1e-6)


def test_parameters_are_ranked_by_elasticity_and_a_family_is_one():
    ranking = sojourn.sensitivity(SPARES, "mtsf^2*mu")
    assert [(s.name, s.elasticity) for s in ranking] == [("lambda", -2), ("mu", 1)]
    assert ranking[0].derivative == pytest.approx(-2 * 9 / 8, rel=1e-15)
