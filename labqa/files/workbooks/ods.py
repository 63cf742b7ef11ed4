"""OpenDocument spreadsheets, in which each cell holds both its value and the text that it shows."""

import re
import zipfile
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache, partial

from lxml import etree

from labqa.errors import InputError
from labqa.files.grid import DateCell, NumberCell, trimmed
from labqa.files.limits import MAX_COLUMNS, TableSize, too_many_columns
from labqa.files.workbooks.number_format import shown_number
from labqa.files.workbooks.sheet import Merge, NumberedRows, Sheet, filled_down
from labqa.files.workbooks.streams import streamed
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
_SHEET, _ROW, _STYLE_TAG = f"{_TABLE}table", f"{_TABLE}table-row", f"{_STYLE}style"
_ROWS, _COLUMNS = f"{_TABLE}number-rows-repeated", f"{_TABLE}number-columns-repeated"
_PARAGRAPH, _TYPE, _VALUE, _FORMULA = f"{_TEXT}p", f"{_OFFICE}value-type", f"{_OFFICE}value", f"{_TABLE}formula"
_SPANNED = f"{_TABLE}number-rows-spanned"
_PLAIN_NUMBER = re.compile(r"-?(?:[1-9][0-9]*|0)(?:\.[0-9]+)?")
_SMALL_BYTES = 8 << 20  # As a tree, XML takes about ten times its size in memory.


def sheets(archive: zipfile.ZipFile, name: str) -> list[Sheet]:
    """A large file is measured as a stream, and becomes a tree only if a sheet within the limits is asked for."""

    @cache
    def tables() -> list[etree._Element]:
        with archive.open("content.xml") as stream:
            tree = etree.parse(stream, etree.XMLParser(resolve_entities=False, no_network=True))
        return tree.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_SHEET}")

    tags = (_STYLE_TAG, _ROW, _SHEET)
    if archive.getinfo("content.xml").file_size <= _SMALL_BYTES and tables():
        walk = etree.iterwalk(tables()[0].getroottree(), tag=tags)
        return _measured((element for _, element in walk), tables, name)
    with archive.open("content.xml") as stream:
        return _measured(streamed(stream, name, *tags), tables, name)


def _measured(elements: Iterable[etree._Element], tables: Callable[[], list[etree._Element]], name: str) -> list[Sheet]:
    """The sheets, from the styles, rows and tables of the file in the order in which they end."""

    def rows(index: int, refusal: InputError | None) -> NumberedRows:
        if refusal:
            raise refusal
        return _rows(tables, index, name)

    found: list[Sheet] = []
    hidden, size, refusal = set(), TableSize(name), None
    for element in elements:
        if element.tag == _ROW:
            try:
                if not refusal and (width := _width(element)):
                    size.add(width, int(element.get(_ROWS, 1)))
            except InputError as error:
                refusal = error
        elif element.tag == _STYLE_TAG:
            if element.find(f"{_STYLE}table-properties[@{_TABLE}display='false']") is not None:
                hidden.add(element.get(f"{_STYLE}name"))
        elif (parent := element.getparent()) is not None and parent.tag == f"{_OFFICE}spreadsheet":
            is_visible = element.get(f"{_TABLE}style-name") not in hidden
            found.append(Sheet(element.get(f"{_TABLE}name", ""), is_visible, partial(rows, len(found), refusal)))
            size, refusal = TableSize(name), None
    return found


def _width(row: etree._Element) -> int:
    """The number of cells up to the last filled one."""
    width = 0
    for cell in reversed(row):
        if width or (cell.tag == _CELLS[0] and (cell.get(_VALUE) or _shown(cell))):
            width += int(cell.get(_COLUMNS, 1))
    return width


def _rows(tables: Callable[[], list[etree._Element]], index: int, name: str) -> NumberedRows:
    number, merges, runs = 1, [], []
    for row in tables()[index].iter(_ROW):
        repeats = int(row.get(_ROWS, 1))
        cells, spans = _cells(row, name)
        merges += [Merge(number, number + span - 1, column) for column, span in spans.items()]
        if cells:
            runs.append((range(number, number + repeats), cells))
        number += repeats
    yield from filled_down(((number, list(cells)) for numbers, cells in runs for number in numbers), merges)


def _cells(row: etree._Element, name: str) -> tuple[list[str], dict[int, int]]:
    """A row's cells up to the last filled one, and by column how many rows a merged cell spans."""
    cells: list[str] = []
    column, spans = 0, {}
    for cell in row.iterchildren(*_CELLS):
        repeats = int(cell.get(_COLUMNS, 1))
        if cell.tag == _CELLS[0] and (text := _shown(cell)):
            if column + repeats > MAX_COLUMNS:
                raise too_many_columns(name)
            if column > len(cells):
                cells += [""] * (column - len(cells))
            cells += [text] * repeats
            if span := cell.get(_SPANNED):
                spans[column] = int(span)
        column += repeats
    return cells, spans


def _shown(cell: etree._Element) -> str:
    if len(cell) == 1 and (paragraph := cell[0]).tag == _PARAGRAPH and not len(paragraph):  # as in nearly all cells
        text = trimmed(paragraph.text or "")
    else:
        text = trimmed("\n".join(map(_text, cell.iterchildren(_PARAGRAPH))))
    kind, value = cell.get(_TYPE), cell.get(_VALUE)
    if kind == "float" and value == text.replace(",", ".") and len(text) <= 15 and _PLAIN_NUMBER.fullmatch(value):
        return NumberCell(value)
    if cell.get(_CALC_TYPE) == "error" or (is_spreadsheet_error(text) and not text.startswith("###")):
        return text if is_spreadsheet_error(text) else "#VALUE!"
    if kind in ("float", "currency", "percentage") and value:
        return _number(float(value), text, percent=kind == "percentage")
    if kind in ("date", "time"):
        return DateCell(cell.get(f"{_OFFICE}date-value", text).removesuffix("T00:00:00").replace("T", " "))
    if not (text or kind == "string" or len(cell)) and cell.get(_FORMULA):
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
    plus = "+" if text.startswith("+") and exact > 0 else ""  # under a header such as -tol, it decides the sign
    return NumberCell(f"{plus}{figures} {unit}" if unit else f"{plus}{figures}")


def _rounds_to(exact: Decimal, shown: Decimal) -> bool:
    return 2 * abs(exact - shown) <= Decimal(1).scaleb(int(shown.as_tuple().exponent))
