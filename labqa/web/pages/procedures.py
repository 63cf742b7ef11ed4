"""The lab's procedures: reading and comparing their versions, releasing and retiring them, and their capability."""

import difflib
import re
from typing import Annotated

from flask import Blueprint, Response, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.blocks.followed import condition_name
from labqa.core.blocks.results import described as in_words
from labqa.core.fields import described
from labqa.core.schema import Schema
from labqa.errors import LabqaError, Refusal
from labqa.files.names import file_stem
from labqa.lab.procedures import views
from labqa.lab.procedures.capability_view import capability_view
from labqa.lab.procedures.records import Procedure
from labqa.lab.settings.house_style import HouseStyle
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.downloads import download
from labqa.web.forms import Form
from labqa.web.forms.procedure import keys_of, typed_amount
from labqa.web.listing import latest_first
from labqa.web.messages import done
from labqa.web.pages.calibrations import WithdrawalForm
from labqa.web.refusals import status_of
from labqa.web.routes import does, needs, shows

blueprint = Blueprint("procedures", __name__)
blueprint.add_app_template_filter(in_words, "in_words")


class ReleaseForm(Schema):
    version: int
    reason: Annotated[str | None, described("Remark", "It stays in the records, with your name.")] = None


def _number(name: str) -> int | None:
    typed = request.args.get(name, "")
    return None if not typed else int(typed) if re.fullmatch("[0-9]{1,9}", typed) else abort(404)


def _asked_for(procedure: str) -> tuple[Procedure, list[Procedure]]:
    """The version that the address names, or else the one in force, or else the last. And all the versions."""
    versions = current().lab.procedures.versions(procedure)
    if number := _number("version"):
        return current().lab.procedures.get(procedure, number), versions
    return next((each for each in versions if each.status == "released"), versions[-1]), versions


@blueprint.get("/procedures")
@needs("read")
@does("procedure list", Phrase("Procedures"))
@does("procedure library", Phrase("Procedures"))
def index() -> str:
    procedures = current().lab.procedures
    return render_template("procedures/index.html", stored=procedures.list(), library=procedures.library())


@blueprint.get("/procedures/<id:procedure>")
@needs("read")
@shows("procedure")
@does("procedure show", Phrase("Procedure"))
def show(procedure: str) -> str:
    found, versions = _asked_for(procedure)
    view = views.procedure_view(found, versions)
    return render_template("procedures/show.html", procedure=found, versions=versions, view=view)


@blueprint.get("/procedures/<id:procedure>/pdf")
@needs("read")
def pdf(procedure: str) -> Response:
    found, versions = _asked_for(procedure)
    content = HouseStyle.of(current().lab).report_pdf(views.procedure_view(found, versions))
    return download(f"{file_stem(found.id)}-v{found.version}.pdf", content)


@blueprint.get("/procedures/<id:procedure>/file")
@needs("read")
def file(procedure: str) -> Response:
    found, _ = _asked_for(procedure)
    return download(f"{file_stem(found.id)}-v{found.version}.toml", found.text.encode())


@blueprint.get("/procedures/<id:procedure>/versions")
@needs("read")
def compare(procedure: str) -> str:
    found, versions = _asked_for(procedure)
    later = current().lab.procedures.get(procedure, _number("to"))
    earlier = current().lab.procedures.get(procedure, _number("from") or max(later.version - 1, 1))
    return render_template(
        "procedures/compare.html",
        procedure=found,
        versions=versions,
        earlier=earlier,
        later=later,
        view=views.comparison_view(earlier, later),
        lines=list(difflib.unified_diff(earlier.text.splitlines(), later.text.splitlines(), n=2, lineterm=""))[2:],
    )


@blueprint.get("/procedures/<id:procedure>/uses")
@needs("read")
def uses(procedure: str) -> str:
    found, versions = _asked_for(procedure)
    listed = latest_first(lambda **given: current().lab.calibrations.list(procedure=found.id, **given), ())
    return render_template("procedures/uses.html", procedure=found, versions=versions, found=listed)


@blueprint.get("/procedures/<id:procedure>/capability")
@needs("read")
@does("procedure capability", Phrase("Capability"))
def capability(procedure: str) -> ResponseReturnValue:
    found, versions = _asked_for(procedure)
    view, refusals = None, tuple[Refusal, ...]()
    if item := request.args.get("item", "").strip():
        try:
            run = {table: _typed(table) for table in ("using", "answers", "environment")}
            view = capability_view(current().lab.procedures.capability(found.id, item, version=found.version, **run))
        except LabqaError as error:
            refusals, current().status = error.refusals, status_of(error, in_form=True)
    if view and "pdf" in request.args:
        return download(f"{file_stem(found.id)}-capability.pdf", HouseStyle.of(current().lab).report_pdf(view))
    return render_template(
        "procedures/capability.html",
        procedure=found,
        versions=versions,
        own=keys_of(found.text),
        condition_name=condition_name,
        view=view,
        refusals=refusals,
    )


def _typed(table: str) -> dict[str, str]:
    """The arguments such as `answers.height`, by their own names."""
    named = ((*key.partition("."), text.strip()) for key, text in request.args.items())
    given = {name: text for outer, _, name, text in named if outer == table and text}
    sign = request.args.get("_decimal") or current().style.wording.decimal_sign
    return given if table == "using" else {name: typed_amount(text, sign) for name, text in given.items()}


@blueprint.route("/procedures/<id:procedure>/release", methods=["GET", "POST"])
@needs("release-procedure")
@does("procedure release", Phrase("Release the procedure"))
def release(procedure: str) -> ResponseReturnValue:
    versions = current().lab.procedures.versions(procedure)
    last = versions[-1]
    form = Form(ReleaseForm, {"version": last.version}, kinds={"version": "hidden"})
    if form.submitted:
        with form.refusing():
            asked = form.parsed()
            # Version 0 would mean whichever is the last.
            new = current().lab.procedures.release(procedure, version=asked.version or abort(400), reason=asked.reason)
            message = Phrase(
                "Version {version} of {procedure} is in force.", version=str(new.version), procedure=new.id
            )
            return done(message, url_for(".show", procedure=new.id))
        form.boxes["version"].typed = str(last.version)  # the page now shows that one
    before = next((each for each in reversed(versions[:-1]) if each.released), None)
    return render_template(
        "procedures/release.html",
        procedure=last,
        form=form,
        objections=current().desk.objections_to_release(last.id),
        figures=views.figures_to_replace(last),
        before=before,
        changes=before and views.comparison_view(before, last),
        view=views.procedure_view(last, versions),
    )


@blueprint.route("/procedures/<id:procedure>/retire", methods=["GET", "POST"])
@needs("release-procedure")
@does("procedure retire", Phrase("Retire the procedure"))
def retire(procedure: str) -> ResponseReturnValue:
    (found, _), form = _asked_for(procedure), Form(WithdrawalForm)
    if form.submitted:
        with form.refusing():
            current().lab.procedures.retire(found.id, **form.given())
            return done(Phrase("{procedure} was retired.", procedure=found.id), url_for(".show", procedure=found.id))
    return render_template("procedures/retire.html", procedure=found, form=form)
