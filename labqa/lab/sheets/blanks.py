"""The blank sheets of some items, or of an order."""

import re
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlalchemy.orm import Session

from labqa.errors import Faults, InField, InputError, Refusal, suggestion
from labqa.lab.access import ORDER
from labqa.lab.calibrations.sending_back import send_backs_of
from labqa.lab.clock import today
from labqa.lab.orders.records import state_of
from labqa.lab.orders.rows import find_open_order, items_in, live_calibrations
from labqa.lab.procedures.blank_sheet import blank_sheet
from labqa.lab.procedures.versions import find_versions
from labqa.lab.register.rows import find_item, item_named, load_item
from labqa.lab.sheets.choosing import choose_procedure, released_procedures
from labqa.lab.sheets.forms import form_of
from labqa.lab.sheets.records import ItemSheet
from labqa.store.tables import ItemVersionRow
from labqa.text import Option, Phrase

_SIGNS = "2345679ACDEFHJKLMNPRTUVWXY"
"""Those that are not mistaken for each other."""


def blank_sheets(
    session: Session, subjects: Sequence[str], procedure: str | None, using: Mapping[str, str]
) -> list[ItemSheet]:
    if not subjects:
        raise InputError(Phrase("no item was named."), Phrase("Name the items, or an order."), kind="missing")
    if procedure:
        find_versions(session, procedure).to_follow(today())  # so that it is refused once, and not for each item
    sheets, released, roles = [], released_procedures(session), set[str]()
    with Faults() as faults:
        wanted: dict[int, tuple[ItemVersionRow, str | None]] = {}
        for subject in subjects:
            with faults.caught():
                wanted |= {row.item_id: (row, order) for row, order in _items_of(session, subject)}
        for label in using.values():
            with faults.caught():
                find_item(session, label)
        for row, order in wanted.values():
            with faults.caught(f"item {row.label}"):
                item = load_item(session, row)
                chosen = choose_procedure(session, item, procedure, released)
                try:
                    blank = blank_sheet(session, chosen.row, item, today(), using)
                except InputError as error:
                    raise error.amended(_with_the_option) from None
                roles |= blank.roles.keys()
                number = "S-" + "".join(secrets.choice(_SIGNS) for _ in range(6))
                head = {"item": item.id, "procedure": blank.procedure, "version": blank.version, "order": order}
                form = form_of(blank, order, number)
                sheets.append(ItemSheet(**head, chosen=chosen.reason, number=number, form=form))  # type: ignore[arg-type]
        for role in () if faults else using.keys() - roles:
            cure = suggestion(role, roles) or Phrase(
                "The roles are {listed}.", listed=", ".join(sorted(roles)) or "none"
            )
            faults.add(
                InputError(
                    Phrase("no procedure of these sheets has the role '{role}'.", role=role), cure, kind="unknown"
                )
            )
    return sheets


def _with_the_option(refusal: Refusal) -> Refusal:
    for place in refusal.places:
        if isinstance(place, InField) and place.path[0] == "using":
            cure = Phrase("Name it with {using}.", using=Option("using", {str(place.path[1]): "ID"}))
            return replace(refusal, cure=cure, places=refusal.places[:1])
    return refusal


def _items_of(session: Session, subject: str) -> list[tuple[ItemVersionRow, str | None]]:
    """The item with this ID, or the items of this order that still have to be measured."""
    if not re.fullmatch(rf"(?i){ORDER.prefix}-?\d+", subject.strip()) or item_named(session, subject):
        return [(find_item(session, subject), None)]
    order = find_open_order(session, subject)
    live = live_calibrations(session, order.key)
    sent_back = send_backs_of(session, [state for states in live.values() for state in states])
    waiting = [
        (find_item(session, each.item), order.label)
        for each in items_in(session, [order.key])[order.key]
        if state_of(each.row, live[each.row.item_id], sent_back) in ("waiting", "sent back")
    ]
    if not waiting:
        cause = Phrase("no item of {order} waits to be measured.", order=order.label)
        raise InputError(cause, Phrase("For another sheet of one of them, name that item."), kind="conflict")
    return list(waiting)
