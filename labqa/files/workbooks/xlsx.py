"""Excel workbooks since 2007, through openpyxl."""

import io
import re
import zipfile
from functools import partial
from typing import Any

import openpyxl
from openpyxl.utils import coordinate_to_tuple, range_boundaries

from labqa.files.content import too_many_rows
from labqa.files.grid import Verbatim, trimmed
from labqa.files.workbooks.number_format import shown_date, shown_number
from labqa.files.workbooks.sheet import LAST_ROW, Merge, NumberedRows, Sheet, filled_down
from labqa.units.notation import NOT_CALCULATED, is_spreadsheet_error

# openpyxl's streaming reader reports neither merged cells nor formulas without a result, so the XML is searched.
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"([^<>]*)><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v>(0?)</v>)?</c>')
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def sheets(content: bytes, archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    # Programs that cannot calculate write 0 for each result, and ask the spreadsheet to calculate on opening.
    stale = "xl/workbook.xml" in archive.namelist() and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    return [
        Sheet(sheet.title, sheet.sheet_state == "visible", partial(_rows, sheet, archive, stale, name))
        for sheet in workbook.worksheets
    ]


def _rows(sheet: Any, archive: zipfile.ZipFile, stale: bool, name: str) -> NumberedRows:
    xml = archive.read(sheet._worksheet_path)
    if xml.count(b"<row") > LAST_ROW:
        raise too_many_rows(name)
    bounds: list[Any] = [range_boundaries(ref.decode()) for ref in _MERGE.findall(xml)] if b"mergeCell" in xml else []
    merges = [Merge(top, bottom, left - 1) for left, top, _, bottom in bounds]
    return filled_down(_cells(sheet, _uncalculated(xml, stale), name), merges)


def _uncalculated(xml: bytes, stale: bool) -> dict[int, list[int]]:
    """The cells whose formula has no result: their column indexes by row number."""
    found: dict[int, list[int]] = {}
    for reference, attributes, zero in _FORMULA.findall(xml) if b"<f" in xml else ():
        if stale if zero else b't="str"' not in attributes:
            row, column = coordinate_to_tuple(reference.decode())
            found.setdefault(row, []).append(column - 1)
    return found


def _cells(sheet: Any, uncalculated: dict[int, list[int]], name: str) -> NumberedRows:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut rows off
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if number > LAST_ROW:
            raise too_many_rows(name)
        cells = ["" if cell.value is None else _shown(cell) for cell in row]
        for column in uncalculated.get(number, ()):
            cells[column] = NOT_CALCULATED
        yield number, cells


def _shown(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        if cell.data_type == "e":
            return value if is_spreadsheet_error(value) else "#VALUE!"
        text = trimmed(_unescaped(value).replace("\r\n", "\n"))
        return Verbatim(text) if cell.has_style and cell.style_array.quotePrefix else text
    if isinstance(value, bool):
        return str(value).upper()
    return shown_number(value, cell.number_format) if isinstance(value, int | float) else shown_date(value)


def _unescaped(text: str) -> str:
    """`_x000D_` stands for a character that XML cannot hold."""
    if "_x" not in text:
        return text
    units = _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
