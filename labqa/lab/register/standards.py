"""Which items are the lab's standards. Today and the page of the standards both take them from here."""

from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import Session

from labqa.store import queries
from labqa.store.remembering import Remembered
from labqa.store.tables import CalibrationRow, ItemVersionRow, RegisterRow, ResultRow, UseRow

_MOST_KEYS_IN_A_QUERY = 5000
_TABLES: tuple[Any, ...] = (ItemVersionRow, CalibrationRow, UseRow)

# A certificate without figures makes no standard, because no budget could use it.
_HAS_A_CERTIFICATE = exists().where(
    CalibrationRow.item_id == ItemVersionRow.item_id,
    CalibrationRow.issuer.is_not(None),
    exists().where(ResultRow.calibration_id == CalibrationRow.id),
)
_HAS_SERVED = exists().where(UseRow.item_id == ItemVersionRow.item_id)
_IS_A_STANDARD = _HAS_SERVED | (ItemVersionRow.owner_id.is_(None) & _HAS_A_CERTIFICATE)


class _Found(NamedTuple):
    """The keys of the `standards`, when each of `_TABLES` ended at its key in `last`."""

    last: tuple[int, ...] = ()
    standards: frozenset[int] = frozenset()


def _look_again(session: Session, before: _Found) -> _Found:
    last = tuple(session.scalar(select(func.max(table.id))) or 0 for table in _TABLES)
    standards = queries.current_items().with_only_columns(RegisterRow.item_id).where(_IS_A_STANDARD)
    if not before.last:
        return _Found(last, frozenset(session.scalars(standards)))
    added = (select(table.item_id).where(table.id > key) for table, key in zip(_TABLES, before.last, strict=True))
    changed = {item for query in added for item in session.scalars(query)}
    found = (session.scalars(standards.where(RegisterRow.item_id.in_(some))) for some in queries.in_chunks(changed))
    return _Found(last, (before.standards - changed).union(*found))


_found = Remembered(_Found(), _look_again)


def is_a_standard(session: Session) -> ColumnElement[bool]:
    """A condition on current item versions: the item has served in a calibration, or is the lab's own and has
    another lab's certificate with figures."""
    keys = _found.now(session).standards
    return ItemVersionRow.item_id.in_(keys) if len(keys) <= _MOST_KEYS_IN_A_QUERY else _IS_A_STANDARD
