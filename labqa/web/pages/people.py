"""The lab's people: their roles, their links, and the failed log-ins."""

from typing import Annotated

from flask import Blueprint, abort, render_template, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.schema import Label, Schema
from labqa.lab.people.staff import Person, same_person
from labqa.lab.settings.keeping import LabKeeping
from labqa.lab.settings.unprintable import texts_of_person
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.forms.reasons import Why, WithReason
from labqa.web.messages import done
from labqa.web.paging import paged
from labqa.web.routes import does, needs
from labqa.web.shown_once import made_once
from labqa.web.site import site

blueprint = Blueprint("people", __name__, url_prefix="/lab")


class PersonForm(Person):
    reason: Why


class VouchForm(Schema):
    reason: Annotated[Label, described("How you know", "For example: told me so in person today.")]


@blueprint.get("/people")
@needs("read")
@does("person list", Phrase("People"))
def index() -> str:
    people = current().lab.people
    accounts = {each.name: each for each in people.accounts()} if current().may("see-logins") else {}
    in_order = sorted(people.list(), key=lambda person: not person.active)
    standings = current().desk.standings() if current().lab.settings.get().four_eyes else {}
    return render_template("lab/people.html", people=in_order, accounts=accounts, standings=standings)


@blueprint.route("/new-person", methods=["GET", "POST"])
@needs("change-people")
@does("person add", Phrase("Add a person"))
def add() -> ResponseReturnValue:
    form = Form(PersonForm, {"role": "technician"}, without=["active"])
    if form.submitted:
        with form.refusing():
            person = current().lab.people.add(**form.given())
            warnings = LabKeeping(current().visit.access).unprintable(texts_of_person(person.name))
            said = Phrase("{name} was added, and needs a link to set a password.", name=person.name)
            return done(said, url_for(".show", name=person.name), warnings)
    title = Phrase("Add a person")
    return render_template("lab/form.html", form=form, title=title, submit=title, back=url_for(".index"), about=None)


@blueprint.route("/people/<id:name>", methods=["GET", "POST"])
@needs("change-people")
@does("person edit", Phrase("People"))
@does("person invite", Phrase("People"))
def show(name: str) -> ResponseReturnValue:
    people = current().lab.people
    person = next((each for each in people.list() if same_person(each.name, name)), None) or abort(404)
    role = Form(PersonForm, person, only=["role", "reason"], name="role")
    invite, retire = Form(WithReason, name="invite"), Form(WithReason, name="retire")
    if role.submitted:
        with role.refusing():
            changed = (people.edit if person.active else people.add)(person.name, **role.given())
            said = Phrase("{name} now has the role {role}.", name=person.name, role=Phrase(changed.role))
            return done(said, url_for(".index"))
    if retire.submitted:
        with retire.refusing():
            people.retire(person.name, reason=retire.parsed().reason)
            return done(Phrase("{name} is retired.", name=person.name), url_for(".index"))
    if invite.submitted:
        with invite.refusing():
            reason = invite.parsed().reason
            link = made_once(lambda: people.invite(person.name, reason=reason))
            return render_template("lab/link.html", link=link, url=site().full_url(link.path))
    account = next((each for each in people.accounts() if each.name == person.name), None)
    return render_template("lab/person.html", shown=person, account=account, role=role, invite=invite, retire=retire)


@blueprint.route("/vouch/<id:name>", methods=["GET", "POST"])
@needs("vouch")
@does("person vouch", Phrase("Vouch for a colleague"))
def vouch(name: str) -> ResponseReturnValue:
    standings = current().desk.standings().values()
    standing, form = (
        next((each for each in standings if same_person(each.name, name)), None) or abort(404),
        Form(VouchForm),
    )
    if form.submitted:
        with form.refusing():
            current().lab.people.vouch(standing.name, reason=form.parsed().reason)
            return done(Phrase("You have vouched for {name}.", name=standing.name), url_for(".index"))
    return render_template("lab/vouch.html", form=form, standing=standing)


@blueprint.get("/failed-logins")
@needs("see-logins")
@does("person failed-logins", Phrase("Failed log-ins"))
def failed_logins() -> str:
    failures = sorted(current().lab.people.failed_logins(), key=lambda each: each.last, reverse=True)
    return render_template("lab/failed_logins.html", failures=paged(failures))
