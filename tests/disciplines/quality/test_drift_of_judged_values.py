"""The drift report follows what the verdict is on, through failures and adjustments."""

import datetime
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import Lab
from labqa.disciplines.quality.drift.history import Observation, ResultHistory
from labqa.disciplines.quality.drift.trend import trend_of
from tests.pdfs import text_of
from tests.rings import add_rings, external

PRESSURES = [0, 12, 24, 36, 48, 60]


@pytest.fixture
def gauge(lab):
    """Certifies a gauge whose limit is 0.6 bar. Its errors, rising and falling, are functions of the pressure."""
    dial = {"unit": "bar", "range_min": 0, "range_max": 60, "resolution": "0.1", "display": "analogue"}
    lab.items.add(id="REF", kind="instrument", name="Sample reference", interval_months=120)
    lab.items.add(id="PG", kind="instrument", name="Sample gauge", interval_months=12, accuracy_class="1", **dial)
    error = {"kind": "error", "unit": "bar", "range": [0, 100], "value": 0, "expanded_uncertainty": 0.002, "k": 2}
    lab.calibrate(external("REF", "2022-01-01") | {"results": {"error": error}})

    def certify(year, rising, falling=None, **keys):
        errors = {"M1": rising, "M2": falling or rising}
        series = {name: [f"{at + error(at):.2f}" for at in PRESSURES] for name, error in errors.items()}
        job = {"method": "pressure-gauge", "item": "PG", "date": f"{year}-03-01", "reference": "REF"}
        return lab.certificates.issue(lab.calibrate(job | {"readings": {"reference": PRESSURES} | series} | keys).id)

    return certify


def banner(report):
    return report.describe().blocks[0]


def test_an_offset_that_the_zero_correction_hides_is_followed(lab, gauge):
    for years in range(4):
        gauge(2023 + years, lambda at, years=years: 0.3 * years)
    report = lab.audit.drift("PG")
    found = report.result
    assert [each["drift_per_year"] for each in found["series"]] == [pytest.approx(0.3, abs=0.001)] * 6
    assert (found["proposed_interval_months"], found["limit_reached"][:7]) == (0, "2025-03")
    assert [each["date"] for each in found["failures"]] == ["2026-03-01"]
    assert banner(report).tone == "bad"
    assert "Sample gauge Failed its calibration on 2026-03-01" in text_of(report.pdf())


def test_a_gauge_that_is_adjusted_every_year_drifts_from_as_left_to_as_found(lab, gauge):
    """Three years give u(b) = 0.09/√1.5. So t + 0.18·√(1 + t²/1.5) = 0.6 at t = 0.41 years, or 4.9 months."""
    for year in range(2023, 2027):
        gauge(year, lambda at: at / 60, stage="as-found")
        gauge(year, lambda at: 0, stage="as-left")
    report = lab.audit.drift("PG")
    top = report.result["series"][-1]
    assert (top["drift_per_year"], top["earlier_periods"]) == (pytest.approx(1, abs=0.002), 3)
    assert (report.result["proposed_interval_months"], report.result["limit_reached"][:7]) == (4, "2026-10")
    assert (len(report.result["failures"]), banner(report).tone) == (4, "doubtful")


def test_as_left_results_alone_show_no_drift(lab, gauge):
    for year in range(2023, 2027):
        gauge(year, lambda at: 0, stage="as-left")
    assert lab.audit.drift("PG").result["proposed_interval_months"] is None


def test_growing_hysteresis_decides_although_the_mean_stays(lab, gauge):
    for years in range(3):
        gauge(2024 + years, lambda at, years=years: -0.1 * years * bool(at), lambda at, n=years: 0.1 * n * bool(at))
    found = lab.audit.drift("PG").result
    hysteresis = [each for each in found["series"] if each["result"] == "hysteresis"]
    assert [each["drift_per_year"] for each in hysteresis] == [pytest.approx(0.2, abs=0.001)] * 5
    assert found["limit_reached"][:7] in ("2027-02", "2027-03")
    own = lab.audit.drift("PG", lower=-2, upper=2).result["series"]
    assert {(each["result"], each["limits"]["upper"]) for each in own} == {("error", 2), ("hysteresis", 0.6)}


def test_a_worst_reading_that_changes_sides_is_no_drift_and_the_side_that_moves_is_shown(lab, gauge):
    for years in range(3):
        gauge(2024 + years, lambda at, years=years: -0.1 - 0.1 * years, lambda at: 0.15)
    top = lab.audit.drift("PG", result="error").result["series"][-1]
    assert (top["side"], [each["value"] for each in top["calibrations"]]) == ("lowest", [-0.1, -0.2, -0.3])
    assert top["drift_per_year"] == pytest.approx(-0.1, abs=0.001)


