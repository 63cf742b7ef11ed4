"""Checking whether a file is a certificate that is still in force, by the lab's records or else by its signature."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from os import PathLike, fspath
from typing import TYPE_CHECKING, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import Faults, InFile, InputError, LabqaError, located
from labqa.lab.certificates.records import Certificate, certificate_numbered, certificates_where
from labqa.store import ledger, queries
from labqa.store.tables import CertificateRow, FileRow
from labqa.text import Option, Phrase
from labqa.text.wording import in_english

if TYPE_CHECKING:
    from labqa.core.file_source import FileSource
    from labqa.render.signature import SignatureCheck, SignatureState

Paths = Iterable[str | PathLike[str]]


@dataclass(frozen=True)
class Authenticity:
    """The outcome of checking whether a file is a genuine certificate.

    `signature` is None for a file that has none, and "weak" for one that fits the file but could have been forged.
    It is "not checked" if the extra `sign` is not installed, or if the check itself failed.

    Anyone can make a key in any name, so `signer` proves nothing unless the signature is `trusted`. `fingerprint` is
    the SHA-256 of the signer's X.509 certificate.
    """

    status: Literal["genuine", "superseded", "withdrawn", "unknown or altered"]
    certificate: str | None
    explanation: str
    signature: SignatureState | None = None
    signer: str | None = None
    fingerprint: str | None = None


def authenticity(
    session: Session | None, path: str | PathLike[str], trust: Paths = (), source: FileSource | None = None
) -> Authenticity:
    """Compare a file with the stored certificates. If it is none of them, a signature can still show it to be genuine.

    `trust` names the X.509 certificates that are accepted for a signature. `session` is None for a recipient, who has
    no records. The names are looked up in `source`, or else are paths.
    """
    from labqa.files.sources import Folder
    from labqa.render import signature

    source, roots = source or Folder(), []
    with Faults() as faults:
        with faults.caught():
            content = source.read(fspath(path))
        for name in trust:
            with faults.caught():
                roots.append(_trust_root(source, fspath(name)))
    signed = signature.is_signed(content)
    if session is None and not signed:
        raise InputError(
            Phrase("the file has no signature, and there is no database here to compare it with."),
            Phrase("Name the issuing lab's database with {db}, or ask that lab to verify the file.", db=Option("db")),
            kind="missing",
            place=InFile(fspath(path)),
        )
    unchecked = signed and session is not None and not signature.is_available()
    check = None if unchecked else signature.check_signature(content, roots)
    issued = _stored(session, content) if session else None
    if check and check.state == "not checked" and not issued and (roots or session is None):
        raise LabqaError(
            f"{check.fault}. This does not mean that the file was altered.",
            "Try again with another installation of labqa, or ask the issuing lab to verify the file.",
            kind="system",
            place=InFile(fspath(path)),
        )
    found = _by_record(session, issued) if session and issued else _by_signature(session, content, check)
    if check is None:
        return replace(found, signature="not checked" if unchecked else None)
    if issued and check.state in ("weak", "not checked"):
        found = replace(found, explanation=f"{found.explanation.rstrip('.')}. Note that {check.fault}.")
    return replace(found, signature=check.state, signer=check.signer, fingerprint=check.fingerprint)


def _trust_root(source: FileSource, name: str) -> bytes:
    from labqa.render.signature import trust_certificates

    content = source.read(name)
    with located(InFile(name)):
        trust_certificates(content)
    return content


def _stored(session: Session, content: bytes) -> Certificate | None:
    file_id = session.scalar(select(FileRow.id).where(FileRow.sha256 == ledger.digest(content))) or 0
    holds_it = (CertificateRow.pdf_file_id == file_id) | (CertificateRow.dcc_file_id == file_id)
    return next(iter(certificates_where(session, holds_it)), None)


def _by_record(session: Session, issued: Certificate) -> Authenticity:
    if issued.status == "withdrawn":
        explanation = f"{issued.number} was withdrawn on {issued.withdrawn}: {issued.withdrawal_reason}"
        return Authenticity("withdrawn", issued.number, explanation)
    if issued.status == "superseded":
        [later] = certificates_where(session, CertificateRow.number == issued.replaced_by)
        explanation = f"{issued.number} was replaced by {later.number} on {later.issued}: {later.reason}"
        if later.status != "issued":
            explanation += f" ({later.number} is {later.status} in its turn.)"
        return Authenticity("superseded", issued.number, explanation)
    explanation = f"{issued.number} for {issued.item}, issued on {issued.issued} by {issued.authorised_by}."
    return Authenticity("genuine", issued.number, explanation)


def _by_signature(session: Session | None, content: bytes, check: SignatureCheck | None) -> Authenticity:
    from labqa.render.archive import certificate_number

    claimed = certificate_number(content)
    ours = certificate_numbered(session, claimed) if session and claimed else None
    # Another lab may use the same numbers. The file is suspect only if this lab's key signed bytes that are not stored.
    if check and check.trusted and not (session and ours and _signed_with(session, ours, check.fingerprint)):
        explanation = (
            f"{claimed or 'it'} is as {check.signer} signed it. "
            "Only its issuer can say whether it has since been amended or withdrawn."
        )
        return Authenticity("genuine", claimed, explanation)
    reasons = []
    if ours:
        reasons.append(f"it carries the number {claimed}, but its bytes are not those that were issued")
    elif session:
        reasons.append("no certificate of this lab has these bytes")
    if check and check.fault:
        reasons.append(check.fault)
    elif check and not check.trusted:
        reasons.append(
            "its signature is intact, but anyone can make a key in any name. "
            "Ask the issuing lab for the X.509 certificate of its key, and give that with "
            + in_english(Option("trust", "FILE"))
        )
    return Authenticity("unknown or altered", claimed, f"{'; '.join(reasons)}.")


def _signed_with(session: Session, row: CertificateRow, fingerprint: str | None) -> bool:
    from labqa.render.signature import check_signature

    stored = check_signature(queries.file_content(session, row.pdf_file_id))
    return stored is not None and stored.fingerprint == fingerprint
