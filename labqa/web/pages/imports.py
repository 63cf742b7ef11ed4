"""Importing a register, earlier calibrations or a DCC: upload it, see how it is read, change that, and confirm."""

from collections.abc import Mapping
from typing import Annotated, Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.schema import Label, Schema
from labqa.errors import InField, InputError
from labqa.lab.calibrations.submission import is_dcc
from labqa.lab.calibrations.views import calibration_view
from labqa.lab.importing import MOST_SHOWN, ImportOutcome, ImportRequest, UploadImports
from labqa.lab.register.changes import KINDS
from labqa.progress import Progress
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms import Form, import_choices
from labqa.web.forms.item import design_rows, item_rows
from labqa.web.forms.supplier_boxes import DECIMAL_SIGNS, MEANINGS
from labqa.web.long_work import start
from labqa.web.messages import done, tell
from labqa.web.routes import Need, does, needs

blueprint = Blueprint("imports", __name__, url_prefix="/import")

_NEEDS: dict[str, Need] = {"register": "register", "history": "import-history", "dcc": "measure"}
_CONTROLS = {
    "sheet": Phrase("Sheet"),
    "decimal": Phrase("Decimal sign"),
    "day_first": Phrase("Dates: day first"),
    "month_first": Phrase("Dates: month first"),
    "kind": Phrase("Kind of new items"),
    "number_as": Phrase("Pattern for missing IDs"),
    "item": Phrase("Item"),
    "result": Phrase("Choices in short form"),
    "map": Phrase("Columns"),
}


class UploadForm(Schema):
    file: Annotated[str, described("File", "")]


class DccForm(UploadForm):
    item: Annotated[Label, described("Item", "The standard's ID in the register.")]


@blueprint.route("", methods=["GET", "POST"])
@needs("register")
@does("item import", Phrase("Import"))
@does("calibration import", Phrase("Import"))
def index() -> ResponseReturnValue:
    forms: dict[str, Form[Any]] = {
        what: Form(DccForm if what == "dcc" else UploadForm, kinds={"file": "file"}, name=what) for what in _NEEDS
    }
    for what, form in forms.items():
        if form.submitted:
            with form.refusing():
                given = form.given()
                name = given.pop("file")
                if what == "dcc" and not is_dcc(name):
                    cause = Phrase("A DCC is an XML file, or a PDF that has one attached.")
                    raise InputError(cause, Phrase("Choose such a file."), place=InField("file"))
                key = current().visit.uploads.put({name: form.files.read(name), **form.files.files})
                return redirect(url_for(".check", what=what, key=key, **given), 303)
    return render_template("imports/index.html", uploads=forms)


@blueprint.route("/<what>/<key>", methods=["GET", "POST"])
@needs("register")
def check(what: str, key: str) -> ResponseReturnValue:
    if not current().may(_NEEDS.get(what) or abort(404)):
        abort(403)
    choices: dict[str, Any] = import_choices.choices_in(request.args)
    files, is_confirmed = current().visit.uploads.get(key), request.method == "POST"
    if is_confirmed:
        now: dict[str, Any] = import_choices.with_fields_for_units(
            import_choices.choices_in(request.form), request.form
        )
        if now.get("sheet") != choices.get("sheet"):
            now = import_choices.without_columns(now)
        if request.form.get("_action") != "store" or now != choices:
            if request.form.get("_action") == "store":
                tell(
                    Phrase("Nothing was stored, because you changed how the file is read. Check it again."), "doubtful"
                )
            return redirect(url_for(".check", what=what, key=key, **now), 303)
    asked = import_choices.import_request(what, files, choices, request.form.get("reason", "").strip() or None)
    imports, here = UploadImports(current().visit.access), url_for(".check", what=what, key=key, **choices)

    uploads = current().visit.uploads

    def work(progress: Progress) -> ImportOutcome:
        outcome = imports.run(asked, dry_run=not is_confirmed, progress=progress)
        if is_confirmed and not outcome.refusals:
            uploads.remove(key)
        return outcome

    def show(outcome: ImportOutcome) -> ResponseReturnValue:
        return _stored(outcome) if is_confirmed and not outcome.refusals else _page(asked, choices, outcome, here)

    return start(Phrase("Import"), work, show)


def _page(asked: ImportRequest, choices: Mapping[str, str], outcome: ImportOutcome, here: str) -> str:
    current().controls.boxes |= {
        name: (label, f"box-{name.replace('month', 'day')}") for name, label in _CONTROLS.items()
    }
    is_shown_whole = asked.what == "dcc" and outcome.calibrations
    return render_template(
        "imports/check.html",
        asked=asked,
        choices=choices,
        outcome=outcome,
        here=here,
        summary=_summary(outcome),
        blocks=calibration_view(outcome.calibrations[0], stored=False).blocks[:-1] if is_shown_whole else (),
        controls=_CONTROLS,
        fields=import_choices.field_labels(asked.what),
        kinds={kind: Phrase(kind) for kind in KINDS},
        signs=DECIMAL_SIGNS,
        meanings={kind: MEANINGS[kind] for kind in ("value", "error", "correction")},
        rows_of=lambda item: [*item_rows(item), *design_rows(item)],
        most_shown=MOST_SHOWN,
    )


def _summary(outcome: ImportOutcome) -> list[Phrase]:
    lines = []
    if items := outcome.register:
        counts = {name: str(len(getattr(items, name))) for name in ("added", "updated", "unchanged")}
        lines.append(Phrase("Items: {added} new, {updated} changed, {unchanged} unchanged.", **counts))
    if (history := outcome.history) and (history.added or history.updated or history.unchanged or not items):
        lines.append(
            Phrase(
                "Earlier calibrations: {added} new, {updated} changed, {unchanged} unchanged. Files attached: {files}.",
                added=str(len(history.added)),
                updated=str(len(history.updated)),
                unchanged=str(history.unchanged),
                files=str(history.attachments),
            )
        )
    for status, count in history.statuses.items() if history else ():
        lines.append(Phrase("Items that get the status {status}: {count}.", status=Phrase(status), count=str(count)))
    return lines


def _stored(outcome: ImportOutcome) -> ResponseReturnValue:
    if not outcome.history:
        (stored,) = outcome.calibrations
        said = Phrase("The certificate is stored as {calibration}.", calibration=stored.id)
        return done(said, url_for("register.show", item=stored.item), outcome.warnings)
    summary = tuple((" ", line) for line in _summary(outcome))
    return done((Phrase("The file is imported."), summary), url_for("register.index"), outcome.warnings)
