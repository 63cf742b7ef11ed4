import shutil
from pathlib import Path

import openpyxl
import pytest

from labqa.files.output import write_xlsx
from tests.databases import built_once

DATA = Path(__file__).parent / "data"
REFERENCE = {
    "method": "external",
    "item": "REF",
    "date": "2026-01-12",
    "issuer": "Sample Reference Laboratory",
    "certificate": "S-1",
    "results": {
        "error": {"kind": "error", "unit": "bar", "range": [0, 100], "value": 0, "expanded_uncertainty": 0.01, "k": 2}
    },
}


def write_job(readings, date="2026-03-02", encoding="utf-8"):
    keys = f'method = "pressure-gauge"\nitem = "PG"\nreference = "REF"\nreadings = "{readings}"\ndate = {date}\n'
    Path("job.toml").write_text(keys + 'place = "Prüfstand"\n', encoding=encoding, newline="\r\n")
    return "job.toml"


@pytest.fixture
@built_once
def bench(lab):
    lab.items.add(id="REF", kind="instrument", name="Sample controller")
    dial = {"unit": "bar", "range_min": 0, "range_max": 60, "resolution": 0.1, "display": "analogue"}
    lab.items.add(id="PG", kind="gauge", name="Sample gauge", accuracy_class="1", **dial)
    lab.calibrate(REFERENCE)
    return lab


@pytest.mark.parametrize("name", ["register-german-excel.csv", "register-sections.csv"])
def test_an_untidy_register_changes_nothing_after_its_clean_twin(lab, name):
    lab.items.import_file(DATA / "register.csv")
    assert lab.items.import_file(DATA / name).unchanged == ["PG-016", "PG-060", "MIC-25"]


@pytest.mark.parametrize("option", ["csv", "xlsx"])
def test_an_exported_register_imports_into_another_lab_as_it_was(lab, cli, option):
    lab.items.add(id="00123", kind="gauge", name="=1+1", serial="-", model="NIL", unit="um", resolution="1.000")
    lab.items.add(id="1E5", kind="gauge", name='Größe "2", a\nb', owner="@Sample", accuracy_class="00", x0="-1.250")
    cli.ok("item", "export", f"--{option}", f"out.{option}")
    cli.ok("init", "--db", "other.db")
    cli.ok("item", "import", f"out.{option}", "--db", "other.db")
    items = cli.json("item", "list", "--db", "other.db")
    assert items == cli.json("item", "list")
    assert [(item["unit"], item["accuracy_class"]) for item in items] == [("µm", None), (None, "00")]


def test_every_bad_row_is_listed_and_nothing_is_stored(lab, cli):
    Path("r.csv").write_text("id,kind,name,min,max\nA-1,gauge,Good,,\nA-2,gauge,#REF!,,\nA-3,gauge,Falling,5,1\n")
    message = cli.refused("item", "import", "r.csv")
    assert "row 3, column 'name'" in message
    assert "row 4: range_min (5) is not below" in message
    assert cli.json("item", "list") == []


def test_a_partial_register_cannot_put_a_stored_range_into_another_unit(bench, cli):
    Path("r.csv").write_text("id,resolution\nPG,10 kPa\n")
    assert "range_max would keep the value in bar" in cli.refused("item", "import", "r.csv")


@pytest.mark.parametrize("name", ["readings.csv", "readings-unicode-text.txt", "readings-unit-row.csv"])
def test_untidy_readings_under_a_utf16_job_give_the_errors_worked_by_hand(bench, cli, name):
    shutil.copy(DATA / name, name)
    points = cli.json("calibrate", write_job(name, encoding="utf-16"))["points"]
    errors = [point["results"]["error"]["value"] for point in points]
    assert errors == pytest.approx([0, 0.13, 0.17, 0.11, 0.06, 0], abs=1e-12)  # (M1 + M2)/2 - reference


def test_the_options_that_a_message_names_settle_the_file(bench, cli):
    rows = [["Balance 2 [mbar]", "M1", "M2"], ["0", 0, 0], ["30,000", 30.1, 30.3], ["60,000", 60, 60]]
    write_xlsx("r.xlsx", rows[0], rows[1:])
    workbook = openpyxl.load_workbook("r.xlsx")
    workbook.copy_worksheet(workbook.active)
    workbook.save("r.xlsx")
    command = ["calibrate", write_job("r.xlsx", date='"03/04/2026"')]
    for option in (["--day-first"], ["--sheet", "labqa"], ["--map", "Balance 2=reference"], ["--decimal", "point"]):
        assert option[0] in cli.refused(*command)
        command += option
    answer = cli.json(*command)
    assert answer["points"][1]["results"]["error"]["value"] == pytest.approx(0.2)
    assert cli.json("calibration", "show", answer["calibration"])["date"] == "2026-04-03"
    cli.ok("audit", "recompute")


def test_a_chain_from_a_german_spreadsheet(cli):
    text = (
        "Maßkette\nMaß;Richtung;Nennmaß [mm];oberes Abmaß;unteres Abmaß\n;;;µm;µm\nNut;+;20,5;100;0\nKeil;-;20;0;-50\n"
    )
    Path("chain.csv").write_text(text, encoding="cp1252")
    worst = cli.json("chain", "analyse", "chain.csv")["worst_case"]
    assert (worst["min"], worst["max"]) == pytest.approx((0.5, 0.65))
