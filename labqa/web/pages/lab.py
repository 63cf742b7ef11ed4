"""The lab's settings and its accredited scope."""

import hashlib
import json
from typing import Annotated, Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.registry import method_names
from labqa.core.rules import ScopeEntry
from labqa.core.schema import Label, Schema
from labqa.errors import InField, InputError, located
from labqa.lab.comparisons.views import by_line, in_brief
from labqa.lab.settings.keeping import LabKeeping
from labqa.lab.settings.settings import LabSettings
from labqa.text import Phrase
from labqa.web.current import LANGUAGES, current
from labqa.web.forms import Form
from labqa.web.forms.reasons import Why, WithReason
from labqa.web.forms.values import typed_amount
from labqa.web.messages import done
from labqa.web.routes import does, needs

blueprint = Blueprint("lab", __name__, url_prefix="/lab")

GROUPS = {
    "The lab": ("name", "address", "country", "email", "accreditation_number"),
    "Certificates": ("language", "paper", "number_pattern", "last_number", "round_up", "budget_annex"),
    "Rules": ("four_eyes", "require_login"),
}
_SETTINGS = [name for names in GROUPS.values() for name in names]


class SettingsForm(LabSettings):
    reason: Why


class FirstSettingsForm(Schema):
    name: Annotated[Label, described("Name", "The lab's name, as certificates give it.")]
    address: Annotated[Label, described("Address", "The lab's postal address.")]
    language: Annotated[Label, described("Language", "That of the certificates, unless a customer has another.")]


class LogoForm(Schema):
    logo: Annotated[str, described("Logo", "A PNG or JPEG file, which is copied into the database.")]
    reason: Why


class ScopeForm(ScopeEntry):
    reason: Why


def keeping() -> LabKeeping:
    return LabKeeping(current().visit.access)


@blueprint.get("")
@needs("read")
@does("settings show", Phrase("Settings"))
def index() -> str:
    settings = current().lab.settings.get()

    def row(name: str) -> tuple[Phrase, object]:
        value = getattr(settings, name)
        if isinstance(value, bool):
            value = Phrase("yes") if value else Phrase("no")
        shown = LANGUAGES.get(value, value) if name == "language" else value and (value,)
        return Phrase(str(LabSettings.model_fields[name].title)), shown

    groups = [(Phrase(group), list(map(row, names))) for group, names in GROUPS.items()]
    return render_template("lab/index.html", settings=settings, groups=groups)


@blueprint.route("/start", methods=["GET", "POST"])
@needs("change-settings")
@does("init", Phrase("Give the lab's name and address"))
def start() -> ResponseReturnValue:
    settings = current().lab.settings.get()
    if settings.name and settings.address and request.method == "GET":
        return redirect(url_for(".index"), 303)
    # Someone who reads these pages in German most likely wants German certificates.
    values = {**dict(settings), "language": settings.language if settings.language != "en" else current().language}
    form = Form(FirstSettingsForm, values, kinds={"address": "lines"}, choices={"language": LANGUAGES})
    if form.submitted:
        with form.refusing():
            if settings.name and settings.address:
                cause = Phrase("The lab has a name and an address already.")
                raise InputError(cause, Phrase("Change them in the settings."), kind="conflict")
            current().lab.settings.set(**form.given(), reason="Setting the lab up")
            said = Phrase("The lab has its name and address.")
            return done(said, url_for("today.index"), keeping().unprintable())
    about = Phrase("Every certificate states the lab's name and address. A manager can change them later.")
    return _form_page(form, Phrase("Which lab is this?"), Phrase("Store and go on"), about=about)