def test_a_steady_side_near_its_limit_does_not_hide_the_side_that_drifts(lab, gauge):
    """The lowest reading goes from 0.1 to −0.1 bar in two years, so it reaches −0.6 bar five years later."""
    for years in range(3):
        gauge(2024 + years, lambda at, years=years: 0.1 - 0.1 * years, lambda at: 0.4)
    found = lab.audit.drift("PG", result="error").result
    assert [(each["side"], round(each["drift_per_year"], 2)) for each in found["series"][-2:]] == [
        ("highest", 0),
        ("lowest", -0.1),
    ]
    assert found["limit_reached"][:7] in ("2031-02", "2031-03")


@pytest.mark.parametrize(
    ("verdicts", "interval", "proposed", "tone"),
    [
        (("pass", "pass", "pass"), 12, 24, "good"),
        (("pass", "conditional pass", "pass"), 12, 24, "good"),
        (("fail", "pass", "pass"), 12, 12, "doubtful"),
        (("pass", "conditional fail", "pass"), 12, 12, "doubtful"),
        (("pass", "fail", "pass"), None, 12, "doubtful"),
        (("pass", "pass", "conditional fail"), 12, 0, "bad"),
        (("fail",), 12, 0, "bad"),
    ],
)
def test_after_a_failure_the_interval_is_never_lengthened(lab, verdicts, interval, proposed, tone):
    """The results are steady, and the issuer's verdict is on something else."""
    add_rings(lab, "RING", interval_months=interval)
    for year, verdict in enumerate(verdicts, 2024):
        job = external("RING", f"{year}-03-01", "25.0000", f"K-{year}", lower=24.995, upper=25.005)
        lab.calibrate(job | {"verdict": verdict})
    report = lab.audit.drift("RING")
    assert (report.result["proposed_interval_months"], banner(report).tone) == (proposed, tone)
    assert all((each["proposed_interval_months"] or 0) <= max(proposed, 12) for each in report.result["series"])
    assert ("failed" in [each.kind for each in report.warnings]) == (tone != "good")


def test_a_batch_of_springs_is_followed_by_its_extreme_spring(demo_folder, tmp_path):
    with Lab(shutil.copy(demo_folder / "labqa.db", tmp_path)) as lab:
        [batch] = [each for each in lab.calibrations.list(item="SP-16") if each.status == "issued"]
        springs = [point.results["force_1"] for point in lab.calibrations.get(batch.id).evaluation.points]
        [series] = lab.audit.drift("SP-16", result="force_1").result["series"]
    forces, limits = [float(each.stated_value) for each in springs], springs[0].limits
    nearest = min(forces, key=lambda force: min(force - limits.lower, limits.upper - force))
    assert (series["limits"], series["calibrations"][-1]["value"]) == (limits.model_dump(), nearest)


@settings(max_examples=40)
@given(st.lists(st.integers(2, 4), min_size=1, max_size=4), st.integers(0, 10**6))
def test_the_slope_over_periods_is_that_of_a_fit_with_an_intercept_for_each(sizes, seed):
    generator, first = np.random.default_rng(seed), datetime.date(2000, 1, 1)
    period = np.repeat(np.arange(len(sizes) + 1), [*sizes, 1])
    days, count = np.cumsum(generator.integers(30, 700, len(period))), len(period)
    values, u = generator.normal(0, 1, count), generator.uniform(0.2, 2, count)
    observations = [
        Observation("", first + datetime.timedelta(int(days[n])), values[n], 2 * u[n], 2, period[n] != period[n - 1])
        for n in range(count)
    ]
    design = np.column_stack([days / 365.25, np.eye(len(sizes) + 1)[period]]) / u[:, None]
    fitted, covariance = np.linalg.lstsq(design, values / u)[0], np.linalg.inv(design.T @ design)
    spare = count - design.shape[1]
    ratio = max(1, np.sqrt(np.sum((design @ fitted - values / u) ** 2) / spare)) if spare else 1
    later = np.array([(days[-1] + 400) / 365.25, *[0] * len(sizes), 1])
    trend = trend_of(ResultHistory("y", None, {}, None, None, observations))
    assert (trend.per_year, trend.per_year_uncertainty) == pytest.approx((fitted[0], ratio * covariance[0, 0] ** 0.5))
    expected = later @ fitted, 2 * ratio * np.sqrt(later @ covariance @ later)
    assert trend.on(observations[-1].date + datetime.timedelta(400)) == pytest.approx(expected)


def test_the_statement_of_a_pressure_gauge_names_the_worst_reading_and_the_hysteresis(lab, gauge, cli):
    """Each reading is within 0.6 bar, but at 24 bar they differ by 0.8 bar."""
    certificate = gauge(2026, lambda at: -0.4 * (at == 24), lambda at: 0.4 * (at == 24))
    cli.ok("certificate", "export", certificate.number, "--pdf", "c.pdf")
    assert "The hysteresis exceeds the limit at 24 bar." in text_of("c.pdf")
    assert "Results assessed At each pressure: the worst error of a single reading" in text_of("c.pdf")
    assert "24 bar -0.40 0.8" in " ".join(cli.ok("calibration", "show", certificate.calibrations[0]).split())
