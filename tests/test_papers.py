"""The bundled papers, against values computed independently from their transition tables."""

import re
from functools import cache
from pathlib import Path

import oracle
import pytest

import sojourn


@cache
def findings(paper):
    found = sojourn.verify(sojourn.load(paper), second_reader=False)
    return {finding.label: finding for finding in found}


@pytest.mark.parametrize(
    ("paper", "measure", "value"),
    [
        ("sani_gatawa_yusuf", "availability", "0.899328859060"),
        ("sani_gatawa_yusuf", "mttf", "29.7777777778"),
        ("sani_gatawa_yusuf", "profit", "446946.3087"),
        ("el_said", "availability", "0.664944"),
        ("mishra_jain_2013", "Av", "0.974801702580"),
        ("mishra_jain_2013", "MTBCM", "1039.14543316"),
        ("mishra_jain_2013", "MTBPM", "801.764090336"),
        ("mishra_jain_2013", "MTBI", "10.258"),
        ("mishra_jain_2013", "availability(1)", "0.979675819280"),
        ("mishra_jain_2013", "availability(10)", "0.977355746025"),
        ("mishra_jain_2013", "availability(500)", "0.974645705040"),
        ("yusuf_2012", "availability", "0.704663329785"),
        ("yusuf_2012", "mtsf", "4.18107833164"),
        ("yusuf_2012", "profit", "639.978030938"),
    ],
)
def test_a_measure_has_its_known_value_at_the_papers_parameters(paper, measure, value):
    places = len(value.partition(".")[2])
    assert f"{sojourn.load(paper).derive(measure)():.{places}f}" == value


@pytest.mark.xdist_group("findings")
@pytest.mark.parametrize(
    ("paper", "label", "verdict"),
    [
        ("el_said", "Eq. (4)", "holds"),
        ("el_said", "Eq. (8)", "differs"),
        ("el_said", "A₁(∞)", "differs"),
        ("sani_gatawa_yusuf", "Availability", "holds"),
        ("sani_gatawa_yusuf", "Busy period, minor maintenance", "holds"),
        ("sani_gatawa_yusuf", "Busy period, major maintenance", "holds"),
        ("sani_gatawa_yusuf", "Busy period, replacement", "holds"),
        ("sani_gatawa_yusuf", "Eq. (10)", "holds"),
        ("yusuf_2012", "Eq. (5)", "holds"),
        ("yusuf_2012", "Eq. (6)", "holds"),
        ("yusuf_2012", "Eq. (7)", "holds"),
        ("yusuf_2012", "Section 2.5, availability", "holds"),
        ("yusuf_2012", "Eq. (11)", "holds"),
    ],
)
def test_a_printed_formula_has_its_known_verdict(paper, label, verdict):
    assert findings(paper)[label].verdict == verdict


KNOWN = {
    "el_said": {
        "Eq. (8)": "theta*L lacks a factor tau .* K*(beta_2 + theta) lacks a factor mu",
        "A₁(∞)": "(beta_2 + theta)*K lacks a factor tau",
        "Table 2": "22 hold .* 59.84 .* swapped, 84 for 48 .* 33.46 .* digit wrong, 3 for 0",
    },
    "sani_gatawa_yusuf": {
        "Eq. (1)": "p[4](t) should be lambda_4*p[3](t)",
        "Eq. (6)": "names a state 8",
    },
    "yusuf_2012": {
        "Eq. (2)": "the left side is 0",
        "Section 2.2, the states in which the repairer is busy": "lacks a term P[1](inf)",
        "Section 2.3, the frequency of maintenance": "P[10](inf) lacks a factor mu",
    },
    "mishra_jain_2013": {
        "Eq. (2)": "garbled",
        "Eq. (11)": "the sign before lambda[i - 1]*",
        "Eq. (13)": "lambda[i - N] should be alpha[i - N]",
        "Eq. (16)": "garbled",
        "Eq. (18)": "the sign before lambda[k]*",
        "Eq. (19), B(s)": "garbled",
        "Eq. (32)": "lambda[N] should be lambda[N + 1]",
        "Eq. (33)": "lambda[i - N] should be alpha[i - N]",
        "Eq. (40), φ₂": "lambda[N] should be lambda[N + 1]",
        "Eq. (41), φ₃": "lacks a factor 1/(lambda[i] + alpha[i - N])",
        "Eq. (45)": "no sum",
        "Table 1": "no N in .* imply alpha = 0.005",
        "Figure 6(a): availability is greatest at N = 6": "0.9764878 for N = 14",
    },
    "kadyan_2013": {
        **{f"Eq. ({n}.1)": "leaves out the transition S0 → S2" for n in range(4, 8)},
        "Section 9, MTSF": "the term lambda_1 should be left out",
        "Table 2": "30 differ each of those that differ follows the paper's own wrong formula",
    },
}


