"""The lab's signing key, and the certificates that a recipient trusts."""

from __future__ import annotations

import datetime
from typing import TYPE_CHECKING, Any

from labqa.errors import InputError

if TYPE_CHECKING:
    from pyhanko.sign.signers import SimpleSigner

# For RSA and DSA, these are the sizes that pyHanko's check asks for. NIST SP 800-131A gives the one for curves.
_LEAST_BITS = {"rsa": 2048, "rsassa_pss": 2048, "dsa": 3192, "ec": 224}


def weakness(certificate: Any) -> str | None:
    """A description such as "an RSA key of 1024 bits", if the key of an X.509 certificate is too short to be safe."""
    key = certificate.public_key
    if key.algorithm not in _LEAST_BITS or key.bit_size >= _LEAST_BITS[key.algorithm]:
        return None
    return f"{'a' if key.algorithm == 'dsa' else 'an'} {key.algorithm[:3].upper()} key of {key.bit_size} bits"


def load_signer(pkcs12: bytes, passphrase: bytes | None) -> SimpleSigner:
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
    if weak := weakness(certificate):
        raise InputError(
            f"the signing key is too weak: it is {weak}, so a recipient could not rely on the signature.",
            "Use an RSA key of at least 2048 bits, or an EC key on a curve such as P-256.",
            kind="not-allowed",
        )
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


def certificates_in(content: bytes) -> list[Any]:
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
