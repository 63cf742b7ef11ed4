"""Storing one or several new jobs, all or none of them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any, NamedTuple

from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.core.job import Job, OtherLabsJob
from labqa.core.unfilled import texts_in
from labqa.errors import Faults, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.lab.access import Access
from labqa.lab.calibrations.duplicates import duplicate_warning
from labqa.lab.calibrations.recording import RecordedJob, approver_for, record, with_further_faults
from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.stored import stored_evaluation
from labqa.lab.calibrations.submission import JobSource, Submission, UncheckedJob, checked, read_job
from labqa.lab.orders.jobs import with_order
from labqa.lab.procedures.following import with_procedure
from labqa.lab.sheets.handing_in import SheetJobs, placed_in, refuse_options_for_jobs, sheet_jobs, sheets_in
from labqa.lab.sheets.jobs import SheetJob
from labqa.lab.sheets.known import stored_from
from labqa.lab.sheets.records import FilledSheet, HandedIn
from labqa.progress import Progress, unwatched
from labqa.store.tables import key_of
from labqa.store.transaction import Transaction
from labqa.text import Phrase

_KEYS_OF_ANOTHER_LAB = OtherLabsJob.model_fields.keys() - Job.model_fields.keys()


def calibrate(access: Access, source: FileSource, jobs: Iterable[JobSource], **how: Any) -> list[Calibration]:
    """`Calibrations.add_all`, with the jobs and all the files that they name taken from `source`."""
    return list(hand_in(access, source, jobs, **how).calibrations)


def hand_in(
    access: Access,
    source: FileSource,
    jobs: Iterable[JobSource | FilledSheet],
    *,
    item: str | None = None,
    results: Sequence[str] = (),
    options: ReadOptions | None = None,
    override: str | None = None,
    dry_run: bool = False,
    pdf: str | PathLike[str] | None = None,
    language: str | None = None,
    progress: Progress = unwatched,
    only_one: bool = False,
) -> HandedIn:
    """`Sheets.calibrate`, with the jobs and all the files that they name taken from `source`.

    With `only_one`, sheets that hold several calibrations are refused.
    """
    access.refuse_paths(pdf=pdf)
    jobs, refused, worksheets = list(jobs), _RefusedCertificates(), SheetJobs()
    steps: list[_Step] = []
    stored: list[Calibration] = []
    with Faults() as faults:
        for position, job in enumerate(jobs, 1):
            with faults.caught(), access.read() as session:
                if sheets := sheets_in(job):
                    refuse_options_for_jobs(item, results)
                    found = sheet_jobs(session, sheets, source, options, faults)
                    if only_one and len(found.jobs) > 1:
                        raise InputError(
                            Phrase(
                                "the sheets hold {count} calibrations, and Lab.calibrate returns only one.",
                                count=str(len(found.jobs)),
                            ),
                            Phrase("Hand them in with lab.sheets.calibrate([...]), which returns all of them."),
                            kind="conflict",
                        )
                    worksheets.untouched += found.untouched
                    worksheets.ignored += found.ignored
                    unchecked: list[tuple[UncheckedJob, SheetJob | None]] = [(it.given, it) for it in found.jobs]
                elif not isinstance(job, FilledSheet):
                    unnamed = f"job {position}" if len(jobs) > 1 else "job"
                    unchecked = [(read_job(job, source, item=item, results=results, unnamed=unnamed), None)]
                for given, sheet in unchecked:
                    with faults.caught():
                        is_known = sheet and stored_from(session, sheet)
                        # A job in a batch may need the ones before it, which are not stored yet.
                        check_fitness = position == 1 and override is None
                        with placed_in(sheet):
                            own = None if is_known else _submission(session, given, options, refused, check_fitness)
                        steps.append(_Step(str(given.place), own, sheet))
        if not steps:
            faults.raise_if_any()  # without waiting for the write lock
        progress(0, len(steps))  # a single Monte Carlo job can take long
        with access.write("measure", dry_run=dry_run) as transaction:
            approver = approver_for(transaction, override if steps else None)
            for done, step in enumerate(steps, 1):
                if not (step.submission and refused.are_needed_by(step.submission.given)):
                    with faults.caught():
                        recorded = _recorded(transaction, step, refused, override, approver)
                        if not faults:
                            stored.append(recorded.as_calibration(transaction.session))
                progress(done, len(steps))
            faults.raise_if_any()
            if pdf:
                from labqa.files.output import write_file
                from labqa.lab.certificates.drafts import draft_of

                write_file(pdf, draft_of(transaction.session, [each.id for each in stored], language).pdf)
    sources = [step.source for step in steps]
    return HandedIn(calibrations=stored, sources=sources, untouched=worksheets.untouched, ignored=worksheets.ignored)


class _Step(NamedTuple):
    """One job to store. A `sheet` that is stored already has no `submission`, since its order may be closed by now."""

    source: str
    submission: Submission | None
    sheet: SheetJob | None


def _submission(
    session: Session,
    given: UncheckedJob,
    options: ReadOptions | None,
    refused: "_RefusedCertificates",
    check_fitness: bool,
) -> Submission:
    try:
        given = with_procedure(session, with_order(session, given, options), options)
        with refused.noting(given):
            return checked(given, options)
    except InputError as error:
        raise with_further_faults(session, given, error, options, check_fitness=check_fitness) from None


def _recorded(
    transaction: Transaction, step: _Step, refused: "_RefusedCertificates", override: str | None, approver: str | None
) -> RecordedJob:
    # Asked again under the write lock, because someone else may have handed in the same sheet meanwhile.
    if step.sheet and (earlier := stored_from(transaction.session, step.sheet)):
        return RecordedJob(earlier.row.id, None, [duplicate_warning(earlier, stored_evaluation(earlier.row))])
    if step.submission is None:
        raise LabqaError(
            Phrase("{source} was withdrawn while it was read.", source=step.source),
            Phrase("Hand it in again."),
            kind="conflict",
        )
    with placed_in(step.sheet), refused.noting(step.submission.given):
        return record(transaction, step.submission, override=override, approver=approver)


class _RefusedCertificates:
    """The items whose external certificates were among the jobs, and were refused.

    A job that uses such an item as its standard is not evaluated, because its refusal would only repeat that one.
    """

    def __init__(self) -> None:
        self._items: set[str] = set()

    @contextmanager
    def noting(self, job: UncheckedJob) -> Iterator[None]:
        try:
            yield
        except LabqaError:
            if job.keys.get("item") and _KEYS_OF_ANOTHER_LAB & job.keys.keys():
                self._items.add(key_of(str(job.keys["item"])))
            raise

    def are_needed_by(self, job: UncheckedJob) -> bool:
        named = (key_of(text) for path, text in texts_in(job.keys) if path != ("item",))
        return bool(self._items) and not self._items.isdisjoint(named)
