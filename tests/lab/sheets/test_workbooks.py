import datetime
import io
import random
import shutil
import subprocess
from pathlib import Path

import openpyxl
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import LabqaError
from labqa.files.worksheets.titles import titles_for
from tests.bench import CALIPER, OUTSIDE, type_into
from tests.pdfs import text_of

USER = ("--user", "Sample Technician")


def workbook(lab, *items, language=None):
    return openpyxl.load_workbook(io.BytesIO(lab.sheets.workbook(lab.sheets.blank(items), language=language)))


@pytest.fixture
def sheet(lab):
    """The filled worksheet of CP-1. Its cells are not merged, because openpyxl would not move merged ones."""
    worksheet = workbook(lab, "CP-1").active
    type_into(worksheet)
    for cells in list(worksheet.merged_cells.ranges):
        worksheet.unmerge_cells(str(cells))
    return worksheet


def row_of(worksheet, label):
    return next(cell.row for cell in worksheet["A"] if cell.value == label)


def point(worksheet, number):
    return row_of(worksheet, "No.") + number


def hand_in(lab, worksheet, **how):
    worksheet.parent.save("bench.xlsx")
    return lab.sheets.calibrate(["bench.xlsx"], **how)


def readings(calibration):
    return [(point.at["nominal"], point.details["readings"]["reading"]) for point in calibration.evaluation.points]


TYPED = [(float(size), [round(float(size) + 0.01, 2)] * 3) for size in OUTSIDE]


def shuffle(worksheet, first_column):
    rows = list(worksheet.iter_rows(point(worksheet, 1), point(worksheet, 8), first_column, 6))
    values = [[cell.value for cell in row] for row in rows]
    random.Random(1).shuffle(values)
    for row, own in zip(rows, values, strict=True):
        for cell, value in zip(row, own, strict=True):
            cell.value = value


def retype(worksheet, form):
    for row in worksheet.iter_rows(point(worksheet, 1), point(worksheet, 8), 4, 6):
        for cell in row:
            cell.value = form(cell.value)


HARMLESS = {
    "nothing": lambda it: None,
    "rows inserted": lambda it: [it.insert_rows(row) for row in (point(it, 4), point(it, 0), 3, 1)],
    "columns inserted": lambda it: [it.insert_cols(column) for column in (5, 3, 1)],
    "an unused row deleted": lambda it: it.delete_rows(row_of(it, "Remarks")),
    "the part as left deleted": lambda it: it.delete_rows(row_of(it, "As left"), 99),
    "the stacks deleted": lambda it: it.delete_cols(3),
    "sorted": lambda it: shuffle(it, 1),
    "sorted without the numbers": lambda it: shuffle(it, 2),
    "renamed": lambda it: setattr(it, "title", "Monday"),
    "text": lambda it: retype(it, lambda value: f" {value:.2f}"),
    "commas": lambda it: retype(it, lambda value: f"{value:.2f}".replace(".", ",")),
    "units": lambda it: retype(it, lambda value: f"{value:.2f} mm"),
    "a date as text": lambda it: it.cell(row_of(it, "Date"), 5, "14.04.2026"),
}


@pytest.mark.parametrize("change", HARMLESS)
def test_a_harmless_change_gives_the_same_readings(lab, sheet, change):
    HARMLESS[change](sheet)
    [stored] = hand_in(lab, sheet).calibrations
    assert (stored.item, stored.date, readings(stored)) == ("CP-1", datetime.date(2026, 4, 14), TYPED)
    assert [each.kind for each in stored.warnings] == ["procedure-not-yet-released"]


def swap_headers(worksheet):
    worksheet.cell(point(worksheet, 0), 5, "Reading 1 [mm]")