@pytest.mark.xdist_group("findings")
@pytest.mark.parametrize("paper", KNOWN)
def test_the_engine_finds_what_an_independent_check_found(paper):
    for label, words in KNOWN[paper].items():
        pattern = ".*".join(map(re.escape, words.split(" .* ")))
        assert re.search(pattern, " ".join(findings(paper)[label].details)), label
    failed = {label for label, finding in findings(paper).items() if finding.verdict != "holds"}
    right = {"kadyan_2013": {"Table 3", "Table 4"}, "mishra_jain_2013": {"Eq. (39), φ₁"}}
    assert failed.isdisjoint(right[paper]) if paper in right else failed == KNOWN[paper].keys()


@pytest.mark.xdist_group("findings")
@pytest.mark.parametrize("paper", KNOWN)
def test_the_readme_counts_the_verdicts(paper):
    verdicts = [finding.verdict for finding in findings(paper).values()]
    counts = " | ".join(str(verdicts.count(verdict)) for verdict in sojourn.Verdict)
    readme = (Path(sojourn.__file__).parent / "README.md").read_text("utf-8")
    assert f"(generated/{paper}.md) | {counts} |" in readme


def test_yusufs_frequency_of_maintenance_is_mu_times_what_he_prints():
    assert str(sojourn.load("yusuf_2012").derive("maintenance_frequency/in_maintenance")) == "mu"


def test_mishra_and_jains_availability_rises_with_the_threshold():
    model = sojourn.load("mishra_jain_2013")
    values = [model.set(N=n).derive("Av")() for n in range(1, 15)]
    assert values == sorted(values)
    assert [round(values[0], 6), round(values[-1], 6)] == [0.960419, 0.976488]
    assert len(model.states) == 15 + 6 + 3


def test_mishra_and_jains_real_expansion_and_module_give_the_known_values_in_time():
    from sojourn.generated import mishra_jain_2013 as module

    model, times = sojourn.load("mishra_jain_2013"), [1, 10, 500]
    known = pytest.approx([0.979675819280, 0.977355746025, 0.974645705040], abs=1e-12)
    numbers = {"lambda": 0.01, "lambda_c": 0.001, "alpha": 0.1, "theta": 1, "mu": 5}
    formula = model.set(numbers, mu_m=0.5, mu_d=0.3).derive("availability(t)")
    assert all(word in str(formula) for word in ("exp", "cos", "sin"))
    assert [float(oracle.numeric(formula, {"t": t})) for t in times] == known
    assert module.availability(t=times) == known
    assert module.MTBCM() == pytest.approx(1039.14543316)
    assert model.variant("equal_rates").derive("Av")() == pytest.approx(0.974801702580, abs=1e-12)


@pytest.mark.xdist_group("findings")
@pytest.mark.parametrize(
    ("measure", "model_value", "label"),
    [
        ("mtsf", 3.442099, "MTSF"),
        ("availability", 0.891564, "availability"),
        ("busy_repairing", 0.056265, "busy in repair"),
        ("busy_maintaining", 0.052171, "busy in maintenance"),
        ("visits", 0.259018, "visits"),
    ],
)
def test_kadyans_long_run_values_by_rates_and_by_quadrature(measure, model_value, label):
    from scipy.stats import expon

    from sojourn.generated import kadyan_2013 as module

    rates = {"f": 0.13, "f_1": 0.17, "f_2": 0.21, "z": 5, "g": 2.1, "h": 2.7}
    exact = sojourn.load("kadyan_2013").variant("exponential").derive(measure)()
    assert round(exact, 6) == model_value
    clocks = {name: expon(scale=1 / rate) for name, rate in rates.items()}
    assert getattr(module, measure)(**clocks) == pytest.approx(exact, rel=1e-12)
    assert findings("kadyan_2013")[f"Section 9, {label}"].verdict == "differs"
