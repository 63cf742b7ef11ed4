"""Excel workbooks before 2007, through xlrd."""

import io
from functools import partial
from typing import Any

import xlrd

from labqa.files.grid import trimmed
from labqa.files.workbooks.number_format import shown_date, shown_number
from labqa.files.workbooks.sheet import Merge, NumberedRows, Sheet, encrypted, filled_down


def sheets(content: bytes, name: str) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in content:  # Excel wraps an encrypted XLSX file in the older format.
        raise encrypted(name)
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if error.args == ("Workbook is encrypted",):  # xlrd has no class or attribute for this case.
            raise encrypted(name) from None
        raise
    return [Sheet(sheet.name, not sheet.visibility, partial(_rows, sheet)) for sheet in book.sheets()]


def _rows(sheet: Any) -> NumberedRows:
    rows = ((index + 1, [_shown(cell, sheet.book) for cell in sheet.row(index)]) for index in range(sheet.nrows))
    return filled_down(rows, [Merge(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells])


def _shown(cell: Any, book: Any) -> str:
    match cell.ctype:
        case xlrd.XL_CELL_NUMBER:
            form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return shown_number(cell.value, (form and form.format_str) or "General")
        case xlrd.XL_CELL_DATE:
            try:
                return shown_date(xlrd.xldate_as_datetime(cell.value, book.datemode))
            except OverflowError:
                return "#VALUE!"
        case xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        case xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
    return trimmed(cell.value.replace("\r\n", "\n"))
