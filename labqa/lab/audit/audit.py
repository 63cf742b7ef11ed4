"""The use cases of an audit."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from labqa.errors import InputError, LabqaError
from labqa.lab.access import UseCases
from labqa.lab.audit.conduct import flags_on_conduct
from labqa.lab.audit.doubts import doubts_about, flags_on_future_events, followed_down
from labqa.lab.audit.due import Due, due_items
from labqa.lab.audit.history import History, LogEntry, history_of, log_entries, log_page
from labqa.lab.audit.trace import Trace, trace_of
from labqa.lab.checks.evidence import flags_on_checks
from labqa.lab.clock import today
from labqa.lab.people.customers import find_customer
from labqa.lab.standards.flags import Flag
from labqa.progress import Progress, unwatched
from labqa.store.verification import Verification, has_sound_layout, verify
from labqa.text import Command, Phrase

if TYPE_CHECKING:
    from labqa.lab.audit.impact import Impact
    from labqa.lab.audit.recompute import Recomputation
    from labqa.lab.calculations.report import Report
    from labqa.lab.people.letters import Letter


class Audit(UseCases):
    """Queries over the records. `item` is an item's ID, and `progress` is called as a long query goes on."""

    def due(self, *, by: datetime.date | None = None, customer: str | None = None) -> Sequence[Due]:
        """The items that are due on or before the day `by`, or today, followed by those that were never calibrated.

        With a `customer`, only the items that they own are given.
        """
        return self._first_due(by, customer, None)

    def _first_due(self, by: datetime.date | None, customer: str | None, most: int | None) -> Sequence[Due]:
        with self._access.read() as session:
            owner = find_customer(session, customer).customer_id if customer else None
            return due_items(session, by or today(), owner, most)

    def recall_letter(self, customer: str, *, by: datetime.date | None = None, language: str | None = None) -> Letter:
        """A letter that asks a `customer` to send in what is due `by` a day, or today, and is in no open order.

        `language` replaces that of the customer or the lab.
        """
        from labqa.lab.audit.recall import recall_letter

        with self._access.read() as session:
            return recall_letter(session, customer, by or today(), language)

    def _due_with_calendar(self, by: datetime.date | None, customer: str | None = None) -> tuple[Sequence[Due], bytes]:
        from labqa.lab.audit.due_calendar import as_icalendar

        with self._access.read() as session:
            items = due_items(
                session, by or today(), find_customer(session, customer).customer_id if customer else None
            )
            return items, as_icalendar(session, items)

    def history(self, item: str, *, as_of: datetime.date | None = None) -> History:
        """All ledger entries on an item, or only those that had been recorded by the end of the day `as_of` (UTC)."""
        with self._access.read() as session:
            return history_of(session, item, as_of)

    def trace(self, certificate: str) -> Trace:
        """The traceability chain of a `certificate`, back to external certificates.

        `certificate` is a certificate's number, or a calibration's ID.
        """
        with self._access.read() as session:
            return trace_of(session, certificate)

    def impact(
        self,
        item: str,
        *,
        since: datetime.date | None = None,
        until: datetime.date | None = None,
        shift: str | None = None,
        result: str | None = None,
        progress: Progress = unwatched,
    ) -> Impact:
        """The calibrations that used a standard from the day `since` to the day `until`, and all that rest on those.

        `shift` is the standard's true value minus the value that was used, such as "4 µm". With it, each calibration is
        evaluated again. `result` names the result that the shift applies to, if the standard has several.
        """
        from labqa.lab.audit.impact import impact_of

        return impact_of(self._access, item, since, shift, result, progress, until)

    def drift(
        self, item: str, *, result: str | None = None, lower: float | None = None, upper: float | None = None
    ) -> Report:
        """The trend of an item's results, or of the one named `result`, and when it will reach a limit.

        `lower` and `upper` replace the limits that are stored with the results.
        """
        from labqa.core.registry import find_calculation
        from labqa.lab.calculations.running import calculate

        request = {"item": item, "result": result, "lower": lower, "upper": upper}
        return calculate(find_calculation("audit drift"), request, self._access)

    def intervals(self, *, target: float = 0.95, by: str | None = None, item: str | None = None) -> Report:
        """A proposed interval for each family of items, so that the share `target` is found in tolerance.

        `by` is "model" or "category". With an `item`, only its family is given.
        """
        from labqa.core.registry import find_calculation
        from labqa.lab.calculations.running import calculate

        return calculate(find_calculation("audit intervals"), {"target": target, "by": by, "item": item}, self._access)

    def flags(self) -> Sequence[Flag]:
        """Every override, every calibration that is in doubt, and all that rest on such a one, at any depth.

        These are followed by failed checks, by what was done without authority, against four eyes, or under an
        unregistered name, by every reset of a password, and by what was done without a log-in in the name of someone
        who has one. Last come the unsatisfactory results in comparisons that have no recorded action.
        """
        from labqa.lab.comparisons.views import flags_on_comparisons

        self._access.require()
        with self._access.database.read_in_steps() as session:
            return [
                *followed_down(session, doubts_about(session, None)),
                *flags_on_checks(session),
                *flags_on_future_events(session),
                *flags_on_conduct(session),
                *flags_on_comparisons(session),
            ]

    def log(
        self,
        *,
        person: str | None = None,
        record: str | None = None,
        since: datetime.date | None = None,
        until: datetime.date | None = None,
        limit: int | None = None,
    ) -> Sequence[LogEntry]:
        """The ledger's entries, oldest first.

        `person` is who acted, and `record` is the ID, number or name of what was changed. `since` and `until` are the
        first and the last day of recording (UTC). With `limit`, only that many of the latest entries are given.
        """
        with self._access.read() as session:
            return log_entries(session, person, record, since, until, limit)

    def _log_before(self, entry: int | None, limit: int, **filters: Any) -> Sequence[LogEntry]:
        """The last entries before `entry`, newest first. `filters` are all of those of `log`."""
        with self._access.read() as session:
            return log_page(session, entry, limit, **filters)

    def verify(self, *, anchor: str | None = None, progress: Progress = unwatched) -> Verification:
        """Check the ledger's chain of hashes, and every row of every table against the ledger.

        `anchor` is the `head` that an earlier check returned. It must still be in the chain.
        """
        if anchor is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", anchor.strip()):
            raise InputError(
                Phrase("'{anchor}' is not an anchor.", anchor=anchor),
                Phrase("Give all 64 characters of a head that `{verify}` printed.", verify=Command("audit verify")),
            )
        try:
            self._access.require()
        except LabqaError as error:  # a missing table is one of the faults to report
            if error.kind != "system" or has_sound_layout(self._access.database):
                raise
        return verify(self._access.database, anchor and anchor.strip().lower(), progress)

    def recompute(self, record: str | None = None, *, progress: Progress = unwatched) -> Sequence[Recomputation]:
        """Evaluate stored calibrations again, and compare the results with the stored ones.

        `record` is a calibration's ID or a certificate's number. Without it, all calibrations are evaluated.
        """
        from labqa.lab.audit.recompute import recompute

        return recompute(self._access, record, progress)

    def dossier(self, certificate: str, path: str | PathLike[str]) -> Sequence[str]:
        """Write all the records behind a `certificate` to a ZIP file at `path`, and return the names in that file."""
        from labqa.files.archives import zipped
        from labqa.files.output import write_file
        from labqa.lab.audit.dossier import dossier_files

        self._access.refuse_paths(path=path)
        with self._access.read() as session:
            files = dossier_files(session, certificate)
        write_file(path, zipped(files))
        return list(files)
