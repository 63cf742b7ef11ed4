"""What calculations have left in the lab: saved reports, and stored budgets and chains."""

import textwrap

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from labqa.core.calculation import DefinitionKind
from labqa.core.json_text import for_programs
from labqa.core.registry import calculation_names, find_calculation
from labqa.lab.access import REPORT
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.downloads import download
from labqa.web.exports import exported
from labqa.web.forms.values import as_toml
from labqa.web.pages.calculate import form_url, title_of
from labqa.web.paging import ROWS_ON_A_PAGE, paged
from labqa.web.query import number_in, text_in
from labqa.web.routes import does, needs, shows

blueprint = Blueprint("reports", __name__)

_EXPORTED = ("calculation", "record", "version", "saved_at", "saved_by")


@blueprint.get("/reports")
@needs("read")
@does("report list", Phrase("Saved reports"))
def saved() -> ResponseReturnValue:
    reports, record = current().lab.reports, text_in("record")
    if "download" in request.args:
        every = reports.list(record=record)
        rows = [{"report": each.id, **{name: getattr(each, name) for name in _EXPORTED}} for each in every]
        return exported("reports", rows, ("report", *_EXPORTED))
    found = reports._before(number_in("before"), ROWS_ON_A_PAGE + 1, record)
    shown = found[:ROWS_ON_A_PAGE]
    older = REPORT.key(shown[-1].id) if len(found) > len(shown) else None
    return render_template("calculate/reports.html", reports=shown, older=older, name_of=_name_of)


@blueprint.get("/reports/<id:report>")
@needs("read")
@shows("report")
@does("report show", Phrase("Saved report"))
def show(report: str) -> ResponseReturnValue:
    reports = current().lab.reports
    found = reports.get(report)
    if request.args.get("download") == "pdf":
        return download(f"{found.id}.pdf", reports.pdf(found.id))
    if request.args.get("download") == "json":
        return download(f"{found.id}.json", for_programs(vars(found)).encode())
    return render_template(
        "calculate/report.html", report=found, text=_wrapped(found.text), name=_name_of(found.calculation)
    )


@blueprint.get("/definitions")
@needs("read")
@does("report definitions", Phrase("Stored budgets and chains"))
def definitions() -> ResponseReturnValue:
    rows = [
        {"id": each.id, "kind": each.kind, "version": each.version, "title": each.content.get("title")}
        for each in current().lab.definitions.list()
    ]
    if "download" in request.args:
        return exported("definitions", rows, ("id", "kind", "version", "title"))
    return render_template("calculate/definitions.html", rows=paged(rows))


@blueprint.get("/definitions/<any(budget, chain):kind>/<id:label>")
@needs("read")
def definition(kind: DefinitionKind, label: str) -> ResponseReturnValue:
    stored = current().lab.definitions
    last, found = stored.get(kind, label), stored.get(kind, label, number_in("version"))
    text = as_toml(found.content)
    if "download" in request.args:
        return download(f"{found.id}.toml", text.encode())
    names = [name for name in calculation_names() if name.split()[0] == kind]
    on_this = {"record": found.id, "version": None if found.version == last.version else found.version}
    return render_template(
        "calculate/definition.html",
        definition=found,
        last=last.version,
        text=text,
        runs=[(_name_of(name), form_url(name, **on_this)) for name in names],
        copy=form_url(names[0], **on_this, copy=kind),
    )


def _wrapped(text: str) -> str:
    """Long sentences get line ends. A table's row, which has runs of spaces, stays whole."""
    return "\n".join(line if "  " in line else textwrap.fill(line, 100) for line in text.split("\n"))


def _name_of(calculation: str) -> Phrase | str:
    """A report outlasts the package that made it."""
    return title_of(find_calculation(calculation)) if calculation in calculation_names() else calculation
