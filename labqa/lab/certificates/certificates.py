"""The use cases around certificates."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session

from labqa.errors import InputError, LabqaError
from labqa.lab.access import CALIBRATION, UseCases, stated_reason
from labqa.lab.calibrations.stored import find_calibration
from labqa.lab.certificates.amending import amended_content, amendment_warnings
from labqa.lab.certificates.authenticity import Authenticity, Paths, authenticity
from labqa.lab.certificates.records import Certificate, certificates_where, find_certificate
from labqa.lab.clock import today
from labqa.lab.people.customers import find_customer
from labqa.lab.people.people import require_approver
from labqa.lab.register.rows import find_item, refresh_register
from labqa.lab.standards.flags import Flag, flags_on_uses_of
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import CertificateRow, CustomerVersionRow, WithdrawalRow
from labqa.store.transaction import Transaction

if TYPE_CHECKING:
    from labqa.lab.certificates.drafts import Draft
    from labqa.lab.certificates.issuing import Issuer

Place = str | PathLike[str] | None


class IssueOptions(TypedDict, total=False):
    """`pdf` and `dcc` are a file to write, or a folder for NUMBER.pdf and NUMBER.xml.

    `override` is an approver's reason for issuing against a rule. `signing_key` is a PKCS#12 file, else the lab's;
    its `passphrase` is else taken from LABQA_PASSPHRASE.
    """

    pdf: Place
    dcc: Place
    language: str | None
    budget_annex: bool | None
    override: str | None
    signing_key: Place
    passphrase: str | None


class Certificates(UseCases):
    def draft(self, *calibrations: str, language: str | None = None, budget_annex: bool | None = None) -> Draft:
        """The certificate as it would be issued, marked as a draft and without a number. Anyone may make one."""
        from labqa.lab.certificates.drafts import draft_of

        with self._access.read() as session:
            return draft_of(session, calibrations, language, budget_annex)

    def issue(self, *calibrations: str, **options: Unpack[IssueOptions]) -> Certificate:
        """One certificate for the calibrations named, which are of one item: as found and as left."""

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate]:
            return [issuer.issue([find_calibration(session, label) for label in calibrations])]

        return self._issuing(work, options)[0]

    def issue_each(
        self,
        calibrations: Iterable[str] | None = None,
        *,
        progress: Progress = unwatched,
        **options: Unpack[IssueOptions],
    ) -> Sequence[Certificate]:
        """A certificate for each calibration, or for every draft; all or nothing. `pdf` and `dcc` are folders."""

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate]:
            labels = _new_drafts(session) if calibrations is None else [*dict.fromkeys(calibrations)]
            for suffix, place in ((".pdf", options.get("pdf")), (".xml", options.get("dcc"))):
                if place and len(labels) > 1 and Path(place).suffix.lower() == suffix:
                    raise InputError(f"{place} is one file, but there are {len(labels)} certificates. Name a folder.")
            issued = []
            for label in labels:
                issued.append(issuer.issue([find_calibration(session, label)]))
                progress(len(issued), len(labels))
            return issued

        return self._issuing(work, options, into_folders=True)

    def amend(self, number: str, *calibrations: str, reason: str, **options: Unpack[IssueOptions]) -> Certificate:
        """Replace a certificate by one with a new number: on the last revisions of its calibrations.

        Revisions that are named take their originals' places. Other `calibrations` replace all that it holds.
        """

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate]:
            old = _in_force(session, number)
            held = queries.calibrations_on(session, old.id)
            states = amended_content(session, held, [find_calibration(session, label) for label in calibrations])
            if any(state.row.item_id != old.item_id for state in states):
                raise InputError(
                    f"an amendment is for the same item as {old.number}. Withdraw it, and issue a new one."
                )
            new = issuer.issue(states, replaces=old, reason=stated_reason(reason))
            return [replace(new, warnings=[*new.warnings, *amendment_warnings(session, held, states)])]

        return self._issuing(work, options)[0]

    def _issuing(
        self,
        work: Callable[[Session, Issuer], Sequence[Certificate]],
        options: IssueOptions,
        *,
        into_folders: bool = False,
    ) -> Sequence[Certificate]:
        """Files are written after the commit, so that no numbered PDF exists of a certificate that was not issued."""
        from labqa.lab.certificates.copies import Copies

        if unknown := set(options) - set(IssueOptions.__annotations__):
            raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
        copies = Copies(options.get("pdf"), options.get("dcc"), into_folders=into_folders)
        copies.require_writable(self._access.database.file)
        with self._access.write() as transaction:
            issued = work(transaction.session, _issuer(transaction, options))
        copies.write([certificate.number for certificate in issued], self.pdf, self.dcc)
        return issued

    def withdraw(self, number: str, *, reason: str) -> Sequence[Flag]:
        """Take a certificate back without replacing it. Returns the uses of it that are now in doubt."""
        reason = stated_reason(reason)
        with self._access.write() as transaction:
            require_approver(transaction.session, transaction.user, "withdraw a certificate")
            row = _in_force(transaction.session, number)
            with transaction.entry("certificate withdrawn", row.number, item_id=row.item_id, reason=reason) as entry:
                entry.add(WithdrawalRow, certificate_id=row.id, date=today(), reason=reason)
                refresh_register(entry, row.item_id)
            return flags_on_uses_of(transaction.session, row.item_id)

    def get(self, number: str) -> Certificate:
        with self._access.read() as session:
            return certificates_where(session, CertificateRow.id == find_certificate(session, number).id)[0]

    def pdf(self, number: str) -> bytes:
        """Exactly the bytes that were issued."""
        with self._access.read() as session:
            return queries.file_content(session, find_certificate(session, number).pdf_file_id)

    def dcc(self, number: str) -> bytes:
        with self._access.read() as session:
            return queries.file_content(session, find_certificate(session, number).dcc_file_id)

    def labels(self, *numbers: str, language: str | None = None) -> bytes:
        """A PDF of stickers with a QR code, one a page."""
        from labqa.lab.certificates.labels import labels_pdf

        if not numbers:
            raise InputError("there is no label to print. Name a certificate.")
        with self._access.read() as session:
            return labels_pdf(session, [_in_force(session, number) for number in numbers], language)

    def verify(self, path: str | PathLike[str], *, trust: Paths = ()) -> Authenticity:
        """Whether a PDF or DCC is one that this lab issued, unaltered and still in force.

        Another lab's PDF is genuine if it is signed with a key for which an X.509 certificate in `trust` vouches.
        """
        with self._access.read() as session:
            return authenticity(session, path, trust)

    def list(
        self,
        *,
        item: str | None = None,
        customer: str | None = None,
        since: datetime.date | None = None,
        until: datetime.date | None = None,
    ) -> list[Certificate]:
        """In the order of issue, with those superseded or withdrawn. The dates are those of issue."""
        with self._access.read() as session:
            period = (since or datetime.date.min, until or datetime.date.max)
            conditions: list[ColumnElement[bool]] = [CertificateRow.issued.between(*period)]
            if item:
                conditions.append(CertificateRow.item_id == find_item(session, item).item_id)
            if customer:
                conditions.append(CustomerVersionRow.customer_id == find_customer(session, customer).customer_id)
            return certificates_where(session, *conditions)


def _issuer(transaction: Transaction, options: IssueOptions) -> Issuer:
    from labqa.lab.certificates.issuing import Issuer

    key = options.get("signing_key")
    return Issuer(
        transaction,
        language=options.get("language"),
        budget_annex=options.get("budget_annex"),
        override=options.get("override"),
        signing_key=Path(key) if key else None,
        passphrase=options.get("passphrase") or os.environ.get("LABQA_PASSPHRASE"),
    )


def _in_force(session: Session, number: str) -> CertificateRow:
    row = find_certificate(session, number)
    certificate = certificates_where(session, CertificateRow.id == row.id)[0]
    if certificate.status != "issued":
        cure = f"Name {certificate.replaced_by}, which replaces it." if certificate.replaced_by else "Issue a new one."
        raise LabqaError(f"certificate {row.number} is {certificate.status}. {cure}")
    return row


def _new_drafts(session: Session) -> list[str]:
    """A draft that revises an issued calibration waits for an amendment instead."""
    drafts = queries.calibrations(session, queries.CALIBRATION_STATUS == "draft")
    return [CALIBRATION.label(state.row.id) for state in drafts if not queries.issued_original(session, state)]
