from fractions import Fraction

import oracle
import pytest

import sojourn

LINES = "S0 -> S1 : 2*lambda \n S1 -> S0 : mu \n S1 -> S2 : lambda \n S2 -> S1 : mu"


def check(lines=LINES, up=("S0", "S1"), **claim):
    printed = [{"label": "x", "measure": "mtsf", **claim}]
    variants = {"no_repair": {"mu": 0}} if lines == LINES else {}
    model = sojourn.Model(lines, initial="S0", up=up, printed=printed, variants=variants)
    return sojourn.verify(model)[0]


@pytest.mark.parametrize(
    "text",
    [
        r"\frac{3\lambda + \mu}{2\lambda^2}",
        r"\frac{3}{2\lambda} + \frac{\mu}{2\lambda^2}",
        r"\frac{9\lambda^2 - \mu^2}{2\lambda^2(3\lambda - \mu)}",
        r"\frac{(\sqrt{3\lambda} + \sqrt\mu)^2 - \sqrt{12\lambda\mu}}{2\lambda^2}",
        r"(1.5\lambda + 0.5\mu)\exp(-2\log\lambda)",
        r"\frac{3\lambda + \mu}{2\lambda^2}(\cos^2\mu + \sin^2\mu)",
    ],
)
def test_a_right_formula_holds_however_it_is_arranged(text):
    assert check(latex=text).verdict == "holds"


@pytest.mark.parametrize(
    "text",
    [
        "(2*lambda + mu)/(2*lambda^2)",
        "(3*lambda + mu)/(2*lambda^2) + 1e-60",
        "(3*lambda + mu)/(2*lambda^2) + (mu - 1)*(mu - 2)*(mu - 3)*(2*mu - 1)*(2*mu - 3)",
    ],
)
def test_a_wrong_formula_differs_at_a_small_rational_point_that_anyone_can_check(text):
    finding = check(formula=text).as_dict()
    witness = finding["witness"]
    at = {name: Fraction(value) for name, value in witness["at"].items()}
    assert finding["verdict"] == "differs"
    assert all(max(value.numerator, value.denominator) < 30 for value in at.values())
    assert Fraction(witness["printed"]) == oracle.run(text, at)
    assert Fraction(witness["model"]) == (3 * at["lambda"] + at["mu"]) / (2 * at["lambda"] ** 2)


def test_a_witness_keeps_to_the_models_conditions():
    finding = check("S0 -> S1 : (1 - p - q)*a", ["S0"], formula="1/((1 - p)*a)").as_dict()
    assert Fraction(finding["witness"]["at"]["p"]) + Fraction(finding["witness"]["at"]["q"]) < 1


def test_a_formula_that_is_right_under_the_models_conditions_is_never_called_wrong():
    assert check("S0 -> S1 : 1 - p", ["S0"], formula="1/sqrt((p - 1)^2)").verdict != "differs"


def test_abbreviations_may_use_each_other_in_any_order():
    where = {"N": r"K + \mu", "K": r"3\lambda", "D": r"\frac23 K\lambda"}
    assert check(latex=r"\frac{N}{D}", where=where).verdict == "holds"
    assert check(latex="N", where={"N": "K", "K": "N"}).verdict == "unreadable"


def test_a_claim_about_a_variant_may_keep_a_parameter_that_cancels():
    assert (
        check(
            latex=r"\frac{L}{\mu}", where={"L": r"\frac{3\mu}{2\lambda}"}, variant="no_repair"
        ).verdict
        == "holds"
    )


def test_an_infinite_mean_time_is_not_a_finite_formula():
    assert check(up=["S0", "S1", "S2"], latex=r"\infty").verdict == "holds"
    assert check(up=["S0", "S1", "S2"], latex=r"1/\lambda").verdict == "differs"


def test_a_formula_too_large_to_expand_is_still_decided():
    lines = [(i, j, f"r_{i}_{j}") for i in range(8) for j in range(8) if i != j]
    staged = sojourn.Model(lines, initial=0, up=list(range(7))).derive("availability", "staged")
    body = str(staged).partition("\n")[0]
    claim = {"label": "x", "measure": "availability", "where": dict(staged.where)}
    printed = [{**claim, "formula": body}, {**claim, "formula": f"{body}*r_0_1"}]
    findings = sojourn.verify(sojourn.Model(lines, initial=0, up=list(range(7)), printed=printed))
    assert [finding.verdict for finding in findings] == ["holds", "differs"]


@pytest.mark.parametrize(
    ("verdict", "values"),
    [
        ("holds", ["0.6667", "0.6666", "0.67", "1", "6.67e-1", "66.7%", r"6{,}67 \times 10^{-1}"]),
        ("differs", ["0.6668", "0.6665", "0.6660", "0.670", "-0.667", "inf", "6.67e-2"]),
        ("unreadable", ["0 6667", "2/3", "1,000", ""]),
    ],
)
def test_a_number_holds_if_it_is_rounded_or_cut_at_its_last_digit(verdict, values):
    verdicts = {v: check(value=v, at={"lambda": 3, "mu": 3}).verdict for v in values}
    assert verdicts == dict.fromkeys(values, verdict)


def test_a_number_with_no_values_for_its_parameters_is_undecided():
    finding = check(value="1", at={"mu": 1})
    assert (finding.verdict, finding.details) == ("undecided", ["no value is given for lambda"])
