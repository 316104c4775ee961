"""`sojourn report`."""

from argparse import Namespace

from ...codegen.contents import gather
from ...codegen.outputs import report
from ...symbolic.sizes.samples import free_sizes
from .. import progress
from ..options import chosen_model, sizes_asked
from .verify import show_briefly


def run(arguments: Namespace) -> int:
    with progress.shown():
        model = chosen_model(arguments)
        for path in arguments.output:
            report(model, path, fragment=arguments.fragment, free=sizes_asked(arguments))
    if arguments.brief:
        contents = gather(model._system, free_sizes(model._system, sizes_asked(arguments)))
        show_briefly(arguments.model, contents.findings)
    return 0
