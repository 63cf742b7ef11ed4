"""Correcting an order or one of its items, returning or removing an item, and cancelling. Each needs a reason."""

from collections.abc import Callable
from typing import Annotated, Any

from flask import abort, render_template, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.job import Date
from labqa.core.schema import Label, Schema
from labqa.lab.orders.agreement import Agreement, Arrival
from labqa.lab.orders.records import Order, OrderItem
from labqa.lab.orders.views import RULE_NAMES
from labqa.lab.register.browsing import RegisterBrowser
from labqa.text import Phrase, Text
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.messages import done
from labqa.web.pages.orders import blueprint
from labqa.web.routes import does, needs


class Reasoned(Schema):
    reason: Annotated[Label, described("Reason", "It is kept in the records.")]


class AgreementCorrection(Reasoned, Agreement):
    other_owner: Annotated[
        bool, described("Accept items of another owner", "Such as those that a dealer sends in.")
    ] = False


class ArrivalCorrection(Reasoned, Arrival):
    pass


class Return(Schema):
    reason: Annotated[Label, described("Reason", "The delivery note prints it.")]
    date: Annotated[Date | None, described("Date", "The day on which the item goes back, by default today.")] = None


@blueprint.route("/<id:order>/edit", methods=["GET", "POST"])
@needs("keep-orders")
@does("order edit", Phrase("Correct the order"))
def edit(order: str) -> ResponseReturnValue:
    found = current().lab.orders.get(order)
    customers = RegisterBrowser(current().visit.access).names_to_suggest()
    form = Form(AgreementCorrection, found, choices={"decision_rule": RULE_NAMES}, suggestions={"customer": customers})
    return _changed(found, form, Phrase("Correct the order"), lambda: current().lab.orders.edit(order, **_edits(form)))


@blueprint.route("/<id:order>/items/<id:item>", methods=["GET", "POST"])
@needs("keep-orders")
@does("order edit by item", Phrase("Correct the receipt"))
def edit_item(order: str, item: str) -> ResponseReturnValue:
    orders = current().lab.orders
    found = orders.get(order)
    listed = _item_in(found, item)
    form, title = (
        Form(ArrivalCorrection, {"received": listed.received, "condition": listed.condition}),
        Phrase("Correct the receipt"),
    )
    return _changed(found, form, title, lambda: orders.edit(order, items=[item], **_edits(form)), listed)


@blueprint.route("/<id:order>/items/<id:item>/return", methods=["GET", "POST"])
@needs("keep-orders")
@does("order return", Phrase("Return uncalibrated"))
def return_item(order: str, item: str) -> ResponseReturnValue:
    orders = current().lab.orders
    found = orders.get(order)
    listed, title = _item_in(found, item), Phrase("Return uncalibrated")
    form = Form(Return, {"reason": listed.reason, "date": listed.returned} if listed.returned else None)
    return _changed(
        found, form, title, lambda: orders.return_uncalibrated(order, [item], **dict(form.parsed())), listed
    )


@blueprint.route("/<id:order>/items/<id:item>/remove", methods=["GET", "POST"])
@needs("keep-orders")
@does("order remove", Phrase("Take out of the order"))
def remove_item(order: str, item: str) -> ResponseReturnValue:
    orders, form, title = current().lab.orders, Form(Reasoned), Phrase("Take out of the order")
    found = orders.get(order)
    return _changed(found, form, title, lambda: orders.remove(order, [item], **form.given()), _item_in(found, item))


@blueprint.route("/<id:order>/cancel", methods=["GET", "POST"])
@needs("keep-orders")
@does("order cancel", Phrase("Cancel the order"))
def cancel(order: str) -> ResponseReturnValue:
    orders, form = current().lab.orders, Form(Reasoned)
    return _changed(orders.get(order), form, Phrase("Cancel the order"), lambda: orders.cancel(order, **form.given()))


def _item_in(order: Order, item: str) -> OrderItem:
    label = current().lab.items.get(item).id
    return next((each for each in order.items if each.item == label), None) or abort(404)


def _edits(form: Form[Any]) -> dict[str, Any]:
    given = form.given()
    return form.changes() | {"reason": given["reason"], "other_owner": bool(given.get("other_owner"))}


def _changed(
    order: Order, form: Form[Any], title: Text, change: Callable[[], Order], item: OrderItem | None = None
) -> ResponseReturnValue:
    if form.submitted:
        with form.refusing():
            warnings = change().warnings
            return done(Phrase("{order} was changed.", order=order.id), url_for(".show", order=order.id), warnings)
    return render_template("orders/change.html", title=title, order=order, item=item, form=form)