@blueprint.route("/settings", methods=["GET", "POST"])
@needs("change-settings")
@does("settings set", Phrase("Change the settings"))
def settings() -> ResponseReturnValue:
    stored = current().lab.settings.get()
    kinds: Any = {"address": "lines"}
    form = Form(SettingsForm, stored, only=[*_SETTINGS, "reason"], kinds=kinds, choices={"language": LANGUAGES})
    if form.submitted:
        with form.refusing():
            changed = current().lab.settings.set(**form.changes()) != stored
            said = Phrase("The changes are stored.") if changed else Phrase("Nothing was changed.")
            return done(said, url_for(".index"), keeping().unprintable())
    return render_template("lab/settings.html", form=form, groups=GROUPS)


@blueprint.get("/logo")
@needs("read")
def logo() -> Response:
    content = current().lab.settings.logo() or abort(404)
    kind = "image/png" if content.startswith(b"\x89PNG") else "image/jpeg"
    return Response(content, mimetype=kind, headers={"Content-Disposition": "attachment"})


@blueprint.route("/logo/change", methods=["GET", "POST"])
@needs("change-settings")
def change_logo() -> ResponseReturnValue:
    form = Form(LogoForm, kinds={"logo": "file"})
    if form.submitted:
        with form.refusing():
            given = form.parsed()
            keeping().store_logo(form.files, given.logo, given.reason)
            return done(Phrase("The changes are stored."), url_for(".index"))
    return _form_page(form, Phrase("Upload a logo"), Phrase("Store the logo"), back=url_for(".index"))


@blueprint.route("/logo/remove", methods=["GET", "POST"])
@needs("change-settings")
def remove_logo() -> ResponseReturnValue:
    form = Form(WithReason)
    if form.submitted:
        with form.refusing():
            current().lab.settings.set(logo=None, reason=form.parsed().reason)
            return done(Phrase("The changes are stored."), url_for(".index"))
    return _form_page(form, Phrase("Remove the logo"), Phrase("Remove the logo"), back=url_for(".index"))


def _scope() -> dict[str, dict[str, Any]]:
    """Each line under a hash of its content, because its number changes when another is removed."""
    return {hashlib.sha256(json.dumps(line).encode()).hexdigest()[:16]: line for line in current().lab.settings.scope()}


@blueprint.get("/scope")
@needs("read")
@does("scope list", Phrase("Accredited scope"))
def scope() -> str:
    lines, supported = list(_scope().items()), by_line(current().lab.comparisons.list())
    comparisons = {key: list(map(in_brief, supported[n])) for n, (key, _) in enumerate(lines, 1) if n in supported}
    return render_template("lab/scope.html", lines=lines, comparisons=comparisons)


@blueprint.route("/scope/new", methods=["GET", "POST"])
@needs("change-scope")
@does("scope add", Phrase("Add a line to the scope"))
def add_scope() -> ResponseReturnValue:
    form = Form(ScopeForm, choices={"method": method_names()})
    if form.submitted:
        with form.refusing():
            given = form.given()
            with located(InField("least_uncertainty")):
                given["least_uncertainty"] = typed_amount(given["least_uncertainty"], form.decimal_sign)
            current().lab.settings.add_scope(**given)
            return done(Phrase("The changes are stored."), url_for(".scope"))
    return _form_page(form, Phrase("Add a line to the scope"), Phrase("Add the line"), back=url_for(".scope"))


@blueprint.route("/scope/<line>/remove", methods=["GET", "POST"])
@needs("change-scope")
def remove_scope(line: str) -> ResponseReturnValue:
    lines, form = _scope(), Form(WithReason)
    if line not in lines:
        abort(404)
    if form.submitted:
        with form.refusing():
            current().lab.settings.remove_scope(list(lines).index(line) + 1, reason=form.parsed().reason)
            return done(Phrase("The changes are stored."), url_for(".scope"))
    return render_template("lab/remove_scope.html", form=form, line=(line, lines[line]))


def _form_page(
    form: Form[Any], title: Phrase, submit: Phrase, back: str | None = None, about: Phrase | None = None
) -> str:
    return render_template("lab/form.html", form=form, title=title, submit=submit, back=back, about=about)
