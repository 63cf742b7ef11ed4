"""The use cases behind the pages for daily work. They are not part of the Python API."""

import datetime
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

from sqlalchemy import select

from labqa.core.file_source import FileSource
from labqa.core.standard import Standard
from labqa.errors import Faults, InField, InputError, LabqaError, Refusal
from labqa.files import ReadOptions
from labqa.files.archives import zipped
from labqa.files.sources import Uploads
from labqa.lab.access import UseCases
from labqa.lab.audit.audit import Audit
from labqa.lab.audit.dossier import dossier_files
from labqa.lab.audit.doubts import inherited_by
from labqa.lab.audit.due import Due
from labqa.lab.calibrations.calibrating import calibrate
from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.revising import revise
from labqa.lab.calibrations.sending_back import send_back
from labqa.lab.calibrations.stored import find_calibration, find_calibrations
from labqa.lab.certificates.authenticity import Authenticity, authenticity
from labqa.lab.checks.checks import Checks
from labqa.lab.clock import today
from labqa.lab.desk.background import result_before, standards_of
from labqa.lab.desk.first_steps import FirstStep, first_steps
from labqa.lab.desk.preview import Preview, Previewer
from labqa.lab.desk.queue import Pending, pending_certificates
from labqa.lab.desk.standards import names_of_standards, standards_due
from labqa.lab.people.permissions import allows
from labqa.lab.people.staff import present_staff, registered_name
from labqa.lab.people.vouching import AccountStanding, standings
from labqa.lab.procedures.drafting import store_draft
from labqa.lab.procedures.records import Procedure, procedure_record
from labqa.lab.procedures.releasing import objections_to_releaser, waiting_for_release
from labqa.lab.procedures.versions import find_versions, versions_of
from labqa.lab.standards.flags import Flag
from labqa.progress import Progress
from labqa.store.database import Database
from labqa.store.tables import LedgerRow
from labqa.text import Phrase, Reference

PROCEDURE_FILE = "procedure.toml"
"""What refusals call the text of a procedure."""

_flags_of: WeakKeyDictionary[Database, tuple[object, Sequence[Flag]]] = WeakKeyDictionary()
_searching_for_flags = threading.Lock()


