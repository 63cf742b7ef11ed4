"""PAdES signatures, made and checked by pyHanko. Nothing here uses the network."""

from __future__ import annotations

import datetime
import io
import logging
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from labqa.errors import InputError, LabqaError

if TYPE_CHECKING:
    from pyhanko.pdf_utils.extensions import DeveloperExtension
    from pyhanko.pdf_utils.writer import BasePdfFileWriter
    from pyhanko.sign.signers import SimpleSigner
    from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature

_ALTERED = "the file was changed after it was signed"
_DAMAGED = "the file or its signature is damaged"


@dataclass(frozen=True)
class SignatureCheck:
    """The outcome of checking a PDF's signature.

    `intact` says that the file is exactly what was signed. `trusted` says that it is intact, and that the signer's
    certificate leads to one of the trust roots. Anyone can make a key in any name, so `signer` proves nothing unless
    the signature is trusted. `fingerprint` is the SHA-256 of the signer's certificate. `fault` says why the signature
    is not intact, or why the trust roots do not accept it.
    """

    intact: bool
    trusted: bool = False
    signer: str | None = None
    fingerprint: str | None = None
    signed_at: datetime.datetime | None = None
    fault: str | None = None


def sign(pdf: bytes, pkcs12: bytes, passphrase: str | bytes | None) -> bytes:
    """The `pdf` with an invisible signature by the key in the file `pkcs12`, which `passphrase` opens.

    The signature is appended as an incremental update, which leaves the checked PDF/A bytes as they are.
    """
    _require_pyhanko("signing")
    from pyhanko.sign import PdfSignatureMetadata, sign_pdf
    from pyhanko.sign.fields import SigSeedSubFilter

    signer = _signer(pkcs12, passphrase.encode() if isinstance(passphrase, str) else passphrase)
    metadata = PdfSignatureMetadata(field_name="Laboratory", subfilter=SigSeedSubFilter.PADES)
    signed = io.BytesIO()
    sign_pdf(_archival_writer(pdf), metadata, signer=signer, output=signed)
    return signed.getvalue()


def _archival_writer(pdf: bytes) -> BasePdfFileWriter:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter

    class StaysAtPdf17(IncrementalPdfFileWriter):
        """For an elliptic-curve key pyHanko would declare PDF 2.0, which PDF/A-3 forbids and PAdES does not need."""

        def ensure_output_version(self, version: tuple[int, int]) -> None:
            super().ensure_output_version(min(version, (1, 7)))  # type: ignore[no-untyped-call]

        def register_extension(self, ext: DeveloperExtension) -> None:
            if ext.base_version != "/2.0":
                super().register_extension(ext)

    return StaysAtPdf17(io.BytesIO(pdf))


def is_signed(pdf: bytes) -> bool:
    """Whether a PDF has a signature. Either of two keywords is enough, so that one changed byte cannot hide it."""
    return b"/ByteRange" in pdf or b"/ETSI.CAdES" in pdf


def is_available() -> bool:
    """Whether the extra `sign` is installed."""
    return find_spec("pyhanko") is not None


def check_signature(pdf: bytes, trust_roots: Sequence[bytes] = ()) -> SignatureCheck | None:
    """Check the signature of a `pdf`, or return None if it has none.

    Each of `trust_roots` is the content of a PEM or DER certificate file.
    The key is judged as of the time that the signature states, and revocation is not looked up.
    """
    if not is_signed(pdf):
        return None
    _require_pyhanko("checking a signature")
    from pyhanko.pdf_utils.reader import PdfFileReader

    roots = [certificate for content in trust_roots for certificate in trust_certificates(content)]
    try:
        return _judged(PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures[-1], pdf, roots)
    except Exception:  # The parsers can raise any kind of error for a damaged file.
        return SignatureCheck(intact=False, fault=_DAMAGED)


def _judged(signature: EmbeddedPdfSignature, pdf: bytes, roots: Sequence[Any]) -> SignatureCheck:
    certificate = signature.signer_cert
    # With the signer's own certificate as the trust root, pyHanko judges only whether the file is unchanged.
    intact = _is_valid(signature, [certificate]) and _is_padded_with_zeros(signature, pdf)
    trusted = intact and bool(roots) and _is_valid(signature, roots)
    untrusted = "no trusted certificate vouches for the signer's key" if roots and not trusted else None
    return SignatureCheck(
        intact=intact,
        trusted=trusted,
        signer=certificate.subject.native.get("common_name") or certificate.subject.human_friendly,
        fingerprint=certificate.sha256.hex(),
        signed_at=signature.self_reported_timestamp,
        fault=untrusted if intact else _ALTERED,
    )


