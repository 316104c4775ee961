"""Equations, matrices, tables and conclusions, for two units in parallel with one repairer."""

import pytest

import sojourn

LINES = "S0 -> S1 : 2*lambda \n S1 -> S0 : mu \n S1 -> S2 : lambda \n S2 -> S1 : mu"
MODEL = {
    "parameters": {"lambda": 0.1, "mu": 1},
    "measures": {"gain": "10*availability - mu"},
    "variants": {"no_repair": {"mu": 0}},
}
STANDBY = "S0 -> S1 : lambda \n S1 -> S0 : after g \n S1 -> S2 : lambda \n S2 -> S1 : after g"


def check(*others, lines=LINES, model=MODEL, **claim):
    printed = [{"label": "x", **claim}, *others]
    built = sojourn.Model(lines, initial="S0", up=["S0", "S1"], printed=printed, **model)
    return sojourn.verify(built, second_reader=False)[0]


def shows(finding, verdict, words=""):
    assert (finding.verdict, words in " ".join(finding.details)) == (verdict, True), str(finding)
    return True


@pytest.mark.parametrize(
    ("equation", "verdict", "words"),
    [
        (r"2\lambda P_0 = \mu P_1", "holds", ""),
        (r"P_1(\lambda + \mu) = 2\lambda P_0 + \mu P_2", "holds", ""),
        (r"\pi_2 = 2(\lambda/\mu)^2 \pi_0", "holds", ""),
        (r"\frac{dP_0(t)}{dt} + 2\lambda P_0(t) = \mu P_1(t)", "holds", ""),
        (r"\left(\frac{d}{dt} + \mu\right)P_2(t) = \lambda P_1(t)", "holds", ""),
        (r"\dot{P}_2 = \lambda P_1 - \mu P_2", "holds", ""),
        (r"P_0'(t) + P_1'(t) + P_2'(t) = 0", "holds", ""),
        (r"sP_0^*(s) - 1 = -2\lambda P_0^*(s) + \mu P_1^*(s)", "holds", ""),
        (r"s\bar P_0(s) - P_0(0) = -2\lambda \bar P_0(s) + \mu \bar P_1(s)", "holds", ""),
        (r"\sum_{i=0}^2 \tilde P_i(s) = 1/s", "holds", ""),
        (r"\mu P_{i+1} = (2 - i)\lambda P_i, \quad i = 0, 1, \ldots, 1", "holds", ""),
        (r"\mu P_{i+1} = (2 - i)\lambda P_i, 0 \le i \le 1", "holds", ""),
        (r"2\lambda P_0 &= \mu P_1 \\ \lambda P_1 &= \mu P_2", "holds", ""),
        (r"2\lambda P_0 &= \mu P_1 \\ \lambda P_1 &= \mu P_0", "differs", "equation 2 of 2"),
        (r"\lambda P_0 = \mu P_1", "differs", "lambda*P[0] should be 2*lambda*P[0]"),
        (r"P_1' = 2\lambda P_0 - (\lambda + \mu)P_1", "differs", "lacks a term"),
        (r"sP_0^*(s) = -2\lambda P_0^*(s) + \mu P_1^*(s)", "differs", "lacks a term"),
        (r"\mu P_{i+1} = (2 + i)\lambda P_i, 0 \le i \le 1", "differs", "for i = 1"),
        (
            r"P_1'(t) = 2\lambda P_0(t) - (\lambda^3 + \mu^3 + 7)P_1(t) + (\mu^2 + 5)P_2(t)",
            "differs",
            "the coefficient of P(S1) is",
        ),
        (r"\mu P_3 = \lambda P_2", "unreadable", "names a state 3"),
        (r"\mu P_1", "unreadable", "equals sign"),
    ],
)
def test_an_equation_is_checked_against_the_solution(equation, verdict, words):
    assert shows(check(equation=equation), verdict, words)


