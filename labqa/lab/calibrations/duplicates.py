"""Recognising a job that is stored already."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.core.job import FOLLOWED
from labqa.core.results import Evaluation
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.stored import stored_evaluation
from labqa.lab.calibrations.submission import Submission
from labqa.lab.standards.fitness import command_to_revise
from labqa.store import ledger, queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, key_of
from labqa.text.caution import Caution


def fingerprint_of(submission: Submission, context: LiveContext) -> str:
    """A hash of the job's content. Comments, the order of keys, the encoding and file names do not change it.

    Nor do the keys that an order has filled in, so a job is still recognised after its order has been closed.
    """
    from_order = submission.given.order.taken if submission.given.order else ()
    files = submission.files.items()
    contents: dict[str, Any] = {name: ledger.digest(content) for (role, name), content in files if role == "attachment"}
    contents |= {name: readings.table for name, readings in submission.tables.items()}
    contents |= {label: {"item": key} for label, key in context.item_keys.items()}
    job = json_text.plain(submission.job.model_dump(exclude={"item", "customer", *from_order}, exclude_defaults=True))
    job.get(FOLLOWED, {}).pop("standing", None)  # it changes when a later version is released
    customer = None if "customer" in from_order else submission.job.customer
    parts = [context.row.item_id, key_of(customer or ""), _with_names_replaced(job, contents)]
    return ledger.digest(json.dumps(json_text.plain(parts), sort_keys=True, default=str))


def _with_names_replaced(value: Any, contents: Mapping[str, Any]) -> Any:
    if isinstance(value, dict):
        return {key: _with_names_replaced(member, contents) for key, member in value.items()}
    if isinstance(value, list):
        return [_with_names_replaced(member, contents) for member in value]
    return contents.get(value, value) if isinstance(value, str) else value


def stored_already(session: Session, fingerprint: str) -> CalibrationState | None:
    """The calibration with this fingerprint, unless it has been withdrawn. A withdrawn job may be stored again."""
    for state in reversed(queries.calibrations(session, CalibrationRow.fingerprint == fingerprint)):
        if any(each.is_live for each in queries.revisions(session, state.row)):
            return state
    return None


def duplicate_warning(earlier: CalibrationState, now: Evaluation) -> Caution:
    """`now` is the result that the job has with today's records."""
    label = CALIBRATION.label(earlier.row.id)
    if now.as_stated() == stored_evaluation(earlier.row).as_stated():
        return Caution(
            "duplicate",
            "this job is stored already, as {calibration} ({status}). Nothing new was stored.",
            calibration=label,
            status=earlier.status,
        )
    return Caution(
        "duplicate",
        "this job is stored already, as {calibration} ({status}). Nothing new was stored. "
        "Today's records give another result. To store that result, run `{revise}`.",
        calibration=label,
        status=earlier.status,
        revise=command_to_revise(earlier.row.id),
    )