def _is_valid(signature: EmbeddedPdfSignature, roots: Sequence[Any]) -> bool:
    from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    context = ValidationContext(trust_roots=roots, allow_fetching=False, moment=signature.self_reported_timestamp)
    status = validate_pdf_signature(signature, context, key_usage_settings=KeyUsageConstraints(key_usage=set()))
    # pyHanko's `valid` stays true after an edit, and its `bottom_line` allows some additions to the file.
    return bool(status.bottom_line) and status.coverage == SignatureCoverageLevel.ENTIRE_FILE


def _is_padded_with_zeros(signature: EmbeddedPdfSignature, pdf: bytes) -> bool:
    """Whether the unused part of the space for the signature holds only zeros. The signature cannot cover it."""
    from asn1crypto import parser  # type: ignore[import-untyped]

    _, start, end, _ = signature.byte_range
    return bool(re.fullmatch(rb"0*>", pdf[start + 1 + 2 * parser.peek(bytes(signature.pkcs7_content)) : end]))


def _signer(pkcs12: bytes, passphrase: bytes | None) -> SimpleSigner:
    from pyhanko.sign.signers import SimpleSigner

    try:
        signer: SimpleSigner = SimpleSigner.load_pkcs12_data(pkcs12, other_certs=(), passphrase=passphrase or None)
    except (ValueError, TypeError, AttributeError):
        raise _unusable_key(pkcs12, passphrase) from None
    certificate, now = signer.signing_cert, datetime.datetime.now(datetime.UTC)
    assert certificate is not None
    start, end = certificate.not_valid_before, certificate.not_valid_after
    if not start <= now <= end:
        cause = f"the signing key is valid only from {start:%Y-%m-%d} to {end:%Y-%m-%d}."
        raise InputError(cause, "Use a current one.", kind="not-allowed")
    return signer


def _unusable_key(pkcs12: bytes, passphrase: bytes | None) -> InputError:
    from asn1crypto.pkcs12 import Pfx  # type: ignore[import-untyped]
    from cryptography.hazmat.primitives.serialization.pkcs12 import load_pkcs12

    export = "Export the key with its certificate as a .p12 or .pfx file."
    try:
        Pfx.load(pkcs12)["auth_safe"]["content_type"]
    except (ValueError, TypeError):
        return InputError("the signing key is not a PKCS#12 file.", export, kind="unreadable")
    try:
        load_pkcs12(pkcs12, passphrase or None)
    except ValueError:
        cure = "Give the one with which it was exported, in LABQA_PASSPHRASE or at the prompt."
        if passphrase:
            return InputError("the passphrase does not open the signing key.", cure)
        return InputError("the signing key needs a passphrase.", cure, kind="missing")
    return InputError("the signing key's file lacks the private key or its certificate.", export, kind="missing")


def trust_certificates(content: bytes) -> list[Any]:
    _require_pyhanko("checking a signature")
    from pyhanko.keys import load_certs_from_pemder_data

    try:
        certificates = [each for each in load_certs_from_pemder_data(content) if each.subject.native is not None]
    except (ValueError, TypeError):
        certificates = []
    if not certificates:
        raise InputError(
            "a trust root is not a certificate.", "Give an X.509 certificate as a PEM or DER file.", kind="unreadable"
        )
    return certificates


def _require_pyhanko(purpose: str) -> None:
    if not is_available():
        raise LabqaError(
            f"{purpose} needs the extra 'sign'.", "Install it with `pip install 'labqa[sign]'`.", kind="system"
        )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko's own imports cause this warning.
        import pyhanko.sign.validation  # noqa: F401
    for logger in map(logging.getLogger, ("pyhanko", "pyhanko_certvalidator")):
        if not logger.handlers:
            # Without a handler, Python would print the traceback that pyHanko logs for each bad signature.
            logger.addHandler(logging.NullHandler())
