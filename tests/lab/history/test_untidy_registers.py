"""What formulas leave in a register, and the warnings where its due list may come out wrong."""

import datetime
import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, ReadOptions
from tests.databases import new_lab
from tests.rings import day

ERRORS = ["#DIV/0!", "#VALUE!", "#N/A", "#REF!", "#WERT!", "#NV", "Err:502"]
HEADER = "interval_months,Last Cal,Next Due,Cert No,Cal Lab,Result,Status"


def due(lab):
    return {each.item: str(each.due) for each in lab.audit.due(by=day("2999-01-01"))}


def kinds(changes):
    return [warning.kind for warning in changes.warnings]


def imported(lab, *lines, **options):
    Path("list.csv").write_text("\n".join(lines), encoding="utf-8")
    return lab.items.import_file("list.csv", **options)


def imported_workbook(lab, *rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save("list.xlsx")
    return lab.items.import_file("list.xlsx")


@pytest.mark.parametrize("error", ERRORS)
def test_an_error_in_a_date_column_is_kept_and_listed_until_it_is_corrected(lab, register, error):
    rows = (f"A,12,2025-03-10,{error},,,,", f"B,12,{error},2026-05-01,,,,", f"C,12,{error},{error},,,,")
    changes = register(HEADER, *rows)
    assert due(lab) == {"A": "2026-03-10", "B": "2026-05-01", "C": "None"}
    assert lab.items.get("C").extra == {"Last Cal": error, "Next Due": error}
    assert [(each.kind, error in each) for each in changes.warnings] == [("history-text", True)] * 2
    head = lab.audit.verify().head
    register(HEADER, *rows)
    assert lab.audit.verify().head == head
    register(HEADER, "A,12,2025-03-10,2026-04-30,,,,")
    assert (due(lab)["A"], lab.items.get("A").extra) == ("2026-04-30", {})


def test_an_error_cell_of_a_workbook_is_kept(lab):
    imported_workbook(lab, ["id", "name", "Next Due"], ["A-1", "Sample ring", "#DIV/0!"])
    assert lab.items.get("A-1").extra == {"Next Due": "#DIV/0!"}


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.dictionaries(st.integers(0, 5), st.sampled_from(ERRORS), min_size=1))
def test_an_error_decides_what_an_empty_cell_decides(errors):
    cells = ["2025-03-10", "2026-06-30", "K-1", "Sample Lab B", "fail", "scrapped"]
    outcomes = []
    for replaced in (errors, dict.fromkeys(errors, "")):
        row = ",".join(replaced.get(index, cell) for index, cell in enumerate(cells))
        with tempfile.TemporaryDirectory() as folder, new_lab(Path(folder) / "lab.db") as lab:
            file = Path(folder) / "list.csv"
            file.write_text(f"id,name,{HEADER}\nA-1,Sample ring,12,{row}", encoding="utf-8")
            lab.items.import_file(file)
            outcomes.append((due(lab), lab.items.status("A-1").status))
            assert set(replaced.values()) - {""} <= set(lab.items.get("A-1").extra.values())
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize("cell", ["########", "#NOT CALCULATED!", "soon", "2026-13-01"])
def test_a_date_that_is_hidden_or_unreadable_is_refused(lab, register, cell):
    with pytest.raises(InputError, match="Next Due"):
        register(HEADER, f"A,12,2025-03-10,{cell},,,,")
    assert due(lab) == {}


@pytest.mark.parametrize("number_as", [None, "EQ-{n}"])
@pytest.mark.parametrize("second", ["kind", "Type"])
def test_formulas_in_rows_without_an_item_are_skipped(lab, second, number_as):
    changes = imported(
        lab,
        f"id,{second},name,Last Cal,Next Due,Status,Days left",
        "Workshop,,,,#VALUE!,#VALUE!,#VALUE!",
        "A-1,gauge,Sample ring,2025-01-12,2026-01-12,ok,3",
        ",,,,#VALUE!,#VALUE!,#VALUE!",
        ",,,,30.12.1900,OVERDUE,-46000",
        "Total,,,,,,#DIV/0!",
        number_as=number_as,
    )
    assert (list(changes.added), due(lab)) == (["A-1"], {"A-1": "2026-01-12"})
    assert [each.partition(":")[0] for each in changes.skipped] == ["row 2", "row 4", "row 5", "row 6"]


def test_a_calibration_without_its_item_is_not_skipped(lab):
    with pytest.raises(InputError, match="row 3, column 'id'"):
        imported(lab, "id,name,Last Cal,Next Due", "A-1,Sample ring,2024-01-12,2025-01-12", ",,2025-01-12,2026-01-12")


