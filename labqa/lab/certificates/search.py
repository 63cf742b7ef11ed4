"""Searching certificates through indexes, so that a page of them stays quick in a large lab."""

import datetime

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from labqa.errors import Faults
from labqa.lab.access import one_of
from labqa.lab.certificates.records import Certificate, certificates_where
from labqa.lab.people.customers import find_customer
from labqa.lab.register.rows import find_item
from labqa.store import queries
from labqa.store.tables import CertificateRow, CustomerVersionRow, WithdrawalRow

STATUSES = ("issued", "superseded", "withdrawn")
_CAN_HAVE_THE_STATUS = {
    "superseded": CertificateRow.id.in_(queries.REPLACED_CERTIFICATES),
    "withdrawn": CertificateRow.id.in_(select(WithdrawalRow.certificate_id)),
}


def search_certificates(
    session: Session,
    item: str | None,
    customer: str | None,
    status: str | None,
    since: datetime.date | None,
    until: datetime.date | None,
    limit: int | None,
    offset: int,
) -> list[Certificate]:
    conditions: list[ColumnElement[bool]] = []
    with Faults() as faults:
        if item:
            with faults.caught():
                conditions.append(CertificateRow.item_id == find_item(session, item).item_id)
        if customer:
            with faults.caught():
                is_theirs = CustomerVersionRow.customer_id == find_customer(session, customer).customer_id
                versions = select(CustomerVersionRow.id).where(is_theirs).correlate(None)
                conditions.append(CertificateRow.customer_version_id.in_(versions))
        if status:
            status = one_of(status, STATUSES, "status of a certificate")
            conditions.append(queries.CERTIFICATE_STATUS.in_([status]))
            conditions += [_CAN_HAVE_THE_STATUS[status]] if status in _CAN_HAVE_THE_STATUS else []
    if since:
        conditions.append(CertificateRow.issued >= since)
    if until:
        conditions.append(CertificateRow.issued <= until)
    latest_first = (CertificateRow.issued.desc(), CertificateRow.id.desc())
    keys = select(CertificateRow.id).where(*conditions).order_by(*latest_first)
    keys = keys.limit(queries.checked_limit(limit)).offset(queries.checked_limit(offset) or None)
    return certificates_where(session, CertificateRow.id.in_(keys.correlate(None)))
