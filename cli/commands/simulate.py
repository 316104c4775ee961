"""`sojourn simulate`."""

from argparse import Namespace
from dataclasses import asdict

from ...codegen.contents import default_measures
from ...symbolic.notation.numbers import MP
from ...symbolic.public.studies import simulated
from .. import terminal
from ..options import assignments, chosen_model


def run(arguments: Namespace) -> int:
    model = chosen_model(arguments)
    estimates, horizon = simulated(
        model,
        arguments.measure or default_measures(model._system),
        assignments("--at", arguments.at),
        arguments.runs,
        arguments.horizon,
        arguments.seed,
        arguments.confidence,
    )
    if arguments.json:
        measures = {
            name: {key: terminal.json_value(MP.mpf(x)) for key, x in asdict(estimate).items()}
            for name, estimate in estimates.items()
        }
        options = {key: getattr(arguments, key) for key in ("runs", "seed", "confidence")}
        terminal.write_json({"measures": measures, "horizon": horizon, **options})
        return 0
    rows = [[name, *(f"{x:.6g}" for x in asdict(e).values())] for name, e in estimates.items()]
    terminal.table(["measure", "estimate", "low", "high"], rows)
    length = f" Long runs last {horizon:.4g}, less a first fifth." if horizon else ""
    terminal.say()
    level = f"{100 * arguments.confidence:g}%"
    terminal.say(
        (f"{level} intervals from {arguments.runs:,} runs, seed {arguments.seed}.{length}", "dim")
    )
    return 0
