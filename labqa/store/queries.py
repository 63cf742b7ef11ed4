"""Queries for the current state of records. No row is ever updated, so a status is derived from later rows."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeVar

from sqlalchemy import ColumnElement, ScalarSelect, Select, bindparam, case, exists, func, select
from sqlalchemy.orm import InstrumentedAttribute, Load, Session, aliased

from labqa.errors import InField, InputError, LabqaError
from labqa.store import ledger
from labqa.store.statements import built_once
from labqa.store.tables import (
    CalibrationRow,
    CertificateRow,
    CertifiedRow,
    CustomerVersionRow,
    EventRow,
    FileRow,
    ItemVersionRow,
    RegisterRow,
    ResultRow,
    WithdrawalRow,
)
from labqa.text import Command

Status = Literal["draft", "issued", "external", "superseded", "withdrawn"]
IN_FORCE = ("issued", "external")
ROWS_IN_A_WINDOW = 2000
T = TypeVar("T")


def in_windows(
    session: Session,
    query: Select[*tuple[Any, ...]],
    key: InstrumentedAttribute[int],
    values: Mapping[str, Any] | None = None,
) -> Iterator[Any]:
    """The rows of a query over a whole table, in the order of its `key`, from many short statements."""
    last = session.scalar(select(func.max(key))) or 0
    window = query.where(key.between(bindparam("first_key"), bindparam("last_key"))).order_by(None).order_by(key)
    for first in range(1, last + 1, ROWS_IN_A_WINDOW):
        bounds = {"first_key": first, "last_key": min(first + ROWS_IN_A_WINDOW - 1, last)}
        yield from session.execute(window, {**(values or {}), **bounds}).all()


def in_chunks(values: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    """The values in lists of at most `size`, which are short enough for SQL's IN."""
    remaining = iter(values)
    while chunk := list(islice(remaining, size)):
        yield chunk


def rows_with(session: Session, column: InstrumentedAttribute[Any], values: Iterable[int]) -> list[Any]:
    """The rows whose `column` has one of the values. Those with the same value are in the order of recording."""
    query = _rows_with(column)
    return [row for some in in_chunks(values) for row in session.scalars(query, {"values": some})]


@cache
def _rows_with(column: InstrumentedAttribute[Any]) -> Select[Any]:
    table: Any = column.class_
    return select(table).where(column.in_(bindparam("values"))).order_by(table.id)


def distinct_values(session: Session, column: InstrumentedAttribute[str]) -> list[str]:
    """The values of an indexed column. It steps from each to the next, where DISTINCT would read the whole index."""
    values = select(func.min(column).label("value")).cte(recursive=True)
    following = select(func.min(column)).where(column > values.c.value).scalar_subquery()
    values = values.union_all(select(following).where(values.c.value.is_not(None)))
    return list(session.scalars(select(values.c.value).where(values.c.value.is_not(None))))


def checked_limit(limit: int | None) -> int | None:
    """SQLite takes a negative limit for no limit, and PostgreSQL fails on it."""
    if limit is not None and not (str(limit).isascii() and str(limit).isdigit() and int(limit) < 2**63):
        cure = "Give a whole number that is not negative, or leave it out."
        raise InputError(f"the number of rows cannot be {limit!r}.", cure, kind="out-of-range", place=InField("limit"))
    return limit


def customer_name(customer_id: InstrumentedAttribute[Any]) -> ScalarSelect[Any]:
    versions = aliased(CustomerVersionRow)
    latest_first = select(versions.name).where(versions.customer_id == customer_id).order_by(versions.version.desc())
    return latest_first.limit(1).scalar_subquery()


def item_label(item_id: InstrumentedAttribute[Any]) -> ScalarSelect[Any]:
    versions = aliased(ItemVersionRow)
    latest_first = select(versions.label).where(versions.item_id == item_id).order_by(versions.version.desc())
    return latest_first.limit(1).scalar_subquery()


def current_items() -> Select[ItemVersionRow]:
    return select(ItemVersionRow).join(RegisterRow, RegisterRow.item_version_id == ItemVersionRow.id)


