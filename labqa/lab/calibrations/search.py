"""Searching calibrations through indexes, so that a search in a large lab stays quick."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any, get_args

from sqlalchemy import ColumnElement, Integer, exists, func, select
from sqlalchemy.orm import InstrumentedAttribute, Session, aliased

from labqa.core.registry import find_method
from labqa.core.results import Verdict
from labqa.errors import Faults
from labqa.lab.access import one_of
from labqa.lab.calibrations.open_drafts import open_drafts
from labqa.lab.orders.rows import find_order
from labqa.lab.people.customers import find_customer
from labqa.lab.people.staff import spellings_of
from labqa.lab.procedures.versions import find_versions
from labqa.lab.register.rows import find_item
from labqa.store import queries
from labqa.store.queries import CalibrationState, Status
from labqa.store.tables import (
    CalibrationRow,
    CertifiedRow,
    OrderCalibrationRow,
    ProcedureUseRow,
    SendBackRow,
    UseRow,
    WithdrawalRow,
)

_MOST_KEYS_IN_A_QUERY = 5000
_MANY_USES = 500


def search(
    session: Session,
    filters: Mapping[str, str | None],
    status: str | None,
    since: datetime.date | None,
    until: datetime.date | None,
    limit: int | None,
    *,
    sent_back: bool = False,
    offset: int = 0,
) -> list[CalibrationState]:
    """The calibrations that meet every filter, oldest first. `filters` has the most selective one first.

    Only that filter is allowed to use an index, because SQLite might otherwise choose a poor one. Adding 0 or "" to the
    column of each other filter keeps SQLite from using that column's index.
    """
    given = [(name, value) for name, value in filters.items() if value]
    conditions: list[ColumnElement[bool]] = []
    if status and status.lower().replace("-", " ") == "sent back":
        status, sent_back = None, True
    if sent_back:
        was_sent_back = exists().where(SendBackRow.calibration_id == CalibrationRow.id)
        conditions += [was_sent_back, queries.CALIBRATION_STATUS == "draft", *_narrowed_to(session, "draft")]
    is_one_page = len(given) == 1 and limit is not None and not (status or sent_back)
    with Faults() as faults:
        for position, (name, value) in enumerate(given):
            with faults.caught():
                conditions.append(_condition(session, name, value, indexed=not position, is_one_page=is_one_page))
        if status:
            status = one_of(status, get_args(Status), "status")
            conditions += [queries.CALIBRATION_STATUS.in_([status]), *([] if given else _narrowed_to(session, status))]
    if since:
        conditions.append(CalibrationRow.date >= since)
    if until:
        conditions.append(CalibrationRow.date <= until)
    latest_first = (CalibrationRow.date.desc(), CalibrationRow.id.desc())
    return queries.calibrations(session, *conditions, order=latest_first, limit=limit, offset=offset)[::-1]


def _narrowed_to(session: Session, status: str) -> list[ColumnElement[bool]]:
    """A status has no index. This finds the few calibrations that can have a rare one, without reading the others."""
    held = select(CertifiedRow.calibration_id)
    if status == "draft":
        keys = [state.row.id for state in open_drafts(session)]
        return [CalibrationRow.id.in_(keys)] if len(keys) <= _MOST_KEYS_IN_A_QUERY else []
    if status == "external":
        issuers = select(CalibrationRow.issuer).limit(1)
        methods = queries.distinct_values(session, CalibrationRow.method)
        external = [it for it in methods if session.scalar(issuers.where(CalibrationRow.method == it)) is not None]
        return [CalibrationRow.method.in_(external)]
    if status == "withdrawn":
        on_certificates = held.where(CertifiedRow.certificate_id.in_(select(WithdrawalRow.certificate_id)))
        return [CalibrationRow.id.in_(on_certificates.union_all(select(WithdrawalRow.calibration_id)))]
    if status == "superseded":
        revision = aliased(CalibrationRow)
        on_certificates = held.where(CertifiedRow.certificate_id.in_(queries.REPLACED_CERTIFICATES))
        revised = select(revision.revises_id).where(revision.revises_id > 0)
        return [CalibrationRow.id.in_(on_certificates.union_all(revised))]
    return []


def _condition(session: Session, name: str, value: str, *, indexed: bool, is_one_page: bool) -> ColumnElement[bool]:
    if name == "order":
        of_order = OrderCalibrationRow.order_id == find_order(session, value).key
        return CalibrationRow.id.in_(select(OrderCalibrationRow.calibration_id).where(of_order))
    if name == "procedure":
        versions = [row.id for row in find_versions(session, value).rows]
        uses_of_it = select(ProcedureUseRow.calibration_id).where(ProcedureUseRow.procedure_id.in_(versions))
        followed = exists().where(
            ProcedureUseRow.calibration_id == CalibrationRow.id, (ProcedureUseRow.procedure_id + 0).in_(versions)
        )
        is_common = is_one_page and any(_is_common(session, ProcedureUseRow.procedure_id, key) for key in versions)
        return CalibrationRow.id.in_(uses_of_it) if indexed and not is_common else followed
    if name == "standard":
        uses = select(UseRow.id).where(UseRow.calibration_id == CalibrationRow.id)
        item_id = find_item(session, value).item_id
        if indexed and not (is_one_page and _is_common(session, UseRow.item_id, item_id)):
            return CalibrationRow.id.in_(select(UseRow.calibration_id).where(UseRow.item_id == item_id))
        return uses.where(UseRow.item_id + 0 == item_id).exists()
    column, wanted = _column_and_values(session, name, value)
    condition: ColumnElement[bool] = (
        column if indexed else column + (0 if isinstance(column.type, Integer) else "")
    ).in_(wanted)
    return condition


def _is_common(session: Session, column: InstrumentedAttribute[int], key: int) -> bool:
    """Whether so many of the latest uses have this key that a page of them is soon found by going back in time.

    Otherwise all its uses are read and sorted by date.
    """
    table = column.class_
    latest = select(table.id).where(column == key).order_by(table.id.desc())
    earlier = session.scalar(latest.offset(_MANY_USES).limit(1))
    return earlier is not None and session.scalars(select(func.max(table.id))).one() - earlier <= 100 * _MANY_USES


def _column_and_values(session: Session, name: str, value: str) -> tuple[Any, Sequence[str | int]]:
    match name:
        case "item":
            return CalibrationRow.item_id, [find_item(session, value).item_id]
        case "customer":
            return CalibrationRow.customer_id, [find_customer(session, value).customer_id]
        case "verdict":
            return CalibrationRow.verdict, [one_of(value.replace("-", " "), get_args(Verdict), name)]
        case "person":
            return CalibrationRow.measured_by_key, spellings_of(session, value, CalibrationRow.measured_by_key)
    if not session.scalar(select(CalibrationRow.id).where(CalibrationRow.method == value).limit(1)):
        find_method(value)  # a mistyped name must not look like an empty answer
    return CalibrationRow.method, [value]
