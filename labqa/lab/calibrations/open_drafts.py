"""Finding the drafts without reading every calibration each time.

A status is derived and has no index. But a calibration that has stopped being a draft never becomes one again. So a
program reads them all once, and from then on only the drafts that it found and the calibrations stored since.
"""

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.remembering import Remembered, StillOpen
from labqa.store.tables import CalibrationRow, CertifiedRow

_UNCERTIFIED = select(CalibrationRow.id).where(
    ~exists().where(CertifiedRow.calibration_id == CalibrationRow.id), CalibrationRow.issuer.is_(None)
)


def _look_again(session: Session, before: StillOpen) -> StillOpen:
    keys = [*before.keys, *session.scalars(_UNCERTIFIED.where(CalibrationRow.id > before.last))]
    states = queries.calibrations_with(session, CalibrationRow.id, keys)
    last = session.scalar(select(func.max(CalibrationRow.id))) or 0
    return StillOpen(last, tuple(state.row.id for state in states if state.status == "draft"))


_found = Remembered(StillOpen(), _look_again)


def open_drafts(session: Session) -> list[CalibrationState]:
    """In the order in which they were stored."""
    states = queries.calibrations_with(session, CalibrationRow.id, _found.now(session).keys)
    return sorted(states, key=lambda state: state.row.id)
