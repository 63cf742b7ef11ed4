"""A calibration as the sheet that it was typed into, and handing that sheet in again as its revision."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.documents.forms import STAGES, FormColumn, FormTable, Stage
from labqa.errors import InField, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.files.sources import Uploads
from labqa.lab.access import CALIBRATION, Access
from labqa.lab.calibrations.recording import approver_for, record
from labqa.lab.calibrations.records import Calibration, calibration_of, files_of
from labqa.lab.calibrations.revising import revise_within
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.calibrations.stored import find_calibration
from labqa.lab.calibrations.submission import checked
from labqa.lab.orders.agreement import disagreements
from labqa.lab.orders.jobs import with_order, without_order
from labqa.lab.procedures.following import procedure_of, with_procedure
from labqa.lab.sheets.forms import WHOLE_TABLE, is_inherited
from labqa.lab.sheets.handing_in import placed_in
from labqa.lab.sheets.jobs import jobs_of
from labqa.lab.sheets.known import stored_from
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import FilledSheet
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationFileRow, CalibrationRow
from labqa.text import Command, Option, Phrase, Reference

_RECORD = re.compile(r"sheet (?:(.+) )?as-(?:found|left)\.json")
_WITH_POINTS = ReadOptions(decimal=".")
_ON_ARRIVAL = ("received", "item_condition")


class Reopened(NamedTuple):
    """The `sheet`, whose numbers have decimal points, and the ID of the calibration that each of its stages is now."""

    sheet: FilledSheet
    stored: dict[Stage, str]


def reopened(access: Access, calibration: str) -> Reopened:
    """The sheet of a draft or an issued calibration, with its other stage if that is stored too.

    Each stage is as its latest revision has it. The sheet is refused unless it gives the same jobs.
    """
    with access.read("measure") as session:
        named = find_calibration(session, calibration)
        if not named.is_live:
            raise _no_longer_counts(named)
        draft = [each for each in queries.revisions(session, named.row) if each.is_live][-1]
        number, keys = _entered(session, draft)
        states = {keys["stage"]: draft}
        for other in _of_the_same_sheet(session, draft, number):
            states.setdefault(other.row.stage, other)
        entered: dict[Stage, Any] = {it: _entered(session, states[it])[1] for it in STAGES if it in states}
        if len(entered) == 2:  # A revision may have added these to one stage, and a sheet gives them to both.
            entered["as-left"] = {
                it: entered["as-found"][it] for it in _ON_ARRIVAL if it in entered["as-found"]
            } | entered["as-left"]
        sheet = FilledSheet(
            item=draft.item, procedure=keys["procedure"], version=keys["procedure_version"], number=number
        )
        opened = _with_fields(OpenSheet.of(session, sheet, _WITH_POINTS), entered)
        cells = {stage: dict(opened.sheet.cells(stage)) for stage in STAGES}
        for stage, each in entered.items():
            cells[stage] |= _table_cells(opened.blank(stage)[1].tables, each["readings"])
        sheet = replace(sheet, as_found=cells["as-found"], as_left=cells["as-left"])
        if {job.stage: json.loads(job.entered) for job in jobs_of(replace(opened, sheet=sheet))} != entered:
            raise _not_from_a_sheet(draft)
        return Reopened(sheet, {stage: CALIBRATION.label(states[stage].row.id) for stage in entered})


def can_be_reopened(access: Access, calibration: str) -> bool:
    try:
        reopened(access, calibration)
    except LabqaError:
        return False
    return True


def hand_in_again(
    access: Access, sheet: FilledSheet, stored: Mapping[Stage, str], reason: str, override: str | None
) -> list[Calibration]:
    """Revise each of the `stored` stages that has changed or has to be revised, and store a new stage. All or none."""
    with access.write("measure") as transaction:
        session, calibrations = transaction.session, []
        jobs = jobs_of(OpenSheet.of(session, sheet, _WITH_POINTS))
        for stage in stored.keys() - {job.stage for job in jobs}:
            cause = Phrase("The readings of {calibration} are gone.", calibration=stored[stage])
            cure = Phrase("Type them again, or withdraw that calibration.")
            raise InputError(cause, cure, kind="missing", place=sheet.place(stage))
        for job in jobs:
            if job.stage not in stored:
                if earlier := stored_from(session, job):
                    calibrations.append(replace(calibration_of(session, earlier), duplicate=True))
                    continue
                with placed_in(job):
                    given = with_procedure(session, with_order(session, job.given, _WITH_POINTS), _WITH_POINTS)
                    approver = approver_for(transaction, override)
                    recorded = record(transaction, checked(given, _WITH_POINTS), override=override, approver=approver)
                calibrations.append(recorded.as_calibration(session))
                continue
            state = find_calibration(session, stored[job.stage])
            if not state.is_live:
                raise _no_longer_counts(state)
            is_unchanged = _entered(session, state)[1] == json.loads(job.entered)
            if is_unchanged and not (send_backs_of(session, [state]) or disagreements(session, state)):
                calibrations.append(replace(calibration_of(session, state), duplicate=True))
                continue
            if not reason.strip():
                cause, cure = Phrase("A correction needs a reason."), Phrase("Say what you changed, and why.")
                raise InputError(cause, cure, kind="missing", place=InField("reason"))
            how: dict[str, Any] = {"reason": reason, "options": _WITH_POINTS, "override": override}
            calibrations.append(revise_within(transaction, Uploads({}), stored[job.stage], sheet, **how))
        return calibrations


def _no_longer_counts(state: CalibrationState) -> LabqaError:
    label = Reference("calibration", CALIBRATION.label(state.row.id))
    cause = Phrase(
        "{calibration} can no longer be corrected: it is {status}.", calibration=label, status=Phrase(state.status)
    )
    return LabqaError(cause, Phrase("Its page shows what has become of it."), kind="conflict")


def _not_from_a_sheet(state: CalibrationState) -> LabqaError:
    label = CALIBRATION.label(state.row.id)
    return LabqaError(
        Phrase("A sheet cannot hold all that {calibration} has.", calibration=Reference("calibration", label)),
        Phrase("Correct its job with `{revise}`.", revise=Command("calibration revise", label, Option("reason", ...))),
        kind="conflict",
    )


def _entered(session: Session, state: CalibrationState) -> tuple[str | None, dict[str, Any]]:
    """The number of the calibration's sheet, and what was entered in it."""
    followed = procedure_of(session, state.row.id)
    for file in files_of(session, state.row.id):
        if followed and (name := _RECORD.fullmatch(file.name)):
            keys = json.loads(queries.file_content(session, file.file_id))
            # A revision can change keys of the job and keep the sheet's file. So only the readings come from the file.
            run = without_order(session, json.loads(json_text.with_digits(followed[1])), state)
            run = {key: it for key, it in run.items() if key not in ("item", "order")}
            for table, source in run.items():
                if (table == "readings" or table not in keys) and str(source).startswith("sheet '"):
                    others = {key: it for key, it in run.items() if key != table}
                    if keys.keys() - {"readings"} <= others.keys():
                        return name[1], others | {"readings": keys["readings"]}
    raise _not_from_a_sheet(state)


