"""`sojourn verify`."""

from argparse import Namespace

from ...symbolic.public.model import verify
from ...symbolic.verify.findings import Finding, Verdict, in_a_list, spell, tally
from .. import progress, terminal
from ..options import chosen_model, sizes_asked

_STYLES = {Verdict.HOLDS: "green", Verdict.DIFFERS: "bold red"}


def run(arguments: Namespace) -> int:
    with progress.shown():
        findings = verify(chosen_model(arguments), free=sizes_asked(arguments))
    failed = [finding for finding in findings if finding.verdict is not Verdict.HOLDS]
    if arguments.json:
        terminal.write_json({"claims": [finding.as_dict() for finding in findings]})
    elif not findings:
        terminal.say("The model has no [[printed]] claims to check.")
    elif arguments.brief:
        show_briefly(arguments.model, findings)
    else:
        for finding in findings:
            _show(finding)
        terminal.say()
        terminal.say(tally(findings))
    return 1 if failed else 0


def show_briefly(name: str, findings: list[Finding]) -> None:
    terminal.say((name, "bold"), f"  {tally(findings)}")
    for verdict in (verdict for verdict in Verdict if verdict is not Verdict.HOLDS):
        if labels := [finding.label for finding in findings if finding.verdict is verdict]:
            for line in terminal.wrap(f"{verdict}: {'; '.join(labels)}"):
                terminal.say(line)


def _show(finding: Finding) -> None:
    about = ", ".join(filter(None, [finding.measure, finding.variant]))
    verdict = finding.verdict.value, _STYLES.get(finding.verdict, "yellow")
    terminal.say((finding.label, "bold"), f"  {about}  " if about else "  ", verdict)
    for sentence in finding._outcome.sentences:
        for line in terminal.wrap(spell(sentence, terminal.printer())):
            terminal.say(line)
    for case in finding._outcome.general if finding.verdict is not Verdict.HOLDS else ():
        words = spell(("for ", *in_a_list(case.stated()), " the model gives"), terminal.printer())
        for line in (
            *terminal.wrap(words),
            *(f"  {x}" for x in terminal.formula_lines(case.stages)),
        ):
            terminal.say(line)
