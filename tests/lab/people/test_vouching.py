"""Four eyes against one person with two accounts, and the way back for a sole manager."""

import os

import pytest

from labqa import Lab, LabqaError
from tests.accounts import APPROVER, MANAGER, OTHER_PASSWORD, PASSWORD, TECHNICIAN, VIEWER, Staffed, link_of
from tests.rings import comparison

WHY = {"reason": "Sample"}
SECOND, THIRD = "Sample Second Account", "Sample Third Account"


def with_four_eyes(lab, *people):
    staffed = Staffed(lab, lab.location, people)
    staffed.manager.settings.set(four_eyes=True, require_login=True, **WHY)
    return staffed


def invited(staffed, name, role="approver", by=MANAGER):
    maker = staffed.api(by)
    if name not in [each.name for each in maker.people.list()]:
        maker.people.add(name, role=role, **WHY)
    staffed.gate.accept(link_of(maker.people.invite(name)), PASSWORD)
    return staffed.api(name)


def measured(lab, day=1):
    return lab.calibrate(comparison("RING", "MASTER", f"2026-04-{day:02}")).id


def shared(staffed):
    return [flag for flag in staffed.api(MANAGER).audit.flags() if flag.rule == "shared-account"]


def test_a_lab_of_two_can_work_and_has_one_flag_until_a_third_person_vouches(plain_lab):
    with with_four_eyes(plain_lab, APPROVER) as staffed:
        approver = staffed.api(APPROVER)
        numbers = [approver.certificates.issue(measured(staffed.manager, day)).number for day in (1, 2)]
        [flag] = shared(staffed)
        assert flag.override is None
        assert f"{APPROVER} signed the work of {MANAGER} ({numbers[1]}, {numbers[0]})" in flag.problem
        assessor = invited(staffed, VIEWER, "viewer")
        approver.people.vouch(VIEWER, reason="Met them")
        assessor.people.vouch(APPROVER, reason="Saw them log in")
        assert [flag.override for flag in shared(staffed)] == [f"{VIEWER} vouched for {APPROVER}: Saw them log in"]
        assert assessor.audit.verify().ok


def test_further_accounts_sign_nothing_of_their_maker_and_cannot_vouch_for_each_other(plain_lab):
    with with_four_eyes(plain_lab, TECHNICIAN) as staffed:
        draft = measured(staffed.manager)
        second = invited(staffed, SECOND, "manager")
        third = invited(staffed, THIRD, by=SECOND)
        for voucher, name in ((staffed.manager, SECOND), (second, SECOND), (third, SECOND), (second, THIRD)):
            with pytest.raises(LabqaError, match="cannot vouch"):
                voucher.people.vouch(name, **WHY)
        second.people.change_password(PASSWORD, OTHER_PASSWORD)
        with Lab(staffed.location, user=SECOND, password=OTHER_PASSWORD) as changed:
            for account in (changed, third, staffed.by_token(THIRD)):
                with pytest.raises(LabqaError, match=f"Ask {TECHNICIAN} to do that"):
                    account.certificates.issue(draft)
        with pytest.raises(LabqaError, match="token is not enough"):
            staffed.by_token(TECHNICIAN).people.vouch(THIRD, **WHY)
        assert third.certificates.issue(measured(staffed.api(TECHNICIAN), 2))
        staffed.api(TECHNICIAN).people.vouch(THIRD, **WHY)
        assert third.certificates.issue(draft)


def test_a_reset_needs_a_new_vouch(plain_lab):
    with with_four_eyes(plain_lab, APPROVER, TECHNICIAN) as staffed:
        staffed.api(APPROVER).people.vouch(TECHNICIAN, **WHY)
        staffed.api(TECHNICIAN).people.vouch(APPROVER, **WHY)
        with pytest.raises(LabqaError, match="no password that needs a vouch"):
            staffed.api(TECHNICIAN).people.vouch(APPROVER, **WHY)
        draft, taken_over = measured(staffed.manager), invited(staffed, APPROVER)
        with pytest.raises(LabqaError, match="third person must first confirm"):
            taken_over.certificates.issue(draft)


def test_a_vouch_that_cleared_a_maker_does_not_come_back_to_clear_their_next_link(plain_lab):
    with with_four_eyes(plain_lab, TECHNICIAN) as staffed:
        invited(staffed, SECOND, "manager")
        staffed.api(TECHNICIAN).people.vouch(SECOND, **WHY)
        draft = measured(invited(staffed, MANAGER, by=SECOND))
        with pytest.raises(LabqaError, match="third person must first confirm"):
            invited(staffed, THIRD).certificates.issue(draft)


def test_measuring_under_a_second_account_is_flagged_until_someone_vouches_for_it(plain_lab):
    with with_four_eyes(plain_lab, APPROVER, TECHNICIAN) as staffed:
        staffed.api(MANAGER).certificates.issue(measured(staffed.api(TECHNICIAN)))
        [flag] = shared(staffed)
        assert flag.problem.startswith(f"{TECHNICIAN} did work that {MANAGER} signed")
        staffed.api(APPROVER).people.vouch(TECHNICIAN, **WHY)
        assert shared(staffed) == []


def test_whoever_runs_the_server_can_help_a_sole_manager_and_it_is_flagged(staffed_anywhere):
    staffed = staffed_anywhere
    staffed.require_login()
    link = staffed.gate.only_managers_link()
    assert (link.name, staffed.api(MANAGER).people.accounts()[0].has_password) == (MANAGER, True)
    staffed.gate.accept(link_of(link), OTHER_PASSWORD)
    with pytest.raises(LabqaError, match="password is wrong"):
        staffed.api(MANAGER)
    with pytest.raises(LabqaError, match="requires a log-in"):
        Lab(staffed.location, user=MANAGER)
    assert [flag.rule for flag in staffed.api(VIEWER).audit.flags()] == ["manager-reset"]
    assert staffed.api(VIEWER).audit.verify().ok


@pytest.mark.skipif(os.name == "nt", reason="Python cannot tell a file's owner there")
def test_that_is_refused_to_another_account_and_where_another_manager_can_help(staffed, monkeypatch):
    before = len(staffed.lab.audit.log())
    with monkeypatch.context() as patch:
        patch.setattr(os, "geteuid", lambda: os.getuid() + 1)
        with pytest.raises(LabqaError, match="only the account that owns the database"):
            staffed.gate.only_managers_link()
    staffed.manager.people.edit(APPROVER, role="manager", **WHY)
    with pytest.raises(LabqaError, match="several managers"):
        staffed.gate.only_managers_link()
    assert len(staffed.lab.audit.log()) == before + 1
