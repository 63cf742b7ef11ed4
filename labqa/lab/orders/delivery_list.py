"""Reading a customer's delivery list with the register's importer, and registering the items on it that are new.

The list is the customer's, so it never changes an item that is in the register, and brings no calibrations with it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.core.item import Item
from labqa.errors import Faults, InCell, InFile, InputError, Place, any_of, quoted, some_of
from labqa.files import ReadOptions
from labqa.files.columns import ColumnHeading
from labqa.files.register import ListedItem, RegisterFile, names, parse_register, values
from labqa.lab.access import one_of
from labqa.lab.register.changes import KINDS, StandIns
from labqa.lab.register.design import checked_item, design_fields
from labqa.lab.register.importing import store_register, with_type_settled
from labqa.lab.register.numbering import IdPattern
from labqa.lab.register.rows import item_named, load_item
from labqa.store import queries
from labqa.store.tables import ItemVersionRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution
from labqa.units.notation import fold

_CONDITION_HEADERS = frozenset(
    map(
        fold,
        (
            *("condition", "item condition", "condition of the item", "state", "condition on arrival"),
            *("condition at arrival", "arrival condition", "condition on receipt", "condition at receipt"),
            *("condition as received", "received condition", "condition received", "incoming condition"),
            *("Zustand", "Eingangszustand", "Anlieferzustand", "Anlieferungszustand", "Zustand bei Eingang"),
            *("Zustand bei Anlieferung", "Zustand des Gegenstands"),
        ),
    )
)
_QUANTITY_HEADERS = frozenset(map(fold, ("quantity", "qty", "pcs", "pieces", "Menge", "Anzahl", "Stück", "Stk")))
_ARRIVAL_HEADERS = frozenset(
    map(fold, ("received", "date received", "date of receipt", "arrived", "Eingang", "Eingangsdatum"))
)
_OF_THE_DELIVERY = _QUANTITY_HEADERS | _ARRIVAL_HEADERS | set(map(fold, ("pos", "position", "line", "lfd. Nr.")))
"""Columns that describe the delivery, and so are not kept with a new item."""
_MAP_THE_CONDITION = Option("map", {"HEADER": "condition"})
_ABOUT_HISTORY = ("unread-dates", "unread-status", "unread-failure")
"""The importer's warnings about columns that might be earlier calibrations."""


class ArrivingItem(NamedTuple):
    """An item that was named or listed. `place` is its row in a delivery list."""

    label: str
    condition: str | None = None
    place: Place | None = None


@dataclass(frozen=True)
class DeliveryList:
    """A list that has been read. `conditions` has the cells of its column of conditions, by row number."""

    name: str
    register: RegisterFile
    conditions: Mapping[int | None, str | None]
    kind: str | None
    pattern: IdPattern | None


def read_delivery_list(
    source: FileSource, name: str, options: ReadOptions | None, kind: str | None, number_as: str | None
) -> DeliveryList:
    """`kind` and `number_as` are as for `Items.import_file`."""
    file = PurePath(name).name
    kind, pattern = kind and one_of(kind, KINDS, "kind of item"), None if number_as is None else IdPattern(number_as)
    register, of_conditions, left_out = _parsed(source.read(name), file, options or ReadOptions(), bool(pattern))
    if len(of_conditions) > 1:
        raise InputError(
            Phrase(
                "the columns {of_conditions} and {other} could each be the condition.",
                of_conditions=quoted(of_conditions[0]),
                other=quoted(of_conditions[1]),
            ),
            Phrase("Name the right one: {map_the_condition}.", map_the_condition=_MAP_THE_CONDITION),
            kind="ambiguous",
            place=InFile(file),
        )
    if not (register.rows or register.problems):
        raise InputError(
            Phrase("the list has no items."), Phrase("Add a row for each item."), kind="missing", place=InFile(file)
        )
    header = of_conditions[0] if of_conditions else None
    conditions = {row.place.row: values.filled(row.fields.get("extra", {}).get(header) or "") for row in register.rows}
    rows = [_without_columns_of_the_delivery(row, header) for row in register.rows]
    warnings = list(_warnings_on(register, header, left_out))
    return DeliveryList(file, replace(register, rows=rows, warnings=warnings), conditions, kind, pattern)


