"""Closing an order: the check that all is finished, the delivery note, and the ZIP of its certificates."""

import datetime
import json
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

from sqlalchemy.orm import Session

from labqa.errors import Faults, InFile, InputError, LabqaError, Refusal
from labqa.files.archives import zipped
from labqa.files.names import under_safe_names
from labqa.files.output import write_file
from labqa.lab.access import CALIBRATION, Access
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.certificates.copies import obstacle_to_writing
from labqa.lab.certificates.records import find_certificate
from labqa.lab.clock import today
from labqa.lab.orders.agreement import disagreements
from labqa.lab.orders.printed import texts_of_order
from labqa.lab.orders.records import Order, certificates_in, order_record
from labqa.lab.orders.rows import StoredOrder, find_order, items_in, live_calibrations, order_with_key, require_open
from labqa.lab.orders.views import delivery_note_view
from labqa.lab.people.customers import customer_now
from labqa.lab.people.letters import letter_to
from labqa.lab.people.staff import registered_name
from labqa.lab.settings.unprintable import unprintable_refusals
from labqa.lab.standards.fitness import command_to_revise
from labqa.lab.standards.flags import flags_of
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import OrderClosingRow
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase, joined
from labqa.text.parts import Key

OptionalPlace = str | PathLike[str] | None


def close_order(access: Access, label: str, pdf: OptionalPlace, zip_file: OptionalPlace, language: str | None) -> Order:
    """`Orders.close`. The files are written after the transaction, so that none tells of a closing that failed."""
    access.refuse_paths(pdf=pdf, zip=zip_file)
    with Faults() as faults:
        with faults.caught():
            require_writable(pdf, zip_file, access.database.file)
        with access.write("keep-orders") as transaction:
            order = find_order(transaction.session, label)
            _require_finished(transaction.session, order)
            faults.raise_if_any()
            closed = _close(transaction, order, language)
    try:
        with access.read() as session:
            order = order_with_key(session, order.key)
            if pdf:
                write_file(pdf, delivery_note_of(session, order))
            if zip_file and certificates_in(closed.items):
                write_file(zip_file, zip_of(session, order))
    except LabqaError as error:
        cure = Phrase(
            "Do not close it again. Get the files with `{command}`.", command=Command("order export", closed.id)
        )
        stored = Refusal(
            "system", Phrase("{id} is closed and stored whole, but a file could not be written.", id=closed.id), cure
        )
        raise LabqaError.of([stored, *error.refusals]) from error
    return closed


def require_writable(pdf: OptionalPlace, zip_file: OptionalPlace, database: Path | None) -> None:
    places = [Path(place) for place in (pdf, zip_file) if place]
    with Faults() as faults:
        for place in places:
            if obstacle := obstacle_to_writing(place, False, database):
                error = LabqaError(f"it cannot be written: {obstacle}.", "Choose another place.", kind="system")
                faults.add(error, InFile(str(place)))
    if len({place.resolve() for place in places}) < len(places):
        cause = Phrase("the delivery note and the ZIP cannot both go to {name}.", name=places[0].name)
        raise InputError(cause, Phrase("Name two files."), kind="conflict")


def _require_finished(session: Session, order: StoredOrder) -> None:
    if order.closing and order.status == "closed":
        cure = Phrase("Write its files again with `{command}`.", command=Command("order export", order.label))
        raise LabqaError(
            Phrase("{order} was closed on {date}.", order=order.label, date=order.closing.date), cure, kind="conflict"
        )
    require_open(order)
    live, unfinished = live_calibrations(session, order.key), []
    for row, label in items_in(session, [order.key])[order.key]:
        if not (live[row.item_id] or row.returned):
            give_back = Command("order return", order.label, label, Option("reason", ...))
            unfinished.append(
                Refusal(
                    "missing",
                    Phrase("{label} is waiting.", label=label),
                    Phrase("Calibrate it, or run `{give_back}`.", give_back=give_back),
                )
            )
        unfinished += (each for state in live[row.item_id] for each in _unfinished(session, order, state))
    if unfinished:
        raise LabqaError.of(unfinished)


