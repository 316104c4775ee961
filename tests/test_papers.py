"""The bundled papers, against values computed independently from their transition tables."""

from functools import cache

import pytest

import sojourn


@cache
def findings(paper):
    return {finding.label: finding for finding in sojourn.verify(sojourn.load(paper))}


@pytest.mark.parametrize(
    ("paper", "measure", "value"),
    [
        ("sani_gatawa_yusuf", "availability", "0.899328859060"),
        ("sani_gatawa_yusuf", "mttf", "29.7777777778"),
        ("sani_gatawa_yusuf", "profit", "446946.3087"),
        ("el_said", "availability", "0.664944"),
        ("yusuf_2012", "availability", "0.704663329785"),
        ("yusuf_2012", "mtsf", "4.18107833164"),
        ("yusuf_2012", "profit", "639.978030938"),
    ],
)
def test_a_measure_has_its_known_value_at_the_papers_parameters(paper, measure, value):
    places = len(value.partition(".")[2])
    assert f"{sojourn.load(paper).derive(measure)():.{places}f}" == value


@pytest.mark.parametrize(
    ("paper", "label", "verdict"),
    [
        ("el_said", "Eq. (4)", "holds"),
        ("el_said", "Eq. (8)", "differs"),
        ("el_said", "A₁(∞)", "differs"),
        ("sani_gatawa_yusuf", "Availability", "holds"),
        ("sani_gatawa_yusuf", "Busy period, minor maintenance", "holds"),
        ("sani_gatawa_yusuf", "Busy period, major maintenance", "holds"),
        ("sani_gatawa_yusuf", "Busy period, replacement", "holds"),
        ("sani_gatawa_yusuf", "Eq. (10)", "holds"),
        ("yusuf_2012", "Eq. (5)", "holds"),
        ("yusuf_2012", "Eq. (6)", "holds"),
        ("yusuf_2012", "Eq. (7)", "holds"),
        ("yusuf_2012", "Section 2.5, availability", "holds"),
        ("yusuf_2012", "Eq. (11)", "holds"),
    ],
)
def test_a_printed_formula_has_its_known_verdict(paper, label, verdict):
    assert findings(paper)[label].verdict == verdict


def test_yusufs_frequency_of_maintenance_is_mu_times_what_he_prints():
    assert str(sojourn.load("yusuf_2012").derive("maintenance_frequency/in_maintenance")) == "mu"
