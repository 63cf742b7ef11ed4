"""The jobs in what was handed in, where that is a filled sheet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.errors import Faults, InputError, LabqaError
from labqa.files import ReadOptions
from labqa.lab.sheets.jobs import SheetJob, jobs_of
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import FilledSheet
from labqa.text import Option


@dataclass
class SheetJobs:
    """The `jobs` of some sheets, with the titles of the worksheets that are `untouched` or are `ignored`."""

    jobs: list[SheetJob] = field(default_factory=list)
    untouched: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def sheet_jobs(
    session: Session,
    sheet: FilledSheet,
    source: FileSource,
    options: ReadOptions | None,
    faults: Faults,
    *,
    item: str | None = None,
    results: Sequence[str] = (),
) -> SheetJobs:
    """The refusals of single worksheets are added to `faults`, so that the other worksheets are still checked."""
    if item or results:
        cause = (Option("item" if item else "result"), " does not apply to sheets, which name their own items.")
        raise InputError(cause, "Leave it out.", kind="conflict")
    if jobs := jobs_of(OpenSheet.of(session, sheet, options or ReadOptions())):
        return SheetJobs(jobs)
    raise InputError("nothing is filled in.", "Fill in the marked cells.", kind="missing", place=sheet.place())


@contextmanager
def placed_in(job: SheetJob | None) -> Iterator[None]:
    """Give each refusal of a sheet's job the cell that it concerns."""
    try:
        yield
    except LabqaError as error:
        if job is None:
            raise
        raise error.of({(it := job.placed(each)).worded(): it for each in error.refusals}.values()) from None
