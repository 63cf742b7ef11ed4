"""Recognising a job that is stored already."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.core.results import Evaluation
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.stored import stored_evaluation
from labqa.lab.calibrations.submission import Submission
from labqa.store import ledger, queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, key_of


def fingerprint_of(submission: Submission, context: LiveContext) -> str:
    """Of what the job means: the same whatever its comments, key order, encoding and file names."""
    files = submission.files.items()
    meanings: dict[str, Any] = {name: ledger.digest(content) for (role, name), content in files if role == "attachment"}
    meanings |= {name: readings.table for name, readings in submission.tables.items()}
    meanings |= {label: {"item": key} for label, key in context.item_keys.items()}
    job = json_text.plain(submission.job.model_dump(exclude={"item", "customer"}, exclude_defaults=True))
    parts = [context.row.item_id, key_of(submission.job.customer or ""), _meant(job, meanings)]
    return ledger.digest(json.dumps(json_text.plain(parts), sort_keys=True, default=str))


def _meant(value: Any, meanings: Mapping[str, Any]) -> Any:
    if isinstance(value, dict):
        return {key: _meant(member, meanings) for key, member in value.items()}
    if isinstance(value, list):
        return [_meant(member, meanings) for member in value]
    return meanings.get(value, value) if isinstance(value, str) else value


def stored_already(session: Session, fingerprint: str) -> CalibrationState | None:
    """A job whose calibration was withdrawn, in the end, may be handed in again."""
    for state in reversed(queries.calibrations(session, CalibrationRow.fingerprint == fingerprint)):
        if any(each.is_live for each in queries.revisions(session, state.row)):
            return state
    return None


def about_duplicate(earlier: CalibrationState, now: Evaluation) -> str:
    label = CALIBRATION.label(earlier.row.id)
    note = f"this job is stored already, as {label} ({earlier.status}). Nothing new was stored."
    if now.as_stated() == stored_evaluation(earlier.row).as_stated():
        return note
    return f"{note} Today's records give another result; to store that: labqa calibration revise {label} --reason ..."
