"""Making a first or next version of a procedure, in a form or in its file."""

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.lab.procedures.library import ready_files
from labqa.lab.procedures.records import Procedure
from labqa.lab.procedures.views import figure_value
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms.procedure import FiguresEntry, FileEntry
from labqa.web.messages import done, tell
from labqa.web.routes import does, needs

blueprint = Blueprint("procedure_drafts", __name__)


def _ready_text(name: str) -> str:
    return (ready_files().get(name) or abort(404)).read_text(encoding="utf-8")


@blueprint.route("/ready-procedures/<id:name>", methods=["GET", "POST"])
@needs("draft-procedure")
def take(name: str) -> ResponseReturnValue:
    text = _ready_text(name)
    ready = next(each for each in current().lab.procedures.library() if each.name == name)
    return _in_a_form(text, None, ready=ready)


@blueprint.route("/procedures/<id:procedure>/figures", methods=["GET", "POST"])
@needs("draft-procedure")
def figures(procedure: str) -> ResponseReturnValue:
    last = current().lab.procedures.get(procedure)
    return _in_a_form(last.text, last)


def _in_a_form(text: str, last: Procedure | None, **values: object) -> ResponseReturnValue:
    entry = FiguresEntry(text, last.version if last else 0)
    if entry.form.submitted:
        with entry.refusing():
            figures, asked = entry.own_figures(), entry.form.parsed()
            label, using = last.id if last else asked.id, entry.using()
            new = current().desk.draft_procedure(
                label, text, after=asked.after, using=using, figures=figures, reason=asked.reason
            )
            return _stored(new, last)
    standards = current().desk.names_of_standards()
    return render_template(
        "procedures/figures.html", entry=entry, procedure=last, standards=standards, value_of=figure_value, **values
    )


@blueprint.route("/new-procedure", methods=["GET", "POST"])
@needs("draft-procedure")
@does("procedure add", Phrase("Write a procedure"))
def write() -> ResponseReturnValue:
    ready = request.args.get("ready")
    return _in_the_editor(_ready_text(ready) if ready else "", None)


@blueprint.route("/procedures/<id:procedure>/edit", methods=["GET", "POST"])
@needs("draft-procedure")
def edit(procedure: str) -> ResponseReturnValue:
    last = current().lab.procedures.get(procedure)
    return _in_the_editor(last.text.replace("\r\n", "\n"), last)


def _in_the_editor(text: str, last: Procedure | None) -> ResponseReturnValue:
    entry = FileEntry(text, last.version if last else 0)
    if entry.form.submitted:
        with entry.refusing():
            asked, is_a_check = entry.form.parsed(), "store" not in request.form
            new = current().desk.draft_procedure(
                last.id if last else asked.id,
                entry.checked_text(),
                after=asked.after,
                reason=asked.reason,
                dry_run=is_a_check,
            )
            if not is_a_check:
                return _stored(new, last)
            tell(Phrase("labqa finds no fault in the file. It has not been stored yet."))
    return render_template("procedures/edit.html", entry=entry, procedure=last)


def _stored(new: Procedure, last: Procedure | None) -> ResponseReturnValue:
    stored = Phrase(
        "Version {version} of {procedure} was stored as a draft.", version=str(new.version), procedure=new.id
    )
    same = Phrase("Nothing has changed, so no new version was stored.")
    url = url_for("procedures.show", procedure=new.id, version=new.version)
    return done(same if last and last.version == new.version else stored, url)
