"""The lab's standards, and the certificates that other labs have issued for them."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.results import Result
from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.views import calibration_view
from labqa.lab.register.browsing import RegisterBrowser, RegisterFilter
from labqa.lab.standards.entering import SupplierCertificates, examples_of_sizes
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.forms.reasons import WithReason
from labqa.web.forms.supplier import SupplierForm, TypedCertificate
from labqa.web.messages import done, warnings_of
from labqa.web.paging import paged_without_total
from labqa.web.routes import does, needs

blueprint = Blueprint("standards", __name__, url_prefix="/standards")

_DEVIATION = Phrase("Deviation from the nominal value")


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


def _as_entered(calibration: Calibration, sheet: SupplierForm) -> Calibration:
    """With each result under the name of what was entered. A piece's deviation is stored as a correction."""
    boxes = sheet.form.boxes
    deviations = {
        boxes[f"{each}.name"].typed.strip() or "correction"
        for each in sheet.results
        if boxes[f"{each}.meaning"].typed == "deviation"
    }

    def titled(results: Mapping[str, Result]) -> dict[str, Result]:
        titles: dict[str, str] = {name: name.capitalize() for name, each in results.items() if name == each.kind}
        titles |= dict.fromkeys(deviations, _DEVIATION.english)
        return {
            name: each.model_copy(update={"description": each.description or titles.get(name)})
            for name, each in results.items()
        }

    found = calibration.evaluation
    points = tuple(point.model_copy(update={"results": titled(point.results)}) for point in found.points)
    return replace(
        calibration, evaluation=found.model_copy(update={"results": titled(found.results), "points": points})
    )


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
        blocks=calibration_view(_as_entered(checked, sheet), stored=False).blocks[:-1] if checked else (),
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
            return done(said, back, warnings_of(flags))
    return render_template("standards/withdraw.html", form=form, stored=stored, back=back)
