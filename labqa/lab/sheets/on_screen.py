"""The form for a sheet that is being typed in. Its points and stacks follow its date and its standards."""

from contextlib import suppress
from dataclasses import replace

from labqa.documents.forms import SheetForm
from labqa.errors import LabqaError
from labqa.files import ReadOptions
from labqa.lab.access import Access
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import FilledSheet


def form_for(access: Access, sheet: FilledSheet, *others: FilledSheet) -> SheetForm:
    """A stage that cannot be planned, as with a mistyped standard, gets its tables from the first of the `others` that
    can be. If there is none, it has no tables. A preview of the sheet says what is wrong."""
    with access.read("measure") as session:
        opened = OpenSheet.of(session, sheet, ReadOptions())
        parts = []
        for part in opened.outline.parts:
            for each in (sheet, *others):
                with suppress(LabqaError):
                    part = replace(part, tables=replace(opened, sheet=each).blank(part.stage)[1].tables)
                    break
            parts.append(part)
        return replace(opened.outline, parts=parts)
