"""Rendering a target's Jinja2 templates."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

_LATEX_MARKS = ("<%", "%>", "<<", ">>", "<#", "#>")
"""Jinja's own marks are braces, which LaTeX is full of."""


def render(template: Path, filters: Mapping[str, Any], **values: Any) -> str:
    marks = _LATEX_MARKS if ".tex" in template.suffixes else ("{%", "%}", "{{", "}}", "{#", "#}")
    environment = jinja2.Environment(
        *marks,
        loader=jinja2.FileSystemLoader(template.parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters)
    return environment.get_template(template.name).render(**values)
