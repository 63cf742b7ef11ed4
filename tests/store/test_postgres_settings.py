"""A PostgreSQL server that was set up for another program."""

from pathlib import Path

import pytest
import sqlalchemy as sa

from labqa import InputError, Lab, LabqaError
from labqa.store import postgres
from labqa.store.database import Database
from tests.databases import new_lab
from tests.rings import add_rings, certify, comparison, raw_sql, with_master

UNUSUAL = {
    "extra_float_digits": "0",
    "DateStyle": "SQL, DMY",
    "bytea_output": "escape",
    "client_encoding": "LATIN1",
    "standard_conforming_strings": "off",
    "synchronous_commit": "off",
    "default_transaction_isolation": "serializable",
}


def with_unusual_settings(url):
    with raw_sql(url) as connection:
        for name, value in UNUSUAL.items():
            connection.exec_driver_sql(f"ALTER DATABASE {sa.make_url(url).database} SET {name} = '{value}'")
    return url


def hosts_engine(url, **options):
    return sa.create_engine(sa.make_url(url).set(drivername="postgresql+psycopg"), **options)


@pytest.mark.parametrize("opened_by", ["labqa", "the host"])
def test_the_servers_settings_cause_no_false_tampering_and_spoil_no_backup(postgres_url, tmp_path, opened_by):
    url = with_unusual_settings(postgres_url)
    engine = hosts_engine(url, pool_size=1, max_overflow=0)
    with new_lab(url if opened_by == "labqa" else engine) as lab:
        with_master(lab, "Łódź µ⁻¹")
        certificate = certify(lab, "Łódź µ⁻¹", "MASTER", difference=1 / 3)
        assert lab.audit.verify().faults == ()
        assert lab.certificates.pdf(certificate.number).startswith(b"%PDF")
        lab.backup(tmp_path / "backup.db")
        with lab._access.database.locked() as connection:  # otherwise a crash could lose an issued certificate
            assert connection.exec_driver_sql("SHOW synchronous_commit").scalar() == "on"
    with Lab(tmp_path / "backup.db") as backup:
        assert backup.audit.verify().faults == ()
        assert backup.items.list()[1].id == "Łódź µ⁻¹"
    with engine.connect() as connection:
        assert {name: connection.exec_driver_sql(f"SHOW {name}").scalar() for name in UNUSUAL} == UNUSUAL
        assert connection.exec_driver_sql("SHOW lock_timeout").scalar() == "0"
    engine.dispose()


@pytest.fixture(params=["WIN1252", "SQL_ASCII"])
def not_utf8(request, postgres_server):
    with postgres_server.database(f"ENCODING '{request.param}' LOCALE 'C'") as url:
        yield request.param, url


def test_a_new_lab_and_a_copy_need_utf8(not_utf8, lab, cli):
    encoding, url = not_utf8
    for message in (cli.refused("init", "--db", url), cli.refused("copy-to", url)):
        assert f"has the encoding {encoding}" in message
        assert "ENCODING 'UTF8'" in message
    assert "holds no lab yet" in cli.refused("item", "list", "--db", url)
    with raw_sql(url) as connection:
        assert sa.inspect(connection).get_table_names() == []


def test_an_existing_lab_in_another_encoding_upgrades_with_a_warning(not_utf8, cli, later_program, monkeypatch):
    encoding, url = not_utf8
    with monkeypatch.context() as released:
        released.setattr(postgres, "require_utf8", lambda *_: None)
        with new_lab(url) as lab:
            head = with_master(lab, "Öse").audit.verify().head
    later_program("CREATE INDEX labqa_later_ix ON labqa_results (name)")

    upgrade = cli("init", "--db", url)
    assert (upgrade.exit_code, "Upgraded" in upgrade.stdout) == (0, True)
    assert f"Warning: the database has the encoding {encoding}" in upgrade.stderr
    with Lab(url) as lab:
        verification = lab.audit.verify(anchor=head)
        assert (verification.ok, [each.kind for each in verification.warnings]) == (True, ["not-utf8"])
        assert lab.items.get("öse").id == "Öse"
        if encoding == "WIN1252":
            with pytest.raises(InputError, match=r"encoding has no such character.*labqa copy-to"):
                add_rings(lab, "Łódź")
    assert cli.json("copy-to", "moved.db", "--db", url)["head"] == verification.head


@pytest.mark.parametrize(
    "use",
    [
        lambda lab, text: lab.items.get(text),
        lambda lab, text: lab.items.add(id=text, kind="gauge", name="Sample ring"),
        lambda lab, text: lab.items.list(host_key=text),
        lambda lab, text: lab.customers.get(text),
        lambda lab, text: lab.certificates.get(text),
        lambda lab, text: lab.calibrations.get(text),
        lambda lab, text: lab.audit.history(text),
        lambda lab, text: lab.calibrate(comparison("RING", text)),
    ],
)
def test_nul_is_bad_input_on_either_engine(any_lab, use):
    head = with_master(any_lab, "RING").audit.verify().head
    with pytest.raises(InputError, match=r"\\x00.* holds a character that cannot be stored") as refused:
        use(any_lab, "MAS\0TER")
    assert "audit verify" not in str(refused.value)
    assert any_lab.audit.verify().head == head


def test_nul_in_the_name_of_a_file_is_bad_input(lab):
    for use in (Lab, Lab.create, lab.backup, lab.copy_to):
        with pytest.raises(InputError, match="cannot be the name of a file"):
            use("new\0.db")
    assert [path.name for path in Path().iterdir()] == ["labqa.db"]


def test_nul_in_a_url_is_refused_before_an_engine_is_made():
    with pytest.raises(InputError, match="null character"):
        Database("postgresql://lab:a%00b@/lab")


def test_a_read_only_server_is_named_as_the_cause(postgres_url):
    new_lab(postgres_url).close()
    read_only = Database(postgres_url).engine.url.update_query_dict({"options": "-c default_transaction_read_only=on"})
    with Lab(read_only.render_as_string(hide_password=False)) as lab, pytest.raises(LabqaError, match="may write"):
        add_rings(lab, "RING")
