"""Adding the rows of a file to the items' records. Only what is new is stored, and nothing is lifted unasked."""

import datetime
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from labqa.core import json_text
from labqa.errors import InputError, LabqaError, Refusal
from labqa.files.history.cells import EarlierRecord
from labqa.lab.clock import today
from labqa.lab.history.matching import are_the_same
from labqa.lab.history.outcome import ImportTally
from labqa.lab.history.past import ItemPast, PastCalibration, last_of
from labqa.lab.history.statuses import take_status
from labqa.lab.people.authority import Act
from labqa.lab.people.oversight import Oversight
from labqa.lab.people.staff import registered_name
from labqa.lab.register.rows import find_item, load_items
from labqa.lab.standards.failures import FAILED
from labqa.lab.standards.fitness import due_date
from labqa.lab.standards.flags import flags_on_uses_of
from labqa.lab.standards.timeline import timelines_of
from labqa.progress import Progress, unwatched
from labqa.store import ledger, queries
from labqa.store.tables import ItemVersionRow, UseRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Option, Phrase
from labqa.text.caution import Caution

_MOST_SUGGESTIONS = 20
"""Finding the nearest ID takes long in a large register."""
_RowsByCalibration = dict[int, list[EarlierRecord]]
"""The rows of the file that describe each calibration, by the key of its first version."""


