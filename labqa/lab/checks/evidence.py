"""What an audit shows of the checks: flags, and the checks on either side of a standard's use."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from labqa.lab.checks.quarantining import is_released, releases_of
from labqa.lab.checks.rows import CHECK, IS_NOT_WITHDRAWN, StoredPlan, plans_of
from labqa.lab.clock import today
from labqa.lab.standards.flags import Flag
from labqa.store import queries
from labqa.store.tables import CheckFailureRow, CheckPlanRow, CheckRow, CheckWithdrawalRow, EventRow, LedgerRow
from labqa.text.caution import Caution


@dataclass(frozen=True)
class ChecksAroundUse:
    """The days of the last check `name` of the standard `item` before its use in a `calibration`, and of the next one.

    `same_day` is the day of the use if there was a check on it, which may have come before or after the use.
    `failed` says whether any of these checks failed.
    """

    item: str
    name: str
    calibration: str
    before: datetime.date | None
    same_day: datetime.date | None
    after: datetime.date | None
    failed: bool


def checks_around(
    session: Session, item_id: int, item: str, calibration: str, day: datetime.date
) -> Iterator[ChecksAroundUse]:
    for plan in plans_of(session, item_id):
        before = _nearest(session, plan, CheckRow.date < day, latest=True)
        same_day = session.scalars(select(CheckRow).where(plan.has_check, CheckRow.date == day, IS_NOT_WITHDRAWN)).all()
        after = _nearest(session, plan, CheckRow.date > day, latest=False)
        if keys := [row.id for row in (before, *same_day, after) if row]:
            failed = bool(queries.rows_with(session, CheckFailureRow.check_id, keys))
            dates = (before.date if before else None, day if same_day else None, after.date if after else None)
            yield ChecksAroundUse(item, plan.now.name, calibration, *dates, failed)


def _nearest(session: Session, plan: StoredPlan, side: ColumnElement[bool], *, latest: bool) -> CheckRow | None:
    order = (CheckRow.date.desc(), CheckRow.id.desc()) if latest else (CheckRow.date, CheckRow.id)
    return session.scalar(select(CheckRow).where(plan.has_check, side, IS_NOT_WITHDRAWN).order_by(*order).limit(1))


def flags_on_checks(session: Session) -> list[Flag]:
    """Each failed check until its quarantine is released. One that was withdrawn stays, like an override."""
    rows = (
        select(CheckRow, CheckPlanRow.name, EventRow, queries.item_label(EventRow.item_id), CheckWithdrawalRow)
        .select_from(CheckFailureRow)
        .join(CheckRow, CheckRow.id == CheckFailureRow.check_id)
        .join(CheckPlanRow, CheckPlanRow.id == CheckRow.plan_id)
        .join(EventRow, EventRow.id == CheckFailureRow.event_id)
        .outerjoin(CheckWithdrawalRow, CheckWithdrawalRow.check_id == CheckRow.id)
        .order_by(CheckFailureRow.id)
    )
    flags: dict[int, Flag] = {}
    releases: dict[int, list[EventRow]] = {}
    for check, name, event, item, withdrawal in session.execute(rows).all():
        text = Caution(
            "check-failed",
            "the check '{name}' failed on {date} ({check})",
            name=name,
            date=check.date,
            check=CHECK.label(check.id),
        )
        if event.item_id not in releases:
            releases[event.item_id] = releases_of(session, event.item_id, today())
        if withdrawal:
            why = f"{withdrawal.reason} ({session.get_one(LedgerRow, withdrawal.entry).actor})"
            flags[check.id] = Flag(
                None,
                None,
                item,
                None,
                check.date,
                "check-failed",
                Caution("check-failed", "{failure}, and was withdrawn", failure=text),
                why,
            )
        elif not is_released(event, releases[event.item_id]):
            text = Caution(
                "check-failed",
                "{failure}, so {item} is quarantined from {date}",
                failure=text,
                item=item,
                date=event.date,
            )
            flags[check.id] = Flag(None, None, item, None, check.date, "check-failed", text)
    return list(flags.values())
