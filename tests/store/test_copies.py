from pathlib import Path

from labqa import Lab
from labqa.store.tables import Base
from tests.databases import new_lab
from tests.rings import certify, fill_every_table, raw_sql, with_master


def every_row(location):
    with raw_sql(location) as connection:
        return {
            name: connection.execute(table.select().order_by("id")).all()
            for name, table in Base.metadata.tables.items()
        }


def test_a_lab_moves_to_postgresql_and_back_with_every_row_and_its_head(lab, cli, postgres_url):
    head = fill_every_table(lab).audit.verify().head
    assert cli.json("copy-to", postgres_url)["head"] == head
    assert cli.json("copy-to", "back.db", "--db", postgres_url)["head"] == head
    assert every_row("back.db") == every_row(postgres_url) == every_row("labqa.db")

    with Lab(postgres_url, user="Sample Technician") as moved:
        assert certify(moved, "WORKING", "MASTER", "2026-06-01").number.endswith("-0004")
        assert moved.audit.verify(anchor=head).ok
        assert {each.status for each in moved.audit.recompute()} == {"identical"}
        assert moved.audit.verify().warnings == ()  # the triggers came along


def test_a_backup_is_a_lab_of_its_own(any_lab, location, cli):
    certificate = certify(with_master(any_lab, "RING"), "RING", "MASTER")
    assert cli.json("backup", "backup.db")["verified"]
    assert every_row("backup.db") == every_row(location)
    with Lab("backup.db") as backup:
        assert backup.certificates.pdf(certificate.number) == any_lab.certificates.pdf(certificate.number)


def test_a_copy_overwrites_nothing(any_lab, location, cli):
    new_lab("other.db").close()
    before = Path("other.db").read_bytes()
    assert "overwrites nothing" in cli.refused("backup", "other.db")
    assert "already holds a lab" in cli.refused("copy-to", "other.db")
    assert "already holds a lab" in cli.refused("copy-to", location)
    assert Path("other.db").read_bytes() == before


def test_a_backup_to_a_missing_folder_says_so(any_lab, cli):
    assert "Choose another place" in cli.refused("backup", "absent/backup.db")