class TakingOver:
    """One import. `reason` is recorded in the ledger, and `refusals` collects the faults of all rows.

    `is_register` says that each row is meant as its item's last calibration.
    """

    def __init__(self, transaction: Transaction, reason: str, *, is_register: bool) -> None:
        self._transaction, self._reason, self._is_register = transaction, reason, is_register
        self._user = registered_name(transaction.session, transaction.user)
        self.tally = ImportTally()
        self.refusals: list[Refusal] = []

    @cached_property
    def _is_approver(self) -> bool:
        transaction = self._transaction
        return Act(transaction.user, Oversight(transaction.session).now, transaction.identified_by).is_an_approvers

    def take(self, records: Sequence[EarlierRecord], progress: Progress = unwatched) -> None:
        by_item: dict[str, list[EarlierRecord]] = defaultdict(list)
        for record in records:
            by_item[key_of(record.item)].append(record)
        session, done = self._transaction.session, 0
        for keys in queries.in_chunks(by_item):
            items = load_items(session, queries.current_items().where(ItemVersionRow.label_key.in_(keys)))
            timelines = timelines_of(session, {row.item_id: row.label for row, _ in items})
            pasts = {
                row.label_key: ItemPast(self._transaction, self._user, row, item, timelines[row.item_id])
                for row, item in items
            }
            changed = []
            for key in keys:
                head = self._transaction.head
                if key in pasts:
                    self._take_item(pasts[key], by_item[key])
                else:
                    self._refuse_unknown_item(by_item[key][0])
                changed += [pasts[key]] if self._transaction.head != head else []
                done += len(by_item[key])
            self._note_consequences(changed)
            progress(done, len(records))

    def _refuse_unknown_item(self, record: EarlierRecord) -> None:
        if len(self.refusals) >= _MOST_SUGGESTIONS:
            cause = Phrase("there is no item '{item}' in the register.", item=record.item)
            self.refusals.append(Refusal("not-found", cause, Phrase("Import the register first."), (record.place,)))
            return
        try:
            find_item(self._transaction.session, record.item)
        except InputError as error:
            self.refusals += (refusal.within(record.place) for refusal in error.refusals)

    def _take_item(self, past: ItemPast, records: Sequence[EarlierRecord]) -> None:
        from_this_file: _RowsByCalibration = defaultdict(list)
        for record in sorted(records, key=_oldest_first):
            try:
                if record.keys:
                    self._take_calibration(past, record, from_this_file)
                if record.status:
                    take_status(
                        past,
                        record.status,
                        self._reason,
                        self.tally,
                        is_approver=self._is_approver,
                        has_logged_in=bool(self._transaction.identified_by),
                    )
            except LabqaError as error:
                self.refusals += (refusal.within(record.place) for refusal in error.refusals)
        past.keep_due_date_in_force()
        last = last_of(past.in_force) if self._is_register and from_this_file else None
        if last and last.original not in from_this_file:
            self.tally.note("not the last", f"{past.item.id} ({last.label})")

    def _take_calibration(self, past: ItemPast, record: EarlierRecord, from_this_file: _RowsByCalibration) -> None:
        item, keys = past.item, json_text.plain(record.keys)
        digest = record.attached.sha256 if record.attached else None
        # The name of the file and the row's position in it do not count.
        fingerprint = ledger.digest(json.dumps([past.version.item_id, keys, record.never_due, digest], sort_keys=True))
        if self._was_imported_before(past, record, fingerprint, from_this_file):
            self.tally.unchanged += 1
            return
        due = record.keys.get("due")
        if due is None and not record.never_due:
            due = due_date(record.keys["date"], item.interval_months, item.interval_days)
        new = past.calibration_with(keys, due)
        same = self._same_calibration(past, new, record, from_this_file)
        if same and not same.taken_over:
            self.tally.unchanged += 1
            if _contradicts(record, same) or past.lacks_file(same, digest):
                self.tally.note("recorded by labqa", f"{item.id} ({same.label})")
            return
        if same:
            merged = _merged(same.job, keys, adds_remarks=same.original in from_this_file)
            from_this_file[same.original].append(record)
            keeps_due = "due" not in keys and not record.never_due and same.due
            if not past.lacks_file(same, digest) and self._is_said_already(past, same, record, due):
                self.tally.unchanged += 1
                return
            if bool(same.date) != bool(new.date) and same.due != due:
                self.tally.note("joined", item.id)
            new = past.calibration_with(merged, same.due if keeps_due else due, same)
        if self._is_held_back(past, new, same):
            self.tally.note("held back", f"{item.id} (row {record.place.row})")
            return
        files = {record.attachment: record.attached.read()} if record.attachment and record.attached else {}
        new.job["source"] = str(record.place) + (f", file {record.attachment}" if record.attachment else "")
        if files:
            new.job["attachment"] = record.attachment
        past.store(new, same, fingerprint=fingerprint, reason=self._reason, attachments=files)
        (self.tally.updated if same else self.tally.added).append(new.label)
        of_figures = new.evaluation.warnings if new.evaluation else ()
        self.tally.cautions += (each for each in of_figures if isinstance(each, Caution))
        self.tally.attachments += len(files)
        from_this_file[new.original].append(record)

    def _was_imported_before(
        self, past: ItemPast, record: EarlierRecord, fingerprint: str, from_this_file: _RowsByCalibration
    ) -> bool:
        """Whether the row has nothing new. It has, if it gave no due date then and its item has an interval now."""
        known = next((each for each in past.timeline.calibrations if each.row.fingerprint == fingerprint), None)
        if known is None:
            return False
        now = next((each for each in past.in_force if each.original == known.original_id), None)
        if now is None or (now.key != known.row.id and _contradicts(record, now)):
            self.tally.note("changed since", f"{past.item.id} (row {record.place.row})")
        elif now.due is None and not record.never_due and (past.item.interval_months or past.item.interval_days):
            return False
        from_this_file[known.original_id].append(record)
        return True

    def _is_said_already(
        self, past: ItemPast, same: PastCalibration, record: EarlierRecord, due: datetime.date | None
    ) -> bool:
        """Whether this version of the calibration, or one that has been corrected since, says all that the row says."""
        states = (each for each in past.timeline.calibrations if each.original_id == same.original)
        keys = json_text.plain(record.keys)
        for version in (same, *map(PastCalibration.of, states)):
            said = {**version.job, "due": str(version.due), "verdict": version.verdict}
            has_its_due = version.due == due or (version.due and "due" not in keys and not record.never_due)
            if has_its_due and _merged(said, keys, adds_remarks=False) == said:
                if version is not same:
                    self.tally.note("changed since", f"{past.item.id} (row {record.place.row})")
                return True
        return False

    def _same_calibration(
        self, past: ItemPast, new: PastCalibration, record: EarlierRecord, from_this_file: _RowsByCalibration
    ) -> PastCalibration | None:
        """The record that the row describes again. A failure and a pass in one file are always two calibrations."""
        for each in sorted(past.with_recorded_days(), key=lambda each: (each.day, each.key), reverse=True):
            if not are_the_same(each, new):
                continue
            if others := from_this_file.get(each.original):
                if (each.verdict in FAILED) != (new.verdict in FAILED) and each.verdict and new.verdict:
                    continue
                for other in others:
                    _require_agreement(record, other)
            elif not each.taken_over and new.verdict in FAILED and each.verdict not in FAILED:
                continue  # the failure must not be lost
            return each
        return None

    def _is_held_back(self, past: ItemPast, new: PastCalibration, replaced: PastCalibration | None) -> bool:
        """Whether it needs an approver, and the user is none. A failure is always stored, but extends no due date."""
        last = last_of(past.in_force)
        if last is None:
            return False
        becomes_last = last_of([*(each for each in past.in_force if each is not replaced), new]) is new
        lifts_due = becomes_last and not last.taken_over and last.due and (new.due is None or new.due > last.due)
        if new.verdict in FAILED:
            if lifts_due and not self._is_approver:
                new.due = last.due
            return False
        lifts_failure = new.verdict and any(
            not failure.calibration.row.taken_over and failure.counts_on(new.day) for failure in past.timeline.failures
        )
        if not (lifts_due or lifts_failure or (replaced and replaced.verdict in FAILED)):
            return False
        if self._is_approver:
            self.tally.note("lifted", past.item.id)
        return not self._is_approver

    def _note_consequences(self, changed: Sequence[ItemPast]) -> None:
        """Note the items that have failed or are never due, and the uses of any that are now in doubt."""
        session = self._transaction.session
        failed = {
            each.version.item_id: each.item.id
            for each in changed
            if any(one.verdict in FAILED for one in each.in_force)
        }
        for timeline in timelines_of(session, failed).values():
            if timeline.failure_on(today()) and not timeline.service_on(today()).retirement:
                self.tally.note("failed", timeline.label)
        for each in changed:
            last = last_of(each.in_force)
            if last and last.taken_over and last.due is None and not each.is_retired:
                self.tally.note("never due", each.item.id)
        uses = queries.rows_with(session, UseRow.item_id, [each.version.item_id for each in changed])
        for item_id in dict.fromkeys(use.item_id for use in uses):
            self.tally.cautions += (flag.as_warning() for flag in flags_on_uses_of(session, item_id))


