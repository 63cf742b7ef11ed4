"""The history columns of a register, as an import reads them back."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy.orm import Session

from labqa.files.history.words import NEVER_DUE
from labqa.lab.clock import today
from labqa.lab.history.statuses import status_word
from labqa.lab.settings.settings import current_settings
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.timeline import timelines_of
from labqa.store import queries
from labqa.store.tables import ItemVersionRow, key_of


def history_columns(session: Session, labels: Iterable[str], *, retired: bool) -> dict[str, dict[str, Any]]:
    """The cells of each item, by its ID. Without `retired`, those that were retired in labqa are left out."""
    cells, day, lab = {}, today(), current_settings(session).name
    for keys in queries.in_chunks(map(key_of, labels)):
        rows = session.scalars(queries.current_items().where(ItemVersionRow.label_key.in_(keys))).all()
        timelines = timelines_of(session, {row.item_id: row.label for row in rows})
        for row in rows:
            timeline = timelines[row.item_id]
            service = timeline.service_on(day)
            if service.retirement and not (retired or service.retirement.taken_over):
                continue
            last, failure = timeline.in_force_on(day), timeline.failure_on(day)
            has_an_interval = row.interval_months or row.interval_days
            # A failure that still counts has to arrive in the other lab, though only the last calibration is written.
            judged = failure if failure and last and last.row.verdict not in FAILED else last
            cells[row.label] = {
                "last_calibration": last and last.date,
                "due": last and (last.row.due or (NEVER_DUE if has_an_interval else None)),
                "certificate": last and last.number,
                "calibrated_by": last and (lab if last.row.issuer is None else last.row.issuer or None),
                "result": judged and judged.row.verdict,
                "status": status_word(service),
            }
    return cells
