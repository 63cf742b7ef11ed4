"""The jobs in what was handed in, where that is a filled sheet or a workbook of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from os import fspath
from pathlib import PurePath

from sqlalchemy.orm import Session

from labqa.core.file_source import FileSource
from labqa.documents.forms import Stage
from labqa.errors import Faults, InFile, InputError, LabqaError, some_of
from labqa.files import ReadOptions
from labqa.lab.calibrations.submission import JobSource
from labqa.lab.sheets.jobs import SheetJob, jobs_of
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import FilledSheet
from labqa.store.tables import key_of
from labqa.text import Option, Phrase


@dataclass
class SheetJobs:
    """The `jobs` of some sheets, with the titles of the worksheets that are `untouched` or are `ignored`."""

    jobs: list[SheetJob] = field(default_factory=list)
    untouched: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def sheets_in(job: JobSource | FilledSheet) -> FilledSheet | str | None:
    """The filled sheet or the name of the workbook, or None for any other job."""
    if isinstance(job, FilledSheet):
        return job
    is_a_workbook = not isinstance(job, Mapping) and PurePath(job).suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods")
    return fspath(job) if is_a_workbook and not isinstance(job, Mapping) else None


def refuse_options_for_jobs(item: str | None, results: Sequence[str]) -> None:
    if item or results:
        cause = Phrase(
            "{option} does not apply to sheets, which name their own items.",
            option=Option("item" if item else "result"),
        )
        raise InputError(cause, Phrase("Leave it out."), kind="conflict")


def sheet_jobs(
    session: Session,
    sheets: FilledSheet | str,
    source: FileSource,
    options: ReadOptions | None,
    faults: Faults,
    *,
    item: str | None = None,
    stage: Stage | None = None,
) -> SheetJobs:
    """The jobs of all the `sheets`, or only those of one `item` and `stage`.

    The refusals of single worksheets are added to `faults`, so that the others are still checked.
    """
    options = options or ReadOptions()
    if isinstance(sheets, FilledSheet):
        if jobs := jobs_of(OpenSheet.of(session, sheets, options), stage):
            return SheetJobs(jobs)
        raise InputError(
            Phrase("nothing is filled in."),
            Phrase("Fill in the marked cells."),
            kind="missing",
            place=sheets.place(stage),
        )
    from labqa.lab.sheets.workbooks import FilledWorkbook

    book, found = FilledWorkbook(session, sheets, source.read(sheets), options), SheetJobs()
    found.ignored = [grid.name for grid in book.grids if grid.rows and not book.is_a_sheet(grid)]
    grids = [grid for grid in book.grids if grid.rows and grid.name not in found.ignored]
    if not grids:
        raise book.without_sheets()
    for grid in grids:
        if item is None or key_of(book.item_of(grid) or item) == key_of(item):
            with faults.caught():
                sheet = book.opened(grid)
                jobs = jobs_of(sheet, stage) if sheet else []
                if sheet and jobs:
                    book.require_its_own_title(sheet, grid)
                    _refuse_twins(jobs, found.jobs)
                found.jobs += jobs
                found.untouched += [] if jobs else [grid.name]
    if not (found.jobs or faults):
        part = stage.replace("as-", "as ") if stage else ""
        cure = Phrase("Fill in the marked cells, and save it.")
        cause = (
            Phrase("it has no sheet of {item} whose part {part} is filled in.", item=item, part=Phrase(part))
            if item
            else Phrase("none of its sheets is filled in: {listed}.", listed=some_of(found.untouched))
        )
        raise InputError(cause, cure, kind="missing", place=InFile(sheets))
    return found


def _refuse_twins(jobs: Sequence[SheetJob], earlier: Sequence[SheetJob]) -> None:
    for job, other in ((job, other) for job in jobs for other in earlier):
        if (job.given.keys["item"], job.stage) == (other.given.keys["item"], other.stage) and other.sheet.origin:
            raise InputError(
                Phrase(
                    "the worksheet '{title}' has readings of {item} too.",
                    title=other.sheet.origin.title,
                    item=job.sheet.item,
                ),
                Phrase("If this one is for another item, type its ID here. If not, delete one of the two."),
                kind="ambiguous",
                place=job.sheet.place(cell="item"),
            )


def corrected_sheet(
    session: Session,
    sheets: FilledSheet | str,
    source: FileSource,
    options: ReadOptions | None,
    item: str,
    stage: str | None,
) -> SheetJob:
    """The job among the `sheets` that revises a calibration of this `item` and `stage`."""
    with Faults() as faults:
        own: Stage = "as-left" if stage == "as-left" else "as-found"
        found = sheet_jobs(session, sheets, source, options, faults, item=item, stage=own)
    return found.jobs[0]


@contextmanager
def placed_in(job: SheetJob | None) -> Iterator[None]:
    """Give each refusal of a sheet's job the cell that it concerns."""
    try:
        yield
    except LabqaError as error:
        if job is None:
            raise
        raise error.of({(it := job.placed(each)).worded(): it for each in error.refusals}.values()) from None
