"""The standards that are due, and those to suggest in a form."""

import datetime

from sqlalchemy import false, func
from sqlalchemy.orm import Session

from labqa.lab.audit.due import Due, due_items
from labqa.lab.register.standards import is_a_standard
from labqa.store import queries
from labqa.store.tables import ItemVersionRow, RegisterRow


def standards_due(session: Session, by: datetime.date) -> list[Due]:
    # The function keeps the planner from using the index of all the lab's due dates.
    due = queries.current_items().where(is_a_standard(session), func.coalesce(RegisterRow.due, RegisterRow.due) <= by)
    return due_items(session, by, among=session.scalars(due.with_only_columns(RegisterRow.item_id)).all())


def names_of_standards(session: Session, limit: int) -> dict[str, str]:
    """The name of each by its ID."""
    in_use = queries.current_items().where(is_a_standard(session), RegisterRow.retired == false())
    return {row.label: row.name for row in session.scalars(in_use.order_by(ItemVersionRow.label).limit(limit))}
