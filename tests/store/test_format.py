"""The tables, their migrations, and their manners in someone else's database."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext

from labqa import Lab, LabqaError
from labqa.store import schema
from labqa.store.database import Database
from labqa.store.tables import Base
from labqa.store.working_state import WORKING_STATE
from tests.databases import new_lab
from tests.rings import certify, raw_sql, with_master

OBJECT_NAMES = {
    "sqlite": "SELECT name FROM sqlite_master",
    "postgresql": """
        SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace
        UNION SELECT conname FROM pg_constraint WHERE connamespace = 'public'::regnamespace
        UNION SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace
        UNION SELECT tgname FROM pg_trigger WHERE NOT tgisinternal""",
}


def object_names(location):
    with raw_sql(location) as connection:
        return set(connection.scalars(sa.text(OBJECT_NAMES[connection.dialect.name])))


def repr_of(part):
    return part.text if isinstance(part, sa.TextClause) else repr(part)


def described(connection):
    inspector = sa.inspect(connection)
    readers = ("columns", "pk_constraint", "foreign_keys", "indexes", "check_constraints")
    return {
        (table, reader): sorted(json.dumps(each, default=repr_of) for each in found)
        if isinstance(found, list)
        else found
        for table in inspector.get_table_names()
        for reader in readers
        for found in [getattr(inspector, f"get_{reader}")(table)]
        if table != schema.VERSION_TABLE
    }


def test_the_migrations_build_exactly_the_declared_tables(any_lab, location):
    with raw_sql(location) as connection:
        declared = [Base.metadata, *([WORKING_STATE.metadata] if "://" in location else [])]
        context = MigrationContext.configure(connection, opts={"version_table": schema.VERSION_TABLE})
        assert compare_metadata(context, declared) == []
        migrated = described(connection)  # Alembic does not compare check constraints
        Base.metadata.drop_all(connection)
        Base.metadata.create_all(connection)
        assert described(connection) == migrated


def test_everything_in_the_database_is_named_labqa(any_lab, location):
    names = object_names(location)
    assert len(names) > 100
    assert [name for name in names if not name.startswith("labqa_")] == []


def test_a_second_init_changes_nothing(any_lab, cli):
    head = any_lab.audit.verify().head
    assert "up to date" in cli.ok("init")
    assert any_lab.audit.verify().head == head


def host_migration(folder, connection, revision):
    """The host's own Alembic history, under Alembic's default version table."""
    (folder / "versions").mkdir(parents=True, exist_ok=True)
    (folder / "env.py").write_text(
        "from alembic import context\n"
        "context.configure(connection=context.config.attributes['connection'])\n"
        "context.run_migrations()\n"
    )
    for name, before, table in (("a1", None, "items"), ("a2", "a1", "customers")):
        (folder / "versions" / f"{name}.py").write_text(
            f"import sqlalchemy as sa\nfrom alembic import op\nrevision, down_revision = {name!r}, {before!r}\n"
            f"def upgrade():\n    op.create_table({table!r}, sa.Column('id', sa.Integer))\n"
        )
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder))
    command.upgrade(config, revision)


def test_a_lab_lives_beside_a_host_with_its_own_history(location, tmp_path):
    engine = sa.create_engine(Database(location).engine.url)
    with engine.begin() as connection:
        host_migration(tmp_path / "host", connection, "a1")
        connection.execute(sa.text("INSERT INTO items VALUES (17)"))
    hosts = object_names(location)

    with new_lab(engine) as lab:
        with_master(lab, "RING").items.edit("RING", host_key="17", reason="Linked")
        certify(lab, "RING", "MASTER")
    assert {name for name in object_names(location) if not name.startswith("labqa_")} == hosts

    with engine.begin() as connection:  # the lab has left the engine open
        host_migration(tmp_path / "host", connection, "head")
        assert connection.scalar(sa.text("SELECT version_num FROM alembic_version")) == "a2"
        joined = "SELECT label FROM labqa_item_versions JOIN items ON CAST(items.id AS TEXT) = host_key"
        assert connection.scalar(sa.text(joined)) == "RING"
    with Lab(engine) as lab:
        assert [item.id for item in lab.items.list(host_key="17")] == ["RING"]
        assert lab.audit.verify().ok
    engine.dispose()


@pytest.mark.parametrize("arguments", [["item", "list"], ["init"], ["audit", "verify"], ["backup", "copy.db"]])
def test_a_newer_database_is_refused_untouched(any_lab, location, cli, arguments):
    with raw_sql(location) as connection:
        connection.execute(sa.text(f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'"))
    files = {path: path.read_bytes() for path in Path().iterdir()}
    assert "Upgrade labqa" in cli.refused(*arguments)
    assert {path: path.read_bytes() for path in Path().iterdir()} == files
    with raw_sql(location) as connection:
        assert connection.scalar(sa.text("SELECT count(*) FROM labqa_ledger")) == 2


NEW_INDEX = "CREATE INDEX labqa_later_ix ON labqa_results (name)"


def test_an_older_database_asks_for_init_which_backs_it_up_and_keeps_its_anchors(any_lab, location, cli, later_program):
    head = with_master(any_lab).audit.verify().head
    later_program(NEW_INDEX)
    assert "labqa init" in cli.refused("item", "list")

    upgrade = cli.json("init")
    assert upgrade["format"] == "9000"
    assert "labqa_later_ix" in object_names(location)
    assert cli.json("audit", "verify", "--anchor", head)["ok"]
    if "://" not in location:
        with closing(sqlite3.connect(upgrade["backup"])) as backup:
            assert backup.execute("SELECT hash FROM labqa_ledger ORDER BY id DESC").fetchone() == (head,)
        assert "labqa_later_ix" not in object_names(upgrade["backup"])


def test_a_failed_upgrade_leaves_the_old_format_whole(any_lab, location, cli, later_program):
    before = object_names(location)
    later_program(NEW_INDEX, "SELECT nothing FROM nowhere")
    assert "Nothing was stored" in cli.refused("init")
    assert object_names(location) == before
    assert "older format" in cli.refused("item", "list")


def test_only_init_creates_a_database(cli):
    assert "labqa init" in cli.refused("item", "list")
    assert list(Path().iterdir()) == []


def test_a_file_that_is_no_database_is_left_alone(cli):
    Path("labqa.db").write_text("id,name\n" * 100)
    for arguments in (["init"], ["item", "list"]):
        assert "--db" in cli.refused(*arguments)
    assert Path("labqa.db").read_text() == "id,name\n" * 100


def test_a_password_stays_out_of_messages(postgres_server):
    url = sa.make_url(postgres_server.url("absent")).set(password="s3cret")
    with pytest.raises(LabqaError, match="Check the URL") as refusal:
        Lab(url.render_as_string(hide_password=False))
    assert "s3cret" not in str(refusal.value)


def test_another_engine_is_refused(cli):
    assert "does not run on 'mysql'" in cli.refused("init", "--db", "mysql:///lab")
