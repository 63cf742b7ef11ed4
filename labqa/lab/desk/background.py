"""What a reader wants beside a calibration: the standards as they were used, and the item's result before it."""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.core.results import Evaluation
from labqa.core.standard import Standard
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.records import Calibration, calibration_of
from labqa.lab.calibrations.stored import stored_evaluation, stored_snapshot
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, LedgerRow, SendBackRow


def standards_of(state: CalibrationState) -> list[Standard]:
    return list({each.item.id: each for each in stored_snapshot(state.row).standards.values()}.values())


def result_before(session: Session, states: Sequence[CalibrationState]) -> Calibration | None:
    """The item's last calibration in force up to the first of these, other than their own earlier versions."""
    own = {state.original_id for state in states}
    latest = queries.calibrations(
        session,
        CalibrationRow.item_id == states[0].row.item_id,
        CalibrationRow.date <= min(state.row.date for state in states),
        queries.CALIBRATION_STATUS.in_(queries.IN_FORCE),
        order=[column.desc() for column in queries.IN_ORDER_OF_WORK],
        limit=len(own) + 1,
    )
    return next((calibration_of(session, state) for state in latest if state.original_id not in own), None)


class Correction(NamedTuple):
    """A draft's earlier version `calibration`, which `approver` sent back, and the `answer` given with its revision."""

    calibration: str
    approver: str
    date: datetime.date
    reason: str
    answer: str | None


def corrections_of(session: Session, state: CalibrationState) -> list[Correction]:
    """Those since the calibration was last issued, oldest first."""
    found: list[Correction] = []
    for earlier, later in pairwise(queries.revisions(session, state.row) if state.row.revises_id else ()):
        if earlier.certificate:
            found = []
        for sent in queries.rows_with(session, SendBackRow.calibration_id, [earlier.row.id]):
            answer = session.get_one(LedgerRow, later.row.entry).reason
            found.append(Correction(CALIBRATION.label(earlier.row.id), sent.approver, sent.date, sent.reason, answer))
    return found


class Revised(NamedTuple):
    """What a draft replaces: the version that was issued, or else the one before it. `reasons` were given since."""

    calibration: str
    reasons: Sequence[str]
    before: Evaluation
    after: Evaluation


def replaced_version(session: Session, state: CalibrationState) -> Revised | None:
    versions = queries.revisions(session, state.row) if state.row.revises_id else ()
    earlier = [each for each in versions if each.row.id < state.row.id]
    if state.certificate or not earlier:
        return None
    old = next((each for each in reversed(earlier) if each.certificate), earlier[-1])
    since = (each.row.entry for each in versions if old.row.id < each.row.id <= state.row.id)
    reasons = [reason for entry in since if (reason := session.get_one(LedgerRow, entry).reason)]
    return Revised(CALIBRATION.label(old.row.id), reasons, stored_evaluation(old.row), stored_evaluation(state.row))
