"""What the use cases of intermediate checks answer with."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from labqa.lab.audit.impact import Impact

CheckStatus = Literal["passed", "warning", "failed", "baseline", "withdrawn"]


@dataclass(frozen=True, kw_only=True)
class CheckPlan:
    """The plan of an intermediate check, with its state today. The fields up to `since` are those of `Checks.plan`.

    `control_centre` and `control_sigma` are None until the baseline is complete. `count` is the number of checks under
    the present limits. `status` is "failed" while a failure's quarantine lasts, and otherwise "ended", "overdue", "due"
    or "valid".
    """

    item: str
    name: str
    description: str | None
    unit: str
    measures: str | None
    result: str | None
    nominal: Decimal | None
    tolerance: Decimal | None
    interval_days: int | None
    readings: int
    baseline: int
    target: Decimal | None
    sigma: Decimal | None
    since: datetime.date | None
    version: int
    ended: bool
    control_centre: float | None
    control_sigma: float | None
    count: int
    last: datetime.date | None
    due: datetime.date | None
    status: str


@dataclass(frozen=True, kw_only=True)
class RecordedCheck:
    """One intermediate check. `value` is the mean of its `readings`, and `s` their standard deviation.

    `rules` are those that it completes. The `status` "baseline" means that there are no control limits for it yet.
    `withdrawn` is the reason for which it was withdrawn.
    """

    id: str
    item: str
    name: str
    date: datetime.date
    readings: Sequence[Decimal]
    value: float
    s: float | None
    unit: str
    status: CheckStatus
    rules: Sequence[int]
    beyond_tolerance: bool
    withdrawn: str | None


@dataclass(frozen=True, kw_only=True)
class FailedCheck:
    """A failed check, which quarantined its item from the day `since`, until an approver has `released` it.

    `change` is its value minus the `reference`, which is the centre line or else the mean of the good checks before it.
    `shift` is that change as `Audit.impact` takes it, for the certificate's `result`. It is None if there is no
    reference, or if the plan does not say what the check measures.
    """

    id: str
    name: str
    date: datetime.date
    value: float
    unit: str
    beyond_limits: bool
    beyond_tolerance: bool
    since: datetime.date
    released: bool
    reference: float | None
    change: Decimal | None
    shift: str | None
    result: str | None


@dataclass(frozen=True, kw_only=True)
class CheckImpact:
    """What the `failures` of an `item` put in doubt: the `impact` of all its uses from the day `since`.

    `customers_to_call` are those of that impact, and `emails` has the addresses that are known of them.
    """

    item: str
    failures: Sequence[FailedCheck]
    since: datetime.date
    impact: Impact
    customers_to_call: Sequence[str]
    emails: dict[str, str]
    warnings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class CheckChange:
    """What a change to a `plan` or its checks did. `checks` are those that it stored or withdrew.

    If it made any check fail, `failure` has what follows from that. `skipped` counts rows that were stored already.
    """

    plan: CheckPlan
    checks: Sequence[RecordedCheck]
    failure: CheckImpact | None
    warnings: Sequence[str]
    skipped: int = 0


@dataclass(frozen=True)
class DueCheck:
    """The check `name` of an `item` is `due` on this day. `status` is "overdue" or "due"."""

    item: str
    name: str
    due: datetime.date
    status: str
    location: str | None


def shift_for(change: Decimal, unit: str, measures: str) -> str:
    """A check's change as the standard's true value minus the value used.

    If the standard indicates more for the same thing, then each value that was read from it was too high.
    """
    signed = -change if measures == "indication" else change
    return f"{signed.normalize():zf}" + ("" if unit == "1" else f" {unit}")
