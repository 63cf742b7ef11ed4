import csv
import os
import sqlite3
import stat
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from labqa.errors import LabqaError
from labqa.files.output import write_csv, write_file, write_xlsx
from labqa.files.register import parse_register

RISKY = ["=1+1", "+49 30 1", "-A1", "@home", "00123", "1E5", "#VALUE!"]


def test_a_file_is_replaced_through_its_link_and_keeps_its_mode(tmp_path):
    target, link = tmp_path / "a.pdf", tmp_path / "link.pdf"
    target.write_bytes(b"old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_file(link, b"new")
    assert (target.read_bytes(), stat.S_IMODE(target.stat().st_mode), link.is_symlink()) == (b"new", 0o640, True)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    resource = pytest.importorskip("resource")
    (tmp_path / "a.pdf").write_bytes(b"old")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(LabqaError, match="cannot write"):
            write_file(tmp_path / "a.pdf", bytes(5000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("a.pdf", b"old")]


@pytest.mark.parametrize(("name", "cause"), [("no/a.pdf", "folder does not exist"), (".", "it is a folder")])
def test_a_place_that_cannot_be_written_says_why(tmp_path, name, cause):
    with pytest.raises(LabqaError, match=cause):
        write_file(tmp_path / name, b"x")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs Linux")
def test_a_full_disk_says_so():
    with pytest.raises(LabqaError, match="the disk is full"):
        write_file("/dev/full", b"x")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as other_end:
        write_file(tmp_path / "pipe", b"through")
        assert other_end.read() == b"through"


def test_in_csv_formulas_are_disarmed_and_numbers_are_not(tmp_path):
    write_csv(tmp_path / "a.csv", ["=h"], [[*RISKY, -1.5, Decimal("1E-7"), None]])
    assert list(csv.reader((tmp_path / "a.csv").read_text().splitlines())) == [
        ["'=h"],
        ["'=1+1", "'+49 30 1", "'-A1", "'@home", "00123", "1E5", "'#VALUE!", "-1.5", "0.0000001", ""],
    ]


def test_in_a_workbook_text_is_text_and_numbers_show_their_digits(tmp_path):
    write_xlsx(tmp_path / "a.xlsx", ["h"], [[*RISKY, Decimal("-0.010")]])
    *texts, number = openpyxl.load_workbook(tmp_path / "a.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in texts] == [(text, "s") for text in RISKY]
    assert (number.value, number.number_format) == (-0.01, "0.000")


TEXTS = st.text("aü1=+-@'\",;\t\n #_", min_size=1, max_size=6).map(str.strip).filter(bool)


@pytest.mark.parametrize(("suffix", "write"), [(".csv", write_csv), (".xlsx", write_xlsx)])
@settings(max_examples=40)
@given(
    texts=st.lists(TEXTS, min_size=1, max_size=8),
    number=st.decimals(min_value=-9999, max_value=9999, places=3).filter(bool),
)
@example(
    texts=[*RISKY, "NIL", "NA", "null", "-", "'-", "'12", "_x0041_", 'a" ,b', "1.23457E+11", "Total"],
    number=Decimal("1.000"),
)
@example(texts=[";\n1"], number=Decimal("0.001"))
def test_an_export_imports_to_the_same_fields(tmp_path_factory, suffix, write, texts, number):
    path = tmp_path_factory.getbasetemp() / f"export{suffix}"
    header = ["id", "kind", "name", "serial", "range_max"]
    rows = [[f"{index:05}", "gauge", text, text, number] for index, text in enumerate(texts)]
    write(path, header, rows)
    found = parse_register(path.read_bytes(), path.name)
    assert [[row.fields[name] for name in header] for row in found.rows] == [list(map(str, row)) for row in rows]


@pytest.mark.parametrize("name", ["a b#.db", "a b#.db-wal"])
def test_a_database_is_never_written_over(tmp_path, name):
    with closing(sqlite3.connect(tmp_path / "a b#.db", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode=wal; CREATE TABLE t (x); INSERT INTO t VALUES (7)")
        with pytest.raises(LabqaError, match="it is a database"):
            write_file(tmp_path / name, b"%PDF")
    with closing(sqlite3.connect(tmp_path / "a b#.db")) as database:
        assert database.execute("SELECT x FROM t").fetchall() == [(7,)]


@pytest.mark.parametrize("old", [b"", b"x", b"%PDF" * 4096])
def test_any_other_file_is_replaced(tmp_path, old):
    (tmp_path / "a.db").write_bytes(old)
    write_file(tmp_path / "a.db", b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"new"]
