"""The use cases for calibrations. Evaluation is imported only when it is needed, so that look-ups start quickly."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION, UseCases, stated_reason
from labqa.lab.calibrations.records import Calibration, CalibrationSummary, calibration_of, files_of, summaries_of
from labqa.lab.calibrations.search import search
from labqa.lab.calibrations.sending_back import send_back
from labqa.lab.calibrations.stored import find_calibration, is_up_to_date
from labqa.lab.clock import today
from labqa.lab.history.outcome import HistoryChanges
from labqa.lab.people.permissions import require_permission
from labqa.lab.register.rows import refresh_register
from labqa.lab.standards.flags import Flag, flags_on_uses_of
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import WithdrawalRow
from labqa.text import Command, Phrase
from labqa.text.caution import Caution

if TYPE_CHECKING:
    from labqa.files import ReadOptions
    from labqa.lab.calibrations.submission import JobSource
    from labqa.lab.sheets.records import FilledSheet


class Calibrations(UseCases):
    """The lab's calibrations. `calibration` is an ID such as CAL-000012, and a `reason` is recorded in the ledger."""

    def add_all(
        self,
        jobs: Iterable[JobSource],
        *,
        item: str | None = None,
        results: Sequence[str] = (),
        options: ReadOptions | None = None,
        override: str | None = None,
        dry_run: bool = False,
        pdf: str | PathLike[str] | None = None,
        language: str | None = None,
        progress: Progress = unwatched,
    ) -> Sequence[Calibration]:
        """Evaluate and store `jobs` in the order given. If any is refused, none is stored, and all faults are reported.

        `pdf` is a file to which the draft of their certificate is written, in `language`. `progress` is called after
        each job. `Lab.calibrate` describes the other arguments.
        """
        from labqa.lab.calibrations.calibrating import calibrate

        return calibrate(
            self._access,
            self._access.files,
            jobs,
            item=item,
            results=results,
            options=options,
            override=override,
            dry_run=dry_run,
            pdf=pdf,
            language=language,
            progress=progress,
        )

    def import_file(
        self,
        path: str | PathLike[str],
        *,
        attachments: str | PathLike[str] | None = None,
        options: ReadOptions | None = None,
        reason: str | None = None,
        dry_run: bool = False,
        progress: Progress = unwatched,
    ) -> HistoryChanges:
        """Take over the earlier calibrations in the spreadsheet at `path`, one in each row, all or none of them.

        `attachments` is the folder with their certificates. A row that is known already is left as it is, and one that
        says more completes its record. `options` say how the file is read. With `dry_run`, everything is checked and
        nothing is stored. `progress` is called as the rows are stored.
        """
        from labqa.files.history.attachments import in_folder
        from labqa.lab.history.importing import import_calibrations

        self._access.refuse_paths(attachments=attachments)
        return import_calibrations(
            self._access,
            self._access.files,
            fspath(path),
            attachments=None if attachments is None else in_folder(Path(attachments)),
            options=options,
            reason=reason,
            dry_run=dry_run,
            progress=progress,
        )

    def revise(
        self,
        calibration: str,
        job: JobSource | FilledSheet | None = None,
        *,
        reason: str,
        results: Sequence[str] = (),
        options: ReadOptions | None = None,
        override: str | None = None,
        changes: Mapping[str, Any] | None = None,
    ) -> Calibration:
        """Store a corrected calibration, and keep the original.

        `job` is the corrected job, sheet or workbook. Without it, the stored job is evaluated with today's records.
        `changes` are keys to add to the job or to replace in it, such as `{"correlation": 1}`. Tables are merged.
        `Lab.calibrate` describes `results`, `options` and `override`. The revision of an issued calibration is a draft
        until its certificate is amended. It keeps the version of its procedure, unless an approver gives it another
        `procedure_version`.
        """
        from labqa.lab.calibrations.revising import revise

        return revise(
            self._access,
            self._access.files,
            calibration,
            job,
            reason=reason,
            results=results,
            options=options,
            override=override,
            changes=changes,
        )

    def withdraw(self, calibration: str, *, reason: str) -> Sequence[Flag]:
        """Withdraw a draft or an external calibration, and return the uses of it that are now in doubt."""
        with self._access.write("measure") as transaction:
            state = find_calibration(transaction.session, calibration)
            row, label = state.row, CALIBRATION.label(state.row.id)
            if state.status == "issued":
                withdraw = Command("certificate withdraw", str(state.number))
                raise LabqaError(
                    Phrase("{label} is issued.", label=label),
                    Phrase("Withdraw its certificate with `{withdraw}`.", withdraw=withdraw),
                )
            if state.status not in ("draft", "external"):
                raise LabqaError(
                    Phrase("{label} is {status} already.", label=label, status=Phrase(state.status)),
                    Phrase("See `{command}`.", command=Command("calibration show", label)),
                    kind="conflict",
                )
            if state.status == "external":
                require_permission(transaction, "withdraw-external")
            reason = stated_reason(reason)
            with transaction.entry("calibration withdrawn", label, item_id=row.item_id, reason=reason) as entry:
                entry.add(WithdrawalRow, calibration_id=row.id, date=today(), reason=reason)
                refresh_register(entry, row.item_id)
            return flags_on_uses_of(transaction.session, row.item_id, since=row.date)

    def send_back(self, calibration: str, *, reason: str) -> Calibration:
        """As an approver, return a draft to its technician. It stays a draft, but only its revision can be issued."""
        with self._access.write("send-back") as transaction:
            return calibration_of(transaction.session, send_back(transaction, calibration, reason))

    def get(self, calibration: str) -> Calibration:
        """The calibration with this ID, with its result."""
        with self._access.read() as session:
            state = find_calibration(session, calibration)
            found = calibration_of(session, state)
            if not is_up_to_date(state.row):
                from labqa.lab.calibrations.review import change_in  # here, because it needs NumPy

                if change := change_in(session, state.row):
                    wrong = Caution(
                        "corrected", "an earlier release calculated it wrongly: {change}.", change=str(change)
                    )
                    return replace(found, warnings=[wrong, *found.warnings])
            return found

    def files(self, calibration: str) -> dict[str, bytes]:
        """The job, the readings and any attachment by name, exactly as they were handed in."""
        with self._access.read() as session:
            rows = files_of(session, find_calibration(session, calibration).row.id)
            return {row.name: queries.file_content(session, row.file_id) for row in rows}

    def list(
        self,
        *,
        item: str | None = None,
        standard: str | None = None,
        customer: str | None = None,
        verdict: str | None = None,
        person: str | None = None,
        method: str | None = None,
        status: str | None = None,
        order: str | None = None,
        procedure: str | None = None,
        sent_back: bool = False,
        since: datetime.date | None = None,
        until: datetime.date | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[CalibrationSummary]:
        """The calibrations that meet every filter given, oldest first.

        `item` is the item that was calibrated, `standard` one that was used, and `person` who measured. `since` and
        `until` are the first and the last date of calibration. With `limit`, only that many of the latest are given.
        `order` and `procedure` are IDs. With `sent_back`, only the drafts that wait for their revision are given.
        `offset` leaves out that many of the latest.
        """
        filters = {"item": item, "standard": standard, "customer": customer, "verdict": verdict, "person": person}
        with self._access.read() as session:
            filters = {"order": order, **filters, "procedure": procedure, "method": method}
            found = search(session, filters, status, since, until, limit, sent_back=sent_back, offset=offset)
            return summaries_of(session, found)
