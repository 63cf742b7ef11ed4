"""Finding the drafts without reading every calibration each time.

A status is derived and has no index. But a calibration that has stopped being a draft never becomes one again. So a
program reads them all once, and from then on only the drafts that it found and the calibrations stored since.
"""

from typing import NamedTuple

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.remembering import Remembered
from labqa.store.tables import CalibrationRow, CertifiedRow

_UNCERTIFIED = select(CalibrationRow.id).where(
    ~exists().where(CertifiedRow.calibration_id == CalibrationRow.id), CalibrationRow.issuer.is_(None)
)


class _Found(NamedTuple):
    """The `drafts` among the calibrations up to the key `last`."""

    last: int = 0
    drafts: tuple[int, ...] = ()


def _look_again(session: Session, before: _Found) -> _Found:
    keys = [*before.drafts, *session.scalars(_UNCERTIFIED.where(CalibrationRow.id > before.last))]
    states = queries.calibrations_with(session, CalibrationRow.id, keys)
    last = session.scalar(select(func.max(CalibrationRow.id))) or 0
    return _Found(last, tuple(state.row.id for state in states if state.status == "draft"))


_found = Remembered(_Found(), _look_again)


def open_drafts(session: Session) -> list[CalibrationState]:
    """In the order in which they were stored."""
    states = queries.calibrations_with(session, CalibrationRow.id, _found.now(session).drafts)
    return sorted(states, key=lambda state: state.row.id)
