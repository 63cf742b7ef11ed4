"""Refusing a file past a limit, and reading a good one, against openpyxl or the csv module loading the same file.

Each run is a process of its own, so that its peak memory can be measured. Times are processor times, without start-up.
"""

import csv
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable
from itertools import chain, repeat
from pathlib import Path

import openpyxl
from timing import report

from labqa.errors import InputError
from labqa.files.content import read_bytes
from labqa.files.grid import column_letter
from labqa.files.sheets import read_grid

TOO_MANY, GOOD = 1_040_000, 20_000
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"


def write_parts(path: Path, parts: dict[str, Iterable[str]]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in parts.items():
            with archive.open(name, "w") as stream:
                for piece in pieces:
                    stream.write(piece.encode())


def write_xlsx(path: Path, rows: Iterable[str], strings: int = 0) -> None:
    """A workbook that does not declare its size."""
    openpyxl.Workbook().save(path)
    with zipfile.ZipFile(path) as blank:
        parts: dict[str, Iterable[str]] = {name: [blank.read(name).decode()] for name in blank.namelist()}
        types = blank.read("[Content_Types].xml").decode()
    if STRINGS_TYPE not in types:
        entry = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{STRINGS_TYPE}"/>'
        parts["[Content_Types].xml"] = [types.replace("</Types>", f"{entry}</Types>")]
    texts = (f"<si><t>Sample {number}</t></si>" for number in range(strings))
    parts["xl/sharedStrings.xml"] = chain([f'<sst xmlns="{MAIN}">'], texts, ["</sst>"])
    start, end = f'<worksheet xmlns="{MAIN}"><sheetData>', "</sheetData></worksheet>"
    write_parts(path, parts | {"xl/worksheets/sheet1.xml": chain([start], rows, [end])})


def xlsx_rows(count: int, columns: Iterable[int], kind: str = "n") -> Iterable[str]:
    letters = list(map(column_letter, columns))
    for row in range(1, count + 1):
        cells = "".join(f'<c r="{letter}{row}" t="{kind}"><v>{row - 1}</v></c>' for letter in letters)
        yield f'<row r="{row}">{cells}</row>'


def write_ods(path: Path, rows: Iterable[str]) -> None:
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    start = f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table>"
    end = "</table:table></office:spreadsheet></office:body></office:document-content>"
    write_parts(path, {"content.xml": chain([start], rows, [end])})


def ods_rows(count: int, repeats: int) -> Iterable[str]:
    cell = "<table:table-cell><text:p>Sample</text:p></table:table-cell>"
    return repeat(f'<table:table-row table:number-rows-repeated="{repeats}">{cell}</table:table-row>', count)


def write_csv(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="cp1252", newline="") as stream:
        stream.writelines(lines)


def csv_lines(count: int) -> Iterable[str]:
    return (f'"PG-{number:07}";Prüfmittel;0,5\r\n' for number in range(count))


def load(reader: str, path: Path) -> str:
    if reader == "labqa":
        try:
            read_grid(read_bytes(path), path.name, None, bool)
        except InputError as error:
            return error.kind
    elif path.suffix == ".csv":
        with path.open(encoding="cp1252", newline="") as stream:
            list(csv.reader(stream, delimiter=";"))
    else:
        list(openpyxl.load_workbook(path, read_only=True).worksheets[0].values)
    return "read"


def measured(reader: str, path: Path, expected: str) -> tuple[float, float]:
    """Seconds and megabytes."""
    run = subprocess.run([sys.executable, __file__, reader, path], check=True, capture_output=True, text=True)
    outcome, seconds, megabytes = run.stdout.split()
    if outcome != expected:
        raise SystemExit(f"{path.name}: expected '{expected}', and got '{outcome}'")
    return float(seconds), float(megabytes)


def compared(own: tuple[float, float], peer: tuple[float, float]) -> str:
    return f"time {own[0] / peer[0]:.2f} × ({own[0]:.1f} s), memory {own[1] / peer[1]:.2f} × ({own[1]:.0f} MB)"


def main(folder: Path) -> None:
    write_xlsx(folder / "rows.xlsx", xlsx_rows(TOO_MANY, [0]))
    write_xlsx(folder / "shared strings.xlsx", xlsx_rows(TOO_MANY, [0], "s"), TOO_MANY)
    write_xlsx(folder / "columns.xlsx", xlsx_rows(10, [0, 16_384]))
    write_xlsx(folder / "cells.xlsx", xlsx_rows(4000, [0, 16_383]))
    write_xlsx(folder / "unpacked size.xlsx", repeat(" " * 2**20, 101))
    write_ods(folder / "rows.ods", ods_rows(TOO_MANY // 2, 2))
    write_csv(folder / "rows.csv", csv_lines(TOO_MANY))
    write_csv(folder / "columns.csv", repeat("1;" * 1000, 20_000))
    write_csv(folder / "cells.csv", repeat(";" * 59 + "1\n", 900_000))
    for name, peer_name, suffixes in (("rows.xlsx", "openpyxl", (".xlsx", ".ods")), ("rows.csv", "csv", (".csv",))):
        peer = measured("peer", folder / name, "read")
        files = sorted(path for path in folder.iterdir() if path.suffix in suffixes)
        report(
            f"Refusing a file past a limit, against {peer_name} loading {name} ({peer[0]:.1f} s, {peer[1]:.0f} MB)",
            [(path.name, compared(measured("labqa", path, "too-large"), peer)) for path in files],
        )
    formatted = (f'<row r="{row}"><c r="A{row}" s="0"/></row>' for row in range(101, 1_048_577))
    good = [folder / name for name in ("numbers.xlsx", "texts.xlsx", "formatted to the last row.xlsx", "texts.csv")]
    write_xlsx(good[0], xlsx_rows(GOOD, range(10)))
    write_xlsx(good[1], xlsx_rows(GOOD, range(10), "s"), GOOD)
    write_xlsx(good[2], chain(xlsx_rows(100, [0]), formatted))
    write_csv(good[3], csv_lines(10 * GOOD))
    report(
        "Reading a good file, against openpyxl or csv",
        [(path.name, compared(measured("labqa", path, "read"), measured("peer", path, "read"))) for path in good],
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        start = time.process_time()
        outcome = load(sys.argv[1], Path(sys.argv[2]))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(outcome, time.process_time() - start, peak)
    else:
        with tempfile.TemporaryDirectory() as temporary:
            main(Path(temporary))
