"""Seven hand tools go from arrival to their certificates in five commands and one workbook. All data are samples."""

import datetime
import math
import shlex
from pathlib import Path

import openpyxl
import pytest

from labqa import Lab
from labqa.resources import bundled
from tests.pdfs import text_of

TOOLS = """ID,Description,Range,Resolution,Display,Condition
CD-150,Digital caliper,0-150 mm,0.01 mm,digital,Clean
CA-150,Dial caliper,0-150 mm,0.02 mm,analogue,Clean
CV-200,Vernier caliper,0-200 mm,0.05 mm,analogue,Light rust
CD-300,Digital caliper,0-300 mm,0.01 mm,digital,Clean
CI-6,Dial caliper,0-6 in,0.001 in,analogue,Clean
M-25,Outside micrometer,0-25 mm,0.001 mm,digital,Clean
M-50,Outside micrometer,25-50 mm,0.01 mm,analogue,Clean
"""
STEPS_IN_MM = {"CD-150": 0.01, "CA-150": 0.02, "CV-200": 0.05, "CD-300": 0.01, "CI-6": 0.0254}


def fill(worksheet, errors):
    """`errors` has what the tool reads too much as found, and as left if it was adjusted."""
    step, scale = STEPS_IN_MM.get(worksheet.title, 0.001), 25.4 if worksheet.title == "CI-6" else 1
    stage, fields = 0, {"Date": datetime.date(2026, 4, 14), "Temperature [°C]": 20.3}
    for row in worksheet.iter_rows():
        label = row[0].value
        stage += label == "As left"
        marked = [cell for cell in row if cell.fill.fgColor.rgb.endswith("FFF8D6")]
        for cell in marked if stage < len(errors) else ():
            if not isinstance(label, int):
                cell.value = "pass" if row[5].value == "pass / fail" else fields.get(label, cell.value)
            elif isinstance(row[1].value, str):
                cell.value = 1  # fringes
            else:
                cell.value = round(round((row[1].value + errors[stage]) / step) * step / scale, 3)


def test_five_commands(cli):
    def run(command):
        return cli.ok(*shlex.split(command))

    with Lab.create("labqa.db", name="Sample Lab", address="1 Sample Street") as lab:
        lab.items.add(id="GBS-47", kind="gauge", name="Sample gauge blocks", interval_months=1200)
        lab.calibrate(bundled("examples") / "hand-tools" / "blocks-47.toml")
    for name in ("caliper", "micrometer"):
        run(f"procedure add {name} --id P-{name} --using blocks=GBS-47")
        run(f"procedure release P-{name}")
    Path("tools.csv").write_text(TOOLS, encoding="utf-8")

    run("order open --customer 'Sample Works' --received 2026-04-09 tools.csv")
    run("sheet ORD-1 --xlsx bench.xlsx")
    book = openpyxl.load_workbook("bench.xlsx")
    for worksheet in book:
        assert "Date of receipt" not in [cell.value for cell in worksheet["A"]]
        fill(worksheet, [0.006, 0] if worksheet.title == "M-25" else [0])
    book.save("bench.xlsx")
    run("calibrate bench.xlsx")
    run("certificate issue ORD-1 --pdf certificates")
    run("order close ORD-1")

    texts = [text_of(each) for each in sorted(Path("certificates").glob("*.pdf"))]
    assert ["before adjustment" in each for each in texts] == [False] * 5 + [True, False]
    note = text_of(Path("ORD-000001-delivery-note.pdf"))
    assert "Calibrated: 7." in note
    assert (note.count("fail (as found)"), note.count("pass")) == (1, 7)
    with Lab("labqa.db") as lab:
        for item, step in STEPS_IN_MM.items():
            [listed] = lab.calibrations.list(item=item)
            result = lab.calibrations.get(listed.id).evaluation.points[0].results["E"]
            # Rounding, the mean of three readings, and the force. At 2.5 mm, the block adds next to nothing.
            by_hand = math.sqrt(step**2 / 12 + 0.005**2 / 3 + 0.008**2 / 3)
            assert result.standard_uncertainty * (25.4 if item == "CI-6" else 1) == pytest.approx(by_hand, rel=1e-3)
