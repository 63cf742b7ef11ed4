"""An item's calibrations and status while earlier records are added to them.

They are loaded once and followed in memory, so that a large import needs no query for each row.
"""

import datetime
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from sqlalchemy import select

from labqa import corrections
from labqa.core import json_text
from labqa.core.item import Item
from labqa.core.registry import find_method
from labqa.core.results import Evaluation
from labqa.core.rules import Rules
from labqa.core.schema import parse
from labqa.core.snapshot import Snapshot
from labqa.lab.access import CALIBRATION
from labqa.lab.calibrations.doubts import doubts_in
from labqa.lab.calibrations.records import files_of
from labqa.lab.calibrations.result_rows import add_results
from labqa.lab.calibrations.stored import evaluated, stored_snapshot
from labqa.lab.clock import today
from labqa.lab.history.matching import CalibrationFacts, day_to_sort_by
from labqa.lab.register.rows import register_state
from labqa.lab.standards.timeline import Timeline
from labqa.lab.versions import library_versions
from labqa.store import queries
from labqa.store.queries import CalibrationState
from labqa.store.tables import (
    CalibrationFileRow,
    CalibrationRow,
    EventRow,
    FileRow,
    ItemVersionRow,
    LedgerRow,
    RegisterRow,
    key_of,
)
from labqa.store.transaction import Entry, Transaction

METHOD = "external"


@dataclass(slots=True, kw_only=True, eq=False)
class PastCalibration(CalibrationFacts):
    """A calibration in force, or one that is about to be stored. `day` is the date by which it is sorted.

    `row` is None for one that was not loaded from the database, which has its job's `keys` instead.
    """

    day: datetime.date
    verdict: str | None
    key: int = 0
    original: int = 0
    taken_over: bool = True
    row: CalibrationRow | None = None
    keys: dict[str, Any] | None = None
    evaluation: Evaluation | None = None

    @classmethod
    def of(cls, state: CalibrationState) -> "PastCalibration":
        row = state.row
        return cls(
            date=state.date,
            due=row.due,
            number=state.number,
            stage=row.stage,
            day=row.date,
            verdict=row.verdict,
            key=row.id,
            original=state.original_id,
            taken_over=bool(row.taken_over),
            row=row,
        )

    @property
    def label(self) -> str:
        return CALIBRATION.label(self.key)

    @property
    def job(self) -> dict[str, Any]:
        if self.keys is None:
            self.keys = json_text.from_digits(self.row.job) if self.row else {}
        return self.keys

    @property
    def has_figures(self) -> bool:
        return not self.taken_over or bool(self.job.get("results") or self.job.get("points"))

    def order(self) -> tuple[object, ...]:
        """The same order as `queries.IN_ORDER_OF_WORK`. One that is not stored yet is the last of its kind."""
        return self.day, self.has_figures + (not self.taken_over), self.stage != "as-found", self.original or 2**63


def last_of(calibrations: list[PastCalibration]) -> PastCalibration | None:
    day = max((each.day for each in calibrations), default=None)
    latest = [each for each in calibrations if each.day == day]
    return max(latest, key=PastCalibration.order) if len(latest) > 1 else next(iter(latest), None)