FAULTY = {
    "half filled": (
        lambda it: [setattr(it.cell(point(it, 3), n), "value", None) for n in (5, 6)],
        "cell E{3}: .*So is F{3}",
    ),
    "a point deleted": (lambda it: it.delete_rows(point(it, 3)), "'Outside jaws, no. 3' is gone"),
    "a date": (lambda it: it.cell(point(it, 1), 4, datetime.date(2026, 5, 2)), "cell D{1}: .*date"),
    "the number of a date": (lambda it: it.cell(point(it, 1), 4, 46144), "cell D{1}: .*looks like a date"),
    "a formula that was never calculated": (lambda it: it.cell(point(it, 2), 4, "=B1"), "cell D{2}: .*not been calc"),
    "another unit in a header": (lambda it: it.cell(point(it, 0), 4, "Reading 1 [in]"), "cell D{0}: .*asks for mm"),
    "a header twice": (swap_headers, "cell E{0}: .*header of column D too"),
    "a heading deleted": (lambda it: it.delete_rows(row_of(it, "Inside jaws")), "no heading of its own"),
    "the second heading deleted": (lambda it: it.delete_rows(row_of(it, "As left")), "'Date' stands in row"),
    "a nominal overwritten": (lambda it: it.cell(point(it, 3), 2, 10), "cell B{3}: .*plans '30'"),
    "the column of entries deleted": (lambda it: it.delete_cols(5), "nothing stands beside 'Version'"),
    "no standard": (
        lambda it: setattr(it.cell(row_of(it, "Set of gauge blocks"), 5), "value", None),
        "cell E13: .*empty",
    ),
    "an item that does not fit": (lambda it: it.cell(2, 5, "B"), "cell E2: .*B measures in g"),
    "named after another item": (lambda it: setattr(it, "title", "CP-2"), "cell E2: .*named after CP-2"),
    "copied": (lambda it: it.parent.copy_worksheet(it), "'CP-1 Copy', cell E2: .*has readings of CP-1 too"),
}


@pytest.mark.parametrize("change", FAULTY)
def test_a_fault_gets_one_message_with_its_cell(lab, sheet, change):
    make, words = FAULTY[change]
    rows = [point(sheet, number) for number in range(9)]
    make(sheet)
    with pytest.raises(LabqaError, match=f"^bench.xlsx, sheet .*{words.format(*rows)}") as caught:
        hand_in(lab, sheet)
    assert len(caught.value.refusals) == 1
    assert len(lab.calibrations.list()) == 2


def test_an_unreleased_version_is_refused_and_a_superseded_one_warns(lab, sheet):
    lab.procedures.add("P-02", "P-02", figures={"force": "9 µm"})
    sheet["E4"], sheet[f"E{row_of(sheet, 'Date')}"] = 2, datetime.datetime.now().astimezone().date()
    with pytest.raises(LabqaError, match="cell E4: version 2 of P-02 is a draft"):
        hand_in(lab, sheet)
    lab.procedures.release("P-02")
    sheet["E4"] = 1
    assert [each.kind for each in hand_in(lab, sheet).calibrations[0].warnings] == ["procedure-superseded"]


def test_an_added_point_is_read_and_a_note_is_named(lab, sheet):
    sheet.insert_rows(row := point(sheet, 4))
    for column, value in enumerate((None, 40, None, 40.02, 40.02, 40.02, "worn here"), 1):
        sheet.cell(row, column, value)
    [stored] = hand_in(lab, sheet).calibrations
    assert readings(stored) == [*TYPED, (40, [40.02] * 3)]
    assert f"were not read: G{row}." in stored.warnings[0]


def test_a_copy_for_another_item_is_read_and_its_readings_warn(lab, sheet):
    copy = sheet.parent.copy_worksheet(sheet)
    copy["E2"] = "CP-2"
    sheet.parent.move_sheet(copy, -1)
    first, second = hand_in(lab, sheet).calibrations
    assert (first.item, second.item) == ("CP-2", "CP-1")
    assert f"{first.id} of CP-2 has the very same readings" in lab.calibrations.get(second.id).warnings[-1]


