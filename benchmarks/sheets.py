"""The dry run of a filled sheet, as a ratio to the dry run of the same job: `python benchmarks/sheets.py`."""

import tempfile
import timeit
from pathlib import Path

from labqa import Lab
from labqa.resources import bundled


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Lab.create(Path(folder) / "labqa.db", name="Sample Lab") as lab:
        lab.items.add(id="GBS-150", kind="gauge", name="Sample blocks", interval_months=1200)
        lab.calibrate(bundled("examples") / "multi-point" / "gauge-blocks.toml")
        size = {"unit": "mm", "range_min": 0, "range_max": 150, "resolution": "0.01"}
        lab.items.add(id="CP", kind="instrument", name="Sample caliper", **size)
        lab.procedures.add("caliper", "P", using={"blocks": "GBS-150"})
        lab.procedures.release("P")
        [sheet] = lab.sheets.blank("CP")
        table, repeats = sheet.form.parts[0].tables[0], ("reading 1", "reading 2", "reading 3")
        cells = {table.cell(n, name): row["nominal"] for n, row in enumerate(table.rows, 1) for name in repeats}
        points = [["nominal", *repeats], *([row["nominal"]] * 4 for row in table.rows)]
        job = {"procedure": "P", "item": "CP", "date": "2026-04-14", "points": points}
        filled = sheet.filled({"date": "2026-04-14", **cells})
        of_the_sheet = min(timeit.repeat(lambda: lab.sheets.preview(filled), number=1, repeat=15))
        of_the_job = min(timeit.repeat(lambda: lab.calibrate(job, dry_run=True), number=1, repeat=15))
        print(
            f"sheet {of_the_sheet * 1000:.0f} ms, job {of_the_job * 1000:.0f} ms, ratio {of_the_sheet / of_the_job:.2f}"
        )


if __name__ == "__main__":
    main()
