"""Writing blank sheets to a workbook or a PDF."""

from collections.abc import Sequence
from contextlib import suppress
from os import fspath
from pathlib import Path

from sqlalchemy.orm import Session

from labqa.errors import InFile, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.files.content import read_bytes
from labqa.lab.settings.house_style import HouseStyle
from labqa.lab.settings.settings import current_settings
from labqa.lab.sheets.jobs import jobs_of
from labqa.lab.sheets.known import stored_from
from labqa.lab.sheets.records import ItemSheet
from labqa.lab.sheets.workbooks import FilledWorkbook
from labqa.text import Phrase


def sheets_as(session: Session, kind: str, sheets: Sequence[ItemSheet], language: str | None) -> bytes:
    if not sheets:
        raise InputError(Phrase("there are no sheets to write."), Phrase("Make them first."), kind="missing")
    settings = current_settings(session)
    forms, style = [each.form for each in sheets], HouseStyle(settings).style(language)
    if kind == "pdf":
        from labqa.render.pdf.forms import forms_pdf

        return forms_pdf(forms, style, settings.name)
    from labqa.files.worksheets.writing import blank_workbook

    return blank_workbook(forms, style.wording, settings.paper)


def refuse_to_lose_readings(session: Session, path: Path) -> None:
    """A workbook is replaced only if all that was typed into its sheets is stored."""
    book = None
    with suppress(LabqaError):
        book = FilledWorkbook(session, fspath(path), read_bytes(path), ReadOptions()) if path.is_file() else None
    for grid in filter(book.is_a_sheet, book.grids) if book else ():
        with suppress(LabqaError):
            sheet = book.opened(grid) if book else None
            if not sheet or all(stored_from(session, job) for job in jobs_of(sheet)):
                continue
        cause = Phrase("its sheet '{name}' has entries that are not stored, which would be lost.", name=grid.name)
        raise InputError(
            cause, Phrase("Name another file, or delete this one first."), kind="conflict", place=InFile(fspath(path))
        )
