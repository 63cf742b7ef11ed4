"""Certificates as the Python API returns them."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Select, bindparam, select
from sqlalchemy.orm import Session, aliased

from labqa.errors import InputError, LabqaError
from labqa.lab.access import CALIBRATION
from labqa.store import queries
from labqa.store.statements import built_once
from labqa.store.tables import CertificateRow, CertifiedRow, CustomerVersionRow, WithdrawalRow
from labqa.text import Command, Phrase
from labqa.text.caution import Caution


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """The record of a certificate that this lab has issued.

    - `number` identifies it, and `status` is issued, superseded or withdrawn.
    - `item` and `calibrations` are IDs. `customer` is a name, or None if it was issued to the lab itself.
    - `issued` is the date of issue, and `authorised_by` is the approver.
    - `language` is the language of its text, and `signed` says whether its PDF has a digital signature.
    - `signed_at` is the time at which the approver signed it with their password, if they did.
    - An amendment `replaces` another certificate, for a `reason`. That one has the amendment's number as `replaced_by`.
    - `withdrawn` and `withdrawal_reason` say when and why it was withdrawn.
    - `warnings` are given only by the call that issues it.
    """

    number: str
    status: str
    item: str
    customer: str | None
    calibrations: Sequence[str]
    issued: datetime.date
    authorised_by: str
    language: str
    signed: bool
    replaces: str | None
    reason: str | None
    replaced_by: str | None
    withdrawn: datetime.date | None
    withdrawal_reason: str | None
    signed_at: datetime.datetime | None = None
    warnings: Sequence[Caution] = ()


def certificate_numbered(session: Session, number: str) -> CertificateRow | None:
    for spelling in dict.fromkeys((number.strip(), number.strip().upper())):
        if row := session.scalar(select(CertificateRow).where(CertificateRow.number == spelling)):
            return row
    return None


def find_certificate(session: Session, number: str) -> CertificateRow:
    if row := certificate_numbered(session, number):
        return row
    raise InputError(
        Phrase("this lab has issued no certificate '{number}'.", number=number),
        Phrase("See `{command}`.", command=Command("certificate list")),
        kind="not-found",
    )


def find_in_force(session: Session, number: str) -> CertificateRow:
    row = find_certificate(session, number)
    certificate = certificates_where(session, CertificateRow.id == row.id)[0]
    if certificate.status != "issued":
        cure = (
            Phrase("Name {replaced_by}, which replaces it.", replaced_by=certificate.replaced_by)
            if certificate.replaced_by
            else Phrase("Issue a new one.")
        )
        raise LabqaError(
            Phrase("certificate {number} is {status}.", number=row.number, status=Phrase(certificate.status)), cure
        )
    return row


@cache
def _every_certificate() -> Select[*tuple[Any, ...]]:
    """The query is cached, because building it takes longer than running it."""
    earlier, later, withdrawal = aliased(CertificateRow), aliased(CertificateRow), aliased(WithdrawalRow)
    described = (queries.CERTIFICATE_STATUS, queries.item_label(CertificateRow.item_id), CustomerVersionRow.name)
    return (
        select(CertificateRow, *described, earlier.number, later.number, withdrawal)
        .outerjoin_from(CertificateRow, CustomerVersionRow)
        .outerjoin(earlier, earlier.id == CertificateRow.replaces_id)
        .outerjoin(later, later.replaces_id == CertificateRow.id)
        .outerjoin(withdrawal, withdrawal.certificate_id == CertificateRow.id)
        .order_by(CertificateRow.id)
    )


def certificates_where(session: Session, *conditions: ColumnElement[bool]) -> list[Certificate]:
    return _as_certificates(session, session.execute(_every_certificate().where(*conditions)).all())


def certificate_with_key(session: Session, key: int) -> Certificate:
    query = built_once(lambda: _every_certificate().where(CertificateRow.id == bindparam("key")))
    return _as_certificates(session, session.execute(query, {"key": key}).all())[0]


def _as_certificates(session: Session, rows: Sequence[Any]) -> list[Certificate]:
    held = defaultdict(list)
    for link in queries.rows_with(session, CertifiedRow.certificate_id, (row[0].id for row in rows)):
        held[link.certificate_id].append(CALIBRATION.label(link.calibration_id))
    return [
        Certificate(
            status=status,
            item=item,
            customer=customer,
            calibrations=held[row.id],
            replaces=replaces,
            replaced_by=replaced_by,
            withdrawn=withdrawn.date if withdrawn else None,
            withdrawal_reason=withdrawn.reason if withdrawn else None,
            signed_at=datetime.datetime.fromisoformat(row.signed_at) if row.signed_at else None,
            **{
                name: getattr(row, name)
                for name in ("number", "issued", "authorised_by", "language", "signed", "reason")
            },
        )
        for row, status, item, customer, replaces, replaced_by, withdrawn in rows
    ]
