"""`labqa order`"""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from labqa.cli import options, output
from labqa.cli.invocation import LANGUAGE, LIST, READING, Invocation, command
from labqa.cli.options import DryRun, Reason, given, text
from labqa.cli.session import pairs
from labqa.errors import InputError

if TYPE_CHECKING:
    from labqa.lab.orders.orders import ArrivalOptions
    from labqa.lab.orders.records import Order, OrderSummary

app = typer.Typer(help="What customers have sent in: receive, follow and deliver it.")

_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

OrderId = Annotated[str, typer.Argument(metavar="ORDER", help="Its ID, such as ORD-000012, or just 12.")]
Arriving = Annotated[
    list[str], typer.Argument(metavar="ITEM...|FILE", help="The items' IDs, or a delivery list with a row for each.")
]
ItemIds = Annotated[list[str], typer.Argument(metavar="ITEM...", help="The items' IDs.")]
CustomersReference = Annotated[str | None, text("The customer's own number for the order.")]
Rule = Annotated[str | None, text("The agreed rule: simple, guarded, four-state or z540.", "RULE")]
GuardBand = Annotated[str | None, text("The agreed guard band, as a multiple of U. Default: 1.", "FACTOR")]
Received = Annotated[datetime.date | None, options.date("The day of arrival. Default: today.")]
Condition = Annotated[str | None, text("The condition of the items for which nothing else gives one.")]
ItemConditions = Annotated[list[str] | None, text("The condition of one item. Repeatable.", "ID=TEXT")]
OtherOwner = Annotated[bool, typer.Option("--other-owner", help="Allow items that belong to another customer.")]
Kind = Annotated[str | None, text("The kind of a new item whose row names none. Default: instrument.", "KIND")]
NumberAs = Annotated[str | None, text('Give IDs to the new rows that have none, like "EQ-{n:04}".', "PATTERN")]
NotePdf = Annotated[Path | None, text("The delivery note. Default: ORDER-delivery-note.pdf.", "FILE")]
Zip = Annotated[
    Path | None, typer.Option("--zip", metavar="FILE", help="The certificates. Default: ORDER-certificates.zip.")
]


def _as_json(order: OrderSummary) -> dict[str, Any]:
    fields = dict(output.fields_of(order))
    return {"order": fields.pop("id"), **fields}


def _show(run: Invocation, order: Order, *, stored: bool = True) -> None:
    from labqa.lab.orders.views import order_view

    run.show(_as_json(order) | ({} if stored else {"order": None}), order_view(order, stored=stored))
    run.warn(order.warnings)


def _items_and_list(run: Invocation, typed: Sequence[str], conditions: list[str] | None) -> tuple[list[str], Any]:
    """The IDs among the arguments, and the keywords for the delivery list and the conditions of single items."""
    from labqa.files.sources import Folder

    def is_a_list(name: str) -> bool:
        if not (Folder().has(name) or Path(name).suffix.lower() in _TABLES):
            return False
        try:
            run.items.get(name)
        except InputError:
            return True
        return False

    files = [name for name in typed if is_a_list(name)]
    if len(files) > 1:
        cure = "Give one, and the next with `labqa order add`."
        raise InputError(f"{files[0]} and {files[1]} are both files.", cure, kind="conflict")
    keywords: ArrivalOptions = {
        "file": files[0] if files else None,
        "options": run.read_options,
        "conditions": pairs(conditions, "--item-condition", "ID=TEXT"),
    }
    return [name for name in typed if name not in files], keywords


@command(app, "open", READING, example='labqa order open --customer "Sample Works" --reference PO-4711 delivery.xlsx')
def open_order(
    run: Invocation,
    items: Arriving,
    customer: Annotated[str, text("Who has sent the items.", "NAME")],
    reference: CustomersReference = None,
    decision_rule: Rule = None,
    guard_band: GuardBand = None,
    received: Received = None,
    condition: Condition = None,
    item_condition: ItemConditions = None,
    other_owner: OtherOwner = False,
    kind: Kind = None,
    number_as: NumberAs = None,
    dry_run: DryRun = False,
) -> None:
    """Record what has arrived, all or nothing. New items on a delivery list are registered to the customer."""
    ids, listed = _items_and_list(run, items, item_condition)
    agreed = given(reference=reference, decision_rule=decision_rule, guard_band=guard_band)
    arrival = given(received=received, condition=condition, other_owner=other_owner, kind=kind, number_as=number_as)
    _show(run, run.lab.orders.open(customer, ids, dry_run=dry_run, **agreed, **arrival, **listed), stored=not dry_run)


@command(app, "add", READING, example='labqa order add ORD-000001 CP-150 --condition "Depth rod bent"')
def add(
    run: Invocation,
    order: OrderId,
    items: Arriving,
    received: Received = None,
    condition: Condition = None,
    item_condition: ItemConditions = None,
    other_owner: OtherOwner = False,
    kind: Kind = None,
    number_as: NumberAs = None,
    dry_run: DryRun = False,
) -> None:
    """Add items that arrive later to an open order."""
    ids, listed = _items_and_list(run, items, item_condition)
    arrival = given(received=received, condition=condition, other_owner=other_owner, kind=kind, number_as=number_as)
    _show(run, run.lab.orders.add(order, ids, dry_run=dry_run, **arrival, **listed), stored=not dry_run)


