"""An approver's electronic signature: the password once more, bound to a hash of what they were shown."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy.orm import Session

from labqa.core.json_text import for_programs
from labqa.errors import InField, InputError, LabqaError
from labqa.lab.access import Access
from labqa.lab.certificates import readiness
from labqa.lab.certificates.content import PrintSetup, draft_content, in_order_of_work, language_for
from labqa.lab.people.login import BY_SIGNATURE
from labqa.lab.people.oversight import Oversight
from labqa.lab.settings.settings import current_logo
from labqa.render.archive import has_budget_annex
from labqa.store import ledger, queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CertificateRow, LedgerRow
from labqa.text import Phrase

_FIXED_BY_THE_LEDGER = ("job", "evaluation", "blocks", "assessed")


@dataclass(frozen=True)
class Edition:
    """What makes one certificate: its calibrations in the order of work, how it is printed, and what it replaces."""

    states: Sequence[CalibrationState]
    language: str
    budget_annex: bool
    replaces: CertificateRow | None


def edition_of(
    session: Session,
    setup: PrintSetup,
    states: Sequence[CalibrationState],
    replaces: CertificateRow | None,
    language: str | None,
    budget_annex: bool | None,
) -> Edition:
    """Where `language` or `budget_annex` is None, an amendment follows the certificate that it replaces."""
    if budget_annex is None and replaces:
        budget_annex = has_budget_annex(queries.file_content(session, replaces.pdf_file_id))
    language = language or (replaces.language if replaces else language_for(session, setup, states))
    return Edition(states, language, setup.settings.budget_annex if budget_annex is None else budget_annex, replaces)


def fingerprint_of(session: Session, setup: PrintSetup, oversight: Oversight, edition: Edition) -> str:
    """The SHA-256 of all that a draft says, and of its warnings. Results stand as their ledger hash."""
    states, templates = edition.states, setup.settings.templates
    content = replace(draft_content(session, setup, states), budget_annex=edition.budget_annex)
    shown = {
        "calibrations": [session.get_one(LedgerRow, state.row.entry).hash for state in states],
        "content": replace(content, calibrations=()),
        "about each": [
            {name: value for name, value in vars(each).items() if name not in _FIXED_BY_THE_LEDGER}
            for each in content.calibrations
        ],
        "warnings": sorted(map(str, readiness.warnings_on_draft(session, oversight, states, content))),
        "replaces": edition.replaces and edition.replaces.number,
        "language": edition.language,
        "paper": setup.settings.paper,
        "logo": ledger.digest(current_logo(session) or b""),
        "wording": [ledger.digest(file.read_bytes()) for file in sorted(Path(templates).rglob("*.toml"))]
        if templates
        else [],
    }
    return ledger.digest(for_programs(shown))


def fingerprint_for(
    session: Session,
    states: Sequence[CalibrationState],
    replaces: CertificateRow | None,
    language: str | None,
    budget_annex: bool | None,
) -> str:
    setup = PrintSetup(session)
    edition = edition_of(session, setup, in_order_of_work(states), replaces, language, budget_annex)
    return fingerprint_of(session, setup, Oversight(session), edition)


def signer(access: Access, password: str | None, shown: Collection[str] | None) -> Access:
    """The access with which to issue. It is the given one, unless the approver signs, as they must in a browser."""
    if password is None and shown is None and not access.is_remote:
        return access
    access.require("issue")
    if not password:
        raise InputError(
            Phrase("signing needs your password."), Phrase("Type it."), kind="missing", place=InField("password")
        )
    if not shown:
        cause = Phrase("a signature must be bound to the drafts that you were shown.")
        raise InputError(cause, Phrase("Give the fingerprint of each."), kind="missing", place=InField("shown"))
    confirmed = access.confirmed(password)
    return replace(confirmed, login=confirmed.login and replace(confirmed.login, identified_by=BY_SIGNATURE))


def require_as_shown(fingerprint: str, shown: Collection[str]) -> None:
    if fingerprint not in ([shown] if isinstance(shown, str) else shown):
        raise LabqaError(
            Phrase("the draft has changed since it was shown to you, so nothing was signed."),
            Phrase("Read it again, and then sign."),
            kind="conflict",
        )


def time_of_signing() -> datetime.datetime:
    return datetime.datetime.now().astimezone().replace(microsecond=0)
