"""The rules that a standard must meet on the day of its use, and the flags that later records raise."""

import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import InputError, LabqaError
from labqa.lab.standards.fitness import due_date
from tests.databases import built_once
from tests.rings import add_rings, certify, comparison, day, external, with_master


@pytest.fixture
@built_once
def lab(any_lab):
    return with_master(any_lab, "WORKING", "RING")


def refusal(lab, job):
    head = lab.audit.verify().head
    with pytest.raises(LabqaError) as refused:
        lab.calibrate(job)
    assert lab.audit.verify().head == head
    return str(refused.value)


def stated(calibration):
    return calibration.evaluation.results["d"].stated_value, calibration.evaluation.results["d"].stated_uncertainty


@pytest.mark.parametrize(
    ("calibrated", "months", "due"),
    [
        ("2026-01-12", 12, "2027-01-12"),
        ("2026-01-31", 1, "2026-02-28"),
        ("2024-01-31", 1, "2024-02-29"),
        ("2024-02-29", 12, "2025-02-28"),
        ("2026-08-31", 4, "2026-12-31"),
        ("2026-12-15", 13, "2028-01-15"),
    ],
)
def test_due_dates_are_in_calendar_months(calibrated, months, due):
    assert due_date(day(calibrated), months) == day(due)


@given(st.dates(day("1950-01-01"), day("2200-01-01")), st.integers(1, 1200))
def test_a_due_date_is_the_same_day_of_a_later_month_or_its_last(calibrated, months):
    due = due_date(calibrated, months)
    assert (due.year - calibrated.year) * 12 + due.month - calibrated.month == months
    assert due.day == calibrated.day or (due.day < calibrated.day and (due + datetime.timedelta(1)).day == 1)


def test_a_standard_is_valid_from_the_day_of_its_calibration_to_its_due_date(lab):
    for date in ("2026-01-12", "2027-01-12"):
        assert stated(lab.calibrate(comparison("RING", "MASTER", date, 2))) == ("25.0020", "0.0010")
    assert "MASTER had no issued or external calibration on 2026-01-11" in refusal(
        lab, comparison("RING", "MASTER", "2026-01-11")
    )
    assert "MASTER was overdue on 2027-01-13" in refusal(lab, comparison("RING", "MASTER", "2027-01-13"))


def test_the_certificate_of_the_day_is_taken_and_not_the_newest(lab):
    lab.calibrate(external("MASTER", "2026-06-01", "25.0030", "K-2"))
    before, after = (lab.calibrate(comparison("RING", "MASTER", date)) for date in ("2026-05-31", "2026-06-01"))
    assert (stated(before)[0], before.standards[0].certificate) == ("25.0000", "K-1")
    assert (stated(after)[0], after.standards[0].certificate) == ("25.0030", "K-2")


def test_a_draft_is_no_standard_and_an_issued_one_passes_on_its_stated_figures(lab):
    draft = lab.calibrate(comparison("WORKING", "MASTER", difference=1.04))
    assert f"Issue the draft {draft.id}" in refusal(lab, comparison("RING", "WORKING"))
    lab.certificates.issue(draft.id)
    result = lab.calibrate(comparison("RING", "WORKING")).evaluation.results["d"]
    assert result.value == pytest.approx(25.0010, abs=1e-12)
    assert result.standard_uncertainty == pytest.approx((0.5**2 + 0.4**2) ** 0.5 / 1000)


def test_a_standard_that_failed_is_barred_unless_it_passed_as_left(lab):
    certify(lab, "WORKING", "MASTER", "2026-02-01", 9)
    assert "failed its calibration of 2026-02-01" in refusal(lab, comparison("RING", "WORKING"))
    left = lab.calibrate(comparison("WORKING", "MASTER", "2026-02-10", 1, stage="as-left"))
    found = lab.calibrate(comparison("WORKING", "MASTER", "2026-02-10", 9, stage="as-found"))
    lab.certificates.issue(found.id, left.id)
    assert stated(lab.calibrate(comparison("RING", "WORKING")))[0] == "25.0010"


