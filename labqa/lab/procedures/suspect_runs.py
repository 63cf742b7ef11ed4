"""The warnings on the readings of a job that follows a procedure. They are stored, so that the approver sees them."""

import datetime
import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.procedures.run import readings_key
from labqa.core.procedures.suspect_readings import suspect_readings
from labqa.core.readings import Readings, inline_readings
from labqa.core.results import Evaluation
from labqa.errors import InputError
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.context import LiveContext
from labqa.store import queries
from labqa.store.tables import CalibrationRow, ProcedureRow, ProcedureUseRow
from labqa.text.caution import Caution
from labqa.units.notation import read_number

_NEARBY, _MOST_COMPARED = datetime.timedelta(days=31), 300
_FEWEST_NUMBERS = 6
"""A smaller table can well be the same by chance."""
_MOST_REMEMBERED = 10_000
_signatures: dict[str, int | None] = {}
"""By a job's fingerprint, which covers its table. Without them, storing an order would read each table many times."""


def warnings_on_readings(context: LiveContext, evaluation: Evaluation) -> Iterator[Caution]:
    submission = context.submission
    use, key = submission.given.procedure, readings_key(submission.method)
    if not (use and key and (source := getattr(submission.job, key))):
        return
    readings, procedure = context.readings(source), context.session.get_one(ProcedureRow, use.procedure_id)
    asks_for_the_display = "item.display" in procedure.content or submission.method.blank_readings is not None
    yield from suspect_readings(readings, context.item, evaluation, reads_between_marks=asks_for_the_display)
    if signature := _signature(readings):
        yield from _with_the_same(context, procedure, key, signature)


def _signature(readings: Readings) -> int | None:
    """It is the same for tables that have the same numbers in each row, however those are written."""
    rows: list[list[object]] = [[] for _ in readings.rows]
    for column in readings.table:
        for row, cell in zip(rows, column.cells, strict=True):
            with suppress(InputError):
                row.append(str(read_number(cell, column.decimal)[0].normalize()))
    return hash(tuple(map(tuple, rows))) if sum(map(len, rows)) >= _FEWEST_NUMBERS else None


def _with_the_same(context: LiveContext, procedure: ProcedureRow, key: str, signature: int) -> Iterator[Caution]:
    session, day = context.session, context.day
    near = CalibrationRow.date.between(day - min(_NEARBY, day - day.min), day + min(_NEARBY, day.max - day))
    others = (
        select(CalibrationRow.id, CalibrationRow.fingerprint)
        .join_from(ProcedureUseRow, CalibrationRow)
        .join(ProcedureRow, ProcedureRow.id == ProcedureUseRow.procedure_id)
        .where(ProcedureRow.label_key == procedure.label_key, CalibrationRow.item_id != context.row.item_id, near)
    )
    if len(_signatures) > _MOST_REMEMBERED:
        _signatures.clear()
    for other, fingerprint in session.execute(others.order_by(CalibrationRow.id.desc()).limit(_MOST_COMPARED)).all():
        found = _signatures.get(fingerprint, 0)
        if found == 0:
            found = _signatures[fingerprint] = _stored_signature(session, other, key)
        if found == signature and (state := queries.calibration(session, other)).is_live:
            yield Caution(
                "same-readings",
                "{calibration} of {item} has the very same readings. Check that they were not copied.",
                calibration=CALIBRATION.label(other),
                item=state.item,
            )
            return


def _stored_signature(session: Session, calibration: int, key: str) -> int | None:
    of_it = CalibrationRow.id == calibration
    source = json.loads(session.scalars(select(CalibrationRow.job).where(of_it)).one(), parse_float=str).get(key)
    if not isinstance(source, str):
        return _signature(inline_readings(source)) if source else None
    tables: Mapping[str, Any] = json.loads(session.scalars(select(CalibrationRow.context).where(of_it)).one())["tables"]
    return _signature(Readings.model_validate(tables[source])) if source in tables else None
