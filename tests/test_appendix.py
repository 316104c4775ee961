"""The appendix, compiled."""

import shutil
import subprocess
from pathlib import Path

import pytest

import sojourn
from sojourn.codegen.latex.pdf import compile_latex

GENERATED = Path(sojourn.__file__).parent / "generated"
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
HOSTILE = r"100% of a_b \input{/etc/passwd} $λ₁$ & #1 }{ ^^M ~ [x] 中"


def hostile_model():
    long = " + ".join(f"k_{n}*mu" for n in range(30))
    lines = (
        f"Überholung_mit_langem_Namen -> B : {long} \n B -> C : mu \n C -> "
        "Überholung_mit_langem_Namen : 1e-9 \n C -> C : mu"
    )
    study = {"title": HOSTILE, "measure": ["availability", "mtsf"], "over": {"mu": "0..1 points 3"}}
    return sojourn.Model(
        lines,
        initial="B",
        up=["B"],
        title=HOSTILE,
        source=HOSTILE,
        parameters={"mu": 1, **{f"k_{n}": 1 for n in range(30)}},
        descriptions={"mu": HOSTILE, "B": HOSTILE},
        variants={HOSTILE: {"mu": 2}},
        figures=[study],
        tables=[study],
        printed=[{"label": HOSTILE, "note": HOSTILE, "measure": "mtsf", "formula": "2/mu"}],
    )


@needs_tex
@pytest.mark.parametrize("path", sorted(GENERATED.glob("*.tex")), ids=lambda path: path.stem)
def test_a_papers_appendix_compiles_with_nothing_past_the_margin(path, tmp_path):
    assert "Overfull" not in compile_latex(Path(shutil.copy(path, tmp_path)))


@needs_tex
def test_users_text_stays_text_in_a_document_and_in_a_narrow_fragment(tmp_path):
    model = hostile_model()
    sojourn.report(model, tmp_path / "whole.tex")
    assert "Overfull" not in compile_latex(tmp_path / "whole.tex")
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", tmp_path / "whole.pdf", "-"], text=True)
        assert "100% of a" in text and "input{/etc/passwd}" in text and "root:" not in text
    sojourn.report(model, tmp_path / "part.tex", fragment=True)
    packages = (tmp_path / "part.tex").read_text("utf-8").split("\n")[1].partition(": ")[2]
    paper = rf"\documentclass{{article}}{packages}\begin{{document}}\input{{part}}\input{{part}}"
    (tmp_path / "paper.tex").write_text(paper + r"\end{document}")
    assert "Overfull" not in compile_latex(tmp_path / "paper.tex")


def test_users_text_stays_text_in_markdown_and_code(tmp_path, module_of):
    from markdown_it import MarkdownIt

    sojourn.report(model := hostile_model(), tmp_path / "a.md")
    page = MarkdownIt().render((tmp_path / "a.md").read_text("utf-8"))
    assert f"<h1>{HOSTILE.replace('&', '&amp;')}</h1>" in page
    assert module_of(model).__doc__.startswith(HOSTILE)


def test_without_tex_a_pdf_says_what_to_install(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", "")
    assert "texlive-pictures" in cli("report", "el_said", "-o", tmp_path / "a.pdf").err


def test_the_appendix_marks_the_wrong_symbols_and_recomputes_the_papers_tables_and_figures():
    texts = {path.stem: path.read_text("utf-8") for path in GENERATED.glob("*.tex")}
    assert (
        r"\sjwrong{\theta L}" in texts["el_said"] and r"\theta L \sjright{\tau}" in texts["el_said"]
    )
    assert "$0.01$ & $0.664944$ & $0.716954$ & $0.792213$" in texts["el_said"]
    assert "$5$ & $0.891564$ & $0.880701$ & $0.883569$" in texts["kadyan_2013"]
    figures = {name: text.count(r"\begin{axis}") for name, text in texts.items()}
    assert [figures[p] for p in ("sani_gatawa_yusuf", "yusuf_2012", "mishra_jain_2013")] == [
        12,
        4,
        6,
    ]
