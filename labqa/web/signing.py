"""Showing a draft and taking the signature on it, for a new certificate and for an amendment."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

from flask import render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup
from pydantic import SecretStr

from labqa.core.blocks.followed import deviations_text, procedure_text
from labqa.core.fields import described
from labqa.core.schema import Schema
from labqa.errors import InField, InputError, LabqaError
from labqa.lab.calibrations.budget_views import certificate_of, changed_figures, figures_in_brief
from labqa.lab.certificates.records import Certificate
from labqa.lab.desk.preview import Preview
from labqa.lab.desk.queue import Pending
from labqa.render.html import certificate_html
from labqa.text import Phrase
from labqa.web.budgets import budgets_on_this_page, link_figures
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.messages import done


class SignatureForm(Schema):
    reason: Annotated[str, described("Reason for the amendment", "It is printed on the new certificate.")]
    override: Annotated[str, described("Reason to override", "It is printed on the certificate, with your name.")]
    password: Annotated[SecretStr, described("Your password", "")]


class SendBackForm(Schema):
    reason: Annotated[str, described("What is to be corrected", "The technician sees this on Today.")]


class Signing:
    """The form that signs the `previews`. It carries their fingerprints as `shown`."""

    def __init__(self, previews: Sequence[Preview], *, override: bool = False, reason: bool = False) -> None:
        without = [name for name, is_asked in (("override", override), ("reason", reason)) if not is_asked]
        self.form = Form(SignatureForm, without=without, name="sign")
        self.previews = previews

    def given(self) -> dict[str, Any]:
        return {**self.form.given(), "shown": request.form.getlist("shown")}

    def has_changed(self, preview: Preview) -> bool:
        """A refused form comes back with today's drafts. Whatever it was refused for, a change must not go unseen."""
        return self.form.submitted and preview.fingerprint not in request.form.getlist("shown")

    @contextmanager
    def refusing(self) -> Iterator[None]:
        with self.form.refusing():
            try:
                yield
            except LabqaError as error:
                if error.kind != "not-logged-in":
                    raise
                cause = Phrase("The password is wrong, so nothing was signed.")
                raise InputError(cause, Phrase("Type it again."), place=InField("password")) from None

    @staticmethod
    def html(preview: Preview) -> Markup:
        return certificate_html(preview.content, current().writer(preview.style))


def printing_options() -> dict[str, Any]:
    """The language and the annex that the page's address asks for. The form is sent to the same address."""
    annex = {"yes": True, "no": False}.get(request.args.get("annex", ""))
    return {"language": request.args.get("language") or None, "budget_annex": annex}


def preview_of(calibrations: Sequence[str], amends: str | None = None) -> Preview:
    [found] = current().desk.previews([(calibrations, amends)], **printing_options())
    if isinstance(found, LabqaError):
        raise found
    return found


def issued(certificates: Sequence[Certificate], previews: Sequence[Preview], url: str) -> ResponseReturnValue:
    """The warnings that stood beside the drafts are not repeated, because the next page may show another draft."""
    seen = {warning for preview in previews for warning in preview.warnings}
    first, last = certificates[0], certificates[-1]
    one = Phrase("Certificate {number} for {item} was issued.", number=first.number, item=first.item)
    several = Phrase(
        "{count} certificates were issued, from {first} to {last}.",
        count=str(len(certificates)),
        first=first.number,
        last=last.number,
    )
    new = (warning for each in certificates for warning in each.warnings if warning not in seen)
    return done(one if first is last else several, url, new)


def draft_page(preview: Preview, signing: Signing, pending: Sequence[Pending], **values: object) -> str:
    desk, calibrations = current().desk, preview.content.calibrations
    standards = {each.id: desk.standards_of(each.id) for each in calibrations}
    if last := desk.result_before(preview.ids):
        link_figures(last.id, last.evaluation)
    item = current().lab.calibrations.get(preview.ids[0]).item
    drafts = [each for entry in pending for each in entry.calibrations if each.item == item]
    jobs = [(each.job, each.job.procedure_followed) for each in calibrations]
    return render_template(
        "review/draft.html",
        preview=preview,
        signing=signing,
        item=item,
        own_drafts=[each for each in drafts if each.id in preview.ids],
        other_drafts=[each for each in drafts if each.id not in preview.ids],
        budgets=[
            (each, budgets_on_this_page(each.id, each.evaluation, standards[each.id], each.notations))
            for each in calibrations
        ],
        standards=list({(it.item.id, it.calibration): it for used in standards.values() for it in used}.values()),
        certificate_of=certificate_of,
        procedures=[
            (each, procedure_text(job.procedure, followed), deviations_text(job.deviations, followed))
            for each, (job, followed) in zip(calibrations, jobs, strict=True)
            if job.procedure or job.deviations
        ],
        revised=[(each, changed_figures(each.before, each.after)) for each in preview.revised],
        last=last,
        last_figures=figures_in_brief(last.evaluation) if last else [],
        back=Form(SendBackForm, kinds={"reason": "lines"}, name="back"),
        **values,
    )
