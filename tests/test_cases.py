"""The public cases in ../shared, whose headers give the right values and verdicts."""

import re

import pytest

CASES = [
    "cold_spare",
    "coverage_and_reboot",
    "mirrored_disks",
    "two_closed_classes",
    "two_states_in_time",
    "age_replacement",
    "cold_standby",
    "rejuvenation",
]
STATED = re.compile(r"^#   (.+?) = ([-\d.e]+)(?: at (.*))?$", re.MULTILINE)


def options(text):
    """`--at` for each number, and `--set` for each distribution."""
    pairs = re.split(r", (?![^(]*\))", text) if text else []
    return [word for pair in pairs for word in ("--set" if "(" in pair else "--at", pair)]


@pytest.mark.parametrize("case", CASES)
def test_a_case_has_its_stated_values(cli, shared, case):
    path = shared / "cases" / f"{case}.toml"
    stated = STATED.findall(path.read_text("utf-8"))
    assert stated
    for measure, value, at in stated:
        result = cli("derive", path, "-m", measure, "--json", *options(at)).json["measures"]
        assert result[measure]["value"] == pytest.approx(float(value), rel=1e-12, abs=0)


@pytest.mark.parametrize("case", CASES)
def test_a_case_has_its_stated_verdicts(cli, shared, case):
    path = shared / "cases" / f"{case}.toml"
    stated = re.search(r"Right verdicts: (.*)", path.read_text("utf-8"))
    verdicts = [claim["verdict"] for claim in cli("verify", path, "--json").json["claims"]]
    assert verdicts == (stated[1].split(", ") if stated else [])
