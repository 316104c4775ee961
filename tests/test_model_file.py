import ast
from pathlib import Path

import pytest

import sojourn

PUMP = """\
title = "A pump"
initial = "S0"
up = [
    "S0",
    "S1",
]
transitions = '''
S0 -> S1 : 2*lambda   # either fails

S1 -> S0 : mu
S1 -> S4 : lambda
S4 -> S1 : mu
'''

[parameters]
lambda = 0.01
mu = 0.5

[measures]
busy = "probability(S1, S4)"

[variants.slow]
mu = 0.1

[[printed]]
label = "first"
measure = "mtsf"
formula = "(3*lambda + mu)/(2*lambda^2)"

[[printed]]
label = "second"
measure = "busy"
value = "0.0392"
at = { lambda = 0.01 }
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"S1",', '"S44",', 5, 'state "S44" is in `up` but in no transition. Did you mean "S4"?'),
        ('initial = "S0"', 'initial = "S9"', 2, "`initial` but in no transition"),
        ('initial = "S0"', 'inital = "S0"', 2, 'unknown key "inital". Did you mean "initial"?'),
        ('initial = "S0"', "", 1, "`initial` is missing"),
        ("S1 -> S0 : mu", "S1 -> S0 mu", 10, '":" and a rate'),
        ("S1 -> S0 : mu", "S1 => S0 : mu", 10, '"->"'),
        ("S1 -> S0 : mu", "S1 -> S0 : (mu", 10, "never closed"),
        ("S1 -> S0 : mu", "S1 -> S0 : -mu", 10, "is negative"),
        ("S1 -> S0 : mu", "S1 -> S0 : mu/0", 10, "divides by zero"),
        ("S1 -> S0 : mu", "S1 -> S0 : mu*t", 10, '"t" is reserved'),
        ("S1 -> S0 : mu", "S1 -> S0 : busy", 10, "cannot use a measure"),
        ("mu = 0.5", "mu = -0.5", 17, "negative"),
        ("mu = 0.5", "mu = nan", 17, "finite number"),
        ("mu = 0.5", "mu = true", 17, "finite number"),
        ("mu = 0.5", "mu = 1/2", 17, "need quotes"),
        ("mu = 0.5", "μ = 0.5", 17, "Greek letters needs quotes"),
        ("S1, S4)", "S1, S5)", 20, 'state "S5"'),
        ("probability(S1, S4)", "2*busy", 20, "define each other: busy → busy"),
        ("probability(S1, S4)", "1 - availabilty", 20, 'Did you mean "availability"?'),
        ("probability(S1, S4)", "frequency(S0 -> S4)", 20, "no such transition"),
        ("busy =", "mtsf =", 20, "built-in measure"),
        ('measure = "busy"', 'measure = "bussy"', 32, 'Did you mean "busy"?'),
        ('value = "0.0392"', 'valeu = "0.0392"', 33, 'Did you mean "value"?'),
        ("at = { lambda", "at = { lamda", 34, 'Did you mean "lambda"?'),
        ('label = "second"', 'label = "second"\nvariant = "slw"', 32, 'Did you mean "slow"?'),
        ('"(3*lambda + mu)/(2*lambda^2)"', '"\\frac{1}{2}"', 28, "single quotes"),
        ('"(3*lambda + mu)/(2*lambda^2)"', '"\\lambda"', 28, "single quotes"),
    ],
)
def test_a_mistake_gets_one_message_with_its_file_line_and_cause(cli, write, old, new, line, words):
    path = write(PUMP.replace(old, new, 1))
    run = cli("verify", path)
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"{path}:{line}: ")
    assert words in run.err
    assert run.err.count("\n") == 1


def test_a_default_that_nothing_uses_is_warned_of(cli, write):
    run = cli("derive", write(PUMP.replace("mu = 0.5", "mu = 0.5\nnu = 1")))
    assert run.status == 0
    assert 'model.toml:18: no rate or measure uses the parameter "nu"' in run.err


def test_two_rates_between_the_same_states_add_up():
    model = sojourn.Model("A -> B : a \n A -> B : b", initial="A", up=["A"])
    assert str(model.derive("mtsf")) == "1/(a + b)"


def test_letter_case_counts_and_e_may_be_a_parameter():
    model = sojourn.Model("A -> B : e^2/MTTF \n B -> A : e", initial="A", up=["A"])
    assert str(model.derive("mttf")) == "MTTF/e^2"


def test_a_table_gives_the_same_model_as_its_lines(write):
    write(",S0,S1,S4\nS0,,2λ,\nS1,mu,-,\\lambda\nS4,0,μ,\n", "rates.csv")
    start, end = PUMP.index("transitions"), PUMP.index("[parameters]")
    model = sojourn.load(write(f'{PUMP[:start]}table = "rates.csv"\n{PUMP[end:]}'))
    assert model.generator() == sojourn.load(write(PUMP)).generator()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_in_any_unicode_encoding_and_with_crlf(tmp_path, encoding):
    path = tmp_path / "pump.toml"
    path.write_bytes(PUMP.replace("2*lambda ", "2λ").replace("\n", "\r\n").encode(encoding))
    assert sojourn.load(path).derive("mtsf")() == 2650


def test_no_source_file_can_run_a_users_text():
    root = Path(sojourn.__file__).parent
    paths = [
        path for folder in ("symbolic", "codegen", "cli") for path in (root / folder).rglob("*.py")
    ]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    called = {ast.unparse(n.func).rpartition(".")[2] for n in nodes if isinstance(n, ast.Call)}
    assert "load" in called
    assert not called & {"eval", "exec", "sympify", "parse_expr", "lambdify", "S"}
