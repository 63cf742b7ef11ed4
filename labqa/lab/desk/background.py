"""What a reader wants beside a calibration: the standards as they were used, and the item's result before it."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from labqa.core.standard import Standard
from labqa.lab.calibrations.records import Calibration, calibration_of
from labqa.lab.calibrations.stored import stored_snapshot
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow


def standards_of(state: CalibrationState) -> list[Standard]:
    return list({each.item.id: each for each in stored_snapshot(state.row).standards.values()}.values())


def result_before(session: Session, states: Sequence[CalibrationState]) -> Calibration | None:
    """The item's last calibration in force up to the first of these, other than their own earlier versions."""
    own = {state.original_id for state in states}
    latest = queries.calibrations(
        session,
        CalibrationRow.item_id == states[0].row.item_id,
        CalibrationRow.date <= min(state.row.date for state in states),
        queries.CALIBRATION_STATUS.in_(queries.IN_FORCE),
        order=[column.desc() for column in queries.IN_ORDER_OF_WORK],
        limit=len(own) + 1,
    )
    return next((calibration_of(session, state) for state in latest if state.original_id not in own), None)