def _parsed(
    content: bytes, file: str, options: ReadOptions, numbered: bool
) -> tuple[RegisterFile, list[str], list[str]]:
    """The list as a register, the headers that mean the condition, and those of earlier calibrations and statuses.

    The condition is read as one of the lab's own columns, and the others are left out.
    """
    chosen = [header for header, field in options.columns.items() if fold(field) in ("condition", "itemcondition")]
    columns, fields = {**options.columns, **dict.fromkeys(chosen, names.EXTRA)}, list(design_fields().values())
    left_out: list[str] = []
    while True:  # Once a column is set aside, another one can take its field.
        register = parse_register(content, file, replace(options, columns=columns), fields, numbered=numbered)
        headings = [ColumnHeading.of(column.header) for column in register.columns]
        of_conditions = [each.text for each in headings if _is_condition(each, chosen, options.columns)]
        wanted = {each.header: names.IGNORE for each in register.columns if each.field in names.HISTORY}
        wanted |= dict.fromkeys(of_conditions, names.EXTRA)
        read_as = {each.header: each.field for each in register.columns}
        pending = {
            header: field for header, field in wanted.items() if field not in (read_as[header], columns.get(header))
        }
        if not pending:
            return register, of_conditions, left_out
        left_out += [header for header, field in pending.items() if field == names.IGNORE]
        columns = {key: field for key, field in columns.items() if not _names_any(key, pending)} | pending


def _warnings_on(register: RegisterFile, of_conditions: str | None, left_out: Sequence[str]) -> Iterator[Caution]:
    yield from (each for each in register.warnings if each.kind not in _ABOUT_HISTORY)
    yield from (Caution("row-skipped", "skipped {row}", row=row) for row in register.skipped)
    for row in register.rows:
        for header, cell in row.fields.get("extra", {}).items():
            if cell and fold(header) in _QUANTITY_HEADERS and not re.fullmatch(r"1([.,]0+)?\D*", cell):
                yield Caution(
                    "several-pieces",
                    "{place} gives the quantity {quantity}, but a row is entered as one item. "
                    "Give each piece a row of its own.",
                    place=str(row.place),
                    quantity=str(cell),
                )
    for column in register.columns:
        if column.cells and fold(column.header) in _ARRIVAL_HEADERS:
            yield Caution(
                "arrival-not-read",
                "the column {header} is not read. The day of arrival is today, unless {option} gives another.",
                header=quoted(column.header),
                option=Option("received"),
            )
    if left_out:
        yield Caution(
            "columns-left-out",
            "a delivery list brings no calibrations or statuses, so these columns were left out: {headers}. "
            "If one is the condition on arrival, give {map}.",
            headers=", ".join(map(quoted, left_out)),
            map=_MAP_THE_CONDITION,
        )
    unread = [each.header for each in register.columns if each.field == names.EXTRA and each.cells]
    if of_conditions is None and (unread := [header for header in unread if fold(header) not in _OF_THE_DELIVERY]):
        yield Caution(
            "condition-not-found",
            "no column of the list is read as the condition on arrival. If it is one of {headers}, give {map}.",
            headers=", ".join(map(quoted, unread)),
            map=_MAP_THE_CONDITION,
        )


def _names_any(spelling: str, headers: Mapping[str, str]) -> bool:
    return any(ColumnHeading.of(header).is_called(spelling) for header in headers)


def _is_condition(heading: ColumnHeading, chosen: Sequence[str], mapped: Mapping[str, str]) -> bool:
    if chosen:
        return any(map(heading.is_called, chosen))
    return fold(heading.name) in _CONDITION_HEADERS and not any(map(heading.is_called, mapped))


def _without_columns_of_the_delivery(row: ListedItem, of_conditions: str | None) -> ListedItem:
    cells = row.fields.get("extra", {}).items()
    extra = {header: cell for header, cell in cells if header != of_conditions and fold(header) not in _OF_THE_DELIVERY}
    return row._replace(fields={**row.fields, "extra": extra})


