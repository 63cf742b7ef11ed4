"""The use cases for certificates."""

from __future__ import annotations

import datetime
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict, Unpack

from sqlalchemy.orm import Session

from labqa.errors import Faults, InFile, InputError
from labqa.lab.access import CALIBRATION, ORDER, UseCases, stated_reason
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.calibrations.stored import find_calibrations
from labqa.lab.certificates.amending import amended_content, amendment_warnings
from labqa.lab.certificates.authenticity import Authenticity, Paths, authenticity
from labqa.lab.certificates.records import Certificate, certificates_where, find_certificate, find_in_force
from labqa.lab.certificates.search import search_certificates
from labqa.lab.clock import today
from labqa.lab.orders.certifying import drafts_by_item, warnings_on_stages
from labqa.lab.orders.rows import find_order
from labqa.lab.people.permissions import require_permission
from labqa.lab.register.rows import refresh_register
from labqa.lab.standards.flags import Flag, flags_on_uses_of
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import CertificateRow, WithdrawalRow
from labqa.store.transaction import Transaction
from labqa.text import Phrase

if TYPE_CHECKING:
    from labqa.lab.certificates.drafts import Draft
    from labqa.lab.certificates.issuing import Issuer

OptionalPath = str | PathLike[str] | None


class IssueOptions(TypedDict, total=False):
    """The keywords of `issue`, `issue_each`, `issue_order` and `amend`.

    `pdf` and `dcc` are files to write a copy to. For several certificates they are folders, for NUMBER.pdf and .xml.
    `language` replaces that of the customer or the lab. `budget_annex` says whether to add the uncertainty budget.
    `override` is an approver's reason for issuing against a rule. `signing_key` is a PKCS#12 file to use in place of
    the lab's, and `passphrase` opens it. Without a `passphrase`, that in LABQA_PASSPHRASE is used.

    To sign electronically, as they must in the browser, an approver gives their `password` and, as `shown`, the
    `fingerprint` of each draft that they have read.
    """

    pdf: OptionalPath
    dcc: OptionalPath
    language: str | None
    budget_annex: bool | None
    override: str | None
    signing_key: OptionalPath
    passphrase: str | None
    password: str | None
    shown: Collection[str] | None


