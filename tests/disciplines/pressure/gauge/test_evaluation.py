import math

import GTC
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

PLAIN = [[0, 0, 0], [30, 30.2, 30.3], [60, 60.1, 60.1]]
OIL = {"height_difference": "500 mm", "height_half_width": "0 mm", "medium": "oil", "density": 861.2, "gravity": 9.8}
OIL_HEAD = 860 * 9.8 * 0.5 / 1e5


def deviations(evaluation):
    return [point.results["error"].value for point in evaluation.points]


@settings(max_examples=40)
@given(st.sampled_from([2, 3, 4, 6]), st.booleans(), st.booleans(), st.integers(0, 10**6))
def test_budgets_agree_with_gtc(evaluate, count, digital, zeroed, seed):
    reference = np.array([0, 15, 30, 45, 60])
    raw = (reference + np.random.default_rng(seed).integers(-6, 7, (count, 5)) / 10).round(1)
    found = evaluate(
        np.column_stack([reference, raw.T]).tolist(),
        item={"display": "digital" if digital else "analogue"},
        certified={"value": "0.001*x"},
        zero_correction=zeroed,
    )
    series = raw - zeroed * np.repeat(raw[::2, :1], 2, axis=0)[:count]
    reversals = abs(series[1::2] - series[: count - count % 2 : 2])
    floors = {2: (0.18, 0.36), 3: (0.024, 0.036)}.get(count, (0, 0))
    for row, point in enumerate(found.points):
        at, result = series[:, row], point.results["error"]
        widths = [0.1 if digital else 0.2, reversals[:, 0].max(), reversals[:, row].mean()]
        widths += [max((abs(at[n] - at[n % 2]) for n in cycle if n < count), default=0) for cycle in ((2, 3), (4, 5))]
        true = reference[row] - GTC.ureal(0.001 * reference[row], 0.001)
        error = (at[::2].mean() + at[1::2].mean()) / 2 - true
        error += sum(GTC.ureal(0, GTC.type_b.uniform(width / 2)) for width in widths)
        assert (result.value, result.expanded_uncertainty) == pytest.approx((error.x, 2 * error.u), abs=1e-9)
        assert point.details["error_span"] == pytest.approx(max(abs(error.x) + 2 * error.u, floors[1]))
        assert float(result.stated_uncertainty) == pytest.approx(max(2 * error.u, floors[0]), rel=0.05)
        assert point.at["reference"] == pytest.approx(true.x)
        worst = abs(raw[:, row] - true.x).max()
        if abs(worst - 0.6) > 0.05:
            assert point.verdict == ("fail" if max(worst, round(widths[2], 9)) > 0.6 else "pass")


@pytest.mark.parametrize(("count", "name", "least"), [(2, "C", 5), (3, "B", 9), (4, "A", 9), (6, "A", 9)])
def test_the_series_give_the_sequence_and_too_few_points_warn(evaluate, count, name, least):
    found = evaluate([[pressure] * (count + 1) for pressure in (0, 30, 60)])
    assert found.details["sequence"] == name
    assert found.warnings == (f"sequence {name} asks for {least} points, and there are only 3.",)
    assert (found.points[0].details["repeatability"] is None) == (name == "C")


def test_the_verdict_is_on_the_worst_reading_before_zero_correction(evaluate):
    found = evaluate([[0, 0.5, 0.5], [30, 30.5, 30.7], [60, 60.6, 60.6]])
    assert deviations(found) == pytest.approx([0, 0.1, 0.1])
    assert [point.verdict for point in found.points] == ["pass", "fail", "pass"]
    assert found.points[1].results["error"].verdict == found.verdict == "fail"
    assert found.points[2].results["error"].probability_of_conformity == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("span", "accuracy_class", "error", "verdict"), [(600, "1", "6.04", "fail"), (250, "0.25", "0.625", "pass")]
)
def test_rounding_to_the_place_of_a_large_uncertainty_never_turns_a_verdict(
    evaluate, span, accuracy_class, error, verdict
):
    reading = 100 + float(error)
    item = {"range_max": span, "accuracy_class": accuracy_class}
    point = evaluate([[0, 0, 0], [100, reading, reading]], item=item).points[1]
    assert (point.details["stated_worst_error"], point.verdict) == (error, verdict)


