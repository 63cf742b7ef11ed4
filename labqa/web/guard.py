"""What every request passes through before its route, and every answer after it."""

import hashlib
import hmac
import json
import re
from collections.abc import Callable

from flask import Flask, Response, abort, current_app, make_response, redirect, request
from flask.typing import ResponseReturnValue

from labqa.errors import LabqaError
from labqa.text import Option, Phrase
from labqa.web import messages
from labqa.web.address import is_loopback
from labqa.web.cookies import cookie, is_secure, set_cookie
from labqa.web.current import current
from labqa.web.routes import Declaration, declaration_of
from labqa.web.site import site

MOST_BYTES_OF_TEXT = 16_000_000
"""The limit on what is typed into one form, and on any request of someone who has not logged in."""

_READING = ("GET", "HEAD", "OPTIONS")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def install(app: Flask) -> None:
    app.before_request(_admit)
    app.after_request(_finish)


def _declared() -> Declaration:
    return declaration_of(current_app.view_functions[request.endpoint]) if request.endpoint else Declaration("public")


def _is_known_host() -> bool:
    host, address = re.sub(r":[0-9]+$", "", request.host).lower(), site().address
    return is_loopback(host) or (address is not None and host == address.host)


def _admit() -> ResponseReturnValue | None:
    if not _is_known_host():
        # Not even the lab's name is shown, because a foreign site could have pointed its own name at this server.
        refusal = LabqaError("labqa does not answer under this name.", ("Start it with ", Option("url"), "."))
        return Response(refusal.worded(), 400, mimetype="text/plain")
    declared, now = _declared(), current()
    if declared.file:
        return None
    now.logged_in = site().gate.visit(cookie("session"), source=request.remote_addr, touch=not declared.background)
    if request.routing_exception:
        return None
    if declared.need is None:
        raise LabqaError(f"the route {request.endpoint} does not say who may use it.", "Declare that with `needs`.")
    is_change = request.method not in _READING
    if is_change:
        _require_own_form()
    if declared.need == "public":
        return None
    if now.logged_in is None:
        abort(401)
    if not now.may(declared.need):
        abort(403)
    return _answer_once(_call_route) if is_change and "_key" in request.form else None


def _require_own_form() -> None:
    """Refuse a change that another site has made the browser send."""
    if current().logged_in is None and (request.content_length or 0) > MOST_BYTES_OF_TEXT:
        abort(413)
    address, origin = site().address, request.origin
    from_here = origin is None or origin.partition("://")[2] == request.host or (address and origin == address.origin)
    token = request.headers.get("X-CSRF-Token") or request.form.get("_csrf", "")
    if not (from_here and hmac.compare_digest(token.encode(), current().csrf_token.encode())):
        raise LabqaError(
            Phrase("This form is out of date, or does not come from labqa. Nothing was stored."),
            Phrase("Go back, copy what you typed, and load the page again. labqa needs cookies to be allowed."),
        )


def _call_route() -> Response:
    return make_response(current_app.view_functions[str(request.endpoint)](**request.view_args or {}))


class _NothingStoredError(LabqaError):
    response: Response


def _answer_once(route: Callable[[], Response]) -> ResponseReturnValue:
    """A route that stores something ends in a redirect. If the same form comes again, it gets that redirect again."""

    def work() -> str:
        response = route()
        if response.location is None:
            passed = _NothingStoredError()
            passed.response = response
            raise passed
        first.append(response)
        return json.dumps([response.location, current().messages])

    first: list[Response] = []
    try:
        location, told = json.loads(current().visit.once(_form_key(), work))
    except _NothingStoredError as passed:
        return passed.response
    current().messages = [(tone, text) for tone, text in told]
    return first[0] if first else redirect(location, 303)


def _form_key() -> str:
    """A form that was changed after going back to it is a new one. Nothing derived from a password is kept."""
    typed = [pair for pair in request.form.items(multi=True) if "password" not in pair[0] and pair[0] != "_csrf"]
    files = []
    for name, file in request.files.items(multi=True):
        files.append((name, file.filename, hashlib.sha256(file.read()).hexdigest()))
        file.seek(0)
    return hashlib.sha256(json.dumps([request.full_path, typed, files]).encode()).hexdigest()


def _finish(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if is_secure():
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    if _declared().file or not _is_known_host():
        return response
    now = current()
    response.headers["Cache-Control"] = "no-store"
    if response.status_code == 200:
        response.status_code = now.status
    # A form from another site comes without the cookie. A new one in the answer to it would end the real session.
    gets_its_first = not cookie("session") and request.method == "GET" and request.endpoint
    if gets_its_first or now.secret != now.first_secret:
        set_cookie(response, "session", now.secret)
    messages.pass_on(response)
    return response
