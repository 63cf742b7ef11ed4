"""The scores that the lab got in comparisons, and the actions taken on those that were unsatisfactory."""

from __future__ import annotations

import builtins
import datetime
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from labqa.errors import InField, InputError, LabqaError
from labqa.isolation import isolated
from labqa.lab.access import CALIBRATION, REPORT, UseCases
from labqa.lab.clock import today
from labqa.lab.people.permissions import require_permission
from labqa.lab.settings.settings import current_scope
from labqa.store import queries
from labqa.store.tables import ParticipationActionRow, ParticipationRow, key_of
from labqa.text import Command, Phrase

if TYPE_CHECKING:
    from labqa.core.participation import OwnScore
    from labqa.store.transaction import Entry


@isolated
@dataclass(frozen=True)
class Participation:
    """The lab's scores `en` and `z` in the comparison `name`, which was saved as `report` with an `item`.

    Its result is of a `date`, had this `expanded_uncertainty` in `unit`, and may come from a `calibration`. `quantity`
    names the line of the scope that it was linked to, and `line` is that line's number today, if the scope still has
    it. For one that is `unsatisfactory`, `action` is what was done, as recorded by `action_by` on `action_date`.
    """

    report: str
    name: str | None
    date: datetime.date
    item: str
    calibration: str | None
    line: int | None
    quantity: str | None
    expanded_uncertainty: float | None
    unit: str | None
    en: float | None
    z: float | None
    unsatisfactory: bool
    action: str | None
    action_by: str | None
    action_date: datetime.date | None

    @property
    def needs_action(self) -> bool:
        """Whether it is unsatisfactory, and no action has been recorded."""
        return self.unsatisfactory and self.action is None


class Comparisons(UseCases):
    """The saved comparisons in which this lab has a result."""

    def list(self) -> builtins.list[Participation]:
        """All participations, the oldest first."""
        with self._access.read() as session:
            return participations(session)

    def get(self, report: str) -> Participation:
        """The participation that was saved as this `report`."""
        with self._access.read() as session:
            return _find(session, report)

    def record_action(self, report: str, action: str) -> Participation:
        """As an approver, record the `action` that was taken on the unsatisfactory result in a saved `report`."""
        with self._access.write("record-action") as transaction:
            session, approver = transaction.session, require_permission(transaction, "record-action")
            found = _find(session, report)
            if not found.needs_action:
                cause = Phrase("{report} needs no action, or has one already.", report=found.report)
                raise LabqaError(cause, _SEE_ALL, kind="conflict")
            if not (action := action.strip()):
                cure = Phrase("Say what the cause was, and what was done.")
                raise InputError(Phrase("the action is empty."), cure, kind="missing", place=InField("action"))
            row = session.scalars(
                select(ParticipationRow).where(ParticipationRow.report_id == REPORT.key(report))
            ).one()
            with transaction.entry("report action recorded", found.report, item_id=row.item_id, reason=action) as entry:
                entry.add(
                    ParticipationActionRow, participation_id=row.id, date=today(), approver=approver, action=action
                )
            return _find(session, report)


_SEE_ALL = Phrase("See `{list}`.", list=Command("scope comparisons"))


def add_participation(entry: Entry, report_id: int, item_id: int, score: OwnScore) -> None:
    entry.add(
        ParticipationRow,
        report_id=report_id,
        item_id=item_id,
        calibration_id=CALIBRATION.key(score.calibration) if score.calibration else None,
        scope_line=score.line.model_dump_json() if score.line else None,
        **score.model_dump(exclude={"lab", "calibration", "line"}),
    )


def participations(session: Session, *conditions: ColumnElement[bool]) -> list[Participation]:
    query = (
        select(ParticipationRow, ParticipationActionRow, queries.item_label(ParticipationRow.item_id))
        .outerjoin_from(ParticipationRow, ParticipationActionRow)
        .where(*conditions)
        .order_by(ParticipationRow.date, ParticipationRow.id)
    )
    scope, found = current_scope(session), []
    for row, action, item in session.execute(query).all():
        line = json.loads(row.scope_line) if row.scope_line else None
        found.append(
            Participation(
                report=REPORT.label(row.report_id),
                name=row.name,
                date=row.date,
                item=item,
                calibration=CALIBRATION.label(row.calibration_id) if row.calibration_id else None,
                line=_number_today(line, scope) if line else None,
                quantity=line["quantity"] if line else None,
                expanded_uncertainty=row.expanded_uncertainty,
                unit=row.unit,
                en=row.en,
                z=row.z,
                unsatisfactory=row.unsatisfactory,
                action=action.action if action else None,
                action_by=action.approver if action else None,
                action_date=action.date if action else None,
            )
        )
    return found


def _number_today(line: Mapping[str, Any], scope: Sequence[Mapping[str, Any]]) -> int | None:
    """A line that was entered again with another least uncertainty or a wider range keeps its participations."""

    def continues(other: Mapping[str, Any]) -> bool:
        return (
            key_of(other["quantity"]) == key_of(line["quantity"])
            and all(other.get(key) == line.get(key) for key in ("unit", "method", "result"))
            and other["range_min"] <= line["range_min"] <= line["range_max"] <= other["range_max"]
        )

    successors = (number for number, other in enumerate(scope, 1) if continues(other))
    return scope.index(line) + 1 if line in scope else next(successors, None)


def _find(session: Session, report: str) -> Participation:
    if found := participations(session, ParticipationRow.report_id == REPORT.key(report)):
        return found[0]
    cause = Phrase("'{report}' is not a saved comparison with a result of this lab.", report=report)
    raise InputError(cause, _SEE_ALL, kind="not-found")
