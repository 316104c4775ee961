import math

import pytest

import sojourn

WEAR = """
initial = "W[1]"
requires = ["k >= 2"]
up = ["W[i] for i in 1..k"]
transitions = '''
W[i] -> W[i+1] : lambda[i]   for i in 1..k-1
W[k] -> D      : lambda[k]
D    -> W[1]   : mu
'''
[sizes]
k = 3
[parameters]
lambda = 0.5
lambda_2 = 0.25
"""


def test_a_familys_value_serves_each_member_without_its_own(cli, write, module_of):
    def mtsf(*options):
        return cli("derive", write(WEAR), "-m", "mtsf", "--json", *options).json["measures"]["mtsf"]

    assert mtsf()["value"] == 8
    assert mtsf("--set", "k=20")["value"] == 42
    assert mtsf("--at", "lambda=1", "--at", "lambda[3]=1/8")["value"] == 13
    assert mtsf("--set", "lambda=nu")["formula"] == "3/nu"
    assert mtsf("--numeric", "--at", "lambda=1")["formula"] == "6"
    module = module_of(sojourn.load(write(WEAR)))
    assert module.mtsf(lambda_=[1, 2], lambda_3=0.125).tolist() == [13, 12.5]


def test_loops_conditions_and_indices_in_rates_give_the_binomial_distribution():
    lines = """
    P[i, j] -> P[i+1, j] : (n - i)*a   for i in 0..n for j in 0..1 if i < n
    P[i, j] -> P[i-1, j] : i*b         for i in 1..n for j in 0..1
    P[i, j] -> P[i, 1-j] : c           for i in 0..n for j in 0..1
    """
    up = ["P[i, j] for i in 0..n for j in 0..1 if i <= n/2"]
    model = sojourn.Model(lines, initial="P[0, 0]", up=up, sizes={"n": 5})
    expected = sum(math.comb(5, i) * 0.25**i * 0.75 ** (5 - i) for i in range(3))
    assert model.derive("availability")(a=1, b=3) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("setting", "message"),
    [("N=15", "requires N < k, but k = 15 and N = 15"), ("k=2.5", "must be a whole number")],
)
def test_sizes_that_cannot_be_used_are_an_error(cli, setting, message):
    run = cli("derive", "mishra_jain_2013", "--set", setting)
    assert run.status == 2
    assert message in run.err


def test_an_indexed_state_with_no_exit_gets_a_warning(cli, write):
    run = cli("derive", write(WEAR.replace("1..k-1", "1..k-2")), "-m", "mtsf")
    assert run.status == 0
    assert "model.toml:5: no transition leaves W[2]" in run.err
    run = cli("derive", write(WEAR.replace("1..k-1", "1..2")), "-m", "mtsf", "--set", "k=4")
    assert "no transition leaves W[3]" in run.err
