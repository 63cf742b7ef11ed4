"""The list of orders, one order with the next step for each item, and closing it."""

from functools import partial
from io import BytesIO

from flask import Response, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from labqa.errors import LabqaError
from labqa.lab.orders.records import OrderSummary, certificates_in
from labqa.lab.orders.views import rule_text
from labqa.text import Command, Phrase
from labqa.web.current import current
from labqa.web.messages import done
from labqa.web.pages.orders import blueprint
from labqa.web.paging import ROWS_ON_A_PAGE
from labqa.web.refusals import status_of
from labqa.web.routes import does, needs, shows


@blueprint.get("")
@needs("read")
@does("order list", Phrase("Orders"))
def index() -> str:
    filters = {name: request.args.get(name, "").strip() or None for name in ("customer", "item", "reference", "before")}
    is_all = request.args.get("status") == "all"
    found: list[OrderSummary] = []
    refusals = None
    try:
        found = current().lab.orders.list(**filters, status=None if is_all else "open", limit=ROWS_ON_A_PAGE + 1)
    except LabqaError as error:
        refusals, current().status = error.refusals, status_of(error, in_form=True)
    return render_template(
        "orders/index.html",
        orders=found[::-1][:ROWS_ON_A_PAGE],
        has_more=len(found) > ROWS_ON_A_PAGE,
        is_all=is_all,
        is_filtered=any(filters.values()),
        refusals=refusals,
    )


@blueprint.get("/<id:order>")
@needs("read")
@shows("order")
@does("order show", Phrase("Show the order"))
@does("order close", Phrase("Close the order"))
@does("order export", Phrase("Download the order's files"))
def show(order: str) -> str:
    found = current().lab.orders.get(order)
    drafts = {each.item: each for each in current().lab.calibrations.list(order=found.id, status="draft")}
    return render_template(
        "orders/show.html",
        review_of=partial(Command, "certificate issue"),
        order=found,
        rule=rule_text(found),
        drafts=drafts,
        certificates=certificates_in(found.items),
    )


@blueprint.post("/<id:order>/close")
@needs("keep-orders")
def close(order: str) -> ResponseReturnValue:
    closed = current().lab.orders.close(order)
    text = Phrase("{order} is closed. Its delivery note is ready to download.", order=closed.id)
    return done(text, url_for(".show", order=closed.id), closed.warnings)


@blueprint.get("/<id:order>/delivery-note.pdf")
@needs("read")
def delivery_note(order: str) -> Response:
    orders = current().lab.orders
    name = f"{orders.get(order).id}-delivery-note.pdf"
    return send_file(BytesIO(orders.delivery_note(order)), as_attachment=True, download_name=name)


@blueprint.get("/<id:order>/certificates.zip")
@needs("read")
def certificates_zip(order: str) -> Response:
    orders = current().lab.orders
    name = f"{orders.get(order).id}-certificates.zip"
    return send_file(BytesIO(orders.certificates_zip(order)), as_attachment=True, download_name=name)
