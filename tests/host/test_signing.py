"""A signature is called broken only if the file is not what was signed."""

import asyncio
import io
import json
from contextlib import chdir
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric import dsa, ec, rsa
from pyhanko.pdf_utils import reader
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import PdfSignatureMetadata, SimpleSigner, sign_pdf, validation

from labqa import InputError
from labqa.render import signature, signing_keys
from tests.databases import built_once
from tests.rings import comparison, with_master
from tests.signing_keys import PEM, identity, key_file

WEAK_KEYS = {
    "RSA key of 1024 bits": lambda: rsa.generate_private_key(65537, 1024),
    "DSA key of 1024 bits": lambda: dsa.generate_private_key(1024),
    "EC key of 192 bits": lambda: ec.generate_private_key(ec.SECP192R1()),
}


@pytest.fixture
@built_once
def draft(lab):
    return with_master(lab, "RING").calibrate(comparison("RING", "MASTER")).id


def save_key(key=None, issuer=None):
    key, certificate = identity("Sample Lab", issuer, key=key)
    Path("lab.p12").write_bytes(key_file(key, certificate))
    Path("lab.pem").write_bytes((issuer[1] if issuer else certificate).public_bytes(PEM))


def issue(lab, draft):
    return lab.certificates.issue(draft, signing_key="lab.p12", passphrase="sample", pdf="c.pdf")


def at_the_customers(cli, file="c.pdf"):
    Path("customer").mkdir(exist_ok=True)
    with chdir("customer"):
        return cli("certificate", "verify", f"../{file}", "--trust", "../lab.pem", "--json")


def test_signing_and_verifying_work_in_a_running_event_loop(lab, draft):
    async def handle_a_request():
        issue(lab, draft)
        return lab.certificates.verify("c.pdf", trust=["lab.pem"])

    save_key()
    found = asyncio.run(handle_a_request())
    assert (found.status, found.signature) == ("genuine", "trusted")


def test_the_hosts_event_loop_stays_its_current_one(lab, draft):
    save_key()
    with asyncio.Runner() as host:
        loop = host.get_loop()
        issue(lab, draft)
        lab.certificates.verify("c.pdf")
        assert asyncio.get_event_loop() is loop


@pytest.mark.parametrize("error", [RuntimeError, MemoryError, ValueError, KeyError, OSError])
@pytest.mark.parametrize("place", [(validation, "validate_pdf_signature"), (reader, "PdfFileReader")])
def test_an_internal_error_is_not_reported_as_tampering(lab, draft, cli, monkeypatch, error, place):
    def fail(*_, **__):
        raise error("sample fault")

    save_key()
    issue(lab, draft)
    monkeypatch.setattr(*place, fail)
    found = lab.certificates.verify("c.pdf", trust=["lab.pem"])
    assert (found.status, found.signature) == ("genuine", "not checked")
    assert error.__name__ in cli.ok("certificate", "verify", "c.pdf")
    result = at_the_customers(cli)
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"could not be checked ({error.__name__}" in result.stderr

    Path("x.pdf").write_bytes(Path("c.pdf").read_bytes().replace(b"%PDF-1.", b"%PDF-0.", 1))
    assert json.loads(at_the_customers(cli, "x.pdf").stdout)["signature"] == "broken"


@pytest.mark.filterwarnings("ignore:.*(DSA|SECP192R1)")
@pytest.mark.parametrize("name", WEAK_KEYS)
def test_a_weak_key_is_refused_before_issuing_and_named_when_verifying(lab, draft, cli, monkeypatch, name):
    save_key(WEAK_KEYS[name]())
    with pytest.raises(InputError, match=f"lab.p12: the signing key is too weak: it is an? {name}"):
        issue(lab, draft)
    assert (lab.certificates.list(), Path("c.pdf").exists()) == ([], False)

    with monkeypatch.context() as released:
        released.setattr(signing_keys, "weakness", lambda _: None)
        assert issue(lab, draft).number.endswith("-0001")
    in_the_lab = lab.certificates.verify("c.pdf")
    assert (in_the_lab.status, in_the_lab.signature) == ("genuine", "weak")
    result = at_the_customers(cli)
    found = json.loads(result.stdout)
    assert (result.exit_code, found["signature"]) == (1, "weak")
    assert name in found["explanation"]
    assert "changed" not in found["explanation"]

    Path("x.pdf").write_bytes(Path("c.pdf").read_bytes() + b"\n")
    assert json.loads(at_the_customers(cli, "x.pdf").stdout)["signature"] == "broken"


def test_a_weak_key_of_the_authority_is_named(lab, draft, cli):
    save_key(issuer=identity("Sample Authority", key=rsa.generate_private_key(65537, 1024), authority=True))
    issue(lab, draft)
    found = json.loads(at_the_customers(cli).stdout)
    assert (found["status"], found["signature"]) == ("unknown or altered", "intact")
    assert "too weak" in found["explanation"]


def test_another_programs_signature_with_sha1_is_weak_and_not_broken(lab, draft):
    save_key()
    signer = SimpleSigner.load_pkcs12("lab.p12", passphrase=b"sample")
    writer = IncrementalPdfFileWriter(io.BytesIO(lab.certificates.draft(draft).pdf))
    signed = sign_pdf(writer, PdfSignatureMetadata(field_name="Sample", md_algorithm="sha1"), signer=signer).getvalue()
    check = signature.check_signature(signed, [Path("lab.pem").read_bytes()])
    assert (check.state, check.trusted) == ("weak", False)
    assert "SHA1" in check.fault
