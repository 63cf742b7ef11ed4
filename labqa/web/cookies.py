"""The cookies of one lab."""

import hashlib

from flask import Response, request

from labqa.web.site import site


def cookie(purpose: str) -> str | None:
    value = request.cookies.get(_name(purpose), "")
    return value if value and value.isascii() else None


def set_cookie(response: Response, purpose: str, value: str | None, *, days: int | None = None) -> None:
    """None deletes it. Without `days`, it ends when the browser is closed."""
    response.set_cookie(
        _name(purpose),
        value or "",
        max_age=0 if value is None else days and days * 86400,
        path=request.script_root or "/",
        secure=is_secure(),
        httponly=True,
        samesite="Lax",
    )


def is_secure() -> bool:
    address = site().address
    return request.is_secure or (address is not None and address.is_secure)


def _name(purpose: str) -> str:
    # A browser shares its cookies among all ports of a host, on which there may be several labs.
    place = hashlib.sha256(f"{request.host}{request.script_root}".encode()).hexdigest()[:8]
    # With these prefixes, a browser accepts the cookie only over TLS, and with __Host- only from this very host.
    prefix = "" if not is_secure() else "__Secure-" if request.script_root else "__Host-"
    return f"{prefix}labqa-{purpose}-{place}"
