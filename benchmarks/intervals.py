"""`audit intervals` in a large lab, against reading the same rows with sqlite3 alone.

    python benchmarks/intervals.py [CALIBRATIONS]

One issued calibration is copied in SQL, past the ledger, to a tenth as many items, once a year for ten years.
"""

import datetime
import sqlite3
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from labqa import Lab

YEARS, MODELS = 10, 500


def build(path: Path, calibrations: int) -> None:
    with Lab.create(path, name="Sample Lab", address="1 Sample Street", user="Sample Technician") as lab:
        lab.items.add(id="G", kind="gauge", name="Sample gauge", interval_months=12)
        job = {"method": "model", "item": "G", "date": datetime.date(2015, 3, 1), "model": ["d = x"], "results": ["d"]}
        inputs = {"x": {"value": 1, "standard_uncertainty": 0.01}}
        lab.certificates.issue(lab.calibrate({**job, "inputs": inputs, "limits": {"d": {"upper": 2}}}).id)
    items = calibrations // YEARS
    with closing(sqlite3.connect(path)) as database, database:

        def copy(table: str, count: int, **changed: str) -> None:
            names = [row[1] for row in database.execute(f"PRAGMA table_info(labqa_{table})")]
            columns = ", ".join({"id": "n", **changed}.get(name, f't."{name}"') for name in names)
            database.execute(
                f"WITH RECURSIVE c(n) AS (SELECT 101 UNION ALL SELECT n + 1 FROM c WHERE n < {count + 100}) "
                f"INSERT INTO labqa_{table} SELECT {columns} FROM c, (SELECT * FROM labqa_{table} LIMIT 1) t"
            )

        item, day = f"101 + (n - 101) % {items}", f"(2016 + (n - 101) / {items}) || '-03-01'"
        copy("items", items)
        copy("item_versions", items, item_id="n", label="n", label_key="n", model=f"'M' || (n % {MODELS})")
        copy("register", items, item_id="n", item_version_id="n")
        copy("calibrations", calibrations, item_id=item, item_version_id=item, date=day)
        copy("certificates", calibrations, item_id=item, number="n", serial="n")
        copy("certificate_calibrations", calibrations, certificate_id="n", calibration_id="n")


def main(calibrations: int) -> None:
    with TemporaryDirectory() as folder:
        build(path := Path(folder) / "labqa.db", calibrations)
        start = time.process_time()
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT item_id, date, stage, verdict, taken_over FROM labqa_calibrations ORDER BY item_id, date"
            sum(1 for _ in database.execute(query))
        baseline = time.process_time() - start
        with Lab(path) as lab:
            start = time.process_time()
            families = lab.audit.intervals().result["families"]
            seconds = time.process_time() - start
    counted = sum(each["calibrations"] for each in families)
    print(f"{counted} verdicts in {len(families)} families: {seconds:.1f} s of CPU, {seconds / baseline:.1f} × sqlite3")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 500_000)
