"""Which orders are open, without passing over years of closed ones each time.

An order is never reopened, so those that are open now were open at the last look, or have been opened since.
"""

from sqlalchemy import exists, func, select
from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.remembering import Remembered, StillOpen
from labqa.store.tables import OrderClosingRow, OrderRow

_OPEN = select(OrderRow.id).where(~exists().where(OrderClosingRow.order_id == OrderRow.id))


def _look_again(session: Session, before: StillOpen) -> StillOpen:
    last = session.scalar(select(func.max(OrderRow.id))) or 0
    parts = [*map(OrderRow.id.in_, queries.in_chunks(before.keys)), OrderRow.id.between(before.last + 1, last)]
    return StillOpen(last, tuple(sorted(key for part in parts for key in session.scalars(_OPEN.where(part)))))


_found = Remembered(StillOpen(), _look_again)


def open_order_keys(session: Session) -> list[int]:
    """The keys of the open orders, oldest first."""
    return list(_found.now(session).keys)
