"""The customers, each with their items and orders, and the letter that recalls what is due."""

import datetime
from typing import Annotated

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.job import Date
from labqa.core.schema import Schema
from labqa.lab.clock import today
from labqa.lab.people.customers import Customer
from labqa.lab.register.browsing import RegisterBrowser, RegisterFilter
from labqa.lab.settings.keeping import LabKeeping
from labqa.lab.settings.unprintable import texts_of_customer
from labqa.text import Phrase, Text
from labqa.web.current import LANGUAGES, current
from labqa.web.downloads import download
from labqa.web.forms import Form
from labqa.web.forms.reasons import Why
from labqa.web.messages import done
from labqa.web.paging import paged_without_total
from labqa.web.routes import does, needs, shows

blueprint = Blueprint("customers", __name__)

_ORDERS_SHOWN = 10
_RECALL_AHEAD = datetime.timedelta(60)


class CustomerForm(Customer):
    reason: Why


class RecallForm(Schema):
    by: Annotated[Date, described("Due by", "The letter lists what is due by this day, and is in no open order.")]


@blueprint.get("/customers")
@needs("read")
@does("customer list", Phrase("Customers"))
def index() -> str:
    browser, text = RegisterBrowser(current().visit.access), request.args.get("text", "")
    customers = paged_without_total(lambda offset, limit: browser.customers(text, offset, limit))
    return render_template("customers/index.html", customers=customers, text=text)


@blueprint.route("/customers/<id:customer>", methods=["GET", "POST"])
@needs("read")
@shows("customer")
@does("customer show", Phrase("Customer"))
def show(customer: str) -> ResponseReturnValue:
    lab, browser = current().lab, RegisterBrowser(current().visit.access)
    found, recall = lab.customers.get(customer), Form(RecallForm, {"by": today() + _RECALL_AHEAD})
    if recall.submitted:
        with recall.refusing():
            by = recall.parsed().by
            return download(f"recall {found.name} {by}.pdf", lab.audit.recall_letter(found.name, by=by).pdf)
    return render_template(
        "customers/show.html",
        customer=found,
        items=paged_without_total(lambda offset, limit: browser.lines(RegisterFilter(owner=customer), offset, limit)),
        orders=lab.orders.list(customer=customer, limit=_ORDERS_SHOWN)[::-1],
        recall=recall,
    )


@blueprint.route("/new-customer", methods=["GET", "POST"])
@needs("keep-customers")
@does("customer add", Phrase("Add a customer"))
def add() -> ResponseReturnValue:
    form = Form(Customer, kinds={"address": "lines"}, choices={"language": LANGUAGES})
    if form.submitted:
        with form.refusing():
            added = current().lab.customers.add(**form.given())
            return _stored(Phrase("{name} was added.", name=added.name), added)
    title = Phrase("Add a customer")
    return render_template("lab/form.html", form=form, title=title, submit=title, back=url_for(".index"), about=None)


@blueprint.route("/customers/<id:customer>/edit", methods=["GET", "POST"])
@needs("keep-customers")
@does("customer edit", Phrase("Edit the customer"))
def edit(customer: str) -> ResponseReturnValue:
    customers = current().lab.customers
    stored = customers.get(customer)
    form = Form(CustomerForm, stored, kinds={"address": "lines"}, choices={"language": LANGUAGES})
    if form.submitted:
        with form.refusing():
            edited = customers.edit(customer, **form.changes())
            return _stored(
                Phrase("Nothing was changed.") if edited == stored else Phrase("The changes are stored."), edited
            )
    return render_template(
        "lab/form.html",
        form=form,
        title=Phrase("Edit the customer"),
        submit=Phrase("Store the changes"),
        back=url_for(".show", customer=stored.name),
        about=Phrase("Certificates that are issued stay as they are."),
    )


def _stored(said: Text, customer: Customer) -> ResponseReturnValue:
    warnings = LabKeeping(current().visit.access).unprintable(texts_of_customer(customer.name, customer.address))
    return done(said, url_for(".show", customer=customer.name), warnings)
