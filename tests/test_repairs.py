"""Repairs and explanations. The formulas here are derived by SymPy's own linear solver."""

import random
import sys
from fractions import Fraction

import oracle
import pytest
import sympy

import sojourn

LINES = "S0 -> S1 : 2*lambda \n S1 -> S0 : mu \n S1 -> S2 : lambda \n S2 -> S1 : mu"


def check(lines=LINES, up=("S0", "S1"), model=None, second_reader=False, **claim):
    printed = [{"label": "x", "measure": "mtsf", **claim}]
    built = sojourn.Model(lines, initial="S0", up=up, printed=printed, **model or {})
    return sojourn.verify(built, second_reader=second_reader)[0]


def random_case(seed):
    """A chain, one of its measures, and the right formula in some arrangement."""
    chooser = random.Random(seed)
    size, names = chooser.randint(3, 5), sympy.symbols("a b c d f h")
    arcs = {(i, (i + 1) % size): chooser.choice(names) for i in range(size)}
    for _ in range(chooser.randint(1, 3)):
        arcs[tuple(chooser.sample(range(size), 2))] = chooser.choice([1, 1, 2]) * chooser.choice(
            names
        )
    rates = sympy.Matrix(size, size, lambda i, j: arcs.get((i, j), 0))
    rates -= sympy.diag(*(sum(rates.row(i)) for i in range(size)))
    if (measure := chooser.choice(["mtsf", "availability"])) == "mtsf":
        right = (-rates[:-1, :-1]).LUsolve(sympy.ones(size - 1, 1))[0]
    else:
        weights = [(-rates).minor(i, i) for i in range(size)]
        right = sum(weights[:-1]) / sum(weights)
    above, below = sympy.fraction(sympy.cancel(right))
    arrange = chooser.choice(
        [
            lambda: above / below,
            lambda: sympy.factor(right),
            lambda: sympy.horner(above) / sympy.horner(below),
            lambda: sympy.Add(*(sympy.factor(term / below) for term in sympy.Add.make_args(above))),
            lambda: 1 - sympy.factor(1 - right),
            lambda: sympy.collect(above, names[0]) / sympy.collect(below, names[1]),
        ]
    )
    lines = [(f"S{i}", f"S{j}", str(rate)) for (i, j), rate in arcs.items()]
    return lines, [f"S{i}" for i in range(size - 1)], measure, arrange(), chooser


def slipped(expr, chooser):
    """The formula with one slip, at a random node."""
    names = sorted(expr.free_symbols, key=str)
    paths = [((), expr)]
    for path, node in paths:
        paths += [
            ((*path, n), part) for n, part in enumerate(node.args[: 1 if node.is_Pow else None])
        ]
    path, node = chooser.choice(paths)
    parts, other = list(node.args), chooser.choice(names)
    if node.is_Symbol:
        new = chooser.choice([other, node**2, 2 * node])
    elif node.is_Number:
        new = node + 1
    elif node.is_Pow:
        new = node.base ** (node.exp + sympy.sign(node.exp))
    else:
        n = chooser.randrange(len(parts))
        options = (
            [[], [-parts[n]], [parts[n], other * names[0]]]
            if node.is_Add
            else [[], [parts[n], other]]
        )
        new = node.func(*parts[:n], *chooser.choice(options), *parts[n + 1 :], evaluate=False)

    def put(tree, path):
        """Like terms are not joined, which would make two slips of one."""
        if not path:
            return new
        parts = (put(a, path[1:]) if n == path[0] else a for n, a in enumerate(tree.args))
        return tree.func(*parts, evaluate=not tree.is_Add)

    return put(expr, path)


@pytest.mark.parametrize("batch", range(2))
def test_right_formulas_hold_and_slips_differ_and_are_mended_by_one_edit(batch):
    mended, missed = 0, []
    for seed in range(60 * batch, 60 * batch + 60):
        lines, up, measure, right, chooser = random_case(seed)
        assert check(lines, up, measure=measure, latex=sympy.latex(right)).verdict == "holds", seed
        wrong = right
        while wrong.has(sympy.zoo, sympy.nan) or sympy.cancel(wrong - right) == 0:
            wrong = slipped(right, chooser)
        finding = check(lines, up, measure=measure, latex=sympy.latex(wrong))
        assert finding.verdict == "differs", seed
        if repair := finding.repair:
            point = {name: Fraction(3 + n * n, 7 + n) for n, name in enumerate("abcdfh")}
            assert oracle.run(repair["formula"], point) == right.subs(point), seed
        if repair and len(repair["edits"]) == 1:
            mended += 1
        else:
            missed.append((seed, wrong, right))
    assert mended >= 0.95 * 60, missed


@pytest.mark.parametrize(
    ("text", "edit"),
    [
        ("(2*lambda + mu)/(2*lambda^2)", "in the numerator, 2*lambda should be 3*lambda"),
        ("(3*lambda - mu)/(2*lambda^2)", "in the numerator, the sign before mu should be +"),
        ("(3*lambda + mu)/(2*mu^2)", "in the denominator, 2*mu^2 should be 2*lambda^2"),
        ("(3*lambda + mu)/(2*lambda^3)", "in the denominator, 2*lambda^3 should be 2*lambda^2"),
        ("(3*lambda + mu)/(2*mu*lambda^2)", "2*mu*lambda^2 should be 2*lambda^2"),
        ("(3*lambda + mu + 1)/(2*lambda^2)", "in the numerator, the term 1 should be left out"),
        ("3*(lambda + mu)/(2*lambda^2)", "3*(lambda + mu) should be 3*lambda + mu"),
        ("3*lambda + mu/(2*lambda^2)", "should be (3*lambda + mu)/(2*lambda^2)"),
        ("(0.51*mu + 1.5*lambda)/lambda^2", "0.51*mu should be (1/2)*mu"),
    ],
)
def test_a_single_slip_is_named(text, edit):
    (found,) = check(formula=text).repair["edits"]
    assert found.endswith(edit)


