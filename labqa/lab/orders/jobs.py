"""Filling in a job from its order before the job is checked, so that the stored job is complete by itself."""

import datetime
import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from sqlalchemy.orm import Session

from labqa.core.job import Job, OtherLabsJob
from labqa.core.registry import find_method
from labqa.errors import Faults, InField, InputError, LabqaError, located
from labqa.files import ReadOptions
from labqa.lab.access import CALIBRATION, ORDER
from labqa.lab.calibrations.submission import Submission, UncheckedJob
from labqa.lab.orders.agreement import job_keys_of, rule_in_words
from labqa.lab.orders.rows import (
    OrderTerms,
    StoredOrder,
    arrival_of,
    find_order,
    item_in,
    link_of_calibration,
    order_with_key,
    require_open,
)
from labqa.lab.register.rows import item_named
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import OrderCalibrationRow, OrderItemRow, key_of
from labqa.store.transaction import Entry
from labqa.text import Command, Option, Phrase, Text
from labqa.units.dates import parse_date


def with_order(
    session: Session, given: UncheckedJob, options: ReadOptions | None, revises: CalibrationState | None = None
) -> UncheckedJob:
    """The job with the keys that its order gives it, or unchanged if it belongs to none. It needs no `method`.

    A job belongs to the open order that its item is in, if it is dated on or after the item's arrival. A job that
    `revises` a calibration belongs to the order of that one, even if it is closed. Only `item_condition` may differ
    from the order. A job with no readable item or date is left for the checks that follow to refuse.
    """
    keys, day_first = given.keys, options.day_first if options else None
    model, day = _input_model(keys), _day(keys.get("date"), day_first)
    names_order = _has_the_usual_order_key(model)
    named = keys.get("order") if names_order else None
    if issubclass(model, OtherLabsJob) or day is None or not (item := item_named(session, str(keys.get("item")))):
        return given
    if revises and revises.row.item_id != item.item_id:
        return given
    with located(given.place):
        arrival = _arrival_for(session, item.item_id, item.label, day, named, revises)
        if arrival is None:
            return given
        order = order_with_key(session, arrival.order_id)
        _refuse_contradictions(keys, day, order, arrival, day_first)
    settled = {name: value for name, value in job_keys_of(order, arrival).items() if names_order or name != "order"}
    taken = {name: value for name, value in settled.items() if keys.get(name) in (None, "") or name == "order"}
    terms = OrderTerms(order.key, order.version.id, arrival.id, order.closing is None, tuple(taken))
    return given._replace(keys={**keys, **taken}, order=terms)


def without_order(session: Session, keys: Mapping[str, Any], stored: CalibrationState) -> dict[str, Any]:
    """The `keys` of a stored job without those that its order settles, so that a corrected order gives them again."""
    link = link_of_calibration(session, stored.row.id)
    if link is None:
        return dict(keys)
    settled = {"customer", "received", *({"order", "item_condition"} & set(json.loads(link.keys_taken)))}
    if order_with_key(session, link.order_id).version.decision_rule:
        settled |= {"decision_rule", "guard_band"}
    return {name: value for name, value in keys.items() if name not in settled}


def add_to_order(entry: Entry, key: int, submission: Submission) -> None:
    """Record that the calibration with this `key` was made for the order that its job was filled in from."""
    session, terms = entry.transaction.session, submission.given.order
    if terms is None:
        if _has_the_usual_order_key(type(submission.job)) and submission.job.order:
            raise InputError(
                Phrase("only a calibration that this lab makes can belong to an order."),
                Phrase("Remove the key."),
                kind="conflict",
                place=InField("order"),
            )
        return
    # The order was read before the write lock was taken.
    order, arrival = order_with_key(session, terms.order_id), item_in(session, terms.order_id, entry.item_id or 0)
    now = order.version.id, arrival and arrival.id, order.closing is None
    if now != (terms.version_id, terms.item_row_id, terms.was_open):
        raise LabqaError(
            Phrase("{order} was changed while the job was read.", order=order.label),
            Phrase("Hand it in again."),
            kind="conflict",
        )
    entry.add(OrderCalibrationRow, order_id=order.key, calibration_id=key, keys_taken=json.dumps(terms.taken))


def _input_model(keys: Mapping[str, Any]) -> type[Job]:
    if isinstance(keys.get("method"), str):
        with suppress(LabqaError):
            return find_method(keys["method"]).input_model
    return Job


def _has_the_usual_order_key(model: type[Job]) -> bool:
    """A lab's own method may have a key `order` that means something else, such as the order of a polynomial."""
    return not any("order" in vars(each).get("__annotations__", ()) for each in model.__mro__ if each is not Job)


