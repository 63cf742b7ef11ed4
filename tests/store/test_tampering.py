"""Raw SQL is stopped by the triggers, and found by `audit verify` where they were lifted."""

import hashlib
import json
from contextlib import ExitStack, contextmanager

import pytest
import sqlalchemy as sa

from labqa.store.tables import LEDGER, RECORD_TABLES
from tests.databases import new_lab
from tests.rings import add_rings, certify, fill_every_table, lift_guards, raw_sql, with_master

every_table = pytest.mark.parametrize("table", [*RECORD_TABLES, LEDGER], ids=lambda table: table.name)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def new_location(request, tmp_path_factory):
    if request.param == "sqlite":
        yield lambda: str(tmp_path_factory.mktemp("tampering") / "lab.db")
        return
    server = request.getfixturevalue("postgres_server")
    with ExitStack() as databases:
        yield lambda: databases.enter_context(server.database())


@pytest.fixture(scope="module")
def guarded(new_location):
    location = new_location()
    with new_lab(location) as lab:
        yield fill_every_table(lab), location


@pytest.fixture(scope="module")
def unguarded(guarded, new_location):
    location = new_location()
    with guarded[0].copy_to(location) as lab:
        with raw_sql(location) as connection:
            lift_guards(connection)
        yield lab, location


@contextmanager
def tampered(location, table):
    """Gives the table's rows and a way to run a statement, and puts the rows back afterwards."""

    def run(*statements):
        with raw_sql(location) as connection:
            if connection.dialect.name == "sqlite":
                connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
                connection.exec_driver_sql("PRAGMA ignore_check_constraints = ON")
            for statement in statements:
                connection.execute(statement)

    with raw_sql(location) as connection:
        rows = [dict(row) for row in connection.execute(table.select().order_by(table.c.id)).mappings()]
    try:
        yield rows, run
    finally:
        run(table.delete(), table.insert().values(rows))


def named(lab):
    return [(fault.table, fault.row) for fault in lab.audit.verify().faults]


def another(column, value):
    kind = column.type.python_type
    if value is None:
        return {str: "x", int: 1, float: 1.0, bool: True}.get(kind) or kind(2026, 1, 1)
    if kind in (str, bytes):
        return value + kind(value[:1] or "x")
    if kind is float:
        return value + abs(value) * 2**-51 + 5e-324  # the last bits count too
    return not value if kind is bool else value + 1 if kind is int else value.replace(year=2000)


@every_table
def test_triggers_refuse_to_change_or_remove_a_row(guarded, table):
    lab, location = guarded
    replace = f"TRUNCATE {table} CASCADE" if "://" in location else f"REPLACE INTO {table} SELECT * FROM {table}"
    for statement in (table.update().values(id=table.c.id), table.delete(), sa.text(replace)):
        with pytest.raises(sa.exc.DBAPIError, match="never changed or deleted"), raw_sql(location) as connection:
            connection.execute(statement)
    assert named(lab) == []


@every_table
def test_a_change_in_any_column_is_named(unguarded, table):
    lab, location = unguarded
    with tampered(location, table) as (rows, run):
        row = rows[-1]
        this_row = table.update().where(table.c.id == row["id"])
        for column in (column for column in table.columns if column.name != "id"):
            run(this_row.values({**row, column.name: another(column, row[column.name])}))
            assert (table.name, row["id"]) in named(lab), column.name
    assert named(lab) == []


@every_table
def test_an_added_row_is_named(unguarded, table):
    lab, location = unguarded
    with tampered(location, table) as (rows, run):
        for key in (rows[-1]["id"] + 1, -1):
            run(table.insert().values({**rows[0], "id": key}))
            assert (table.name, key) in named(lab)


@every_table
def test_a_removed_row_is_named(unguarded, table):
    lab, location = unguarded
    with tampered(location, table) as (rows, run):
        run(table.delete().where(table.c.id == rows[0]["id"]))
        assert named(lab) == [(table.name, rows[0]["id"])]