def test_an_order_goes_from_sheets_to_certificates(lab, cli):
    cli.ok("order", "open", "--customer", "Sample Works", "--other-owner", "CP-1", "CP-2", "CP-3", *USER)
    assert "CP-3: P-02, version 1, because it fits" in cli.ok("sheet", "ORD-000001", "--xlsx", "bench.xlsx", *USER)
    book, today = openpyxl.load_workbook("bench.xlsx"), datetime.datetime.now().astimezone().date()
    type_into(book["CP-1"], error=0.06, date=today)
    type_into(book["CP-1"], "as-left", error=0)
    book.create_sheet("Notes")["A1"] = "Call back"
    book.save("bench.xlsx")
    assert "would be lost" in cli.refused("sheet", "ORD-000001", "--xlsx", "bench.xlsx", *USER)
    assert "nothing was stored" in cli.ok("calibrate", "bench.xlsx", "--dry-run", *USER)
    shown = cli.ok("calibrate", "bench.xlsx", *USER)
    assert all(each in shown for each in ("Not filled in: CP-2, CP-3.", "Notes", "labqa certificate issue ORD-000001"))
    found, left = lab.calibrations.list(item="CP-1")
    assert [(each.stage, each.verdict, each.order) for each in (found, left)] == [
        ("as-found", "fail", "ORD-000001"),
        ("as-left", "pass", "ORD-000001"),
    ]
    assert lab.calibrations.files(left.id)["bench.xlsx"] == Path("bench.xlsx").read_bytes()

    type_into(book["CP-2"], date=today)
    book.save("bench.xlsx")
    again = cli.json("calibrate", "bench.xlsx", *USER)
    assert ([each["duplicate"] for each in again["calibrations"]], again["untouched"]) == (
        [True, True, False],
        ["CP-3"],
    )

    lab.calibrations.send_back(left.id, reason="Check 2.5 mm")
    type_into(book["CP-1"], "as-left", error=-0.01)
    book.save("bench.xlsx")
    assert f"calibration revise {left.id} bench.xlsx" in cli.refused("calibrate", "bench.xlsx", *USER)
    revised = cli.json("calibration", "revise", left.id, "bench.xlsx", "--reason", "Mistyped", *USER)
    assert (revised["stage"], revised["points"][0]["at"]["reading"]) == ("as-left", 2.49)
    assert "Nothing new was stored." in cli.ok("calibrate", "bench.xlsx", *USER)
    assert {each.status for each in lab.audit.recompute()} == {"identical"}


def test_a_new_sheet_for_a_draft_that_was_sent_back_is_a_revision(lab, sheet):
    [first] = hand_in(lab, sheet).calibrations
    lab.calibrations.send_back(first.id, reason="Measure it again")
    type_into(fresh := workbook(lab, "CP-1").active, error=0.02, date=datetime.date(2026, 4, 20))
    with pytest.raises(LabqaError, match=f"calibration revise {first.id}"):
        hand_in(lab, fresh)


def test_an_untouched_sheet_whose_item_has_changed_is_only_listed(lab):
    book = workbook(lab, "CP-1", "CP-2")
    type_into(book["CP-1"])
    lab.items.edit("CP-2", unit="g", range_max=150, resolution="0.01", reason="Sample")
    assert hand_in(lab, book.active).untouched == ["CP-2"]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_libreoffice_saves_what_was_typed(lab, tmp_path, tmp_path_factory, suffix):
    lab.items.add(id="007", serial="=1+1", resolution="0.01", **CALIPER)
    book = workbook(lab, "007", "CP-2", language="de")
    type_into(sheet := book["007"], error=0)
    first = row_of(sheet, "Nr.") + 1
    sheet.cell(first, 4, f"=B{first}+0.01")
    sheet.cell(row_of(sheet, "Bemerkungen"), 5, "=1+1").data_type = "s"
    sheet.cell(row_of(sheet, "Datum") + 3, 5, "nicht konform")
    book.save("typed.xlsx")
    profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'soffice').as_uri()}"
    saving = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", "saved", "typed.xlsx"]
    subprocess.run(saving, check=True, capture_output=True, timeout=180)
    outcome = lab.sheets.calibrate([f"saved/typed.{suffix}"])
    [stored] = outcome.calibrations
    assert (stored.item, stored.verdict, stored.job["remarks"], outcome.untouched) == ("007", "fail", "=1+1", ["CP-2"])
    assert readings(stored)[:3] == [(2.5, [2.51, 2.5, 2.5]), (10, [10] * 3), (30, [30] * 3)]
    assert any(b'"30.00"' in content for name, content in lab.calibrations.files(stored.id).items() if ".json" in name)
    assert [each.kind for each in stored.warnings] == ["procedure-not-yet-released"]


