"""What a lab stored with a release opens, whole, in every later one. A released database is never written again."""

import re
import shutil
import sqlite3
from contextlib import closing

import pytest
import sqlalchemy as sa

from labqa import Lab
from labqa.store import schema
from labqa.store.schema import known_formats
from labqa.store.tables import Base
from tests.databases import USER
from tests.kept.stored_labs import HERE, records_of, said_of, tables_of
from tests.rings import comparison, raw_sql

FORMATS = known_formats()


def restore(stored_format, location):
    """Put the stored lab at `location`. On PostgreSQL it gets the tables that its own migrations made."""
    if "://" not in location:
        shutil.copy(HERE / f"format-{stored_format}.db", location)
        return
    with raw_sql(location) as target, tables_of(stored_format) as (source, tables):
        schema.migrate(target, stored_format)
        for table in tables:
            target.execute(table.insert(), source.execute(table.select().order_by(table.c.id)).mappings().all())


@pytest.fixture(params=FORMATS)
def stored(request, location):
    """A sample lab of this format on each engine, upgraded there, and what the release that stored it said of it."""
    restore(request.param, location)
    with Lab.create(location, user=USER) as lab:
        yield lab, said_of(request.param)


def test_it_verifies_reads_as_it_did_and_recomputes(stored):
    lab, then = stored
    verified = lab.audit.verify(anchor=then["head"])
    assert (verified.faults, verified.warnings) == ((), ())
    now = records_of(lab)
    asked = then.keys() - {"about", "head", "tables", "log-in"}
    assert {key: now[key] for key in asked} == {key: then[key] for key in asked}
    assert all(lab.audit.history(item).entries for item in then["items"])
    assert {each.status for each in lab.audit.recompute()} <= {"identical", "same as stated"}


def test_work_goes_on_in_it(stored):
    lab, then = stored
    lab.people.add("Sample Assessor", role="viewer")  # a role that the first format did not allow
    draft = lab.calibrate(comparison("WORKING", "MASTER", "2026-09-01"))
    number = lab.acting_as("Sample Approver").certificates.issue(draft.id).number
    assert lab.audit.trace(number).complete
    assert lab.audit.verify(anchor=then["head"]).ok


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_its_drafts_can_be_issued_and_it_can_be_moved(stored, postgres_url):
    lab, then = stored
    issued = lab.acting_as("Sample Approver").certificates.issue_each()
    methods = {lab.calibrations.get(each.calibrations[0]).method for each in issued}
    assert methods >= {"model", "pressure-gauge", "spring", "thread-gauge", "torque-transducer"}
    with lab.copy_to(postgres_url) as copy:
        assert copy.audit.verify(anchor=then["head"]).faults == ()


@pytest.mark.parametrize("stored", FORMATS[1:], indirect=True)
def test_its_passwords_and_tokens_still_log_in(stored, location):
    login = stored[1]["log-in"]
    with (
        Lab(location, user=login["user"], password=login["password"]) as one,
        Lab(location, token=login["token"]) as two,
    ):
        assert [token.person for lab in (one, two) for token in lab.tokens.list()] == [login["user"]] * 2


def layout_of(file):
    """Each table, index and trigger with the lines of its SQL. The order of a table's constraints does not matter."""
    with closing(sqlite3.connect(file)) as connection:
        statements = connection.execute("SELECT name, sql FROM sqlite_master WHERE sql NOT NULL")
        return {name: sorted(map(str.strip, re.split("[,\n]", sql))) for name, sql in statements}


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_it_has_the_constraints_indexes_and_triggers_of_a_new_lab(stored, lab):
    assert layout_of(stored[0].location) == layout_of(lab.location)


@pytest.mark.parametrize("stored_format", FORMATS)
def test_it_has_a_row_in_every_table(stored_format):
    with tables_of(stored_format) as (connection, tables):
        assert [table.name for table in tables if not connection.scalar(sa.select(table.c.id))] == []


def test_the_newest_has_a_value_in_every_new_column():
    """If this fails for a format that is not released yet, add such a record to record_lab.py and run that."""
    with tables_of(FORMATS[-2]) as (_, tables):
        earlier = {str(column) for table in tables for column in table.columns}
    with tables_of(FORMATS[-1]) as (connection, tables):
        columns = [column for table in tables for column in table.columns]
        filled = {str(column) for column in columns if connection.scalar(sa.select(sa.func.count(column)))}
    declared = {str(column) for table in Base.metadata.tables.values() for column in table.columns}
    assert sorted(declared - earlier - filled) == []
