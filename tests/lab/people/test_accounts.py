"""Invitations, the first manager, resets and tokens, and what the audit says of them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from labqa import InputError, Lab, LabqaError
from labqa.lab.gate import Gate
from tests.accounts import APPROVER, MANAGER, OTHER_PASSWORD, PASSWORD, TECHNICIAN, VIEWER, link_of
from tests.rings import add_rings

WHY = {"reason": "Sample"}
HOUR = 3600


@pytest.fixture
def gate(plain_lab):
    with closing(Gate(plain_lab.location)) as gate:
        yield gate


def flags(lab):
    return [(flag.rule, flag.problem.rpartition(" on 20")[0]) for flag in lab.audit.flags()]


def test_the_first_managers_link_works_once_and_raises_no_flag(plain_lab, gate):
    plain_lab.people.add(APPROVER, role="approver")
    plain_lab.acting_as(APPROVER).certificates.issue("CAL-2")
    first, second = link_of(gate.first_manager_link()), link_of(gate.first_manager_link())
    assert gate.invited(first) is None
    for name, password in ((None, PASSWORD), (" ", PASSWORD), (APPROVER, "short")):
        with pytest.raises(InputError):
            gate.accept(first, password, name=name)
    person = gate.visit(gate.accept(first, PASSWORD, name="sample approver")).person
    assert (person.name, person.role, gate.first_manager_link()) == (APPROVER, "manager", None)
    for link in (first, second, "", "ü"):
        with pytest.raises(LabqaError, match="link is not valid"):
            gate.accept(link, OTHER_PASSWORD, name="Sample Intruder")
    assert flags(plain_lab) == []


def test_the_first_managers_link_takes_over_no_password_and_flags_a_promotion(plain_lab, gate):
    plain_lab.people.add(TECHNICIAN)
    plain_lab.people.add(APPROVER, role="approver")
    links = {each.name: link_of(each) for each in gate.sample_links()}
    gate.accept(links[APPROVER], PASSWORD)
    assert [each.name for each in gate.sample_links()] == [TECHNICIAN]
    link = link_of(gate.first_manager_link())
    with pytest.raises(InputError, match="has a password already"):
        gate.accept(link, OTHER_PASSWORD, name=APPROVER.upper())
    gate.accept(link, OTHER_PASSWORD, name=TECHNICIAN)
    assert flags(plain_lab) == [("first-manager", f"{TECHNICIAN} became manager through the link for the first one")]


def test_a_link_is_for_one_person_and_one_use_within_two_days(staffed, wait):
    people, gate = staffed.manager.people, staffed.gate
    people.add("Sample Newcomer", **WHY)
    replaced, late = (link_of(people.invite("sample newcomer")) for _ in range(2))
    wait(48 * HOUR - 2)
    assert gate.invited(late).name == "Sample Newcomer"
    with pytest.raises(LabqaError, match="not valid"):
        gate.invited(replaced)
    wait(2)
    with pytest.raises(LabqaError, match="not valid"):
        gate.accept(late, PASSWORD)
    invitation = people.invite("Sample Newcomer")
    assert [(each.has_password, each.invited_until) for each in people.accounts() if "New" in each.name] == [
        (False, invitation.expires)
    ]
    person = gate.visit(gate.accept(link_of(invitation), PASSWORD, name=MANAGER)).person
    assert (person.name, person.role, invitation.reset) == ("Sample Newcomer", "technician", False)
    with pytest.raises(LabqaError, match="not valid"):
        gate.accept(link_of(invitation), OTHER_PASSWORD)
    assert flags(staffed.lab) == []


@pytest.mark.parametrize("ending", ["reset", "retirement"])
def test_a_reset_or_a_retirement_ends_password_sessions_and_tokens(staffed, ending):
    session, token, script = staffed.gate.log_in(APPROVER, PASSWORD), staffed.token(APPROVER), staffed.api(APPROVER)
    if ending == "retirement":
        staffed.manager.people.retire(APPROVER, **WHY)
        with pytest.raises(InputError, match="is retired"):
            staffed.manager.people.invite(APPROVER)
        staffed.manager.people.add(APPROVER, role="approver", reason="Came back")
    else:
        assert staffed.manager.people.invite(APPROVER).reset
        assert flags(staffed.lab) == [("password-reset", f"the password of {APPROVER} was reset by {MANAGER}")]
    assert staffed.gate.visit(session) is None
    for attempt in (lambda: Lab(token=token), lambda: staffed.api(APPROVER), script.items.list):
        with pytest.raises(LabqaError) as caught:
            attempt()
        assert caught.value.kind == "not-logged-in"


def test_managers_who_reset_themselves_cannot_lock_the_lab(staffed):
    staffed.require_login()
    session = staffed.gate.log_in(MANAGER, PASSWORD)
    link = link_of(staffed.manager.people.invite(MANAGER))
    assert (staffed.gate.visit(session), staffed.gate.first_manager_link()) == (None, None)
    session = staffed.gate.log_in(MANAGER, PASSWORD)
    assert staffed.gate.visit(staffed.gate.accept(link, OTHER_PASSWORD)).person.name == MANAGER
    assert staffed.gate.visit(session) is None


STRANGER = f"someone who gave the name {MANAGER} without logging in"


def test_taking_over_an_account_on_trust_shows_in_the_flags(staffed):
    on_trust = staffed.lab.acting_as(MANAGER)
    on_trust.people.retire(APPROVER, **WHY)
    on_trust.people.add(APPROVER, role="approver")
    staffed.gate.accept(link_of(on_trust.people.invite(APPROVER)), OTHER_PASSWORD)
    on_trust.people.add("Sample Intruder", role="manager")
    staffed.gate.accept(link_of(on_trust.people.invite("Sample Intruder")), OTHER_PASSWORD)
    assert flags(staffed.lab) == [
        ("no-login", f"'person retired' was recorded for {APPROVER} by {STRANGER}"),
        ("no-login", f"'person added' was recorded for {APPROVER} by {STRANGER}"),
        ("password-reset", f"the password of {APPROVER} was reset by {STRANGER}"),
        ("no-login", f"'person added' was recorded for Sample Intruder by {STRANGER}"),
        ("no-login", f"'person invited' was recorded for Sample Intruder by {STRANGER}"),
    ]
    with pytest.raises(LabqaError, match="logged in with a password"):
        on_trust.tokens.create("Sample script")


def test_a_second_first_manager_shows_in_the_flags(staffed):
    staffed.lab.acting_as(MANAGER).people.invite(MANAGER)
    staffed.gate.accept(link_of(staffed.gate.first_manager_link()), OTHER_PASSWORD, name="Sample Intruder")
    assert [rule for rule, _ in flags(staffed.lab)] == ["password-reset", "first-manager"]


def test_work_on_trust_under_the_name_of_an_account_is_done_and_flagged(staffed):
    number = staffed.lab.acting_as("sample approver").certificates.issue("CAL-2").number
    add_rings(staffed.lab, "A", "B")
    add_rings(staffed.lab.acting_as("Sample Script"), "C")
    without = "who has a password, without a log-in"
    assert flags(staffed.lab) == [
        ("no-login", f"'certificate issued' was recorded for {number} under the name {APPROVER}, {without}"),
        ("no-login", f"'item added' was recorded for B, A under the name {TECHNICIAN}, {without}, most recently"),
    ]


def test_a_token_acts_as_its_owner_until_it_is_revoked_or_expires(staffed, wait):
    tokens = staffed.browser(TECHNICIAN).tokens
    made, brief = tokens.create("Sample import"), tokens.create("Sample trial", days=1)
    script = staffed.enter_context(Lab(token=made.token))
    add_rings(script, "NEW")
    entry = script.audit.log(limit=1)[0]
    assert (entry.user, entry.identified_by) == (TECHNICIAN, f"token {made.id}")
    with pytest.raises(LabqaError, match="cannot act as"):
        Lab(token=made.token, user=APPROVER)
    assert [(each.id, each.token) for each in staffed.manager.tokens.list()] == [(made.id, None), (brief.id, None)]
    assert staffed.browser(APPROVER).tokens.list() == []
    with pytest.raises(LabqaError, match="only a manager"):
        staffed.browser(APPROVER).tokens.revoke(made.id, **WHY)
    with pytest.raises(InputError, match="no valid token") as caught:
        tokens.revoke(made.token)
    assert made.token not in str(caught.value)
    wait(24 * HOUR)
    assert [each.id for each in tokens.list()] == [made.id]
    tokens.revoke(made.id.lower())
    for attempt in (script.items.list, lambda: Lab(token=made.token), lambda: Lab(token=brief.token)):
        with pytest.raises(LabqaError, match="valid"):
            attempt()
    for label, days in (("", None), ("Sample", 0), ("Sample", 10**12)):
        with pytest.raises(InputError):
            tokens.create(label, days=days)


def test_a_token_cannot_invite_or_change_people_or_make_a_token(staffed):
    script, other = staffed.by_token(MANAGER), staffed.browser(VIEWER).tokens.create("Sample").id
    for attempt in (
        lambda: script.people.invite(APPROVER),
        lambda: script.people.add("Sample Newcomer", **WHY),
        lambda: script.people.edit(VIEWER, role="manager", **WHY),
        lambda: script.people.retire(VIEWER, **WHY),
        lambda: script.tokens.create("Another"),
        lambda: script.tokens.revoke(other, **WHY),
    ):
        with pytest.raises(LabqaError, match="token is not enough"):
            attempt()


def test_a_released_lab_takes_the_new_roles_and_keeps_its_own_view_and_index(tmp_path):
    file = shutil.copy(Path(__file__).parents[2] / "kept" / "format-0001.db", tmp_path)
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(
            "CREATE VIEW mine AS SELECT * FROM labqa_people; CREATE INDEX ix ON labqa_people (role)"
        )
        before = connection.execute("SELECT * FROM mine").fetchall()
    with Lab.create(file, user=APPROVER) as lab:
        lab.people.add(VIEWER, role="viewer")
        verified = lab.audit.verify()
    with closing(sqlite3.connect(file)) as connection:
        assert connection.execute("SELECT * FROM mine").fetchall()[:-1] == before != []
        assert connection.execute("SELECT tbl_name FROM sqlite_master WHERE name = 'ix'").fetchall() == [
            ("labqa_people",)
        ]
        assert connection.execute("SELECT 1 FROM labqa_ledger WHERE payload LIKE '%identified_by%'").fetchall() == []
    assert (verified.faults, verified.warnings) == ((), ())
