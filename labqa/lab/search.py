"""One search for all kinds of record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import Select, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from labqa.lab.access import CALIBRATION, ORDER, REPORT, UseCases
from labqa.lab.orders.rows import orders_where
from labqa.lab.register.browsing import RegisterLine, lines_of, searchable
from labqa.lab.register.texts import register_texts
from labqa.store import queries
from labqa.store.tables import (
    CalibrationRow,
    CertificateRow,
    CustomerVersionRow,
    ItemVersionRow,
    OrderRow,
    OrderVersionRow,
    ProcedureRow,
    ReportRow,
    key_of,
)
from labqa.text import Reference

MOST_FOUND = 20
_LONGEST_TEXT = 700


@dataclass(frozen=True)
class SearchHits:
    """`exact` are the records that have the text as their ID, number or name, and `others` those that resemble it.

    `items` has the items of both. `is_partial` says that more items may mention the text. If the text is that of a
    label, `label_of` is its certificate and that one's status.
    """

    exact: Sequence[Reference] = ()
    items: Sequence[RegisterLine] = ()
    others: Sequence[Reference] = ()
    is_partial: bool = False
    label_of: tuple[Reference, str] | None = None


class LabSearch(UseCases):
    def find(self, typed: str) -> SearchHits:
        text = "".join(each if each.isprintable() else " " for each in typed[:_LONGEST_TEXT]).strip()
        if not (key := searchable(text)):
            return SearchHits()
        with self._access.read() as session:
            if label := _scanned(session, text):
                return label
            spellings = list(dict.fromkeys((text, text.upper(), text.lower())))
            exact_items = _exact_items(session, key, spellings)
            exact = [*exact_items.values(), *dict.fromkeys(_exact_records(session, text, key, spellings))]
            if len(exact) == 1:
                return SearchHits(exact)
            starting = _starting(session, queries.current_items(), ItemVersionRow.label_key, key)
            inside = islice(register_texts(session).mentioning(key.split()), MOST_FOUND + 1)
            versions = list(dict.fromkeys([*exact_items, *(row.id for row in starting), *inside]))
            similar = dict.fromkeys(_similar_records(session, key, spellings))
            return SearchHits(
                exact,
                lines_of(session, versions[:MOST_FOUND]),
                [each for each in similar if (each.kind, each.id) not in {(hit.kind, hit.id) for hit in exact}],
                is_partial=len(versions) > MOST_FOUND,
            )


def _scanned(session: Session, text: str) -> SearchHits | None:
    """A label has `certificate | item | date`. The certificate decides, because the item's ID may have changed."""
    parts = text.split(" | ")
    if len(parts) < 3:
        return None
    for cut in range(1, len(parts) - 1):  # a number or an ID may hold the separator too
        number, then = " | ".join(parts[:cut]), key_of(" | ".join(parts[cut:-1]))
        row = session.scalar(select(CertificateRow).where(CertificateRow.number == number))
        was_called = select(ItemVersionRow.item_id).where(ItemVersionRow.label_key == then)
        # Another lab's label can have the same number.
        if row and row.item_id in session.scalars(was_called).all():
            item = Reference("item", queries.current_item(session, row.item_id).label)
            status = queries.certificate_status(session, row.id)
            return SearchHits([item], label_of=(Reference("certificate", number), status))
    return None


def _exact_items(session: Session, key: str, spellings: Sequence[str]) -> dict[int, Reference]:
    """The items with this ID, serial number or customer's ID, or else with this as a former ID, by their version."""
    items = queries.current_items().limit(MOST_FOUND + 1)
    conditions = (
        ItemVersionRow.label_key == key,
        ItemVersionRow.serial.in_(spellings),
        ItemVersionRow.customer_tag.in_(spellings),
    )
    rows = [row for condition in conditions for row in session.scalars(items.where(condition))]
    if not rows:
        formerly = session.scalars(select(ItemVersionRow.item_id).where(ItemVersionRow.label_key == key)).all()
        rows = [queries.current_item(session, each) for each in dict.fromkeys(formerly)]
    return {row.id: Reference("item", row.label) for row in rows}


def _exact_records(session: Session, text: str, key: str, spellings: Sequence[str]) -> Iterator[Reference]:
    numbered: Any = (
        ("calibration", CALIBRATION, CalibrationRow),
        ("order", ORDER, OrderRow),
        ("report", REPORT, ReportRow),
    )
    for kind, ids, table in numbered:
        if ids.is_spelt_out(text) and session.scalar(select(table.id).where(table.id == ids.key(text))):
            yield Reference(kind, ids.label(ids.key(text)))
    for number in session.scalars(select(CertificateRow.number).where(CertificateRow.number.in_(spellings))):
        yield Reference("certificate", number)
    of_others = (CalibrationRow.issuer_number.in_(spellings), queries.CALIBRATION_STATUS != "superseded")
    for state in queries.calibrations(session, *of_others, limit=MOST_FOUND):
        yield Reference(
            "calibration",
            CALIBRATION.label(state.row.id),
            f"{state.number} ({state.item}, {CALIBRATION.label(state.row.id)})",
        )
    for customer in session.scalars(queries.current_customers().where(CustomerVersionRow.name_key == key)):
        yield Reference("customer", customer.name)
    for order in orders_where(session, OrderVersionRow.reference_key == key, limit=MOST_FOUND):
        yield Reference("order", order.label)
    for label in session.scalars(select(ProcedureRow.label).where(ProcedureRow.label_key == key).limit(1)):
        yield Reference("procedure", label)


def _similar_records(session: Session, key: str, spellings: Sequence[str]) -> Iterator[Reference]:
    for spelling in spellings:
        for row in _starting(session, select(CertificateRow), CertificateRow.number, spelling):
            yield Reference("certificate", row.number)
    customers, name = queries.current_customers(), CustomerVersionRow.name_key
    inside = customers.where(name.contains(key, autoescape=True)).limit(MOST_FOUND)
    for row in (*_starting(session, customers, name, key), *session.scalars(inside)):
        yield Reference("customer", row.name)
    named = (ProcedureRow.version == 1, ProcedureRow.label_key.contains(key, autoescape=True))
    for label in session.scalars(select(ProcedureRow.label).where(*named).limit(MOST_FOUND)):
        yield Reference("procedure", label)


def _starting(session: Session, query: Select[Any], column: InstrumentedAttribute[str], start: str) -> list[Any]:
    """The first rows whose indexed `column` starts with a text. LIKE would not use the index."""
    following = session.scalars(query.where(column >= start).order_by(column).limit(MOST_FOUND + 1))
    return [row for row in following if getattr(row, column.key).startswith(start)]
