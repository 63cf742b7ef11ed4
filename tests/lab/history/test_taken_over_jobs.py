"""A calibration without figures: what it allows, what it asks for, and how it is completed."""

import io

import pytest
from pypdf import PdfReader

from labqa import InputError, Lab, LabqaError
from tests.rings import add_rings, certify, comparison, day, external, with_master


def bare(item, date="2026-01-12", **keys):
    return {
        "format": 2,
        "method": "external",
        "item": item,
        "taken_over": True,
        **({"date": date} if date else {}),
        **keys,
    }


def test_it_sets_the_due_date_and_can_be_audited(any_lab):
    add_rings(any_lab, "A", "B")
    stored = any_lab.calibrate(bare("A"))
    assert (stored.taken_over, stored.status, stored.due, stored.issuer) == (True, "external", day("2027-01-12"), None)
    assert any_lab.calibrate(bare("B", due="2026-06-30")).due == day("2026-06-30")
    assert any_lab.calibrate(bare("A")).duplicate
    assert "taken over, due 2027-01-12" in any_lab.audit.history("A").entries[-1].detail
    assert [each.status for each in any_lab.audit.recompute()] == ["identical"] * 2
    assert any_lab.audit.verify().ok
    assert any_lab.audit.flags() == []


def test_a_job_that_forgot_its_results_is_refused_in_format_2_and_warned_of_in_format_1(lab):
    add_rings(lab, "A")
    job = {key: value for key, value in external("A").items() if key != "results"}
    with pytest.raises(InputError, match=r"'results' is missing.*taken_over = true"):
        lab.calibrate(job | {"format": 2})
    assert lab.calibrations.list() == []
    stored = lab.calibrate(job)
    assert stored.taken_over
    assert [warning.kind for warning in stored.warnings] == ["missing-results"]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (bare("A", None), "'date' is missing"),
        (bare("A", due="2026-01-11"), "before 'date'"),
        (bare("A", None, due="2027-01-01", results=external("A")["results"]), "'date' is missing"),
        (external("A") | {"issuer": None}, "issuer"),
    ],
)
def test_refused(lab, job, message):
    add_rings(lab, "A")
    with pytest.raises(InputError, match=message):
        lab.calibrate(job)


def test_a_due_date_alone_shows_no_date_anywhere(lab, cli):
    with_master(lab, "OLD", "RING")
    old = lab.calibrate(bare("OLD", None, due="2099-05-31"))
    assert (old.date, old.due, lab.items.status("OLD").calibrated) == (None, day("2099-05-31"), None)
    number = certify(lab, "RING", "MASTER", standards=["OLD"]).number
    page = " ".join(each.extract_text() for each in PdfReader(io.BytesIO(lab.certificates.pdf(number))).pages)
    assert "not recorded" in page
    assert "traceability is not established for OLD" in " ".join(page.split())
    commands = ("calibration list", f"calibration show {old.id}", "item show OLD", "audit history OLD", "audit log")
    shown = [cli.ok(*each.split(), *json) for each in (*commands, f"audit trace {number}") for json in ([], ["--json"])]
    assert not any("0001-01" in text for text in (*shown, page, lab.certificates.dcc(number).decode()))
    [gap] = lab.audit.trace(number).gaps
    assert gap.problem == "it was taken over without its date or certificate number or issuer"


def test_a_listed_standard_is_printed_traced_and_found_by_impact(lab):
    with_master(lab, "OLD", "RING")
    lab.calibrate(bare("OLD", certificate="OLD-7", issuer="Sample Reference Laboratory"))
    number = certify(lab, "RING", "MASTER", standards=["OLD"]).number
    page = " ".join(each.extract_text() for each in PdfReader(io.BytesIO(lab.certificates.pdf(number))).pages)
    assert "OLD-7 (taken over)" in " ".join(page.split())
    trace = lab.audit.trace(number)
    assert (trace.complete, {link.item: link.taken_over for link in trace.chain}) == (
        True,
        {"MASTER": False, "OLD": True},
    )
    [affected] = lab.audit.impact("OLD").affected
    assert affected.certificate == number
    with pytest.raises(LabqaError, match="overdue"):
        lab.calibrate(comparison("RING", "OLD", "2027-01-13", standards=["OLD"]))


