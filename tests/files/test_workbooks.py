import datetime
import io
import re
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.core.item import DesignField
from labqa.errors import InputError
from labqa.files import ReadOptions, parse_readings
from labqa.files.grid import DateCell
from labqa.files.register import parse_register
from labqa.files.workbooks import open_workbook
from labqa.files.workbooks.number_format import shown_number
from tests.files.sample_workbooks import edited, ods, ods_row, xlsx

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=["xlsx", "xls", "ods"])
def workbook(request):
    return (DATA / f"workbook.{request.param}").read_bytes()


def test_a_register_is_found_among_the_sheets_and_read_as_shown(workbook):
    found = parse_register(workbook, "w", design_fields=[DesignField("margin", "Margin")], ignore=["Due"])
    keys = ("id", "name", "serial", "location", "resolution", "accuracy_class", "margin")
    assert [tuple(row.fields[key] for key in keys) for row in found.rows] == [
        ("4711", "Manometer  Prüfstand", "00123", "Room 1", "0.10", "1.6", "0.80"),
        ("PG-016", "Test gauge", "1E5", "Room 1", "0.050", "1", "0.125"),
        ("012-034", "Micrometer", "123456789012", None, "0.001", None, "0.3"),
    ]
    assert (found.skipped, found.unused_columns) == (["row 6: 'Length room'"], ["Due"])
    error, date = (refusal.worded() for refusal in found.problems)
    assert error.startswith("w, sheet 'Register', row 8, column 'Serial No.': the cell holds the error #DIV/0!")
    assert "row 9, column 'Class': the spreadsheet has turned this cell into a date" in date


def test_readings_are_values_and_never_what_a_format_rounds_them_to(workbook):
    readings = parse_readings(workbook, "w", ReadOptions(sheet="readings"))
    assert readings.require("reference").numbers("bar") == [0, 12.02, 24.03]
    assert list(map(str, readings.require("M1").digits())) == ["0.0", "12.125", "-24.20"]
    assert readings.require("M2").numbers() == [0, 12.25, 24.125]
    assert readings.require("humidity").numbers("%") == [45, 45.5, 46]
    with pytest.raises(InputError, match="row 4, column 'Taken': '2026-03-02' is not a number"):
        readings.require("taken").numbers()
    with pytest.raises(InputError, match="row 4, column 'Ratio': the cell holds the error #DIV/0!"):
        readings.require("ratio").numbers()


def test_a_hidden_sheet_is_read_only_by_name(workbook):
    assert parse_register(workbook, "w", ReadOptions(sheet="Old")).rows[0].fields["id"] == "OLD-1"
    with pytest.raises(InputError, match=r"no sheet 'Registr'.*Did you mean 'Register'"):
        parse_register(workbook, "w", ReadOptions(sheet="Registr"))


