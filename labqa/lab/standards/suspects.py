"""Finding, in one or two queries, the calibrations that some record could have put in doubt.

A suspect may turn out to be in order, but every calibration with a flag must be a suspect: a new rule in `fitness.py`,
`uses.py` or `flags.py` needs a condition here. Each statement is built once, which takes longer than to run it.
"""

from functools import cache
from itertools import chain
from typing import Any

from sqlalchemy import ColumnElement, Integer, Select, bindparam, cast, func, or_, outerjoin, select
from sqlalchemy.orm import Session, aliased

from labqa.lab.clock import today
from labqa.lab.register.service import STARTS_QUARANTINE
from labqa.lab.standards.failures import FAILED
from labqa.store.queries import in_chunks, in_windows
from labqa.store.tables import (
    CalibrationRow,
    CertificateRow,
    CertifiedRow,
    EventRow,
    OverrideRow,
    UseRow,
    WithdrawalRow,
)


def all_suspects(session: Session) -> list[int]:
    return [key for (key,) in in_windows(session, _in_the_lab(), CalibrationRow.id, {"today": today()})]


def calibrations_behind(session: Session, key: int) -> set[int]:
    """The keys of a calibration, of the calibrations of its standards, of those of their standards, and so on."""
    return set(filter(None, session.scalars(_behind(session.get_bind().dialect.name), {"key": key})))


def suspects_behind(session: Session, key: int) -> list[int]:
    """The suspects among the `calibrations_behind` this one."""
    keys = calibrations_behind(session, key)
    found = (session.scalars(_among(), {"keys": some, "today": today()}) for some in in_chunks(keys))
    return sorted(chain.from_iterable(found), reverse=True)


@cache
def _in_the_lab() -> Select[int]:
    return select(CalibrationRow.id).where(_is_suspect()).order_by(CalibrationRow.id)


@cache
def _among() -> Select[int]:
    return _in_the_lab().where(CalibrationRow.id.in_(bindparam("keys")))


@cache
def _behind(dialect: str) -> Select[int]:
    behind = select(cast(bindparam("key"), Integer).label("id")).cte("behind", recursive=True)
    standards = select(UseRow.standard_calibration_id).where(UseRow.calibration_id == behind.c.id)
    if dialect == "postgresql":  # as a join, it may read all the lab's uses at each level
        standards = select(func.unnest(func.array(standards.correlate(behind).scalar_subquery()))).select_from(behind)
    return select(behind.union(standards).c.id)


def _has(table: Any, condition: ColumnElement[bool]) -> ColumnElement[bool]:
    """Whether the table has such a row. PostgreSQL counts through an index, where for EXISTS it may read the table."""
    return select(func.count()).select_from(table).where(condition).correlate_except(table).scalar_subquery() > 0


def _is_suspect() -> ColumnElement[bool]:
    certificate = select(CertificateRow.issued).where(CertificateRow.id == CertifiedRow.certificate_id)
    issued_early = certificate.correlate(CertifiedRow).scalar_subquery() < CalibrationRow.date
    return or_(
        CalibrationRow.date > bindparam("today"),
        _has(CertifiedRow, (CertifiedRow.calibration_id == CalibrationRow.id) & issued_early),
        _has(OverrideRow, OverrideRow.calibration_id == CalibrationRow.id),
        _has_a_suspect_use(),
    )


def _has_a_suspect_use() -> ColumnElement[bool]:
    used, other, replacement = aliased(CalibrationRow), aliased(CalibrationRow), aliased(CertificateRow)
    day = CalibrationRow.date
    out_of_service = (
        (EventRow.item_id == UseRow.item_id)
        & (EventRow.date <= day)
        & EventRow.event.in_((*STARTS_QUARANTINE, "retirement"))
    )
    other_until_then = (other.item_id == UseRow.item_id) & (other.date <= day)
    may_follow_the_used = or_(
        other.date > used.date, other.id > func.coalesce(used.original_id, used.id), used.stage == "as-found"
    )
    causes = (
        (EventRow, out_of_service),
        (WithdrawalRow, WithdrawalRow.calibration_id == used.id),
        (WithdrawalRow, WithdrawalRow.certificate_id == UseRow.standard_certificate_id),
        (replacement, replacement.replaces_id == UseRow.standard_certificate_id),
        (other, other.revises_id == used.id),
        (other, other_until_then & (other.date >= used.date) & (other.id != used.id) & may_follow_the_used),
        # Adding "" keeps SQLite from reading all the lab's failures through the index of verdicts.
        (other, other_until_then & (other.verdict + "").in_(FAILED)),
    )
    # A use that was overdue or had no certificate was stored with an override, and is a suspect for that reason.
    uses = outerjoin(UseRow, used, used.id == UseRow.standard_calibration_id)
    has_a_cause = or_(*(_has(table, cause) for table, cause in causes))
    return _has(uses, (UseRow.calibration_id == CalibrationRow.id) & has_a_cause)