@command(app, "edit", example='labqa order edit ORD-000001 --decision-rule guarded --reason "Agreed by e-mail"')
def edit(
    run: Invocation,
    order: OrderId,
    reason: Reason,
    customer: Annotated[str | None, text("Another customer.", "NAME")] = None,
    reference: CustomersReference = None,
    decision_rule: Rule = None,
    guard_band: GuardBand = None,
    item: Annotated[list[str] | None, text("Whose arrival to correct. Repeatable. Default: all.", "ID")] = None,
    received: Annotated[datetime.date | None, options.date("The day of arrival.")] = None,
    condition: Annotated[str | None, text("The condition on arrival.")] = None,
    other_owner: OtherOwner = False,
) -> None:
    """Correct an order. An empty text empties a field. Calibrations that differ from it must then be revised."""
    changes = given(customer=customer, reference=reference, decision_rule=decision_rule, guard_band=guard_band)
    changes |= given(received=received, condition=condition)
    _show(run, run.lab.orders.edit(order, reason=reason, items=item or (), other_owner=other_owner, **changes))


@command(app, "return", example='labqa order return ORD-000001 CP-150 --reason "The display is dead"')
def return_uncalibrated(
    run: Invocation,
    order: OrderId,
    items: ItemIds,
    reason: Annotated[str, text("Why. The delivery note prints it.")],
    date: Annotated[datetime.date | None, options.date("The day on which they go back. Default: today.")] = None,
) -> None:
    """Record that items go back uncalibrated."""
    _show(run, run.lab.orders.return_uncalibrated(order, items, reason=reason, date=date))


@command(app, "remove", example='labqa order remove ORD-000001 CP-150 --reason "Entered by mistake"')
def remove(run: Invocation, order: OrderId, items: ItemIds, reason: Reason) -> None:
    """Take out items that were entered by mistake. The delivery note will not list them."""
    _show(run, run.lab.orders.remove(order, items, reason=reason))


@command(app, "cancel", example='labqa order cancel ORD-000001 --reason "Entered twice"')
def cancel(run: Invocation, order: OrderId, reason: Reason) -> None:
    """End an order that has no calibrations, without a delivery note. It stays in the records."""
    cancelled = run.lab.orders.cancel(order, reason=reason)
    run.answer(_as_json(cancelled), f"Cancelled {cancelled.id}.")


@command(app, "show", example="labqa order show ORD-000001")
def show(run: Invocation, order: OrderId) -> None:
    """An order, with the state of each item."""
    _show(run, run.lab.orders.get(order))


@command(app, "list", LIST, example="labqa order list --status open")
def list_orders(
    run: Invocation,
    customer: Annotated[str | None, text("Only this customer's.", "NAME")] = None,
    status: Annotated[str | None, text("open, closed or cancelled.")] = None,
    item: Annotated[str | None, text("Only those with this item.", "ID")] = None,
    reference: Annotated[str | None, text("Only those with this reference of the customer's.")] = None,
    limit: options.Limit = None,
) -> None:
    """The orders that meet every filter, oldest first."""
    from labqa.lab.orders.views import states_in_words

    found = run.lab.orders.list(customer=customer, status=status, item=item, reference=reference, limit=limit)
    rows = [_as_json(each) for each in found]
    worded = [row | {"states": states_in_words(row["states"])} for row in rows]
    columns = ("order", "received", "customer", "reference", "status", "closed", "item_count", "states")
    run.show_list(rows if run.json else worded, columns, exported=worded)


def _usual_files(order: str) -> tuple[Path, Path]:
    return Path(f"{order}-delivery-note.pdf"), Path(f"{order}-certificates.zip")


@command(app, "close", LANGUAGE, example="labqa order close ORD-000001")
def close(run: Invocation, order: OrderId, pdf: NotePdf = None, zip_file: Zip = None) -> None:
    """Close a finished order. Writes its delivery note, and one ZIP of its certificates and their DCCs."""
    usual_pdf, usual_zip = _usual_files(run.lab.orders.get(order).id)
    pdf, zip_file = pdf or usual_pdf, zip_file or usual_zip
    closed = run.lab.orders.close(order, pdf=pdf, zip=zip_file, language=run.language)
    _announce(run, closed, pdf, zip_file if _has_certificates(closed) else None, f"Closed {closed.id}.")


@command(app, "export", example="labqa order export ORD-000001 --zip certificates.zip")
def export(run: Invocation, order: OrderId, pdf: NotePdf = None, zip_file: Zip = None) -> None:
    """Write the stored delivery note again, and the ZIP of the certificates in force; with no option, both."""
    from labqa.files.output import write_file
    from labqa.lab.orders.closing import require_writable

    found = run.lab.orders.get(order)
    if not (pdf or zip_file):
        pdf, zip_file = _usual_files(found.id)
        zip_file = zip_file if _has_certificates(found) else None
    require_writable(pdf, zip_file, run.access().database.file)
    wanted = ((pdf, run.lab.orders.delivery_note), (zip_file, run.lab.orders.certificates_zip))
    for path, content in [(path, content_of(order)) for path, content_of in wanted if path]:
        write_file(path, content)
    _announce(run, found, pdf, zip_file)


def _has_certificates(order: Order) -> bool:
    return any(item.certificates for item in order.items)


def _announce(run: Invocation, order: Order, pdf: Path | None, zip_file: Path | None, *lines: str) -> None:
    wrote = (f"Wrote {path}." for path in (pdf, zip_file) if path)
    run.answer({**_as_json(order), "pdf": pdf, "zip": zip_file}, *lines, *wrote)
    run.warn(order.warnings)
