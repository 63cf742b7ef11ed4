"""A failure counts until an approver revises or withdraws it, or a later calibration passes."""

import pytest

from labqa import LabqaError
from labqa.lab.calibrations.views import calibration_view
from labqa.lab.standards.failures import FailureSearch
from tests.databases import built_once
from tests.rings import certify, comparison, day, external, with_master

APPROVER = "Sample Approver"
NARROW, WIDE = {"lower": 24.995, "upper": 25.005}, {"lower": 24.99, "upper": 25.01}


def certificate(date="2026-02-10", number="K-2", limits=None, **keys):
    """25.0062 mm, which fails within NARROW and passes within WIDE."""
    return external("MASTER", date, "25.0062", number, **(limits or {})) | keys


@pytest.fixture
@built_once
def lab(any_lab):
    """Its user is no approver."""
    any_lab.people.add(APPROVER, role="approver")
    return with_master(any_lab, "WORKING", "RING")


def use(lab, date="2026-06-01", standard="MASTER", **options):
    return lab.calibrate(comparison("RING", standard, date), **options)


def passing_on_another_result():
    job = certificate("2026-02-11", "K-3")
    roundness = {"value": 0.2, "unit": "µm", "expanded_uncertainty": 0.1, "k": 2, "upper": 1}
    return job | {"results": job["results"] | {"roundness": roundness}}


WAYS_ROUND = {
    "again without limits": certificate(),
    "under another number": certificate(number="K-3"),
    "a day later without a verdict": certificate("2026-02-11", "K-3"),
    "as left without a verdict": certificate(stage="as-left"),
    "again with wider limits": certificate(limits=WIDE),
    "again as left with wider limits": certificate(limits=WIDE, stage="as-left"),
    "passing on the same day": certificate(number="K-3", verdict="pass"),
    "passing under the same number": certificate("2026-02-11", "k-2", WIDE),
    "the certificate from before, with a new date": certificate("2026-02-11", "K-1", verdict="pass"),
    "passing on another result": passing_on_another_result(),
}


@pytest.mark.parametrize("way", WAYS_ROUND)
def test_a_further_record_does_not_end_a_failure(lab, way):
    failed = lab.calibrate(certificate(limits=NARROW))
    again = lab.calibrate(WAYS_ROUND[way])
    assert "failure-still-counts" in [warning.kind for warning in again.warnings]
    assert "Use it in a job" not in str(calibration_view(again))
    with pytest.raises(LabqaError, match=rf"failed its calibration of 2026-02-10 \(K-2\).*{again.id} does not end"):
        use(lab)
    with pytest.raises(LabqaError, match="failed its calibration"):
        lab.standard("MASTER", on=day("2026-06-01"))
    assert lab.items.status("MASTER").failed_in == failed.id


def test_only_a_standard_that_can_be_used_is_offered_for_a_job(lab):
    assert "Use it in a job" in str(calibration_view(lab.calibrations.get("CAL-1")))
    assert "Use it in a job" not in str(calibration_view(lab.calibrate(certificate(limits=NARROW))))


def test_giving_an_earlier_pass_a_later_date_needs_an_approver(lab):
    earlier = lab.calibrate(certificate("2026-01-20", "K-7", WIDE))
    lab.calibrate(certificate(limits=NARROW))
    moved = lab.calibrations.revise(earlier.id, certificate("2026-02-20", "K-8", WIDE), reason="Mistyped")
    with pytest.raises(LabqaError, match="failed its calibration"):
        use(lab)
    lab.acting_as(APPROVER).calibrations.revise(moved.id, reason="Checked against the paper")
    assert use(lab).standards[0].certificate == "K-8"


def test_only_an_approver_takes_a_failed_record_back(lab):
    failed = lab.calibrate(certificate(limits=NARROW)).id
    with pytest.raises(LabqaError, match="only an approver"):
        lab.calibrations.withdraw(failed, reason="Sample")
    with pytest.raises(LabqaError, match="only an approver"):
        lab.calibrations.revise(failed, certificate(), reason="Sample")
    lab.acting_as(APPROVER).calibrations.revise(failed, certificate(), reason="The limits were another ring's")
    assert (use(lab).flags, lab.audit.flags(), lab.items.status("MASTER").failed_in) == ([], [], None)


def test_a_later_pass_ends_it_from_its_date_and_for_as_long_as_it_is_in_force(lab):
    lab.calibrate(certificate(limits=NARROW))
    passed = lab.calibrate(external("MASTER", "2026-03-01", "25.0010", "K-3", **NARROW))
    lab.calibrate(external("MASTER", "2026-04-01", "25.0010", "K-4"))
    with pytest.raises(LabqaError, match="failed its calibration"):
        use(lab, "2026-02-28")
    assert [use(lab, date).flags for date in ("2026-03-01", "2026-06-01")] == [[], []]
    lab.acting_as(APPROVER).calibrations.withdraw(passed.id, reason="Another ring's")
    assert [(str(flag.date), flag.rule) for flag in lab.audit.flags()] == [
        ("2026-03-01", "withdrawn"),
        ("2026-06-01", "failed"),
    ]


@pytest.mark.parametrize("order", [1, -1])
def test_a_passing_as_left_ends_the_failure_as_found_on_the_same_certificate(lab, order):
    left = external("MASTER", "2026-02-10", "25.0010", "K-2", **NARROW) | {"stage": "as-left"}
    lab.calibrations.add_all([certificate(limits=NARROW, stage="as-found"), left][::order])
    assert (use(lab).evaluation.results["d"].stated_value, lab.audit.flags()) == ("25.0010", [])


def test_a_failure_in_this_lab_counts_through_a_certificate_that_judges_nothing(lab):
    approver = lab.acting_as(APPROVER)
    certify(approver, "WORKING", "MASTER", "2026-02-01", 9)
    certify(approver, "WORKING", "MASTER", "2026-02-02", 9, limits={})
    lab.calibrate(comparison("WORKING", "MASTER", "2026-02-03", 1))  # a draft ends nothing
    with pytest.raises(LabqaError, match="failed its calibration of 2026-02-01"):
        use(lab, standard="WORKING")
    allowed = use(approver, standard="WORKING", override="Its value is known")
    assert [(flag.rule, bool(flag.override)) for flag in allowed.flags] == [("failed", True)]


def test_a_use_that_the_release_allowed_is_flagged_with_all_that_rests_on_it(lab, monkeypatch):
    lab.calibrations.add_all([certificate(limits=NARROW), certificate()])
    approver = lab.acting_as(APPROVER)
    with monkeypatch.context() as as_released:
        as_released.setattr(FailureSearch, "failures_of", lambda *_: [])
        working = certify(approver, "WORKING", "MASTER", difference=-6)
        ring = certify(approver, "RING", "WORKING")
    assert [(flag.certificate, flag.rule) for flag in lab.audit.flags()] == [
        (working.number, "failed"),
        (ring.number, "inherited"),
    ]
    assert "failed its calibration of 2026-02-10" in lab.audit.trace(ring.number).gaps[0].problem
