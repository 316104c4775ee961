"""The copy of `symbolic.runtime` that a generated module carries, so that it needs only NumPy."""

import ast
import io
import re
import tokenize
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

from ...symbolic import runtime

_FOLDER = Path(runtime.__file__).parent


@dataclass(frozen=True)
class Runtime:
    imports: str
    imported: frozenset[str]
    code: str
    """Every top-level name has an underscore before it, which no measure's name has."""


@cache
def runtime_copy(*wanted: str) -> Runtime:
    """The named files of the runtime, after those that they import."""
    sources: dict[str, tuple[str, ast.Module]] = {}

    def include(name: str) -> None:
        if name not in sources:
            text = (_FOLDER / f"{name}.py").read_text(encoding="utf-8")
            tree = ast.parse(text)
            for node in tree.body:
                if isinstance(node, ast.ImportFrom) and node.level and node.module:
                    include(node.module)
            sources[name] = text, tree

    for name in wanted:
        include(name)
    nodes = [node for _, tree in sources.values() for node in tree.body]
    private = {name for node in nodes for name in _defined(node) if not name.startswith("_")}
    sections = [_section(text, tree) for text, tree in sources.values()]
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    imports = [node for node in imports if not getattr(node, "level", 0)]
    imported = frozenset(alias.asname or alias.name for node in imports for alias in node.names)
    return Runtime(_merged(imports), imported, _renamed("\n\n\n".join(sections), private))


def _defined(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    targets = node.targets if isinstance(node, ast.Assign) else []
    return [target.id for target in targets if isinstance(target, ast.Name)]


def _section(text: str, tree: ast.Module) -> str:
    """A file without its imports, and with its docstring as a comment."""
    imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    body = "\n".join(text.split("\n")[imports[-1].end_lineno :]).strip()
    comment = "\n".join(
        f"# {line}".rstrip() for line in (ast.get_docstring(tree) or "").split("\n")
    )
    return f"{comment}\n\n\n{body}"


def _merged(imports: list[ast.Import | ast.ImportFrom]) -> str:
    whole = {ast.unparse(node) for node in imports if isinstance(node, ast.Import)}
    parts: dict[str, set[str]] = {}
    for node in imports:
        if isinstance(node, ast.ImportFrom):
            parts.setdefault(node.module or "", set()).update(alias.name for alias in node.names)
    lines = sorted(whole) + [
        f"from {m} import {', '.join(sorted(parts[m]))}" for m in sorted(parts)
    ]
    outside = [line for line in lines if re.search("numba|numpy|scipy", line)]
    return "\n".join([*(line for line in lines if line not in outside), "", *outside])


def _renamed(code: str, names: set[str]) -> str:
    lines = code.split("\n")
    tokens = list(tokenize.generate_tokens(io.StringIO(code).readline))
    for before, token in reversed(list(pairwise(tokens))):
        quoted = token.type == tokenize.STRING and token.string[1:-1] in names
        if quoted or (
            token.type == tokenize.NAME and token.string in names and before.string != "."
        ):
            row, column = token.start[0] - 1, token.start[1] + quoted
            lines[row] = f"{lines[row][:column]}_{lines[row][column:]}"
    return "\n".join(lines)