def _of_the_same_sheet(session: Session, state: CalibrationState, number: str | None) -> Iterator[CalibrationState]:
    named = CalibrationFileRow.name.in_([f"sheet {number} {stage}.json" for stage in STAGES])
    with_it = (
        select(CalibrationFileRow.id).where(CalibrationFileRow.calibration_id == CalibrationRow.id, named).exists()
    )
    found = queries.calibrations(session, CalibrationRow.item_id == state.row.item_id, with_it) if number else []
    yield from sorted((each for each in found if each.is_live), key=lambda each: -each.row.id)


def _with_fields(opened: OpenSheet, entered: Mapping[Stage, Any]) -> OpenSheet:
    """What both stages share stands only as found, so that a correction there holds for both."""
    part, cells = opened.outline.parts[0], {stage: dict[str, str]() for stage in STAGES}
    for stage, keys in entered.items():
        for field in (*part.fields, *part.closing):
            key, _, inner = field.name.partition(".")
            text = str(keys.get(key, {}).get(inner, "") if inner else keys.get(key, ""))
            text = text.removesuffix(f" {field.unit}")
            if not (is_inherited(field.name) and cells["as-found"].setdefault(field.name, text) == text):
                cells[stage][field.name] = text
    return replace(opened, sheet=replace(opened.sheet, as_found=cells["as-found"], as_left=cells["as-left"]))


def _table_cells(tables: Sequence[FormTable], readings: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The inverse of `joined_table`. A row goes to the next planned one that has its point."""
    columns = {header.partition(" [")[0]: cells for header, cells in readings.items()}
    rows = [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)]
    found: dict[str, str] = {}
    for table in tables:
        own, last = [row for row in rows if row.get("section", WHOLE_TABLE) == table.name], 0
        if table.name == WHOLE_TABLE:  # A method's own table may have a column that is called section.
            own = rows
        for row in own:
            texts = {it.name: _text_in(row, it, table) for it in table.columns if it.role != "stack"}
            given = [it.name for it in table.columns if it.role in ("point", "text")]
            later = list(enumerate(table.rows, 1))[last:] if len(own) < len(table.rows) else []
            last = next((at for at, plan in later if all(plan[it] == texts[it] for it in given)), last + 1)
            found |= {table.cell(last, name): text for name, text in texts.items()}
    return found


def _text_in(row: Mapping[str, str], column: FormColumn, table: FormTable) -> str:
    is_first_repeat = column is next(each for each in table.columns if each.series == column.series)
    text = row.get(column.name) or (row.get(column.series, "") if column.series and is_first_repeat else "")
    return text.removesuffix(f" {column.unit}")
