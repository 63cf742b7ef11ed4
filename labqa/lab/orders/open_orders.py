"""Which orders are open, without passing over years of closed ones each time.

An order is never reopened, so those that are open now were open at the last look, or have been opened since.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Engine, exists, func, select
from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.tables import LedgerRow, OrderClosingRow, OrderRow


class _Look(NamedTuple):
    """The `open` orders among those up to `last_order`, when the ledger ended with this `entry` and `hash`."""

    entry: int
    hash: str
    last_order: int
    open: list[int]


_last_looks: WeakKeyDictionary[Engine, _Look] = WeakKeyDictionary()
_OPEN = select(OrderRow.id).where(~exists().where(OrderClosingRow.order_id == OrderRow.id))


def open_order_keys(session: Session) -> list[int]:
    """The keys of the open orders, oldest first. `session` must see only what has been committed."""
    engine = session.get_bind().engine
    look = _last_looks.get(engine)
    # The hash differs if a backup or another lab has been put in this one's place.
    if look is None or session.scalar(select(LedgerRow.hash).where(LedgerRow.id == look.entry)) != look.hash:
        look = _Look(0, "", 0, [])
    last_order = session.scalar(select(func.max(OrderRow.id))) or 0
    still_open = [
        key for some in queries.in_chunks(look.open) for key in session.scalars(_OPEN.where(OrderRow.id.in_(some)))
    ]
    keys = sorted([*still_open, *session.scalars(_OPEN.where(OrderRow.id.between(look.last_order + 1, last_order)))])
    entry, its_hash = session.execute(select(LedgerRow.id, LedgerRow.hash).order_by(LedgerRow.id.desc()).limit(1)).one()
    _last_looks[engine] = _Look(entry, its_hash, last_order, keys)
    return list(keys)
