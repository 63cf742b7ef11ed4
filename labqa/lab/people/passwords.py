"""Which passwords are accepted, and how they are hashed. The rules follow NIST SP 800-63B and OWASP ASVS 5.0."""

import hashlib
import hmac
import re
import secrets
import threading
import unicodedata
from collections.abc import Iterable

from labqa.errors import InField, InputError
from labqa.text import Phrase

SHORTEST, LONGEST = 15, 256
_FEWEST_GUESSES = 10**10
_ESTIMATED_LENGTH = 72  # zxcvbn refuses more, because its time grows quickly with the length


COST = 17
"""New hashes have N = 2^COST, r = 8 and p = 1. Each hash names its own cost, so stored ones stay valid."""

_HASH = re.compile(r"\$scrypt\$ln=([1-9]|1[0-9]),r=8,p=1\$([0-9a-f]{32})\$([0-9a-f]{64})")
_hashing_at_once = threading.Semaphore(4)  # each needs 128 MiB
_estimating = threading.Lock()  # zxcvbn keeps the words that it is given in a global


def require_acceptable(password: str, names: Iterable[str]) -> None:
    """Refuse a password that is too short, too long or easily guessed. `names` are those of the person and the lab."""
    from zxcvbn import zxcvbn

    password, place = unicodedata.normalize("NFC", password), InField("password")
    if not SHORTEST <= len(password) <= LONGEST:
        raise InputError(
            Phrase(
                "a password has {least} to {most} characters, and this one has {count}.",
                least=str(SHORTEST),
                most=str(LONGEST),
                count=str(len(password)),
            ),
            Phrase("Use a few unrelated words. Spaces are allowed, and no digit or capital is needed."),
            kind="out-of-range",
            place=place,
        )
    known = [form for name in ("labqa", *names) for form in (name, "".join(name.split()), *name.split())]
    with _estimating:
        guesses = zxcvbn(password[:_ESTIMATED_LENGTH], known)["guesses"]
    if guesses < _FEWEST_GUESSES:
        raise InputError(
            Phrase("this password is easy to guess."),
            Phrase("Use a few unrelated words. Avoid names, common passwords, repetitions and rows of keys."),
            kind="implausible",
            place=place,
        )


def hashed(password: str) -> str:
    salt = secrets.token_bytes(16)
    return f"$scrypt$ln={COST},r=8,p=1${salt.hex()}${_scrypt(password, salt, COST).hex()}"


def matches(password: str, stored: str | None) -> bool:
    """Whether `stored` is the hash of this password. Without a hash it takes just as long, and is false."""
    parts = _HASH.fullmatch(stored or "")
    if parts is None:
        _scrypt(password, bytes(16), COST)
        return False
    found = _scrypt(password, bytes.fromhex(parts[2]), int(parts[1]))
    return hmac.compare_digest(found, bytes.fromhex(parts[3]))


def _scrypt(password: str, salt: bytes, cost: int) -> bytes:
    # Keyboards differ in whether they send ü as one character or as two.
    typed = unicodedata.normalize("NFC", password).encode(errors="surrogatepass")
    with _hashing_at_once:
        return hashlib.scrypt(typed, salt=salt, n=2**cost, r=8, p=1, maxmem=2**30, dklen=32)
