"""Writing files: choosing the target by the file's ending, and writing whole or not at all."""

import os
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path

from ..symbolic.errors import SojournError
from ..symbolic.model.system import System
from ..symbolic.public.model import Model
from ..symbolic.sizes.samples import free_sizes
from .c.source import c_source
from .latex.pdf import pdf_report
from .latex.report import latex_report
from .markdown.report import markdown_report
from .prism.export import prism_model
from .python.module import python_module
from .python.sized import sized_module

Target = Callable[[System], str | bytes]


def generate(
    model: Model,
    path: str | os.PathLike[str],
    *,
    numba: bool = False,
    free: str | Sequence[str] = (),
) -> None:
    """Write a NumPy module (`.py`), a C99 file (`.c`) or a PRISM model (`.prism`).

    With `numba`, the module's formulas are compiled, and run on every core. With `free`, its
    functions take those sizes as arguments.
    """
    targets: dict[str, Target] = {".py": partial(python_module, numba=numba)}
    if sizes := free_sizes(model._system, free):
        if numba or Path(path).suffix.lower() != ".py":
            raise SojournError("only a plain .py module takes its sizes as arguments")
        targets = {".py": partial(sized_module, free=sizes)}
    elif not numba:
        targets |= {".c": partial(c_source, stem=Path(path).stem), ".prism": prism_model}
    _write_target(model, Path(path), targets)


def report(
    model: Model,
    path: str | os.PathLike[str],
    *,
    fragment: bool = False,
    free: str | Sequence[str] = (),
) -> None:
    """Write the model, its formulas and the findings as a `.tex`, `.pdf` or `.md` file.

    With `fragment`, a `.tex` file is one to `\\input`, and no document of its own. A family
    gets formulas for every size where it has them; `free` chooses the sizes, and insists.
    """
    sizes = free_sizes(model._system, free)
    targets: dict[str, Target] = {".tex": partial(latex_report, free=sizes, fragment=fragment)}
    if not fragment:
        targets |= {
            ".pdf": partial(pdf_report, free=sizes),
            ".md": partial(markdown_report, free=sizes),
        }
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
