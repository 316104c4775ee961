"""`sojourn generate`."""

from argparse import Namespace

from ...codegen.outputs import generate
from .. import progress
from ..options import chosen_model, sizes_asked


def run(arguments: Namespace) -> int:
    with progress.shown():
        model = chosen_model(arguments)
        for path in arguments.output:
            generate(model, path, numba=arguments.numba, free=sizes_asked(arguments))
    return 0
