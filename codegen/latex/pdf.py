"""Compiling a report with pdfLaTeX."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from ...symbolic.errors import SojournError
from ...symbolic.model.system import System
from ...symbolic.progress import doing
from .report import latex_report

_INSTALL = (
    "Install TeX Live or MiKTeX (on Debian or Ubuntu: apt install texlive-latex-recommended "
    "texlive-pictures), or write a .tex file and compile it elsewhere"
)


def pdf_report(system: System, *, free: tuple[str, ...] = ()) -> bytes:
    if not shutil.which("pdflatex"):
        raise SojournError(f"a PDF needs pdflatex, which was not found. {_INSTALL}")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "report.tex")
        source.write_text(latex_report(system, free=free), encoding="utf-8")
        with doing("running pdflatex"):
            compile_latex(source)
        return source.with_suffix(".pdf").read_bytes()


def compile_latex(source: Path) -> str:
    """Compile a file in its folder until its tables and references settle. Returns the log."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape"]
    # A fixed date makes the same document give the same bytes.
    environment = {"SOURCE_DATE_EPOCH": "0", **os.environ}
    for _ in range(3):
        run = subprocess.run(
            [*command, source.name],
            cwd=source.parent,
            env=environment,
            capture_output=True,
            check=False,
        )
        log = run.stdout.decode(errors="replace")
        if run.returncode:
            fault = next(
                (line[2:] for line in log.splitlines() if line.startswith("!")), log[-200:]
            )
            raise SojournError(
                f"pdflatex failed: {fault} {_INSTALL if 'not found' in fault else ''}"
            )
        if "Rerun" not in log:
            break
    return log
