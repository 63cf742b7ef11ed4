import csv
import subprocess
import sys
from pathlib import Path

import pytest

from tests.pdfs import text_of

GAUGE = ("--travel", 3.6, "--angle", 20)


def test_the_sheet_gives_the_setting_and_draws_the_eye_with_no_database(cli):
    shown = cli.ok("linkage", "adjust", *GAUGE, "--trials", 1000, "--pdf", "sheet.pdf")
    for text in (shown, text_of("sheet.pdf")):
        assert "rod to 22.70 ± 0.10 mm and the lever to 8.735 ± 0.020 mm" in text
    assert "Eye Limit at a corner Exact window Setting Optimum" in text_of("sheet.pdf")
    assert not Path("labqa.db").exists()


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("check", "--rod", 23, "--lever", 9.5, "--travel", 4, "--angle", 8, "--compare", "rod=23.1"), "Satz 2"),
        (("adjust", "--travel", 3.6, "--angle", 6), "nicht justierbar"),
        (("advise", "--travel", 3.6, "--angles", "18:26:2"), "0,0260"),
        (("table", *GAUGE), "8,735"),
        (("table", "--travel", 3.6, "--angle", "20; -30", "--x0", 2), "Winkel −30°: Kein zulässiges Hebelwerk"),
    ],
)
def test_each_report_in_german(cli, arguments, expected):
    cli.ok("linkage", *arguments, "--pdf", "report.pdf", "--language", "de")
    assert expected in text_of("report.pdf")


def test_a_setting_on_a_finer_grid_is_printed_in_full(cli):
    arguments = ("linkage", "adjust", *GAUGE, "--trials", 1000, "--rod-tolerance", 0.125, "--lever-step", 0.0025)
    setting = cli.json(*arguments)["setting"]
    assert f"± 0.125 mm and the lever to {setting['lever']:.4f} ± {setting['lever_tolerance']:.4f}" in cli.ok(
        *arguments
    )


def test_a_stored_gauge_gives_its_data_and_options_replace_them(cli, lab):
    design = {"rod": 23, "lever": 9.5, "travel": 4, "angle": 8}
    lab.items.add(id="G1", kind="gauge", name="Sample", accuracy_class="0,25", range_max=60, unit="bar", **design)
    stored = cli.json("linkage", "check", "G1", "--save")
    assert (stored["verdict"], stored["max_error_pressure"]) == ("fail", pytest.approx(0.887 / 4.5, rel=1e-3))
    assert "Linkage check" in cli.ok("report", "show", stored["report"])
    assert cli.json("linkage", "check", "G1", "--accuracy-class", "1.0")["verdict"] == "pass"


