"""`sojourn sensitivity`."""

from argparse import Namespace

from ...codegen.contents import default_measures
from ...symbolic.notation.numbers import MP
from ...symbolic.notation.tree import Name
from ...symbolic.public.studies import ranked
from .. import progress, terminal
from ..options import assignments, chosen_model


def run(arguments: Namespace) -> int:
    with progress.shown():
        system, at = chosen_model(arguments)._system, assignments("--at", arguments.at)
        measures = arguments.measure or default_measures(system)[:1]
        rankings = {measure: ranked(system, measure, at) for measure in measures}
    if arguments.json:
        keys = ("derivative", "elasticity")
        documents = {
            measure: [
                {"name": s.name, **{k: terminal.json_value(MP.mpf(getattr(s, k))) for k in keys}}
                for s in found
            ]
            for measure, found in rankings.items()
        }
        terminal.write_json({"measures": documents})
        return 0
    for measure, found in rankings.items():
        rows = [
            [terminal.printer()(Name(s.name)), f"{s.elasticity: .6g}", f"{s.derivative: .6g}"]
            for s in found
        ]
        terminal.table([measure, " elasticity", " derivative"], rows)
        terminal.say()
    terminal.say(("An elasticity of 2 means that 1% more of the parameter gives 2% more.", "dim"))
    return 0
