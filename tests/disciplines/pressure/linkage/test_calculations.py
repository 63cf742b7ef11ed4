import math

import numpy as np
import pytest

from labqa import InputError, linkage
from labqa.disciplines.pressure.linkage.ranges import values_in
from labqa.errors import InField
from tests.disciplines.pressure.linkage import oracle

GIVEN = {"rod": 23, "lever": 9.5, "travel": 4, "angle": 8}
DEFAULTS = {"x0": 16, "height": 16, "ratio": 11.35, "scale": 270}


@pytest.mark.parametrize("name", oracle.PARAMETERS)
def test_each_sensitivity_is_the_steepest_slope_of_the_error(name):
    gauge = GIVEN | DEFAULTS
    slopes = (oracle.errors(**gauge | {name: gauge[name] + 1e-6}) - oracle.errors(**gauge)) / 1e-6
    found = linkage.check(**GIVEN).result["sensitivities"][name]
    assert found["sensitivity"] == pytest.approx(max(slopes, key=abs), rel=1e-4)
    assert found["effect"] == pytest.approx(found["sensitivity"] * found["tolerance"])


def test_errors_in_pressure_follow_the_span():
    found = linkage.check(**GIVEN, range_min=-1, range_max=5, unit="bar").result
    assert found["max_error_pressure"] == pytest.approx(0.887 / 270 * 6, rel=1e-3)
    assert linkage.check(**GIVEN).result["max_error_pressure"] is None


def test_a_misplaced_pointer_shifts_the_curve():
    pointer = linkage.check(**GIVEN, pointer_offset=0.8).result["pointer"]
    assert pointer["allowed_offsets"] == pytest.approx([-2.16, 1.62 - 0.887], abs=1e-3)
    assert (pointer["max_error"], pointer["verdict"]) == (pytest.approx(1.687, abs=1e-3), "fail")


@pytest.mark.parametrize(("accuracy_class", "verdict"), [("0,6", "pass"), ("2A", "fail"), (0.25, "fail")])
def test_the_verdict_follows_the_class(accuracy_class, verdict):
    # 0.887° against 0.6·class·2.7°: 0.972°, 0.81° and 0.405°.
    assert linkage.check(**GIVEN, accuracy_class=accuracy_class).result["verdict"] == verdict


def test_the_transfer_curve_ends_at_the_dead_centre_and_bends_where_the_slope_is_least():
    x = 16 * (math.cos(math.radians(8)) + math.sin(math.radians(8)))
    slopes = np.diff(oracle.errors(**GIVEN, **DEFAULTS, samples=2001))
    found = linkage.check(**GIVEN).result["transfer_curve"]
    assert found["end"] == pytest.approx(math.sqrt(32.5**2 - (512 - x**2)) - x)
    assert found["inflection"] == pytest.approx(4 * slopes.argmin() / 2000, abs=0.01)


@pytest.mark.parametrize(
    ("changes", "condition"),
    [
        ({"rod": 10}, "r < a + b"),
        ({"rod": 16.5}, "r < a + b"),
        ({"rod": 40}, "|a − b| < r"),
        ({"rod": 20, "lever": 5, "x0": -5, "angle": 0, "height": 24}, "right angles"),
        ({"rod": 30.5}, "φ(0) + γ < 90°"),
        ({"x0": 0, "height": 0}, "on the lever's pivot"),
    ],
)
def test_an_impossible_geometry_is_refused_with_its_condition(changes, condition):
    with pytest.raises(InputError) as refusal:
        linkage.check(**GIVEN | changes)
    assert condition in str(refusal.value)


def test_a_mounting_that_no_linkage_suits_is_refused_with_the_condition():
    with pytest.raises(InputError, match=r"no valid linkage.*φ\(0\) \+ γ < 90°"):
        linkage.adjust(travel=3.6, angle=-30, x0=2)


