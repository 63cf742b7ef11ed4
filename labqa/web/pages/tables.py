"""The built-in tables: comparing one with its standard, and confirming or replacing it."""

from typing import Annotated

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.registry import find_table
from labqa.core.schema import Label, Schema
from labqa.files import ReadOptions
from labqa.lab.tables.views import STATUSES, table_view
from labqa.text import Phrase
from labqa.units.floats import meant
from labqa.web.current import current
from labqa.web.exports import exported
from labqa.web.forms import Form
from labqa.web.forms.reasons import WithReason
from labqa.web.messages import done
from labqa.web.routes import does, needs

blueprint = Blueprint("tables", __name__, url_prefix="/lab/tables")

_Edition = Annotated[Label, described("Edition", "The number and the year of the standard that you have before you.")]


class ConfirmTableForm(Schema):
    edition: _Edition
    shown: str


class ReplaceTableForm(Schema):
    file: Annotated[str, described("File", "The whole table, with the headers of the file that you can download.")]
    edition: _Edition
    decimal: Annotated[
        str | None, described("Decimal sign", "It is needed only if a number such as 1,234 could be read in two ways.")
    ] = None


@blueprint.get("")
@needs("read")
@does("table list", Phrase("Tables of standards"))
def index() -> str:
    rows = [(each, find_table(each.name).title, STATUSES[each.status]) for each in current().lab.tables.list()]
    return render_template("lab/tables.html", rows=rows)


@blueprint.get("/<name>")
@needs("read")
def show(name: str) -> ResponseReturnValue:
    found = current().lab.tables.get(name)
    if "download" in request.args:
        rows = [
            {key: cell if isinstance(cell, str) else meant(cell) for key, cell in row.items()} for row in found.rows
        ]
        return exported(found.name, rows, list(rows[0]))
    return render_template("lab/table.html", table=found, view=table_view(found), form=None)


@blueprint.route("/<name>/confirm", methods=["GET", "POST"])
@needs("confirm-table")
def confirm(name: str) -> ResponseReturnValue:
    found = current().lab.tables.get(name)
    form = Form(ConfirmTableForm, {"shown": found.fingerprint}, kinds={"shown": "hidden"})
    if form.submitted:
        with form.refusing():
            current().lab.tables.confirm(name, **dict(form.parsed()))
            return done(Phrase("The table is confirmed."), url_for(".show", name=name))
        form.boxes["shown"].typed = found.fingerprint  # the page now shows the present table
    about = Phrase("Confirm only if you have compared every figure and formula below with the text of the standard.")
    return _form_page(name, form, Phrase("Confirm the table"), about)


@blueprint.route("/<name>/replace", methods=["GET", "POST"])
@needs("confirm-table")
def replace(name: str) -> ResponseReturnValue:
    signs = {",": Phrase("comma"), ".": Phrase("point")}
    form = Form(ReplaceTableForm, kinds={"file": "file"}, choices={"decimal": signs})
    if form.submitted:
        with form.refusing():
            given = form.parsed()
            options = ReadOptions(decimal="," if given.decimal == "," else "." if given.decimal else None)
            current().lab.tables._replace(form.files, name, given.file, given.edition, None, options)
            return done(Phrase("The table is stored. Check it below."), url_for(".show", name=name))
    about = Phrase("New calibrations and reports will use your rows. Stored calibrations keep the table of their day.")
    return _form_page(name, form, Phrase("Replace the table"), about)


@blueprint.route("/<name>/reset", methods=["GET", "POST"])
@needs("confirm-table")
def reset(name: str) -> ResponseReturnValue:
    form = Form(WithReason)
    if form.submitted:
        with form.refusing():
            current().lab.tables.reset(name, reason=form.parsed().reason)
            return done(Phrase("The changes are stored."), url_for(".show", name=name))
    about = Phrase("labqa's rows will be used, and certificates will say again that they have not been checked.")
    return _form_page(name, form, Phrase("Go back to labqa's table"), about)


def _form_page(name: str, form: object, action: Phrase, about: Phrase) -> str:
    found = current().lab.tables.get(name)
    return render_template("lab/table.html", table=found, view=table_view(found), form=form, action=action, about=about)
