"""`sojourn report`."""

from argparse import Namespace

from ...codegen.outputs import report
from .. import progress
from ..options import chosen_model


def run(arguments: Namespace) -> int:
    with progress.shown():
        model = chosen_model(arguments)
        for path in arguments.output:
            report(model, path, fragment=arguments.fragment)
    return 0
