"""`sojourn new`."""

from argparse import Namespace
from pathlib import Path

from ...codegen.outputs import write_whole
from ...codegen.starter import starter_model
from ...symbolic.errors import SojournError


def run(arguments: Namespace) -> int:
    paths = [Path(name) for name in (*arguments.files, *filter(None, [arguments.output]))]
    models = [path for path in paths if path.suffix.lower() == ".toml"]
    tables = [path for path in paths if path not in models]
    if len(models) > 1 or len(tables) > 1 or (arguments.output and paths[-1] not in models):
        raise SojournError("give at most one table to read, and one .toml file to write")
    if models and models[0].exists():
        raise SojournError(f'"{models[0]}" exists already; choose another name, or remove it')
    text = starter_model(tables[0] if tables else None, arguments.up)
    if models:
        write_whole(models[0], text)
    else:
        print(text, end="")
    return 0
