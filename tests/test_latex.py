"""LaTeX as people write it, and as Sojourn prints it."""

import json
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn
from sojourn.symbolic.errors import LimitError, UnreadableError
from sojourn.symbolic.notation import tree
from sojourn.symbolic.notation.latex import latex
from sojourn.symbolic.notation.macros import expand_macros
from sojourn.symbolic.notation.names import Scope
from sojourn.symbolic.notation.printer import plain
from sojourn.symbolic.notation.reader import read_formula
from sojourn.symbolic.notation.sympy_bridge import to_sympy
from sojourn.symbolic.notation.typeset import read_typeset

NAMES = "a b c n x t s lambda mu lambda_1 lambda_c_1 mu_d MTBF MTTR T_rebuild".split()


def read(text, names=NAMES, **more):
    return read_typeset(text, Scope(set(names), closed=True, **more)).expr


def same(first, second):
    return sympy.simplify(to_sympy(first) - to_sympy(second)) == 0


def test_the_public_spellings_have_their_stated_meanings(shared):
    for case in json.loads((shared / "cases" / "latex.json").read_text("utf-8")):
        if case["meaning"] is None:
            with pytest.raises(UnreadableError):
                read(case["latex"], case["names"])
        else:
            assert same(read(case["latex"], case["names"]), read_formula(case["meaning"])), case


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (r"{a+b \over c}", "(a + b)/c"),
        (r"a + b \over c", "(a + b)/c"),
        (r"\frac12 a + \dfrac a2 + \tfrac{a}b + \frac\lambda\mu", "a + a/b + lambda/mu"),
        (r"a\left[b + \big(c - 1\big)\right]\Bigl\{2\Bigr\}", "2*a*(b + c - 1)"),
        (r"a \cdot b \times c \ast n \, x \; t \! s \quad 2", "2*a*b*c*n*x*t*s"),
        (r"\mathrm{MTBF}/(\text{MTBF} + \mathit{MTTR})", "MTBF/(MTBF + MTTR)"),
        (r"\frac{MTBF}{MTBF + MTTR}", "MTBF/(MTBF + MTTR)"),
        (r"\lambda_{c_1} + \lambda_{c,1} + \lambda_{c_{1}} + \mu_{\rm d}", "3*lambda_c_1 + mu_d"),
        (r"\mu_\mathrm{d} T_{\text{rebuild}}", "mu_d*T_rebuild"),
        ("λ₁ − µ – a", "lambda_1 - mu - a"),
        (r"e^{-\lambda t} + {\rm e}^{-λt} + \exp\{-\lambda t\}", "3*exp(-lambda*t)"),
        (r"\exp\left[-\lambda t\right] \text{e}^{a}", "exp(a - lambda*t)"),
        (r"\sqrt{a} \sqrt[3]{b} \sqrt2", "sqrt(a)*b^(1/3)*sqrt(2)"),
        (r"\cosh at + \sin^2(bt) - \tanh{x}", "cosh(a*t) + sin(b*t)^2 - tanh(x)"),
        (r"\frac{n!}{(n-1)!} \binom n2 {n \choose 3}", "n*binomial(n, 2)*binomial(n, 3)"),
        (r"\sum\limits_{i=1}^{3} i a", "sum(i*a, i, 1, 3)"),
        (r"\prod_{i=1}^{n} (a + i) + 1", "prod(a + i, i, 1, n) + 1"),
        (r"\int_0^\infty e^{-su} u\,du", "integral(exp(-s*u)*u, u, 0, inf)"),
        (r"2\int_{0}^{t} (a + u) \mathrm{d}u + b", "2*integral(a + u, u, 0, t) + b"),
        (r"$$A(\infty) = \frac{a}{b}.$$", "a/b"),
        (r"\[ \mathrm{MTSF} = a, \tag{4.1} \label{eq:a_b} \]", "a"),
        (r"\begin{align} A &= a \\ &\quad + b \nonumber \\ &= b + a; \end{align}", "a + b"),
        (r"\begin{equation} A = a % the first" "\n" r" + b \end{equation}", "a + b"),
        (r"A = a + b \qquad (12)", "a + b"),
        (r"\lambda\_1 \* \mu\_{d}", "lambda_1*mu_d"),
        (r"1.5 \times 10^{-3} a^2b^{2}", "0.0015*a^2*b^2"),
        (r"\lambda_1^2\lambda^{2}_{1}", "lambda_1^4"),
        (r"\left. a \middle/ b \right.", "a/b"),
        (r"\cfrac{1}{1 + \cfrac{a}{b}}", "b/(a + b)"),
    ],
)
def test_a_spelling_has_its_meaning(text, meaning):
    assert same(read(text), read_formula(meaning))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a/bc", "put the denominator in brackets"),
        (r"\frac{a}{b", "cut short"),
        (r"\frac{a}", "cut short"),
        (r"a + \nu", '"nu" is not a known name'),
        (r"\foobarbaz a", "declare it in `macros`"),
        (r"a^10", "raises only the first digit"),
        (r"a + \cdots + b", r"write them with \\sum"),
        (r"2\frac12", "mixed number"),
        (r"\sin a/b", "how far sin reaches"),
        (r"\int_0^t a", "no differential"),
        (r"A = a, \quad B = b", "a second formula"),
    ],
)
def test_what_is_unclear_is_unreadable_with_its_place_and_a_suggestion(text, cause):
    with pytest.raises(UnreadableError, match=f"^at .*{cause}"):
        read(text)