class RegisteredList(NamedTuple):
    items: list[ArrivingItem]
    added: Sequence[str]
    warnings: list[Caution]


def register_new_items(transaction: Transaction, listed: DeliveryList, customer: str, reason: str) -> RegisteredList:
    """Add the list's new items to the register. They belong to the `customer`, unless their rows name an owner."""
    session, stand_ins = transaction.session, StandIns(listed.kind)
    register = with_type_settled(session, listed.register)
    new, warnings = [], list(register.warnings)
    with Faults() as faults:
        rows = list(_with_ids(session, register.rows, listed.pattern, customer, faults))
        for row in rows:
            if known := item_named(session, row.fields["id"]):
                with faults.caught(row.place):
                    warnings += _compared(load_item(session, known), row.fields)
            else:
                new.append(row._replace(fields={**row.fields, "owner": row.fields.get("owner") or customer}))
        changes = store_register(transaction, replace(register, rows=new), reason, stand_ins)
    items = [ArrivingItem(row.fields["id"], listed.conditions[row.place.row], row.place) for row in rows]
    return RegisteredList(items, changes.added, [*warnings, *changes.warnings])


def _compared(item: Item, fields: Mapping[str, Any]) -> Iterator[Caution]:
    """Refuse a row whose serial number shows that it is another item, and warn of other differences."""
    serial = fields.get("serial")
    if serial and item.serial and fold(serial) != fold(item.serial):
        edit = Command("item edit", item.id, Option("serial", ...), Option("reason", ...))
        raise InputError(
            Phrase(
                "{item} has the serial number {serial} in the register, and the list says {other}.",
                item=item.id,
                serial=item.serial,
                other=str(serial),
            ),
            Phrase(
                "If it is another item, give it an ID of its own. If the register is wrong, run `{edit}`.", edit=edit
            ),
            kind="conflict",
        )
    stated = {name: cell for name, cell in fields.items() if cell and name not in ("id", "name", "extra", "owner")}
    listed = checked_item(stated, item)
    before, after = ({**dict(each), **each.design} for each in (item, listed))
    if different := [name for name in after if name != "design" and after[name] != before.get(name)]:
        yield Caution(
            "list-differs",
            "the list and the register differ on the {fields} of {item}. The register was not changed.",
            fields=some_of(different),
            item=item.id,
        )


def _with_ids(
    session: Session, rows: Sequence[ListedItem], pattern: IdPattern | None, customer: str, faults: Faults
) -> Iterator[ListedItem]:
    """The rows, each with an ID. One that has none is an item that the customer has sent before, or gets a new ID."""
    if pattern is None:
        yield from rows
        return
    labels = [*session.scalars(select(ItemVersionRow.label)), *(row.fields.get("id") or "" for row in rows)]
    last = max([0, *filter(None, map(pattern.number_in, labels))])
    owned = queries.current_items().where(queries.customer_name(ItemVersionRow.owner_id) == customer)
    known = list(session.scalars(owned))
    for row in rows:
        with faults.caught(row.place):
            if not (label := row.fields.get("id") or _sent_before(known, row.fields, row.place)):
                last += 1
                label = pattern.text.format(n=last)
            yield row._replace(fields={**row.fields, "id": label})


def _sent_before(known: Sequence[ItemVersionRow], fields: Mapping[str, Any], place: InCell) -> str | None:
    """The ID of the one item with the row's serial number or customer's ID, if nothing in the row speaks against it."""

    def agrees(item: ItemVersionRow, name: str) -> bool | None:
        own, listed = getattr(item, name), fields.get(name)
        return key_of(own) == key_of(listed) if own and listed else None

    alike = [item for item in known if agrees(item, "serial") or agrees(item, "customer_tag")]
    identity = ("serial", "customer_tag", "manufacturer", "model")
    if len(alike) > 1 or any(agrees(item, name) is False for item in alike for name in identity):
        raise InputError(
            Phrase(
                "the row has no ID, and could be {listed} or a new item.", listed=any_of(item.label for item in alike)
            ),
            Phrase("Write its ID in a column with the header ID."),
            kind="ambiguous",
            place=place,
        )
    return alike[0].label if alike else None
