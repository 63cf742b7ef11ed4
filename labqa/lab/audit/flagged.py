"""All the flags of a lab, found from the few records that can raise one."""

from sqlalchemy import exists, select, union
from sqlalchemy.orm import Session, aliased

from labqa.lab.register.service import STARTS_QUARANTINE
from labqa.lab.standards.fitness import FAILED
from labqa.lab.standards.flags import Flag, flags_of
from labqa.store import queries
from labqa.store.tables import CalibrationRow, CertificateRow, EventRow, OverrideRow, UseRow, WithdrawalRow


def flagged_uses(session: Session) -> list[Flag]:
    doubtful_items = union(
        select(EventRow.item_id).where(EventRow.event.in_((*STARTS_QUARANTINE, "retirement"))),
        select(CertificateRow.item_id).where(CertificateRow.replaces_id.is_not(None)),
        select(CertificateRow.item_id).join(WithdrawalRow),
        select(CalibrationRow.item_id).join(WithdrawalRow),
        select(CalibrationRow.item_id).where(CalibrationRow.revises_id.is_not(None)),
        select(CalibrationRow.item_id).where(CalibrationRow.verdict.in_(FAILED)),
    )
    user, used, newer = (aliased(CalibrationRow) for _ in range(3))
    between = newer.date.between(used.date, user.date) & (newer.item_id == used.item_id) & (newer.id != used.id)
    outdated = (
        select(UseRow.calibration_id)
        .join(user, user.id == UseRow.calibration_id)
        .join(used, used.id == UseRow.standard_calibration_id)
        .where(exists().where(between))
    )
    suspects = union(
        select(UseRow.calibration_id).where(UseRow.item_id.in_(doubtful_items)),
        select(OverrideRow.calibration_id),
        outdated,
    )
    states = queries.calibrations(session, CalibrationRow.id.in_(suspects))
    return [flag for state in states if state.is_live for flag in flags_of(session, state)]
