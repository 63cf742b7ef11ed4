"""A workbook of blank sheets. A label stands in column A, and its cell in column E."""

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.pagebreak import Break

from labqa.documents.forms import ROW_NUMBER, FormColumn, FormField, FormPart, FormTable, SheetForm, with_unit
from labqa.files.grid import column_letter
from labqa.files.worksheets.titles import titles_for
from labqa.text import Text
from labqa.text.wording import Wording

_VALUE_COLUMN, _LEAST_COLUMNS, _WIDEST_UPRIGHT = 5, 8, 125
_LINE = 13.5
"""The height of a line of text, in points."""
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,8})(?:\.\d{1,9})?")

_ACCENT = "1F3A5F"
_TEXT, _BOLD, _SMALL = Font("Arial", 10), Font("Arial", 10, bold=True), Font("Arial", 9, color="555555")
_HEADING = Font("Arial", 11, bold=True, color=_ACCENT)
_MARKED, _SHADED, _DARK = (PatternFill("solid", fgColor=each) for each in ("FFF8D6", "E9EDF2", _ACCENT))
_EDGE = Side("thin", color="999999")
_BOX = Border(_EDGE, _EDGE, _EDGE, _EDGE)


def blank_workbook(forms: Sequence[SheetForm], wording: Wording, paper: str = "A4") -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for form, title in zip(forms, titles_for(form.name for form in forms), strict=True):
        _SheetWriter(book.create_sheet(title), form, wording).write(paper)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


