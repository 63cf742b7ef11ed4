"""Tables at and past each limit. A refusal must come before any cell is read."""

import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa.errors import InputError
from labqa.files import ReadOptions, delimited, limits, parse_readings, sheets
from labqa.files.grid import column_letter
from labqa.files.register import parse_register
from labqa.files.workbooks import ods as ods_reader
from labqa.files.workbooks import open_workbook
from tests.files.sample_workbooks import edited, ods, ods_cells, ods_row, xlsx

SHEET = "xl/worksheets/sheet1.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def with_rows(rows, strings=None):
    """A workbook with the column 'x' and one reading, and then `rows`."""
    content = io.BytesIO(edited(xlsx(S=[["x"], [1]]), SHEET, b"</sheetData>", f"{rows}</sheetData>".encode()))
    if strings is None:
        return content.getvalue()
    source = zipfile.ZipFile(content)
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        for name in set(source.namelist()) - {"xl/sharedStrings.xml"}:
            archive.writestr(name, source.read(name))
        archive.writestr("xl/sharedStrings.xml", f'<sst xmlns="{MAIN}"><si><t>x</t></si>{strings}</sst>')
    return result.getvalue()


@pytest.fixture
def unread(monkeypatch):
    monkeypatch.setattr(sheets, "collect", lambda *_: pytest.fail("the cells were read"))
    monkeypatch.setattr(delimited, "collect", lambda *_: pytest.fail("the cells were read"))


@pytest.fixture
def ten_rows(monkeypatch):
    for module in (limits, delimited):
        monkeypatch.setattr(module, "MAX_GRID_ROWS", 11)


def repeated_cell(columns, rows):
    return ods_row(1, "1", rows).replace(
        "<table:table-cell", f'<table:table-cell table:number-columns-repeated="{columns}"'
    )


PAST_A_LIMIT = {
    "xlsx rows": (lambda: with_rows("<row><c><v>1</v></c></row>" * 1_000_000), "1,000,000 rows"),
    "xlsx columns": (lambda: with_rows('<row><c r="XFE3"><v>1</v></c></row>'), "16,384 columns"),
    "xlsx columns by position": (lambda: with_rows(f"<row>{'<c/>' * 16_384}<c><v>1</v></c></row>"), "16,384 columns"),
    "xlsx cells": (lambda: with_rows('<row><c r="XFD3"><v>1</v></c></row>' * 3052), "50,000,000 cells"),
    "ods rows": (lambda: ods(ods_row(1, "1", 1_000_001)), "1,000,000 rows"),
    "ods columns": (lambda: ods(repeated_cell(16_385, 1)), "16,384 columns"),
    "ods cells": (lambda: ods(repeated_cell(16_384, 3052)), "50,000,000 cells"),
    "csv rows": (lambda: b"x\n" + b'"1"\r\n' * 1_000_001, "1,000,000 rows"),
    "csv columns": (lambda: b"x,y\n" + b'"1",' * 16_385, "16,384 columns"),
    "columns between spaces": (lambda: b"x y\n1 2\n1 2\n" + b"a " * 16_385, "16,384 columns"),
    "csv cells": (lambda: b"x,y\n" + (b"," * 16_383 + b"1\n") * 3052, "50,000,000 cells"),
}


@pytest.mark.usefixtures("unread")
@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_table_past_a_limit_is_refused_before_it_is_read(case):
    make, limit = PAST_A_LIMIT[case]
    with pytest.raises(InputError, match=f"^w: the table has more than {limit}"):
        parse_readings(make(), "w")


@pytest.mark.usefixtures("ten_rows")
@pytest.mark.parametrize(
    "make",
    [
        lambda rows: b'x\n"1"\n' + b'"1"\n \n\n' * (rows - 1),
        lambda rows: xlsx(S=[["x"], *[[1]] * rows]),
        lambda rows: xlsx(S=[["x"], *[["1"]] * rows]),
        lambda rows: ods(ods_row(1, "1", rows)),
    ],
)
def test_the_last_row_within_the_limit_is_read(make):
    assert parse_readings(make(10), "w").require("x").numbers() == [1] * 10
    with pytest.raises(InputError, match="rows, the limit"):
        parse_readings(make(11), "w")


