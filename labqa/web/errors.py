"""The page for a request that cannot be answered. None ends in a traceback."""

import logging
import secrets
from collections.abc import Sequence

from flask import Flask, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from labqa.errors import LabqaError, Refusal
from labqa.files.content import MAX_BYTES
from labqa.text import Number, Phrase, Text
from labqa.web.current import current
from labqa.web.pages.account import log_in_again
from labqa.web.paging import url_with
from labqa.web.refusals import refusal_html, status_of

_log = logging.getLogger("labqa.web")

_LARGEST_UPLOAD = Number(str(MAX_BYTES // 2**20), "MB")
TOO_LARGE = Phrase("The files of one form can have {size} in all. Send fewer at a time.", size=_LARGEST_UPLOAD)

_TITLES = {
    401: Phrase("Your log-in has ended"),
    403: Phrase("Not allowed"),
    404: Phrase("Not found"),
    413: Phrase("Too large"),
    500: Phrase("Something went wrong"),
    503: Phrase("The records are not available just now"),
}
_EXPLANATIONS = {
    401: Phrase("Log in again."),
    403: Phrase("Your role does not allow this. A manager can give you another role."),
    404: Phrase("There is no page at this address. Check the address, or start again from the first page."),
    413: TOO_LARGE,
}


def install(app: Flask) -> None:
    app.register_error_handler(LabqaError, _refused)
    app.register_error_handler(HTTPException, _not_served)
    app.register_error_handler(Exception, _unexpected)


def _wants_json() -> bool:
    return request.is_json or request.accept_mimetypes.best == "application/json"


def _refused(error: LabqaError) -> ResponseReturnValue:
    return _page(status_of(error), error.refusals)


def _not_served(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 400
    if status == 401 and not _wants_json():
        here = url_with()
        return log_in_again() if request.method == "POST" else redirect(url_for("account.log_in", next=here), 303)
    unusable = Phrase("labqa cannot use this request. Go back, and load the page again.")
    return _page(status, [Refusal("invalid", _EXPLANATIONS.get(status, unusable))])


def _unexpected(error: Exception) -> ResponseReturnValue:
    code = secrets.token_hex(4)
    _log.error("unexpected error %s in %s", code, request.endpoint, exc_info=error)
    cause = Phrase("labqa met something that it did not expect. The server's log has it under {code}.", code=code)
    cure: Text = Phrase("If you were storing a change, look whether it is there before you enter it again.")
    current().logged_in = None  # The fault may lie in the frame of the page, which is then left out.
    return _page(500, [Refusal("system", cause, cure)])


def _page(status: int, refusals: Sequence[Refusal]) -> ResponseReturnValue:
    if _wants_json():
        listed = [{"kind": refusal.kind, "message": refusal_html(refusal).striptags()} for refusal in refusals]
        return jsonify(refusals=listed), status
    title = _TITLES.get(status, Phrase("This cannot be done"))
    return render_template("error.html", title=title, refusals=refusals), status
