"""What a revision keeps of its original: a later change of owner or interval rewrites no history."""

import datetime
import json
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy.orm import Session

from labqa.core.job import Job
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.people.customers import CustomerKeys
from labqa.lab.standards.fitness import due_date
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ItemVersionRow, key_of


class Revision(NamedTuple):
    """`line` runs from the original to its last revision, which is `of` unless a later one was withdrawn."""

    of: CalibrationState
    line: Sequence[CalibrationState]
    reason: str

    @property
    def first_that_counted(self) -> CalibrationRow | None:
        return next((each.row for each in self.line if each.certificate or each.row.issuer), None)

    def keeps_customer(self, named: str | None) -> bool:
        """A job that names the same one as before means that customer, who may have another name by now."""
        if named is None:
            return self.first_that_counted is not None
        return key_of(named) == key_of(str(json.loads(self.of.row.job).get("customer") or ""))


class Terms(NamedTuple):
    customer_id: int | None
    due: datetime.date | None


def terms_of(
    session: Session, job: Job, context: LiveContext, customers: CustomerKeys, revision: Revision | None
) -> Terms:
    """They are fixed once a calibration has counted. Until then it follows the register."""
    interval = context.item.interval_months
    if revision and (counted := revision.first_that_counted):
        interval = session.get_one(ItemVersionRow, counted.item_version_id).interval_months or interval
    if revision and revision.keeps_customer(job.customer):
        customer_id = revision.of.row.customer_id
    else:
        customer_id = customers.of(job.customer) or context.row.owner_id
    return Terms(customer_id, due_date(job.date, interval))
