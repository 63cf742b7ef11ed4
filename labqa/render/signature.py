"""PAdES signatures, made and checked by pyHanko. Nothing here uses the network."""

from __future__ import annotations

import datetime
import hashlib
import io
import logging
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from labqa.errors import LabqaError
from labqa.isolation import isolated, warning_filter
from labqa.render.signing_keys import certificates_in, load_signer, weakness

if TYPE_CHECKING:
    from pyhanko.pdf_utils.extensions import DeveloperExtension
    from pyhanko.pdf_utils.writer import BasePdfFileWriter
    from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
    from pyhanko.sign.validation.status import PdfSignatureStatus

SignatureState = Literal["trusted", "intact", "weak", "broken", "not checked"]
T = TypeVar("T")

_WEAK_DIGESTS = ("md2", "md5", "sha1")
_BYTE_RANGE = re.compile(rb"/ByteRange\s*\[\s*0\s+(\d+)\s+(\d+)\s+(\d+)\s*\]")


@dataclass(frozen=True)
class SignatureCheck:
    """The outcome of checking a PDF's signature.

    The `state` is "intact" if the file is exactly what was signed, and "trusted" if the signer's certificate also leads
    to one of the trust roots. It is "weak" if the signature fits the file but could have been forged, and "not checked"
    if the check itself failed. `fault` says what is wrong.

    Anyone can make a key in any name, so `signer` proves nothing unless the signature is trusted. `fingerprint` is the
    SHA-256 of the signer's certificate.
    """

    state: SignatureState
    fault: str | None = None
    signer: str | None = None
    fingerprint: str | None = None
    signed_at: datetime.datetime | None = None

    @property
    def intact(self) -> bool:
        return self.state in ("trusted", "intact")

    @property
    def trusted(self) -> bool:
        return self.state == "trusted"


def sign(pdf: bytes, pkcs12: bytes, passphrase: str | bytes | None) -> bytes:
    """The `pdf` with an invisible signature by the key in the file `pkcs12`, which `passphrase` opens.

    The signature is appended as an incremental update, which leaves the checked PDF/A bytes as they are.
    """
    _require_pyhanko("signing")
    from pyhanko.sign import PdfSignatureMetadata, sign_pdf
    from pyhanko.sign.fields import SigSeedSubFilter

    signer = load_signer(pkcs12, passphrase.encode() if isinstance(passphrase, str) else passphrase)
    metadata = PdfSignatureMetadata(field_name="Laboratory", subfilter=SigSeedSubFilter.PADES)
    signed = io.BytesIO()
    _in_another_thread(lambda: sign_pdf(_archival_writer(pdf), metadata, signer=signer, output=signed))
    return signed.getvalue()


