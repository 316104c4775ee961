"""Printed formulas and equations that are about every size."""

import tomllib

import pytest
from families import EXAMPLES, QUEUE

import sojourn


def check(formula, measure="unavailability", example="spares", free=(), **keys):
    claim = {"label": "it", "measure": measure, "formula": formula, **keys}
    model = sojourn.Model(**tomllib.loads(EXAMPLES[example]), printed=[claim])
    return sojourn.verify(model, free=free)[0]


TOTAL = "sum((lambda/mu)^i, i, 0, n+1)"


@pytest.mark.parametrize(
    ("formula", "measure", "example"),
    [
        (f"(lambda/mu)^(n+1)/{TOTAL}", "unavailability", "spares"),
        ("(1 - (lambda/mu)^(n+1))/(1 - (lambda/mu)^(n+2))", "availability", "spares"),
        ("sum((n+1-j)*(mu/lambda)^j, j, 0, n)/lambda", "mtsf", "spares"),
        (
            "1/sum(factorial(n)/factorial(n-j)*(lambda/mu)^j, j, 0, n)",
            "probability(W[0])",
            "machines",
        ),
        ("1/(1 + sum(prod((n-j+1)*lambda/mu, j, 1, i), i, 1, n))", "probability(W[0])", "machines"),
        (
            "sum((mu/lambda)^j/factorial(j), j, k, n)/sum((mu/lambda)^j/factorial(j), j, 0, n)",
            "availability",
            "machines",
        ),
    ],
)
def test_a_right_formula_is_proved_for_all_sizes(formula, measure, example):
    finding = check(formula, measure, example)
    assert finding.verdict == "holds" and finding.details[0].startswith("proved for all sizes")


def test_a_right_formula_with_no_proof_says_how_far_it_was_checked():
    finding = check(
        "n - (1 - 1/sum(factorial(n)/factorial(n-j)*(lambda/mu)^j, j, 0, n))*mu/lambda",
        "failed",
        "machines",
    )
    assert finding.verdict == "holds" and "checked at every size up to n = 20" in finding.details[0]


@pytest.mark.parametrize("least", [1, 3, 14])
def test_differs_names_the_smallest_size_even_where_the_files_own_agrees(least):
    extra = f"binomial(n, {least})*(n - 2)"
    finding = check(f"(lambda/mu)^(n+1)/{TOTAL} + {extra}")
    assert finding.verdict == "differs" and finding.details[0].startswith(f"for n = {least}, ")


@pytest.mark.parametrize(
    ("formula", "edit"),
    [
        (f"(lambda/mu)^n/{TOTAL}", "^(n + 1)"),
        ("(lambda/mu)^(n+1)/sum((lambda/mu)^i, i, 1, n+1)", "i, 0, n + 1)"),
        ("(lambda/mu)^(n+1)/sum((lambda/mu)^i, i, 0, n+2)", "i, 0, n + 1)"),
        ("(lambda/mu)^n/sum((lambda/mu)^i, i, 0, n)", "n should be n + 1 throughout"),
    ],
)
def test_an_index_slip_is_repaired(formula, edit):
    repair = check(formula).repair
    assert len(repair["edits"]) == 1 and edit in repair["edits"][0]
    assert check(repair["formula"]).verdict == "holds"


def test_a_claim_can_say_which_sizes_it_means():
    later = f"((lambda/mu)^(n+1) + binomial(1, n))/({TOTAL} + binomial(1, n)) + binomial(1, n)"
    assert "it holds for n = 2, and at each larger" in " ".join(check(later).details)
    assert check(later, requires=["n >= 2"]).verdict == "holds"
    assert check(later, set={"n": 4}).verdict == "holds"
    fixed = check("lambda^3/(lambda^3 + lambda^2*mu + lambda*mu^2 + mu^3)", free="n")
    assert fixed.verdict == "holds" and fixed.details == ["it names no size, so this is for n = 2"]
    assert check("1/mu", "mdt", free="n").details[0].startswith("proved for all sizes")


def test_an_equation_is_checked_over_sizes_on_request():
    claims = [
        {"label": "it", "equation": text}
        for text in (r"\mu P_{n+1} = \lambda P_n", r"\mu P_{n+1} = \lambda P_2")
    ]
    model = sojourn.Model(**tomllib.loads(EXAMPLES["spares"].replace("W[", "P[")), printed=claims)
    assert [finding.verdict for finding in sojourn.verify(model)] == ["holds", "holds"]
    right, wrong = sojourn.verify(model, free="n")
    assert right.verdict == "holds" and "up to n = 10" in right.details[0]
    assert wrong.verdict == "differs" and wrong.details[0].startswith("for n = 1, ")


def test_a_sum_reaches_into_an_abbreviation_that_has_its_index():
    where = {"w": r"(\lambda/\mu)^i", "W": r"\sum_{i=0}^{n+1} w"}
    claims = [
        {"label": text, "measure": "probability(W[0])", "latex": text, "where": where}
        for text in ("1/W", "w/W")
    ]
    bound, loose = sojourn.verify(
        sojourn.Model(**tomllib.loads(EXAMPLES["spares"]), printed=claims)
    )
    assert bound.verdict == "holds" and bound.details[0].startswith("proved for all sizes")
    assert loose.verdict == "unreadable" and "w depends on i" in loose.details[0]


def test_a_formula_is_not_called_wrong_for_sizes_in_an_order_that_the_file_does_not_have():
    below = "sum((lambda/mu)^i/factorial(i), i, 0, c)"
    above = "sum((lambda/mu)^i/(factorial(c)*c^(i-c)), i, c+1, {})"
    claims = [
        {
            "label": end,
            "measure": "probability(W[0])",
            "formula": f"1/({below} + {above.format(end)})",
        }
        for end in ("n", "n-1")
    ]
    keys = {"initial": "W[0]", "up": "W[0]", "sizes": {"n": 6, "c": 2}, "printed": claims}
    right, wrong = sojourn.verify(sojourn.Model(QUEUE, **keys))
    assert right.verdict == "holds" and right.details[0].startswith("proved for all sizes")
    assert "in the file's order; for n = 1, c = 2" in right.details[1]
    assert wrong.verdict == "differs" and "c + 1, n)" in wrong.repair["edits"][0]