@pytest.mark.parametrize(("down", "verdict"), [(30.3, "pass"), (30.4, "fail")])
def test_hysteresis_above_the_limit_fails(evaluate, down, verdict):
    assert evaluate([[0, 0, 0], [30, 29.7, down], [60, 60, 60]]).verdict == verdict


@pytest.mark.parametrize(
    ("reading", "verdict"),
    [(30.42, "pass"), (30.43, "conditional pass"), (30.78, "conditional fail"), (30.79, "fail")],
)
def test_the_guard_band_is_the_stated_uncertainty_of_0_18(evaluate, reading, verdict):
    rows = [[0, 0, 0], [30, reading, reading], [60, 60, 60]]
    assert evaluate(rows, rules={"decision_rule": "four-state"}).verdict == verdict


@pytest.mark.parametrize(
    ("accuracy_class", "specification", "limits"),
    [
        ("1,6", "EN 837-1, Cl. 1.6", [0.96] * 6),
        ("Kl. 2.5", "EN 837-1, Cl. 2.5", [1.5] * 6),
        ("0.05", "±0.05 % FS", [0.03] * 6),
        ("±1.6 % F.S.", "±1.6 % FS", [0.96] * 6),
        ("3-2-3", "±3-2-3 % FS", [1.8, 1.8, 1.2, 1.2, 1.8, 1.8]),
        ("± 2/1/2 %", "±2-1-2 % FS", [1.2, 1.2, 0.6, 0.6, 1.2, 1.2]),
        ("2A", "ASME B40.100, Grade 2A", [0.3] * 6),
        ("Grade B", "ASME B40.100, Grade B", [1.8, 1.8, 1.2, 1.2, 1.8, 1.8]),
    ],
)
def test_limits_follow_the_class(evaluate, accuracy_class, specification, limits):
    found = evaluate([[p, p, p] for p in (0, 14, 15, 45, 46, 60)], item={"accuracy_class": accuracy_class})
    assert [point.results["error"].limits.upper for point in found.points] == limits
    assert found.details["specification"] == specification


def test_with_no_class_there_is_no_verdict(evaluate):
    found = evaluate(PLAIN, item={"accuracy_class": None})
    assert (found.verdict, found.points[0].results["error"].limits) == (None, None)
    assert "no accuracy class" in found.warnings[-1]


def test_a_job_replaces_the_figures_of_class_and_sequence(evaluate):
    own = {"least_uncertainty_percent": 0.5, "least_error_span_percent": 2, "least_points": 3, "limit_percent": 3}
    found = evaluate(PLAIN, **own)
    point = found.points[1]
    assert (point.results["error"].stated_uncertainty, point.details["error_span"]) == ("0.30", 1.2)
    assert (point.results["error"].limits.upper, found.warnings) == (1.8, ())


def test_the_error_span_is_never_below_the_accredited_scope(evaluate):
    scope = [{"quantity": "pressure", "unit": "bar", "range_min": 0, "range_max": 40, "least_uncertainty": 0.5}]
    inside, outside = evaluate(PLAIN, rules={"scope": scope}).points[1:]
    assert (inside.results["error"].stated_uncertainty, inside.details["error_span"]) == ("0.50", pytest.approx(0.75))
    assert (outside.results["error"].accredited, outside.details["error_span"]) == (False, 0.36)


@pytest.mark.parametrize(("kind", "sign"), [("error", 1), ("correction", -1)])
def test_the_reference_is_corrected_in_any_unit(evaluate, kind, sign):
    certified = {"kind": kind, "unit": "kPa", "range": [0, 10000], "value": "0.002*x", "expanded_uncertainty": 0.2}
    assert deviations(evaluate(PLAIN, certified=certified)) == pytest.approx([0, 0.25 + sign * 0.06, 0.1 + sign * 0.12])


