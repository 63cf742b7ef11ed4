"""Logging in and out, setting a password with a link, and choosing the language."""

import json
from typing import Annotated

from flask import Blueprint, Response, abort, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import SecretStr

from labqa.core.fields import described
from labqa.core.schema import Label, Schema
from labqa.errors import InField, InputError
from labqa.lab.people.invitations import PATH
from labqa.text import Phrase
from labqa.web.cookies import cookie, set_cookie
from labqa.web.current import LANGUAGES, current
from labqa.web.forms import Form
from labqa.web.forms.uploads import MOST_BYTES_CARRIED, uploads_in
from labqa.web.messages import done
from labqa.web.navigation import navigation
from labqa.web.paging import url_with
from labqa.web.query import next_page
from labqa.web.routes import needs, public
from labqa.web.site import site

blueprint = Blueprint("account", __name__)


class LogInForm(Schema):
    name: Label
    password: SecretStr


class PasswordForm(Schema):
    name: Annotated[Label, described("Your name", "Certificates and the ledger will show it like this.")]
    password: Annotated[
        SecretStr, described("New password", "It needs 15 characters or more. A few unrelated words make a good one.")
    ]
    password_again: Annotated[SecretStr, described("New password again", "")]


@blueprint.get("/")
@needs("read")
def home() -> ResponseReturnValue:
    settings = current().lab.settings.get()
    if current().may("change-settings") and not (settings.name and settings.address):
        return redirect(url_for("lab.start"), 303)
    groups = navigation()
    return redirect(groups[0][0].url, 303) if groups else render_template("account/home.html")


@blueprint.route("/login", methods=["GET", "POST"])
@public()
def log_in() -> ResponseReturnValue:
    form, unsent = Form(LogInForm), request.form.get("_unsent")
    if form.submitted:
        with form.refusing():
            given = form.given()
            current().secret = site().gate.log_in(
                given["name"], given["password"], replacing=cookie("session"), source=request.remote_addr
            )
            if unsent:
                return render_template(
                    "account/unsent.html", next=next_page(url_for(".home")), fields=_unpacked(unsent)
                )
            return redirect(next_page(url_for(".home")), 303)
    elif current().logged_in:
        return redirect(next_page(url_for(".home")), 303)
    return render_template("account/log_in.html", form=form, next=next_page(url_for(".home")), unsent=unsent)


def log_in_again() -> ResponseReturnValue:
    """The answer to a form that was sent after its log-in ended. It carries the form along, so that nothing is lost."""
    fields = [pair for pair in request.form.items(multi=True) if "password" not in pair[0] and pair[0] != "_csrf"]
    files = [(f"{name}:kept", upload) for name in request.files for upload in uploads_in(name)]
    if sum(len(upload.content) for _, upload in files) <= MOST_BYTES_CARRIED:
        fields = [pair for pair in fields if pair[0] not in dict(files)] + [(name, up.packed) for name, up in files]
    form = Form(LogInForm, blank=True)
    return render_template("account/log_in.html", form=form, next=url_with(), unsent=json.dumps(fields)), 401


def _unpacked(unsent: str) -> list[tuple[str, str]]:
    try:
        return [(str(name), str(value)) for name, value in json.loads(unsent)]
    except (ValueError, TypeError, RecursionError):
        abort(400)


@blueprint.post("/logout")
@public()
def log_out() -> ResponseReturnValue:
    site().gate.log_out(cookie("session"))
    return done(Phrase("You have logged out."), url_for(".log_in"))


@blueprint.route(f"{PATH}<link>", methods=["GET", "POST"])
@public()
def invitation(link: str) -> ResponseReturnValue:
    person = site().gate.invited(link)
    form = Form(
        PasswordForm,
        without=["name"] if person else [],
        kinds={"password": "new-password", "password_again": "new-password"},
    )
    if form.submitted:
        with form.refusing():
            given = form.given()
            if given["password"] != given["password_again"]:
                cause = Phrase("The two passwords differ.")
                raise InputError(cause, Phrase("Type both again."), place=InField("password_again"))
            current().secret = site().gate.accept(
                link, given["password"], name=given.get("name"), replacing=cookie("session")
            )
            return done(Phrase("Your password is set, and you are logged in."), url_for(".home"))
    return render_template("account/invitation.html", form=form, invited=person)


@blueprint.get("/language/<code>")
@public()
def language(code: str) -> Response:
    response = make_response(redirect(next_page(url_for(".home")), 303))
    set_cookie(response, "language", code if code in LANGUAGES else abort(404), days=365)
    return response
