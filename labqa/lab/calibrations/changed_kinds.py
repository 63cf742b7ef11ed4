"""Finding where an item's certificate states a result as another kind than the certificate before it."""

from collections.abc import Iterator
from typing import cast

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from labqa.core.kinds import FormerKind, ResultOutline, changed_kinds, kind_in_words
from labqa.core.results import Kind
from labqa.lab.access import CALIBRATION
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import CalibrationRow, ResultRow
from labqa.text.caution import Caution


def former_kinds(session: Session, row: CalibrationRow) -> dict[str, FormerKind]:
    """By the name of a result of `row`, the other kind that it had on the item's previous certificate."""
    before = _neighbour(session, row, later=False)
    if before is None:
        return {}
    changed = changed_kinds(_outlines(session, before.row), _outlines(session, row))
    return {name: FormerKind(kind=kind, certificate=_number(before)) for name, kind in changed.items()}


def notes_on_kinds(session: Session, row: CalibrationRow) -> Iterator[Caution]:
    """The warnings for a calibration that has just been stored. Certificates may be stored in any order."""
    for other in filter(None, (_neighbour(session, row, later=later) for later in (False, True))):
        own = _outlines(session, row)
        for name, kind in changed_kinds(_outlines(session, other.row), own).items():
            yield Caution(
                "kind-changed",
                "'{name}' is {kind} here, and {other} on certificate {number}. A job that takes it without 'kind' "
                'gets another figure from each. Add kind = "{needed}", or what its equation expects, to such an input.',
                name=name,
                kind=kind_in_words(own[name].kind),
                other=kind_in_words(kind),
                number=_number(other),
                needed=kind,
            )


def _neighbour(session: Session, row: CalibrationRow, *, later: bool) -> CalibrationState | None:
    """The item's calibration in force that comes just before `row`, or just after it."""
    found = queries.calibrations(
        session,
        CalibrationRow.item_id == row.item_id,
        CalibrationRow.id != row.id,
        exists().where(ResultRow.calibration_id == CalibrationRow.id),  # a taken-over one may have no figures
        CalibrationRow.date > row.date if later else CalibrationRow.date <= row.date,
        queries.CALIBRATION_STATUS.in_(queries.IN_FORCE),
        order=[column if later else column.desc() for column in queries.IN_ORDER_OF_WORK],
        limit=1,
    )
    return found[0] if found else None


def _outlines(session: Session, row: CalibrationRow) -> dict[str, ResultOutline]:
    columns = select(ResultRow.name, ResultRow.kind, ResultRow.unit, ResultRow.point)
    found = session.execute(columns.where(ResultRow.calibration_id == row.id).order_by(ResultRow.id))
    return {name: ResultOutline(cast(Kind, kind), unit, point is not None) for name, kind, unit, point in found}


def _number(state: CalibrationState) -> str:
    return state.number or CALIBRATION.label(state.row.id)
