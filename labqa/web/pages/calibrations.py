"""The list of calibrations, and one with its standards and budgets. Every mention of a calibration leads here."""

from typing import Annotated

from flask import Blueprint, Response, abort, render_template, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.job import FOLLOWED, Date
from labqa.core.schema import Schema
from labqa.files.sources import base_name
from labqa.lab.calibrations.budget_views import notations_in
from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.views import particulars_of, results_of
from labqa.lab.clock import today
from labqa.lab.sheets.reopening import can_be_reopened
from labqa.text import Phrase
from labqa.web.budgets import budgets_on_this_page
from labqa.web.current import current
from labqa.web.downloads import download
from labqa.web.forms import Form
from labqa.web.forms.job_files import JobFilesForm, read_options, without_override
from labqa.web.listing import latest_first
from labqa.web.messages import done, warnings_of
from labqa.web.routes import does, needs, shows

blueprint = Blueprint("calibrations", __name__)

_FILTERS = ("item", "standard", "customer", "order", "procedure", "person", "verdict", "status")


class WithdrawalForm(Schema):
    reason: Annotated[str, described("Reason", "It stays in the records, with your name.")]


_ON_ARRIVAL = ("received", "item_condition")


class RevisionForm(JobFilesForm):
    reason: Annotated[str, described("Reason", "It stays in the records, with your name.")]
    procedure_version: Annotated[
        int | None, described("Version of the procedure", "Leave it empty to keep the version that was followed.")
    ] = None
    job: Annotated[
        str | None, described("Corrected job file", "Without one, the stored job is evaluated with today's records.")
    ] = None
    received: Annotated[Date | None, described("Received", "The day on which the item arrived.")] = None
    item_condition: Annotated[
        str | None, described("Condition of the item", "The state in which the item arrived.")
    ] = None


@blueprint.get("/calibrations")
@needs("read")
@does("calibration list", Phrase("Calibrations"))
def index() -> str:
    return render_template("calibrations/index.html", found=latest_first(current().lab.calibrations.list, _FILTERS))


@blueprint.get("/calibrations/<id:calibration>")
@needs("read")
@shows("calibration")
@does("calibration show", Phrase("Calibration"))
def show(calibration: str) -> str:
    found = current().lab.calibrations.get(calibration)
    return render_template(
        "calibrations/show.html",
        calibration=found,
        particulars=particulars_of(found),
        results=results_of(found, labelled=True),
        budgets=budgets_on_this_page(
            found.id, found.evaluation, current().desk.standards_of(found.id), notations_in(found)
        ),
        has_a_sheet=_has_a_sheet(found),
        is_ahead=bool(found.date and found.date > today()),
    )


@blueprint.get("/calibrations/<id:calibration>/files/<id:name>")
@needs("read")
def file(calibration: str, name: str) -> Response:
    files = current().lab.calibrations.files(calibration)
    return download(base_name(name), files[name]) if name in files else abort(404)


@blueprint.route("/calibrations/<id:calibration>/revise", methods=["GET", "POST"])
@needs("measure")
@does("calibration revise", Phrase("Revise the calibration"))
def revise(calibration: str) -> ResponseReturnValue:
    found = current().lab.calibrations.get(calibration)
    versions = _other_versions(found)
    # An order gives these. Without one, a calibration from a sheet has no other way to get them.
    lacking = [key for key in _ON_ARRIVAL if not found.job.get(key) and "issuer" not in found.job]
    form = Form(
        RevisionForm,
        without=[
            *without_override(),
            *(key for key in _ON_ARRIVAL if key not in lacking),
            *([] if versions else ["procedure_version"]),
        ],
        kinds={"job": "file"},
        choices={"procedure_version": versions} if versions else {},
    )
    if form.submitted:
        with form.refusing():
            asked = form.parsed()
            new = current().desk.revise(
                found.id,
                form.files,
                asked.job,
                read_options(asked),
                reason=asked.reason,
                override=asked.override,
                changes=asked.model_dump(include={"procedure_version", *_ON_ARRIVAL}, exclude_none=True),
            )
            message = Phrase("{new} was stored as the revision of {old}.", new=new.id, old=found.id)
            notes = [each for each in new.warnings if each not in new.evaluation.warnings]
            return done(message, url_for(".show", calibration=new.id), notes)
    return render_template("calibrations/revise.html", calibration=found, form=form, has_a_sheet=_has_a_sheet(found))


def _has_a_sheet(calibration: Calibration) -> bool:
    """Whether this person can correct it at the bench."""
    return calibration.status in ("draft", "issued") and can_be_reopened(current().visit.access, calibration.id)


def _other_versions(calibration: Calibration) -> list[str]:
    if FOLLOWED not in calibration.job or not current().may("change-procedure"):
        return []
    versions = current().lab.procedures.versions(calibration.job["procedure"])
    followed = calibration.job[FOLLOWED]["version"]
    return [str(each.version) for each in versions if each.released and each.version != followed]


@blueprint.route("/calibrations/<id:calibration>/withdraw", methods=["GET", "POST"])
@needs("measure")
@does("calibration withdraw", Phrase("Withdraw the calibration"))
def withdraw(calibration: str) -> ResponseReturnValue:
    found, form = current().lab.calibrations.get(calibration), Form(WithdrawalForm)
    if form.submitted:
        with form.refusing():
            flags = current().lab.calibrations.withdraw(found.id, **form.given())
            message = Phrase("{record} was withdrawn.", record=found.id)
            return done(message, url_for(".show", calibration=found.id), warnings_of(flags))
    return render_template("calibrations/withdraw.html", calibration=found, form=form)
