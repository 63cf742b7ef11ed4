"""A sample lab with procedures, and the cells that a technician would type."""

import datetime

from labqa import Lab
from labqa.resources import bundled

EXAMPLES = bundled("examples") / "multi-point"
DAY = "2026-04-14"
CALIPER = {"kind": "instrument", "name": "Sample caliper", "unit": "mm", "range_min": 0, "range_max": 150}
HEAD = {"date": DAY, "environment.temperature": "20.1", "inspections.jaws": "pass", "inspections.slide": "pass"}
OUTSIDE = ("2.5", "10", "30", "41.3", "70", "100", "131.4", "150")


def build_lab(path):
    with Lab.create(path, name="Sample Lab", address="1 Sample Street", user="Sample Technician") as lab:
        lab.items.add(id="GBS-150", kind="gauge", name="Sample gauge blocks", interval_months=1200)
        lab.calibrate(EXAMPLES / "gauge-blocks.toml")
        lab.items.add(id="W", kind="gauge", name="Sample weights", accuracy_class="E2", interval_months=1200)
        pieces = [[20, "20.0000", "0.000024"], [50, "50.0000", "0.000030"], [100, "99.9999", "0.000050"]]
        points = [["nominal [g]", "value [g]", "U [g]"], *pieces, [200, "200.0001", "0.000100"]]
        mass = {"unit": "g", "k": 2, "separate": True, "points": points}
        certificate = {"issuer": "Sample issuer", "certificate": "W1", "results": {"mass": mass}}
        lab.calibrate({"format": 2, "method": "external", "item": "W", "date": "2026-01-05", **certificate})
        lab.items.add_all([{"id": name, **CALIPER, "resolution": "0.01"} for name in ("CP-1", "CP-2", "CP-3")])
        lab.items.add(
            id="B", **CALIPER | {"name": "Sample balance", "unit": "g", "range_max": 220}, resolution="0.0001"
        )
        for name, procedure, using in (
            ("caliper", "P-02", {"blocks": "GBS-150"}),
            ("balance", "P-B", {"weights": "W"}),
        ):
            lab.procedures.add(name, procedure, using=using)
            lab.procedures.release(procedure)


def caliper_cells(sheet, error=0.01):
    """The outside jaws, where each reading is too long by `error`."""
    table = sheet.form.parts[0].tables[0]
    return HEAD | {
        table.cell(number, f"reading {repeat}"): f"{float(row['nominal']) + error:.2f}"
        for number, row in enumerate(table.rows, 1)
        for repeat in (1, 2, 3)
    }


def balance_cells():
    """Series A of EURAMET cg-18, example H1 (second-hand)."""
    series = {
        "repeatability.1.reading {}": "100.0006 100.0003 100.0005 100.0004 100.0005",
        "eccentricity.{}.reading": "100.0006 100.0004 100.0005 100.0007 100.0005",
        "indication.{}.reading": "0.0000 50.0004 100.0006 150.0009 220.0014",
    }
    cells = {f"points.{name.format(n)}": it for name, all in series.items() for n, it in enumerate(all.split(), 1)}
    return cells | {"date": DAY, "environment.temperature": "21", "inspections.level": "pass"}


def type_into(worksheet, stage="as-found", error=0.01, date=datetime.date(2026, 4, 14), tables=1):
    """Fill in a caliper's worksheet as a person would, by its colours and its first `tables` tables."""
    rows = list(worksheet.iter_rows())
    second = [number for number, row in enumerate(rows) if row[0].fill.fgColor.rgb.endswith("1F3A5F")][1]
    fields, seen = [date, 20.1, None, "pass", "pass"] if stage == "as-found" else [None] * 5, 0
    for row in rows[:second] if stage == "as-found" else rows[second:]:
        marked = [cell for cell in row if cell.fill.fgColor.rgb.endswith("FFF8D6")]
        seen += row[0].value in ("No.", "Nr.")
        if marked and fields:
            marked[0].value = fields.pop(0) or marked[0].value
        elif isinstance(row[0].value, int | float) and seen <= tables:
            for cell in marked:
                cell.value = round(row[1].value + error, 2)
