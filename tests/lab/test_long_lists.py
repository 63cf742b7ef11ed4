"""The shortcuts of a large lab give the answers of the plain way, and a search for flags keeps no writer out."""

import datetime
import random
import sqlite3
from contextlib import closing, suppress

from sqlalchemy import event

from labqa import LabqaError
from labqa.lab.register.browsing import RegisterBrowser, RegisterFilter
from tests.rings import add_rings, comparison, with_master


def test_a_page_of_the_uses_of_a_common_standard_has_the_latest(lab, monkeypatch):
    with_master(lab, "RING")
    ids = [lab.calibrate(comparison("RING", "MASTER", f"2026-04-{day:02}")).id for day in (9, 2, 7, 4)]
    monkeypatch.setattr("labqa.lab.calibrations.search._MANY_USES", 1)
    assert [each.id for each in lab.calibrations.list(standard="MASTER", limit=2)] == [ids[2], ids[0]]


def test_the_filter_of_the_quarantined_agrees_with_each_items_own_state(lab):
    chance, items = random.Random(5), [f"RING-{number}" for number in range(8)]
    add_rings(lab, *items)
    for _ in range(30):
        day = datetime.date(2026, 3, chance.randint(1, 5))
        with suppress(LabqaError):  # a release of what is not quarantined
            lab.items.record(chance.choice(items), chance.choice(["quarantine", "release"]), date=day, reason="Sample")
    browser = RegisterBrowser(lab._access)
    expected = [item for item in items if browser.overview(item).quarantined]
    assert 0 < len(expected) < len(items)
    assert [line.item.id for line in browser.lines(RegisterFilter(state="quarantined"), 0, 50)] == expected


def test_a_writer_gets_in_between_any_two_statements_of_the_search_for_flags(lab, monkeypatch):
    with_master(lab, "RING")
    late = [lab.calibrate(comparison("RING", "MASTER", f"2026-04-0{day}")).id for day in (1, 5, 6)][1:]
    lab.items.record("MASTER", "quarantine", date=datetime.date(2026, 4, 3), reason="Sample")
    monkeypatch.setattr("labqa.store.queries.ROWS_IN_A_WINDOW", 3)
    statements = []
    with closing(sqlite3.connect(lab.location, timeout=0, isolation_level=None)) as writer:

        @event.listens_for(lab._access.database.engine, "before_cursor_execute", named=True)
        def write(statement, **_):
            writer.executescript("BEGIN EXCLUSIVE; ROLLBACK")
            statements.append(statement)

        flags = lab.audit.flags()
    assert [flag.calibration for flag in flags] == late
    assert sum("BETWEEN" in each for each in statements) >= 4
