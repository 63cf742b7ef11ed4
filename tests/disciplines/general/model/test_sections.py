import math

import pytest

from labqa import InputError
from labqa.core.procedures.run import merged
from tests.databases import built_once
from tests.pdfs import text_of
from tests.rules import add_rule, add_set, days_ago

JOB = {
    "format": 2,
    "method": "model",
    "item": "R-1",
    "date": days_ago(1),
    "model": ["E = reading + scatter - block"],
    "results": ["E"],
    "outputs": {"E": {"kind": "error", "unit": "mm"}},
    "limits": {"E": {"lower": -0.1, "upper": 0.1}},
    "inputs": {
        "reading": {"unit": "mm"},
        "scatter": {"take": "scatter", "of": "reading", "section": "repeats", "unit": "µm"},
        "block": {"standard": "SET", "kind": "value", "at": "nominal", "stack": True},
        "seating": {"value": 0, "unit": "mm", "standard_uncertainty": 0.03},
    },
    "sections": {
        "outside": {"label": "Outside", "main": True},
        "inside": {
            "label": "Inside jaws",
            "model": ["E = reading + scatter + seating - block"],
            "limits": {"E": {"upper": 0.3}},
        },
        "repeats": {"label": "Repeatability", "results": []},
    },
    "points": [
        ["section", "nominal [mm]", "reading 1 [mm]", "reading 2 [mm]", "reading 3 [mm]"],
        ["Inside Jaws", 10, 10.2, "", ""],
        ["outside", 30, 30.05, "", ""],
        ["repeats", 10, 10.01, 10.02, 10.03],
        ["repeats", 20, 20.00, 20.02, 20.04],
    ],
}
SCATTER = math.sqrt((2 * 0.01**2 + 2 * 0.02**2) / 4)


@pytest.fixture
@built_once
def lab(lab):
    add_set(lab, "SET")
    add_rule(lab)
    return lab


def results_of(calibration):
    return {name: result for name, result, _ in calibration.evaluation.every_result()}


def test_each_section_has_its_own_budget_and_limits_and_one_feeds_the_others(lab):
    calibration = lab.calibrate(JOB)
    outside, inside = (results_of(calibration)[name] for name in ("E", "E.inside"))
    assert outside.standard_uncertainty == pytest.approx(math.hypot(SCATTER, 0.002))
    assert outside.dof == pytest.approx(4 * (outside.standard_uncertainty / SCATTER) ** 4)
    assert inside.standard_uncertainty == pytest.approx(math.hypot(SCATTER, 0.001, 0.03))
    assert (inside.limits.lower, inside.limits.upper, calibration.verdict) == (-0.1, 0.3, "pass")
    assert calibration.warnings == []
    text = text_of(lab.certificates.draft(calibration.id).pdf)
    for expected in ("Inside jaws", "20 + 10", "Repeatability", "20.04"):
        assert expected in text
    assert {each.status for each in lab.audit.recompute()} == {"identical"}


def test_a_result_keeps_its_name_when_another_section_is_not_measured(lab):
    assert list(results_of(lab.calibrate({**JOB, "points": [JOB["points"][row] for row in (0, 1, 3)]}))) == ["E.inside"]


@pytest.mark.parametrize(
    ("keys", "value", "uncertainty"),
    [
        ({"take": "mean", "of": "B - A"}, 0.02, 0.01 / math.sqrt(3)),
        ({"take": "mean", "of": "B - A", "unit": "µm", "pooled_standard_deviation": 6}, 0.02, 0.006 / math.sqrt(3)),
        ({"take": "scatter", "of": "B"}, 0, math.sqrt(0.0007 / 3)),
        ({"take": "largest", "of": "B"}, 10.04, 0),
        ({"take": "smallest", "of": "A", "standard_uncertainty": 0.5}, 10.0, 0.5),
        ({"take": "range", "of": "B"}, 0.03, 0),
        ({"take": "largest difference from the first", "of": "B"}, 0.02, 0),
    ],
)
def test_a_single_section_takes_a_statistic_of_another(lab, keys, value, uncertainty):
    sections = {"rows": {"label": "Rows", "results": []}, "all": {"label": "All", "single": True}}
    rows = [["A [mm]", "B [µm]"], [10.0, 10020], [10.0, 10010], [10.01, 10040]]
    own = {"model": ["y = x"], "results": ["y"], "outputs": {"y": {"unit": "mm", "kind": "value"}}, "limits": {}}
    found = lab.calibrate(
        {**JOB, **own, "inputs": {"x": {"section": "rows", **keys}}, "sections": sections, "points": rows}
    )
    result = found.evaluation.results["y"]
    assert (result.value, result.standard_uncertainty) == pytest.approx((value, uncertainty))


def test_inputs_follow_from_a_table_and_from_the_pieces_of_a_stack(lab):
    inputs = {
        "by_size": {"take": "table value", "of": "nominal", "table": [["up to 1 cm", "1 µm"], ["other", "0.004 mm"]]},
        "grade": {"take": "sum over pieces", "of": "block", "table": [["10 mm", "2 µm"], ["20 mm", "3 µm"]]},
        "u_block": {"take": "standard uncertainty", "of": "block"},
        "seating": {"standard_uncertainty": "by_size[mm] + grade[mm] + 10*u_block[mm]"},
    }
    changed = merged(JOB, {"inputs": inputs, "model": ["E = reading + seating - block"]})
    outside = results_of(lab.calibrate(changed))["E"]
    assert outside.standard_uncertainty == pytest.approx(math.hypot(0.004 + 0.005 + 0.02, 0.002))


@pytest.mark.parametrize(("largest", "verdict"), [("46 µm", "pass"), (0.045, "fail")])
def test_a_result_fails_if_its_uncertainty_is_too_large(lab, largest, verdict):
    # k = 2.87 for four degrees of freedom, so U = 0.046 mm.
    changed = merged(JOB, {"sections": {"outside": {"limits": {"E": {"largest_uncertainty": largest}}}}})
    assert results_of(lab.calibrate(changed))["E"].verdict == verdict


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": [*JOB["points"], ["insde", 20, 20, "", ""]]}, "row 5.*Did you mean 'inside'"),
        ({"points": [*JOB["points"], ["", 20, 20, "", ""]]}, "row 5.*the cell is empty"),
        ({"points": JOB["points"][:3]}, "needs the readings of the section 'repeats'"),
        ({"points": [*JOB["points"], ["repeats", 50, 50, "x", 50]]}, "row 5, column 'reading 2"),
        ({"inputs": {"scatter": {"section": "repeat"}}}, "Did you mean 'repeats'"),
        ({"inputs": {"scatter": {"value": 1}}}, "'value' cannot be given with take"),
        ({"inputs": {"reading": {"of": "block"}}}, "it needs 'take'"),
        ({"sections": {"inside": {"main": True}}}, "only one section"),
        ({"sections": {"inside": {"model": ["E = reading - blok"]}}}, r"sections\.inside\.model: .*blok"),
        ({"sections": {"inside": {"inputs": {"seating": {"k": 2}}}}}, r"sections\.inside\.inputs\.seating"),
        ({"limits": {"F": {"upper": 1}}}, "'F' is not a result"),
        (
            {"model": ["E = reading - block"], "sections": {"inside": {"model": ["E = reading - block"]}}},
            "no section uses",
        ),
    ],
)
def test_faults_are_refused_with_their_place(lab, changes, message):
    with pytest.raises(InputError, match=message):
        lab.calibrate(merged(JOB, changes))
