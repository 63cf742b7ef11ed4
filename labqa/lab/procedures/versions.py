"""The stored versions of a procedure, and which of them is in force on a day."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import InputError, suggestion
from labqa.store.tables import ProcedureEventRow, ProcedureRow, key_of
from labqa.text import Command, Option, Phrase

VersionStatus = Literal["draft", "released", "superseded", "retired"]


@dataclass(frozen=True)
class Versions:
    """All `rows` of one procedure, and its releases and retirements, each in the order in which they were stored."""

    rows: Sequence[ProcedureRow]
    events: Sequence[ProcedureEventRow]

    @property
    def label(self) -> str:
        return self.rows[0].label

    @property
    def last_released(self) -> int:
        """The number of the last version that was released, or 0."""
        return max((self.row_of(event).version for event in self.events), default=0)

    def numbered(self, version: int) -> ProcedureRow:
        if not 1 <= version <= len(self.rows):
            cause = Phrase("{label} has no version {version}.", label=self.label, version=str(version))
            raise InputError(cause, Phrase("Its last is {count}.", count=str(len(self.rows))), kind="not-found")
        return self.rows[version - 1]

    def row_of(self, event: ProcedureEventRow) -> ProcedureRow:
        return next(row for row in self.rows if row.id == event.procedure_id)

    def release_of(self, row: ProcedureRow) -> ProcedureEventRow | None:
        return next((each for each in self.events if each.procedure_id == row.id and each.event == "release"), None)

    def last_event(self, day: datetime.date = datetime.date.max) -> ProcedureEventRow | None:
        return next((each for each in reversed(self.events) if each.date <= day), None)

    def status_of(self, row: ProcedureRow) -> VersionStatus:
        last = self.last_event()
        if last is None or self.release_of(row) is None:
            return "draft"
        if last.procedure_id != row.id:
            return "superseded"
        return "released" if last.event == "release" else "retired"

    def to_follow(self, day: datetime.date, version: int | None = None) -> ProcedureRow:
        """The version that is asked for, or else the one in force on the `day`, or else the first to be released."""
        asked = self.numbered(version) if version else None
        if not self.events or (asked and not self.release_of(asked)):
            raise InputError(
                Phrase(
                    "version {version} of {label} is a draft, which no calibration may follow.",
                    version=str(version or len(self.rows)),
                    label=self.label,
                ),
                Phrase(
                    "Have an approver release it with `{command}`.", command=Command("procedure release", self.label)
                ),
                kind="not-allowed",
            )
        event = self.last_event(day) or self.events[0]
        if event.event == "retirement":
            raise InputError(
                Phrase("{label} was retired on {date}.", label=self.label, date=event.date),
                Phrase("Use another procedure. `{command}` shows them.", command=Command("procedure list")),
                kind="not-allowed",
            )
        return asked or self.row_of(event)

    def standing_of(self, row: ProcedureRow, day: datetime.date) -> Literal["not-yet-released", "superseded"] | None:
        """How a released version differs from the one in force on the `day`, if it does."""
        release, last = self.release_of(row), self.last_event(day)
        if release is None or last is None or release.date > day:
            return "not-yet-released"
        return None if last.procedure_id == row.id else "superseded"


def versions_of(session: Session, label: str) -> Versions | None:
    is_it = ProcedureRow.label_key == key_of(label)
    rows = session.scalars(select(ProcedureRow).where(is_it).order_by(ProcedureRow.version)).all()
    events = select(ProcedureEventRow).join(ProcedureRow).where(is_it).order_by(ProcedureEventRow.id)
    return Versions(rows, session.scalars(events).all()) if rows else None


def procedure_labels(session: Session) -> Sequence[str]:
    return session.scalars(
        select(ProcedureRow.label).where(ProcedureRow.version == 1).order_by(ProcedureRow.label_key)
    ).all()


def find_versions(session: Session, label: str) -> Versions:
    if found := versions_of(session, label):
        return found
    add = Command("procedure add", "FILE", Option("id", label))
    cure = suggestion(label, procedure_labels(session)) or Phrase("Store it with `{add}`.", add=add)
    raise InputError(Phrase("there is no stored procedure '{label}'.", label=label), cure, kind="not-found")