def test_the_reference_may_drift(evaluate):
    budget = evaluate(PLAIN, reference_drift_per_year="0.1 %").points[2].results["error"].contributions
    correction = next(line for line in budget if line.name == "correction")
    assert correction.standard_uncertainty == pytest.approx(math.hypot(0.001, 0.06 / math.sqrt(3)), rel=1e-3)


def test_a_compound_gauge_is_not_zero_corrected_and_has_its_zero_deviation_at_zero(evaluate):
    found = evaluate([[-1, -0.9, -0.9], [0, 0.1, 0.3], [5, 5.1, 5.1]], item={"range_min": -1, "range_max": 5})
    assert deviations(found) == pytest.approx([0.1, 0.2, 0.1])
    assert (found.details["zero_corrected"], found.details["zero_deviation"]) == (False, 0.2)


def test_a_vacuum_gauge_is_loaded_downwards(evaluate):
    item = {"range_min": -1, "range_max": 0, "resolution": "0.01"}
    found = evaluate([[0, 0.01, 0.01], [-0.5, -0.51, -0.51], [-0.9, -0.9, -0.9]], item=item)
    assert deviations(found) == pytest.approx([0, -0.02, -0.01])


@pytest.mark.parametrize(
    ("at_zero", "zeroed", "heads"), [(False, True, [0, 1, 1]), (True, True, [0, 0, 0]), (True, False, [1, 1, 1])]
)
def test_a_liquid_head_and_the_zero_correction(evaluate, at_zero, zeroed, heads):
    found = evaluate(PLAIN, head=OIL | {"at_zero": at_zero}, zero_correction=zeroed)
    assert deviations(found) == pytest.approx(np.array([0, 0.25, 0.1]) - OIL_HEAD * np.array(heads))
    assert found.points[1].details["worst_error"] == pytest.approx(0.3 - OIL_HEAD)
    density = next(line for line in found.points[1].results["error"].contributions if line.name == "density")
    assert abs(density.contribution) == pytest.approx(heads[1] * 0.02 * 861.2 / math.sqrt(3) * 4.9e-5)


def test_a_gauge_that_sits_higher_sees_less(evaluate):
    found = evaluate(PLAIN, head=OIL | {"at_zero": False, "height_difference": "-0.5 m"})
    assert found.points[1].at["reference"] == pytest.approx(30 - OIL_HEAD)


@pytest.mark.parametrize(("unit", "atmospheres", "air"), [("bar", 1 + 30 / 1.01325, 1.2), ("bar(a)", 30 / 1.01325, 0)])
def test_a_gas_is_denser_under_pressure_and_absolute_pressure_knows_no_air(evaluate, unit, atmospheres, air):
    head = {"height_difference": "1 m", "height_half_width": "1 mm", "medium": "nitrogen"}
    found = evaluate(PLAIN[1:], item={"unit": unit}, head=head)
    assert found.points[0].details["head"] == pytest.approx((1.165 * atmospheres - air) * 9.81e-5)
    assert found.details["zero_deviation"] is None


def test_monte_carlo_gives_the_same_uncertainty(evaluate):
    result = evaluate(PLAIN, rules={"evaluation": "monte-carlo", "trials": 50_000}).points[1].results["error"]
    assert (result.evaluation, result.expanded_uncertainty) == ("monte-carlo", pytest.approx(0.1291, rel=0.02))


def test_the_worst_reading_is_judged_with_the_degrees_of_freedom_of_the_result(evaluate):
    """With 2 degrees of freedom, the share of the t-distribution below t is 1/2 + t/(2·√(2 + t²))."""
    certified = {"expanded_uncertainty": 0.5, "dof": 2}
    result = evaluate(PLAIN, certified=certified).points[1].results["error"]
    ends = [(limit - 0.3) / math.sqrt(0.25**2 + 0.1**2 / 3 + 0.05**2 / 3) for limit in (-0.6, 0.6)]
    low, high = (t / (2 * math.sqrt(2 + t * t)) for t in ends)
    assert math.floor(result.dof) == 2
    assert result.probability_of_conformity == pytest.approx(high - low)
