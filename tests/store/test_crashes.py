"""Whatever stops a command, a record is whole or absent."""

import itertools
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import sqlalchemy as sa

from labqa import Lab, LabqaError
from tests.databases import built_once, new_lab
from tests.rings import certify, comparison, raw_sql, with_master

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and resource limits")

# Issues in a child for each number on standard input, and kills the child at the step of that number.
KILLER = """
import os, signal, sys
from sqlalchemy import Engine, event
from labqa import Lab

def step(*_):
    global steps_left
    steps_left -= 1
    if steps_left < 0:
        os.kill(os.getpid(), signal.SIGKILL)

with Lab() as lab:
    lab.certificates.draft(sys.argv[1])  # so that the children find everything loaded
for line in sys.stdin:
    if not (child := os.fork()):
        steps_left = int(line)
        event.listen(Engine, "after_cursor_execute", lambda *call: call[2][:6] in ("INSERT", "DELETE") and step())
        event.listen(Engine, "commit", step)
        sys.addaudithook(lambda name, details: name in ("open", "os.rename") and "issued" in str(details) and step())
        Lab().certificates.issue(sys.argv[1], pdf="issued.pdf", dcc="issued.xml")
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@pytest.fixture
@built_once
def draft(any_lab):
    with_master(any_lab, "RING").settings.set(number_pattern="C-{number}")
    return any_lab.calibrate(comparison("RING", "MASTER")).id


def test_a_kill_at_any_step_of_issuing_leaves_the_certificate_whole_or_absent(any_lab, draft):
    head = any_lab.audit.verify().head
    killer = [sys.executable, "-c", KILLER, draft]
    with subprocess.Popen(killer, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for step in itertools.count():
            print(step, file=process.stdin, flush=True)
            assert int(process.stdout.readline()) == -signal.SIGKILL
            verification = any_lab.audit.verify()
            assert verification.ok
            assert not Path("issued.pdf").exists()
            if verification.head != head:
                break
            assert any_lab.calibrations.get(draft).status == "draft"

    assert step >= 7  # files, certificate, link, register, ledger, the outdated register row, commit
    assert [certificate.number for certificate in any_lab.certificates.list()] == ["C-1"]
    assert any_lab.certificates.pdf("C-1").rstrip().endswith(b"%%EOF")
    assert certify(any_lab, "RING", "MASTER", difference=1).number == "C-2"


def labqa_with_room_for(size, *arguments, after_the_commit=False):
    """No file can grow past `size`: to the program, the disk is full."""
    limit = f"resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    if after_the_commit:
        limit = f"sqlalchemy.event.listen(sqlalchemy.Engine, 'commit', lambda _: {limit})"
    program = f"import resource, sqlalchemy; from labqa.cli import app; {limit}; app()"
    return subprocess.run([sys.executable, "-B", "-c", program, *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
@pytest.mark.parametrize("full_under", ["the database", "temporary files"])
def test_a_full_disk_stores_nothing_and_uses_no_number(any_lab, location, draft, full_under):
    room = Path(location).stat().st_size if full_under == "the database" else 4096
    result = labqa_with_room_for(room, "certificate", "issue", draft)
    assert result.returncode == 2
    assert "Nothing was stored" in result.stderr
    assert "space" in result.stderr
    assert any_lab.audit.verify().ok
    assert any_lab.certificates.issue(draft).number == "C-1"


@pytest.mark.parametrize("command", ["backup", "copy-to"])
def test_a_full_disk_under_a_copy_names_the_copy_and_not_the_lab(any_lab, location, draft, command):
    before = set(Path().iterdir())
    result = labqa_with_room_for(65536, command, "copy.db")
    assert result.returncode == 2
    assert re.match(r"Error: \S*copy\.db: .* space", result.stderr)
    assert any_lab.location not in result.stderr
    assert command != "backup" or set(Path().iterdir()) == before
    assert any_lab.audit.verify().ok


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_a_server_that_fills_up_during_a_copy_is_the_one_named(location, tmp_path):
    with raw_sql(location) as connection:
        connection.exec_driver_sql(
            "CREATE FUNCTION full_disk() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;"
            "CREATE EVENT TRIGGER full_disk ON ddl_command_start EXECUTE FUNCTION full_disk()"
        )
    with new_lab(tmp_path / "live.db") as lab, pytest.raises(LabqaError, match=r"^postgresql.* Free some disk space"):
        lab.copy_to(location)


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_a_full_disk_under_postgresql_stores_nothing_and_uses_no_number(any_lab, location, draft):
    with raw_sql(location) as connection:  # the server's own error, at the last write
        connection.exec_driver_sql(
            "CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full "
            "USING MESSAGE = 'could not extend file: No space left on device'; END $$;"
            "CREATE TRIGGER full_disk BEFORE INSERT ON labqa_ledger EXECUTE FUNCTION full_disk()"
        )
    with pytest.raises(LabqaError, match=r"Nothing was stored\. Free some disk space"):
        any_lab.certificates.issue(draft)
    with raw_sql(location) as connection:
        connection.execute(sa.text("DROP FUNCTION full_disk CASCADE"))
    assert any_lab.audit.verify().ok
    assert any_lab.certificates.issue(draft).number == "C-1"


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_a_full_disk_under_the_pdf_says_that_the_certificate_is_stored(any_lab, location, draft):
    result = labqa_with_room_for(4096, "certificate", "issue", draft, "--pdf", "issued.pdf", after_the_commit=True)
    assert result.returncode == 2
    assert "C-1 is issued and stored whole" in result.stderr
    assert "labqa certificate export C-1" in result.stderr
    assert list(Path().iterdir()) == []
    with Lab(location) as lab:
        assert lab.certificates.get("C-1").status == "issued"


@pytest.mark.parametrize("path", ["absent/issued.pdf", "."])
def test_an_unwritable_pdf_path_issues_nothing(any_lab, draft, cli, path):
    assert "Nothing was issued" in cli.refused("certificate", "issue", draft, "--pdf", path)
    assert any_lab.certificates.list() == []
