"""Recognising a sheet that was handed in before, unchanged or corrected."""

import json
import re
from decimal import Decimal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import InputError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.register.rows import find_item
from labqa.lab.sheets.jobs import SheetJob
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationFileRow, CalibrationRow
from labqa.text import Command, Option, Phrase, Text


def stored_from(session: Session, job: SheetJob) -> CalibrationState | None:
    """The calibration in force that has this stage of this sheet. A sheet that corrects a calibration is refused."""
    of_the_item = CalibrationRow.item_id == find_item(session, job.sheet.item).item_id
    query = select(CalibrationRow, CalibrationFileRow.file_id).join_from(CalibrationRow, CalibrationFileRow)
    corrected = None
    for row, file_id in session.execute(query.where(of_the_item, CalibrationFileRow.name == job.record)).all():
        if live := [each for each in queries.revisions(session, row) if each.is_live]:
            if _content(queries.file_content(session, file_id).decode()) == _content(job.entered):
                return live[-1]
            corrected = CALIBRATION.label(live[-1].row.id)
    if corrected and job.sheet.number:
        new = (
            Phrase("If it is a new calibration, use a new sheet, or empty its sheet number.")
            if job.sheet.origin
            else Phrase("If it is a new calibration, use a new sheet.")
        )
        cause = Phrase("this is stored as {calibration}, and has been changed since.", calibration=corrected)
        raise _to_be_revised(job, corrected, cause, new)
    drafts = queries.calibrations(
        session, of_the_item, CalibrationRow.stage == job.stage, queries.CALIBRATION_STATUS == "draft"
    )
    for label in map(CALIBRATION.label, send_backs_of(session, drafts)):
        cause = Phrase("{calibration} of this item was sent back, and waits for its correction.", calibration=label)
        otherwise = Phrase("If this is another calibration, withdraw {calibration} first.", calibration=label)
        raise _to_be_revised(job, label, cause, otherwise)
    return None


def _to_be_revised(job: SheetJob, calibration: str, cause: Text, otherwise: Text) -> InputError:
    origin = job.sheet.origin
    revise = Command("calibration revise", calibration, *([origin.file] if origin else []), Option("reason", ...))
    cure = Phrase("To correct that calibration, run `{revise}`. {otherwise}", revise=revise, otherwise=otherwise)
    return InputError(cause, cure, kind="conflict", place=job.sheet.place(job.stage))


def _content(entered: str) -> object:
    """Without the zeros at the end of numbers, which a spreadsheet may add or drop when it saves the file."""
    return json.loads(re.sub(r'(?<=")-?\d+\.\d+(?=[" ])', lambda it: f"{Decimal(it[0]).normalize():f}", entered))
