"""Intermediate checks: their plans, entering them, their charts, and what follows when one fails."""

from typing import Annotated, Any, Literal

from flask import Blueprint, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import HoldsTable, described
from labqa.core.job import Date
from labqa.core.registry import find_calculation
from labqa.core.schema import Digits, Label, Schema
from labqa.files import ReadOptions
from labqa.lab.calculations.report import with_every_warning
from labqa.lab.calculations.running import calculate
from labqa.lab.checks import views
from labqa.lab.checks.planning import CheckPlanKeys
from labqa.lab.checks.records import CheckChange, CheckPlan
from labqa.lab.register.browsing import RegisterBrowser
from labqa.text import Phrase, Text, joined
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.messages import done
from labqa.web.paging import paged
from labqa.web.routes import does, needs

blueprint = Blueprint("checks", __name__, url_prefix="/checks")

_Reason = Annotated[Label, described("Reason", "Say why, for whoever reads the record later.")]
_AMOUNTS: dict[str, Any] = dict.fromkeys(("nominal", "tolerance", "target", "sigma"), "number")


class CheckEntry(Schema):
    values: Annotated[tuple[Digits, ...], described("Readings", "In the unit of the plan.")]
    date: Annotated[Date | None, described("Date", "The day of the check, if that was not today.")] = None


class CheckPlanChange(CheckPlanKeys):
    reason: _Reason


class CheckReason(Schema):
    reason: _Reason


class CheckFile(Schema):
    file: Annotated[str, described("Table", "A table with the columns date and value."), HoldsTable()]
    date: Annotated[Date | None, described("Date", "The day of all its checks, if the table has no dates.")] = None
    decimal: Annotated[
        Literal["comma", "point"] | None,
        described("Decimal sign", "It is needed only where a number such as 1,234 could be either."),
    ] = None
    day_first: Annotated[
        bool | None, described("Day first", "It is needed only where a date such as 03/04/2026 could be either.")
    ] = None


@blueprint.app_template_global()
def due_checks() -> Any:
    return current().lab.checks.due()


def _url(plan: CheckPlan) -> str:
    return url_for(".show", item=plan.item, name=plan.name)


def _plan(item: str) -> CheckPlan:
    return current().lab.checks.get(item, name=request.args.get("name") or None)


def _done(said: Text, change: CheckChange) -> ResponseReturnValue:
    """A failure leads straight to the customers to call, whose page has its own warnings."""
    failure = change.failure
    url = url_for(".failure", item=failure.item) if failure else _url(change.plan)
    return done(said, url, [each for each in change.warnings if not (failure and each in failure.warnings)])


def _form_page(title: Text, form: Form[Any], item: str, back: str, advice: Text | None = None) -> str:
    return render_template("checks/form.html", title=title, form=form, item=item, back=back, advice=advice)


@blueprint.get("")
@needs("read")
def index() -> str:
    plans = [plan for plan in current().lab.checks.plans() if plan.status != "ended"]
    plans.sort(key=lambda plan: (plan.status != "failed", plan.due is None, plan.due))
    return render_template("checks/index.html", plans=paged(plans))


@blueprint.get("/of/<id:item>")
@needs("read")
@does("check list", Phrase("Intermediate checks"))
@does("check add", Phrase("Intermediate checks"))
def show(item: str) -> str:
    plans = current().lab.checks.plans(item)
    first = min(plans, key=lambda plan: (plan.status != "failed", plan.ended), default=None)
    return _page(item, _plan(item) if request.args.get("name") else first, Form(CheckEntry))


@blueprint.post("/of/<id:item>")
@needs("record-event")
def add(item: str) -> ResponseReturnValue:
    plan, form = _plan(item), Form(CheckEntry)
    with form.refusing():
        entry = form.parsed()
        change = current().lab.checks.add(item, *entry.values, date=entry.date, name=plan.name)
        outcomes = ((views.value_of(each), ": ", views.STATUS_TEXTS[each.status]) for each in change.checks[-5:])
        return _done(Phrase("Stored {checks}.", checks=joined(outcomes, "; ")), change)
    return _page(item, plan, form)