@pytest.mark.parametrize(
    ("event", "undoing", "word"),
    [
        ("quarantine", "release", "quarantined"),
        ("check-failed", "release", "quarantined"),
        ("retirement", "reinstatement", "retired"),
    ],
)
def test_an_event_bars_a_standard_from_its_date_until_it_is_undone(lab, event, undoing, word):
    lab.items.record("MASTER", event, date=day("2026-03-01"), reason="Dropped")
    lab.items.record("MASTER", undoing, date=day("2026-04-01"), reason="Found in order")
    for date in ("2026-02-28", "2026-04-01"):
        assert lab.calibrate(comparison("RING", "MASTER", date)).flags == []
    for date in ("2026-03-01", "2026-03-31"):
        assert f"MASTER was {word} on {date}" in refusal(lab, comparison("RING", "MASTER", date))


def test_a_standard_that_is_only_listed_meets_the_same_rules(lab):
    assert "WORKING had no issued" in refusal(lab, comparison("RING", "MASTER", standards=["WORKING"]))


def test_an_item_is_not_its_own_standard(lab):
    assert "its own calibration" in refusal(lab, comparison("MASTER", "master"))


def test_a_standard_without_an_interval_is_never_due_and_warns(lab):
    add_rings(lab, "OLD", interval_months=None)
    lab.calibrate(external("OLD", "1990-01-01"))
    assert "never due" in lab.calibrate(comparison("RING", "OLD")).warnings[0]


def test_a_later_change_of_interval_or_owner_rewrites_no_history(lab):
    certificate = certify(lab, "RING", "MASTER", "2026-06-01")
    lab.items.edit("MASTER", interval_months=1, reason="Drifts")
    lab.items.edit("RING", owner="Sample Buyer", interval_months=3, reason="Sold")
    stored = lab.calibrations.get(certificate.calibrations[0])
    assert (stored.customer, stored.due, stored.flags) == (None, day("2027-06-01"), [])


def test_only_an_approver_overrides_and_the_reason_shows_in_the_audit(lab):
    lab.people.add("Sample Approver", role="approver")
    lab.calibrate(external("WORKING", "2025-01-12"))
    late = comparison("RING", "WORKING", "2026-01-13")
    with pytest.raises(LabqaError, match="only an approver may override"):
        lab.calibrate(late, override="One day over")
    approver = lab.acting_as("sample approver")
    with pytest.raises(InputError, match="reason is empty"):
        approver.calibrate(late, override=" ")

    number = approver.certificates.issue(approver.calibrate(late, override="One day over").id).number
    assert [(flag.rule, flag.override) for flag in lab.audit.flags()] == [("overdue", "One day over (Sample Approver)")]
    assert "One day over" in lab.audit.trace(number).gaps[0].problem
    assert b"One day over" in lab.certificates.dcc(number)


def test_a_backdated_quarantine_flags_the_uses_from_its_date_and_stops_their_drafts(lab):
    certify(lab, "RING", "MASTER", "2026-02-01")
    touched = certify(lab, "RING", "MASTER", "2026-03-01")
    draft = lab.calibrate(comparison("WORKING", "MASTER", "2026-04-01"))
    raised = lab.items.record("MASTER", "quarantine", date=day("2026-02-15"), reason="Dropped")

    assert [flag.calibration for flag in raised] == [touched.calibrations[0], draft.id]
    assert lab.audit.flags() == raised
    assert not lab.audit.trace(touched.number).complete
    with pytest.raises(LabqaError, match="MASTER was quarantined on 2026-04-01"):
        lab.certificates.issue(draft.id)


@pytest.mark.parametrize("rule", ["amended", "withdrawn"])
def test_a_recalled_certificate_flags_its_users(lab, rule):
    working = certify(lab, "WORKING", "MASTER")
    user = certify(lab, "RING", "WORKING", "2026-04-01")
    (lab.certificates.amend if rule == "amended" else lab.certificates.withdraw)(working.number, reason="Typo")
    assert [(flag.certificate, flag.rule) for flag in lab.audit.flags()] == [(user.number, rule)]


