"""A calendar knows an event by its UID, and takes the version with the highest SEQUENCE (RFC 5545, 3.8.7.4)."""

import datetime
from pathlib import Path

import pytest

from labqa.lab import clock
from tests.databases import create_lab
from tests.rings import add_rings, external, with_master


@pytest.fixture
def events(cli):
    def events(*arguments):
        cli.ok("audit", "due", "--by", "2099-01-01", "--ics", "due.ics", *arguments)
        blocks = Path("due.ics").read_text(encoding="utf-8").replace("\n ", "").split("BEGIN:VEVENT\n")[1:]
        found = [dict(line.split(":", 1) for line in block.splitlines()) for block in blocks]
        return [{key: value for key, value in each.items() if key not in ("DTSTAMP", "END")} for each in found]

    return events


def test_an_item_keeps_its_uid_and_each_change_of_its_event_raises_the_sequence(any_lab, events):
    lab = with_master(any_lab)
    [before] = events()
    for change, key, value in (
        (lambda: lab.calibrate(external("MASTER", "2026-03-02", number="K-2")), "DTSTART;VALUE=DATE", "20270302"),
        (lambda: lab.calibrations.withdraw("CAL-000002", reason="Sample"), "DTSTART;VALUE=DATE", "20270112"),
        (lambda: lab.items.edit("MASTER", location="Room 2", reason="Moved"), "LOCATION", "Room 2"),
        (lambda: lab.items.edit("MASTER", id="R-1", reason="Sample"), "SUMMARY", "Calibration due: R-1\\, Sample ring"),
    ):
        change()
        [after] = events()
        assert (after["UID"], after[key]) == (before["UID"], value)
        assert int(after["SEQUENCE"]) > int(before["SEQUENCE"])
        before = after


def test_the_sequence_rises_on_the_day_that_a_later_calibration_takes_effect(lab, events, monkeypatch):
    with_master(lab).calibrate(external("MASTER", "2062-03-02", number="K-2"))
    [before] = events()

    class Later(datetime.datetime):
        @classmethod
        def now(cls, tz=None):
            return cls(2062, 3, 2, 12, tzinfo=tz)

    monkeypatch.setattr(clock, "datetime", type("datetime", (), {"datetime": Later, "UTC": datetime.UTC}))
    [after] = events()
    assert (before["DTSTART;VALUE=DATE"], after["DTSTART;VALUE=DATE"]) == ("20270112", "20630302")
    assert int(after["SEQUENCE"]) > int(before["SEQUENCE"])


def test_renaming_or_copying_the_lab_changes_no_event(lab, events, postgres_url):
    before = with_master(lab) and events()
    lab.settings.set(name="Another Sample Lab")
    add_rings(lab, "RING")
    lab.backup("backup.db")
    lab.copy_to(postgres_url).close()
    assert len(before) == 1
    assert events() == events("--db", "backup.db") == events("--db", postgres_url) == before


def test_two_labs_and_two_items_never_share_a_uid(lab, events):
    lab.backup("begun-as-a-copy.db")
    for file in ("labqa.db", "other.db", "begun-as-a-copy.db"):
        with create_lab(file) as each:
            with_master(each).items.edit("MASTER", id="OLD", reason="Its ID goes to another item")
            with_master(each)
    uids = [event["UID"] for file in Path().glob("*.db") for event in events("--db", file)]
    assert len(set(uids)) == len(uids) == 6
