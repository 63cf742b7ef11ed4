"""The drafts that wait for an approver: the queue, one draft, several at once, and sending them back."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import InputError, LabqaError
from labqa.lab.access import CALIBRATION, ORDER
from labqa.lab.desk.preview import Preview
from labqa.lab.desk.queue import Pending
from labqa.text import Phrase
from labqa.web.budgets import link_figures
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.long_work import start
from labqa.web.messages import done, tell
from labqa.web.paging import paged
from labqa.web.routes import does, needs
from labqa.web.signing import SendBackForm, Signing, draft_page, issued, preview_of, printing_options

blueprint = Blueprint("review", __name__)

MOST_AT_ONCE = 50


@blueprint.get("/review")
@needs("read")
def index() -> str:
    pending = current().desk.pending()
    if order := request.args.get("order", "").strip():
        pending = [each for each in pending if each.first.order == ORDER.label(ORDER.key(order))]
    page = paged([each for each in pending if not each.is_sent_back], MOST_AT_ONCE)
    previews = current().desk.previews([(each.ids, each.amends) for each in page.rows])
    rows: list[Any] = [(each, *_problems(preview)) for each, preview in zip(page.rows, previews, strict=True)]
    return render_template(
        "review/index.html",
        page=page,
        orders=[(order, list(of_it)) for order, of_it in groupby(rows, lambda row: row[0].first.order)],
        sent_back=[each for entry in pending for each in entry.calibrations if each.sent_back],
    )


def _problems(preview: Preview | LabqaError) -> tuple[Sequence[object], ...]:
    """The obstacles, the objections and the warnings."""
    if isinstance(preview, LabqaError):
        return preview.refusals, (), ()
    return preview.obstacles, preview.objections, preview.warnings


@blueprint.get("/review/<id:calibration>")
@needs("read")
@does("certificate issue", Phrase("Review the draft"))
def draft(calibration: str) -> ResponseReturnValue:
    return _draft(calibration)


@blueprint.post("/review/<id:calibration>")
@needs("issue")
def sign(calibration: str) -> ResponseReturnValue:
    return _draft(calibration)


def _draft(calibration: str) -> ResponseReturnValue:
    if ORDER.is_spelt_out(calibration):
        return redirect(url_for(".index", order=calibration), 303)
    label, pending = current().lab.calibrations.get(calibration).id, current().desk.pending()
    entry = next((each for each in pending if label in each.ids), None)
    if entry is None:
        tell(Phrase("{calibration} is no longer a draft, or never was one.", calibration=label), "doubtful")
        return redirect(url_for("calibrations.show", calibration=label), 303)
    if entry.amends:
        return redirect(url_for("certificates.amend", certificate=entry.amends), 303)
    preview = preview_of(request.args.getlist("with") or entry.ids)
    queue = [each for each in pending if not each.is_sent_back or each is entry]
    place = queue.index(entry)
    others = [each for each in (*queue[place + 1 :], *queue[:place]) if not set(each.ids) & set(preview.ids)]
    following = others[0].first.id if others else None
    signing = Signing([preview], override=bool(preview.objections))
    if signing.form.submitted:
        with signing.refusing():
            new = current().lab.certificates.issue(*preview.ids, **signing.given(), **printing_options())
            return issued([new], [preview], _page_of(following))
    return draft_page(
        preview,
        signing,
        pending,
        following=following,
        position=(place + 1, len(queue)),
        previous=queue[place - 1].first.id if place else None,
    )


def _page_of(calibration: str | None) -> str:
    return url_for(".draft", calibration=calibration) if calibration else url_for(".index")


@blueprint.route("/review-together", methods=["GET", "POST"])
@needs("issue")
def together() -> ResponseReturnValue:
    chosen = [each for each in _chosen() if not each.amends]
    if not chosen:
        return _nothing_chosen()
    if len(chosen) > MOST_AT_ONCE:
        cause = Phrase("At most {count} certificates can be signed at once.", count=str(MOST_AT_ONCE))
        raise InputError(cause, Phrase("Choose fewer."), kind="too-large")
    found = current().desk.previews([(each.ids, None) for each in chosen])
    previews = [each for each in found if isinstance(each, Preview)]
    signing, ticked = Signing(previews), request.form.getlist("sign")
    if signing.form.submitted:
        with signing.refusing():
            # What was ticked is named by the form, so that a draft which has gone meanwhile is refused, not skipped.
            if not (groups := [tuple(each.split()) for each in ticked]):
                raise InputError(Phrase("No draft is ticked."), Phrase("Tick those to sign."), kind="missing")
            certificates, given, queue = current().lab.certificates, signing.given(), url_for(".index")
            return start(
                Phrase("Issuing certificates"),
                lambda progress: certificates.issue_each(groups, progress=progress, **given),
                lambda new: issued(new, previews, queue),
            )
    for each in (calibration for preview in previews for calibration in preview.content.calibrations):
        link_figures(each.id, each.evaluation)
    drafts = [(entry, preview, *_problems(preview)) for entry, preview in zip(chosen, found, strict=True)]
    return render_template("review/together.html", drafts=drafts, signing=signing, ticked=ticked)


@blueprint.route("/send-back", methods=["GET", "POST"])
@needs("send-back")
def send_back() -> ResponseReturnValue:
    form, ticked = Form(SendBackForm, kinds={"reason": "lines"}, name="back"), request.form.getlist("back")
    if form.submitted:
        with form.refusing():
            if not ticked:
                raise InputError(Phrase("No draft is ticked."), Phrase("Tick those to send back."), kind="missing")
            current().desk.send_back(ticked, form.given()["reason"])
            following = CALIBRATION.key(request.args.get("then", ""))
            message = Phrase("Sent back: {calibrations}.", calibrations=", ".join(ticked))
            return done(message, _page_of(CALIBRATION.label(following) if following else None))
    drafts = [each for entry in _chosen() for each in entry.calibrations if not each.sent_back]
    if not (drafts or form.submitted):
        return _nothing_chosen()
    return render_template("review/send_back.html", form=form, drafts=drafts, ticked=ticked)


def _chosen() -> list[Pending]:
    """The entries of the queue that the arguments `draft` name."""
    named = {label for each in request.args.getlist("draft") for label in each.split()}
    return [each for each in current().desk.pending() if named.intersection(each.ids)]


def _nothing_chosen() -> ResponseReturnValue:
    tell(Phrase("None of the drafts that wait was chosen. Tick some first."), "doubtful")
    return redirect(url_for(".index"), 303)
