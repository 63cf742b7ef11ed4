"""The questions of an audit that may read the whole lab, and so run as long work: impact, flags, verify, recompute."""

import datetime
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.schema import Label, Schema, SchemaT
from labqa.errors import LabqaError
from labqa.lab.audit import views
from labqa.lab.audit.impact import Impact
from labqa.lab.audit.recompute import Recomputation
from labqa.lab.lab import Lab
from labqa.lab.people.customers import Customer
from labqa.lab.standards.flags import Flag
from labqa.progress import Progress
from labqa.store.verification import Verification
from labqa.text import Phrase, Text
from labqa.web.current import current
from labqa.web.exports import exported
from labqa.web.forms import Form
from labqa.web.long_work import start
from labqa.web.paging import paged
from labqa.web.routes import does, needs

blueprint = Blueprint("audit_checks", __name__, url_prefix="/audit")

AnswerT = TypeVar("AnswerT")


class ImpactQuestion(Schema):
    item: Annotated[Label, described("Standard", "The ID of the standard that is in doubt.")]
    since: Annotated[datetime.date | None, described("Since", "Only its uses from this day on.")] = None
    until: Annotated[datetime.date | None, described("Until", "Only its uses up to this day.")] = None
    shift: Annotated[
        Label | None, described("Shift", "Its true value minus the value used, such as 4 µm or 0.02 %.")
    ] = None
    result: Annotated[Label | None, described("Result", "The result that is off, if it has several.")] = None


class VerifyQuestion(Schema):
    anchor: Annotated[
        Label | None,
        described(
            "Anchor", "The head of the ledger that an earlier verification showed. Nothing before it may have changed."
        ),
    ] = None


class RecomputeQuestion(Schema):
    record: Annotated[
        Label | None, described("Certificate or calibration", "Leave it empty to recompute all calibrations.")
    ] = None


@blueprint.route("/impact", methods=["GET", "POST"])
@needs("read")
def impact() -> ResponseReturnValue:
    return _asked(ImpactQuestion, "audit/impact.html", Phrase("Impact"), _impact, _show_impact)


@blueprint.get("/impact/<id:item>")
@needs("read")
@does("audit impact", Phrase("Impact"))
def impact_of(item: str) -> ResponseReturnValue:
    given = {"item": item} | {
        key: request.args[key] for key in ("since", "until", "shift", "result") if request.args.get(key)
    }
    return _asked(ImpactQuestion, "audit/impact.html", Phrase("Impact"), _impact, _show_impact, given)


@blueprint.get("/flags")
@needs("read")
@does("audit flags", Phrase("Flags"))
def flags() -> ResponseReturnValue:
    audit = current().lab.audit
    return start(Phrase("Flags"), lambda _: audit.flags(), _show_flags)


@blueprint.route("/verify", methods=["GET", "POST"])
@needs("read")
@does("audit verify", Phrase("Verify"))
def verify() -> ResponseReturnValue:
    def check(lab: Lab, asked: VerifyQuestion, progress: Progress) -> Verification:
        return lab.audit.verify(anchor=asked.anchor, progress=progress)

    def show(found: Verification, asked: VerifyQuestion) -> dict[str, Any]:
        return {"view": views.verification_view(found, anchored=asked.anchor is not None)}

    return _asked(VerifyQuestion, "audit/verify.html", Phrase("Verification of the records"), check, show)


@blueprint.route("/recompute", methods=["GET", "POST"])
@needs("read")
@does("audit recompute", Phrase("Recompute"))
def recompute() -> ResponseReturnValue:
    def check(lab: Lab, asked: RecomputeQuestion, progress: Progress) -> Sequence[Recomputation]:
        return lab.audit.recompute(asked.record, progress=progress)

    return _asked(RecomputeQuestion, "audit/recompute.html", Phrase("Recomputation"), check, _show_recomputed)


def _asked(
    model: type[SchemaT],
    template: str,
    title: Text,
    work: Callable[[Lab, SchemaT, Progress], AnswerT],
    show: Callable[[AnswerT, SchemaT], Any],
    given: dict[str, str] | None = None,
) -> ResponseReturnValue:
    """A page with a question, whose answer appears below it. `given` asks it at once.

    `show` gives what the template needs for the answer, or a download.
    """
    form, lab = Form(model, given), current().lab

    def answered(found: tuple[AnswerT, datetime.datetime]) -> ResponseReturnValue:
        shown = show(found[0], asked)
        if not isinstance(shown, dict):
            return shown  # type: ignore[no-any-return]
        return render_template(template, form=Form(model, asked, blank=True), found=found[0], at=found[1], **shown)

    def refused(error: LabqaError) -> str:
        again = Form(model, asked, blank=True)
        with again.refusing():
            raise error
        return render_template(template, form=again, found=None)

    if form.submitted or given:
        with form.refusing():
            asked, now = form.parsed(), datetime.datetime.now(datetime.UTC)
            return start(title, lambda progress: (work(lab, asked, progress), now), answered, show_refusal=refused)
    return render_template(template, form=form, found=None)


def _impact(lab: Lab, asked: ImpactQuestion, progress: Progress) -> tuple[Impact, list[Customer]]:
    found = lab.audit.impact(
        asked.item, since=asked.since, until=asked.until, shift=asked.shift, result=asked.result, progress=progress
    )
    return found, [lab.customers.get(name) for name in found.customers_to_call]


def _show_impact(found: tuple[Impact, list[Customer]], _: ImpactQuestion) -> Any:
    impact, customers = found
    if "download" in request.args:
        return exported(f"impact {impact.item}", views.impact_rows(impact), ("certificate", "calibration", "item"))
    return {"impact": impact, "customers": customers, "rows": paged([*impact.affected, *impact.others]), "views": views}


def _show_flags(found: Sequence[Flag]) -> ResponseReturnValue:
    if "download" in request.args:
        return exported("flags", list(map(vars, found)), ("certificate", "calibration", "item", "problem"))
    return render_template("audit/flags.html", flags=paged(found))


def _show_recomputed(found: Sequence[Recomputation], asked: RecomputeQuestion) -> Any:
    if "download" in request.args:
        return exported("recomputed", list(map(vars, found)), ("calibration", "item", "method", "status", "detail"))
    listed = [each for each in found if asked.record or each.status != "identical"]
    return {"counts": Counter(each.status for each in found), "rows": paged(listed)}