@dataclass
class ItemPast:
    """The present `version` of an item, and its `timeline` as it was loaded. `user` is the name to record."""

    transaction: Transaction
    user: str
    version: ItemVersionRow
    item: Item
    timeline: Timeline
    in_force: list[PastCalibration] = field(init=False)
    is_retired: bool = field(init=False)

    def __post_init__(self) -> None:
        self.in_force = [PastCalibration.of(each) for each in self.timeline.calibrations if each.is_in_force]
        self.is_retired = self.timeline.service_on(datetime.date.max).retirement is not None

    def with_recorded_days(self) -> list[PastCalibration]:
        """The calibrations in force, for a comparison with undated ones, which needs the day that stored those."""
        session = self.transaction.session
        for each in self.in_force:
            if each.date is None and each.recorded == datetime.date.max:
                entry = session.get_one(LedgerRow, session.get_one(CalibrationRow, each.original).entry)
                each.recorded = datetime.datetime.fromisoformat(entry.recorded_at).astimezone().date()
        return self.in_force

    def day_for(self, undated: CalibrationFacts) -> datetime.date:
        return day_to_sort_by(undated, ((each.day, each) for each in self.in_force if each is not undated))

    def calibration_with(
        self, keys: dict[str, Any], due: datetime.date | None, earlier: PastCalibration | None = None
    ) -> PastCalibration:
        """The taken-over calibration that has these job keys, as the next version of `earlier` if that is given.

        It is not stored yet. Figures are checked and evaluated, and the other keys are taken as they are.
        """
        keys = {"method": METHOD, **keys, "item": self.item.id, "taken_over": True}
        new = PastCalibration(
            date=datetime.date.fromisoformat(keys["date"]) if "date" in keys else None,
            due=due,
            number=keys.get("certificate"),
            stage=keys.get("stage"),
            recorded=earlier.recorded if earlier and not earlier.date else today(),
            day=datetime.date.min,
            verdict=keys.get("verdict"),
            original=earlier.original if earlier else 0,
            keys=keys,
        )
        new.day = new.date or (earlier.day if earlier else self.day_for(new))
        if new.has_figures:
            method = find_method(keys["method"])
            job = parse(method.input_model, json_text.from_digits(json_text.with_digits(keys)))
            evaluation = evaluated(method, job, self._snapshot(earlier))
            new.evaluation = evaluation.model_copy(update={"doubts": doubts_in(evaluation.warnings, ())})
            new.verdict = evaluation.verdict
        return new

    def _snapshot(self, earlier: PastCalibration | None) -> Snapshot:
        if earlier:  # a job may have brought rules and tables of its own
            return stored_snapshot(self.transaction.session.get_one(CalibrationRow, earlier.key)).model_copy(
                update={"item": self.item, "corrections": corrections.in_force()}
            )
        return Snapshot.model_construct(
            item=self.item,
            rules=_usual_rules(),
            standards={},
            equipment_items={},
            tables={},
            corrections=corrections.in_force(),
        )

    def store(
        self,
        new: PastCalibration,
        earlier: PastCalibration | None,
        *,
        fingerprint: str,
        reason: str,
        attachments: Mapping[str, bytes],
    ) -> None:
        """Store `new`, as a revision if there is an `earlier` version. It keeps that one's files."""
        session, job = self.transaction.session, new.job
        kept = files_of(session, earlier.key) if earlier else []
        new.key = self.transaction.next_id(CalibrationRow)
        new.original = new.original or new.key
        action = "calibration revised" if earlier else "calibration taken over"
        # A revision that was withdrawn still holds the place after its original.
        revises = (
            queries.revisions(session, session.get_one(CalibrationRow, earlier.key))[-1].row.id if earlier else None
        )
        context = self._snapshot(earlier).model_dump_json()
        with self.transaction.entry(action, new.label, item_id=self.version.item_id, reason=reason) as entry:
            entry.add(
                CalibrationRow,
                item_id=self.version.item_id,
                item_version_id=self.version.id,
                customer_id=earlier.row.customer_id if earlier and earlier.row else self.version.owner_id,
                method=job["method"],
                method_version=_version_of(job["method"]),
                date=new.day,
                due=new.due,
                stage=new.stage,
                verdict=new.verdict,
                measured_by=self.user,
                measured_by_key=key_of(self.user),
                issuer=job.get("issuer") or "",
                issuer_number=new.number,
                revises_id=revises,
                original_id=earlier.original if earlier else None,
                fingerprint=fingerprint,
                job=json_text.with_digits(job),
                context=context,
                evaluation=new.evaluation.model_dump_json() if new.evaluation else _without_figures(new.verdict),
                libraries=_libraries(),
                taken_over=True,
                undated=None if new.date else True,
            )
            for file in kept:
                if file.name not in attachments:
                    entry.add(
                        CalibrationFileRow, calibration_id=new.key, role=file.role, name=file.name, file_id=file.file_id
                    )
            for name, content in attachments.items():
                file_id = entry.add_file(content)
                entry.add(CalibrationFileRow, calibration_id=new.key, role="attachment", name=name, file_id=file_id)
            if new.evaluation:
                add_results(entry, new.key, new.evaluation)
            before = last_of(self.in_force)
            self.in_force = [*(each for each in self.in_force if each is not earlier), new]
            if last_of(self.in_force) is not before:
                self._add_register_row(entry)

    def lacks_file(self, calibration: PastCalibration, sha256: str | None) -> bool:
        """Whether there is a file with this digest to add, and the calibration does not have it."""
        query = select(CalibrationFileRow.id).join(FileRow)
        query = query.where(CalibrationFileRow.calibration_id == calibration.key, FileRow.sha256 == sha256)
        return sha256 is not None and self.transaction.session.scalar(query) is None

    def keep_due_date_in_force(self) -> None:
        """Sort the last undated calibration after any earlier ones that have been stored since."""
        if len(self.in_force) < 2 or all(each.date for each in self.in_force):
            return
        undated = max((each for each in self.with_recorded_days() if not each.date), key=lambda each: each.original)
        if (day := self.day_for(undated)) > undated.day:
            moved = self.calibration_with(undated.job, undated.due, undated)
            moved.day = day
            fingerprint = self.transaction.session.get_one(CalibrationRow, undated.key).fingerprint
            reason = "an earlier calibration was added, and this due date still holds"
            self.store(moved, undated, fingerprint=fingerprint, reason=reason, attachments={})

    def record_event(self, event: str, reason: str) -> None:
        item_id = self.version.item_id
        with self.transaction.entry(f"item {event}", self.item.id, item_id=item_id, reason=reason) as entry:
            entry.add(EventRow, item_id=item_id, event=event, date=today(), reason=reason, taken_over=True)
            if event in ("retirement", "reinstatement"):
                self.is_retired = event == "retirement"
                self._add_register_row(entry)

    def _add_register_row(self, entry: Entry) -> None:
        last = last_of(self.in_force)
        state = register_state(
            self.version, last.key if last else None, last.due if last else None, retired=self.is_retired
        )
        entry.add(RegisterRow, item_id=self.version.item_id, item_version_id=self.version.id, **state._asdict())


@cache
def _usual_rules() -> Rules:
    return Rules(method=METHOD)


@cache
def _version_of(method: str) -> str:
    return find_method(method).version


@cache
def _without_figures(verdict: str | None) -> str:
    return parse(Evaluation, {"verdict": verdict}).model_dump_json()


@cache
def _libraries() -> str:
    return json.dumps(library_versions())
