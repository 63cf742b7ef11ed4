"""Finding the drafts without reading every calibration each time.

A status is derived and has no index. But a calibration that has stopped being a draft never becomes one again. So a
program reads them all once, and from then on only the drafts that it found and the calibrations stored since.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, exists, func, select
from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, CertifiedRow, LedgerRow


class _Found(NamedTuple):
    """The `drafts` among the calibrations up to the key `last`, when the ledger ended in an `entry` with a `hash`."""

    entry: int = 0
    hash: str | None = None
    last: int = 0
    drafts: tuple[int, ...] = ()


_found_in: WeakKeyDictionary[Engine, _Found] = WeakKeyDictionary()
_UNCERTIFIED = select(CalibrationRow.id).where(
    ~exists().where(CertifiedRow.calibration_id == CalibrationRow.id), CalibrationRow.issuer.is_(None)
)


def open_drafts(session: Session) -> list[CalibrationState]:
    """In the order in which they were stored."""
    engine = session.connection().engine
    before = _found_in.get(engine, _Found())
    # The hash differs after a backup was restored, and is missing for a reader whose view is older than the last one's.
    if _hash_of(session, before.entry) != before.hash:
        before = _Found()
    keys = [*before.drafts, *session.scalars(_UNCERTIFIED.where(CalibrationRow.id > before.last))]
    states = queries.calibrations_with(session, CalibrationRow.id, keys)
    drafts = sorted((state for state in states if state.status == "draft"), key=lambda state: state.row.id)
    entry, last = (session.scalar(select(func.max(table.id))) or 0 for table in (LedgerRow, CalibrationRow))
    _found_in[engine] = _Found(entry, _hash_of(session, entry), last, tuple(state.row.id for state in drafts))
    return drafts


def _hash_of(session: Session, entry: int) -> str | None:
    return session.scalar(select(LedgerRow.hash).where(LedgerRow.id == entry))
