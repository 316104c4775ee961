"""Writing files: choosing the target by the file's ending, and writing whole or not at all."""

import os
import shutil
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path

from ..symbolic.errors import SojournError
from ..symbolic.model.system import System
from ..symbolic.public.model import Model
from .c.source import c_source
from .latex.pdf import pdf_report
from .latex.report import latex_report
from .markdown.report import markdown_report
from .prism.export import prism_model
from .python.module import python_module

Target = Callable[[System], str | bytes]


def generate(model: Model, path: str | os.PathLike[str], *, numba: bool = False) -> None:
    """Write a NumPy module (`.py`), a C99 file (`.c`) or a PRISM model (`.prism`).

    With `numba`, the module's formulas are compiled, and run on every core.
    """
    targets: dict[str, Target] = {".py": partial(python_module, numba=numba)}
    if not numba:
        targets |= {".c": partial(c_source, stem=Path(path).stem), ".prism": prism_model}
    _write_target(model, Path(path), targets)


def report(model: Model, path: str | os.PathLike[str], *, fragment: bool = False) -> None:
    """Write the model, its formulas and the findings as a `.tex`, `.pdf` or `.md` file.

    With `fragment`, a `.tex` file is one to `\\input`, and no document of its own.
    """
    targets: dict[str, Target] = {".tex": partial(latex_report, fragment=fragment)}
    if not fragment:
        targets |= {".pdf": pdf_report, ".md": markdown_report}
    _write_target(model, Path(path), targets)


def check_path(path: Path, suffixes: Collection[str]) -> Path:
    if path.suffix.lower() not in suffixes:
        raise SojournError(f'cannot write "{path}": its name must end in {" or ".join(suffixes)}')
    if not path.parent.is_dir():
        raise SojournError(f'cannot write "{path}": there is no folder "{path.parent}"')
    return path


def _write_target(model: Model, path: Path, targets: Mapping[str, Target]) -> None:
    if (
        check_path(path, targets).resolve()
        == Path(model._system.description.root.origin.source).resolve()
    ):
        raise SojournError(f'cannot write "{path}": it is the model itself')
    write_whole(path, targets[path.suffix.lower()](model._system))


def write_whole(path: Path, content: str | bytes) -> None:
    """Write a file under another name, and only then let it replace the old one."""
    final = path.resolve()
    draft = final.with_name(f".{final.name}.{os.getpid()}.part")
    try:
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            if final.is_file():
                shutil.copymode(final, draft)
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SojournError(f'cannot write "{path}": {error.strerror}') from None