def _in_another_thread(work: Callable[[], T]) -> T:
    """pyHanko starts an event loop of its own. That fails in a host's running loop, and unsets one that is idle."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(isolated(work)).result()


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
    from pyhanko.sign.validation.errors import SignatureValidationError

    roots = [certificate for content in trust_roots for certificate in certificates_in(content)]
    try:
        return _in_another_thread(lambda: _judged(pdf, roots))
    except Exception as error:  # A damaged file can cause any kind of error, and so can a fault of the installation.
        if isinstance(error, SignatureValidationError) or _is_damaged(pdf):  # the first is pyHanko's own verdict
            return SignatureCheck("broken", "the file or its signature is damaged")
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        return SignatureCheck("not checked", f"the signature could not be checked ({detail})")


def trust_certificates(content: bytes) -> list[Any]:
    _require_pyhanko("checking a signature")
    return certificates_in(content)


def _judged(pdf: bytes, roots: Sequence[Any]) -> SignatureCheck:
    from pyhanko.pdf_utils.reader import PdfFileReader

    signature = PdfFileReader(io.BytesIO(pdf)).embedded_regular_signatures[-1]
    certificate = signature.signer_cert
    return SignatureCheck(
        *_state_and_fault(signature, pdf, roots),
        signer=certificate.subject.native.get("common_name") or certificate.subject.human_friendly,
        fingerprint=certificate.sha256.hex(),
        signed_at=signature.self_reported_timestamp,
    )


def _state_and_fault(
    signature: EmbeddedPdfSignature, pdf: bytes, roots: Sequence[Any]
) -> tuple[SignatureState, str | None]:
    from pyhanko.sign.validation import SignatureCoverageLevel

    status = _status(signature, roots or [signature.signer_cert], any_strength=True)
    # pyHanko's `valid` stays true after an edit, and its `bottom_line` allows some additions to the file.
    is_whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE and _is_padded_with_zeros(signature, pdf)
    if not (status.intact and status.valid and is_whole):
        return "broken", "the file was changed after it was signed"
    weak_digest = f"the digest {status.md_algorithm.upper()}" if status.md_algorithm in _WEAK_DIGESTS else None
    if weak := weakness(signature.signer_cert) or weak_digest:
        return "weak", f"its signature fits the file, but was made with {weak}, which is too weak to rely on"
    if not roots:
        return "intact", None
    if not status.bottom_line:
        return "intact", "no trusted certificate vouches for the signer's key"
    if not _status(signature, roots, any_strength=False).bottom_line:
        return "intact", "the authority that vouches for the signer's key used a key or a digest that is too weak"
    return "trusted", None


def _status(signature: EmbeddedPdfSignature, roots: Sequence[Any], *, any_strength: bool) -> PdfSignatureStatus:
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext
    from pyhanko_certvalidator.policy_decl import AcceptAllAlgorithms

    context = ValidationContext(
        trust_roots=roots,
        allow_fetching=False,
        moment=signature.self_reported_timestamp,
        algorithm_usage_policy=AcceptAllAlgorithms() if any_strength else None,
    )
    return validate_pdf_signature(signature, context, key_usage_settings=KeyUsageConstraints(key_usage=set()))


def _is_padded_with_zeros(signature: EmbeddedPdfSignature, pdf: bytes) -> bool:
    """Whether the unused part of the space for the signature holds only zeros. The signature cannot cover it."""
    from asn1crypto import parser  # type: ignore[import-untyped]

    _, start, end, _ = signature.byte_range
    return bool(re.fullmatch(rb"0*>", pdf[start + 1 + 2 * parser.peek(bytes(signature.pkcs7_content)) : end]))


def _is_damaged(pdf: bytes) -> bool:
    """Whether the file shows damage without pyHanko: its signature is unreadable, or holds another file's digest."""
    from asn1crypto.cms import ContentInfo  # type: ignore[import-untyped]

    try:
        start, end, rest = map(int, _BYTE_RANGE.findall(pdf)[-1])
        signed_data = ContentInfo.load(bytes.fromhex(pdf[start + 1 : end - 1].decode())).native["content"]
        signer = signed_data["signer_infos"][0]
        stated = {each["type"]: each["values"] for each in signer["signed_attrs"]}["message_digest"]
        digest = hashlib.new(signer["digest_algorithm"]["algorithm"], pdf[:start] + pdf[end:]).digest()
    except (LookupError, TypeError, ValueError, AttributeError):
        return True
    return end + rest != len(pdf) or stated != [digest] or signed_data["encap_content_info"]["content_type"] != "data"


def _require_pyhanko(purpose: str) -> None:
    if not is_available():
        raise LabqaError(
            f"{purpose} needs the extra 'sign'.", "Install it with `pip install 'labqa[sign]'`.", kind="system"
        )
    with warning_filter("ignore"):  # pyHanko's own imports cause the warning that DSA is deprecated
        import pyhanko.sign.validation  # noqa: F401
    for logger in map(logging.getLogger, ("pyhanko", "pyhanko_certvalidator")):
        if not logger.handlers:
            # Without a handler, Python would print the traceback that pyHanko logs for each bad signature.
            logger.addHandler(logging.NullHandler())
