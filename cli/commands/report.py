"""`sojourn report`."""

from argparse import Namespace

from ...codegen.outputs import report
from ..options import chosen_model


def run(arguments: Namespace) -> int:
    report(chosen_model(arguments), arguments.output)
    return 0