def _page(item: str, plan: CheckPlan | None, form: Form[CheckEntry]) -> str:
    now, chart = current(), None
    page: dict[str, Any] = {"overview": RegisterBrowser(now.visit.access).overview(item), "plan": plan, "form": form}
    if plan:
        if plan.control_sigma and plan.count:
            asked = {"source": plan.item, "name": plan.name}
            chart = with_every_warning(calculate(find_calculation("check chart"), asked, now.visit.access)).blocks
        checks = paged(now.lab.checks.list(item, name=plan.name)[::-1])
        page |= {"plans": now.lab.checks.plans(item), "checks": checks, "chart": chart}
    return render_template("checks/show.html", views=views, **page)


@blueprint.route("/plan/<id:item>", methods=["GET", "POST"])
@needs("record-event")
@does("check plan", Phrase("Plan a check"))
def plan(item: str) -> ResponseReturnValue:
    stored = current().lab.items.get(item)
    choices = {"measures": views.MEASURES}
    form = Form(CheckPlanKeys, {"unit": stored.unit}, without=["since"], kinds=_AMOUNTS, choices=choices)
    form.boxes["name"].required = True
    if form.submitted:
        with form.refusing():
            return _done(Phrase("The check is planned."), current().lab.checks.plan(item, **form.given()))
    return _form_page(Phrase("Plan a check"), form, stored.id, url_for(".show", item=stored.id))


@blueprint.route("/change/<id:item>", methods=["GET", "POST"])
@needs("change-check")
def change_plan(item: str) -> ResponseReturnValue:
    stored = _plan(item)
    start = {key: getattr(stored, key) for key in CheckPlanKeys.model_fields} | {"since": None}
    form = Form(CheckPlanChange, start, without=["name", "unit"], kinds=_AMOUNTS, choices={"measures": views.MEASURES})
    if form.submitted:
        with form.refusing():
            change = current().lab.checks.plan(item, name=stored.name, **form.changes())
            is_same = change.plan.version == stored.version
            return _done(Phrase("Nothing was changed.") if is_same else Phrase("The changes are stored."), change)
    return _form_page(Phrase("Change the plan"), form, stored.item, _url(stored), views.title_of(stored))


@blueprint.route("/end/<id:item>", methods=["GET", "POST"])
@needs("change-check")
def end(item: str) -> ResponseReturnValue:
    stored, form = _plan(item), Form(CheckReason)
    if form.submitted:
        with form.refusing():
            change = current().lab.checks.end(item, name=stored.name, reason=form.parsed().reason)
            return _done(Phrase("The plan has been ended, and no further check is due."), change)
    return _form_page(Phrase("End the plan"), form, stored.item, _url(stored), views.title_of(stored))


@blueprint.route("/import/<id:item>", methods=["GET", "POST"])
@needs("record-event")
@does("check import", Phrase("Import checks"))
def import_file(item: str) -> ResponseReturnValue:
    stored, form = _plan(item), Form(CheckFile)
    if form.submitted:
        with form.refusing():
            asked = form.parsed()
            sign: Any = {"comma": ",", "point": "."}.get(asked.decimal or "")
            options = ReadOptions(decimal=sign, day_first=asked.day_first)
            change = (
                current()
                .desk.checks_with(form.files)
                .import_file(item, asked.file, date=asked.date, name=stored.name, options=options)
            )
            said = Phrase(
                "New checks: {new}. Stored before, and skipped: {skipped}.",
                new=str(len(change.checks)),
                skipped=str(change.skipped),
            )
            return _done(said, change)
    return _form_page(Phrase("Import checks"), form, stored.item, _url(stored), views.title_of(stored))


@blueprint.route("/withdraw/<check>/<id:item>", methods=["GET", "POST"])
@needs("record-event")
def withdraw(check: str, item: str) -> ResponseReturnValue:
    found = next((each for each in current().lab.checks.list(item) if each.id == check), None) or abort(404)
    form = Form(CheckReason)
    if form.submitted:
        with form.refusing():
            change = current().lab.checks.withdraw(found.id, reason=form.parsed().reason)
            return _done(Phrase("{check} has been withdrawn.", check=found.id), change)
    back = url_for(".show", item=found.item, name=found.name)
    what: list[Text] = [found.id, found.date, views.value_of(found)]
    return _form_page(Phrase("Withdraw the check"), form, found.item, back, joined(what))


@blueprint.get("/failed/<id:item>")
@needs("read")
@does("check impact", Phrase("Customers to call"))
def failure(item: str) -> str:
    found = current().lab.checks.impact(item)
    return render_template("checks/failure.html", found=found, views=views)
