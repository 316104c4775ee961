"""`sojourn verify`."""

from argparse import Namespace

from ...symbolic.public.model import verify
from ...symbolic.verify.findings import Finding, Verdict, spell, tally
from .. import progress, terminal
from ..options import chosen_model

_STYLES = {Verdict.HOLDS: "green", Verdict.DIFFERS: "bold red"}


def run(arguments: Namespace) -> int:
    with progress.shown():
        findings = verify(chosen_model(arguments))
    failed = [finding for finding in findings if finding.verdict is not Verdict.HOLDS]
    if arguments.json:
        terminal.write_json({"claims": [finding.as_dict() for finding in findings]})
    elif not findings:
        terminal.say("The model has no [[printed]] claims to check.")
    elif arguments.brief:
        terminal.say((arguments.model, "bold"), f"  {tally(findings)}")
        for verdict in Verdict:
            if labels := [finding.label for finding in failed if finding.verdict is verdict]:
                for line in terminal.wrap(f"{verdict}: {'; '.join(labels)}"):
                    terminal.say(line)
    else:
        for finding in findings:
            _show(finding)
        terminal.say()
        terminal.say(tally(findings))
    return 1 if failed else 0


def _show(finding: Finding) -> None:
    about = ", ".join(filter(None, [finding.measure, finding.variant]))
    verdict = finding.verdict.value, _STYLES.get(finding.verdict, "yellow")
    terminal.say((finding.label, "bold"), f"  {about}  " if about else "  ", verdict)
    for sentence in finding._outcome.sentences:
        for line in terminal.wrap(spell(sentence, terminal.printer())):
            terminal.say(line)