@pytest.mark.parametrize(
    ("rows", "verdict", "words"),
    [
        (r"-2λ & 2λ & 0 \\ μ & -(λ+μ) & λ \\ 0 & μ & -μ", "holds", ""),
        (r"-2λ & μ & 0 \\ 2λ & -λ-μ & μ \\ 1 & 1 & 1", "holds", ""),
        (r"-2λ & 2λ \\ μ & -(λ+μ)", "holds", ""),
        (r"s+2λ & -μ & 0 \\ -2λ & s+λ+μ & -μ \\ 0 & -λ & s+μ", "holds", ""),
        (r"-2λ & 2λ & 0 \\ μ & -(λ+μ) & μ \\ 0 & μ & -μ", "differs", "from S1 to S2, is mu and"),
        (r"-2λ & 2λ & 0 \\ μ & -(λ+μ) \\ 0 & μ & -μ", "unreadable", "row 2 has 2 entries"),
    ],
)
def test_a_matrix_is_checked_entry_by_entry(rows, verdict, words):
    assert shows(check(matrix=rf"Q = \begin{{bmatrix}} {rows} \end{{bmatrix}}"), verdict, words)


@pytest.mark.parametrize(
    ("recursion", "verdict", "words"),
    [
        (r"R_0(t) = e^{-\lambda t} + \lambda e^{-\lambda t} © R_1(t)", "holds", ""),
        (r"R_0(t) = e^{-\lambda t} + (1 - e^{-\lambda t}) Ⓢ R_1(t)", "holds", ""),
        (r"R_1(t) = e^{-\lambda t}\bar G(t) + g(t)e^{-\lambda t} \odot R_0(t)", "holds", ""),
        (r"R_1(t) = e^{-\lambda t}\bar G(t) + g(t) \odot R_0(t)", "differs", "before R(S0)"),
        (r"R_1(t) = e^{-\lambda t}\bar G(t)", "differs", "leaves out the transition S1 → S0"),
    ],
)
def test_a_renewal_recursion_is_checked_for_every_distribution(recursion, verdict, words):
    clocks = {"clocks": {"g": "general"}}
    finding = check(lines=STANDBY, model=clocks, measure="reliability", recursion=recursion)
    assert shows(finding, verdict, words)


def test_a_table_names_the_cause_of_each_wrong_cell():
    table = """
        lambda | mtsf | mtsf at mu=2 | variant=no_repair
        0.1    | 65.0 | 110.0        | 15.0
        0.2    | 20.0 | 32.7         | 75.0
        0.3    | 10.56 | 16.11       | -
        0.4    | 6.785 | 1 0         | 9.99
    """
    wrong = {"label": "(4)", "measure": "mtsf", "formula": "(2*lambda + mu)/(2*lambda^2)"}
    cells = check(wrong, table=table, measure="mtsf").as_dict()["cells"]
    assert {c["printed"]: c["cause"] or c["verdict"] for c in cells if c["verdict"] != "holds"} == {
        "110.0": "follows the paper's own wrong formula, (4)",
        "32.7": "has one digit wrong, 7 for 5",
        "75.0": "is 10 times too large",
        "6.785": "has two digits swapped, 78 for 87",
        "1 0": "unreadable",
        "9.99": "differs",
    }


@pytest.mark.parametrize(
    "content",
    [
        "lambda,mtsf\n0.1,65.0\n0.2,20.0\n",
        "Table 1;\r\n\r\nλ;mtsf\r\n0,1;65,0\r\n;\r\n0,2;20,0\r\n",
        "$\\lambda$\t0.1\t0.2\nmtsf\t65.0\t20.0\n",
        "| lambda | mtsf |\n| --- | --- |\n| 0.1 | 65.0 |\n| 0.2 | 20.0 |\n",
        "\\lambda & mtsf \\\\ \\hline\n0.1 & 65.0 \\\\\n0.2 & 20.0 \\\\\n",
    ],
)
def test_a_table_may_be_a_file_in_any_layout(content, tmp_path):
    (tmp_path / "t.csv").write_text(content, encoding="utf-16", newline="")
    assert shows(check(table=str(tmp_path / "t.csv")), "holds", "all 2 cells")


