"""Importing a register with history: ten times the rows may take at most twelve times as long."""

import csv
import tempfile
import time
from pathlib import Path

from timing import best_of, report

from labqa import Lab
from labqa.files.register import parse_register

SMALL, LARGE, MOST = 10_000, 100_000, 12


def write_register(path: Path, rows: int) -> Path:
    """Sample data as a German Excel saves it, with a section row for every thousand items."""
    lines = ["Prüfmittel-Nr.;Art;Bezeichnung;Hersteller;Seriennummer;Intervall (Jahre);Messbereich;Auflösung;Klasse"]
    lines[0] += ";Letzte Kalibrierung;Fällig;Kalibrierschein;Kalibriert von;Ergebnis;Status"
    for number in range(rows):
        if number % 1000 == 0:
            lines.append(f"Raum {number // 1000};;;;;;;;")
        lines.append(
            f"PG-{number:06};Gauge;Manometer {number};Sample;{number:08};0,5;0...{number % 997 + 1} bar;0,1;1,6"
            f";{number % 28 + 1}.{number % 12 + 1}.2024;28.{number % 12 + 1}.2025;K-{number};Sample Laboratory"
            f";{'i.O.' if number % 50 else 'n.i.O.'};{'aktiv' if number % 20 else 'verschrottet'}"
        )
    path.write_bytes("\r\n".join(lines).encode("cp1252"))
    return path


def import_twice(path: Path, rows: int) -> tuple[float, float]:
    """Seconds for the import into a new lab, and for repeating it."""
    with tempfile.TemporaryDirectory() as folder, Lab.create(Path(folder, "labqa.db"), name="Sample Lab") as lab:
        start = time.perf_counter()
        added = lab.items.import_file(path).history.added
        middle = time.perf_counter()
        unchanged = lab.items.import_file(path).history.unchanged
        end = time.perf_counter()
    if not len(added) == unchanged == rows:
        raise SystemExit(f"{len(added)} added and {unchanged} unchanged, of {rows} rows")
    return middle - start, end - middle


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = {rows: write_register(Path(folder, f"{rows}.csv"), rows) for rows in (100, SMALL, LARGE)}
        import_twice(files[100], 100)  # loads the modules, which would flatter the ratio
        small, large = (min(import_twice(files[rows], rows) for _ in range(2)) for rows in (SMALL, LARGE))
        content = files[LARGE].read_bytes()
    reading = best_of(lambda: parse_register(content, "register.csv"), repeats=2)
    splitting = best_of(lambda: list(csv.DictReader(content.decode("cp1252").splitlines(), delimiter=";")), repeats=2)
    report(
        f"Register import with history into SQLite, {LARGE:,} rows against {SMALL:,}",
        [
            ("first import", f"{large[0] / small[0]:.1f} × ({large[0]:.1f} s, {small[0]:.2f} s); at most {MOST} ×"),
            ("repeated, changing nothing", f"{large[1] / small[1]:.1f} × ({large[1]:.1f} s, {small[1]:.2f} s)"),
            ("reading alone", f"{reading / splitting:.1f} × csv.DictReader ({reading:.2f} s, {splitting:.2f} s)"),
        ],
    )


if __name__ == "__main__":
    main()