class Desk(UseCases):
    def flags(self) -> Sequence[Flag]:
        """Those of the audit. They take long in a large lab, so everyone shares one search until a record changes."""
        with _searching_for_flags:
            with self._access.read() as session:
                state = session.scalar(select(LedgerRow.hash).order_by(LedgerRow.id.desc()).limit(1)), today()
            database = self._access.database
            if database not in _flags_of or _flags_of[database][0] != state:
                _flags_of[database] = state, Audit(self._access).flags()
            return _flags_of[database][1]

    def flags_on(self, calibration: Calibration) -> list[Flag]:
        """Its own flags, and one for each calibration in doubt that it rests on."""
        with self._access.read() as session:
            return [*calibration.flags, *inherited_by(session, find_calibration(session, calibration.id))]

    def standings(self) -> dict[str, AccountStanding]:
        """That of everyone who has a password, by name."""
        with self._access.read() as session:
            return {each.name: each for each in standings(session, self._access.user)}

    def first_steps(self) -> dict[FirstStep, bool]:
        with self._access.read() as session:
            return first_steps(session)

    def standards_due(self, days: int) -> list[Due]:
        with self._access.read() as session:
            return standards_due(session, today() + datetime.timedelta(days))

    def names_of_standards(self, limit: int = 100) -> dict[str, str]:
        with self._access.read() as session:
            return names_of_standards(session, limit)

    def procedures_to_release(self) -> dict[str, int]:
        with self._access.read() as session:
            return waiting_for_release(session)

    def objections_to_release(self, procedure: str) -> list[Refusal]:
        """Why this user's release of the procedure would be refused."""
        with self._access.read() as session:
            approver = registered_name(session, self._access.user)
            return objections_to_releaser(session, find_versions(session, procedure), approver)

    def pending(self) -> list[Pending]:
        with self._access.read() as session:
            return pending_certificates(session)

    def previews(
        self,
        certificates: Sequence[tuple[Sequence[str], str | None]],
        *,
        language: str | None = None,
        budget_annex: bool | None = None,
    ) -> list[Preview | LabqaError]:
        """Each of the `certificates` is given by its calibrations and the number that it amends, if any.

        One that cannot be drafted gives its error, so that it does not hide the others.
        """
        with self._access.read() as session:
            user = self._access.user
            may_sign = allows(present_staff(session).role_of(user), "issue")
            previewer = Previewer(session, registered_name(session, user) if may_sign else None)
            found: list[Preview | LabqaError] = []
            for calibrations, amends in certificates:
                try:
                    found.append(previewer.preview(calibrations, amends, language, budget_annex))
                except LabqaError as error:
                    if error.kind == "system":
                        raise
                    found.append(error)
            return found

    def standards_of(self, calibration: str) -> list[Standard]:
        """With the IDs and the certificates of the day on which the calibration was stored."""
        with self._access.read() as session:
            return standards_of(find_calibration(session, calibration))

    def result_before(self, calibrations: Sequence[str]) -> Calibration | None:
        with self._access.read() as session:
            return result_before(session, find_calibrations(session, calibrations))

    def send_back(self, calibrations: Sequence[str], reason: str) -> None:
        """Send back all of them, or none."""
        with self._access.write("send-back") as transaction, Faults() as faults:
            for calibration in dict.fromkeys(calibrations):
                with faults.caught():
                    send_back(transaction, calibration, reason)

    def hand_in(
        self,
        files: FileSource,
        jobs: Sequence[str],
        options: ReadOptions,
        *,
        override: str | None,
        dry_run: bool,
        progress: Progress,
    ) -> list[Calibration]:
        return calibrate(
            self._access, files, jobs, options=options, override=override, dry_run=dry_run, progress=progress
        )

    def revise(
        self,
        calibration: str,
        files: FileSource,
        job: str | None,
        options: ReadOptions,
        *,
        reason: str,
        override: str | None,
        changes: Mapping[str, object],
    ) -> Calibration:
        return revise(
            self._access, files, calibration, job, reason=reason, options=options, override=override, changes=changes
        )

    def checks_with(self, files: FileSource) -> Checks:
        """The use cases of `lab.checks`, which read these uploaded `files`."""
        return Checks(replace(self._access, uploads=files))

    def verify(self, files: FileSource, name: str, trust: Sequence[str]) -> Authenticity:
        with self._access.read() as session:
            return authenticity(session, name, trust, files)

    def dossier(self, certificate: str) -> bytes:
        with self._access.read() as session:
            return zipped(dossier_files(session, certificate))

    def draft_procedure(
        self,
        procedure: str,
        text: str,
        *,
        after: int,
        using: Mapping[str, str] | None = None,
        figures: Mapping[str, str] | None = None,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Procedure:
        """Store the version `after` the one that its author has seen, which is 0 for a new procedure."""
        with self._access.write("draft-procedure", dry_run=dry_run) as transaction:
            stored = versions_of(transaction.session, procedure)
            if stored and len(stored.rows) != after:
                raise _not_the_last(Reference("procedure", stored.label), len(stored.rows), is_new=not after)
            files = Uploads({PROCEDURE_FILE: text.encode()})
            number = store_draft(transaction, files, PROCEDURE_FILE, procedure, using or {}, figures or {}, reason)
            versions = find_versions(transaction.session, procedure)
            return procedure_record(transaction.session, versions, versions.numbered(number))


def _not_the_last(procedure: Reference, last: int, *, is_new: bool) -> InputError:
    if is_new:
        cause = Phrase("There is a procedure {procedure} already.", procedure=procedure)
        return InputError(cause, Phrase("Choose another ID."), kind="conflict", place=InField("id"))
    return InputError(
        Phrase("Version {version} of {procedure} was stored meanwhile.", version=str(last), procedure=procedure),
        Phrase("Copy your changes, and make them to that version."),
        kind="conflict",
    )
