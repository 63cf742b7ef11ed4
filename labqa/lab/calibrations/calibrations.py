"""The use cases around calibrations. Those that evaluate load the methods; looking up stays quick."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Sequence
from os import PathLike
from typing import TYPE_CHECKING

from labqa.errors import LabqaError
from labqa.lab.access import CALIBRATION, UseCases, stated_reason
from labqa.lab.calibrations.records import Calibration, CalibrationSummary, calibration_of, files_of, summary_of
from labqa.lab.calibrations.search import search
from labqa.lab.calibrations.stored import find_calibration
from labqa.lab.clock import today
from labqa.lab.people.people import require_approver
from labqa.lab.register.rows import refresh_register
from labqa.lab.standards.flags import Flag, flags_on_uses_of
from labqa.progress import Progress, unwatched
from labqa.store import queries
from labqa.store.tables import WithdrawalRow

if TYPE_CHECKING:
    from labqa.files import ReadOptions
    from labqa.lab.calibrations.submission import JobSource


class Calibrations(UseCases):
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
        """Evaluate and store jobs in the order given, all or nothing. `pdf` is for the draft of their certificate.

        `Lab.calibrate` describes the other arguments.
        """
        from labqa.lab.calibrations.recording import record
        from labqa.lab.calibrations.submission import submitted

        submissions = [submitted(job, item=item, results=results, options=options) for job in jobs]
        stored = []
        progress(0, len(submissions))  # a single Monte Carlo job can take long
        with self._access.write(dry_run=dry_run) as transaction:
            session = transaction.session
            for submission in submissions:
                key, duplicate, notes = record(transaction, submission, override=override)
                stored.append(
                    calibration_of(session, queries.calibration(session, key), notes=notes, duplicate=duplicate)
                )
                progress(len(stored), len(submissions))
            if pdf:
                from labqa.files.output import write_file
                from labqa.lab.certificates.drafts import draft_of

                write_file(pdf, draft_of(session, [each.id for each in stored], language).pdf)
        return stored

    def revise(
        self,
        calibration: str,
        job: JobSource | None = None,
        *,
        reason: str,
        results: Sequence[str] = (),
        options: ReadOptions | None = None,
        override: str | None = None,
    ) -> Calibration:
        """Store a correction beside the original: from another job, or the same one against today's records.

        The revision of an issued calibration is a draft until its certificate is amended.
        """
        from labqa.lab.calibrations.revising import revise

        with self._access.write() as transaction:
            return revise(transaction, calibration, job, stated_reason(reason), results, options, override)

    def withdraw(self, calibration: str, *, reason: str) -> Sequence[Flag]:
        """Take back a draft or an external calibration. Returns the uses of it that are now in doubt."""
        with self._access.write() as transaction:
            state = find_calibration(transaction.session, calibration)
            row, label = state.row, CALIBRATION.label(state.row.id)
            if state.status == "issued":
                raise LabqaError(
                    f"{label} is issued. Withdraw its certificate: labqa certificate withdraw {state.number}"
                )
            if state.status not in ("draft", "external"):
                raise LabqaError(f"{label} is {state.status} already. See `labqa calibration show {label}`.")
            if state.status == "external":
                require_approver(transaction.session, transaction.user, "withdraw an external calibration")
            reason = stated_reason(reason)
            with transaction.entry("calibration withdrawn", label, item_id=row.item_id, reason=reason) as entry:
                entry.add(WithdrawalRow, calibration_id=row.id, date=today(), reason=reason)
                refresh_register(entry, row.item_id)
            return flags_on_uses_of(transaction.session, row.item_id, since=row.date)

    def get(self, calibration: str) -> Calibration:
        with self._access.read() as session:
            return calibration_of(session, find_calibration(session, calibration))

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
        since: datetime.date | None = None,
        until: datetime.date | None = None,
        limit: int | None = None,
    ) -> list[CalibrationSummary]:
        """The calibrations that meet every filter given, oldest first. `limit` keeps the latest."""
        filters = {"item": item, "standard": standard, "customer": customer, "verdict": verdict, "person": person}
        with self._access.read() as session:
            states = search(session, {**filters, "method": method}, status, since, until, limit)
            return [summary_of(state) for state in states]
