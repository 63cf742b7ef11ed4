"""What was done without authority, against four eyes or under an unregistered name shows in the list of flags."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import InputError, LabqaError
from labqa.lab.certificates import readiness
from labqa.lab.people.staff import identity_of, same_person
from labqa.store.tables import PersonRow, key_of
from tests.databases import built_once
from tests.rings import certify, comparison, external, with_master

TECHNICIAN, APPROVER = "Sample Technician", "Sample Approver"
SCOPE = {"quantity": "Diameter", "unit": "mm", "range_min": 3, "range_max": 100, "least_uncertainty": "0.0005"}


@pytest.fixture
@built_once
def lab(any_lab):
    """A lab at work, whose user is a technician."""
    any_lab.people.add(TECHNICIAN)
    any_lab.people.add(APPROVER, role="approver")
    with_master(any_lab, "RING").calibrate(comparison("RING", "MASTER", "2026-02-01"))
    return any_lab


@pytest.fixture
def approver(lab):
    return lab.acting_as(APPROVER)


def rules(lab):
    return [(flag.rule, flag.certificate or flag.calibration) for flag in lab.audit.flags()]


def kinds(result):
    return {warning.kind for warning in result.warnings}


@pytest.mark.parametrize("registers_themself", [None, "technician", "approver"])
def test_the_first_set_up_has_no_flags(any_lab, registers_themself):
    any_lab.people.add(APPROVER, role="approver")
    if registers_themself:
        any_lab.people.add(TECHNICIAN, role=registers_themself)
    any_lab.people.add("Sample Deputy", role="approver")
    any_lab.people.add("Sample Apprentice")
    with_master(any_lab, "RING")
    any_lab.settings.set(four_eyes=True, round_up=True)
    any_lab.settings.add_scope(**SCOPE)
    draft = any_lab.acting_as("Sample Apprentice").calibrate(comparison("RING", "MASTER"))
    any_lab.acting_as(APPROVER).certificates.issue(draft.id)
    assert any_lab.audit.flags() == []


def test_the_set_up_covers_neither_a_technicians_own_promotion_nor_a_newcomer(any_lab):
    any_lab.people.add(TECHNICIAN)
    any_lab.people.add(APPROVER, role="approver")
    any_lab.acting_as("Sample Visitor").settings.set(round_up=True)
    any_lab.people.retire(APPROVER, reason="Sample")
    any_lab.people.edit(TECHNICIAN, role="approver", reason="Sample")
    assert [rule for rule, _ in rules(any_lab)] == ["unauthorised-change", "unauthorised-change", "self-approver"]


def test_a_technician_who_makes_themself_approver_is_flagged_until_confirmed(lab, approver, cli):
    lab.people.edit(TECHNICIAN, role="approver", reason="me")
    promotion = lab.audit.log(limit=1)[0]
    first = lab.certificates.issue("CAL-2")
    assert "self-approver" in kinds(first)
    lab.people.edit(TECHNICIAN, role="approver", reason="Confirmed by myself")
    second = certify(lab, "RING", "MASTER")
    approver.people.edit(TECHNICIAN, role="approver", reason="Trained")
    certify(lab, "RING", "MASTER", "2026-04-01")

    assert rules(lab) == [("self-approver", first.number), ("self-approver", second.number), ("self-approver", None)]
    day = promotion.recorded_at.astimezone().date()
    assert cli.json("audit", "flags")[-1] == {
        **dict.fromkeys(("calibration", "certificate", "item", "customer", "override", "origin")),
        "date": str(day),
        "rule": "self-approver",
        "problem": f"Sample Technician made themself approver on {day} (ledger entry {promotion.entry}: me)",
    }


def test_a_failure_that_a_self_appointed_approver_takes_back_is_flagged(lab):
    failed = [lab.calibrate(external("MASTER", "2026-05-01", number=n) | {"verdict": "fail"}).id for n in "AB"]
    lab.people.edit(TECHNICIAN, role="approver", reason="Sample")
    lab.calibrations.withdraw(failed[0], reason="Sample")
    revision = lab.calibrations.revise(failed[1], external("MASTER", "2026-05-01", number="B"), reason="Sample")
    lab.people.edit(TECHNICIAN, role="technician", reason="As if nothing had happened")
    _, withdrawn, revised, _ = (flag.problem for flag in lab.audit.flags())
    assert f"withdrew {failed[0]}" in withdrawn
    assert f"stored the revision {revision.id}" in revised


CHANGES = {
    "retired Sample Approver": lambda lab: lab.people.retire(APPROVER, reason="Sample"),
    "made Sample Approver technician": lambda lab: lab.people.edit(APPROVER, role="technician", reason="Sample"),
    "made Sample Friend approver": lambda lab: lab.people.add("Sample Friend", role="approver"),
    'set accreditation_number to "X"': lambda lab: lab.settings.set(accreditation_number="X"),
    "cleared address": lambda lab: lab.settings.set(address=None),
    "changed the accredited scope": lambda lab: lab.settings.add_scope(**SCOPE),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_of_people_settings_or_scope_by_a_technician_is_flagged(lab, change):
    CHANGES[change](lab)
    [flag] = lab.audit.flags()
    assert flag.problem.startswith(f"Sample Technician, who was not an approver, {change} on ")


def test_an_approver_may_make_those_changes(lab, approver):
    for change in list(CHANGES.values())[:1:-1]:
        change(approver)
    approver.people.retire(APPROVER, reason="Leaves the lab")
    assert lab.audit.flags() == []


def test_work_under_an_unregistered_name_warns_and_is_flagged(lab, approver):
    approver.settings.set(four_eyes=True)
    draft = lab.acting_as("S. Approver").calibrate(comparison("RING", "MASTER"))
    assert (kinds(draft), rules(lab)) == ({"unregistered"}, [("unregistered", draft.id)])
    revision = lab.calibrations.revise(draft.id, reason="With no change, to hide the name").id
    assert "unregistered" in kinds(lab.certificates.draft(revision))
    issued = approver.certificates.issue(revision)
    approver.people.add("S. Approver")
    assert "unregistered" in kinds(issued)
    assert rules(lab) == [("unregistered", issued.number)]


def test_registering_a_new_colleague_before_the_issue_clears_the_flag(lab, approver):
    draft = lab.acting_as("Sample Newcomer").calibrate(comparison("RING", "MASTER"))
    assert rules(lab) == [("unregistered", draft.id)]
    approver.people.add("Sample Newcomer")
    approver.certificates.issue(draft.id)
    assert rules(lab) == []


def test_a_lab_that_registers_only_its_approvers_leaves_other_names_free(any_lab):
    any_lab.people.add(APPROVER, role="approver")
    draft = with_master(any_lab, "RING").calibrate(comparison("RING", "MASTER"))
    assert (draft.warnings, any_lab.audit.flags()) == ([], [])


def test_switching_four_eyes_off_for_one_certificate_flags_both(lab, approver):
    approver.settings.set(four_eyes=True)
    draft = approver.calibrate(comparison("RING", "MASTER"))
    approver.settings.set(four_eyes=False)
    issued = approver.certificates.issue(draft.id)
    approver.settings.set(four_eyes=True)
    assert "four-eyes" in kinds(issued)
    assert rules(lab) == [("four-eyes", issued.number), ("four-eyes-off", None)]


def test_a_turkish_name_in_small_letters_is_the_same_person(lab, approver, monkeypatch):
    approver.settings.set(four_eyes=True)
    approver.people.add("İlk Işık", role="approver")
    draft = lab.acting_as("ilk ışık").calibrate(comparison("RING", "MASTER"))
    assert (draft.measured_by, draft.warnings) == ("İlk Işık", [])
    with pytest.raises(LabqaError, match="nobody approves their own work"):
        lab.acting_as("İlk Işık").certificates.issue(draft.id)
    with pytest.raises(InputError, match="registered already"):
        approver.people.add("ILK IŞIK")
    assert [each.id for each in lab.calibrations.list(person="ILK IŞIK")] == [draft.id]
    assert [each.record for each in lab.audit.log(person="İlk Işık")] == [draft.id]

    monkeypatch.setattr(readiness, "require_second_person", lambda *_: None)  # as the release let it through
    issued = lab.acting_as("İlk Işık").certificates.issue(draft.id)
    assert rules(lab) == [("four-eyes", issued.number)]


def test_two_spellings_that_the_release_registered_keep_their_roles(any_lab):
    with any_lab._access.write("change-people") as transaction:
        for name, role in (("Işık", "approver"), ("ışık", "technician")):
            with transaction.entry("person added", name) as entry:
                entry.add(PersonRow, name=name, name_key=key_of(name), role=role, active=True)
    assert [person.role for person in any_lab.people.list()] == ["approver", "technician"]
    assert certify(with_master(any_lab, "RING").acting_as("Işık"), "RING", "MASTER").authorised_by == "Işık"


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("İlk Işık", "ilk ışık", True),
        ("Νίκος", "ΝΙΚΟΣ", True),
        ("Weiß", "WEISS", True),
        ("Ìnga", "i\u0307\u0300nga", True),
        ("Sample Name", "Sam\u200bple  name", True),
        ("Müller", "Muller", False),
        ("Żak", "Zak", False),
    ],
)
def test_which_names_are_one_person(one, other, same):
    assert same_person(one, other) == same


@given(st.text(st.characters(max_codepoint=0x52F, categories=("Lu", "Ll", "Zs")), max_size=12))
def test_no_change_of_case_makes_another_person(name):
    turkish_lower = name.replace("I", "ı").replace("İ", "i").lower()
    turkish_upper = name.replace("i", "İ").upper()
    forms = (name.upper(), name.lower(), name.title(), turkish_lower, turkish_upper, key_of(name))
    assert {identity_of(form) for form in forms} == {identity_of(name)}
