import re
import shutil
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from labqa.core.item import Item
from labqa.disciplines.pressure.method import METHOD
from labqa.render.style import load_style
from labqa.resources import bundled
from tests.pdfs import text_of

GAUGE = {"kind": "instrument", "name": "Sample gauge", "unit": "bar", "range_min": 0, "range_max": 60}
GAUGE |= {"resolution": "0.1", "display": "analogue", "accuracy_class": "1"}


@pytest.fixture
def bench(lab):
    shutil.copytree(bundled("examples") / "pressure", ".", dirs_exist_ok=True)
    lab.items.add(id="PREF-100", kind="instrument", name="Sample reference")
    lab.items.add(id="PG-060", **GAUGE)
    lab.calibrate("reference.toml")
    return lab


def test_as_found_and_as_left_share_a_certificate_with_raw_series_and_error_curve(cli, bench):
    found, left = (cli.json("calibrate", job) for job in ("as-found.toml", "as-left.toml"))
    assert (found["verdict"], left["verdict"]) == ("fail", "pass")
    cli.ok("certificate", "issue", found["calibration"], left["calibration"], "--budget-annex", "--pdf", "both.pdf")
    text = text_of("both.pdf")
    assert "36.03 36.55 0.52 0.18 0.67 0.77 0.6 fail" in text
    assert "12.02 12.15 0.13 0.18 0.36 0.18 0.6 pass" in text
    assert "12.02 12.1 12.2 0.1" in text
    assert text.index("0.6 fail") < text.index("Error curve (as found)") < text.index("Error curve (as left)")
    assert "Δp=Mm−(pref+K)+δr+δf+δh" in text.replace(" ", "")
    assert "zero_deviation" not in text
    assert "EN 837-1, Cl. 1" in text
    assert cli("audit", "recompute").exit_code == 0


def test_a_german_certificate_of_a_graded_gauge_with_a_head(cli, bench):
    bench.items.edit("PG-060", reason="Sample", accuracy_class="A")
    head = '[head]\nheight_difference = "0.5 m"\nheight_half_width = "5 mm"\nmedium = "water"\nat_zero = false\n'
    job = Path("as-left.toml")
    job.write_text(job.read_text(encoding="utf-8") + head, encoding="utf-8")
    calibration = cli.json("calibrate", job)["calibration"]
    cli.ok("certificate", "issue", calibration, "--pdf", "de.pdf", "--language", "de", "--budget-annex")
    text = text_of("de.pdf")
    assert "0,5 m unter dem Normal, Wasser, 998,2 kg/m³" in text
    assert "12,07 12,15 0,08 0,18 0,36 0,13 1,2 konform" in text
    assert "ASME B40.100, Klasse A" in text
    assert "(pref+K+ρeff·g·Δh)" in text.replace(" ", "")


@pytest.mark.parametrize(
    ("accuracy_class", "german"),
    [("1.6", "EN 837-1, Klasse 1,6"), ("0.05", "±0,05 % der Messspanne"), ("3-1.5-3", "±3-1,5-3 % der Messspanne")],
)
def test_the_specification_is_translated(evaluate, accuracy_class, german):
    evaluation = evaluate([[0, 0, 0], [30, 30, 30], [60, 60, 60]], item={"accuracy_class": accuracy_class})
    specification = METHOD.assessed(None, None, evaluation).specification
    assert load_style(language="de").wording.plain(specification).replace("\xa0", " ") == german


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ("Reference,m1,m2\nkPa,bar,bar\n0,0.0,0.0\n1202,12.1,12.2\n6005,60.0,60.1\n", "utf-8"),
        (
            "PG\t\t\n\nReferenz [bar]\tM1 [bar]\tM2 [bar]\n0,00\t0,0\t0,0\n12,02\t12,1\t12,2\n60,05\t60,0\t60,1\n",
            "utf-16",
        ),
    ],
)
def test_untidy_readings_give_the_same_result(cli, bench, content, encoding):
    clean = cli.json("calibrate", "as-left.toml", "--dry-run")["points"]
    Path("as-left.csv").write_text(content, encoding=encoding)
    untidy = cli.json("calibrate", "as-left.toml", "--dry-run")["points"]
    errors = [point["results"]["error"] | {"components": None} for point in (*clean, *untidy)]  # they number the rows
    assert errors[len(clean) :] == [errors[row] for row in (0, 1, 5)]


def test_a_gap_names_the_cell_of_the_file_and_stores_nothing(cli, bench):
    Path("as-left.csv").write_text("reference,M1,M2\n0,0,0\n30,,30\n60,60,60\n")
    assert "as-left.csv, row 3, column 'M1'" in cli.refused("calibrate", "as-left.toml")
    assert [each["item"] for each in cli.json("calibration", "list")] == ["PREF-100"]


@pytest.mark.parametrize("with_optional_keys", [False, True])
def test_the_template_runs_once_it_is_filled_in(cli, bench, with_optional_keys):
    cli.ok("customer", "add", "Name")
    job = cli.ok("new", "pressure-gauge")
    blanks = iter(["PG-060", "2026-04-14", "PREF-100", "as-left.csv"])
    job = re.sub(r'"<[^>]+>"', lambda _: f'"{next(blanks)}"', job)
    Path("job.toml").write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", job) if with_optional_keys else job, "utf-8")
    found = cli.json("calibrate", "job.toml")
    assert (found["verdict"], found["details"]["head"] is not None) == ("pass", with_optional_keys)


@pytest.mark.parametrize(("accuracy_class", "series", "points"), [("1", 2, 6), ("0.6", 3, 11), ("0.05", 4, 11)])
def test_the_blank_sheet_suits_the_class_and_evaluates_when_filled(evaluate, accuracy_class, series, points):
    header, *rows = METHOD.blank_readings(Item(id="G", **GAUGE | {"accuracy_class": accuracy_class}))
    assert (len(header) - 1, len(rows), rows[-1][:2]) == (series, points, ["60", ""])
    found = evaluate([[Decimal(row[0])] * len(header) for row in rows], header=header)
    assert (found.verdict, found.warnings) == ("pass", ())


@pytest.mark.parametrize("sheet", ["sheet.csv", "sheet.xlsx"])
def test_a_new_job_runs_on_its_own_sheet_once_both_are_filled_in(cli, bench, sheet):
    job = cli.ok("new", "pressure-gauge", "--item", "PG-060", f"--{sheet.partition('.')[2]}", sheet)
    blanks = iter(["2026-04-14", "PREF-100"])
    Path("job.toml").write_text(re.sub(r'"<[^>]+>"', lambda _: f'"{next(blanks)}"', job), "utf-8")
    assert "no readings for M1 and M2" in cli.refused("calibrate", "job.toml")
    if sheet.endswith(".csv"):
        Path(sheet).write_text(re.sub(r"(?m)^(\d+),,", r"\1,\1,\1.2", Path(sheet).read_text("utf-8")), "utf-8")
    else:
        book = openpyxl.load_workbook(sheet)
        for reference, up, down in book.active.iter_rows(min_row=2):
            up.value, down.value = float(reference.value), float(reference.value) + 0.2
        book.save(sheet)
    points = cli.json("calibrate", "job.toml")["points"]
    assert [point["results"]["error"]["value"] for point in points] == pytest.approx([0.1] * 6)
