"""Issuing a certificate. Its number, PDF, DCC and ledger entry are stored in one transaction, all or none of them."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from labqa.errors import Faults, InFile, LabqaError, located
from labqa.files.sources import Folder
from labqa.lab.access import CALIBRATION, stated_reason
from labqa.lab.calibrations.recording import add_overrides
from labqa.lab.certificates import readiness
from labqa.lab.certificates.content import PrintSetup, draft_content, in_order_of_work, override_of
from labqa.lab.certificates.printing import naming_unprintable_text
from labqa.lab.certificates.records import Certificate, certificate_with_key
from labqa.lab.certificates.signing import Edition, edition_of, fingerprint_of, require_as_shown, time_of_signing
from labqa.lab.clock import today
from labqa.lab.people.customers import customer_now
from labqa.lab.people.oversight import Oversight
from labqa.lab.people.permissions import require_permission
from labqa.lab.people.staff import registered_name
from labqa.lab.register.rows import refresh_register
from labqa.lab.settings.numbering import next_number
from labqa.lab.standards.fitness import Objection
from labqa.lab.standards.flags import flags_on_uses_of
from labqa.render.certificate_content import Amendment, CertificateContent
from labqa.render.certificate_pdf import certificate_pdf
from labqa.render.dcc import certificate_dcc
from labqa.render.style import Style
from labqa.store.queries import CalibrationState
from labqa.store.tables import CertificateRow, CertifiedRow
from labqa.store.transaction import Transaction
from labqa.text import Option
from labqa.text.caution import Caution


class Issuer:
    """Issues certificates in the name of the transaction's user. `IssueOptions` describes the keywords.

    Every obstacle is added to `faults`, which the caller must raise before the transaction ends. Once there is one,
    further certificates are only checked.
    """

    def __init__(
        self,
        transaction: Transaction,
        faults: Faults,
        *,
        language: str | None,
        budget_annex: bool | None,
        override: str | None,
        signing_key: Path | None,
        passphrase: str | None,
        shown: Collection[str] | None,
    ) -> None:
        self._transaction, self._session = transaction, transaction.session
        self.faults = faults
        self._approver = registered_name(self._session, transaction.user)
        self._oversight = Oversight(self._session)
        self._setup = PrintSetup(self._session)
        self._settings = self._setup.settings
        self._language, self._passphrase = language, passphrase
        self._override, self._budget_annex, self._shown = override, budget_annex, shown
        self._signing_key = signing_key or self._settings.signing_key
        with faults.caught():
            require_permission(transaction, "issue")
        with faults.caught():
            readiness.require_lab_details(self._settings)
        with faults.caught():
            self._override = None if override is None else stated_reason(override)

    def issue(
        self, states: Sequence[CalibrationState], *, replaces: CertificateRow | None = None, reason: str | None = None
    ) -> Certificate | None:
        """One certificate for these calibrations, or None if there is an obstacle.

        An amendment `replaces` another certificate, for a `reason`.
        """
        states, objections = in_order_of_work(states), {}
        for state in states:
            with self.faults.caught(CALIBRATION.label(state.row.id)):
                readiness.require_draft(self._session, state, replaces.id if replaces else None)
                objections[state.row.id] = self._check(state)
        if len(objections) < len(states):  # the content of a calibration that cannot be issued does not matter
            return None
        draft = draft_content(self._session, self._setup, states)
        with self.faults.caught(_labels(states)):
            readiness.require_complete(self._session, states[-1], draft)
        edition = edition_of(self._session, self._setup, states, replaces, self._language, self._budget_annex)
        fingerprint = None
        if self._shown:
            with self.faults.caught(_labels(states)):
                fingerprint = fingerprint_of(self._session, self._setup, self._oversight, edition)
                require_as_shown(fingerprint, self._shown)
        return None if self.faults else self._store(edition, draft, objections, reason, fingerprint)

    def _check(self, state: CalibrationState) -> list[Objection]:
        """Note each obstacle to issuing a calibration, and return the objections that the approver overrides."""
        label = CALIBRATION.label(state.row.id)
        is_logged_in = bool(self._transaction.identified_by)
        with self.faults.caught(label):
            readiness.require_ready(self._session, self._oversight, state, self._approver, is_logged_in=is_logged_in)
        objections = readiness.objections_to(self._session, state)
        if objections and self._override is None:
            self.faults.add(LabqaError.of(objection.as_refusal() for objection in objections), label)
        return objections

    def _store(
        self,
        edition: Edition,
        draft: CertificateContent,
        objections: Mapping[int, Sequence[Objection]],
        reason: str | None,
        fingerprint: str | None,
    ) -> Certificate:
        states, replaces, language = edition.states, edition.replaces, edition.language
        day, warnings = today(), list(readiness.warnings_on(self._session, states, draft))
        warnings += readiness.warnings_on_people(self._session, self._oversight, states, self._approver)
        if replaces and replaces.signed and not self._signing_key:
            warnings.append(
                Caution(
                    "unsigned",
                    "{number} was signed, and its amendment is not, because no key was given with {option}.",
                    number=replaces.number,
                    option=Option("sign"),
                )
            )
        number = next_number(self._session, self._settings.number_pattern, day, self._settings.last_number)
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
            budget_annex=edition.budget_annex,
            signed_at=time_of_signing() if fingerprint else None,
        )
        with located(_labels(states)), naming_unprintable_text(self._session, states, self._approver):
            pdf, dcc = self._rendered(content, self._setup.style(language, states))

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
                signed_at=content.signed_at.isoformat() if content.signed_at else None,
                shown=fingerprint,
            )
            for calibration_id, overridden in objections.items():
                entry.add(CertifiedRow, certificate_id=key, calibration_id=calibration_id)
                add_overrides(entry, calibration_id, overridden, str(self._override), self._approver)
            refresh_register(entry, item_id)
        since = datetime.date.min if replaces else states[0].row.date
        warnings += (flag.as_warning() for flag in flags_on_uses_of(self._session, item_id, since))
        return replace(certificate_with_key(self._session, key), warnings=warnings)

    def _rendered(self, content: CertificateContent, style: Style) -> tuple[bytes, bytes]:
        dcc = certificate_dcc(content, style)
        pdf = certificate_pdf(content, style, dcc)
        if not self._signing_key:
            return pdf, dcc
        from labqa.render.signature import sign

        pkcs12 = self._pkcs12
        with located(InFile(str(self._signing_key))):
            return sign(pdf, pkcs12, self._passphrase), dcc

    @cached_property
    def _pkcs12(self) -> bytes:
        return Folder().read(str(self._signing_key))


def _labels(states: Sequence[CalibrationState]) -> str:
    return ", ".join(CALIBRATION.label(state.row.id) for state in states)
