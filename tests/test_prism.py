"""PRISM and JANI models in, and PRISM models out, against Storm's own model checker."""

import json
import re
import sys
from fractions import Fraction

import pytest

import sojourn

stormpy = pytest.importorskip("stormpy")
PUMPS = """
ctmc
const int t;              // how many pumps
const double rate_ = 1/2; // const double decoy = 3;
const double s = 4*rate_;
module pumps
    failed : [0..t];
    [] failed < t -> (t - failed)*rate_ : (failed'=failed + 1);
    [fix] failed > 0 -> s : (failed'=failed - 1);
endmodule
label "down" = failed = t;
rewards "gain" failed < t : 10; [fix] true : s; endrewards
"""


def storm_value(path, question, constants=""):
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    program = stormpy.instantiate_constants(program, constants)[0] if constants else program
    (formula,) = stormpy.parse_properties(question, program)
    model = stormpy.build_model[stormpy.Rational](program, [formula])
    result = stormpy.model_checking(model, formula, environment=stormpy.environments.exact())
    return float(Fraction(str(result.get_value(model.initial_states[0]))))


@pytest.mark.parametrize("number", range(20))
def test_a_public_model_has_its_reference_value(cli, shared, number):
    case = json.loads((shared / "prism" / "expected.json").read_text("utf-8"))[number]
    reward, question = re.fullmatch(r'(?:R\{"(\w+)"\}|\w)=\? \[ (.*) \]', case["property"]).groups()
    if case["kind"] == "transient":
        time, target = re.fullmatch(r"F<=(\S+) (.*)", question).groups()
        measure, up = f"1 - reliability({time})", f"!({target})"
    elif case["kind"] == "reachability-reward":
        measure, up = f"total_to_failure({reward})", f"!{question[2:]}"
    else:
        measure, up = (reward, None) if reward else ("availability", question)
    settings = [f"--set={name}={value}" for name, value in case["constants"].items()]
    run = cli(
        "derive",
        shared / "prism" / case["model"],
        *settings,
        *["--up", up] * bool(up),
        "-m",
        measure,
        "--json",
    )
    tolerance = 1e-10 if len(case["value"]) > 12 else 2e-6
    assert run.json["measures"][measure]["value"] == pytest.approx(
        float(case["value"]), rel=tolerance
    )


def test_the_cluster_has_a_formula_in_its_failure_rates_that_agrees_with_storm(
    shared, module_of, tmp_path
):
    path, values = (
        shared / "prism" / "cluster.prism",
        {"ws_fail": 0.01, "switch_fail": 0.02, "line_fail": 0.05},
    )
    model = sojourn.load(path, constants={"N": 2}, free=list(values), up="premium")
    formula = model.derive("availability")
    assert set(formula.parameters) == values.keys()
    assert formula() == pytest.approx(0.9999615335623628, rel=1e-13)
    text = re.sub(r"(const double \w+_fail) = [^;]*", r"\1", path.read_text("utf-8"))
    (tmp_path / "other.prism").write_text(text, encoding="utf-8")
    constants = ",".join(f"{name}={value}" for name, value in {**values, "N": 2}.items())
    expected = storm_value(tmp_path / "other.prism", 'LRA=? ["premium"]', constants)
    assert module_of(model).availability(**values) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("kind", ["prism", "jani"])
def test_constants_labels_and_rewards_carry_over(write, capfd, kind):
    path = write(PUMPS.replace("rate_", "fail"), "pumps.prism")
    if kind == "jani":
        program = stormpy.parse_prism_program(str(path), prism_compatibility=True, simplify=False)
        stormpy.io.export_jani_to_file(
            str(path := path.with_suffix(".jani")), program.to_jani([])[0], []
        )
    capfd.readouterr()
    with pytest.warns(sojourn.SojournWarning, match='"s_value"'):
        model = sojourn.load(path, constants={"t": 1}, free=["fail", "s"], up="!down")
    assert capfd.readouterr().out == ""
    assert model.derive("availability")() == pytest.approx(2 / 2.5)
    assert model.derive("probability(down)")(fail=1, s_value=3) == pytest.approx(1 / 4)
    assert model.derive("gain")(fail=1, s_value=3) == pytest.approx(10 * 3 / 4 + 3 * 3 / 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "no value is given for t"),
        (["--set", "T=1"], 'Did you mean "t"'),
        (["--free", "t"], "not a real constant"),
        (["--set", "t=1", "--up", "dawn"], "The labels are"),
        (["--set", "t=1", "--up", "failed <"], "Storm cannot use this"),
    ],
)
def test_a_slip_in_the_options_is_named(cli, write, options, message):
    run = cli("derive", write(PUMPS, "pumps.prism"), *options)
    assert run.status == 2 and message in run.err


def test_without_the_extra_the_error_says_how_to_install_it(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "stormpy", None)
    assert 'pip install "sojourn[prism]"' in cli("derive", write(PUMPS, "pumps.prism")).err


@pytest.mark.parametrize(
    "paper", ["el_said", "sani_gatawa_yusuf", "yusuf_2012", "mishra_jain_2013", "kadyan_2013"]
)
def test_storm_finds_the_same_values_in_an_exported_paper(paper, tmp_path):
    model = sojourn.load(paper)
    model = model.variant("exponential") if "exponential" in model.variants else model
    sojourn.generate(model, path := tmp_path / "paper.prism")
    questions = {"availability": 'LRA=? ["up"]', "mtsf": 'R{"time_"}=? [F !"up"]'}
    questions |= {"profit": 'R{"profit"}=? [LRA]'} if "profit" in model.measures else {}
    for measure, question in questions.items():
        assert storm_value(path, question) == pytest.approx(model.derive(measure)(), rel=1e-13)