def test_a_damaged_workbook_gets_a_message(workbook):
    with pytest.raises(InputError, match="damaged"):
        parse_readings(workbook[: len(workbook) // 2], "w")


def test_a_workbook_with_a_password_says_so():
    xls = (DATA / "workbook.xls").read_bytes()
    second_record = xls.index(b"\x09\x08\x10\x00\x00\x06\x05\x00") + 20  # after the BOF record of the workbook
    with_filepass = xls[:second_record] + b"\x2f\x00" + xls[second_record + 2 :]
    zipped = bytearray(xlsx(S=[["x"], [1]]))
    zipped[zipped.index(b"PK\x01\x02") + 8] |= 1  # the flag "encrypted" of the first member
    for content in (with_filepass, bytes(zipped)):
        with pytest.raises(InputError, match=r"^w: the workbook is protected by a password"):
            parse_readings(content, "w")


def test_several_likely_sheets_ask_which_and_notes_do_not_count():
    table = [["x"], [1]]
    with pytest.raises(InputError, match=r"'Before', 'After' could each be meant.*--sheet"):
        parse_readings(xlsx(Notes=[["Sample data"]], Before=table, After=table), "w")
    assert parse_readings(xlsx(Notes=[["Sample data"]], Empty=[], Only=table), "w").require("x").numbers() == [1]


def test_a_formula_without_a_result_is_no_gap_and_no_zero():
    without_result = xlsx(S=[["x", "y"], [1, 2], [2, "=1+1"]])
    with_zero = edited(without_result, "xl/worksheets/sheet1.xml", b"</f><v></v>", b"</f><v>0</v>")
    for content in (without_result, with_zero):
        with pytest.raises(InputError, match="row 3, column 'y': the cell's formula has not been calculated"):
            parse_readings(content, "w").require("y").numbers(allow_empty=True)


def test_a_wrong_declared_size_cuts_nothing_off():
    content = edited((DATA / "workbook.xlsx").read_bytes(), "xl/worksheets/sheet3.xml", b'ref="A1:F6"', b'ref="A1:B4"')
    assert len(parse_readings(content, "w", ReadOptions(sheet="Readings")).require("M2")) == 3


def test_the_decimal_option_does_not_touch_number_cells():
    content = xlsx(S=[["x"], [1.234], ["1.234"]])
    assert parse_readings(content, "w", ReadOptions(decimal=",")).require("x").numbers() == [1.234, 1234]


@pytest.mark.parametrize(
    ("value", "text", "expected"),
    [(1202.5, "1.202,50", "1202.50"), (1.202, "1,202", "1.202"), (1202, "1,202", "1202"), (1234, "1,2 kPa", "1.234")],
)
def test_an_ods_number_does_not_depend_on_the_language(value, text, expected):
    assert str(parse_readings(ods(ods_row(value, text)), "w").require("x").digits()[0]) == expected


def test_rows_repeated_past_the_limit_are_refused():
    with pytest.raises(InputError, match="more than 1,000,000 rows"):
        parse_readings(ods(ods_row(1, "1", repeats=10**9)), "w")


def test_a_small_archive_that_unpacks_past_the_limit_is_refused():
    content = io.BytesIO(xlsx(S=[["x"], [1]]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(101 * 2**20))
    with pytest.raises(InputError, match="more than 100 MB"):
        parse_readings(content.getvalue(), "w")


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (4711.0, "General", "4711"),
        (4711, "#,##0", "4711"),
        (-0.0, "0.0", "0.0"),
        (1e-7, "General", "0.0000001"),
        (0.5, "#.00", "0.50"),
        (100000, "0.00E+00", "1.00E+05"),
        (0.07, "0.0%", "7.0%"),
        (7, '0"%"', "7%"),
        (-0.02, "+0.00;-0.00", "-0.02"),
        (1.5, "# ?/?", "1.5"),
        (1234, '0.0," kPa"', "1.234 kPa"),
        (12, '[Blue]General" mm"_)', "12 mm"),
    ],
)
def test_number_formats(value, code, text):
    assert shown_number(value, code) == text


@given(st.floats(-1e30, 1e30), st.sampled_from(["General", "0", "0.000", "00000", "#,##0.0", "0.0E+00", "@"]))
def test_no_format_changes_a_value(value, code):
    assert float(shown_number(value, code)) == pytest.approx(value, rel=1e-14, abs=1e-320)


def as_strict(content):
    """The workbook with the namespaces of ISO/IEC 29500 Strict."""
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            transitional = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
            archive.writestr(name, re.sub(transitional, rb"http://purl.oclc.org/ooxml/\1/", source.read(name)))
    return result.getvalue()


def cells_of(content):
    with open_workbook(content, "w") as sheets:
        return [(sheet.title, sheet.visible, list(sheet.rows())) for sheet in sheets]


def test_strict_open_xml_is_read():
    content = (DATA / "workbook.xlsx").read_bytes()
    assert b"purl.oclc.org" in zipfile.ZipFile(io.BytesIO(as_strict(content))).read("xl/workbook.xml")
    assert cells_of(as_strict(content)) == cells_of(content)
    readings = parse_readings(as_strict(content), "w", ReadOptions(sheet="Readings"))
    assert readings.require("M2").numbers() == [0, 12.25, 24.125]


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("2026-03-02", "2026-03-02"),
        ("2026-03-02T00:00:00Z", "2026-03-02"),
        ("2026-03-02T10:30:00.000000000", "2026-03-02 10:30:00"),
    ],
)
def test_strict_open_xml_has_its_dates_as_text(stored, shown):
    content = edited(xlsx(S=[[7]]), "xl/worksheets/sheet1.xml", b't="n"><v>7', f't="d"><v>{stored}'.encode())
    [(_, _, [(_, [cell])])] = cells_of(as_strict(content))
    assert (cell, type(cell)) == (shown, DateCell)


@pytest.mark.parametrize(("setting", "day"), [(b"", "2026-03-02"), (b' date1904="1"', "2030-03-03")])
def test_a_date_counts_from_the_epoch_of_its_workbook(setting, day):
    content = xlsx(S=[[datetime.date(2026, 3, 2)]])  # The two epochs are 1462 days apart.
    content = edited(content, "xl/workbook.xml", b"<workbookPr/>", b"<workbookPr%s/>" % setting)
    assert cells_of(content) == [("S", True, [(1, [day])])]


def test_text_in_several_fonts_is_joined_without_its_phonetic_reading():
    runs = b"<is><r><t>PG-</t></r><r><rPr><b/></rPr><t>016</t></r><rPh><t>x</t></rPh></is>"
    content = edited(xlsx(S=[[7]]), "xl/worksheets/sheet1.xml", b't="n"><v>7</v>', b't="inlineStr">' + runs)
    assert cells_of(content) == [("S", True, [(1, ["PG-016"])])]


def test_a_number_is_never_cut_short_at_an_entity():
    content = edited(xlsx(S=[[7]]), "xl/worksheets/sheet1.xml", b"<v>7", b"<v>7&five;")
    declared = b'<!DOCTYPE worksheet [<!ENTITY five "5">]><worksheet'
    with pytest.raises(InputError, match="damaged"):
        cells_of(edited(content, "xl/worksheets/sheet1.xml", b"<worksheet", declared))
