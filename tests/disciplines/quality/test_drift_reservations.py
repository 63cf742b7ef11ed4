"""What keeps an interval from growing, although the trend alone would allow it."""

import pytest

from tests.disciplines.quality.test_drift_across_certificates import YEARS, drift, kinds, table, values
from tests.pdfs import text_of
from tests.rings import add_rings


def error(value, uncertainty=0.05, limit=1, **keys):
    figures = {"value": value, "U": uncertainty, "k": 2, "lower": -limit, "upper": limit}
    return {"error": {"kind": "error", "unit": "N", **figures, **keys}}


def outcome(report):
    return report.result["proposed_interval_months"], kinds(report)


PLACES = (100, 67, 50)
"""An error of 0.2 N at these places is 0.2, 0.3 and 0.4 %. In steps of four years, it is 0.5 % on 2022-03-01."""


def assert_followed_as_a_gain(report):
    assert outcome(report) == (12, ["places-differ"])
    assert values(report)[-1] == pytest.approx([0.1, 0.15, 0.2], abs=1e-3)
    assert report.result["series"][-1]["drift_per_year"] == pytest.approx(0.05 / 4, rel=0.01)
    assert report.result["limit_reached"][:4] == "2022"


def test_an_error_whose_place_moves_is_followed_as_a_gain_too(lab):
    report = drift(lab, [error(0.2, 0.004, 0.005 * at, at=f"{at} N") for at in PLACES])
    assert_followed_as_a_gain(report)
    assert "scaled to 50 N" in " ".join(text_of(report.pdf()).split())


@pytest.mark.parametrize("is_named", [True, False])
def test_so_is_the_labs_own_error_even_if_it_names_no_place(lab, is_named):
    add_rings(lab, "G")
    for date, at in zip(YEARS, PLACES, strict=False):
        inputs = {"i": {"value": at + 0.2, "standard_uncertainty": 0.002, "unit": "N"}, "r": {"value": at, "unit": "N"}}
        job = {"method": "model", "item": "G", "date": date, "model": ["E = i - r"], "results": ["E"], "inputs": inputs}
        job["outputs"] = {"E": {"unit": "N", "kind": "error"} | ({"at": "r"} if is_named else {})}
        lab.certificates.issue(lab.calibrate(job | {"limits": {"E": {"lower": -0.25, "upper": 0.25}}}).id)
    assert_followed_as_a_gain(lab.audit.drift("G"))


def test_the_same_place_in_another_unit_or_set_a_little_off_is_no_move(lab):
    assert outcome(drift(lab, [error(0.2, at=at) for at in ("100 N", "0.1 kN", "100.6 N")])) == (24, [])


@pytest.mark.parametrize(("places", "expected"), [((50.4, 49.8, 50), (24, [])), (PLACES, (12, ["places-differ"]))])
def test_a_single_value_keeps_its_distance_from_its_place(lab, places, expected):
    reading = {"unit": "N", "U": 0.01, "k": 2}
    certificates = [
        {"F": reading | {"value": round(at + 0.2, 2), "at": f"{at} N", "lower": at - 1, "upper": at + 1}}
        for at in places
    ]
    report = drift(lab, certificates)
    assert (values(report), outcome(report)) == ([[50.2] * 3], expected)


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        ([error(0), error(0), error(0), error(0.9, 0.2)], (12, ["jump", "near-limit"])),
        ([error(0), error(0), error(0), error(0.4, 0.2)], (12, ["jump"])),
        ([error(0), error(0), error(0.4, 0.2), error(0.4, 0.2)], (12, ["jump"])),
        ([error(-0.78)] * 4, (12, ["near-limit"])),
        ([error(0.7)] * 4, (24, [])),
        ([error(0), error(0.1), error(0.2), error(0.3)], (24, [])),
    ],
)
def test_a_jump_or_a_result_near_a_limit_keeps_the_interval(lab, results, expected):
    assert outcome(drift(lab, results)) == expected


def test_a_new_place_near_a_limit_counts_although_it_has_no_trend(lab):
    def errors(*points):
        return {"error": table(points, "bar", "bar", kind="error", lower=-1, upper=1)}

    report = drift(lab, [*[errors((0, 0), (100, 0))] * 3, errors((0, 0), (150, 0.9))])
    assert outcome(report) == (12, ["near-limit"])
