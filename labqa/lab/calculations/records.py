"""What a calculation may read from the lab's records, and add to them."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from labqa.core.as_found import FoundRecord
from labqa.core.calculation import DefinitionKind, Occasion, Subject
from labqa.core.checks.series import CheckSeries
from labqa.core.item import Item
from labqa.core.participation import OwnCalibration
from labqa.core.rules import ScopeEntry
from labqa.core.standard import Standard
from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION, Access
from labqa.lab.audit.trace import calibrations_named
from labqa.lab.calculations.as_found import found_records
from labqa.lab.calculations.definitions import Definition, Definitions, store_definition, version_for
from labqa.lab.calibrations.context import as_standard
from labqa.lab.calibrations.stored import stored_evaluation
from labqa.lab.checks.judging import judged
from labqa.lab.checks.rows import find_plan
from labqa.lab.clock import today
from labqa.lab.register.changes import store_rows
from labqa.lab.register.items import Items
from labqa.lab.register.rows import find_item, load_item
from labqa.lab.register.service import INTERVENTIONS
from labqa.lab.settings.settings import Settings
from labqa.lab.standards.fitness import standing_on
from labqa.store import queries
from labqa.store.tables import CalibrationRow

NewDefinition = tuple[Subject, Mapping[str, Any]]
"""A budget or chain with the version that it is to get, and its keys."""


class Records:
    def __init__(self, access: Access) -> None:
        self._access = access

    @property
    def round_up(self) -> bool:
        return Settings(self._access).get().round_up

    def item(self, item_id: str) -> Item:
        return Items(self._access).get(item_id)

    def items(self) -> list[Item]:
        return Items(self._access).list()

    def definition(self, kind: DefinitionKind, label: str, version: int | None) -> Definition:
        return Definitions(self._access).get(kind, label, version)

    def version_for(self, kind: DefinitionKind, label: str, keys: Mapping[str, Any]) -> int:
        with self._access.read() as session:
            return version_for(session, kind, label, keys)

    def standard(self, item_id: str, day: datetime.date) -> Standard:
        with self._access.read() as session:
            row = find_item(session, item_id)
            state, objections, _ = standing_on(session, row.item_id, row.label, day)
            if objections:
                raise LabqaError.of(objection.as_refusal(can_be_overridden=False) for objection in objections)
            return as_standard(session, load_item(session, row), state, day)

    def calibrations(self, item_id: str) -> list[Occasion]:
        with self._access.read() as session:
            key = find_item(session, item_id).item_id
            in_force = (
                CalibrationRow.item_id == key,
                CalibrationRow.date <= today(),
                CalibrationRow.undated.is_(None),
                queries.CALIBRATION_STATUS.in_(queries.IN_FORCE),
            )
            states = queries.calibrations(session, *in_force, order=queries.IN_ORDER_OF_WORK, content=True)
            events = queries.events_until(session, key, today())
            days = [event.date for event in events if event.event in INTERVENTIONS]
            rows = [state.row for state in states]
            return [
                Occasion(
                    CALIBRATION.label(row.id),
                    row.date,
                    stored_evaluation(row),
                    after_intervention=before is not None and _intervened(before, row, days),
                    method=row.method,
                    stage=row.stage,
                    taken_over=bool(row.taken_over),
                )
                for before, row in zip([None, *rows], rows, strict=False)
            ]

    def own_calibration(self, record: str) -> OwnCalibration:
        with self._access.read() as session:
            _, states = calibrations_named(session, record)
            state, labels = states[0], [CALIBRATION.label(each.row.id) for each in states]
            if len(states) > 1:
                cure = f"Name one of them: {', '.join(labels)}."
                raise LabqaError(f"{record} has several calibrations.", cure, kind="ambiguous")
            if state.status not in ("issued", "draft"):
                cure = "Name a calibration of this lab that is issued or a draft."
                raise LabqaError(f"{labels[0]} is {state.status}.", cure, kind="conflict")
            row, is_draft = state.row, state.status == "draft"
            return OwnCalibration(labels[0], state.item, row.date, row.method, stored_evaluation(row), is_draft)

    def as_found(self) -> Iterator[FoundRecord]:
        with self._access.read() as session:
            yield from found_records(session, today())

    def scope(self) -> list[ScopeEntry]:
        return [ScopeEntry(**line) for line in Settings(self._access).scope()]

    def checks(self, item_id: str, name: str | None) -> CheckSeries:
        with self._access.read() as session:
            return judged(session, find_plan(session, find_item(session, item_id), name)).present.series

    def add(
        self, definitions: Sequence[NewDefinition], items: Sequence[Mapping[str, Any]], *, dry_run: bool = False
    ) -> None:
        """Store the definitions and enter the items, in one transaction. A `dry_run` only checks them."""
        with self._access.write("save-calculation", dry_run=dry_run) as transaction:
            for subject, keys in definitions:
                if store_definition(transaction, subject.kind, subject.id, keys) != subject.version:
                    raise LabqaError(
                        f"someone else stored the {subject.kind} {subject.id} while this calculation ran.",
                        "Run it again.",
                        kind="conflict",
                    )
            if items:
                rows = [(f"item {fields.get('id')}", fields) for fields in items]
                store_rows(transaction, rows, reason=None)


def _intervened(before: CalibrationRow, after: CalibrationRow, days: Sequence[datetime.date]) -> bool:
    """Whether the item was repaired or adjusted between two calibrations.

    On the day of a repair, an as-found calibration came before the repair, and any other came after it. An as-left
    calibration follows an adjustment, and so does one without a stage on the day of an as-found one.
    """

    def precedes(calibration: CalibrationRow, day: datetime.date) -> bool:
        return calibration.date < day or (calibration.date == day and calibration.stage == "as-found")

    measured_again = (before.stage, after.stage) == ("as-found", None) and before.date == after.date
    adjusted_on_the_bench = after.stage == "as-left" or measured_again
    return adjusted_on_the_bench or any(precedes(before, day) and not precedes(after, day) for day in days)
