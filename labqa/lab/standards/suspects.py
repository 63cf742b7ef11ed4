"""Finding, in one query, the calibrations that some record could have put in doubt.

A suspect may turn out to be in order, but every calibration with a flag must be a suspect: a new rule in `fitness.py`,
`uses.py` or `flags.py` needs a condition here. Each statement is built once, which takes longer than to run it.
"""

from functools import cache

from sqlalchemy import ColumnElement, Integer, Select, bindparam, cast, exists, func, or_, select
from sqlalchemy.orm import Session, aliased

from labqa.lab.clock import today
from labqa.lab.register.service import STARTS_QUARANTINE
from labqa.lab.standards.failures import FAILED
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
    return list(session.scalars(_in_the_lab(), {"today": today()}))


def suspects_behind(session: Session, key: int) -> list[int]:
    """The suspects among a calibration, the calibrations of its standards, those of their standards, and so on."""
    return list(session.scalars(_behind(), {"key": key, "today": today()}))


@cache
def _in_the_lab() -> Select[int]:
    return select(CalibrationRow.id).where(_is_suspect()).order_by(CalibrationRow.id)


@cache
def _behind() -> Select[int]:
    behind = select(cast(bindparam("key"), Integer).label("id")).cte("behind", recursive=True)
    link = aliased(UseRow)
    behind = behind.union(select(link.standard_calibration_id).join(behind, link.calibration_id == behind.c.id))
    # As a subquery it is looked up by its key. As a join, PostgreSQL may check every calibration of the lab first.
    is_suspect = select(_is_suspect()).select_from(CalibrationRow).where(CalibrationRow.id == behind.c.id)
    return select(behind.c.id).where(is_suspect.scalar_subquery()).order_by(behind.c.id.desc())


def _is_suspect() -> ColumnElement[bool]:
    issued_early = exists().where(
        CertifiedRow.calibration_id == CalibrationRow.id,
        CertificateRow.id == CertifiedRow.certificate_id,
        CertificateRow.issued < CalibrationRow.date,
    )
    return or_(
        CalibrationRow.date > bindparam("today"),
        issued_early,
        exists().where(OverrideRow.calibration_id == CalibrationRow.id),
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
    return (
        select(UseRow.id)
        .outerjoin(used, used.id == UseRow.standard_calibration_id)
        .where(UseRow.calibration_id == CalibrationRow.id)
        .where(or_(*(exists().where(cause).correlate_except(table) for table, cause in causes)))
        .exists()
    )