def current_item(session: Session, item_id: int) -> ItemVersionRow:
    query = built_once(lambda: current_items().where(RegisterRow.item_id == bindparam("item")))
    return session.scalars(query, {"item": item_id}).one()


@cache
def current_customers() -> Select[CustomerVersionRow]:
    later = aliased(CustomerVersionRow)
    replaced = exists().where(
        later.customer_id == CustomerVersionRow.customer_id, later.version > CustomerVersionRow.version
    )
    return select(CustomerVersionRow).where(~replaced)


def events_until(session: Session, item_id: int, day: datetime.date) -> list[EventRow]:
    query = built_once(
        lambda: (
            select(EventRow)
            .where(EventRow.item_id == bindparam("item"), EventRow.date <= bindparam("day"))
            .order_by(EventRow.date, EventRow.id)
        )
    )
    return list(session.scalars(query, {"item": item_id, "day": day}))


def file_content(session: Session, file_id: int) -> bytes:
    file = session.execute(select(FileRow.content, FileRow.sha256).where(FileRow.id == file_id)).first()
    if file is None or ledger.digest(file.content) != file.sha256:
        raise LabqaError(
            "the stored file is missing or has been altered.",
            ("Check the records with `", Command("audit verify"), "`."),
            kind="unreadable",
            place=f"labqa_files, row {file_id}",
        )
    return bytes(file.content)


_replacement, _revision = aliased(CertificateRow), aliased(CalibrationRow)
_certificate_withdrawn = exists().where(WithdrawalRow.certificate_id == CertificateRow.id)
CERTIFICATE_STATUS = case(
    (_certificate_withdrawn, "withdrawn"),
    (exists().where(_replacement.replaces_id == CertificateRow.id), "superseded"),
    else_="issued",
)
CALIBRATION_STATUS = case(
    (CertificateRow.id.is_not(None), CERTIFICATE_STATUS),
    (exists().where(WithdrawalRow.calibration_id == CalibrationRow.id), "withdrawn"),
    (exists().where(_revision.revises_id == CalibrationRow.id), "superseded"),
    (CalibrationRow.issuer.is_not(None), "external"),
    else_="draft",
)
REPLACED_CERTIFICATES = select(_replacement.replaces_id).where(_replacement.replaces_id > 0).correlate(None)
_certified = aliased(CertifiedRow)
LAST_CERTIFICATE = (
    select(func.max(_certified.certificate_id)).where(_certified.calibration_id == CalibrationRow.id).scalar_subquery()
)
_STATES = select(
    CalibrationRow,
    CertificateRow,
    CALIBRATION_STATUS,
    item_label(CalibrationRow.item_id),
    customer_name(CalibrationRow.customer_id),
).outerjoin_from(CalibrationRow, CertificateRow, CertificateRow.id == LAST_CERTIFICATE)
_RANK_IN_ITS_DAY = case(  # a taken-over record never hides one of its day that says more
    (CalibrationRow.taken_over.is_(None), 2),
    (exists().where(ResultRow.calibration_id == CalibrationRow.id), 1),
    else_=0,
)
IN_ORDER_OF_WORK = (
    CalibrationRow.date,
    _RANK_IN_ITS_DAY,
    case((CalibrationRow.stage == "as-found", 0), else_=1),
    func.coalesce(CalibrationRow.original_id, CalibrationRow.id),  # a revision keeps its original's place
    CalibrationRow.id,
)


class CalibrationState(NamedTuple):
    """A calibration, the last of our certificates that held it, and the present names of its item and customer."""

    row: CalibrationRow
    certificate: CertificateRow | None
    status: Status
    item: str
    customer: str | None

    @property
    def number(self) -> str | None:
        return self.certificate.number if self.certificate else self.row.issuer_number

    @property
    def date(self) -> datetime.date | None:
        """The day of the calibration, to be shown. It is None if only its due date is known."""
        return None if self.row.undated else self.row.date

    @property
    def original_id(self) -> int:
        return self.row.original_id or self.row.id

    @property
    def in_force_since(self) -> int:
        """The ledger entry that issued the calibration, or that stored it if it is external."""
        return (self.certificate or self.row).entry

    @property
    def is_in_force(self) -> bool:
        """Whether it is issued or external. It counts only from its date."""
        return self.status in IN_FORCE

    @property
    def is_live(self) -> bool:
        """Whether it is neither superseded nor withdrawn."""
        return self.status in (*IN_FORCE, "draft")