def test_an_optimum_held_back_by_a_condition_is_valid_and_says_so():
    mounting = {"travel": 1.16, "angle": -24.6, "x0": 13, "height": 18, "ratio": 7.7, "scale": 180}
    report = linkage.adjust(**mounting, trials=1000)
    best = report.result["optimum"]
    assert best["max_error"] == pytest.approx(oracle.least_largest_error(*mounting.values()), rel=0.02)
    assert linkage.check(rod=best["rod"], lever=best["lever"], **mounting).result["verdict"] == "pass"
    assert "φ(0) + γ < 90°" in report.warnings[0]


def test_a_narrow_eye_gives_no_setting():
    found = linkage.adjust(travel=3.6, angle=6).result
    assert (found["adjustable"], found["setting"], found["rejects"]["exact"]) == (False, None, None)
    assert found["exact"]["lever_tolerance"] == pytest.approx(-0.0073, abs=0.0005)


def test_free_mounting_beats_every_mounting_of_a_grid_within_its_bounds():
    bounds = {"x0_bounds": "15:17", "height_bounds": (14, 18), "angle_bounds": "20:20"}
    best = linkage.adjust(travel=3.6, angle=20, free_mounting=True, trials=1000, **bounds).result["optimum"]
    assert (15 <= best["x0"] <= 17, 14 <= best["height"] <= 18, best["angle"]) == (True, True, 20)
    errors = oracle.errors(best["rod"], best["lever"], 3.6, 20, best["x0"], best["height"], 11.35, 270, 501)
    assert abs(errors).max() == pytest.approx(best["max_error"], rel=1e-3)
    others = [oracle.least_largest_error(3.6, 20, x0, height, 11.35, 270) for x0 in (15, 17) for height in (14, 18)]
    assert best["max_error"] <= min(others) + 1e-3


def test_rejects_agree_with_an_independent_simulation_and_vanish_within_the_tolerances():
    found = linkage.adjust(travel=4, angle=18, widen=80, trials=20_000).result
    middle, generator = found["gauge"] | found["setting"], np.random.default_rng(7)
    drawn = [
        middle[name] + 1.8 * middle[f"{name}_tolerance"] * generator.uniform(-1, 1, (20_000, 1))
        for name in oracle.PARAMETERS
    ]
    errors = oracle.errors(*drawn, 11.35, 270, 41)
    expected = 100 * ((errors < -2.16) | (errors > 1.62)).any(axis=1).mean()
    rejects = found["rejects"]["setting"]
    assert expected > 5
    assert rejects["percent"] == pytest.approx(expected, abs=5 * rejects["standard_error"])
    assert linkage.adjust(travel=4, angle=18, widen=0, trials=20_000).result["rejects"]["setting"]["percent"] == 0


def test_travel_and_angle_from_the_tip_carry_their_uncertainty():
    # A 3-4-5 triangle: u(travel) = √2·u, and u(angle) = √2·u/travel.
    report = linkage.adjust(tip_zero="16,16", tip_full=(20, 19), tip_uncertainty=0.01, accuracy_class=4, trials=1000)
    travel, angle = report.result["tip"]["travel"], report.result["tip"]["angle"]
    assert (travel["value"], travel["standard_uncertainty"]) == pytest.approx((5, 0.0141421), rel=1e-5)
    assert (angle["value"], angle["standard_uncertainty"]) == pytest.approx((36.8699, 0.162057), rel=1e-5)
    gauge = report.result["gauge"]
    assert (gauge["travel_tolerance"], gauge["angle_tolerance"]) == (0.028, 0.32)
    assert len(report.warnings) == 2


def test_a_tip_measured_elsewhere_than_x0_and_height_warns():
    report = linkage.check(rod=23, lever=9.5, tip_zero="15,17", tip_full="19,17.5", tip_uncertainty=0.001)
    assert "--x0 15 --height 17" in report.warnings[0]