def test_a_table_may_show_the_value_that_a_paper_leaves_unstated():
    finding = check(table="lambda,mtsf\n0.1,115\n0.2,32.5", unstated={"mu": [1, 2, 3]})
    assert shows(finding, "holds", "mu = 2")


TREND, GAIN = {"measure": "mtsf", "trend": "rises"}, {"measure": "gain", "with": "mu"}


@pytest.mark.parametrize(
    ("claim", "verdict", "words"),
    [
        ({**TREND, "with": "mu"}, "holds", "proved for all"),
        ({**TREND, "with": "lambda"}, "differs", "it is 2 for lambda = 1 and 0.875 for lambda = 2"),
        ({**GAIN, "trend": "rises"}, "differs", ""),
        ({**GAIN, "trend": "rises", "over": {"mu": "0.1..0.5"}}, "holds", "checked exactly"),
        ({**GAIN, "trend": "rises", "over": {"mu": "0.1..0.7"}}, "differs", "rises, then falls"),
        ({**GAIN, "trend": "rises, then falls", "at": {}}, "holds", "every positive mu"),
        ({"measure": "reliability(t)", "trend": "falls", "with": "t"}, "undecided", "neither"),
        (
            {"measure": "reliability(t)", "trend": "falls", "with": "t", "over": {"t": "0..9"}},
            "holds",
            "not proved between",
        ),
        ({"measure": "mtsf", "order": [{"variant": "no_repair"}, {}]}, "holds", "proved for all"),
        ({"order": [{"measure": "mut"}, {"measure": "mtsf"}]}, "holds", "proved for all"),
        ({"measure": "mtsf", "order": [{"mu": 2}, {"mu": 1}]}, "differs", "the first gives 2.5"),
        (
            {"measure": "mtsf", "order": [{}, {"mu": 2}], "over": {"mu": "0.1..1"}},
            "holds",
            "exactly",
        ),
        ({"measure": "mtsf", "order": [{}, {"mu": 2}], "over": {"mu": "0.1..3"}}, "differs", ""),
        # 10·A − μ is level where 0.4·(μ + 0.1) = (μ² + 0.2·μ + 0.02)², at μ = 0.6277…
        (
            {"measure": "gain", "optimum": "max", "over": {"mu": "0..5"}, "best": {"mu": "0.63"}},
            "holds",
            "",
        ),
        (
            {"measure": "gain", "optimum": "max", "over": {"mu": "0..5"}, "best": {"mu": "0.7"}},
            "differs",
            "0.62767",
        ),
        (
            {"measure": "mtsf", "optimum": "min", "over": {"mu": "1..5"}, "best": {"mu": 2}},
            "differs",
            "end of",
        ),
    ],
)
def test_a_conclusion_is_proved_or_refuted_or_says_how_it_was_checked(claim, verdict, words):
    assert shows(check(**claim), verdict, words)


def test_a_trend_in_a_chance_is_proved_within_its_bounds():
    lines = "S0 -> S1 : c*lambda \n S0 -> S2 : (1 - c)*lambda \n S1 -> S0 : mu \n S1 -> S2 : lambda"
    assert shows(check(lines=lines, model={}, **TREND, **{"with": ["c", "mu"]}), "holds", "proved")


def test_the_notation_of_a_file_serves_every_claim():
    notation = {
        "macros": {r"\lam": r"\lambda"},
        "aliases": {"nu": "mu"},
        "where": {"D": r"2\lam^2"},
    }
    finding = check(model={"notation": notation}, measure="mtsf", latex=r"(3\lam + \nu)/D")
    assert shows(finding, "holds")
