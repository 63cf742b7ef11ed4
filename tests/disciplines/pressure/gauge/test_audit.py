"""The audit queries over a controller, a working gauge calibrated against it, and a customer's gauge below that."""

import datetime

import pytest

from labqa import InputError

DIAL = {"kind": "instrument", "name": "Sample gauge", "unit": "bar", "range_min": 0, "range_max": 60}
PRESSURES = (0, 15, 30, 45, 60)


def calibrate(lab, item, reference, date, errors):
    rows = [[at, *[round(at + error, 6)] * 2] for at, error in zip(PRESSURES, errors, strict=True)]
    job = {"method": "pressure-gauge", "item": item, "date": date, "reference": reference}
    done = lab.calibrate(job | {"readings": [["reference", "M1", "M2"], *rows]})
    lab.certificates.issue(done.id)
    return done.evaluation


def register(lab, controller_error=0):
    lab.items.add(id="REF", kind="instrument", name="Sample controller")
    lab.items.add(id="WORK", **DIAL, resolution="0.001", display="digital", accuracy_class="1")
    lab.items.add(id="DIAL", **DIAL, resolution="0.1", display="analogue", accuracy_class="1")
    certified = {"kind": "error", "unit": "kPa", "range": [0, 10_000], "expanded_uncertainty": 0.2, "k": 2}
    job = {"method": "external", "item": "REF", "date": datetime.date(2022, 1, 3), "issuer": "Sample"}
    lab.calibrate(job | {"certificate": "1", "results": {"p": certified | {"value": controller_error}}})


def errors_of(points):
    return [point["results"]["error"]["value"] for point in points]


@pytest.mark.parametrize("controller_error", [-2, 2])
def test_a_working_gauge_serves_from_its_zero_to_its_full_scale_whatever_its_own_reference_erred(lab, controller_error):
    register(lab, controller_error)
    calibrate(lab, "WORK", "REF", datetime.date(2025, 2, 3), [0] * 5)
    found = calibrate(lab, "DIAL", "WORK", datetime.date(2025, 3, 3), [0] * 5)
    # All three showed the same, so all three share the controller's error.
    assert [point.results["error"].value for point in found.points] == pytest.approx([controller_error / 100] * 5)


def test_a_working_gauge_is_not_used_beyond_what_it_showed(lab):
    register(lab, 2)
    calibrate(lab, "WORK", "REF", datetime.date(2025, 2, 3), [0] * 5)
    job = {"method": "pressure-gauge", "item": "DIAL", "date": datetime.date(2025, 3, 3), "reference": "WORK"}
    with pytest.raises(InputError, match=r"row 2.*needed at 60.001 bar"):
        lab.calibrate(job | {"readings": [["reference", "M1", "M2"], [0, 0, 0], [60.001, 60, 60]]})


@pytest.mark.parametrize(
    ("shift", "changes", "verdict"),
    [("-0.2 bar", [0.2] * 5, "fail"), ("10 kPa", [-0.1] * 5, "pass")],
)
def test_a_shift_of_the_controller_reaches_every_point_two_levels_down(lab, cli, shift, changes, verdict):
    register(lab)
    calibrate(lab, "WORK", "REF", datetime.date(2025, 2, 3), [0] * 5)
    measured = [0, 0.1, 0.3, 0.5, 0.4]
    assert calibrate(lab, "DIAL", "WORK", datetime.date(2025, 3, 3), measured).verdict == "pass"
    work, dial = sorted(cli.json("audit", "impact", "REF", "--shift", shift)["affected"], key=lambda row: row["depth"])
    assert errors_of(work["points_after"]) == pytest.approx(changes)
    assert errors_of(dial["points_after"]) == pytest.approx([a + b for a, b in zip(measured, changes, strict=True)])
    assert (dial["item"], dial["depth"], dial["verdict"], dial["verdict_after"]) == ("DIAL", 2, "pass", verdict)
    assert cli("audit", "recompute").exit_code == 0


def test_a_relative_shift_grows_with_the_pressure(lab, cli):
    register(lab)
    calibrate(lab, "DIAL", "REF", datetime.date(2025, 3, 3), [0, 0.1, 0.3, 0.5, 0.4])
    (dial,) = cli.json("audit", "impact", "REF", "--shift", "-0.3 %")["affected"]
    assert errors_of(dial["points_after"]) == pytest.approx([0, 0.145, 0.39, 0.635, 0.58])
    assert [point["verdict"] for point in dial["points_after"]] == ["pass", "pass", "pass", "fail", "pass"]


def test_drift_has_a_trend_at_each_pressure(lab, cli):
    register(lab)
    for step in range(3):
        day = datetime.date(2022, 2, 1) + datetime.timedelta(days=400 * step)
        calibrate(lab, "WORK", "REF", day, [step * at / 500 for at in PRESSURES])
    found = cli.json("audit", "drift", "WORK")
    assert [series["drift_per_year"] for series in found["series"]] == pytest.approx(
        [at / 500 * 365.25 / 400 for at in PRESSURES]
    )
