"""What is odd about a calibration that has just been stored. These warnings are no part of its result."""

import datetime
from collections.abc import Iterator

from sqlalchemy.orm import Session

from labqa import units
from labqa.core.item import Item
from labqa.core.job import KEYS_OF_A_COMPLETE_JOB
from labqa.core.results import Evaluation
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.imported import import_warnings
from labqa.lab.calibrations.submission import Submission
from labqa.lab.clock import today
from labqa.lab.settings.settings import current_settings
from labqa.lab.standards.flags import flags_on_uses_of
from labqa.store import queries
from labqa.store.tables import CalibrationRow


def notes_on(
    session: Session, row: CalibrationRow, submission: Submission, context: LiveContext, evaluation: Evaluation
) -> Iterator[str]:
    item, job = context.item, submission.job
    if row.date > today():
        yield f"the date {row.date} lies in the future."
    if not _fits(item, evaluation):
        yield f"{item.id} ({item.name}) measures in {item.unit}, and nothing in this result does. Check the job's item."
    yield from _twins(session, row)
    if row.issuer is not None:
        yield from import_warnings(session, submission, row.item_id, item)
        since = datetime.date.min if row.revises_id else row.date
        yield from (flag.as_warning() for flag in flags_on_uses_of(session, row.item_id, since))
        return
    if row.revises_id and not job.customer and row.customer_id != context.row.owner_id:
        yield f"the customer stays as it was, though {item.id} has another owner. A job's `customer` changes it."
    missing = [key for key in KEYS_OF_A_COMPLETE_JOB if not getattr(job, key)]
    if missing and current_settings(session).accreditation_number:
        yield f"an accredited certificate also needs {', '.join(missing)}, which this job lacks."


def _fits(item: Item, evaluation: Evaluation) -> bool:
    found = {result.unit for _, result, _ in evaluation.every_result()}
    found |= {unit for point in evaluation.points for unit in point.at_units.values()}
    found |= {formula.range_unit for formula in evaluation.formulas.values()}
    return item.unit is None or any(unit in (None, "%") or units.compatible(unit, item.unit) for unit in found)


def _twins(session: Session, row: CalibrationRow) -> Iterator[str]:
    """A corrected job that was handed in as a new one."""
    if row.revises_id:
        return
    same_day = queries.calibrations(session, CalibrationRow.item_id == row.item_id, CalibrationRow.date == row.date)
    for other in same_day:
        is_alike = all(getattr(other.row, key) == getattr(row, key) for key in ("method", "stage", "issuer_number"))
        if is_alike and other.is_live and other.row.id != row.id:
            earlier, new = CALIBRATION.label(other.row.id), CALIBRATION.label(row.id)
            yield (
                f"{earlier} ({other.status}) is of the same item, method and day, and both now stand. If this one "
                f"corrects it, withdraw {new} and use: labqa calibration revise {earlier} JOB --reason ..."
            )
