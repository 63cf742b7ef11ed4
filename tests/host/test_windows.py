"""What differs on Windows, as far as it can be shown on any system."""

import io
import os
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from urllib.parse import unquote, urlsplit

import pytest
import tomli_w
import typer
from hypothesis import given
from hypothesis import strategies as st

from labqa import LabqaError
from labqa.cli import app
from labqa.files.names import file_stem, under_safe_names
from labqa.files.output import is_database, sqlite_uri, write_file
from tests.rings import add_rings, comparison, external

NAME = "Łódź 10⁻⁶ Ω"
BUDGET = {"model": ["y = 2*x"], "results": ["y"], "inputs": {"x": {"readings": [1.0, 1.1], "description": NAME}}}


def under_cp1252(*arguments):
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0"}
    return subprocess.run([sys.executable, "-m", "labqa", *arguments], env=environment, capture_output=True)


@pytest.mark.parametrize(
    ("arguments", "stream"),
    [
        (["item", "list"], "stdout"),
        (["budget", "budget.toml"], "stdout"),
        (["item", "show", f"{NAME}?"], "stderr"),
        (["item", "list", NAME], "stderr"),
    ],
)
def test_redirected_output_is_utf8(lab, arguments, stream):
    add_rings(lab, NAME)
    Path("budget.toml").write_text(tomli_w.dumps(BUDGET), encoding="utf-8")
    assert NAME in getattr(under_cp1252(*arguments), stream).decode("utf-8")


def test_a_blank_job_that_was_redirected_is_valid_toml(lab):
    add_rings(lab, NAME)
    assert f'item = "{NAME}"' in under_cp1252("new", "model", "--item", NAME).stdout.decode("utf-8")


@pytest.mark.parametrize(("is_terminal", "name"), [(False, "µ⁻".encode()), (True, b"\xb5\\u207b")])
def test_a_host_keeps_the_encoding_of_its_stream_and_so_does_a_terminal(lab, monkeypatch, is_terminal, name):
    class Device(io.BytesIO):
        def isatty(self):
            return is_terminal

    add_rings(lab, "µ⁻")
    host = typer.Typer()
    host.add_typer(app, name="labqa")
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(Device(), encoding="cp1252"))
    print("vorher: ä")
    host(["labqa", "item", "list"], standalone_mode=False)
    print("nachher: ä", flush=True)
    first, _, _, row, last = stream.buffer.getvalue().splitlines()
    assert (first, row.split()[0], last, stream.errors) == (b"vorher: \xe4", name, b"nachher: \xe4", "strict")


@pytest.mark.parametrize(
    ("path", "opened"),
    [
        (PureWindowsPath(r"\\server\share\lab #1\100%.db"), "//server/share/lab #1/100%.db"),
        (PureWindowsPath(r"\\?\UNC\server\share\labqa.db"), "//server/share/labqa.db"),
        (PureWindowsPath(r"C:\Prüflabor\labqa.db"), "/C:/Prüflabor/labqa.db"),
        (PureWindowsPath(r"\\?\C:\labs\labqa.db"), "/C:/labs/labqa.db"),
        (PurePosixPath("/labs/what?\\.db"), "/labs/what?\\.db"),
    ],
)
def test_the_uri_of_a_database_names_no_host_because_sqlite_refuses_one(path, opened):
    """The forms are those of sqlite.org/uri.html, section 3.1."""
    uri = urlsplit(sqlite_uri(path))
    assert (uri.scheme, uri.netloc, unquote(uri.path), uri.query, uri.fragment) == ("file", "", opened, "", "")


def test_sqlite_opens_the_uri_of_a_share(lab):
    """Elsewhere than on Windows, //tmp/folder is the same as /tmp/folder."""
    share = PureWindowsPath(f"/{lab.location}")
    assert share.drive.startswith("\\\\")
    with pytest.raises(sqlite3.OperationalError, match="invalid uri authority"):
        sqlite3.connect(share.as_uri(), uri=True)
    with closing(sqlite3.connect(f"{sqlite_uri(share)}?immutable=1", uri=True)) as connection:
        assert connection.execute("SELECT action FROM labqa_ledger").fetchone() == ("lab created",)
    assert is_database(Path(f"/{lab.location}"))


def test_a_file_that_sqlite_cannot_look_at_is_not_replaced(lab):
    """SQLite opens no path of more than 512 bytes, which is a real case of not being able to tell."""
    folder = Path(*["f" * 200] * 3)
    folder.mkdir(parents=True)
    (copy := folder / "labqa.db").write_bytes(content := Path("labqa.db").read_bytes())
    with pytest.raises(LabqaError, match="cannot tell whether the file that is there is a database"):
        write_file(copy, b"a list")
    assert copy.read_bytes() == content
    write_file(folder / "new.csv", b"a list")
    assert (folder / "new.csv").read_bytes() == b"a list"


DEVICES = [
    "CON",
    "PRN",
    "AUX",
    "NUL",
    "CONIN$",
    *(port + digit for port in ("COM", "LPT") for digit in "0123456789¹²³"),
]


def is_allowed_on_windows(name):
    """The rules of Microsoft's page "Naming Files, Paths, and Namespaces"."""
    is_device = name.partition(".")[0].rstrip().upper() in DEVICES
    return not (is_device or name.endswith((".", " ")) or any(each in '<>:"/\\|?*' or each < " " for each in name))


@given(st.lists(st.sampled_from([*DEVICES, "con", "Nul", ".", " ", "_", "toml", ":", "\\", "x" * 97]) | st.text()))
def test_a_name_made_from_any_text_is_allowed_on_windows(parts):
    stem = file_stem("".join(parts))
    assert is_allowed_on_windows(stem)
    assert is_allowed_on_windows(f"{stem}.pdf")


def test_no_file_is_lost_to_the_name_that_replaces_a_devices():
    assert sorted(under_safe_names({"CON.toml": b"1", "_CON.toml": b"2", "con.toml": b"3"}).values()) == [
        b"1",
        b"2",
        b"3",
    ]
    assert list(under_safe_names({"console.toml": b"", "COM10.csv": b""})) == ["console.toml", "COM10.csv"]


def test_a_dossier_and_exported_files_hold_no_reserved_name(lab, cli):
    add_rings(lab, "AUX.1", "RING")
    lab.settings.set(number_pattern="COM{number}")
    Path("nul.pdf").write_bytes(b"%PDF sample")
    lab.calibrate(external("AUX.1") | {"attachment": "nul.pdf"})
    Path("CON.toml").write_text(tomli_w.dumps(comparison("RING", "AUX.1")), encoding="utf-8")
    lab.certificates.issue_each([lab.calibrate("CON.toml").id], pdf="issued")
    lab.audit.dossier("COM1", "dossier.zip")
    with zipfile.ZipFile("dossier.zip") as dossier:
        names = [*dossier.namelist(), *map(str, Path("issued").iterdir())]
        assert dossier.read("calibrations/CAL-000002/files/_CON.toml") == Path("CON.toml").read_bytes()
    assert [name for name in names if not all(map(is_allowed_on_windows, name.split("/")))] == []
