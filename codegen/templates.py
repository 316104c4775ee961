"""Rendering a target's Jinja2 templates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

_LATEX_MARKS = ("<%", "%>", "<<", ">>", "<#", "#>")
"""Jinja's own marks are braces, which LaTeX is full of."""


class _Compiled(jinja2.BytecodeCache):
    """Each template is compiled once in a process, though its filters differ from call to call."""

    def __init__(self) -> None:
        self._code: dict[str, Any] = {}

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        bucket.code = self._code.get(bucket.key)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        self._code[bucket.key] = bucket.code


_COMPILED = _Compiled()


def render(template: Path, filters: Mapping[str, Any], **values: Any) -> str:
    marks = _LATEX_MARKS if ".tex" in template.suffixes else ("{%", "%}", "{{", "}}", "{#", "#}")
    environment = jinja2.Environment(
        *marks,
        loader=jinja2.FileSystemLoader(template.parent),
        undefined=jinja2.StrictUndefined,
        bytecode_cache=_COMPILED,
        optimized=False,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters)
    return environment.get_template(template.name).render(**values)