class Certificates(UseCases):
    """The lab's certificates. `number` is a certificate's number, and `calibrations` are IDs such as CAL-000012."""

    def draft(self, *calibrations: str, language: str | None = None, budget_annex: bool | None = None) -> Draft:
        """The certificate as it would be issued, but marked as a draft and without a number. Anyone may make one.

        An order's ID in place of the `calibrations` gives the drafts of all its measured items in one PDF.
        `language` and `budget_annex` are as in `IssueOptions`.
        """
        from labqa.lab.certificates.drafts import draft_of, draft_of_order

        with self._access.read() as session:
            if len(calibrations) == 1 and ORDER.is_spelt_out(calibrations[0]):
                return draft_of_order(session, calibrations[0], language, budget_annex)
            return draft_of(session, calibrations, language, budget_annex)

    def fingerprint(
        self,
        *calibrations: str,
        amends: str | None = None,
        language: str | None = None,
        budget_annex: bool | None = None,
    ) -> str:
        """The hash of what one certificate would say, with its warnings. A signature is bound to it.

        Take it before the draft that is shown. For an amendment, `amends` is the number of the old certificate.
        `calibrations`, `language` and `budget_annex` must be those that are then given to `issue` or `amend`.
        """
        from labqa.lab.certificates.signing import fingerprint_for

        with self._access.read() as session:
            old = find_in_force(session, amends) if amends else None
            states = find_calibrations(session, calibrations)
            if old:
                states = amended_content(session, queries.calibrations_on(session, old.id), states)
            return fingerprint_for(session, states, old, language, budget_annex)

    def issue(self, *calibrations: str, **options: Unpack[IssueOptions]) -> Certificate:
        """Issue one certificate for `calibrations` of one item, such as one as found and one as left.

        The `options` are `pdf`, `dcc`, `language`, `budget_annex`, `override`, `signing_key`, `passphrase`, `password`
        and `shown`. `IssueOptions` describes them.
        """

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate | None]:
            return [issuer.issue(find_calibrations(session, calibrations))]

        return self._issuing(work, options)[0]

    def issue_each(
        self,
        calibrations: Iterable[str | tuple[str, ...]] | None = None,
        *,
        progress: Progress = unwatched,
        **options: Unpack[IssueOptions],
    ) -> Sequence[Certificate]:
        """Issue a certificate for each of the `calibrations`, or else for every draft that was not sent back.

        The calibrations in a tuple share a certificate. If one cannot be issued, none is, and all obstacles are
        reported. `progress` is called after each certificate. The `options` are those of `issue`.
        """

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate | None]:
            labels = [*dict.fromkeys(_new_drafts(session) if calibrations is None else calibrations)]
            _require_folders(options, len(labels), issuer.faults)
            issued = []
            for done, label in enumerate(labels, 1):
                with issuer.faults.caught():
                    together = label if isinstance(label, tuple) else [label]
                    issued.append(issuer.issue(find_calibrations(session, together)))
                progress(done, len(labels))
            return issued

        return self._issuing(work, options, into_folders=True)

    def issue_order(
        self, order: str, *, partial: bool = False, progress: Progress = unwatched, **options: Unpack[IssueOptions]
    ) -> Sequence[Certificate]:
        """Issue a certificate for each item of an `order` that has none, with as found and as left on the same one.

        If one cannot be issued, none is, and all obstacles are reported. With `partial`, the items that are waiting or
        were sent back are left for later. `progress` and the `options` are those of `issue_each`.
        """

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate | None]:
            found = find_order(session, order)
            groups = drafts_by_item(session, found, issuer.faults, partial=partial)
            _require_folders(options, len(groups), issuer.faults)
            on_stages, issued = list(warnings_on_stages(session, found)), []
            for done, states in enumerate(groups, 1):
                with issuer.faults.caught():
                    own = [warning for item_id, warning in on_stages if item_id == states[0].row.item_id]
                    new = issuer.issue(states)
                    issued.append(new and replace(new, warnings=[*new.warnings, *own]))
                progress(done, len(groups))
            return issued

        return self._issuing(work, options, into_folders=True)

    def amend(self, number: str, *calibrations: str, reason: str, **options: Unpack[IssueOptions]) -> Certificate:
        """Replace a certificate by one with a new number, on which the `reason` is printed.

        The new one has the last revision of each calibration on the old one. If `calibrations` names a revision, that
        takes the place of its original. If it names only other calibrations, they replace all the old ones.
        The `options` are those of `issue`.
        """

        def work(session: Session, issuer: Issuer) -> Sequence[Certificate | None]:
            with issuer.faults.caught():
                stated_reason(reason)
            old = find_in_force(session, number)
            held = queries.calibrations_on(session, old.id)
            states = amended_content(session, held, find_calibrations(session, calibrations))
            if any(state.row.item_id != old.item_id for state in states):
                raise InputError(
                    Phrase("an amendment must be for the same item as {number}.", number=old.number),
                    Phrase("For another item, withdraw that certificate and issue a new one."),
                    kind="conflict",
                )
            new = issuer.issue(states, replaces=old, reason=reason.strip())
            return [new and replace(new, warnings=[*new.warnings, *amendment_warnings(session, held, states)])]

        return self._issuing(work, options)[0]

    def _issuing(
        self,
        work: Callable[[Session, Issuer], Sequence[Certificate | None]],
        options: IssueOptions,
        *,
        into_folders: bool = False,
    ) -> Sequence[Certificate]:
        """Run `work` in one transaction. Files are written after it, so that none has a number that was not issued."""
        from labqa.lab.certificates.copies import Copies
        from labqa.lab.certificates.signing import signer

        if unknown := set(options) - set(IssueOptions.__annotations__):
            raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
        self._access.refuse_paths(**{name: options.get(name) for name in ("pdf", "dcc", "signing_key")})
        access = signer(self._access, options.get("password"), options.get("shown"))
        for renderer in ("labqa.lab.certificates.issuing", "pikepdf.pdfa"):  # too slow to import under the write lock
            import_module(renderer)
        copies = Copies(options.get("pdf"), options.get("dcc"), into_folders=into_folders)
        with Faults() as faults:
            with faults.caught():
                copies.require_writable(self._access.database.file)
            with access.write("issue") as transaction:
                issued = [each for each in work(transaction.session, _issuer(transaction, faults, options)) if each]
                faults.raise_if_any()
        copies.write([certificate.number for certificate in issued], self.pdf, self.dcc)
        return issued

    def withdraw(self, number: str, *, reason: str) -> Sequence[Flag]:
        """Withdraw a certificate for a `reason`, without replacing it. Return the uses of it that are now in doubt."""
        with self._access.write("withdraw-certificate") as transaction:
            with Faults() as faults:
                with faults.caught():
                    reason = stated_reason(reason)
                with faults.caught():
                    require_permission(transaction, "withdraw-certificate")
                row = find_in_force(transaction.session, number)
            with transaction.entry("certificate withdrawn", row.number, item_id=row.item_id, reason=reason) as entry:
                entry.add(WithdrawalRow, certificate_id=row.id, date=today(), reason=reason)
                refresh_register(entry, row.item_id)
            return flags_on_uses_of(transaction.session, row.item_id)

    def get(self, number: str) -> Certificate:
        """The record of the certificate with this `number`."""
        with self._access.read() as session:
            return certificates_where(session, CertificateRow.id == find_certificate(session, number).id)[0]

    def pdf(self, number: str) -> bytes:
        """The PDF, exactly as it was issued."""
        with self._access.read() as session:
            return queries.file_content(session, find_certificate(session, number).pdf_file_id)

    def dcc(self, number: str) -> bytes:
        """The Digital Calibration Certificate (XML), exactly as it was issued."""
        with self._access.read() as session:
            return queries.file_content(session, find_certificate(session, number).dcc_file_id)

    def labels(self, *numbers: str, language: str | None = None) -> bytes:
        """A PDF with a sticker for each of the certificates `numbers`, one on each page.

        Each sticker is in its certificate's language, unless `language` is given.
        """
        from labqa.lab.certificates.labels import labels_pdf

        if not numbers:
            raise InputError(Phrase("there is no label to print."), Phrase("Name a certificate."), kind="missing")
        with self._access.read() as session:
            rows = []
            with Faults() as faults:
                for number in numbers:
                    with faults.caught():
                        rows.append(find_in_force(session, number))
            return labels_pdf(session, rows, language)

    def verify(self, path: str | PathLike[str], *, trust: Paths = ()) -> Authenticity:
        """Check whether the PDF or DCC at `path` is one that this lab issued, and is unaltered and still in force.

        `trust` names files of X.509 certificates. Another lab's PDF is genuine if one of them certifies its key.
        """
        self._access.refuse_paths(path=path, trust=trust)
        with self._access.read() as session:
            return authenticity(session, path, trust)

    def list(
        self,
        *,
        item: str | None = None,
        customer: str | None = None,
        since: datetime.date | None = None,
        until: datetime.date | None = None,
        status: str | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[Certificate]:
        """The certificates of an `item` or a `customer`, or all, in the order of issue.

        `since` and `until` are the first and the last date of issue. `status` is issued, superseded or withdrawn.
        With `limit`, only that many of the latest are given, after `offset` of them have been left out.
        """
        with self._access.read() as session:
            return search_certificates(session, item, customer, status, since, until, limit, offset)


def _issuer(transaction: Transaction, faults: Faults, options: IssueOptions) -> Issuer:
    from labqa.lab.certificates.issuing import Issuer

    key = options.get("signing_key")
    return Issuer(
        transaction,
        faults,
        language=options.get("language"),
        budget_annex=options.get("budget_annex"),
        override=options.get("override"),
        signing_key=Path(key) if key else None,
        passphrase=options.get("passphrase") or os.environ.get("LABQA_PASSPHRASE"),
        shown=options.get("shown"),
    )


def _require_folders(options: IssueOptions, count: int, faults: Faults) -> None:
    for suffix, place in ((".pdf", options.get("pdf")), (".xml", options.get("dcc"))):
        if place and count > 1 and Path(place).suffix.lower() == suffix:
            cause = Phrase("this is one file, but there are {count} certificates.", count=str(count))
            faults.add(InputError(cause, Phrase("Name a folder."), kind="conflict"), InFile(str(place)))


def _new_drafts(session: Session) -> list[str]:
    """The drafts that need a new certificate. A revision of an issued calibration needs an amendment instead."""
    drafts = queries.calibrations(session, queries.CALIBRATION_STATUS == "draft")
    sent_back = send_backs_of(session, drafts)
    ready = (state for state in drafts if state.row.id not in sent_back and not queries.issued_original(session, state))
    return [CALIBRATION.label(state.row.id) for state in ready]