def test_macros_take_arguments_and_use_each_other_but_not_themselves():
    macros = {"ee": r"\mathrm{e}", "decay": r"\ee^{-#1 #2}", "loop": r"\loop\loop"}
    assert plain(read(expand_macros(r"\decay\lambda{t}a", macros))) == "exp(-lambda*t)*a"
    with pytest.raises(LimitError):
        expand_macros(r"\loop", macros)


ODD_NAMES = [*NAMES, "e", "d", "E", "I", "ab", "x_10", "g_star", "y_bar", "Lambda", "pi", "q_prime"]
LEAVES = st.one_of(
    st.sampled_from(ODD_NAMES).map(tree.Name),
    st.fractions(0, 30, max_denominator=4).map(tree.Number),
    st.just(tree.Number(Fraction("1.5e-3"), "1.5e-3")),
)


def branches(inner):
    several = st.lists(inner, min_size=2, max_size=3).map(tuple)
    one = "exp log sqrt sin cosh factorial floor abs erfc h_star".split()
    j, u = tree.Name("j"), tree.Name("u")
    return st.one_of(
        several.map(tree.Add),
        several.map(tree.Mul),
        inner.map(tree.Neg),
        st.builds(tree.Div, inner, inner),
        st.builds(tree.Pow, inner, inner),
        st.builds(tree.Call, st.sampled_from(one), st.tuples(inner)),
        st.builds(tree.Call, st.sampled_from(["binomial", "min"]), st.tuples(inner, inner)),
        st.builds(
            lambda name, body, high: tree.Call(name, (tree.Add((body, j)), j, tree.ONE, high)),
            st.sampled_from(["sum", "prod"]),
            inner,
            inner,
        ),
        inner.map(lambda body: tree.Call("integral", (body, u, tree.ZERO, tree.INFINITY))),
        inner.map(lambda body: tree.Call("inverse_laplace", (body, tree.S, tree.T))),
        inner.map(lambda b: tree.Call("rootsum", (tree.Mul((b, u)), u, tree.Add((u, b))))),
    )


def fingerprint(expr):
    """An exact value that tells trees apart, with a made-up polynomial for each function."""
    parts = [fingerprint(child) for child in expr.children]
    match expr:
        case tree.Number(value):
            return value
        case tree.Add():
            return sum(parts)
        case tree.Mul():
            return math.prod(parts)
        case tree.Neg():
            return -parts[0]
        case tree.Div() if parts[1]:
            return parts[0] / parts[1]
        case tree.Pow(tree.Number(value)) if value == 10 and parts[1] == -3:
            return value**-3
    name = getattr(expr, "name", None) or getattr(expr, "function", type(expr).__name__)
    seed = Fraction(int.from_bytes(name.encode()) % 10007 + 2, 7)
    return seed + sum((part + seed + n) ** 2 * (n + 2) for n, part in enumerate(parts))


@settings(max_examples=1500)
@given(st.recursive(LEAVES, branches, max_leaves=8))
def test_any_expression_that_is_printed_as_latex_reads_back_as_itself(expr):
    text = latex(expr)
    assert fingerprint(read(text, ODD_NAMES)) == fingerprint(expr), text


@pytest.mark.parametrize(
    ("paper", "measure"),
    [
        ("el_said", "availability"),
        ("sani_gatawa_yusuf", "reliability(t)"),
        ("mishra_jain_2013", "availability(t)"),
        ("kadyan_2013", "laplace(availability)"),
    ],
)
def test_a_derived_formula_reads_back_from_its_latex(paper, measure):
    model = sojourn.load(paper)
    stages, scope = model.derive(measure)._stages, model._system.scope
    names = {*scope.names, *(name for name, _ in stages.where)}
    for part in stages.parts():
        back = read(latex(part), names, callables=scope.callables, clocks=scope.clocks)
        assert latex(back) == latex(part)