def test_advice_agrees_with_the_reference_table():
    # At 3.6 mm it has 0.0194, 0.0232, 0.0260, 0.0283, 0.0270, 0.0237 and 0.0202 mm for 16° to 28°.
    found = linkage.advise(travel=3.6, angle=20, wanted_tolerance=0.0232).result
    assert 22 < found["best_angle"] < 24
    assert 0.0283 < found["best_lever_tolerance"] < 0.0295
    assert found["wanted_range"] == pytest.approx((18, 26.3), abs=0.1)
    by_rod = {row["rod_tolerance"]: row["lever_tolerance"] for row in found["rod_tolerances"]}
    assert by_rod[0.1] == pytest.approx(0.0260, abs=1e-4)
    assert list(by_rod.values()) == sorted(by_rod.values(), reverse=True)


def test_advice_says_when_the_wish_or_the_search_falls_short():
    report = linkage.advise(travel=3.6, angles="6:12:2", wanted_tolerance=0.02)
    assert (report.result["best_angle"], report.result["wanted_range"]) == (12, None)
    assert "at an end" in report.warnings[0]


@pytest.mark.parametrize("calculation", [linkage.check, linkage.adjust])
def test_a_report_holds_all_that_is_needed_to_run_it_again(calculation):
    links = {"rod": 23, "lever": 9.5} if calculation is linkage.check else {"trials": 1000}
    report = calculation(tip_zero="16,16", tip_full="19.9,17", tip_uncertainty=0.005, **links)
    assert calculation(**report.inputs).result == report.result


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("3.6:3.9:0.1", [3.6, 3.7, 3.8, 3.9]),
        ("3.6..3.8", [3.6, 3.7, 3.8]),
        ("6, 8", [6, 8]),
        ("6,8,10", [6, 8, 10]),
        ("3.6,3.8", [3.6, 3.8]),
        (["-2:0:2", 4], [-2, 0, 4]),
    ],
)
def test_ranges_and_lists(typed, values):
    assert values_in(typed, "0.1") == values


@pytest.mark.parametrize("typed", ["3,6", "3,6; 3,8", "3,6:4,5", "4:3", "3:4:0", "1:2:3:4", "", "nan", "0:1e9", []])
def test_unclear_ranges_are_refused(typed):
    with pytest.raises(InputError, match=r"^travel: "):
        linkage.table(travel=typed, angle=20)


def faults_of(calculation, **keywords):
    with pytest.raises(InputError) as refusal:
        calculation(**keywords)
    return [(each.kind, *each.places) for each in refusal.value.refusals]


def test_all_faults_of_a_request_are_reported_together():
    assert faults_of(linkage.adjust, travel=0, rod=23, accuracy_class="fine", x0_bounds="12:20") == [
        ("conflict", InField("rod")),
        ("missing",),
        ("out-of-range", InField("travel")),
        ("invalid", InField("accuracy_class")),
        ("conflict", InField("x0_bounds")),
    ]


def test_all_contradictions_in_a_gauge_are_reported_together():
    assert faults_of(linkage.check, **GIVEN, travel_tolerance=4, lever_tolerance=10, range_max=-1) == [
        ("conflict", InField("travel_tolerance")),
        ("conflict", InField("lever_tolerance")),
        ("conflict", InField("range_max")),
    ]


@pytest.mark.parametrize(
    "keywords",
    [
        {"travel": "3.6:3.7", "angle": np.array([18.0, 20.0]), "accuracy_class": "Grade A", "rod_step": 0.1},
        {"tip_zero": "16,16", "tip_full": "19.9,17", "tip_uncertainty": 0.005, "range_max": 10, "unit": "bar"},
    ],
)
def test_a_table_takes_the_inputs_of_its_own_report(keywords):
    report = linkage.table(**keywords)
    assert all(row["adjustable"] for row in report.result["rows"])
    assert linkage.table(**report.inputs).result == report.result
