"""Which passwords are taken, how they are kept, and what a failure reveals."""

import hashlib
import io
import json
import unicodedata
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from labqa import InputError, Lab, LabqaError
from labqa.lab.people import passwords
from tests.accounts import APPROVER, MANAGER, OTHER_PASSWORD, PASSWORD, TECHNICIAN, VIEWER, link_of
from tests.rings import lift_guards, raw_sql


def refusal(action, *arguments, **keywords):
    with pytest.raises(LabqaError) as caught:
        action(*arguments, **keywords)
    return caught.value.kind, str(caught.value)


@pytest.mark.parametrize(
    "password",
    [
        "kiwi dromedar 7",
        "only small letters will do",
        "739105628473916",
        "über schöne grüne täler",
        "x7 Gq" + PASSWORD * 9,
    ],
)
def test_no_rule_of_composition_applies(password):
    assert passwords.require_acceptable(password, [APPROVER]) is None


@pytest.mark.parametrize(
    ("password", "kind"),
    [
        ("", "out-of-range"),
        ("kiwi dromedar7", "out-of-range"),
        (PASSWORD * 10, "out-of-range"),
        *(
            (trivial, "implausible")
            for trivial in (
                *("passwordpassword", "123456789012345", "qwertyuiopasdfgh", "a" * 64, " " * 20),
                *("Password12345678!", "Sample Approver", "SampleApprover2026", "labqalabqalabqa1"),
            )
        ),
    ],
)
def test_a_short_or_trivial_password_is_refused(password, kind):
    assert refusal(passwords.require_acceptable, password, [APPROVER])[0] == kind


def test_the_hash_is_scrypt_at_the_cost_of_asvs(monkeypatch):
    monkeypatch.undo()  # the real cost
    _, name, cost, salt, key = passwords.hashed(PASSWORD).split("$")
    expected = hashlib.scrypt(PASSWORD.encode(), salt=bytes.fromhex(salt), n=2**17, r=8, p=1, maxmem=2**28, dklen=32)
    assert (name, cost, len(salt), key) == ("scrypt", "ln=17,r=8,p=1", 32, expected.hex())


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(max_size=100))
def test_only_the_same_password_matches_and_each_hash_has_its_own_salt(password):
    stored = passwords.hashed(password)
    assert stored != passwords.hashed(password)
    assert passwords.matches(unicodedata.normalize("NFD", password), stored)
    assert not any(passwords.matches(password + end, stored) for end in (" ", "x"))
    assert not any(passwords.matches(password, damaged) for damaged in (None, "", stored[:-1], password))


def test_a_failure_reveals_no_account(staffed, monkeypatch, wait):
    staffed.manager.people.add("Sample Newcomer", reason="Sample")
    staffed.manager.people.retire(VIEWER, reason="Sample")
    costs, scrypt = [], hashlib.scrypt
    monkeypatch.setattr(hashlib, "scrypt", lambda typed, **cost: costs.append(cost["n"]) or scrypt(typed, **cost))
    tries = {
        APPROVER: "wrong",
        VIEWER: PASSWORD,
        "Sample Newcomer": "",
        "Nobody": PASSWORD,
        "\0\ud800": "\ud800",
        "": "",
    }
    answers = {tuple(refusal(staffed.gate.log_in, *each) for _ in range(6)) for each in tries.items()}
    assert [[kind for kind, _ in each] for each in answers] == [["not-logged-in"] * 5 + ["too-soon"]]
    assert costs == [16] * 5 * len(tries)


def test_the_delay_doubles_up_to_a_quarter_of_an_hour_and_a_log_in_ends_it(staffed, wait):
    for _ in range(4):
        refusal(staffed.gate.log_in, APPROVER, "wrong")
    for delay in (5, 10, 20, 40, 80, 160, 320, 640, 900, 900):
        assert refusal(staffed.gate.log_in, APPROVER.upper(), "wrong")[0] == "not-logged-in"
        assert refusal(Lab, user=APPROVER, password=PASSWORD)[1].endswith(f"Try again in {delay} s.")
        wait(delay + 0.01)
    assert staffed.visit(APPROVER).person.name == APPROVER
    refusal(staffed.gate.log_in, APPROVER, "wrong")
    assert staffed.visit(APPROVER).person.name == APPROVER


