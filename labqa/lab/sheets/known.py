"""Recognising a sheet that was handed in before, unchanged or corrected."""

import json
import re
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import InputError
from labqa.lab.access import CALIBRATION
from labqa.lab.register.rows import find_item
from labqa.lab.sheets.jobs import SheetJob
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationFileRow, CalibrationRow
from labqa.text import Command, Option, Text


def stored_from(session: Session, job: SheetJob) -> CalibrationState | None:
    """The calibration in force that has this stage of this sheet. If the sheet has changed since, it is refused."""
    if not job.sheet.number:
        return None
    of_the_item = CalibrationRow.item_id == find_item(session, job.sheet.item).item_id
    query = select(CalibrationRow, CalibrationFileRow.file_id).join_from(CalibrationRow, CalibrationFileRow)
    corrected = None
    for row, file_id in session.execute(query.where(of_the_item, CalibrationFileRow.name == job.record)).all():
        if live := [each for each in queries.revisions(session, row) if each.is_live]:
            if _content(queries.file_content(session, file_id).decode()) == _content(job.entered):
                return live[-1]
            corrected = CALIBRATION.label(live[-1].row.id)
    if corrected is None:
        return None
    origin = job.sheet.origin
    revise = Command("calibration revise", corrected, *([origin.file] if origin else []), Option("reason", ...))
    new: Text = "If it is a new calibration, use a new sheet" + (", or empty its sheet number." if origin else ".")
    raise InputError(
        f"this is stored as {corrected}, and has been changed since.",
        ("To correct that calibration, run `", revise, "`. ", new),
        kind="conflict",
        place=job.sheet.place(job.stage),
    )


def _content(entered: str) -> object:
    """Without the zeros at the end of numbers, which a spreadsheet may add or drop when it saves the file."""
    return json.loads(re.sub(r'(?<=")-?\d+\.\d+(?=[" ])', lambda it: f"{Decimal(it[0]).normalize():f}", entered))
