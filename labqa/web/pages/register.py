"""The register as a list, and each item's own pages."""

from typing import Annotated, Any, get_args

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.job import Date
from labqa.core.schema import Label, Schema
from labqa.errors import LabqaError
from labqa.lab.audit.views import history_view
from labqa.lab.calculations.report import with_every_warning
from labqa.lab.register.browsing import ItemState, RegisterBrowser, RegisterFilter
from labqa.lab.register.changes import KINDS
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.downloads import table_download
from labqa.web.forms import Form
from labqa.web.forms.item import ItemForm, design_rows, item_rows
from labqa.web.forms.reasons import Why
from labqa.web.messages import done, warnings_of
from labqa.web.paging import paged_without_total
from labqa.web.query import next_page
from labqa.web.routes import does, needs, shows

blueprint = Blueprint("register", __name__)

EVENTS = {
    "repair": Phrase("Repair"),
    "adjustment": Phrase("Adjustment"),
    "check-passed": Phrase("Intermediate check passed"),
    "check-failed": Phrase("Intermediate check failed"),
    "quarantine": Phrase("Quarantine"),
    "release": Phrase("Release from quarantine"),
    "retirement": Phrase("Retirement"),
    "reinstatement": Phrase("Return to use"),
}
_STATES = {state: Phrase(state) for state in get_args(ItemState)} | {
    "due": Phrase("due within 30 days, or overdue"),
    "any": Phrase("in use or retired"),
}


class EventForm(Schema):
    event: Annotated[
        Label, described("Event", "A quarantine or a failed check bars the item's use until an approver releases it.")
    ]
    date: Annotated[Date | None, described("Date", "The day on which it took effect, if that was not today.")] = None
    reason: Why


def browser() -> RegisterBrowser:
    return RegisterBrowser(current().visit.access)


def _wanted() -> RegisterFilter:
    given: dict[str, Any] = {name: request.args.get(name, "").strip() for name in ("text", "kind", "owner")}
    return RegisterFilter(**given, state=request.args.get("state") or "in use", own=bool(request.args.get("own")))


@blueprint.get("/items")
@needs("read")
@does("item list", Phrase("Register"))
def index() -> str:
    wanted, lines, refusals = _wanted(), None, []
    try:
        lines = paged_without_total(lambda offset, limit: browser().lines(wanted, offset, limit))
    except LabqaError as error:
        if error.kind == "system":
            raise
        refusals = list(error.refusals)
    return render_template(
        "register/index.html",
        lines=lines,
        refusals=refusals,
        is_filtered=wanted != RegisterFilter(),
        arguments={
            name: request.args[name] for name in ("text", "kind", "owner", "state", "own") if name in request.args
        },
        kinds={kind: Phrase(kind) for kind in KINDS},
        states=_STATES,
    )


@blueprint.get("/register.<suffix>")
@needs("read")
def export(suffix: str) -> ResponseReturnValue:
    if suffix not in ("csv", "xlsx"):
        abort(404)
    return table_download(f"register.{suffix}", browser().table(_wanted()), ("id", "kind", "name"))


@blueprint.route("/new-item", methods=["GET", "POST"])
@needs("register")
@does("item add", Phrase("Add an item"))
@does("item fields", Phrase("Add an item"))
def add() -> ResponseReturnValue:
    typed = ItemForm(browser(), start={"kind": "instrument", "owner": request.args.get("owner")})
    if typed.form.submitted:
        with typed.form.refusing():
            item = current().lab.items.add(**typed.given())
            return done(
                Phrase("{name} is in the register.", name=item.id), url_for(".show", item=item.id), item.warnings
            )
    return render_template("register/edit.html", typed=typed, item=None)


@blueprint.route("/items/<id:item>/edit", methods=["GET", "POST"])
@needs("register")
@does("item edit", Phrase("Edit the item"))
def edit(item: str) -> ResponseReturnValue:
    items = current().lab.items
    stored = items.get(item)
    typed = ItemForm(browser(), stored)
    if typed.form.submitted:
        with typed.form.refusing():
            changes = typed.changes()
            edited = items.edit(item, **changes)
            warnings: list[Any] = list(edited.warnings)
            if changes.keys() & {"interval_months", "interval_days"} and items.status(edited.id).calibration:
                warnings.append(Phrase("The new interval applies from the next calibration on."))
            said = Phrase("Nothing was changed.") if edited == stored else Phrase("The changes are stored.")
            own_page = url_for(".show", item=edited.id)
            return done(said, next_page(own_page) if edited.id == stored.id else own_page, warnings)
    return render_template("register/edit.html", typed=typed, item=stored, way_back=next_page(""))


@blueprint.get("/items/<id:item>")
@needs("read")
@shows("item")
@does("item show", Phrase("Item"))
def show(item: str) -> str:
    overview = browser().overview(item)
    stored = overview.line.item
    return render_template(
        "register/show.html",
        overview=overview,
        rows=item_rows(stored),
        design=design_rows(stored),
        certificates=current().lab.certificates.list(item=item)[::-1],
        events=EVENTS,
    )


@blueprint.get("/items/<id:item>/history")
@needs("read")
@does("audit history", Phrase("History"))
def history(item: str) -> str:
    overview = browser().overview(item)
    entries = history_view(current().lab.audit.history(item)).blocks[-1]
    return render_template("register/tab.html", overview=overview, shown=entries, refusals=())


@blueprint.get("/items/<id:item>/drift")
@needs("read")
def drift(item: str) -> str:
    overview = browser().overview(item)
    try:
        shown = with_every_warning(current().lab.audit.drift(item))
    except LabqaError as error:
        if error.kind == "system":
            raise
        return render_template("register/tab.html", overview=overview, shown=None, refusals=error.refusals)
    return render_template("register/tab.html", overview=overview, shown=shown, refusals=())


@blueprint.route("/items/<id:item>/event", methods=["GET", "POST"])
@needs("record-event")
@does("item event", Phrase("Record an event"))
@does("item retire", Phrase("Record an event"))
def event(item: str) -> ResponseReturnValue:
    overview, chosen = browser().overview(item), request.args.get("event")
    label, is_retired = overview.line.item.id, overview.line.state == "retired"
    may_release = current().may("release-quarantine")
    if chosen == "release" and not may_release:
        abort(403)
    applies = {
        "release": overview.quarantined and may_release,
        "retirement": not is_retired,
        "reinstatement": is_retired,
    }
    offered = {name: text for name, text in EVENTS.items() if applies.get(name, True)}
    start = {"event": chosen if chosen in offered else None}
    form = Form(EventForm, start, choices={"event": offered}, kinds={"reason": "lines"})
    if form.submitted:
        with form.refusing():
            given = form.parsed()
            named: Any = given.event  # the use case refuses an unknown one
            flags = current().lab.items.record(item, named, reason=given.reason, date=given.date)
            said = Phrase("Recorded for {item}: {event}.", item=label, event=EVENTS[given.event])
            return done(said, url_for(".show", item=label), warnings_of(flags))
    return render_template("register/event.html", form=form, item=overview.line.item)