def _unfinished(session: Session, order: StoredOrder, state: CalibrationState) -> Iterator[Refusal]:
    calibration = CALIBRATION.label(state.row.id)
    if state.status == "issued":
        revision = queries.revisions(session, state.row)[-1]
        if revision.status != "draft" and (keys := disagreements(session, state)):
            cure = Phrase("Run `{command}`, and amend the certificate.", command=command_to_revise(state.row.id))
            cause = Phrase(
                "{item} is certified, but {number} differs from the order in {listed}.",
                item=state.item,
                number=str(state.number),
                listed=joined(map(Key, keys)),
            )
            yield Refusal("conflict", cause, cure)
    elif send_backs_of(session, [state]):
        cure = Phrase("Correct the job and run `{command}`.", command=command_to_revise(state.row.id, from_job=True))
        yield Refusal(
            "missing",
            Phrase(
                "{item} was sent back, and {calibration} has not been revised.",
                item=state.item,
                calibration=calibration,
            ),
            cure,
        )
    else:
        original = queries.issued_original(session, state)
        amend = original and Command("certificate amend", str(original.number), Option("reason", ...))
        cure = Phrase("Run `{amend}`.", amend=amend or Command("certificate issue", order.label))
        yield Refusal(
            "missing",
            Phrase(
                "{item} is measured, but {calibration} is on no certificate yet.",
                item=state.item,
                calibration=calibration,
            ),
            cure,
        )


def _close(transaction: Transaction, order: StoredOrder, language: str | None) -> Order:
    session, day = transaction.session, today()
    record, customer = order_record(session, order), customer_now(session, order.version.customer_id)
    assert customer is not None
    if refusals := [refusal for _, refusal in unprintable_refusals(session, texts_of_order(record))]:
        raise InputError.of(refusals)
    note = delivery_note_view(record, day, registered_name(session, transaction.user))
    letter = letter_to(session, customer, note, language, foot=order.label)
    with transaction.entry("order closed", order.label) as entry:
        numbers, file_id = json.dumps(certificates_in(record.items), ensure_ascii=False), entry.add_file(letter.pdf)
        entry.add(OrderClosingRow, order_id=order.key, date=day, certificates=numbers, pdf_file_id=file_id)
    issued = (state for states in live_calibrations(session, order.key).values() for state in states)
    in_doubt = [flag.as_warning() for state in issued for flag in flags_of(session, state) if flag.override is None]
    return replace(order_record(session, order_with_key(session, order.key)), warnings=[*letter.warnings, *in_doubt])


def delivery_note_of(session: Session, order: StoredOrder) -> bytes:
    if order.closing is None or order.closing.pdf_file_id is None:
        cure = Phrase("It gets one with `{command}`.", command=Command("order close", order.label))
        see = Phrase("See `{command}`.", command=Command("order show", order.label))
        cause = Phrase("{order} is {status}, and has no delivery note.", order=order.label, status=Phrase(order.status))
        raise LabqaError(cause, see if order.closing else cure, kind="not-found")
    return queries.file_content(session, order.closing.pdf_file_id)


def zip_of(session: Session, order: StoredOrder) -> bytes:
    """The order's certificates in force, each with its DCC. The same certificates always give the same bytes."""
    rows = [find_certificate(session, number) for number in certificates_in(order_record(session, order).items)]
    if not rows:
        cure = Phrase("See `{command}`.", command=Command("order show", order.label))
        raise LabqaError(Phrase("{order} has no certificate in force.", order=order.label), cure, kind="not-found")
    files = {
        f"{row.number}{suffix}": queries.file_content(session, file_id)
        for row in rows
        for suffix, file_id in ((".pdf", row.pdf_file_id), (".xml", row.dcc_file_id))
    }
    return zipped(under_safe_names(files), datetime.datetime.combine(max(row.issued for row in rows), datetime.time()))
