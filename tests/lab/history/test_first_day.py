"""A lab's own workbook, imported with one command and no edit."""

import datetime

from openpyxl import Workbook

STATUSES = ["In service"] * 7 + ["Quarantined", "Lost", "Scrapped"]
RANGES = ["M10x1.5", "0-25 mm", "400mmx250mm", "0 to 16 bar, 4-20mA"]
HEADER = (
    "Gauge No.,Description,Type,Range,Cal Interval (months),Last Cal Date,Next Cal Due,Cert No,Status,"
    "Cost Centre,Drawer"
)
CUT_OFF = datetime.date(2025, 12, 31)


def test_a_workbook_of_300_gauges_gives_its_own_due_list(lab, cli):
    book, expected = Workbook(), {}
    book.active.append(["Gauge register (sample data)"])
    book.active.append([])
    book.active.append(HEADER.split(","))
    for number in range(300):
        last = datetime.date(2024, 6, 1) + datetime.timedelta(days=number)
        due, status = last + datetime.timedelta(days=300 + number % 90), STATUSES[number % 10]
        dates = [last if number % 7 else None, due]
        book.active.append(
            [
                f"G-{number:03}",
                "Sample gauge",
                "Plug",
                RANGES[number % 4],
                12,
                *dates,
                7000 + number,
                status,
                4711,
                "B2",
            ]
        )
        if due <= CUT_OFF and status not in ("Lost", "Scrapped"):
            expected[f"G-{number:03}"] = due.isoformat()
    book.save("gauges.xlsx")

    assert "Calibrations taken over: 300 added" in cli.ok("item", "import", "gauges.xlsx", "--dry-run")
    assert lab.items.list() == []
    assert "30 quarantined, 30 lost, 30 scrapped" in cli.ok("item", "import", "gauges.xlsx")
    assert 100 < len(expected) < 240
    assert {row["item"]: row["due"] for row in cli.json("audit", "due", "--by", CUT_OFF)} == expected
    assert (lab.items.get("G-004").extra, lab.items.status("G-004").certificate) == (
        {"Cost Centre": "4711", "Drawer": "B2"},
        "7004",
    )
    shown = cli.ok("audit", "history", "G-004")
    assert ("Cost Centre: 4711" in shown, "calibration taken over" in shown) == (True, True)
    head = lab.audit.verify().head
    cli.ok("item", "import", "gauges.xlsx")
    assert lab.audit.verify().head == head
