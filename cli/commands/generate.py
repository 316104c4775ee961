"""`sojourn generate`."""

from argparse import Namespace

from ...codegen.outputs import generate
from ..options import chosen_model


def run(arguments: Namespace) -> int:
    generate(chosen_model(arguments), arguments.output)
    return 0
