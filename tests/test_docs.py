"""The manual's examples, run in the order in which a reader meets them."""

import re
import shlex
import sys
from pathlib import Path

import pytest

import sojourn

ROOT = Path(sojourn.__file__).parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(toml|csv|console|python)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"`(\w+\.(?:toml|csv))`")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_of_a_page_run_and_print_what_it_shows(page, cli, tmp_path, monkeypatch):
    """A file's block has the name that the text before it gives. A line `…` skips some output."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    text, namespace = page.read_text("utf-8"), {}
    for block in BLOCK.finditer(text):
        kind, content = block.groups()
        if kind == "python":
            exec(content, namespace)
        elif kind == "console":
            for command, shown in re.findall(
                r"^\$ sojourn (.*)\n((?:(?!\$ ).*\n)*)", content, re.MULTILINE
            ):
                run = cli(*shlex.split(command))
                assert run.status != 2, run.err
                assert re.fullmatch(re.escape(shown).replace("…\\\n", "(.*\n)*"), run.out), run.out
        else:
            paragraph = text[: block.start()].rstrip().rpartition("\n\n")[2]
            path = Path([f"example.{kind}", *FILE_NAME.findall(paragraph)][-1])
            path.write_text(content, encoding="utf-8")
            if kind == "toml" and "initial" in content:
                assert sojourn.load(path).states


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_example_notebook_runs_and_shows_maths(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbclient.NotebookClient(
        notebook, timeout=120, resources={"metadata": {"path": tmp_path}}
    ).execute()
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert any(r"\frac" in data.get("text/latex", "") for data in shown)
    texts = " ".join(data.get("text/markdown", "") for data in shown)
    assert r"| S0 | S1 | $2 \lambda$ |" in texts and r"lacks a factor $\tau$" in texts
