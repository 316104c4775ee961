"""Files as people save them, the stated limits, and input at random."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn
from sojourn.symbolic import limits
from sojourn.symbolic.notation.names import Scope
from sojourn.symbolic.notation.reader import read_condition, read_line
from sojourn.symbolic.notation.typeset import read_typeset

HEAD = 'initial = "S0"\nup = ["S0", "S1"]\n'
CLEAN = sojourn.Model(
    "S0 -> S1 : 0.5*phi \n S1 -> S0 : mu \n S1 -> S2 : 1.25 \n S2 -> S0 : mu",
    initial="S0",
    up=["S0"],
)


def load(tmp_path, content, encoding="utf-8"):
    (tmp_path / "r.csv").write_text(content, encoding=encoding, newline="")
    (tmp_path / "m.toml").write_text(f'{HEAD}table = "r.csv"')
    return sojourn.load(tmp_path / "m.toml")


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        (",S0,S1,S2\r\nS0,,0.5ϕ,\r\nS1,µ,,1.25\r\nS2,μ,,\r\n", "utf-8-sig"),
        ("\tS₀\tS₁\tS₂\nS₀\t-\t0.5φ\t0\nS₁\tμ\t–\t1.25\nS₂\tμ\t0.0\t—\n", "utf-16"),
        ("Table 1;;;\n;;;\nfrom/to;S0;S1;S2\nS0;;0,5 phi;\n\nS1;µ;–;1,25\nS2;µ;;\n", "cp1252"),
        ('Table 1, the rates\n,S0,S1,S2\nS0,,"0,5*phi",\nS1,mu,,"1,25"\nS2,mu,,', "utf-8"),
        ("sep=;\nS_0;S_1;S_2\nS_0;;0.5phi\nS_1;mu;;1.25\nS_2;mu", "utf-8"),
        (
            ",$S_0$,$S_1$,$S_{2}$\n$S_0$,,$0.5\\phi$,\n$S_1$,$\\mu$,,$1.25$\n$S_2$,$\\mu$,$-$,",
            "utf-8",
        ),
        (",S0,S1,S2\nS0,-φ/2,0.5φ,0\nS1,μ,−(μ + 1.25),1.25\nS2,μ,0,-μ", "utf-8"),
        ("to\\from,S1,S0,S2\nS1,,0.5phi,\nS0,mu,,mu\nS2,1.25,,", "utf-8"),
        ("From,To,Rate\nS0,S1,0.5phi\nS1,S0,mu\nS1,S2,1.25\nS2,S0,mu", "utf-8"),
        ("S0 → S1,0.5phi\nS1 → S0,mu\nS1 → S2,1.25\nS2 → S0,mu", "utf-8"),
    ],
)
def test_a_table_as_people_save_it_gives_the_clean_model(tmp_path, content, encoding):
    assert load(tmp_path, content, encoding).generator() == CLEAN.generator()


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (",S0,S1\nS0,,λ\nS1,μ,", "cp1253", "r.csv:2: .*code page"),
        (
            ",S0,S1\nS0,-2a,a\nS1,b,-b",
            "utf-8",
            "r.csv:2: the diagonal cell of S0 is -2\\*a.* or -a",
        ),
        (",S0,S1\nS0,-a,b\nS1,a,-b", "utf-8", "may be turned"),
        (";S0;S1\nS0;;1,000\nS1;b;", "utf-8", "r.csv:2: .*thousands"),
        (",S0,S1\nS0,,n/a\nS1,b,", "utf-8", "is no rate"),
        (",S0,S1,Total\nS0,,a,a\nS1,b,,b", "utf-8", "is taken for no state"),
        (",S0,S1\nS0,,a\nS0,b,", "utf-8", "r.csv:3: .*stands twice"),
        (",S0,S1\nS0,,a,c\nS1,b,", "utf-8", "column 4 has rates and no state"),
        ("", "utf-8", "needs a header"),
    ],
)
def test_a_table_with_two_meanings_gets_a_message_that_names_the_cause(
    tmp_path, content, encoding, message
):
    with pytest.raises(sojourn.SojournError, match=message):
        load(tmp_path, content, encoding)


def test_new_writes_a_model_whose_comments_can_all_be_put_to_use(cli, write, tmp_path):
    table = write(",A,B,C\nA,,λ,\nB,μ,,λ\nC,after g,,", "rates.csv")
    path = tmp_path / "m.toml"
    assert cli("new", table, "--up", "A,B", "-o", path) == (0, "", "")
    assert str(sojourn.load(path).derive("mtsf")) == "(2*lambda + mu)/lambda^2"
    assert "exists already" in cli("new", path).err
    assert "Check `up`" in cli("new", table).err
    path.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", cli("new").out), encoding="utf-8")
    assert cli("report", path, "-o", tmp_path / "m.tex") == (0, "", "")
    assert cli("verify", path).status == 0


@pytest.mark.parametrize(
    "command", "new derive verify generate report sweep optimize sensitivity simulate".split()
)
def test_each_help_has_an_example_and_loads_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "sojourn", command, "--help"]
    run = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert f"example:\n  sojourn {command}" in run.stdout
    assert not re.search(r"\| *(sympy|numpy|flint)$", run.stderr, re.MULTILINE)


def lines(text):
    return f"{HEAD}transitions = '''\nS1 -> S0 : mu\nS0 -> S1 : mu\n{text}\n'''\n"


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (lines("S0 -> S1 : 9^(9^(9^9))"), 6, '"power"'),
        (lines("S0 -> S1 : (9999^9999)^9999"), 6, '"digits"'),
        (lines("S0 -> S1 : factorial(10^9)"), 6, '"power"'),
        (lines("S0 -> S1 : " + "(" * 50_000), 6, '"nesting"'),
        (lines("S0 -> S1 : " + "2^" * 50_000 + "2"), 6, '"nesting"'),
        (lines("S0 -> S1 : " + "a+" * 200_000), 6, '"formula length"'),
        (lines("S0 -> S1 : sum(i*a, i, 1, 10^9)"), 6, '"terms"'),
        (lines("W[i] -> W[i+1] : a for i in 1..10^9"), 6, '"loop steps"'),
        (lines("W[i] -> V[i] : a for i in 1..10^5"), 6, '"states"'),
        (lines("") + "[measures]\na = 'b'\nb = 'a + 1'", 10, "define each other"),
        (
            lines("")
            + "[measures]\nm_0 = 'mtsf'\n"
            + "".join(f"m_{n + 1} = 'm_{n}/(1 + m_{n})'\n" for n in range(60)),
            25,
            '"terms"',
        ),
        (lines("") + "title = " + "[" * 50_000, 1, '"nesting"'),
        (lines("") + "#" * 10_000_001, 1, '"file size"'),
    ],
    ids=lambda value: str(value)[-12:],
)
def test_input_past_a_limit_is_refused_with_its_line_and_the_limits_name(
    cli, write, text, line, words
):
    run = cli("derive", path := write(text))
    assert run.status == 2 and run.err.startswith(f"{path}:{line}: ") and words in run.err


def test_the_manual_states_every_limit():
    page = (Path(sojourn.__file__).parent / "docs" / "model-file.md").read_text("utf-8")
    for limit in (value for value in vars(limits).values() if isinstance(value, limits.Limit)):
        assert f"| {limit.name} | {limit.most:,}" in page


PIECES = (
    r"( ) [ ] { } ^ _ \ , .. - + 0 1 2.5 inf s t i a mu = : -> / * ! ' e \frac "
    r"\sum \int \sqrt \left \right "
    r"\over \bar \mathrm d for in if after availability probability "
    r"∞ λ ₁ ² $ & \\ \{ \} \mathcal{L}^{-1} < sum"
).split() + [" "] * 5


@settings(max_examples=3000)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_no_text_gives_the_grammar_a_traceback(text):
    scope = Scope({"a", "mu", "t"}, closed=True, families={"mu"})
    for read in (
        read_line,
        read_condition,
        lambda t: read_line(f"A -> B : {t}"),
        lambda t: read_typeset(t, scope),
    ):
        try:
            assert read(text) is not None
        except sojourn.SojournError as error:
            assert str(error)


SEEDS = [
    re.findall(r"\w+|\s+|.", block)
    for page in sorted((Path(sojourn.__file__).parent / "docs").glob("*.md"))
    for block in re.findall(r"```toml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
]


@pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")
@settings(max_examples=400)
@given(
    st.sampled_from(SEEDS),
    st.randoms(use_true_random=False),
    st.sampled_from([*PIECES, "[]", "{}", '""', "true"]),
)
def test_no_model_file_gives_a_traceback(tmp_path_factory, words, chooser, piece):
    position = chooser.randrange(len(words))
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_text(
        "".join([*words[:position], piece, *words[position + chooser.randint(0, 1) :]]),
        encoding="utf-8",
    )
    try:
        findings = sojourn.verify(model := sojourn.load(path), second_reader=False)
        assert all(finding.details or finding.verdict == "holds" for finding in findings)
        assert str(model.derive("mtsf"))
    except sojourn.SojournError as error:
        assert str(error)


def test_a_spreadsheets_states_may_have_several_words(cli, write, tmp_path):
    table = write(",Both OK,1 down,shut-down\nBoth OK,,a,\n1 down,b,,a\nshut-down,b,,", "r.csv")
    assert cli("new", table, "--up", "Both OK, 1 down", "-o", tmp_path / "new.toml").status == 0
    by_hand = write('initial = "Both OK"\nup = ["Both OK", "1 down"]\ntable = "r.csv"')
    for model in map(sojourn.load, (tmp_path / "new.toml", by_hand)):
        assert model.states == ("Both_OK", "1_down", "shut_down")
        assert model.derive("mtsf")(a=1, b=3) == 5