def certificate_status(session: Session, key: int) -> str:
    return str(session.scalar(select(CERTIFICATE_STATUS).select_from(CertificateRow).where(CertificateRow.id == key)))


def calibrations(
    session: Session,
    *conditions: ColumnElement[bool],
    order: Iterable[Any] = (CalibrationRow.id,),
    limit: int | None = None,
    offset: int = 0,
    content: bool = False,
) -> list[CalibrationState]:
    """The calibrations that meet the conditions. `content` fetches each job and result now, not on first use."""
    query = (
        _STATES.where(*conditions).order_by(*order).limit(checked_limit(limit)).offset(checked_limit(offset) or None)
    )
    if content:
        query = query.options(Load(CalibrationRow).undefer_group("content"))
    return [CalibrationState(*row) for row in session.execute(query)]


def calibrations_with(
    session: Session, column: InstrumentedAttribute[Any], values: Iterable[int]
) -> list[CalibrationState]:
    """The calibrations whose `column` has one of the values. Those with the same value are in the order of work."""
    query = _calibrations_with(column)
    return [CalibrationState(*row) for some in in_chunks(values) for row in session.execute(query, {"values": some})]


@cache
def _calibrations_with(column: InstrumentedAttribute[Any]) -> Select[*tuple[Any, ...]]:
    return _STATES.where(column.in_(bindparam("values"))).order_by(*IN_ORDER_OF_WORK)


def calibration(session: Session, key: int) -> CalibrationState:
    return calibrations_with(session, CalibrationRow.id, [key])[0]


def calibration_in_force(session: Session, item_id: int, day: datetime.date) -> CalibrationState | None:
    """The last issued or external calibration on or before `day`."""
    query = built_once(
        lambda: (
            _STATES.where(CalibrationRow.item_id == bindparam("item"), CalibrationRow.date <= bindparam("day"))
            .where(CALIBRATION_STATUS.in_(IN_FORCE))
            .order_by(*(column.desc() for column in IN_ORDER_OF_WORK))
            .limit(1)
        )
    )
    found = session.execute(query, {"item": item_id, "day": day}).first()
    return CalibrationState(*found) if found else None


def calibration_with_content(session: Session, key: int) -> CalibrationState | None:
    """A calibration whose job and result are fetched now, and not on first use."""
    query = built_once(
        lambda: _STATES.where(CalibrationRow.id == bindparam("key")).options(
            Load(CalibrationRow).undefer_group("content")
        )
    )
    found = session.execute(query, {"key": key}).first()
    return CalibrationState(*found) if found else None


def calibrations_on(session: Session, certificate_id: int) -> list[CalibrationState]:
    held = select(CertifiedRow.calibration_id).where(CertifiedRow.certificate_id == certificate_id)
    return calibrations(session, CalibrationRow.id.in_(held), order=IN_ORDER_OF_WORK)


def revisions(session: Session, row: CalibrationRow) -> list[CalibrationState]:
    """All versions of a calibration, from the original to its last revision."""
    query = built_once(
        lambda: _STATES.where(
            (CalibrationRow.id == bindparam("original")) | (CalibrationRow.original_id == bindparam("original"))
        ).order_by(CalibrationRow.id)
    )
    return [CalibrationState(*found) for found in session.execute(query, {"original": row.original_id or row.id})]


def issued_original(session: Session, state: CalibrationState) -> CalibrationState | None:
    """If this calibration is a revision, its earlier version that is on a certificate in force, if there is one."""
    earlier = revisions(session, state.row) if state.row.revises_id else []
    return next((each for each in earlier if each.status == "issued"), None)


def revision_of(session: Session, key: int) -> CalibrationState | None:
    return next(iter(calibrations(session, CalibrationRow.revises_id == key)), None)
