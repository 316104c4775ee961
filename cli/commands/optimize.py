"""`sojourn optimize`."""

from argparse import Namespace
from dataclasses import asdict

from ...symbolic.notation.numbers import MP
from ...symbolic.notation.tree import Name
from ...symbolic.public.studies import optimum
from .. import progress, terminal
from ..options import assignments, chosen_model


def run(arguments: Namespace) -> int:
    measure, least = arguments.maximize or arguments.minimize, bool(arguments.minimize)
    with progress.shown():
        over, at = assignments("--over", arguments.over), assignments("--at", arguments.at)
        best = optimum(chosen_model(arguments)._system, measure, over, at, least)
    if arguments.json:
        value = terminal.json_value(MP.mpf(best.value))
        terminal.write_json({"measure": measure, **asdict(best), "value": value})
        return 0
    where = f"{terminal.printer()(Name(best.name))} = {best.at:.10g}"
    words = f" is {'least' if least else 'greatest'} at "
    terminal.say(
        (measure, "bold"), words, (where, "bold cyan"), f", where it is {best.value:.10g}."
    )
    if best.on_boundary:
        terminal.say("That is on the boundary of the range, and a wider range may do better.")
    terminal.say((f"Found {best.method}.", "dim"))
    return 0
