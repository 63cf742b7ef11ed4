"""Finding the stored plans of checks, and when each is due."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from labqa.errors import InField, InputError
from labqa.lab.access import IdFormat
from labqa.store import queries
from labqa.store.tables import CheckPlanRow, CheckRow, CheckWithdrawalRow, ItemVersionRow, key_of
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution

CHECK = IdFormat("CHK")

IS_NOT_WITHDRAWN = ~select(CheckWithdrawalRow.id).where(CheckWithdrawalRow.check_id == CheckRow.id).exists()


class StoredPlan(NamedTuple):
    """All `versions` of one plan, oldest first."""

    versions: Sequence[CheckPlanRow]

    @property
    def now(self) -> CheckPlanRow:
        return self.versions[-1]

    @property
    def has_check(self) -> ColumnElement[bool]:
        return CheckRow.plan_id.in_([version.id for version in self.versions])

    def version_on(self, day: datetime.date) -> CheckPlanRow:
        """The version that had been stored by that day, or else the first."""
        return next((each for each in reversed(self.versions) if each.date <= day), self.versions[0])

    def last_check(self, session: Session, day: datetime.date) -> datetime.date | None:
        dates = select(CheckRow.date).where(self.has_check, CheckRow.date <= day, IS_NOT_WITHDRAWN)
        return session.scalar(dates.order_by(CheckRow.date.desc()).limit(1))

    def due_on(self, session: Session, day: datetime.date) -> datetime.date | None:
        """When the next check was due, as seen on `day`. Before the first check, the interval starts with the plan."""
        version = self.version_on(day)
        if version.ended or not version.interval_days:
            return None
        return (self.last_check(session, day) or self.versions[0].date) + datetime.timedelta(version.interval_days)


def plans_of(session: Session, item_id: int | None) -> list[StoredPlan]:
    """The plans of one item, or with None those of all, including the ended ones."""
    if item_id is None:
        rows = list(session.scalars(select(CheckPlanRow)))
    else:
        rows = queries.rows_with(session, CheckPlanRow.item_id, [item_id])
    versions: dict[tuple[int, str], list[CheckPlanRow]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.id):
        versions[row.item_id, row.name_key].append(row)
    return [StoredPlan(each) for each in versions.values()]


def plan_named(session: Session, item: ItemVersionRow, name: str | None) -> StoredPlan | None:
    """Without a `name`, it is the item's only plan, or the only one that has not been ended."""
    plans = plans_of(session, item.item_id)
    if name is not None:
        return next((plan for plan in plans if plan.now.name_key == key_of(name)), None)
    if len(plans := [plan for plan in plans if not plan.now.ended] or plans) > 1:
        raise InputError(
            Phrase("{item} has several checks: {names}.", item=item.label, names=_names(plans)),
            Phrase("Say which one with {name}.", name=Option("name", "NAME")),
            kind="ambiguous",
            place=InField("name"),
        )
    return plans[0] if plans else None


def find_plan(session: Session, item: ItemVersionRow, name: str | None) -> StoredPlan:
    if plan := plan_named(session, item, name):
        return plan
    if plans := plans_of(session, item.item_id):
        cause = Phrase("{item} has no check '{name}'.", item=item.label, name=name or "")
        raise InputError(cause, Phrase("Its checks are: {names}.", names=_names(plans)), kind="not-found")
    raise InputError(
        Phrase("no check is planned for {item}.", item=item.label),
        Phrase("Plan one with `{plan}`.", plan=Command("check plan", item.label)),
        kind="not-found",
    )


def _names(plans: Sequence[StoredPlan]) -> str:
    return ", ".join(plan.now.name for plan in plans)


def warnings_on_checks(session: Session, item_id: int, label: str, day: datetime.date) -> Iterator[Caution]:
    """A warning for each of an item's checks that was overdue on the `day` of its use."""
    for plan in plans_of(session, item_id):
        if (due := plan.due_on(session, day)) and due < day:
            yield Caution(
                "check-overdue",
                "the intermediate check '{name}' of {item} was overdue on {day}: it was due on {due}.",
                name=plan.now.name,
                item=label,
                day=day,
                due=due,
            )
