"""OpenDocument spreadsheets, in which each cell holds both its value and the text that it shows."""

import re
from decimal import Decimal
from functools import partial

from lxml import etree

from labqa.errors import InputError
from labqa.files.content import too_many_rows
from labqa.files.grid import DateCell, NumberCell, trimmed
from labqa.files.workbooks.number_format import shown_number
from labqa.files.workbooks.sheet import LAST_COLUMN, LAST_ROW, Merge, NumberedRows, Sheet, damaged, filled_down
from labqa.units.floats import meant
from labqa.units.notation import NOT_CALCULATED, is_spreadsheet_error, read_number
from labqa.units.numbers import Sign

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SIGNS: tuple[Sign, ...] = (".", ",")
_MOST_SPACES = 1000


def sheets(xml: bytes, name: str) -> list[Sheet]:
    root = etree.fromstring(xml, etree.XMLParser(resolve_entities=False, no_network=True))
    hidden = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if style.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None
    }
    return [
        Sheet(
            table.get(f"{_TABLE}name", ""), table.get(f"{_TABLE}style-name") not in hidden, partial(_rows, table, name)
        )
        for table in root.iterfind(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    ]


def _rows(table: etree._Element, name: str) -> NumberedRows:
    number, merges, runs = 1, [], []
    for row in table.iter(f"{_TABLE}table-row"):
        repeats = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        cells, spans = _cells(row, name)
        merges += [Merge(number, number + span - 1, column) for column, span in spans.items()]
        if cells:
            if number + repeats - 1 > LAST_ROW:
                raise too_many_rows(name)
            runs.append((range(number, number + repeats), cells))
        number += repeats
    return filled_down(((number, list(cells)) for numbers, cells in runs for number in numbers), merges)


def _cells(row: etree._Element, name: str) -> tuple[list[str], dict[int, int]]:
    """A row's cells up to the last filled one, and by column how many rows a merged cell spans."""
    cells: list[str] = []
    column, spans = 0, {}
    for cell in row.iterchildren(*_CELLS):
        repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if cell.tag == _CELLS[0] and (text := _shown(cell)):
            if column + repeats > LAST_COLUMN:
                raise damaged(name)
            cells += [""] * (column - len(cells)) + [text] * repeats
            if span := cell.get(f"{_TABLE}number-rows-spanned"):
                spans[column] = int(span)
        column += repeats
    return cells, spans


def _shown(cell: etree._Element) -> str:
    text = trimmed("\n".join(map(_text, cell.iterchildren(f"{_TEXT}p"))))
    kind, value = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_OFFICE}value")
    if cell.get(_CALC_TYPE) == "error" or (is_spreadsheet_error(text) and not text.startswith("###")):
        return text if is_spreadsheet_error(text) else "#VALUE!"
    if kind in ("float", "currency", "percentage") and value:
        return _number(float(value), text, percent=kind == "percentage")
    if kind in ("date", "time"):
        return DateCell(cell.get(f"{_OFFICE}date-value", text).removesuffix("T00:00:00").replace("T", " "))
    if not (text or kind == "string" or len(cell)) and cell.get(f"{_TABLE}formula"):
        return NOT_CALCULATED
    return text or trimmed(cell.get(f"{_OFFICE}string-value", ""))


def _text(element: etree._Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), _MOST_SPACES)
    if element.tag in (f"{_TEXT}line-break", f"{_TEXT}tab"):
        return "\t" if element.tag == f"{_TEXT}tab" else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _number(value: float, text: str, *, percent: bool) -> NumberCell:
    """The text as shown, but with a decimal point. Where that text is rounded, the unrounded value takes its place."""
    exact = meant(value).scaleb(2 * percent)
    if exact > 0 and not percent and re.fullmatch(r"(?:[^\W\d][^.,]*|\d[\d/-]*)\d|\d", text):
        digits = re.sub(r"\D", "", text)
        if digits.lstrip("0") == f"{exact.normalize():f}" or digits.endswith(f"0{exact.normalize():f}"):
            return NumberCell(text)  # an ID such as 00123 or PG-016
    try:
        readings = [read_number(text, sign) for sign in _SIGNS]
    except InputError:
        readings = []
    unit = "%" if percent else readings and readings[0][1]
    # A format may show thousands, as when it turns Pa into kPa.
    scaled = (exact.scaleb(shift) for shift in (0, -3, -6))
    exact = next((each for each in scaled if any(_rounds_to(each, shown) for shown, _ in readings)), exact)
    figures = next((f"{shown:f}" for shown, _ in readings if shown == exact), shown_number(float(exact), "General"))
    return NumberCell(f"{figures} {unit}" if unit else figures)


def _rounds_to(exact: Decimal, shown: Decimal) -> bool:
    return 2 * abs(exact - shown) <= Decimal(1).scaleb(int(shown.as_tuple().exponent))