class _SheetWriter:
    def __init__(self, sheet: Any, form: SheetForm, wording: Wording) -> None:
        self._sheet, self._form, self._wording = sheet, form, wording
        self._widths = self._column_widths()
        self._last = len(self._widths)
        self._row = 0
        self._first_marked: str | None = None

    def _column_widths(self) -> list[float]:
        part = self._form.parts[0]
        widths = [5.0] + [12.5] * (max(_LEAST_COLUMNS, *(len(it.columns) + 1 for it in part.tables)) - 1)
        for table in part.tables:
            for position, column in enumerate(table.columns, 1):
                words = self._wording.plain(column.label).split()
                texts = [*words, *(self._shown(column, row[column.name]) for row in table.rows)]
                widths[position] = min(max(widths[position], *(len(text) + 2.0 for text in texts)), 30)
        fields = (*self._form.head, *part.fields)
        texts = [self._wording.plain(text) for each in fields for text in (each.proposal, *each.choices.values())]
        widths[_VALUE_COLUMN - 1] = min(max(widths[_VALUE_COLUMN - 1], *(1.2 * len(it) + 3 for it in texts)), 30)
        return widths

    def write(self, paper: str) -> None:
        self._paragraph((self._form.title, ": ", self._form.name), Font("Arial", 15, bold=True, color=_ACCENT), 24)
        for field in self._form.head:
            self._field(field)
        if self._form.instructions:
            self._gap()
            self._paragraph(self._form.instructions, _TEXT)
        for number, part in enumerate(self._form.parts):
            self._gap()
            if number:
                self._sheet.row_breaks.append(Break(self._row))
            self._part(part)
        self._set_up(paper)

    def _set_up(self, paper: str) -> None:
        sheet = self._sheet
        for position, width in enumerate(self._widths):
            sheet.column_dimensions[column_letter(position)].width = width
        sheet.sheet_view.showGridLines = False
        sheet.sheet_view.selection[0].activeCell = sheet.sheet_view.selection[0].sqref = self._first_marked
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.paperSize = sheet.PAPERSIZE_LETTER if paper.casefold() == "letter" else sheet.PAPERSIZE_A4
        sheet.page_setup.orientation = "landscape" if sum(self._widths) > _WIDEST_UPRIGHT else "portrait"
        margins = sheet.page_margins
        margins.left, margins.right, margins.top, margins.bottom, margins.footer = 0.7, 0.5, 0.5, 0.7, 0.3
        sheet.oddFooter.left.text, sheet.oddFooter.right.text = "&A", "&P / &N"

    def _part(self, part: FormPart) -> None:
        self._paragraph(part.heading, Font("Arial", 12, bold=True, color="FFFFFF"), 20).fill = _DARK
        self._paragraph(part.note, _SMALL)
        for field in part.fields:
            self._field(field)
        for table in part.tables:
            self._gap()
            self._table(table)
        self._gap()
        for field in part.closing:
            self._field(field)

    def _field(self, field: FormField) -> None:
        self._next_row(45 if field.kind == "text" else 15 if field.kind == "given" else 18)
        self._words(with_unit(field.label, field.unit), 1, _VALUE_COLUMN - 1, _TEXT)
        text = self._wording.plain(field.choices.get(field.proposal, field.proposal))
        is_a_number = field.kind == "number" or field.name == "version"
        cell = self._cell(_VALUE_COLUMN, text, _BOLD if field.kind == "given" else _TEXT, is_a_number=is_a_number)
        if field.kind == "date":
            cell.number_format = self._wording.date_format.lower().replace(".", r"\.")
        elif not is_a_number:
            cell.number_format = "@"  # so that 007 and =1+1 stay as they are typed
        if field.kind != "given":
            cell.fill, cell.border = _MARKED, _BOX
            self._first_marked = self._first_marked or cell.coordinate
        if field.kind == "text":
            cell.alignment = Alignment("left", "top", wrap_text=True)
            self._merge(_VALUE_COLUMN, self._last)
            self._validate(cell, DataValidation(prompt=self._wording.plain(field.hint), showInputMessage=True))
            return
        cell.alignment = Alignment("left" if field.kind == "given" else "center", "center", shrink_to_fit=True)
        self._words(field.hint, _VALUE_COLUMN + 1, self._last, _SMALL, indent=1)
        choices = [self._wording.plain(each) for each in field.choices.values()]
        if choices and not re.search('[,"]', "".join(choices)) and len(",".join(choices)) < 255:  # Excel's rules
            self._validate(
                cell, DataValidation("list", f'"{",".join(choices)}"', allow_blank=True, showErrorMessage=True)
            )

    def _validate(self, cell: Any, validation: DataValidation) -> None:
        validation.add(cell)
        self._sheet.add_data_validation(validation)

    def _table(self, table: FormTable) -> None:
        self._paragraph(table.heading, _HEADING, 18)
        if table.instructions:
            self._paragraph(table.instructions, _SMALL)
        self._next_row(18)
        for position, label in enumerate((ROW_NUMBER, *(with_unit(it.label, it.unit) for it in table.columns)), 1):
            cell = self._words(label, position, position, _BOLD)
            cell.fill, cell.border, cell.alignment = _SHADED, _BOX, Alignment("center", "center", wrap_text=True)
        for number, row in enumerate(table.rows, 1):
            self._next_row(18)
            cells = [self._cell(1, str(number), _SMALL, is_a_number=True)]
            for position, column in enumerate(table.columns, 2):
                text = row[column.name]
                is_a_number = column.role != "text" and bool(_PLAIN_NUMBER.fullmatch(text))
                cells.append(
                    self._cell(
                        position, text if is_a_number else self._shown(column, text), _TEXT, is_a_number=is_a_number
                    )
                )
                if column.role == "reading":
                    cells[-1].fill = _MARKED
                if column.decimals:  # the places after the zeros show a reading that is finer than the resolution
                    cells[-1].number_format = f"0.{'0' * column.decimals}####"
            for cell in cells:
                cell.border, cell.alignment = _BOX, Alignment("center", "center")

    def _shown(self, column: FormColumn, text: str) -> str:
        if column.role == "text":
            return self._wording.plain(column.choices.get(text, text))
        return text.replace(".", self._wording.decimal_sign)

    def _next_row(self, height: float) -> None:
        self._row += 1
        self._sheet.row_dimensions[self._row].height = height

    def _gap(self) -> None:
        self._next_row(7)

    def _paragraph(self, text: Text, font: Font, height: float = 15) -> Any:
        self._next_row(height)
        return self._words(text, 1, self._last, font)

    def _words(self, text: Text, first: int, last: int, font: Font, indent: int = 0) -> Any:
        """Wrapped text across these columns. No spreadsheet fits a row to a merged cell, so its height is estimated."""
        plain, room = (
            self._wording.plain(text),
            sum(self._widths[first - 1 : last]) * 10.4 / (font.sz or 10) - 2 * indent,
        )
        cell = self._cell(first, plain, font)
        cell.alignment = Alignment("left", "center", wrap_text=True, indent=indent)
        self._merge(first, last)
        lines = sum(math.ceil(len(line) / room) or 1 for line in plain.split("\n"))
        row = self._sheet.row_dimensions[self._row]
        row.height = min(max(row.height, lines * _LINE + 1.5), 409)
        return cell

    def _merge(self, first: int, last: int) -> None:
        if last > first:
            self._sheet.merge_cells(start_row=self._row, end_row=self._row, start_column=first, end_column=last)

    def _cell(self, column: int, text: str, font: Font, *, is_a_number: bool = False) -> Any:
        cell = self._sheet.cell(self._row, column)
        cell.font = font
        if is_a_number and _PLAIN_NUMBER.fullmatch(text):
            cell.value = float(text)
        elif text:
            cell.value = text
            cell.data_type = "s"  # openpyxl would make a formula of =1+1, and an error of #N/A
            cell.quotePrefix = text[0] in "=+-@"
        return cell
