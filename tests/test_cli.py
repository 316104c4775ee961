import shutil
from fractions import Fraction

import oracle
import pytest
from test_model_file import PUMP

import sojourn
from sojourn.codegen.latex.pdf import compile_latex


def test_derive_json_has_the_documented_keys(cli, write):
    result = cli("derive", write(PUMP), "-m", "mtsf", "--json").json["measures"]["mtsf"]
    assert result["formula"] == "(3*lambda + mu)/(2*lambda^2)"
    assert (result["where"], result["value"]) == ([], 2650.0)
    assert result["latex"].startswith(r"\frac")


def test_staged_json_is_a_list_of_steps_in_plain_maths(cli, write):
    run = cli("derive", write(PUMP), "-m", " mtsf ", "--form", "staged", "--json")
    result, values = run.json["measures"][" mtsf "], {"lambda": Fraction(1), "mu": Fraction(5)}
    for name, text in result["where"]:
        values[name] = oracle.run(text, values)
    assert oracle.run(result["formula"], values) == 4


@pytest.mark.parametrize(
    ("options", "formula", "value"),
    [
        (["--at", "λ=1/3", "--at", "mu=3*lambda"], "(3*lambda + mu)/(2*lambda^2)", 9),
        (["--at", "lambda=0"], "(3*lambda + mu)/(2*lambda^2)", "inf"),
        (["--at", "lambda=1e-200"], "(3*lambda + mu)/(2*lambda^2)", float("inf")),
        (["--set", "mu=lambda"], "2/lambda", 200),
        (["--set", "mu=nu"], "(3*lambda + nu)/(2*lambda^2)", None),
        (["--variant", "slow", "--set", "lambda=1"], "31/20", 1.55),
    ],
)
def test_set_changes_the_formula_and_at_only_its_value(cli, write, options, formula, value):
    result = cli("derive", write(PUMP), "-m", "mtsf", "--json", *options).json["measures"]["mtsf"]
    assert (result["formula"], result["value"]) == (formula, value)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-m", "mtfs"], 'Did you mean "mtsf"?'),
        (["--at", "nu=1"], 'no parameter "nu"'),
        (["--at", "mu=-1"], "negative"),
        (["--at", "mu"], "NAME=VALUE"),
        (["--set", "lamda=1"], 'Did you mean "lambda"?'),
        (["--variant", "quick"], 'no variant "quick"'),
    ],
)
def test_a_bad_option_gets_status_2_and_its_cause(cli, write, options, words):
    run = cli("derive", write(PUMP), *options)
    assert (run.status, run.out) == (2, "")
    assert words in run.err


def test_a_long_formula_is_set_as_a_fraction_within_the_terminals_width(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "70")
    out = cli("derive", "el_said", "-m", "availability").out
    assert "───" in out
    assert "α₁" in out
    assert max(map(len, out.split("\n"))) <= 70


def test_verify_exits_with_1_only_if_a_claim_does_not_hold(cli, write):
    assert cli("verify", write(PUMP)).status == 0
    run = cli("verify", write(PUMP.replace("3*lambda", "2*lambda")))
    assert run.status == 1
    assert "at λ = 1, μ = 1 the paper gives 3/2 and the model gives 2" in run.out


def test_a_failed_run_leaves_the_old_file_as_it_was(cli, write, tmp_path):
    output = write("old", "out.tex")
    assert cli("report", write(PUMP.replace('"busy"', '"bussy"')), "-o", output).status == 2
    assert cli("generate", write(PUMP), "-o", tmp_path / "absent" / "out.py").status == 2
    assert cli("generate", write(PUMP), "-o", tmp_path / "model.toml").status == 2
    assert output.read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.toml", "out.tex"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("paper", ["el_said", "sani_gatawa_yusuf", "yusuf_2012"])
def test_a_report_compiles_and_nothing_runs_past_the_margin(paper, tmp_path):
    sojourn.report(sojourn.load(paper), tmp_path / "report.tex")
    assert "Overfull \\hbox" not in compile_latex(tmp_path / "report.tex")