def test_guesses_at_the_same_time_count_too(staffed_anywhere, wait):
    with ThreadPoolExecutor(8) as pool:
        kinds = [
            kind for kind, _ in pool.map(lambda n: refusal(staffed_anywhere.gate.log_in, VIEWER, str(n)), range(16))
        ]
    assert (kinds.count("not-logged-in"), kinds.count("too-soon")) == (5, 11)


def test_failures_are_logged_outside_the_ledger_without_what_was_typed(staffed, caplog, wait):
    head = staffed.lab.audit.verify().head
    for name in ("sample approver", APPROVER, OTHER_PASSWORD):
        refusal(staffed.gate.log_in, name, OTHER_PASSWORD, source="192.0.2.7")
        wait(1)
    found = {(each.name, each.source): each.count for each in staffed.manager.people.failed_logins()}
    assert found == {(APPROVER, "192.0.2.7"): 2, (None, "192.0.2.7"): 1}
    assert caplog.text.count("failed log-in") == 3
    assert OTHER_PASSWORD not in caplog.text + Path("labqa.db.working").read_text("latin-1")
    assert staffed.lab.audit.verify().head == head


def test_no_secret_is_stored_and_no_hash_leaves_its_table(staffed, cli):
    token, link = staffed.token(APPROVER), link_of(staffed.manager.people.invite(VIEWER))
    session = staffed.gate.log_in(APPROVER, PASSWORD)
    number = staffed.api(APPROVER).certificates.issue("CAL-2").number
    staffed.lab.audit.dossier(number, "dossier.zip")
    stored = Path("labqa.db").read_bytes() + Path("labqa.db.working").read_bytes()
    assert [secret for secret in (PASSWORD, token, link, session) if secret.encode() in stored] == []
    with raw_sql(staffed.location) as connection:
        hashes = connection.scalars(sa.text("SELECT secret FROM labqa_credentials WHERE kind = 'password'")).all()
        payloads = "".join(connection.scalars(sa.text("SELECT payload FROM labqa_ledger")))
    with zipfile.ZipFile(io.BytesIO(Path("dossier.zip").read_bytes())) as dossier:
        shown = "".join(dossier.read(name).decode("latin-1") for name in dossier.namelist())
    shown += json.dumps([cli.json(*each.split()) for each in ("audit log", "person accounts", "token list")])
    assert len(hashes) == 4
    for each in hashes:
        digest = hashlib.sha256(each.encode()).hexdigest()
        assert (each[-64:] in payloads + shown, digest in payloads, digest in shown) == (False, True, False)


def test_the_audit_notices_a_swapped_hash(staffed):
    with raw_sql(staffed.location) as connection:
        lift_guards(connection)
        swap = "UPDATE labqa_credentials SET secret = :hash WHERE kind = 'password' AND name_key = 'sample manager'"
        connection.execute(sa.text(swap), {"hash": passwords.hashed(OTHER_PASSWORD)})
    [fault] = staffed.lab.audit.verify().faults
    assert (fault.table, fault.problem.endswith("in secret")) == ("labqa_credentials", True)


def test_changing_a_password_needs_the_old_one_and_ends_its_sessions(staffed):
    session, token = staffed.gate.log_in(TECHNICIAN, PASSWORD), staffed.token(TECHNICIAN)
    people = staffed.browser(TECHNICIAN).people
    assert refusal(people.change_password, "wrong", OTHER_PASSWORD)[0] == "not-logged-in"
    with pytest.raises(InputError, match="easy to guess"):
        people.change_password(PASSWORD, "Sample Lab 2026")
    people.change_password(PASSWORD, OTHER_PASSWORD)
    assert staffed.gate.visit(session) is None
    assert refusal(staffed.gate.log_in, TECHNICIAN, PASSWORD)[0] == "not-logged-in"
    assert staffed.gate.visit(staffed.gate.log_in(TECHNICIAN, OTHER_PASSWORD)).person.name == TECHNICIAN
    assert staffed.enter_context(Lab(token=token)).items.get("RING").id == "RING"
    assert staffed.browser(MANAGER).audit.flags() == []