def test_adding_the_figures_completes_the_record_and_puts_no_certificate_in_doubt(lab):
    with_master(lab, "OLD", "RING")
    old = lab.calibrate(bare("OLD", due="2026-12-31", certificate="K-1", verdict="pass"))
    certify(lab, "RING", "MASTER", standards=["OLD"])
    with pytest.raises(InputError, match=f"{old.id} was taken over without figures.*date = 2026-01-12"):
        lab.calibrate(comparison("RING", "OLD"))
    completed = lab.calibrate(external("OLD", value="25.0020"))
    assert (completed.revises, completed.due, completed.verdict) == (old.id, day("2026-12-31"), "pass")
    assert lab.calibrate(external("OLD", value="25.0020")).duplicate
    assert lab.calibrate(comparison("RING", "OLD", "2026-03-03")).evaluation.results["d"].stated_value == "25.0020"
    assert lab.audit.flags() == []
    assert {each.status for each in lab.audit.recompute()} == {"identical"}


def test_a_due_date_alone_is_completed_by_its_certificate_and_not_by_an_older_one(lab):
    add_rings(lab, "OLD")
    old = lab.calibrate(bare("OLD", None, due="2027-01-31"))
    assert lab.calibrate(external("OLD", "2024-01-12", number="K-0")).revises is None
    assert (lab.items.status("OLD").due, lab.items.status("OLD").calibrated) == (day("2027-01-31"), None)
    lab.calibrate(external("OLD", "2026-01-12"))
    assert (lab.items.status("OLD").due, lab.items.status("OLD").calibrated) == (day("2027-01-31"), day("2026-01-12"))
    assert lab.calibrations.get(old.id).status == "superseded"


def test_it_never_hides_figures_of_the_same_day(lab):
    with_master(lab, "RING")
    lab.calibrate(bare("MASTER", certificate="OTHER", stage="as-left"))
    assert lab.items.status("MASTER").certificate == "K-1"
    assert lab.calibrate(comparison("RING", "MASTER")).evaluation.results["d"].stated_value == "25.0000"


def test_a_technician_ends_no_failure_without_figures_or_by_completing_it(lab):
    add_rings(lab, "A", "B")
    lab.people.add("Sample Approver", role="approver")
    failed = lab.calibrate(external("A", upper="24.9"))
    lab.calibrate(bare("A", "2026-02-01", verdict="pass"))
    assert lab.items.status("A").failed_in == failed.id
    with Lab(lab.location, user="Sample Approver") as approver:
        approver.calibrate(bare("A", "2026-02-02", verdict="pass"))
    assert lab.items.status("A").failed_in is None
    lab.calibrate(bare("B", verdict="fail"))
    with pytest.raises(LabqaError, match="only an approver"):
        lab.calibrate(external("B", upper="25.1"))
    assert lab.calibrate(external("B")).verdict == "fail"


@pytest.mark.parametrize(
    ("pattern", "last", "expected"),
    [("K-{number:05}", "K-00417", "K-00418"), ("K-{number:05}", 417, "K-00418"), ("{year}/{number}", "1999/417", "/1")],
)
def test_numbers_go_on_from_the_labs_last_one_in_its_series(lab, pattern, last, expected):
    with_master(lab, "A", "B").settings.set(number_pattern=pattern, last_number=last)
    first, second = (certify(lab, item, "MASTER").number for item in "AB")
    assert first.endswith(expected)
    assert second == first[:-1] + str(int(first[-1]) + 1)


def test_a_number_that_was_taken_over_is_not_given_out_again(lab):
    with_master(lab, "A").settings.set(number_pattern="K{number}")
    with pytest.raises(InputError, match="does not fit"):
        lab.settings.set(last_number="C-17")
    lab.calibrate(bare("A", "2020-01-01", certificate="K1"))
    with pytest.raises(LabqaError, match="last_number"):
        certify(lab, "A", "MASTER")