def test_text_is_never_a_formula(lab):
    lab.items.add(id="=1+1", resolution="0.01", **CALIPER | {"name": "=2+2 caliper"})
    cells = [cell for row in workbook(lab, "=1+1").active.iter_rows() for cell in row]
    assert [cell.data_type for cell in cells if str(cell.value).startswith("=")] == ["s", "s"]


@given(st.lists(st.text("aA/:[]'* " + "x" * 3, min_size=1, max_size=40) | st.just("History"), max_size=6))
def test_titles_follow_the_rules_of_excel(names):
    titles = titles_for(names)
    assert len({each.casefold() for each in titles}) == len(names)
    for title in titles:
        assert 0 < len(title) <= 31
        assert not set(title) & set("/:[]*")
        assert "'" not in title[0] + title[-1]
        assert title.casefold() != "history"


def test_the_clipboard_has_a_page_for_each_stage(lab):
    pages = pypdf.PdfReader(io.BytesIO(lab.sheets.pdf(lab.sheets.blank(["CP-1", "B"]), language="de"))).pages
    texts = [page.extract_text() for page in pages]
    assert ["CP-1:" in text for text in texts] == [True, True, False, False]
    assert "131,4" in texts[0]
    assert "200 + 20" in texts[2]


def test_a_sheet_without_an_order_has_the_arrival(lab, sheet):
    lab.settings.set(accreditation_number="Sample 1")
    [without] = hand_in(lab, sheet, dry_run=True).calibrations
    assert "incomplete" in [each.kind for each in without.warnings]
    row = row_of(sheet, "Date of receipt")
    sheet.cell(row_of(sheet, "Condition of the item"), 5, "Light rust")
    sheet.cell(row, 5, datetime.date(2026, 4, 15))
    with pytest.raises(LabqaError, match=f"cell E{row}: "):
        hand_in(lab, sheet)
    sheet.cell(row, 5, datetime.date(2026, 4, 9))
    type_into(sheet, "as-left", error=0)
    stored = hand_in(lab, sheet).calibrations
    assert [[each.kind for each in it.warnings] for it in stored] == [["procedure-not-yet-released"]] * 2
    text = text_of(lab.certificates.draft(*(each.id for each in stored)).pdf)
    assert "Date of receipt 2026-04-09" in text
    assert "Condition of the item Light rust" in text


def test_the_call_for_one_calibration_refuses_several(lab, sheet):
    type_into(sheet, "as-left", error=0)
    sheet.parent.save("bench.xlsx")
    with pytest.raises(LabqaError, match=r"hold 2 calibrations.*lab.sheets.calibrate"):
        lab.calibrate("bench.xlsx")
    assert not lab.calibrations.list(item="CP-1")


def test_a_lost_decimal_sign_is_refused_in_its_cell(lab, sheet):
    sheet.cell(point(sheet, 3), 5, 3001)
    with pytest.raises(LabqaError, match=f"cell E{point(sheet, 3)}: 3001.00 mm is not possible here.* than 165 mm"):
        hand_in(lab, sheet)
