"""The questions of an audit that are answered at once: what is due, a certificate's trace, and the log."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import LabqaError, Refusal
from labqa.lab.audit.views import checks_around_table, record_of, study_lines, trace_branches
from labqa.lab.clock import today
from labqa.text import Command, Phrase
from labqa.web.current import current
from labqa.web.downloads import download
from labqa.web.exports import exported
from labqa.web.paging import ROWS_ON_A_PAGE, paged_without_total
from labqa.web.query import day_in, number_in, text_in
from labqa.web.refusals import status_of
from labqa.web.routes import does, needs

blueprint = Blueprint("audit", __name__, url_prefix="/audit")

_IDENTIFIED = {
    "name": Phrase("name taken on trust"),
    "password": Phrase("password"),
    "session": Phrase("log-in in the browser"),
    "signature": Phrase("signature with password"),
    "link": Phrase("invitation link"),
}


@blueprint.get("")
@needs("read")
@does("audit due", Phrase("Due list"))
def index() -> ResponseReturnValue:
    audit, wanted = current().lab.audit, request.args.get("download")
    page: dict[str, Any] = {"items": None, "checks_due": (), "today": today(), "days": datetime.timedelta}
    current().controls.boxes["by"] = (Phrase("Due by"), "box-by")
    with _refusing() as refusals:
        by, customer = day_in("by"), text_in("customer")
        if wanted == "ics":
            return download("due.ics", audit._due_with_calendar(by, customer)[1])
        if wanted == "pdf" and customer:
            return download(f"recall {customer}.pdf", audit.recall_letter(customer, by=by).pdf)
        if wanted:
            every = map(vars, audit.due(by=by, customer=customer))
            return exported("due", list(every), ("item", "due", "status", "name", "owner", "location"))
        items = paged_without_total(lambda offset, limit: audit._first_due(by, customer, offset + limit)[offset:])
        page |= {"items": items, "by": by, "checks_due": current().lab.checks.due(by=by, customer=customer)}
    return render_template("audit/due.html", refusals=refusals, **page)


@blueprint.get("/trace")
@needs("read")
def choose_trace() -> ResponseReturnValue:
    if certificate := text_in("certificate"):
        return redirect(url_for(".trace", certificate=certificate), 303)
    return render_template("audit/trace.html", refusals=(), trace=None, certificate="")


@blueprint.get("/trace/<id:certificate>")
@needs("read")
@does("audit trace", Phrase("Traceability"))
def trace(certificate: str) -> ResponseReturnValue:
    page: dict[str, Any] = {"trace": None}
    with _refusing(is_filter=False) as refusals:
        found = current().lab.audit.trace(certificate)
        if "download" in request.args:
            return exported(f"trace {certificate}", list(map(vars, found.chain)), ("item", "certificate", "depth"))
        is_own = found.certificate and found.status not in ("external", "draft")
        dossier = is_own and current().controls.link(Command("audit dossier", str(found.certificate)))
        page = {"trace": found, "branches": trace_branches(found), "dossier": dossier, "studies": study_lines(found)}
        page["checks"] = checks_around_table(found.checks) if found.checks else None
    return render_template("audit/trace.html", refusals=refusals, certificate=certificate, **page)


@blueprint.get("/log")
@needs("read")
@does("audit log", Phrase("Log"))
def log() -> ResponseReturnValue:
    audit = current().lab.audit
    page: dict[str, Any] = {"entries": None, "record_of": record_of, "identified": _IDENTIFIED}
    with _refusing() as refusals:
        filters: dict[str, Any] = {name: text_in(name) for name in ("person", "record")}
        filters |= {name: day_in(name) for name in ("since", "until")}
        if "download" in request.args:
            return exported("log", list(map(vars, audit.log(**filters))), ("entry", "recorded_at", "user", "action"))
        found = audit._log_before(number_in("before"), ROWS_ON_A_PAGE + 1, **filters)
        shown = found[:ROWS_ON_A_PAGE]
        page |= {"entries": shown, "older": shown[-1].entry if len(found) > len(shown) else None}
    return render_template("audit/log.html", refusals=refusals, **page)


@contextmanager
def _refusing(*, is_filter: bool = True) -> Iterator[list[Refusal]]:
    """Collect a refusal, so that the page can show it below its filters."""
    refusals: list[Refusal] = []
    try:
        yield refusals
    except LabqaError as error:
        current().status = status_of(error, in_form=is_filter)
        refusals += error.refusals
