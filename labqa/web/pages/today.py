"""What waits for the person who has logged in."""

from flask import Blueprint, render_template

from labqa.lab.people.staff import same_person
from labqa.text import Command, Phrase, Text
from labqa.web.current import current
from labqa.web.navigation import index_of
from labqa.web.pages.bench.unsent import unsent_sheets
from labqa.web.routes import needs

blueprint = Blueprint("today", __name__)

DAYS_AHEAD = 30
ROWS_IN_A_PANEL = 8

# Each step has its title, its advice, the command that does it, and the page to go to if that command has none.
_FIRST_STEPS = {
    "name": (Phrase("Give the lab's name and address"), Phrase("Every certificate carries them."), "init", "lab"),
    "people": (
        Phrase("Invite your people"),
        Phrase("Each gets a role and a link to set a password."),
        "person add",
        "lab",
    ),
    "register": (
        Phrase("Fill the register"),
        Phrase("Import your spreadsheet, or add the first item."),
        "item import",
        "register",
    ),
    "standard": (
        Phrase("Enter a standard's certificate"),
        Phrase("Its figures enter every budget that uses it."),
        "",
        "standards",
    ),
    "procedure": (
        Phrase("Release a procedure"),
        Phrase("Take a ready one, and choose its standards."),
        "",
        "procedures",
    ),
    "order": (Phrase("Receive the first order"), Phrase("Its items then wait at the bench."), "order open", "orders"),
}


@blueprint.get("/today")
@needs("read")
def index() -> str:
    now = current()
    pending, me = now.desk.pending(), now.visit.person.name
    sent_back = [each for entry in pending for each in entry.calibrations if each.sent_back]
    return render_template(
        "today/index.html",
        steps=[_step(name, is_done=is_done) for name, is_done in now.desk.first_steps().items()],
        sheets=unsent_sheets() if now.may("measure") else [],
        orders=[each for each in now.lab.orders.list(status="open") if each.states.get("waiting")],
        sent_back=sorted(sent_back, key=lambda each: not same_person(each.measured_by, me)),
        to_review=[each for each in pending if not each.is_sent_back],
        to_release=now.desk.procedures_to_release() if now.may("release-procedure") else {},
        due=now.desk.standards_due(DAYS_AHEAD),
        days=DAYS_AHEAD,
        most=ROWS_IN_A_PANEL,
    )


def _step(name: str, *, is_done: bool) -> tuple[Text, Text, str | None, bool]:
    title, advice, command, page = _FIRST_STEPS[name]
    return title, advice, current().controls.link(Command(command)) or index_of(page), is_done


@blueprint.get("/today/flags")
@needs("read", background=True)
def flags() -> str:
    """Finding the flags reads the whole lab, so the page fetches them once it is shown."""
    found = [each for each in current().desk.flags() if each.override is None]
    return render_template("today/flags.html", flags=found[::-1], most=ROWS_IN_A_PANEL)