def test_a_file_of_calibrations_keeps_an_error_as_a_remark(lab, register, history):
    register("interval_months", "A-1,12")
    changes = history("item,date,due,result", "A-1,2025-03-10,#DIV/0!,pass", ",,#DIV/0!,#N/A")
    assert (due(lab), kinds(changes), len(changes.skipped)) == ({"A-1": "2026-03-10"}, ["history-text"], 1)
    with pytest.raises(InputError, match="has no date"):
        history("item,date,due,result", "A-1,#REF!,#REF!,pass")


@pytest.mark.parametrize("cell", ["2026-01-25", "25.01.2026", "25-Jan-26", "1/25/2026"])
def test_dates_under_an_unknown_header_are_pointed_out_and_the_advice_works(lab, cell):
    lines = ("id,name,Comes up,Drawing", f"A-1,Sample ring,{cell},10-20-3000")
    [warning] = imported(lab, *lines).warnings
    assert (warning.kind, "Comes up" in warning) == ("unread-dates", True)
    assert kinds(imported(lab, *lines, options=ReadOptions(columns={"Comes up": "extra"}))) == []
    imported(lab, *lines, options=ReadOptions(columns={"Comes up": "due"}))
    assert due(lab) == {"A-1": "2026-01-25"}


def test_a_status_in_another_column_is_pointed_out_and_the_advice_works(lab, register):
    header = "due,Bought,Status,Condition"
    assert kinds(register(header, "B,2026-01-25,2020-01-01,scrapped,Scrapped")) == []
    row = "A,2026-01-25,2020-01-01,valid,Scrapped"
    assert (kinds(register(header, row)), due(lab)) == (["unread-status"], {"A": "2026-01-25"})
    register(header, row, options=ReadOptions(columns={"Condition": "status"}))
    assert due(lab) == {}


def test_a_status_that_is_read_by_its_first_word_is_listed(register):
    [warning] = register("status", "A,Missing (found again in 2024)").warnings
    assert "'Missing (found again in 2024)' (lost)" in warning


def test_a_due_date_far_ahead_is_listed(register):
    rows = ("A,2026-01-05,2207-01-05", "B,2026-01-05,2036-01-31", "C,2026-01-05,9999-12-31")
    [warning] = register("last_calibration,due", *rows).warnings
    assert warning.endswith(": A (2207-01-05).")


@pytest.mark.parametrize(("form", "expected"), [("dd/mm/yyyy", "2026-04-03"), ("MM/DD/YYYY", "2026-03-04")])
def test_a_header_can_give_the_order_of_its_dates(lab, register, form, expected):
    assert kinds(register(f"Due ({form})", "A,03/04/2026")) == ["date-order"]
    assert due(lab) == {"A": expected}


def test_the_order_is_asked_for_if_header_and_cells_disagree(register):
    with pytest.raises(InputError, match="could be 2026-"):
        register("Due (mm/dd/yyyy)", "A,03/04/2026", "B,25/04/2026")


@pytest.mark.parametrize(("last_day", "is_suspect"), [(12, True), (13, False)])
def test_dates_that_a_spreadsheet_may_have_swapped_are_pointed_out(lab, last_day, is_suspect):
    cells = [datetime.date(2026, 3, 4), datetime.date(2026, 7, 1), datetime.date(2026, 2, last_day), "25/04/2026"]
    changes = imported_workbook(lab, ["id", "name", "due"], *([f"A-{n}", "Sample", c] for n, c in enumerate(cells)))
    assert ("dates-swapped" in kinds(changes)) == is_suspect


def test_two_columns_with_one_header_are_both_kept_as_remarks(lab, register, history):
    register("interval_months", "A-1,12")
    [label] = history("item,date,Cost,Cost", "A-1,2025-03-10,17,29").added
    assert "Cost: 17; Cost: 29" in str(lab.calibrations.get(label))


def test_a_result_without_a_date_is_not_skipped_like_a_section(register, history):
    register("interval_months", "RING,12")
    with pytest.raises(InputError, match="row 3: the calibration has no date"):
        history("item,date,result", "RING,2024-01-05,pass", "RING,unknown,fail")


def test_a_file_of_calibrations_points_out_unread_failures_and_dates(lab, register, history):
    register("interval_months", "A-1,12")
    lines = ("item,date,As Left,Again on,Scale", "A-1,2025-03-10,Fail,2025-09-10,F")
    assert kinds(history(*lines)) == ["unread-failure", "unread-dates"]
    history(*lines, options=ReadOptions(columns={"As Left": "result", "Again on": "due"}))
    assert (lab.items.status("A-1").verdict, due(lab)) == ("fail", {"A-1": "2025-09-10"})


def test_p_and_f_are_results(lab, register):
    register("last_calibration,Pass/Fail", "A,2025-03-10,P", "B,2025-03-10,F")
    assert [lab.items.status(item).verdict for item in "AB"] == ["pass", "fail"]
