"""Receiving items, into a new order or into an open one."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Annotated, Any, Literal

from flask import render_template, request, url_for
from flask.typing import ResponseReturnValue

from labqa.core.fields import described
from labqa.core.item import Item
from labqa.core.schema import Label
from labqa.errors import Faults, InField, InputError, LabqaError, quoted
from labqa.files import ReadOptions
from labqa.lab.clock import today
from labqa.lab.orders.agreement import Agreement, Arrival
from labqa.lab.orders.receiving import Consignment, add_items, open_order
from labqa.lab.orders.records import Order
from labqa.lab.orders.views import RULE_NAMES, order_view
from labqa.lab.register.browsing import RegisterBrowser
from labqa.text import Phrase
from labqa.web.current import current
from labqa.web.forms import Form
from labqa.web.forms.values import typed_number
from labqa.web.messages import done
from labqa.web.pages.orders import blueprint
from labqa.web.routes import does, needs

NEW_ITEM_LABELS = {
    "name": Phrase("Name"),
    "serial": Phrase("Serial number"),
    "unit": Phrase("Unit"),
    "range_min": Phrase("Start of range"),
    "range_max": Phrase("End of range"),
    "resolution": Phrase("Resolution"),
    "interval_months": Phrase("Interval in months"),
}
_NUMBERS = ("range_min", "range_max", "resolution", "interval_months")
_EMPTY_LINES = 3


class Delivery(Arrival):
    """What arrives together, apart from the items that are typed in."""

    other_owner: Annotated[
        bool, described("Accept items of another owner", "Such as those that a dealer sends in.")
    ] = False
    file: Annotated[
        Label | None, described("Delivery list", "A spreadsheet with a row for each item. New items are registered.")
    ] = None
    sheet: Annotated[Label | None, described("Sheet", "The worksheet to read, if there are several.")] = None
    decimal: Annotated[
        Literal["point", "comma"] | None, described("Decimal sign", "Only needed for numbers such as 1,234.")
    ] = None
    kind: Annotated[
        Literal["instrument", "gauge", "spring"] | None, described("Kind", "That of a new item whose row names none.")
    ] = None
    number_as: Annotated[
        Label | None, described("Pattern for new IDs", "For rows without an ID, written as in the manual.")
    ] = None
    map: Annotated[
        tuple[Label, ...], described("Columns", "Name a column that is not recognised, such as Remarks = condition.")
    ] = ()


class Receipt(Delivery, Agreement):
    """A delivery that opens an order."""


@dataclass(frozen=True)
class ScannedLine:
    """One scanned item. `new` has what was typed to register it, and `item` is what the register has under its ID."""

    id: str
    condition: str
    kind: str
    new: Mapping[str, str]
    item: Item | None


@blueprint.route("/new", methods=["GET", "POST"])
@needs("keep-orders")
@does("order open", Phrase("Receive items"))
def receive() -> ResponseReturnValue:
    form = Form(
        Receipt,
        {"received": today(), "customer": request.args.get("customer")},
        kinds={"file": "file"},
        choices={"decision_rule": RULE_NAMES},
        suggestions={"customer": RegisterBrowser(current().visit.access).names_to_suggest()},
    )
    return _received(form, None)


@blueprint.route("/<id:order>/add", methods=["GET", "POST"])
@needs("keep-orders")
@does("order add", Phrase("Add items"))
def add(order: str) -> ResponseReturnValue:
    return _received(Form(Delivery, {"received": today()}, kinds={"file": "file"}), current().lab.orders.get(order))


@blueprint.get("/look-up")
@needs("keep-orders")
def look_up() -> dict[str, Any]:
    """What a line says about the item that has just been scanned."""
    item = _item_called(request.args.get("item", "").strip())
    return {"known": item is not None, "html": render_template("orders/scanned.html", item=item)}


def _received(form: Form[Any], order: Order | None) -> ResponseReturnValue:
    lines, checked, action = _typed_lines(), None, request.form.get("action")
    if form.submitted and action != "more":
        with form.refusing():
            given, access, dry_run = form.given(), current().visit.access, action == "check"
            consignment = _consignment(given, lines, form.decimal_sign)
            if order:
                checked = add_items(access, form.files, order.id, consignment, dry_run=dry_run)
            else:
                agreed = {name: given[name] for name in Agreement.model_fields if name in given}
                checked = open_order(access, form.files, agreed, consignment, dry_run=dry_run)
            if not dry_run:
                text = Phrase("The items are entered in {order}.", order=checked.id)
                return done(text, url_for(".show", order=checked.id), checked.warnings)
    return render_template(
        "orders/receive.html",
        form=form,
        order=order,
        lines=[*lines, *[ScannedLine("", "", "", {}, None)] * _EMPTY_LINES],
        new_item_labels=NEW_ITEM_LABELS,
        checked=checked,
        view=checked and order_view(checked, stored=False),
    )


def _item_called(label: str) -> Item | None:
    try:
        return current().lab.items.get(label) if label else None
    except LabqaError as error:
        if error.kind == "system":
            raise
        return None


def _typed_lines() -> list[ScannedLine]:
    columns = (request.form.getlist(f"line.{name}") for name in ("id", "condition", "kind", *NEW_ITEM_LABELS))
    rows = ([text.strip() for text in row] for row in zip_longest(*columns, fillvalue=""))
    return [
        ScannedLine(label, condition, kind, dict(zip(NEW_ITEM_LABELS, new, strict=True)), _item_called(label))
        for label, condition, kind, *new in rows
        if label or condition or any(new)
    ]


def _consignment(given: Mapping[str, Any], lines: list[ScannedLine], decimal_sign: str) -> Consignment:
    new_items = []
    with Faults() as faults:
        for number, line in enumerate(lines, 1):
            with faults.caught(line.id or InField(number - 1)):
                new_items += [fields] if (fields := _new_item(line, decimal_sign)) else []
        options = _read_options(given)
    return Consignment(
        items=[line.id for line in lines],
        conditions={line.id: line.condition for line in lines if line.condition},
        new_items=new_items,
        options=options,
        other_owner=bool(given.get("other_owner")),
        **{name: given.get(name) for name in ("file", "received", "condition", "kind", "number_as")},
    )


def _new_item(line: ScannedLine, decimal_sign: str) -> dict[str, Any] | None:
    typed = {name: text for name, text in line.new.items() if text}
    if not line.id:
        raise InputError(Phrase("This line has no ID."), Phrase("Type the ID, or empty the line."), kind="missing")
    if line.item and typed:
        cause = Phrase("The register has this ID already, for {name}.", name=line.item.name)
        raise InputError(cause, Phrase("Give the new item another ID, or empty its boxes."), kind="conflict")
    if line.item:
        return None
    if "name" not in typed:
        cure = Phrase("Correct the ID, or give the new item a name to register it.")
        raise InputError(Phrase("This ID is not in the register."), cure, kind="not-found")
    numbers = {name: typed_number(typed[name], decimal_sign) for name in _NUMBERS if name in typed}
    return {"id": line.id, "kind": line.kind, **typed, **{name: it for name, it in numbers.items() if it is not None}}


def _read_options(given: Mapping[str, Any]) -> ReadOptions:
    columns = {}
    for line in given.get("map", ()):
        header, _, field = (part.strip() for part in line.rpartition("="))
        if not (header and field):
            cause = Phrase("{text} cannot be used here.", text=quoted(line))
            raise InputError(cause, Phrase("Write header = field."), place=InField("map"))
        columns[header] = field
    signs: dict[str, Literal[".", ","]] = {"point": ".", "comma": ","}
    return ReadOptions(sheet=given.get("sheet"), decimal=signs.get(given.get("decimal", "")), columns=columns)
