"""Judging the checks of one plan. Each is judged by the limits that hold for its date.

Limits are not stored. They follow from the plan and its first checks, which change only with a reason.
"""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.checks.limits import ControlLimits, control_limits, signals_of
from labqa.core.checks.series import CheckSeries, CheckValue
from labqa.errors import InputError
from labqa.lab.checks.rows import CHECK, StoredPlan
from labqa.store.tables import CheckFailureRow, CheckPlanRow, CheckRow, CheckWithdrawalRow, EventRow

KEYS_OF_THE_LIMITS = ("nominal", "tolerance", "readings", "baseline", "target", "sigma", "since")


class Quarantine(NamedTuple):
    """The record of a check's failure, with the event that it caused."""

    failure: CheckFailureRow
    event: EventRow


@dataclass
class JudgedCheck:
    """`withdrawn` is the reason for its withdrawal. `period` is None for a withdrawn check, which is not judged."""

    id: int
    date: datetime.date
    readings: str
    measured: CheckValue
    withdrawn: str | None
    quarantines: Sequence[Quarantine]
    period: "LimitPeriod | None" = None
    rules: list[int] = field(default_factory=list)
    beyond_tolerance: bool = False

    @property
    def has_failed(self) -> bool:
        """A failure that is on record stays one, whatever limits are set later."""
        return bool(self.period and (1 in self.rules or self.beyond_tolerance or self.quarantines))

    @property
    def is_good(self) -> bool:
        """Whether it was held against limits or a tolerance, and has not failed."""
        return bool(self.period and not self.has_failed and (self.period.limits or self.period.version.tolerance))


@dataclass
class LimitPeriod:
    """The checks that the same limits hold for, in order of their dates. `version` is the plan that set the limits."""

    version: CheckPlanRow
    checks: list[JudgedCheck] = field(default_factory=list)

    @cached_property
    def series(self) -> CheckSeries:
        """The baseline is the checks that were stored first, so that one with an earlier date cannot displace them.

        It leaves out those that had failed before these limits were planned.
        """
        version, checks = self.version, self.checks
        size = 0 if version.target and version.sigma else version.baseline
        eligible = [
            position
            for position, check in enumerate(checks)
            if all(each.failure.entry > version.entry for each in check.quarantines)
        ]
        return CheckSeries(
            name=version.name,
            unit=None if version.unit == "1" else version.unit,
            values=[check.measured for check in checks],
            dates=[check.date for check in checks],
            ids=[CHECK.label(check.id) for check in checks],
            baseline=sorted(sorted(eligible, key=lambda position: checks[position].id)[:size]),
            baseline_size=size,
            failed=[position for position, check in enumerate(checks) if check.quarantines],
            target=_number(version.target),
            sigma=_number(version.sigma),
            nominal=_number(version.nominal),
            tolerance=_number(version.tolerance),
        )

    @property
    def baseline(self) -> list[float]:
        return [self.series.values[position].value for position in self.series.baseline]

    @property
    def is_complete(self) -> bool:
        return len(self.series.baseline) == self.series.baseline_size

    @cached_property
    def limits(self) -> ControlLimits | None:
        """None while the baseline is incomplete, and if it has no scatter."""
        try:
            return control_limits(self.baseline, self.series.target, self.series.sigma) if self.is_complete else None
        except InputError:
            return None

    def judge(self) -> None:
        for check in self.checks:
            check.period, check.beyond_tolerance = self, self.series.is_beyond_tolerance(check.measured.value)
        for point, rule in signals_of([each.value for each in self.series.values], self.limits) if self.limits else ():
            self.checks[point - 1].rules.append(rule)


class JudgedPlan(NamedTuple):
    """A plan with all its `checks` in order of their dates. `present` has those under its latest limits."""

    plan: StoredPlan
    checks: Sequence[JudgedCheck]
    present: LimitPeriod


def judged(session: Session, plan: StoredPlan) -> JudgedPlan:
    checks = _checks_of(session, plan)
    before = [None, *map(_limit_keys, plan.versions)]
    periods = [LimitPeriod(new) for old, new in zip(before, plan.versions, strict=False) if old != _limit_keys(new)]
    for check in (check for check in checks if check.withdrawn is None):
        # The first version has no first day, so one is always found.
        next(each for each in reversed(periods) if (each.version.since or check.date) <= check.date).checks.append(
            check
        )
    for period in periods:
        period.judge()
    return JudgedPlan(plan, checks, periods[-1])


def _limit_keys(version: CheckPlanRow) -> list[object]:
    return [getattr(version, key) for key in KEYS_OF_THE_LIMITS]


def _number(text: str | None) -> float | None:
    return None if text is None else float(Decimal(text))


def _checks_of(session: Session, plan: StoredPlan) -> list[JudgedCheck]:
    quarantines: dict[int, list[Quarantine]] = defaultdict(list)
    failures = select(CheckFailureRow, EventRow).join_from(CheckFailureRow, EventRow).join(CheckRow)
    for failure, event in session.execute(failures.where(plan.has_check).order_by(CheckFailureRow.id)):
        quarantines[failure.check_id].append(Quarantine(failure, event))
    columns = (CheckRow.id, CheckRow.date, CheckRow.readings, CheckRow.value, CheckRow.s, CheckRow.reading_count)
    rows = select(*columns, CheckWithdrawalRow.reason).outerjoin_from(CheckRow, CheckWithdrawalRow)
    return [
        JudgedCheck(key, date, readings, CheckValue(value, s, size), withdrawn, quarantines.get(key, ()))
        for key, date, readings, value, s, size, withdrawn in session.execute(
            rows.where(plan.has_check).order_by(CheckRow.date, CheckRow.id)
        )
    ]
