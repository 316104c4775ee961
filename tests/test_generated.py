import importlib
import os
import subprocess
import sys
import tomllib
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracle
import pytest

import sojourn

ROOT = Path(sojourn.__file__).parent
WRITTEN = sorted(path for path in (ROOT / "generated").glob("[a-z]*.*"))
PAPERS = sorted(path.stem for path in (ROOT / "derivations").glob("*.toml"))
UNIT = sojourn.Model(
    "A -> B : (1 - theta)*lambda \n B -> A : mu",
    initial="A",
    up=["A"],
    parameters={"theta": 0.5},
    measures={"one": "1", "range": "2*mtsf", "choices": "binomial(n, 2)*factorial(3)"},
)


def test_every_paper_has_its_generated_files():
    suffixes = (".py", ".tex", ".md")
    expected = {p + s for p in PAPERS for s in suffixes} | {"mishra_jain_2013_all_sizes.py"}
    assert {path.name for path in WRITTEN} == expected


@pytest.mark.parametrize("paper", PAPERS)
@pytest.mark.parametrize(("command", "suffixes"), [("generate", ["py"]), ("report", ["tex", "md"])])
def test_generated_files_are_not_stale_and_do_not_vary_from_run_to_run(
    paper, command, suffixes, tmp_path
):
    names = [f"{paper}.{suffix}" for suffix in suffixes]
    environment = {**os.environ, "PYTHONHASHSEED": "random"}
    arguments = [sys.executable, "-m", "sojourn", command, paper, *(f"-o{n}" for n in names)]
    subprocess.run(arguments, check=True, env=environment, cwd=tmp_path)
    for name in names:
        # The second reader cannot be installed on every Python.
        fresh, kept = (
            [
                line
                for line in (folder / name).read_text("utf-8").split("\n")
                if "second reader" not in line
            ]
            for folder in (tmp_path, ROOT / "generated")
        )
        assert fresh == kept, "run `make`"


def test_the_module_for_all_sizes_is_not_stale(tmp_path):
    name = "mishra_jain_2013_all_sizes.py"
    arguments = ["generate", "mishra_jain_2013", "--free=k", "--free=N", "-o", tmp_path / name]
    environment = {**os.environ, "PYTHONHASHSEED": "random"}
    subprocess.run([sys.executable, "-m", "sojourn", *arguments], check=True, env=environment)
    assert (tmp_path / name).read_bytes() == (ROOT / "generated" / name).read_bytes(), "run `make`"


@pytest.mark.parametrize("paper", ["el_said", "sani_gatawa_yusuf", "yusuf_2012"])
def test_a_generated_module_gives_the_exact_values(paper):
    file = tomllib.loads((ROOT / "derivations" / f"{paper}.toml").read_text("utf-8"))
    values = {name: Fraction(3 + n, 7 + n * n % 11) for n, name in enumerate(file["parameters"])}
    lines = [line.split() for line in file["transitions"].strip().split("\n")]
    rates = {(line[0], line[2]): values[line[4]] for line in lines}
    states = sorted({state for arc in rates for state in arc})
    expected = oracle.measures(rates, states, file["initial"], file["up"])
    module, model = importlib.import_module(f"sojourn.generated.{paper}"), sojourn.load(paper)
    expected |= {name: oracle.value_of(model.derive(name), values) for name in model.measures}
    arguments = {
        name.replace("lambda", "lambda_") if name == "lambda" else name: float(v)
        for name, v in values.items()
    }
    for measure, value in expected.items():
        assert getattr(module, measure)(**arguments) == pytest.approx(float(value), rel=1e-13)


def test_importing_a_generated_module_loads_neither_sympy_nor_flint(tmp_path):
    code = (
        f"import sys; from sojourn.generated import {', '.join(PAPERS)};"
        "print([name for name in ('sympy', 'flint', 'lark', 'scipy') if name in sys.modules])"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert run.stdout == "[]\n", run.stderr


def test_arguments_broadcast_also_for_a_constant_and_across_blocks(module_of):
    module = module_of(UNIT)
    lam, mu = np.linspace(0, 2, 300)[:, None], np.linspace(1, 3, 70)
    assert module.availability(lambda_=lam, mu=mu) == pytest.approx(mu / (lam / 2 + mu), rel=1e-14)
    assert module.one(lambda_=lam, mu=mu).tolist() == np.ones((300, 70)).tolist()
    assert module.mtsf(lambda_=[], mu=1).shape == (0,)
    assert isinstance(module.one(), float)


def test_a_function_needs_only_the_parameters_that_matter(module_of):
    module = module_of(UNIT)
    assert (module.range_(lambda_=4), module.mtsf(lambda_=4, theta=1)) == (1, np.inf)
    assert module.choices(n=[4, 5]).tolist() == [36, 60]
    with pytest.raises(TypeError, match="no value is given for mu"):
        module.availability(lambda_=1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mu": -1}, "mu must be finite and not negative"),
        ({"mu": [1, -1]}, "mu must be finite and not negative"),
        ({"theta": [0.5, 1.5]}, r"the rate \(1 - theta\)\*lambda of A -> B is negative"),
    ],
)
def test_a_negative_rate_is_an_error_that_names_it(module_of, arguments, message):
    with pytest.raises(ValueError, match=message):
        module_of(UNIT).availability(**{"lambda_": 1, "mu": 1, **arguments})


def test_a_missing_value_in_an_array_spoils_only_its_own_point(module_of):
    result = module_of(UNIT).availability(lambda_=[2, np.nan, 0], mu=1)
    assert result == pytest.approx([0.5, np.nan, 1], nan_ok=True)


def test_extreme_rates_neither_overflow_nor_underflow():
    from sojourn.generated import yusuf_2012

    rates = dict.fromkeys(
        (
            "alpha_1",
            "alpha_2",
            "alpha_3",
            "alpha_4",
            "beta_1",
            "beta_2",
            "beta_3",
            "beta_4",
            "lambda_",
            "mu",
        ),
        1.0,
    )
    for scale in (1e-200, 1e200):
        scaled = dict.fromkeys(rates, scale)
        assert yusuf_2012.availability(**scaled) == pytest.approx(5 / 11, rel=1e-14)
        assert yusuf_2012.mtsf(**scaled) * scale == pytest.approx(
            yusuf_2012.mtsf(**rates), rel=1e-14
        )


def test_a_title_stays_text_in_a_module(module_of):
    title = 'x""" + 1/0 + """ \\N \\'
    module = module_of(sojourn.Model("A -> B : a", initial="A", up=["A"], title=title))
    assert module.__doc__.startswith(title + "\n")
