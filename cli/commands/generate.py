"""`sojourn generate`."""

from argparse import Namespace

from ...codegen.outputs import generate
from ..options import chosen_model


def run(arguments: Namespace) -> int:
    model = chosen_model(arguments)
    for path in arguments.output:
        generate(model, path)
    return 0
