import pytest
import sympy

from sojourn.symbolic.errors import UnreadableError
from sojourn.symbolic.notation.names import Scope
from sojourn.symbolic.notation.printer import plain
from sojourn.symbolic.notation.reader import read_formula
from sojourn.symbolic.notation.sympy_bridge import to_sympy


@pytest.mark.parametrize(
    ("meaning", "spellings"),
    [
        (
            "2*lambda_1^2",
            ["2λ₁²", r"2\lambda_{1}^2", r"2\lambda^2_1", "2 lambda_1**2", "2·𝜆_1^{2}"],
        ),
        (
            "(1 - theta)*mu",
            ["(1 − θ)μ", "(1-ϑ)µ", r"\left(1-\theta\right)\mu", r"$[1-\theta]\,\mu$"],
        ),
        ("lambda_c_1", [r"\lambda_{c_1}", r"\lambda_{c,1}", "λ_c₁"]),
        ("a/b", [r"\frac ab", r"\frac{a}{b}", r"{a \over b}", "a÷b"]),
        ("exp(-lambda*x)", [r"e^{-\lambda x}", r"\exp(-\lambda x)", r"\mathrm{e}^{-λx}"]),
        ("E*I*N*S*beta*gamma", ["E I N S β γ"]),
        ("x^(-1)", ["x⁻¹", "x^-1", "x^{-1}"]),
        ("sum(i*x, i, 1, 3) + 1", [r"\sum_{i=1}^3 i x + 1"]),
    ],
)
def test_the_three_spellings_read_alike(meaning, spellings):
    assert [plain(read_formula(text)) for text in [meaning, *spellings]] == [meaning] * (
        1 + len(spellings)
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.1 + 0.2", sympy.Rational(3, 10)),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("8/4/2", 1),
        ("8/4*2", 4),
        ("1 - 2 - 3", -4),
        ("2*-3", -6),
        ("1e-3", sympy.Rational(1, 1000)),
        ("binomial(4, 2)*3!", 36),
        ("prod(i, i, 1, 4) + max(1, 2, 3)", 27),
    ],
)
def test_operators_bind_as_usual_and_decimals_are_exact(text, value):
    assert to_sympy(read_formula(text)).doit() == value


def test_a_run_of_letters_is_split_only_into_known_names():
    scope = Scope({"a", "b", "lambda_1", "t", "MTBF"}, closed=True)
    assert plain(read_formula(r"ab\lambda_1tMTBF", scope)) == "a*b*lambda_1*t*MTBF"
    with pytest.raises(UnreadableError, match="can be read as"):
        read_formula("abc", Scope({"a", "bc", "ab", "c"}, closed=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a/b c", "above or below the slash"),
        ("1/2λ", "above or below the slash"),
        ("(a + b", "never closed"),
        ("(a + b]", "needs \\)"),
        ("a +", "stops short"),
        ("2 3", "two numbers"),
        ("expp(a)", 'Did you mean "exp"'),
        (r"\lamda", r'Did you mean "\\lambda"'),
        ("min(a)", "at least 2 arguments"),
        ("__import__('os')", "no meaning"),
        ("a.real", "no meaning"),
    ],
)
def test_what_has_no_single_meaning_is_refused_with_its_place(text, cause):
    with pytest.raises(UnreadableError, match=f"^at .*{cause}"):
        read_formula(text)
