"""The items that serve as standards, and those of them that are due."""

import datetime

from sqlalchemy import Select, exists, false, func, select
from sqlalchemy.orm import Session

from labqa.lab.audit.due import Due, due_items
from labqa.store import queries
from labqa.store.tables import CalibrationRow, ItemVersionRow, RegisterRow, ResultRow, UseRow

_LATEST_CERTIFICATES = 100


def _keys_of_standards(session: Session) -> Select[int]:
    """The items that a calibration has used, and those of the lab's own whose external certificate was entered lately.

    Both are found through indexes, so neither the calibrations nor the customers' items are read.
    """
    used = select(func.min(UseRow.item_id).label("key")).cte(recursive=True)
    following = select(func.min(UseRow.item_id)).where(UseRow.item_id > used.c.key).scalar_subquery()
    used = used.union_all(select(following).where(used.c.key.is_not(None)))
    # As on the page of the standards, a certificate without figures makes no standard: no budget could use it.
    has_figures = exists().where(ResultRow.calibration_id == CalibrationRow.id)
    external = select(CalibrationRow.item_id, CalibrationRow.customer_id, has_figures).where(
        CalibrationRow.method == "external"
    )
    latest = session.execute(external.order_by(CalibrationRow.date.desc()).limit(_LATEST_CERTIFICATES))
    new = [item for item, customer, is_usable in latest if customer is None and is_usable]
    is_standard = RegisterRow.item_id.in_(select(used.c.key)) | RegisterRow.item_id.in_(new)
    return select(RegisterRow.item_id).where(is_standard)


def standards_due(session: Session, by: datetime.date) -> list[Due]:
    # The function keeps the planner from using the index of all the lab's due dates.
    keys = _keys_of_standards(session).where(func.coalesce(RegisterRow.due, RegisterRow.due) <= by)
    return due_items(session, by, among=session.scalars(keys).all())


def names_of_standards(session: Session, limit: int) -> dict[str, str]:
    """The name of each by its ID, to suggest them in a form."""
    keys = session.scalars(_keys_of_standards(session).where(RegisterRow.retired == false()).limit(limit)).all()
    rows = session.scalars(queries.current_items().where(RegisterRow.item_id.in_(keys)).order_by(ItemVersionRow.label))
    return {row.label: row.name for row in rows}
