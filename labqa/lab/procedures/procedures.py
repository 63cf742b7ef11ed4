"""The use cases for procedures. What evaluates one is imported only when it is needed."""

from __future__ import annotations

import builtins
import datetime
from collections.abc import Mapping
from os import PathLike, fspath
from typing import TYPE_CHECKING

from labqa.errors import LabqaError
from labqa.lab.access import UseCases, stated_reason
from labqa.lab.clock import today
from labqa.lab.people.permissions import require_permission
from labqa.lab.procedures.records import Capability, Procedure, procedure_record
from labqa.lab.procedures.releasing import objections_to_releaser
from labqa.lab.procedures.versions import find_versions, procedure_labels
from labqa.store.tables import ProcedureEventRow
from labqa.text import Command, Option, Phrase

if TYPE_CHECKING:
    from labqa.lab.procedures.library import ReadyProcedure


class Procedures(UseCases):
    """The lab's procedures. `procedure` is the lab's own ID for one, such as P-02."""

    def library(self) -> builtins.list[ReadyProcedure]:
        """The ready procedures, which `add` takes by their names."""
        from labqa.lab.procedures.library import ready_procedures

        return ready_procedures()

    def add(
        self,
        file: str | PathLike[str],
        procedure: str,
        *,
        using: Mapping[str, str] | None = None,
        figures: Mapping[str, str] | None = None,
        reason: str | None = None,
    ) -> Procedure:
        """Store a first or next version, as a draft. An unchanged text keeps its version.

        `file` is a procedure file, the name of a ready procedure, or the ID of a stored one. `using` has the usual
        standard for each role, and `figures` has the lab's own value for each figure, such as {"force": "5 µm"}.
        The ID of a saved study stands for its repeatability, with the degrees of freedom.
        """
        from labqa.lab.procedures.drafting import store_draft

        with self._access.write("draft-procedure") as transaction:
            number = store_draft(
                transaction, self._access.files, fspath(file), procedure, using or {}, figures or {}, reason
            )
            versions = find_versions(transaction.session, procedure)
            return procedure_record(transaction.session, versions, versions.numbered(number))

    def release(self, procedure: str, *, version: int | None = None, reason: str | None = None) -> Procedure:
        """As an approver, put the last version in force from today. With `version`, it must be that one."""
        return self._release(procedure, version, reason, today())

    def _release(self, procedure: str, version: int | None, reason: str | None, day: datetime.date) -> Procedure:
        """Only the demo, whose whole history is made up, gives another `day` than today."""
        with self._access.write("release-procedure") as transaction:
            session, approver = transaction.session, require_permission(transaction, "release-procedure")
            versions = find_versions(session, procedure)
            row = versions.rows[-1]
            if version and versions.numbered(version) is not row:
                cause = Phrase(
                    "version {version} of {label} is not its last one, which is {row}.",
                    version=str(version),
                    label=row.label,
                    row=str(row.version),
                )
                raise LabqaError(cause, Phrase("Read the last version, and release that."), kind="conflict")
            if release := versions.release_of(row):
                raise LabqaError(
                    Phrase(
                        "version {version} of {label} was released on {date} already.",
                        version=str(row.version),
                        label=row.label,
                        date=release.date,
                    ),
                    Phrase(
                        "Store the next version with `{command}`.",
                        command=Command("procedure add", "FILE", Option("id", row.label)),
                    ),
                    kind="conflict",
                )
            if refusals := objections_to_releaser(session, versions, approver):
                raise LabqaError.of(refusals)
            with transaction.entry("procedure released", row.label, reason=reason) as entry:
                entry.add(ProcedureEventRow, procedure_id=row.id, event="release", date=day, approver=approver)
            return procedure_record(session, find_versions(session, procedure), row)

    def retire(self, procedure: str, *, reason: str) -> Procedure:
        """As an approver, take a procedure out of use from today. The release of a next version brings it back."""
        with self._access.write("release-procedure") as transaction:
            session, approver = transaction.session, require_permission(transaction, "release-procedure")
            versions = find_versions(session, procedure)
            last = versions.last_event()
            if last is None or last.event != "release":
                cause = Phrase("{label} has no released version, so it is not in use.", label=versions.label)
                raise LabqaError(cause, Phrase("See `{command}`.", command=Command("procedure list")), kind="conflict")
            row = versions.row_of(last)
            with transaction.entry("procedure retired", row.label, reason=stated_reason(reason)) as entry:
                entry.add(ProcedureEventRow, procedure_id=row.id, event="retirement", date=today(), approver=approver)
            return procedure_record(session, find_versions(session, procedure), row)

    def get(self, procedure: str, version: int | None = None) -> Procedure:
        """The given `version`, or else the last one."""
        with self._access.read() as session:
            versions = find_versions(session, procedure)
            return procedure_record(session, versions, versions.numbered(version or len(versions.rows)))

    def versions(self, procedure: str) -> builtins.list[Procedure]:
        """Every version, oldest first."""
        with self._access.read() as session:
            versions = find_versions(session, procedure)
            return [procedure_record(session, versions, row) for row in versions.rows]

    def capability(
        self,
        procedure: str,
        item: str,
        *,
        version: int | None = None,
        using: Mapping[str, str] | None = None,
        answers: Mapping[str, str | float] | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> Capability:
        """U at each point for an ideal item with the register data of `item`, from today's certificates.

        It is for the given `version`, or else the last one. `using`, `answers` and `environment` are as in a job.
        Nothing is stored.
        """
        from labqa.lab.procedures.capability import capability
        from labqa.lab.register.rows import find_item, load_item

        run = {"using": dict(using or {}), "answers": dict(answers or {}), "environment": dict(environment or {})}
        with self._access.read() as session:
            versions, subject = find_versions(session, procedure), load_item(session, find_item(session, item))
            row = versions.numbered(version or len(versions.rows))
            return capability(session, versions, row, subject, today(), run)

    def list(self, *, all_versions: bool = False) -> builtins.list[Procedure]:
        """Of each procedure, the version that is in force or was retired, and a later draft. Or `all_versions`."""
        with self._access.read() as session:
            return [
                procedure_record(session, versions, row)
                for versions in (find_versions(session, label) for label in procedure_labels(session))
                for row in versions.rows
                if all_versions or row.version in (versions.last_released, len(versions.rows))
            ]
