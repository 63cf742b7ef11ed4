"""The certificates that the lab has issued: their files, their amendment and withdrawal, and checking a copy."""

from typing import Annotated

from flask import Blueprint, Response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.schema import Schema
from labqa.errors import InputError
from labqa.files.names import file_stem
from labqa.lab.calibrations.views import results_of
from labqa.lab.certificates.authenticity import Authenticity
from labqa.text import Phrase
from labqa.web.budgets import link_figures
from labqa.web.current import current
from labqa.web.downloads import download
from labqa.web.forms import Form
from labqa.web.listing import latest_first
from labqa.web.messages import done, tell, warnings_of
from labqa.web.pages.calibrations import WithdrawalForm
from labqa.web.routes import does, needs, shows
from labqa.web.signing import Signing, draft_page, issued, preview_of, printing_options

blueprint = Blueprint("certificates", __name__)

MOST_LABELS = 200


class VerificationForm(Schema):
    file: Annotated[str, described("Certificate", "Choose a PDF or a DCC, or drop it on this page.")]
    trust: Annotated[
        str | None, described("Trusted key", "For another lab's signed PDF: the X.509 certificate of that lab's key.")
    ] = None


@blueprint.get("/certificates")
@needs("read")
@does("certificate list", Phrase("Certificates"))
def index() -> str:
    found = latest_first(current().lab.certificates.list, ("item", "customer", "status"))
    return render_template("certificates/index.html", found=found)


@blueprint.get("/certificates/<id:certificate>")
@needs("read")
@shows("certificate")
@does("certificate export", Phrase("Certificate"))
def show(certificate: str) -> str:
    """The page shows the stored results. Only the stored PDF is the certificate as it was issued."""
    lab = current().lab
    found = lab.certificates.get(certificate)
    calibrations = [lab.calibrations.get(each) for each in found.calibrations]
    for each in calibrations:
        link_figures(each.id, each.evaluation)
    held = [(each, results_of(each, labelled=True)) for each in calibrations]
    return render_template("certificates/show.html", certificate=found, held=held)


@blueprint.get("/certificates/<id:certificate>/pdf")
@needs("read")
def pdf(certificate: str) -> Response:
    content = current().lab.certificates.pdf(certificate)
    return download(f"{file_stem(certificate)}.pdf", content, to_view="view" in request.args)


@blueprint.get("/certificates/<id:certificate>/dcc")
@needs("read")
def dcc(certificate: str) -> Response:
    return download(f"{file_stem(certificate)}.xml", current().lab.certificates.dcc(certificate))


@blueprint.get("/certificates/<id:certificate>/dossier")
@needs("read")
@does("audit dossier", Phrase("Dossier"))
def dossier(certificate: str) -> Response:
    return download(f"{file_stem(certificate)}-dossier.zip", current().desk.dossier(certificate))


@blueprint.get("/labels")
@needs("read")
def labels() -> ResponseReturnValue:
    if not (numbers := request.args.getlist("certificate")):
        tell(Phrase("Tick the certificates whose labels you need."), "doubtful")
        return redirect(url_for(".index"), 303)
    if len(numbers) > MOST_LABELS:
        cause = Phrase("At most {count} labels can be printed at once.", count=str(MOST_LABELS))
        raise InputError(cause, Phrase("Choose fewer."), kind="too-large")
    return download("labels.pdf", current().lab.certificates.labels(*numbers))


@blueprint.route("/certificates/<id:certificate>/amend", methods=["GET", "POST"])
@needs("issue")
@does("certificate amend", Phrase("Amend the certificate"))
def amend(certificate: str) -> ResponseReturnValue:
    named = request.args.getlist("with")
    preview = preview_of(named, amends=certificate)
    signing = Signing([preview], override=bool(preview.objections), reason=True)
    if signing.form.submitted:
        with signing.refusing():
            new = current().lab.certificates.amend(certificate, *named, **signing.given(), **printing_options())
            return issued([new], [preview], url_for(".show", certificate=new.number))
    return draft_page(preview, signing, current().desk.pending())


@blueprint.route("/certificates/<id:certificate>/withdraw", methods=["GET", "POST"])
@needs("withdraw-certificate")
@does("certificate withdraw", Phrase("Withdraw the certificate"))
def withdraw(certificate: str) -> ResponseReturnValue:
    found, form = current().lab.certificates.get(certificate), Form(WithdrawalForm)
    if form.submitted:
        with form.refusing():
            flags = current().lab.certificates.withdraw(found.number, **form.given())
            message = Phrase("{record} was withdrawn.", record=found.number)
            return done(message, url_for(".show", certificate=found.number), warnings_of(flags))
    return render_template("certificates/withdraw.html", certificate=found, form=form)


@blueprint.route("/verify-certificate", methods=["GET", "POST"])
@needs("read")
@does("certificate verify", Phrase("Verify a certificate"))
def verify() -> str:
    form, found, name = Form(VerificationForm, kinds={"file": "file", "trust": "file"}), None, None
    if form.submitted:
        with form.refusing():
            asked = form.parsed()
            found, name = (
                current().desk.verify(form.files, asked.file, [asked.trust] if asked.trust else []),
                asked.file,
            )
    return render_template("certificates/verify.html", form=form, found=found, name=name, is_ours=_is_ours(found, form))


def _is_ours(found: Authenticity | None, form: Form[VerificationForm]) -> bool:
    """Another lab's certificate can be genuine by its signature, and have the same number as one of this lab."""
    return found is not None and found.status != "unknown or altered" and not form.parsed().trust
