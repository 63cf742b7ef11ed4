"""What is due for calibration."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import select, true
from sqlalchemy.orm import Session

from labqa.lab.access import CALIBRATION
from labqa.lab.clock import today
from labqa.lab.register.rows import states_before_future_records
from labqa.store import queries
from labqa.store.tables import ItemVersionRow, RegisterRow


@dataclass(frozen=True)
class Due:
    """An item in the due list.

    `status` is "overdue", "due" or "never calibrated". An item that was never calibrated has no `due` date.
    """

    item: str
    due: datetime.date | None
    status: str
    name: str
    owner: str | None
    location: str | None
    calibration: str | None


def due_items(
    session: Session,
    by: datetime.date,
    owner_id: int | None = None,
    most: int | None = None,
    *,
    among: Collection[int] | None = None,
) -> list[Due]:
    """With `most`, only the start of the list is read, and with `among` only the items with those keys."""
    query = select(RegisterRow, ItemVersionRow, queries.customer_name(ItemVersionRow.owner_id)).join_from(
        RegisterRow, ItemVersionRow
    )
    if owner_id is not None:
        query = query.where(ItemVersionRow.owner_id == owner_id)
    now = today()
    ahead = states_before_future_records(session, now)
    limit = None if most is None else most + len(ahead)
    parts = [
        query.where(RegisterRow.due <= by).order_by(RegisterRow.due, RegisterRow.id).limit(limit),
        query.where(RegisterRow.awaits_calibration == true()).order_by(RegisterRow.id).limit(limit),
        *(query.where(RegisterRow.item_id.in_(some)) for some in queries.in_chunks(ahead)),
    ]
    if among is not None:
        parts = [query.where(RegisterRow.item_id.in_(some)) for some in queries.in_chunks(among)]
    rows = {
        row.id: (ahead.get(row.item_id, row), item, owner)
        for part in parts
        for row, item, owner in session.execute(part)
    }
    in_order = [rows[key] for key in sorted(rows)]
    dated = sorted((each for each in in_order if each[0].due and each[0].due <= by), key=lambda each: each[0].due or by)
    awaiting = [each for each in in_order if each[0].awaits_calibration]
    return [
        Due(
            item=item.label,
            due=state.due,
            status="never calibrated" if state.due is None else "overdue" if state.due < now else "due",
            name=item.name,
            owner=owner,
            location=item.location,
            calibration=CALIBRATION.label(state.calibration_id) if state.calibration_id else None,
        )
        for state, item, owner in (*dated, *awaiting)[:most]
    ]
