"""Running any calculation: from a request to a `Report`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from labqa.core.built_in_tables import TableUse, unchecked_note, using
from labqa.core.schema import parse
from labqa.errors import InputError
from labqa.isolation import isolated
from labqa.lab.calculations.report import Report, with_every_warning
from labqa.lab.calculations.workspace import LiveWorkspace
from labqa.progress import Progress, unwatched

if TYPE_CHECKING:
    from labqa.core.calculation import Calculation, Subject
    from labqa.documents import Document
    from labqa.files import ReadOptions
    from labqa.files.sources import Uploads
    from labqa.lab.access import Access
    from labqa.text import Text


def report_of(calculation: Calculation[Any, Any], given: Mapping[str, Any], workspace: LiveWorkspace) -> Report:
    """Check the request and run it. A value of None counts as not given. The caller finishes the workspace."""
    with using(TableUse(workspace.table_in_force)) as tables:
        request = parse(calculation.input_model, {name: value for name, value in given.items() if value is not None})
        outcome = calculation.run(request, workspace)

    def describe() -> Document:
        with using(tables):
            document = calculation.describe(outcome)
        return _with_note(document, unchecked_note(tables.unchecked))

    return Report(
        calculation=calculation.name,
        inputs=request.model_dump(exclude_none=True) if outcome.inputs is None else outcome.inputs,
        result=outcome.result,
        describe=isolated(describe),
        warnings=[*outcome.warnings, *workspace.warnings] if workspace.warnings else outcome.warnings,
        subject=outcome.subject,
        own_score=outcome.own_score,
        stands_alone=outcome.stands_alone,
        covers=outcome.covers,
    )


def _with_note(document: Document, note: Text | None) -> Document:
    from labqa.documents import Paragraph

    return replace(document, blocks=[*document.blocks, Paragraph(note, "note")]) if note else document


def calculate(
    calculation: Calculation[Any, Any],
    given: Mapping[str, Any],
    access: Access | None = None,
    *,
    options: ReadOptions | None = None,
    progress: Progress = unwatched,
) -> Report:
    """A whole run for a Python program, with file names taken as paths of this computer."""
    workspace = LiveWorkspace(_GivenLab(access), options=options, progress=progress, lab_requested=access is not None)
    if access:
        workspace.files = access.files
    report = report_of(calculation, given, workspace)
    if access:
        access.refuse_paths(out=workspace.has_files_to_write)
    workspace.finish()
    return report


@dataclass(frozen=True)
class FinishedRun:
    """`document` is the report with all its warnings, `files` were asked for by name, and `stored` is in the lab."""

    report: Report
    document: Document
    files: Mapping[str, bytes]
    stored: Sequence[Subject]


def calculate_uploads(
    calculation: Calculation[Any, Any],
    given: Mapping[str, Any],
    access: Access,
    uploads: Uploads,
    options: ReadOptions | None,
    progress: Progress,
) -> FinishedRun:
    """A whole run for a browser. It reads only `uploads`, and hands back the files that it would write."""
    workspace = LiveWorkspace(_GivenLab(access), uploads, options, progress, lab_requested=True)
    report = report_of(calculation, given, workspace)
    document, files = with_every_warning(report), workspace.take_files()
    workspace.finish()
    return FinishedRun(report, document, files, workspace.new_records)


@dataclass(frozen=True)
class _GivenLab:
    given: Access | None

    @property
    def has_lab(self) -> bool:
        return self.given is not None

    def access(self) -> Access:
        if self.given is None:
            raise InputError("stored records are in a lab, and none was given.", "Pass lab=Lab(...).", kind="missing")
        return self.given