def future_dates(records: Iterable[EarlierRecord]) -> Iterator[Refusal]:
    """A refusal for each calibration that cannot have happened yet."""
    day = today()
    cure = Phrase(
        "Correct it. If it is the due date, name its column with {map}.", map=Option("map", {"HEADER": "due"})
    )
    for record in records:
        if (date := record.keys.get("date", day)) > day:
            yield Refusal(
                "out-of-range",
                Phrase("the calibration of {date} lies in the future.", date=date),
                cure,
                (record.place,),
            )


def _oldest_first(record: EarlierRecord) -> tuple[datetime.date, datetime.date]:
    return record.keys.get("date", datetime.date.max), record.keys.get("due", datetime.date.max)


def _merged(stored: Mapping[str, Any], keys: Mapping[str, Any], *, adds_remarks: bool) -> dict[str, Any]:
    """The stored job with the row's keys. An empty cell takes nothing away."""
    merged = {**stored, **keys}
    if adds_remarks and "remarks" in keys and "remarks" in stored:
        merged["remarks"] = "; ".join(dict.fromkeys(f"{stored['remarks']}; {keys['remarks']}".split("; ")))
    if "results" in keys:
        merged["results"] = {**stored.get("results", {}), **keys["results"]}
    return merged


def _contradicts(record: EarlierRecord, stored: PastCalibration) -> bool:
    facts = {"due": stored.due, "verdict": stored.verdict}
    if any(record.keys.get(key, fact) != fact for key, fact in facts.items()):
        return True
    results = record.keys.get("results", {}).items()
    return stored.taken_over and any(stored.job.get("results", {}).get(name) != result for name, result in results)


def _require_agreement(record: EarlierRecord, other: EarlierRecord) -> None:
    """Two rows of one calibration may add to each other, but the second must not replace what the first says."""

    def facts(row: EarlierRecord) -> Iterator[tuple[str, Any]]:
        yield from ((key, value) for key, value in row.keys.items() if key not in ("results", "remarks"))
        yield from row.keys.get("results", {}).items()

    first = dict(facts(other))
    if differing := [key for key, value in facts(record) if first.get(key, value) != value]:
        raise InputError(
            Phrase(
                "row {row} is the same calibration, but has another {differing}.",
                row=str(other.place.row),
                differing=differing[0],
            ),
            Phrase(
                "Correct one of them. If a column tells them apart, name it with {map} or {other}.",
                map=Option("map", {"HEADER": "quantity"}),
                other=Option("map", {"HEADER": "stage"}),
            ),
            kind="conflict",
        )
