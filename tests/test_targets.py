"""Generated code at its extremes, under xarray and Dask, compiled by Numba, and in C."""

import ctypes
import math
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from chains import chains
from hypothesis import given, settings

import sojourn

PAIR = "S0 -> S1 : 2*lambda \n S1 -> S0 : c*mu \n S1 -> S2 : lambda + (1 - c)*mu \n S2 -> S1 : mu"
GRID = [(f"s{i}_{j}", f"s{i + 1}_{j}", "a") for i in range(24) for j in range(25)]
GRID += [(f"s{i}_{j}", f"s{i}_{j + 1}", "b") for i in range(25) for j in range(24)]
GRID += [(target, source, "1") for source, target, _ in GRID]


def pair(**keys):
    return sojourn.Model(PAIR, initial="S0", up=["S0", "S1"], parameters={"c": 1}, **keys)


def down(rate, repair):
    return 2 * rate**2 / (2 * rate**2 + 2 * rate * repair + repair**2)


@pytest.fixture(scope="module", params=[False, True], ids=["numpy", "numba"])
def module(request, module_of):
    return module_of(pair(), numba=request.param)


def test_many_blocks_with_zeros_and_extremes_among_them_are_all_right(module):
    rates = np.random.default_rng(0).uniform(0.1, 1, 200_000)
    rates[[5, 70_000, 199_999]] = 0, 1e-170, 1e170
    repairs = np.where((rates > 0) & (rates < 1e-100), 1e-171, 2.0)
    expected = down(rates[:5], 2.0)
    found = module.unavailability(lambda_=rates, mu=repairs)
    assert found[:5] == pytest.approx(expected, rel=1e-14)
    assert found[[5, 70_000, 199_999]] == pytest.approx([0, down(10, 1), 1], rel=1e-14, abs=0)
    assert found[140_000:190_000] == pytest.approx(down(rates[140_000:190_000], 2.0), rel=1e-14)
    with pytest.raises(ValueError, match="not negative"):
        module.unavailability(lambda_=rates, mu=-repairs)
    with pytest.raises(ValueError, match="is negative"):
        module.unavailability(lambda_=rates, mu=1, c=3)


def test_an_unavailability_of_1e_minus_18_is_right_to_13_digits(module):
    exact = float(down(Fraction(7, 10**10), 1))
    assert 9e-19 < exact < 1e-18
    assert module.unavailability(lambda_=[7e-10] * 2, mu=1) == pytest.approx(
        exact, rel=1e-14, abs=0
    )
    assert module.unavailability(lambda_=7e-10, mu=1) == pytest.approx(exact, rel=1e-14, abs=0)


def test_a_function_runs_under_xarray_and_dask(module):
    import dask.array
    import xarray

    def function(rate, repair):
        return module.unavailability(lambda_=rate, mu=repair)

    rates = xarray.DataArray(np.linspace(0.1, 1, 7), dims="rate").chunk(3)
    repairs = xarray.DataArray([1.0, 2.0], dims="repair")
    found = xarray.apply_ufunc(function, rates, repairs, dask="parallelized").compute()
    xarray.testing.assert_allclose(found, down(rates, repairs).compute())
    blocks = dask.array.linspace(0.1, 1, 50, chunks=20)
    assert blocks.map_blocks(function, 2.0).compute() == pytest.approx(down(blocks.compute(), 2))


def test_a_long_ladder_neither_overflows_nor_recurses(module_of):
    lines = "W[i] -> W[i+1] : lambda for i in 0..2999 \n W[i] -> W[i-1] : mu for i in 1..3000"
    model = sojourn.Model(lines, initial="W[0]", up=["W[i] for i in 0..2999"])
    assert module_of(model).availability(lambda_=4, mu=1) == pytest.approx(1 / 4, rel=1e-13)
    assert model.derive("availability", "staged")(lambda_=4, mu=1) == pytest.approx(1 / 4)


def test_a_crowded_elimination_is_finished_as_a_matrix_without_losing_small_values(module_of):
    """Two independent queues, whose corner has the product of their last probabilities."""
    states = {state for arc in GRID for state in arc[:2]}
    model = sojourn.Model(GRID, initial="s0_0", up=sorted(states - {"s24_24"}))
    corner = math.prod(x**24 * (1 - x) / (1 - x**25) for x in (0.1, 0.2))
    assert module_of(model).unavailability(a=0.1, b=0.2) == pytest.approx(corner, rel=1e-12, abs=0)
    formula = model.set(a=0.1, b=0.2).derive("unavailability")
    assert float(str(formula)) == pytest.approx(corner, rel=1e-11, abs=0)


def test_the_expanded_form_past_its_budget_says_how_to_raise_it(cli):
    run = cli("derive", "mishra_jain_2013", "-m", "Av", "--form", "expanded")
    assert run.status == 2 and "--budget 500000" in run.err


def compiled(model, folder, name="model"):
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    sojourn.generate(model, folder / f"{name}.c")
    flags = "-std=c99 -pedantic -Wall -Wextra -Werror -shared -fPIC".split()
    subprocess.run(["cc", *flags, f"{name}.c", "-o", f"{name}.so", "-lm"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / f"{name}.so"))

    def call(measure, values):
        function = getattr(library, f"{name}_{measure}")
        function.restype = ctypes.c_double
        numbers = [float(values[parameter]) for parameter in model.parameters] or [0.0]
        return function((ctypes.c_double * len(numbers))(*numbers))

    return call


@settings(max_examples=12)
@given(chains(connected=True))
def test_c_gives_the_values_of_a_dense_solve(tmp_path_factory, chain):
    call = compiled(chain.model(), tmp_path_factory.mktemp("c"))
    for measure, value in chain.measures().items():
        if measure not in ("mttf", "reliability"):
            assert call(measure, chain.values) == pytest.approx(float(value), rel=1e-14)


def test_c_gives_nan_where_its_formula_may_not_hold_and_keeps_a_title_in_its_comment(tmp_path):
    model = pair(title="*/ int x = ; /* ??/\n\\", measures={"default": "sqrt(mtsf)*min(c, 2)"})
    call = compiled(model, tmp_path)
    assert call("default", {"lambda": 1, "mu": 5, "c": 1}) == 2
    assert math.isnan(call("mtsf", {"lambda": 1, "mu": 5, "c": 2}))
    assert math.isnan(call("mtsf", {"lambda": 0, "mu": 5, "c": 1}))


def test_c_serves_a_paper_from_a_program_of_its_own(tmp_path):
    compiled(sojourn.load("mishra_jain_2013"), tmp_path, "wear")
    (tmp_path / "main.c").write_text("""
        #include <stdio.h>
        #define SOJOURN_HEADER
        #include "wear.c"
        int main(void) { wear_parameters p = wear_defaults(); printf("%.12f", wear_Av(&p)); }
    """)
    subprocess.run(["cc", "main.c", "wear.c", "-o", "main", "-lm"], cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / "main", text=True) == "0.974801702580"