@pytest.mark.usefixtures("ten_rows")
@pytest.mark.parametrize(
    "cell",
    [
        '<c r="XFD3" s="0"/>',
        '<c t="str"><f>""</f><v></v></c>',
        '<c t="inlineStr"><is><t xml:space="preserve"> </t></is></c>',
        '<c t="inlineStr"><is><t/></is></c>',
        '<c t="s"><v>1</v></c>',
        '<c t="s"><v>2</v></c><c t="s"><v>1</v></c>',
    ],
)
def test_cells_that_show_nothing_do_not_count(cell):
    content = with_rows(f"<row>{cell}</row>" * 4000, strings="<si><t/></si><si><t> </t></si>")
    assert parse_readings(content, "w").require("x").numbers() == [1]


def test_a_sheet_that_is_formatted_down_to_the_last_row_is_read():
    formatted = "".join(f'<row r="{number}" s="0" customFormat="1"/>' for number in range(3, 1_048_577))
    padding = '<table:table-row table:number-rows-repeated="1048574">{}</table:table-row>'
    padding = padding.format('<table:table-cell table:number-columns-repeated="16384"/>')
    for content in (with_rows(formatted), ods(ods_row(1, "1") + padding), b"x,y\n1,2\n" + b",\n" * 1_048_574):
        assert parse_readings(content, "w").require("x").numbers() == [1]


@pytest.mark.usefixtures("ten_rows")
def test_only_the_sheets_that_are_read_must_be_within_the_limits():
    content = xlsx(Small=[["x"], [1]], Large=[["x"], *[[1]] * 11])
    assert parse_readings(content, "w", ReadOptions(sheet="Small")).require("x").numbers() == [1]
    with pytest.raises(InputError, match="rows, the limit"):
        parse_readings(content, "w")


@pytest.mark.parametrize("small_bytes", [0, 10**9])
def test_an_ods_file_is_the_same_as_a_stream_and_as_a_tree(small_bytes, monkeypatch, request):
    monkeypatch.setattr(ods_reader, "_SMALL_BYTES", small_bytes)
    content = (request.path.parent / "data" / "workbook.ods").read_bytes()
    with open_workbook(content, "w") as found:
        assert {sheet.title for sheet in found if not sheet.visible} == {"Old"}
    assert parse_readings(content, "w", ReadOptions(sheet="Readings")).require("M2").numbers() == [0, 12.25, 24.125]
    with pytest.raises(InputError, match="cells, the limit"):
        parse_readings(ods(repeated_cell(16_384, 3052)), "w")


@settings(max_examples=30, deadline=None)
@given(st.lists(st.lists(st.sampled_from([None, None, 0, 1.5, "a", "<v>b", " "]), max_size=30), min_size=1, max_size=6))
def test_a_workbook_is_measured_to_the_cell(rows):
    widths = [max((index for index, cell in enumerate(row, 1) if cell not in (None, " ")), default=0) for row in rows]
    in_ods = ods(
        "".join(ods_cells([str(cell).replace("None", "").replace("<", "&lt;") for cell in row]) for row in rows), ""
    )
    for content in (xlsx(S=rows), in_ods):
        with pytest.MonkeyPatch.context() as patch, open_workbook(content, "w") as found:
            patch.setattr(limits, "MAX_CELLS", sum(widths))
            assert [len(cells) for _, cells in found[0].rows()] == list(filter(None, widths))
            if any(widths):
                patch.setattr(limits, "MAX_CELLS", sum(widths) - 1)
                with pytest.raises(InputError, match="cells, the limit"), open_workbook(content, "w") as again:
                    again[0].rows()


def test_the_last_column_is_read():
    last = column_letter(16_383)
    with open_workbook(with_rows(f'<row><c r="{last}3"><v>7</v></c></row>'), "w") as found:
        assert list(found[0].rows())[-1] == (3, [""] * 16_383 + ["7"])


@pytest.mark.parametrize("as_workbook", [False, True])
def test_exactly_100_title_rows_are_read(as_workbook):
    def table(*rows):
        rows = [*([f"Sample note {number}"] for number in range(100)), *rows]
        return xlsx(S=rows) if as_workbook else "\n".join(map(";".join, rows)).encode()

    register = parse_register(table(["id", "kind", "name"], ["PG-1", "gauge", "Sample"]), "w")
    assert [row.fields["id"] for row in register.rows] == ["PG-1"]
    assert parse_readings(table(["x", "y"], ["1", "2"]), "w").require("y").numbers() == [2]
