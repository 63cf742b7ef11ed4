"""Intermediate checks and their plans."""

import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped

from labqa.store.tables.base import Key, Recorded, foreign_key, one_of


class CheckPlanRow(Recorded):
    """A version of the plan of an intermediate check. The amounts are text in `unit`, to keep their typed digits.

    Its limits hold for the checks from the day `since`, or for all if that is null. `date` is when it was stored.
    """

    __tablename__ = "labqa_check_plans"
    __table_args__ = (
        Index(None, "item_id", "name_key", "version", unique=True),
        one_of("measures", "value", "indication"),
    )

    item_id: Mapped[int] = foreign_key("items")
    name: Mapped[str]
    name_key: Mapped[Key]
    version: Mapped[int]
    date: Mapped[datetime.date]
    description: Mapped[str | None]
    unit: Mapped[str]
    measures: Mapped[str | None]
    result: Mapped[str | None]
    nominal: Mapped[str | None]
    tolerance: Mapped[str | None]
    interval_days: Mapped[int | None]
    readings: Mapped[int]
    baseline: Mapped[int]
    target: Mapped[str | None]
    sigma: Mapped[str | None]
    since: Mapped[datetime.date | None]
    ended: Mapped[bool]


class CheckRow(Recorded):
    """An intermediate check. `value` is the mean of its `reading_count` readings, and `s` their standard deviation.

    `readings` has them as typed, with spaces between them, or only their mean if no more is known. `plan_id` is the
    version of the plan when the check was stored, and `file_id` the file that it was imported from.
    """

    __tablename__ = "labqa_checks"
    __table_args__ = (Index(None, "plan_id", "date"),)

    plan_id: Mapped[int] = foreign_key("check_plans")
    date: Mapped[datetime.date]
    readings: Mapped[str]
    reading_count: Mapped[int]
    value: Mapped[float]
    s: Mapped[float | None]
    file_id: Mapped[int | None] = foreign_key("files")


class CheckFailureRow(Recorded):
    """A check that failed, with its quarantine. `reference` is the usual value from which it departed, if one is known.

    A check gets a further row if a later record moves its quarantine further back.
    """

    __tablename__ = "labqa_check_failures"

    check_id: Mapped[int] = foreign_key("checks", index=True)
    event_id: Mapped[int] = foreign_key("item_events")
    beyond_limits: Mapped[bool]
    beyond_tolerance: Mapped[bool]
    reference: Mapped[float | None]


class CheckWithdrawalRow(Recorded):
    __tablename__ = "labqa_check_withdrawals"

    check_id: Mapped[int] = foreign_key("checks", index=True, unique=True)
    reason: Mapped[str]
