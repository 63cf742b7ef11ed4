"""What an import of earlier records has done, and what its user should know of that."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from labqa.errors import some_of
from labqa.text import Command, Option
from labqa.text.caution import Caution


@dataclass(frozen=True, kw_only=True)
class HistoryChanges:
    """The earlier records that an import has taken over.

    `added` are the IDs of new calibrations, and `updated` those of revisions that complete or correct one. `unchanged`
    counts the rows that were known already, and `attachments` the files that were stored. `statuses` counts the items
    that got each status. `columns` has the field that each header was read as, and `skipped` the unread rows.
    """

    added: Sequence[str] = ()
    updated: Sequence[str] = ()
    unchanged: int = 0
    attachments: int = 0
    statuses: Mapping[str, int] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    skipped: Sequence[str] = ()
    warnings: Sequence[Caution] = ()


class ImportTally:
    """Collects the outcome while the rows are stored. `statuses` has the new status of each item that got one."""

    def __init__(self) -> None:
        self.added: list[str] = []
        self.updated: list[str] = []
        self.unchanged = self.attachments = 0
        self.statuses: dict[str, str] = {}
        self.cautions: list[Caution] = []
        self._notes: dict[str, dict[str, None]] = defaultdict(dict)

    def note(self, topic: str, subject: str) -> None:
        self._notes[topic][subject] = None

    def changes(self) -> HistoryChanges:
        return HistoryChanges(
            added=self.added,
            updated=self.updated,
            unchanged=self.unchanged,
            attachments=self.attachments,
            statuses=dict(Counter(self.statuses.values())),
        )

    def warnings(self) -> Iterator[Caution]:
        """One warning for each topic. What was held back or lifted is listed in full."""
        notes = {topic: list(subjects) for topic, subjects in self._notes.items()}
        if items := notes.get("held back"):
            yield Caution(
                "held-back",
                "only an approver's import lifts a quarantine, a retirement, a failure or a due date, so this was left "
                "out: {items}. Let an approver import the file again.",
                items=", ".join(items),
            )
        if items := notes.get("lifted"):
            yield Caution(
                "lifted",
                "the file lifts a quarantine, a retirement, a failure or a due date that was on record: {items}. "
                "If the file is out of date, see `{history}`.",
                items=", ".join(items),
                history=Command("audit history", "ITEM"),
            )
        if items := notes.get("failed"):
            yield Caution(
                "failure-still-counts",
                "these failed a calibration and have not passed one since, so they cannot serve as standards: {items}.",
                items=some_of(items),
            )
        if items := notes.get("never due"):
            yield Caution(
                "never-due",
                "the last calibration of these has no due date, so they are never due: {items}. Where that is wrong, "
                "give the item an interval or the row a due date, and import the file again.",
                items=some_of(items),
            )
        if items := notes.get("recorded by labqa"):
            yield Caution(
                "recorded-already",
                "labqa has its own record of these calibrations, which keeps its due date, results and files: {items}. "
                "To change one, run `{revise}`.",
                items=", ".join(items),
                revise=Command("calibration revise", "CALIBRATION", "JOB", Option("reason", ...)),
            )
        if items := [*notes.get("changed since", ()), *notes.get("status ended since", ())]:
            yield Caution(
                "changed-since",
                "these were imported before and have been changed or withdrawn since, which is kept: {items}.",
                items=some_of(items),
            )
        if items := notes.get("not the last"):
            yield Caution(
                "not-the-last",
                "these items have a later calibration than the file says, and that one sets the due date: {items}. "
                "If it is a mistake, run `{withdraw}`.",
                items=some_of(items),
                withdraw=Command("calibration withdraw", "CALIBRATION", Option("reason", ...)),
            )
        if items := notes.get("joined"):
            yield Caution(
                "due-date-joined",
                "a due date without a calibration date is taken to belong to the calibration that is due at about the "
                "same time: {items}.",
                items=some_of(items),
            )
        yield from dict.fromkeys(self.cautions)
