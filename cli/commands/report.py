"""`sojourn report`."""

from argparse import Namespace

from ...codegen.outputs import report
from ..options import chosen_model


def run(arguments: Namespace) -> int:
    model = chosen_model(arguments)
    for path in arguments.output:
        report(model, path)
    return 0