def test_lifted_triggers_are_reported(guarded, unguarded):
    assert guarded[0].audit.verify().warnings == ()
    assert len(unguarded[0].audit.verify().warnings) == len(RECORD_TABLES) + 1


def test_the_chain_can_be_checked_without_labqa(guarded):
    lab, location = guarded
    head = "0" * 64
    with raw_sql(location) as connection:
        for payload in connection.scalars(sa.text("SELECT payload FROM labqa_ledger ORDER BY id")):
            assert json.loads(payload)["format"] == 1
            head = hashlib.sha256((head + hashlib.sha256(payload.encode()).hexdigest()).encode()).hexdigest()
    assert lab.audit.verify().head == head


def test_a_neatly_cut_ledger_is_found_with_an_anchor(any_lab, location, cli):
    earlier = with_master(any_lab).audit.verify()
    add_rings(any_lab, "INCONVENIENT")
    anchor = any_lab.audit.verify().head
    with raw_sql(location) as connection:
        lift_guards(connection)
        for table in reversed(RECORD_TABLES):
            connection.execute(table.delete().where(table.c.entry > earlier.entries))
        connection.execute(LEDGER.delete().where(LEDGER.c.id > earlier.entries))

    assert cli.json("audit", "verify", "--anchor", earlier.head.upper())["ok"]
    result = cli("audit", "verify", "--anchor", anchor)
    assert result.exit_code == 1
    assert "cut or rewritten" in result.stdout
    assert "64 characters" in cli.refused("audit", "verify", "--anchor", anchor[:12])


def test_the_command_names_table_row_and_column(any_lab, location, cli):
    with_master(any_lab)
    with raw_sql(location) as connection:
        lift_guards(connection)
        connection.execute(sa.text("UPDATE labqa_results SET stated_value = '25.0040'"))
    result = cli("audit", "verify")
    assert result.exit_code == 1
    assert "labqa_results, row 1: changed since entry 4, in stated_value" in result.stdout


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("DROP TABLE labqa_overrides", "the table was removed"),
        ("ALTER TABLE labqa_results ADD COLUMN note TEXT", "the column note was added"),
        ("CREATE TABLE labqa_notes (note TEXT)", "the table is not one of labqa's"),
    ],
)
def test_a_changed_layout_is_named(any_lab, location, statement, problem):
    with raw_sql(location) as connection:
        connection.execute(sa.text(statement))
    assert [fault.problem for fault in any_lab.audit.verify().faults] == [problem]


@pytest.mark.parametrize(
    ("location", "table", "change"),
    [
        ("sqlite", "labqa_files", "content = CAST(content AS TEXT)"),
        ("sqlite", "labqa_calibrations", "job = CAST(job AS BLOB)"),
        ("sqlite", "labqa_calibrations", "measured_by = CAST(x'ff' AS TEXT)"),
        ("sqlite", "labqa_calibrations", "due = 'soon'"),
        ("postgresql", "labqa_calibrations", "due = 'infinity'"),
    ],
    indirect=["location"],
)
def test_a_value_of_another_type_is_named(any_lab, location, table, change):
    certify(with_master(any_lab, "RING"), "RING", "MASTER")
    with raw_sql(location) as connection:
        lift_guards(connection)
        connection.execute(sa.text(f"UPDATE {table} SET {change} WHERE id = 2"))
    assert named(any_lab) == [(table, 2)]


def test_altered_records_are_not_handed_out_and_give_no_traceback(any_lab, location, cli, monkeypatch):
    monkeypatch.delenv("LABQA_TRACEBACK")
    certificate = certify(with_master(any_lab, "RING"), "RING", "MASTER")
    with raw_sql(location) as connection:
        lift_guards(connection)
        connection.execute(sa.text("UPDATE labqa_files SET content = (SELECT content FROM labqa_files WHERE id = 2)"))
        connection.execute(sa.text("UPDATE labqa_calibrations SET evaluation = '{'"))
    assert "audit verify" in cli.refused("certificate", "export", certificate.number, "--pdf", "exported.pdf")
    assert "audit verify" in cli.refused("calibration", "show", certificate.calibrations[0])