def test_a_slip_in_an_abbreviation_that_is_used_twice_is_one_edit():
    where = {"K": "lambda*mu + mu^2"}
    repair = check(measure="availability", formula="K/(K + 2*lambda^2)", where=where).repair
    assert repair["edits"] == ["in K, lambda*mu should be 2*lambda*mu"]
    assert oracle.run(repair["formula"], {"lambda": 1, "mu": 1}) == pytest.approx(3 / 5)


@pytest.mark.parametrize(
    ("text", "edit"),
    [
        ("exp(-lambda*t)*(1 + t)", "t lacks a factor lambda"),
        ("exp(lambda*t)*(1 + lambda*t)", "the sign before lambda*t should be −"),
        ("exp(-2*lambda*t)*(1 + lambda*t)", "should be"),
    ],
)
def test_a_slip_in_a_function_of_time_is_mended(text, edit):
    lines = "S0 -> S1 : lambda \n S1 -> S2 : lambda"
    (found,) = check(lines, measure="reliability(t)", formula=text).repair["edits"]
    assert edit in found


def test_a_slip_under_a_transform_is_mended_for_every_distribution():
    lines = "S0 -> S1 : lambda \n S1 -> S0 : after g \n S1 -> S2 : lambda \n S2 -> S1 : after g"
    text = r"\frac{2 + g^*(\lambda)}{\lambda(1 - g^*(\lambda))}"
    finding = check(lines, model={"clocks": {"g": "general"}}, latex=text)
    assert finding.repair["edits"] == [
        "in the numerator, the sign before g_star(lambda) should be −"
    ]


@pytest.mark.parametrize(
    ("claim", "reason"),
    [
        ({"formula": "(2*lambda + mu)/(2*lambda^2)"}, "it is the formula of mut"),
        ({"formula": "3/(2*lambda)"}, "it is the formula of the variant no_repair"),
        ({"formula": "mu/(2*lambda^2)"}, "it is the leading term as lambda becomes small"),
        ({"formula": "mu/(2*lambda^2)"}, "its relative error is about -3*lambda/mu"),
        ({"formula": "mu/(2*lambda^2)"}, "at the default values its relative error is -0.0291"),
        ({"formula": "(7*mu^3 + 5*lambda)/(11*mu + 13*lambda)"}, "physical dimensions are unequal"),
        ({"formula": "(7*mu^3 + 5*lambda^3)/(mu^4 + 5*lambda^4)"}, "special case mu = lambda"),
        ({"measure": "availability", "formula": "1 - 2*lambda^2/mu^2"}, "the start of the series"),
    ],
)
def test_a_formula_that_differs_is_explained(claim, reason):
    model = {"variants": {"no_repair": {"mu": 0}}, "parameters": {"lambda": 0.01, "mu": 1}}
    finding = check(model=model, **claim)
    assert finding.verdict == "differs"
    assert reason in " ".join(finding.details)


def test_a_wrong_second_term_is_no_start_of_the_series():
    assert "series" not in str(check(measure="availability", formula="1 - 3*lambda^2/mu^2"))


def test_an_approximation_holds_if_it_is_the_leading_term():
    assert check(latex=r"M \approx \frac{\mu}{2\lambda^2}").verdict == "holds"
    assert check(latex=r"M \approx \frac{\mu}{3\lambda^2}").verdict == "undecided"


def test_derive_gives_the_leading_terms_of_a_disk_array(cli, write):
    path = write("""
        initial = "0"
        up = ["0", "1"]
        transitions = ["0 -> 1 : n/MTTF", "1 -> 0 : 1/MTTR", "1 -> 2 : (n - 1)/MTTF"]
    """)
    found = cli("derive", path, "-m", "mtsf", "--small", "1/MTTF", "--json").json["measures"][
        "mtsf"
    ]
    point = {"n": Fraction(5), "MTTF": Fraction(1000), "MTTR": Fraction(3)}
    assert oracle.run(found["formula"], point) == Fraction(1000**2, 5 * 4 * 3)
    assert oracle.run(found["relative_error"], point) == Fraction(-9 * 3, 1000)
    assert "neither a parameter" in cli("derive", path, "--small", "MTBF").err


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="latex2sympy2 needs an older Python")
def test_the_second_reader_confirms_a_reading_and_can_withdraw_an_accusation(monkeypatch):
    from sojourn.symbolic.notation import builder, reader, tree

    where = {"K": r"2\lambda + \mu"}
    finding = check(latex=r"\frac{K}{\left[2\lambda^2\right]}", where=where, second_reader=True)
    assert finding.as_dict()["second_reader"] == "agrees"

    def misread(self, items):
        piece = original(self, items)
        return builder.Piece(tree.Neg(piece.expr), piece.position, piece.look)

    original = builder.Builder.command
    monkeypatch.setattr(builder.Builder, "command", misread)
    monkeypatch.setattr(reader, "_parser", reader._parser.__wrapped__)
    finding = check(latex=r"\frac{3\lambda + \mu}{2\lambda^2}", second_reader=True)
    assert (finding.verdict, finding.as_dict()["second_reader"]) == ("undecided", "disagrees")
