"""The use cases of an audit."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

from labqa.errors import InputError
from labqa.lab.access import UseCases
from labqa.lab.audit.due import Due, due_items
from labqa.lab.audit.flagged import flagged_uses
from labqa.lab.audit.history import History, LogEntry, history_of, log_entries
from labqa.lab.audit.trace import Trace, trace_of
from labqa.lab.clock import today
from labqa.lab.standards.flags import Flag
from labqa.progress import Progress, unwatched
from labqa.store.verification import Verification, verify

if TYPE_CHECKING:
    from labqa.lab.audit.impact import Impact
    from labqa.lab.audit.recompute import Recomputation
    from labqa.lab.calculations.report import Report


class Audit(UseCases):
    def due(self, *, by: datetime.date | None = None) -> Sequence[Due]:
        """What is due on or before a day, by default today; then the items that still await their first calibration."""
        with self._access.read() as session:
            return due_items(session, by or today())

    def history(self, item: str, *, as_of: datetime.date | None = None) -> History:
        """Everything on an item, or only what had been recorded by the end of the day `as_of` (UTC)."""
        with self._access.read() as session:
            return history_of(session, item, as_of)

    def trace(self, certificate: str) -> Trace:
        """The standards behind a certificate, or a calibration, back to external certificates."""
        with self._access.read() as session:
            return trace_of(session, certificate)

    def impact(
        self,
        item: str,
        *,
        since: datetime.date | None = None,
        shift: str | None = None,
        result: str | None = None,
        progress: Progress = unwatched,
    ) -> Impact:
        """What rests on the uses of a standard from the day `since`, at any depth.

        `shift` is its true value minus the value used, such as "4 µm": each calibration is then evaluated again.
        `result` names the result that is off, where the standard has several.
        """
        from labqa.lab.audit.impact import impact_of

        with self._access.read() as session:
            return impact_of(session, item, since, shift, result, progress)

    def drift(
        self, item: str, *, result: str | None = None, lower: float | None = None, upper: float | None = None
    ) -> Report:
        """The trend of each result, and when it reaches its limits, or `lower` and `upper` in their place."""
        from labqa.core.registry import find_calculation
        from labqa.lab.calculations.running import calculate

        request = {"item": item, "result": result, "lower": lower, "upper": upper}
        return calculate(find_calculation("audit drift"), request, self._access)

    def flags(self) -> Sequence[Flag]:
        """Every override, and every use of a standard that a later record has put in doubt."""
        with self._access.read() as session:
            return flagged_uses(session)

    def log(
        self,
        *,
        person: str | None = None,
        record: str | None = None,
        since: datetime.date | None = None,
        until: datetime.date | None = None,
        limit: int | None = None,
    ) -> Sequence[LogEntry]:
        """The ledger, oldest first. `record` is any ID, number or name; `limit` keeps the latest."""
        with self._access.read() as session:
            return log_entries(session, person, record, since, until, limit)

    def verify(self, *, anchor: str | None = None, progress: Progress = unwatched) -> Verification:
        """Check the ledger's chain and every row against it, and that the earlier head `anchor` is in the chain."""
        if anchor is not None and not re.fullmatch(r"[0-9a-fA-F]{64}", anchor.strip()):
            raise InputError(
                f"'{anchor}' is no anchor. Give all 64 characters of a head that `labqa audit verify` printed."
            )
        return verify(self._access.database, anchor and anchor.strip().lower(), progress)

    def recompute(self, record: str | None = None, *, progress: Progress = unwatched) -> Sequence[Recomputation]:
        """Evaluate the stored input of a calibration, of those on a certificate, or of all, again."""
        from labqa.lab.audit.recompute import recompute

        return recompute(self._access, record, progress)

    def dossier(self, certificate: str, path: str | PathLike[str]) -> Sequence[str]:
        """Write one ZIP with all that is behind a certificate, and return the names of the files in it."""
        from labqa.files.output import write_file
        from labqa.lab.audit.dossier import dossier_files, zipped

        with self._access.read() as session:
            files = dossier_files(session, certificate)
        write_file(path, zipped(files))
        return list(files)