def test_a_batch_lists_every_gauge_and_says_which_have_no_setting(cli, lab):
    members = {"A": {"travel": 3.6, "angle": 20}, "B": {"travel": 3.6, "angle": 6}, "C": {"travel": 3.6}}
    lab.items.add_all([{"id": key, "kind": "gauge", "name": "Sample", "batch": "7", **members[key]} for key in members])
    lab.items.add(id="D", kind="gauge", name="Sample", travel=4, angle=20)
    found = cli.json("linkage", "table", "--batch", 7, "--csv", "batch.csv", "--pdf", "batch.pdf", "--save")
    assert [[saved.id for saved in lab.reports.list(record=key)] for key in "ABCD"] == [[found["report"]]] * 3 + [[]]
    assert found["report"] in cli.ok("audit", "history", "B")
    assert cli.json("report", "show", "C")["rows"] == found["rows"]
    cli.ok("audit", "verify")
    assert [(row["item"], row["adjustable"]) for row in found["rows"]] == [("A", True), ("B", False), ("C", False)]
    assert "item C has no angle" in found["warnings"][0]
    exported = list(csv.DictReader(Path("batch.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["lever"] for row in exported] == ["8.735", "", ""]
    assert "1 of 3 can be adjusted" in text_of("batch.pdf")
    assert len(cli.json("linkage", "table", "--all")["rows"]) == 4
    assert "no stored gauge belongs to the batch '8'" in cli.refused("linkage", "table", "--batch", 8)


def test_a_table_gives_the_warnings_about_a_measured_tip_once(cli, lab):
    lab.items.add_all([{"id": key, "kind": "gauge", "name": "Sample", "batch": "7"} for key in "AB"])
    tip = ("--tip-zero", "17,16", "--tip-full", "20.383,17.231", "--tip-uncertainty", 0.02)
    expected = [each for each in cli.json("linkage", "adjust", *tip)["warnings"] if "measured" in each]
    assert expected
    assert cli.json("linkage", "table", *tip)["warnings"] == expected
    assert cli.json("linkage", "table", "--batch", 7, *tip)["warnings"] == expected


def test_the_register_refuses_an_impossible_linkage(cli, lab):
    design = [part for pair in ("rod=5", "lever=5", "travel=4", "angle=8") for part in ("--set", pair)]
    assert "r < a + b" in cli.refused("item", "add", "G1", "--kind", "gauge", "--name", "Sample", *design)
    assert lab.items.list() == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("adjust", "--travel", 3.6), "--angle"),
        (("check", *GAUGE), "--rod and --lever"),
        (("adjust", "--travel", 0, "--angle", 20), "travel"),
        (("adjust", "--travel", "nan", "--angle", 20), "travel"),
        (("adjust", "--travel", "1e308", "--angle", 20), "travel"),
        (("adjust", *GAUGE, "--ratio", 0), "ratio"),
        (("adjust", *GAUGE, "--accuracy-class", "fine"), "not an accuracy class"),
        (("adjust", *GAUGE, "--rod-tolerance", -1), "rod_tolerance"),
        (("adjust", *GAUGE, "--travel-tolerance", 4), "not less than the travel"),
        (("adjust", *GAUGE, "--x0-bounds", "12:20"), "--free-mounting"),
        (("adjust", *GAUGE, "--free-mounting", "--x0-bounds", "20:12"), "not a rising range"),
        (("adjust", *GAUGE, "--wanted-tolerance", 0.02), "--free-mounting"),
        (("adjust", *GAUGE, "--range-max", -1), "range"),
        (("adjust", "--tip-zero", "16,16"), "--tip-full and --tip-uncertainty"),
        (("adjust", "--tip-zero", "16,0,16,0", "--tip-full", "19,17", "--tip-uncertainty", 0), "not two numbers"),
        (("adjust", "--tip-zero", "16,16", "--tip-full", "16,16", "--tip-uncertainty", 0), "too close"),
        (("advise", "--travel", 3.6, "--wanted-tolerance", 0), "wanted_tolerance"),
        (("table", "--travel", "3:4:0.001", "--angle", "0:30:1"), "larger steps"),
        (("table",), "--travel and --angle"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    assert message in cli.refused("linkage", *arguments)


def test_a_refused_save_writes_no_table(cli):
    assert "--save" in cli.refused("linkage", "table", *GAUGE, "--csv", "table.csv", "--save")
    assert not Path("table.csv").exists()


def test_a_default_does_not_replace_stored_data_but_the_same_value_as_an_option_does(cli, lab):
    lab.items.add(id="G1", kind="gauge", name="Sample", rod=23, lever=9.5, travel=4, angle=8, ratio=11.2)
    assert cli.json("linkage", "check", "G1")["gauge"]["ratio"] == 11.2
    assert cli.json("linkage", "check", "G1", "--ratio", 11.35)["gauge"]["ratio"] == 11.35


def test_every_unknown_gauge_of_a_table_is_named(cli, lab):
    message = cli.refused("linkage", "table", "FIRST", "SECOND", "--batch", "THIRD")
    assert [name in message for name in ("FIRST", "SECOND", "THIRD")] == [True] * 3


def test_the_register_and_the_help_need_no_numpy():
    modules = "labqa.disciplines.pressure.register, labqa.disciplines.pressure.linkage.calculations"
    program = f"import sys, {modules}; print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
