"""Issuing: number, PDF, DCC and ledger entry in one transaction, so that a certificate is whole or absent."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from labqa.errors import LabqaError, located
from labqa.files import read_bytes
from labqa.lab.access import CALIBRATION, stated_reason
from labqa.lab.calibrations.recording import add_overrides
from labqa.lab.certificates import readiness
from labqa.lab.certificates.content import Stationery, draft_content, in_order_of_work, language_for, override_of
from labqa.lab.certificates.records import Certificate, certificates_where
from labqa.lab.clock import today
from labqa.lab.people.customers import customer_now
from labqa.lab.people.people import require_approver
from labqa.lab.register.rows import refresh_register
from labqa.lab.settings.numbering import next_number
from labqa.lab.standards.fitness import Objection
from labqa.lab.standards.flags import flags_on_uses_of
from labqa.render.archive import has_budget_annex
from labqa.render.certificate_content import Amendment, CertificateContent
from labqa.render.certificate_pdf import certificate_pdf
from labqa.render.dcc import certificate_dcc
from labqa.render.style import Style
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CertificateRow, CertifiedRow
from labqa.store.transaction import Transaction


class Issuer:
    """An approver at work within one transaction."""

    def __init__(
        self,
        transaction: Transaction,
        *,
        language: str | None,
        budget_annex: bool | None,
        override: str | None,
        signing_key: Path | None,
        passphrase: str | None,
    ) -> None:
        self._transaction, self._session = transaction, transaction.session
        self._approver = require_approver(self._session, transaction.user, "issue a certificate")
        self._stationery = Stationery(self._session)
        self._settings = self._stationery.settings
        readiness.require_lab_details(self._settings)
        self._language, self._passphrase = language, passphrase
        self._override = None if override is None else stated_reason(override)
        self._budget_annex = budget_annex
        self._signing_key = signing_key or self._settings.signing_key

    def issue(
        self, states: Sequence[CalibrationState], *, replaces: CertificateRow | None = None, reason: str | None = None
    ) -> Certificate:
        states, day = in_order_of_work(states), today()
        objections = {state.row.id: self._weigh(state, replaces) for state in states}
        draft = draft_content(self._session, self._stationery, states)
        warnings = [*readiness.completeness_warnings(draft), *readiness.doubts(self._session, states[-1], draft)]
        if replaces and replaces.signed and not self._signing_key:
            warnings.append(f"{replaces.number} was signed, and its amendment is not: no key was given with --sign.")
        number = next_number(self._session, self._settings.number_pattern, day)
        new_overrides = (
            override_of(self._session, state, objection, str(self._override), self._approver)
            for state in states
            for objection in objections[state.row.id]
        )
        content = replace(
            draft,
            number=number.number,
            issued=day,
            authorised_by=self._approver,
            amendment=Amendment(replaces.number, str(reason)) if replaces else None,
            overrides=[*draft.overrides, *new_overrides],
            budget_annex=self._wants_annex(replaces),
        )
        language = self._language or (
            replaces.language if replaces else language_for(self._session, self._stationery, states)
        )
        with located(", ".join(calibration.id for calibration in content.calibrations)):
            pdf, dcc = self._rendered(content, self._stationery.style(language, states))

        item_id, customer = states[0].row.item_id, customer_now(self._session, states[0].row.customer_id)
        action = "certificate amended" if replaces else "certificate issued"
        with self._transaction.entry(action, number.number, item_id=item_id, reason=reason) as entry:
            key = entry.add(
                CertificateRow,
                **number._asdict(),
                item_id=item_id,
                customer_version_id=customer.id if customer else None,
                issued=day,
                authorised_by=self._approver,
                language=language,
                signed=bool(self._signing_key),
                due_shown=content.due,
                replaces_id=replaces.id if replaces else None,
                reason=reason,
                pdf_file_id=entry.add_file(pdf),
                dcc_file_id=entry.add_file(dcc),
            )
            for calibration_id, overridden in objections.items():
                entry.add(CertifiedRow, certificate_id=key, calibration_id=calibration_id)
                add_overrides(entry, calibration_id, overridden, str(self._override), self._approver)
            refresh_register(entry, item_id)
        since = datetime.date.min if replaces else states[0].row.date
        warnings += (flag.as_warning() for flag in flags_on_uses_of(self._session, item_id, since))
        return replace(certificates_where(self._session, CertificateRow.id == key)[0], warnings=warnings)

    def _wants_annex(self, replaces: CertificateRow | None) -> bool:
        if self._budget_annex is not None:
            return self._budget_annex
        if replaces:
            return has_budget_annex(queries.file_content(self._session, replaces.pdf_file_id))
        return self._settings.budget_annex

    def _weigh(self, state: CalibrationState, replaces: CertificateRow | None) -> list[Objection]:
        """Refuse what cannot be issued, and return the objections that the approver sets aside."""
        readiness.require_draft(self._session, state, replaces.id if replaces else None)
        if self._settings.four_eyes:
            readiness.require_four_eyes(self._session, state, self._approver)
        if state.status == "draft":
            readiness.require_present_scope(self._session, state)
        objections = readiness.objections_to(self._session, state)
        if objections and self._override is None:
            raise LabqaError(f"{CALIBRATION.label(state.row.id)}: {objections[0].as_refusal()}")
        return objections

    def _rendered(self, content: CertificateContent, style: Style) -> tuple[bytes, bytes]:
        dcc = certificate_dcc(content, style)
        pdf = certificate_pdf(content, style, dcc)
        if not self._signing_key:
            return pdf, dcc
        from labqa.render.signature import sign

        pkcs12 = self._pkcs12
        with located(self._signing_key):
            return sign(pdf, pkcs12, self._passphrase), dcc

    @cached_property
    def _pkcs12(self) -> bytes:
        return read_bytes(Path(str(self._signing_key)))
