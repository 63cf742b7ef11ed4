import pytest

from labqa import InputError, LabqaError
from tests.databases import built_once
from tests.rings import certify, comparison, with_master


@pytest.fixture
@built_once
def draft(any_lab):
    return with_master(any_lab, "RING").calibrate(comparison("RING", "MASTER")).id


def test_with_no_approver_anyone_may_issue(any_lab, draft):
    any_lab.people.add("Sample Technician")
    assert any_lab.acting_as("Anyone").certificates.issue(draft).authorised_by == "Anyone"


def test_once_there_is_an_approver_only_approvers_may(any_lab, draft):
    any_lab.people.add("Sample Approver", role="approver")
    with pytest.raises(LabqaError, match="Approvers: Sample Approver"):
        any_lab.certificates.issue(draft)
    certificate = any_lab.acting_as("sample  APPROVER").certificates.issue(draft)
    assert certificate.authorised_by == "Sample Approver"
    for act in (any_lab.certificates.amend, any_lab.certificates.withdraw):
        with pytest.raises(LabqaError, match="only an approver"):
            act(certificate.number, reason="Sample")


def test_retiring_the_last_approver_does_not_open_the_door_to_everyone(any_lab, draft):
    any_lab.people.add("Sample Technician", role="approver")
    any_lab.people.retire("Sample Technician", reason="Left")
    with pytest.raises(LabqaError, match="labqa person add"):
        any_lab.certificates.issue(draft)


def test_four_eyes_bars_whoever_measured_or_revised(any_lab, draft, cli):
    for name in ("Sample Technician", "Sample Reviser", "Sample Approver"):
        any_lab.people.add(name, role="approver")
    cli.ok("settings", "set", "four_eyes", "true")
    revision = any_lab.acting_as("Sample Reviser").calibrations.revise(draft, reason="Sample").id
    revision = any_lab.calibrations.revise(revision, reason="With no change, to hide the reviser").id
    for name in ("sample technician", "Sample Reviser"):
        assert "four_eyes" in cli.refused("certificate", "issue", revision, "--user", name)
    assert cli.json("certificate", "issue", revision, "--user", "Sample Approver")["certificate"].endswith("0001")


def test_a_person_is_registered_once(any_lab):
    any_lab.people.add("Sample Person")
    with pytest.raises(InputError, match="registered already"):
        any_lab.people.add("sample person")
    any_lab.people.edit("sample person", role="approver", reason="Trained")
    assert [(person.name, person.role) for person in any_lab.people.list()] == [("Sample Person", "approver")]


def test_who_acts_comes_from_the_option_then_the_environment(any_lab, cli, monkeypatch):
    monkeypatch.setenv("LABQA_USER", "From Environment")
    cli.ok("person", "add", "A")
    cli.ok("person", "add", "B", "--user", "After")
    cli.ok("--user", "Before", "person", "add", "C")
    assert [entry.user for entry in any_lab.audit.log(limit=3)] == ["From Environment", "After", "Before"]


def test_postgresql_also_records_the_database_role(any_lab, location):
    certify(with_master(any_lab, "RING"), "RING", "MASTER")
    assert {entry.database_role for entry in any_lab.audit.log()} == {"postgres" if "://" in location else None}
