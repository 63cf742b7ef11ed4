"""A record that is dated in the future counts from its date only."""

import datetime
from pathlib import Path
from types import SimpleNamespace

import pytest

from labqa import LabqaError
from labqa.lab import clock
from labqa.lab.certificates import readiness
from tests.rings import add_rings, certify, comparison, day, external


@pytest.fixture
def travel(monkeypatch):
    """Sets the lab's date."""

    def to(date):
        noon = datetime.datetime.fromisoformat(f"{date}T12:00")
        monkeypatch.setattr(clock, "datetime", SimpleNamespace(datetime=SimpleNamespace(now=lambda: noon)))

    to("2026-12-01")
    return to


@pytest.fixture
def lab(any_lab, travel):
    """REF has been overdue since 2026-01-10. Its next certificate was typed with the year 2062."""
    add_rings(any_lab, "REF", "RING", interval_months=24)
    any_lab.calibrate(external("REF", "2024-01-10"))
    any_lab.calibrate(external("REF", "2062-01-10", number="K-2"))
    return any_lab


def due(lab, by=None):
    return [(each.item, each.due and str(each.due), each.status) for each in lab.audit.due(by=by and day(by))]


def test_a_date_of_2062_hides_no_overdue_standard(lab, cli):
    expected = [("REF", "2026-01-10", "overdue"), ("RING", None, "never calibrated")]
    assert due(lab) == due(lab, "2070-01-01") == expected
    shown = cli.json("item", "show", "REF")
    assert (shown["certificate"], shown["due"]) == ("K-1", "2026-01-10")
    cli.ok("audit", "due", "--ics", "due.ics")
    assert b"DTSTART;VALUE=DATE:20260110" in Path("due.ics").read_bytes()
    assert [(flag.certificate, flag.rule) for flag in lab.audit.flags()] == [("K-2", "future-date")]
    assert "counts only from 2062-01-10" in cli.ok("calibration", "show", "2")


def test_it_starts_to_count_on_its_day_with_no_write(lab, travel):
    head = lab.audit.verify().head
    travel("2062-01-09")
    assert (due(lab)[0], lab.items.status("REF").certificate) == (("REF", "2026-01-10", "overdue"), "K-1")
    travel("2062-01-10")
    assert (due(lab, "2070-01-01")[0], lab.items.status("REF").certificate) == (("REF", "2064-01-10", "due"), "K-2")
    assert (lab.audit.flags(), lab.audit.verify().head) == ([], head)


def test_an_item_with_only_a_future_calibration_was_never_calibrated(lab):
    lab.calibrate(external("RING", "2026-12-02"))
    assert due(lab)[1:] == [("RING", None, "never calibrated")]
    assert lab.items.status("RING").calibration is None


def test_correcting_the_date_clears_the_flag(lab):
    lab.calibrations.revise("CAL-2", external("REF", "2026-01-10", number="K-2"), reason="Mistyped")
    assert (lab.audit.flags(), due(lab, "2028-01-10")[0]) == ([], ("REF", "2028-01-10", "due"))


def test_it_is_not_issued_before_its_date_even_with_an_override(lab, travel):
    draft = lab.calibrate(comparison("RING", "REF", "2062-12-01")).id
    assert [gap.item for gap in lab.audit.trace(draft).gaps] == ["RING", "REF"]
    travel("2062-11-30")
    for options in ({}, {"override": "Sample"}):
        with pytest.raises(LabqaError, match="2062-12-01 lies in the future"):
            lab.certificates.issue(draft, **options)
    assert lab.certificates.list() == []
    travel("2062-12-01")
    assert lab.audit.trace(lab.certificates.issue(draft).number).complete


def test_an_amendment_cannot_move_a_calibration_into_the_future(lab):
    issued = certify(lab, "RING", "REF", "2025-01-01")
    lab.calibrations.revise(issued.calibrations[0], comparison("RING", "REF", "2062-02-01"), reason="Sample")
    with pytest.raises(LabqaError, match="lies in the future"):
        lab.certificates.amend(issued.number, reason="Sample")


def test_a_certificate_that_was_issued_early_is_flagged_until_it_is_amended(lab, travel, monkeypatch):
    with monkeypatch.context() as as_released:
        as_released.setattr(readiness, "require_date_reached", lambda *_: None)
        number = certify(lab, "RING", "REF", "2062-12-01").number
    with pytest.raises(LabqaError, match="does not count yet"):
        lab.certificates.labels(number)
    assert lab.items.status("RING").certificate is None

    travel("2063-01-01")
    assert [(flag.certificate, flag.rule) for flag in lab.audit.flags()] == [(number, "issued-early")]
    assert "was issued on 2026-12-01, before its calibration" in lab.audit.trace(number).gaps[0].problem
    lab.certificates.amend(number, reason="Issued too early")
    assert lab.audit.flags() == []


def test_a_future_result_is_no_part_of_the_drift(lab, cli):
    for year, value in ((2025, "25.0010"), (2026, "25.0020")):
        lab.calibrate(external("REF", f"{year}-01-10", value, f"K-{year}"))
    [series] = cli.json("audit", "drift", "REF")["series"]
    assert series["drift_per_year"] == pytest.approx(0.001, rel=0.01)


def test_an_event_from_a_computer_whose_clock_is_ahead_waits_for_its_date(lab, travel):
    lab.items.retire("RING", reason="Worn")
    travel("2026-12-03")
    lab.items.retire("REF", reason="Worn")
    lab.items.record("RING", "reinstatement", reason="Lapped")
    travel("2026-12-02")
    assert ([item.id for item in lab.items.list()], [each[0] for each in due(lab)]) == (["REF"], ["REF"])
    assert [flag.item for flag in lab.audit.flags() if "ledger entry" in flag.problem] == ["REF", "RING"]
    travel("2026-12-03")
    assert ([item.id for item in lab.items.list()], [each[0] for each in due(lab)]) == (["RING"], ["RING"])
    assert [flag.certificate for flag in lab.audit.flags()] == ["K-2"]