def _day(typed: object, day_first: bool | None) -> datetime.date | None:
    if isinstance(typed, datetime.datetime):
        return typed.date()
    if isinstance(typed, str):
        with suppress(LabqaError):
            return parse_date(typed, day_first)
    return typed if isinstance(typed, datetime.date) else None


def _arrival_for(
    session: Session, item_id: int, label: str, day: datetime.date, named: object, revises: CalibrationState | None
) -> OrderItemRow | None:
    """The item's row in the order that the job belongs to."""
    if revises and (link := link_of_calibration(session, revises.row.id)):
        order = order_with_key(session, link.order_id)
        if named is not None and ORDER.key(str(named)) != order.key:
            calibration = CALIBRATION.label(revises.row.id)
            raise InputError(
                Phrase(
                    "{calibration} belongs to {order}, and so does its revision.",
                    calibration=calibration,
                    order=order.label,
                ),
                Phrase(
                    "Remove the key. For another order, withdraw {calibration} and store the job as a new calibration.",
                    calibration=calibration,
                ),
                kind="conflict",
                place=InField("order"),
            )
        if order.status == "cancelled":
            require_open(order)
        return _required_arrival(session, order, item_id, label)
    if named is not None:
        with located(InField("order")):
            order = find_order(session, str(named))
            require_open(order)
            return _required_arrival(session, order, item_id, label)
    arrival = arrival_of(session, item_id)
    if arrival is None or day < arrival.received:
        return None
    # A revision keeps the customer of a calibration that has been issued, so it joins only an order of that customer.
    if revises and any(each.certificate for each in queries.revisions(session, revises.row)):
        customer_id = order_with_key(session, arrival.order_id).version.customer_id
        return arrival if customer_id == revises.row.customer_id else None
    return arrival


def _required_arrival(session: Session, order: StoredOrder, item_id: int, label: str) -> OrderItemRow:
    arrival = item_in(session, order.key, item_id)
    if arrival and not arrival.returned:
        return arrival
    require_open(order)
    raise InputError(
        Phrase("{label} was returned uncalibrated from {order}.", label=label, order=order.label)
        if arrival
        else Phrase("{label} is not in {order}.", label=label, order=order.label),
        Phrase("If it is at the lab, enter it with `{command}`.", command=Command("order add", order.label, label)),
        kind="conflict",
    )


def _refuse_contradictions(
    keys: Mapping[str, Any], day: datetime.date, order: StoredOrder, arrival: OrderItemRow, day_first: bool | None
) -> None:
    version, faults = order.version, Faults()

    def refuse(key: str, cause: Text, option: str, first_cure: Text | None = None) -> None:
        first_cure = first_cure or Phrase("Remove the key, and the order gives it.")
        item = [Option("item", arrival.label)] if option == "received" else []
        edit = Command("order edit", order.label, *item, Option(option, ...), Option("reason", ...))
        cure = Phrase("{first_cure} If the order is wrong, correct it with `{edit}`.", first_cure=first_cure, edit=edit)
        faults.add(InputError(cause, cure, kind="conflict"), InField(key))

    arrived = Phrase("the item arrived with {order} on {date}", order=order.label, date=arrival.received)
    if day < arrival.received:
        refuse(
            "date",
            Phrase("{fact}, which is after {day}.", fact=arrived, day=day),
            "received",
            Phrase("Correct the date."),
        )
    if (received := _day(keys.get("received"), day_first)) and received != arrival.received:
        refuse("received", Phrase("{fact}, and the job says {given}.", fact=arrived, given=received), "received")
    if (customer := keys.get("customer")) and key_of(str(customer)) != key_of(order.customer):
        fact = Phrase("{order} is for {customer}", order=order.label, customer=order.customer)
        refuse("customer", Phrase("{fact}, and the job says {given}.", fact=fact, given=f"'{customer}'"), "customer")
    if version.decision_rule:
        in_words = rule_in_words(version.decision_rule, version.guard_band)
        agreed = Phrase("{order} has the agreed decision rule {rule}", order=order.label, rule=in_words)
        if (rule := keys.get("decision_rule")) and rule != version.decision_rule:
            cause = Phrase("{fact}, and the job says {given}.", fact=agreed, given=f"'{rule}'")
            refuse("decision_rule", cause, "decision_rule")
        if (band := keys.get("guard_band")) is not None and not _is_the_number(band, version.guard_band):
            cause = Phrase("{fact}, and the job has the guard band {band}.", fact=agreed, band=str(band))
            refuse("guard_band", cause, "guard_band")
    faults.raise_if_any()


def _is_the_number(typed: object, number: float | None) -> bool:
    try:
        return float(str(typed)) == number
    except ValueError:
        return False
