"""Working state: sessions, unsent sheets and the keys of forms."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from labqa import InputError, LabqaError
from labqa.lab.gate import Gate
from labqa.store import database
from tests.accounts import APPROVER, PASSWORD, TECHNICIAN, VIEWER

MINUTE, HOUR = 60, 3600


def test_a_session_is_renewed_at_log_in_and_ends_at_log_out(staffed):
    gate = staffed.gate
    first, elsewhere = gate.log_in(VIEWER, PASSWORD), gate.log_in(VIEWER, PASSWORD)
    second = gate.log_in(VIEWER, PASSWORD, replacing=first)
    assert [gate.visit(each) for each in (first, None, "", "guess", "\ud800")] == [None] * 5
    visit = gate.visit(second)
    assert (visit.person.name, visit.may("measure"), visit.may("own-login")) == (VIEWER, False, True)
    assert gate.visit(elsewhere).person == visit.person
    gate.log_out(second)
    assert (gate.visit(second), gate.visit(elsewhere).person.name) == (None, VIEWER)


def test_a_session_ends_after_an_idle_hour_and_after_a_day_at_most(staffed, wait):
    gate = staffed.gate
    idle, busy = gate.log_in(VIEWER, PASSWORD), gate.log_in(VIEWER, PASSWORD)
    wait(59 * MINUTE)
    assert gate.visit(idle, touch=False)
    assert gate.visit(busy)
    wait(MINUTE + 1)
    assert gate.visit(idle) is None
    alive = []
    for _ in range(47):
        alive.append(bool(gate.visit(busy)))
        wait(30 * MINUTE)
    assert alive == [True] * 46 + [False]


def test_servers_share_the_state_and_none_of_it_waits_for_the_write_lock(staffed_anywhere, monkeypatch):
    staffed = staffed_anywhere
    monkeypatch.setattr(database, "SECONDS_TO_WAIT", 0.2)
    head = staffed.lab.audit.verify().head
    with closing(Gate(staffed.location)) as other, staffed.lab._access.write("register", dry_run=True) as writer:
        with writer.entry("sample", "A change that is larger than SQLite's cache") as entry:
            entry.add_file(bytes(8_000_000))
        writer.flush()
        secret = staffed.gate.log_in(TECHNICIAN, PASSWORD)
        staffed.gate.visit(secret).sheets.put("bench/RING", {"readings": ["1,5"]})
        visit = other.visit(secret)
        assert (visit.sheets.get("bench/RING"), visit.lab.items.list()) == ({"readings": ["1,5"]}, [])
        assert (visit.once("key", lambda: "/first"), staffed.visit(TECHNICIAN).once("key", str)) == ("/first",) * 2
        with pytest.raises(LabqaError, match="locked"):
            visit.lab.customers.add("Sample Customer")
    verified = staffed.lab.audit.verify()
    assert (verified.ok, verified.head) == (True, head)

    staffed.lab.backup("copy.db")
    assert b"bench/RING" not in Path("copy.db").read_bytes()
    with closing(Gate("copy.db")) as copy:
        assert copy.visit(secret) is None


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes of files")
def test_the_second_file_has_the_labs_permissions_and_may_be_deleted(staffed):
    secret = staffed.gate.log_in(VIEWER, PASSWORD)
    Path("labqa.db").chmod(0o660)
    Path("labqa.db.working").unlink()
    assert staffed.gate.visit(secret) is None
    assert (staffed.visit(VIEWER).person.name, Path("labqa.db.working").stat().st_mode & 0o777) == (VIEWER, 0o660)


def test_unsent_sheets_are_personal_outlast_the_session_and_have_limits(staffed, wait, monkeypatch):
    staffed.visit(TECHNICIAN).sheets.put("a", ["µ\0", 1.5])
    wait(89 * 24 * HOUR)
    sheets = staffed.visit(TECHNICIAN).sheets
    assert (sheets.get("a"), sheets.names(), staffed.visit(APPROVER).sheets.get("a")) == (["µ\0", 1.5], ["a"], None)
    monkeypatch.setattr("labqa.lab.gate.MOST_SHEETS", 1)
    for key, value in (("a", "x" * 1_000_000), ("b", 1), ("", 1), ("k" * 201, 1), ("\0", 1)):
        with pytest.raises(InputError):
            sheets.put(key, value)
    assert sheets.get("a") == ["µ\0", 1.5]
    sheets.remove("a")
    assert sheets.names() == []


def test_a_double_click_stores_once_and_both_get_the_answer(staffed_anywhere):
    visits, together = [staffed_anywhere.visit(TECHNICIAN) for _ in range(4)], threading.Barrier(4)

    def click(visit):
        together.wait()
        return visit.once("form-1", lambda: visit.lab.customers.add("Sample Customer").name)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(click, visits)) == ["Sample Customer"] * 4
    assert len(staffed_anywhere.lab.audit.log(record="Sample Customer")) == 1


def test_a_refused_form_can_be_sent_again_and_one_that_broke_cannot(staffed):
    visit = staffed.visit(TECHNICIAN)
    with pytest.raises(InputError):
        visit.once("refused", lambda: visit.lab.customers.add("").name)
    assert visit.once("refused", lambda: "/second") == "/second"
    assert staffed.visit(APPROVER).once("refused", lambda: "/own") == "/own"
    with pytest.raises(ZeroDivisionError):
        visit.once("broken", lambda: 1 / 0)
    with pytest.raises(LabqaError, match="sent already"):
        visit.once("broken", lambda: "/second")
