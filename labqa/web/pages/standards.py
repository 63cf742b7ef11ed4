"""The lab's standards, and the certificates that other labs have issued for them."""

from collections.abc import Callable

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.views import calibration_view
from labqa.lab.register.browsing import RegisterBrowser, RegisterFilter
from labqa.lab.standards.entering import SupplierCertificates, examples_of_sizes
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.forms.reasons import WithReason
from labqa.web.forms.supplier import SupplierForm, TypedCertificate
from labqa.web.messages import done
from labqa.web.paging import paged_without_total
from labqa.web.routes import does, needs

blueprint = Blueprint("standards", __name__, url_prefix="/standards")


def _certificates() -> SupplierCertificates:
    return SupplierCertificates(current().visit.access)


@blueprint.get("")
@needs("read")
def index() -> str:
    browser = RegisterBrowser(current().visit.access)
    wanted = RegisterFilter(standards=True, text=request.args.get("text", ""))
    lines = paged_without_total(lambda offset, limit: browser.lines(wanted, offset, limit))
    return render_template("standards/index.html", lines=lines, text=wanted.text)


@blueprint.route("/new-certificate", methods=["GET", "POST"])
@needs("measure")
@does("new", Phrase("Enter a supplier's certificate"))
def enter() -> ResponseReturnValue:
    def store(typed: TypedCertificate, dry_run: bool) -> Calibration:
        return _certificates().enter(typed.keys, typed.files, typed.new_item, dry_run=dry_run)

    return _checked_then_stored(SupplierForm({"item": request.args.get("item")}), store)


@blueprint.route("/certificates/<id:calibration>/correct", methods=["GET", "POST"])
@needs("measure")
def correct(calibration: str) -> ResponseReturnValue:
    sheet = SupplierForm({}, _certificates().stored(calibration))

    def store(typed: TypedCertificate, dry_run: bool) -> Calibration:
        reason = sheet.form.boxes["reason"].typed
        return _certificates().correct(calibration, typed.keys, typed.files, reason=reason, dry_run=dry_run)

    return _checked_then_stored(sheet, store)


def _checked_then_stored(
    sheet: SupplierForm, store: Callable[[TypedCertificate, bool], Calibration]
) -> ResponseReturnValue:
    """A certificate counts as soon as it is stored. So only what the user has been shown is stored."""
    checked, fingerprint = None, ""
    if sheet.form.submitted and sheet.action in ("", "check", "store") and not sheet.form.refused:
        with sheet.refusing():
            typed = sheet.typed()
            fingerprint = typed.fingerprint
            is_confirmed = sheet.action == "store" and request.form.get("_checked") == fingerprint
            checked = store(typed, not is_confirmed)
            if is_confirmed:
                current().visit.uploads.remove(sheet.held)
                said = Phrase("The certificate is stored as {calibration}.", calibration=checked.id)
                return done(said, url_for("register.show", item=checked.item), checked.warnings)
    return render_template(
        "standards/enter.html",
        sheet=sheet,
        checked=checked,
        fingerprint=fingerprint,
        blocks=calibration_view(checked, stored=False).blocks[:-1] if checked else (),
        examples=examples_of_sizes(checked) if checked else (),
    )


@blueprint.route("/certificates/<id:calibration>/withdraw", methods=["GET", "POST"])
@needs("withdraw-external")
def withdraw(calibration: str) -> ResponseReturnValue:
    stored, form = _certificates().stored(calibration), Form(WithReason)
    back = url_for("register.show", item=stored.item)
    if form.submitted:
        with form.refusing():
            flags = current().lab.calibrations.withdraw(calibration, reason=form.parsed().reason)
            said = Phrase("{calibration} is withdrawn.", calibration=stored.id)
            return done(said, back, (flag.as_warning() for flag in flags))
    return render_template("standards/withdraw.html", form=form, stored=stored, back=back)
