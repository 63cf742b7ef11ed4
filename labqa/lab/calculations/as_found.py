"""The as-found verdicts of every item. The calibrations are read once, as a stream, without their results."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.as_found import FoundRecord
from labqa.core.results import worst
from labqa.lab.register.service import INTERVENTIONS
from labqa.store import queries
from labqa.store.tables import CalibrationRow, CertificateRow, EventRow, ItemVersionRow


def found_records(session: Session, today: datetime.date) -> Iterator[FoundRecord]:
    """Retired items count too, since leaving them out would hide the worst."""
    facts = (getattr(ItemVersionRow, name) for name in FoundRecord._fields[:-1])
    current = queries.current_items().with_only_columns(ItemVersionRow.item_id, *facts)
    items = {key: rest for key, *rest in session.execute(current)}
    repairs = defaultdict(list)
    for key, day in session.execute(select(EventRow.item_id, EventRow.date).where(EventRow.event.in_(INTERVENTIONS))):
        repairs[key].append(day)
    columns = (
        getattr(CalibrationRow, name) for name in ("item_id", "date", "stage", "verdict", "taken_over", "undated")
    )
    in_force = (
        select(*columns)
        .outerjoin_from(CalibrationRow, CertificateRow, CertificateRow.id == queries.LAST_CERTIFICATE)
        .where(CalibrationRow.date <= today, queries.CALIBRATION_STATUS.in_(queries.IN_FORCE))
        .order_by(CalibrationRow.item_id, *queries.IN_ORDER_OF_WORK)
        .execution_options(yield_per=2000)
    )
    for key, rows in groupby(session.execute(in_force), attrgetter("item_id")):
        model, category, months, days = items[key]
        yield FoundRecord(model, category, months, days, list(_verdicts(list(rows), repairs.get(key, ()))))


def _verdicts(rows: Sequence[Any], repairs: Sequence[datetime.date]) -> Iterator[tuple[str, int | None]]:
    """At most one verdict for each day: the worst of those that are marked as found.

    A calibration without a stage is as found too, unless it was taken over, is the item's first, or follows a repair.
    """
    before: Any = None
    for day, together in groupby(rows, attrgetter("date")):
        visit = list(together)
        marked = [row for row in visit if row.stage == "as-found"]
        plain = [row for row in visit if row.stage is None and not row.taken_over and before and day not in repairs]
        was_repaired = before and any(before.date < repair < day for repair in repairs)
        verdict = worst(row.verdict for row in marked or ([] if was_repaired else plain))
        if verdict:
            is_timed = before and not before.undated and not visit[0].undated
            yield verdict, (day - before.date).days if before and is_timed else None
        before = visit[-1]
