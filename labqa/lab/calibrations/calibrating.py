"""Storing one or several new jobs, all or none of them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike

from labqa.core.file_source import FileSource
from labqa.core.job import Job, OtherLabsJob
from labqa.core.unfilled import texts_in
from labqa.errors import Faults, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.lab.access import Access
from labqa.lab.calibrations.recording import approver_for, record, with_further_faults
from labqa.lab.calibrations.records import Calibration
from labqa.lab.calibrations.submission import JobSource, Submission, UncheckedJob, checked, read_job
from labqa.lab.orders.jobs import with_order
from labqa.lab.procedures.following import with_procedure
from labqa.progress import Progress, unwatched
from labqa.store.tables import key_of

_KEYS_OF_ANOTHER_LAB = OtherLabsJob.model_fields.keys() - Job.model_fields.keys()


def calibrate(
    access: Access,
    source: FileSource,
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
) -> list[Calibration]:
    """`Calibrations.add_all`, with the jobs and all the files that they name taken from `source`."""
    access.refuse_paths(pdf=pdf)
    jobs, submissions, refused = list(jobs), list[Submission](), _RefusedCertificates()
    stored: list[Calibration] = []
    with Faults() as faults:
        for position, job in enumerate(jobs, 1):
            unnamed = f"job {position}" if len(jobs) > 1 else "job"
            with faults.caught():
                given = read_job(job, source, item=item, results=results, unnamed=unnamed)
                try:
                    with access.read() as session:
                        given = with_procedure(session, with_order(session, given, options), options)
                    with refused.noting(given):
                        submissions.append(checked(given, options))
                except InputError as error:
                    with access.read() as session:
                        # A job in a batch may need the ones before it, which are not stored yet.
                        check_fitness = position == 1 and override is None
                        faults.add(with_further_faults(session, given, error, options, check_fitness=check_fitness))
        if not submissions:
            faults.raise_if_any()  # without waiting for the write lock
        progress(0, len(submissions))  # a single Monte Carlo job can take long
        with access.write("measure", dry_run=dry_run) as transaction:
            approver = approver_for(transaction, override if submissions else None)
            for done, submission in enumerate(submissions, 1):
                if not refused.are_needed_by(submission.given):
                    with faults.caught(), refused.noting(submission.given):
                        recorded = record(transaction, submission, override=override, approver=approver)
                        if not faults:
                            stored.append(recorded.as_calibration(transaction.session))
                progress(done, len(submissions))
            faults.raise_if_any()
            if pdf:
                from labqa.files.output import write_file
                from labqa.lab.certificates.drafts import draft_of

                write_file(pdf, draft_of(transaction.session, [each.id for each in stored], language).pdf)
    return stored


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