def test_a_corrected_external_certificate_flags_its_users_until_they_are_revised(lab):
    user = certify(lab, "RING", "MASTER", difference=1)
    corrected = lab.calibrations.revise("CAL-1", external("MASTER", value="25.0020"), reason="Mistyped")
    assert user.number in corrected.warnings[0]

    assert stated(lab.calibrations.revise(user.calibrations[0], reason="The standard's value"))[0] == "25.0030"
    lab.certificates.amend(user.number, reason="The standard's value was mistyped")
    assert lab.audit.flags() == []


def test_a_release_does_not_lift_a_quarantine_that_was_recorded_after_it(lab):
    lab.items.record("MASTER", "quarantine", date=day("2026-03-01"), reason="Label missing")
    lab.items.record("MASTER", "release", date=day("2026-03-02"), reason="Labelled")
    june = certify(lab, "RING", "MASTER", "2026-06-01")
    raised = lab.items.record("MASTER", "quarantine", date=day("2026-02-01"), reason="Found cracked")
    assert ([flag.certificate for flag in raised], lab.items.status("MASTER").status) == ([june.number], "quarantined")
    lab.items.record("MASTER", "release", date=day("2026-05-01"), reason="The crack was a scratch")
    assert lab.audit.flags() == []


def test_an_override_does_not_settle_what_came_to_light_later(lab):
    lab.items.record("MASTER", "quarantine", date=day("2026-03-01"), reason="Label missing")
    lab.certificates.issue(lab.calibrate(comparison("RING", "MASTER"), override="Only the label").id)
    [flag] = lab.items.record("MASTER", "check-failed", date=day("2026-02-01"), reason="10 µm off")
    assert "10 µm off" in flag.problem


def test_a_certificate_that_arrives_late_flags_the_uses_since_its_date(lab):
    certify(lab, "RING", "MASTER", "2026-03-01")
    late = certify(lab, "RING", "MASTER", "2026-03-10")
    stored = lab.calibrate(external("MASTER", "2026-03-01", "25.0100", "K-2"))
    assert [warning.partition(" ")[0] for warning in stored.warnings] == [late.number]
    assert [(flag.certificate, flag.rule) for flag in lab.audit.flags()] == [(late.number, "outdated")]


def test_a_doubt_further_up_the_chain_warns_the_next_job(lab):
    working = certify(lab, "WORKING", "MASTER")
    lab.calibrations.withdraw("CAL-1", reason="Recalled by its issuer")
    assert f"depends on {working.number}, which is in doubt" in lab.calibrate(comparison("RING", "WORKING")).warnings[0]


def test_a_standard_taken_as_found_after_its_adjustment_warns(lab):
    certify(lab, "WORKING", "MASTER", difference=2, stage="as-found")
    lab.items.record("WORKING", "adjustment", date=day("2026-03-02"), reason="Lapped")
    lab.calibrate(comparison("WORKING", "MASTER", stage="as-left"))
    draft, adjustment = lab.calibrate(comparison("RING", "WORKING", "2026-04-01")).warnings
    assert "(as left) is still a draft" in draft
    assert "since its adjustment" in adjustment


def test_a_failure_that_was_withdrawn_still_warns_and_only_an_approver_revises_it_away(lab):
    lab.people.add("Sample Approver", role="approver")
    failed = lab.calibrate(external("MASTER", "2026-02-01", number="K-2") | {"verdict": "fail"})
    with pytest.raises(LabqaError, match="only an approver"):
        lab.calibrations.revise(failed.id, external("MASTER", "2026-02-01", number="K-2"), reason="Sample")
    lab.acting_as("Sample Approver").calibrations.withdraw(failed.id, reason="Sample")
    assert f"failed in {failed.id}" in lab.calibrate(comparison("RING", "MASTER")).warnings[0]


def test_an_event_in_the_future_is_refused(lab):
    with pytest.raises(InputError, match="lies in the future"):
        lab.items.retire("MASTER", date=day("2962-01-01"), reason="Mistyped")
