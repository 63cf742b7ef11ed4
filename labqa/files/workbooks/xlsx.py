"""Excel workbooks since 2007, in Transitional or Strict Open XML.

openpyxl interprets the formats and the dates. Its reader is not used: it loads all strings before the size of a sheet
can be known, does not read Strict Open XML, and does not show that a formula has no result.
"""

import zipfile
from functools import partial

from lxml import etree
from openpyxl.utils.datetime import from_excel, from_ISO8601

from labqa.files.grid import Verbatim
from labqa.files.limits import MAX_COLUMNS, too_many_columns
from labqa.files.workbooks.number_format import shown_date, shown_number
from labqa.files.workbooks.sheet import NumberedRows, Sheet, damaged, filled_down
from labqa.files.workbooks.streams import streamed
from labqa.files.workbooks.xlsx_package import CellStyle, Package, cell_text, rich_text
from labqa.files.workbooks.xlsx_survey import column_number, survey
from labqa.units.notation import NOT_CALCULATED, is_spreadsheet_error


def sheets(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    package = Package(archive, name)
    found = [Sheet(part.title, part.visible, partial(_rows, package, part.path)) for part in package.sheets()]
    if not found:
        raise damaged(name)
    return found


def _rows(package: Package, path: str) -> NumberedRows:
    return filled_down(_cells(package, path), survey(package, path))


def _cells(package: Package, path: str) -> NumberedRows:
    number = 0
    with package.archive.open(path) as stream:
        for row in streamed(stream, package.name, "{*}row"):
            number = int(float(row.get("r") or number + 1))
            cells: list[str] = []
            column = 0
            for cell in row:
                reference = cell.get("r")
                column = column_number(reference.rstrip("0123456789").strip("$")) if reference else column + 1
                if len(cell) and (text := _shown(cell, package)):
                    if column > MAX_COLUMNS:
                        raise too_many_columns(package.name)
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = text
            if cells:
                yield number, cells


def _shown(cell: etree._Element, package: Package) -> str:
    kind = cell.get("t", "n")
    value, has_formula, inline = "", False, None
    for child in cell:
        match str(child.tag).rpartition("}")[2]:
            case "v":
                value = child.text or ""
            case "f":
                has_formula = True
            case "is":
                inline = child
    if has_formula and inline is None and ((value == "0" and package.is_stale) if value else kind != "str"):
        return NOT_CALCULATED
    if kind == "inlineStr":
        text = cell_text(value) if inline is None else rich_text(inline)
    elif not value:
        return ""
    elif kind == "s":
        text = package.strings[int(value)]
    elif kind in ("n", "b", "d", "e"):
        return _shown_value(kind, value, package.styles[cell.get("s")], package)
    else:
        text = cell_text(value)
    return Verbatim(text) if package.styles[cell.get("s")].marks_text else text


def _shown_value(kind: str, value: str, style: CellStyle, package: Package) -> str:
    match kind:
        case "b":
            return "TRUE" if int(value) else "FALSE"
        case "d":
            return "" if (date := from_ISO8601(value)) is None else shown_date(date)
        case "e":
            return value if is_spreadsheet_error(value) else "#VALUE!"
    number = int(value) if value.lstrip("-").isdecimal() else float(value)
    if not style.is_date:
        return shown_number(number, style.number_format)
    try:
        return shown_date(from_excel(number, package.epoch, timedelta=style.is_duration))
    except (OverflowError, ValueError):
        return "#VALUE!"
