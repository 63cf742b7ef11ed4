"""One's own password and tokens. A manager sees everyone's tokens."""

from typing import Annotated

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import SecretStr

from labqa.core.fields import described
from labqa.errors import InField, InputError
from labqa.lab.people.tokens import TokenRequest, Tokens
from labqa.text import Phrase
from labqa.web.cookies import cookie
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.forms.reasons import WithReason
from labqa.web.messages import done
from labqa.web.pages.account import PasswordForm
from labqa.web.routes import does, needs
from labqa.web.shown_once import made_once
from labqa.web.site import site

blueprint = Blueprint("own_account", __name__, url_prefix="/lab/account")


class NewPasswordForm(PasswordForm):
    present_password: Annotated[SecretStr, described("Current password", "")]


class TokenForm(TokenRequest):
    your_password: Annotated[SecretStr, described("Your password", "")]


@blueprint.route("", methods=["GET", "POST"])
@needs("own-login")
@does("person password", Phrase("My account"))
@does("token list", Phrase("My account"))
@does("token create", Phrase("My account"))
def index() -> ResponseReturnValue:
    password = Form(
        NewPasswordForm,
        only=["present_password", "password", "password_again"],
        kinds={"password": "new-password", "password_again": "new-password"},
        name="password",
    )
    token, visit = Form(TokenForm, name="token"), current().visit
    if password.submitted:
        with password.refusing():
            given = password.given()
            if given["password"] != given["password_again"]:
                cause = Phrase("The two passwords differ.")
                raise InputError(cause, Phrase("Type both again."), place=InField("password_again"))
            visit.lab.people.change_password(given["present_password"], given["password"])
            current().secret = site().gate.log_in(
                visit.person.name, given["password"], replacing=cookie("session"), source=request.remote_addr
            )
            return done(Phrase("Your password is changed, and your other log-ins have ended."), url_for(".index"))
    if token.submitted:
        with token.refusing():
            asked = token.parsed()
            tokens = Tokens(visit.access.confirmed(asked.your_password.get_secret_value()))
            return render_template(
                "lab/token.html", token=made_once(lambda: tokens.create(asked.label, days=asked.days))
            )
    return render_template("lab/account.html", password=password, token=token, tokens=visit.lab.tokens.list())


@blueprint.route("/tokens/<id:token>/revoke", methods=["GET", "POST"])
@needs("revoke-own-token")
def revoke(token: str) -> ResponseReturnValue:
    tokens = current().lab.tokens
    found = next((each for each in tokens.list() if each.id == token), None) or abort(404)
    form = Form(WithReason, without=["reason"] if found.person == current().visit.person.name else [])
    if form.submitted:
        with form.refusing():
            tokens.revoke(token, **form.given())
            return done(Phrase("{token} is revoked.", token=found.id), url_for(".index"))
    title, about = Phrase("Revoke the token"), f"{found.id}: {found.label} ({found.person})"
    return render_template("lab/form.html", form=form, title=title, submit=title, back=url_for(".index"), about=about)
