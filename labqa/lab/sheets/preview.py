"""A dry run of a sheet that is partly filled in. It takes no write lock, and stores nothing."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from labqa.core.method import Notation, notations_of
from labqa.core.results import Evaluation, Point, Result, Verdict
from labqa.documents.forms import Stage
from labqa.errors import InputError, LabqaError, Refusal
from labqa.lab.calibrations.context import LiveContext
from labqa.lab.calibrations.recording import evaluation_with_warnings
from labqa.lab.calibrations.submission import checked
from labqa.lab.orders.jobs import with_order
from labqa.lab.procedures.fitting import keys_in
from labqa.lab.procedures.following import with_procedure
from labqa.lab.sheets.forms import WHOLE_TABLE
from labqa.lab.sheets.jobs import SheetJob, job_of
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import InSheet
from labqa.lab.sheets.stages import TypedStage, typed_stages
from labqa.lab.sheets.tables import TypedRow
from labqa.text import Phrase, Text, joined
from labqa.units import notation

_OF_AN_UNFINISHED_RUN = ("departure", "not-inspected")


@dataclass(frozen=True)
class RowPreview:
    """The `results` and the `verdict` of the row with the number `row` in the table with the name `table`."""

    table: str
    row: int
    results: Mapping[str, Result]
    verdict: Verdict | None


@dataclass(frozen=True, kw_only=True)
class StagePreview:
    """What one `stage` of a sheet gives so far. `rows` has the complete rows that have results.

    `evaluation` is that of those rows, or None while there is none. Until the stage `is_complete`, its figures may
    still change, since one row can enter another's uncertainty. `refusals` are the faults in what has been typed, and
    `missing` the marked cells that are still empty. `warnings` are those that the calibration would get.
    `waiting` has the table and the number of each complete row that has no results until `waits_for` is filled in.
    `warned_rows` has the table and the number of the row for each of the `warnings` that concerns one row.
    `notations` has the symbols and the equations of each result's budget.
    """

    stage: Stage
    is_complete: bool = False
    rows: Sequence[RowPreview] = ()
    evaluation: Evaluation | None = None
    refusals: Sequence[Refusal] = ()
    missing: Sequence[Refusal] = ()
    warnings: Sequence[str] = field(default_factory=tuple)
    waiting: Sequence[tuple[str, int]] = ()
    waits_for: Text = ""
    warned_rows: Mapping[str, tuple[str, int]] = field(default_factory=dict)
    notations: Mapping[str, Notation] = field(default_factory=dict)


def preview(sheet: OpenSheet) -> list[StagePreview]:
    return [_with_what_waits(typed, _of_stage(typed)) for typed in typed_stages(sheet)]


def _with_what_waits(typed: TypedStage, found: StagePreview) -> StagePreview:
    if found.is_complete:
        return found
    unusable = set(map(_cell_of, (*found.refusals, *found.missing)))
    sources = set(_sections_named(keys_in(typed.sheet.row.content)))
    fields = [it for it in typed.part.fields if it.name in unusable and it.name.startswith(("answers.", "using."))]
    tables = [
        table
        for table in typed.part.tables
        if table.name in sources and any(cell.startswith(table.prefix) for cell in unusable)
    ]
    waits_for = joined([*(each.label for each in fields), *(each.heading for each in tables)])
    if not (fields or tables):
        if found.evaluation or found.refusals:
            return found
        waits_for = Phrase("the rest of the sheet")
    judged = {(row.table, row.row) for row in found.rows}
    complete = (row for row in typed.measured_rows if not (row.blanks or row.faults or row.table.name in sources))
    waiting = [(row.table.name, row.number) for row in complete if (row.table.name, row.number) not in judged]
    return replace(found, waiting=waiting, waits_for=waits_for)


def _of_stage(typed: TypedStage) -> StagePreview:
    every, refusals = typed.refusals(), typed.refusals(of_blanks=False)
    missing, instead = every[: len(every) - len(refusals)], {"date": typed.sheet.day(typed.stage)}
    # An answer or a standard that could not be read would be replaced by the procedure's usual one.
    unread = [each for each in every if _cell_of(each).startswith(("answers.", "using."))]
    rows = [] if unread else _usable_rows(typed, with_gaps=not missing)
    for _ in range(2):  # the second time without the rows that the method has refused
        if not rows:
            break
        job = job_of(typed, rows, **instead)
        try:
            evaluation, notations = _evaluated(job)
        except LabqaError as error:
            found = [job.placed(each) for each in error.refusals]
            cells = set(map(_cell_of, found))
            # While rows are missing, a refusal of the table as a whole only says that.
            refusals += [each for each in found if _cell_of(each) or not missing]
            kept = [row for row in rows if not any(it.startswith(row.table.cell(row.number, "")) for it in cells)]
            rows = _without_partial_sources(typed, kept) if len(kept) < len(rows) else []
            continue
        return StagePreview(
            stage=typed.stage,
            is_complete=not (missing or refusals),
            rows=list(_by_row(rows, evaluation)),
            evaluation=evaluation,
            notations=notations,
            warned_rows=dict(_warned_rows(job, evaluation)),
            refusals=refusals,
            missing=missing,
            warnings=[
                each
                for each in evaluation.warnings
                if not (missing and getattr(each, "kind", None) in _OF_AN_UNFINISHED_RUN)
            ],
        )
    return StagePreview(stage=typed.stage, refusals=refusals, missing=missing)


def _warned_rows(job: SheetJob, evaluation: Evaluation) -> Iterator[tuple[str, tuple[str, int]]]:
    rows = {str(number): row for number, row in zip(job.table.rows, job.rows, strict=True)}
    for warning in evaluation.warnings:
        place = warning.values.get("place") if isinstance(warning, Phrase) else None
        if isinstance(place, Phrase) and (row := rows.get(str(place.values.get("row")))):
            yield warning, (row.table.name, row.number)


def _cell_of(refusal: Refusal) -> str:
    return (isinstance(place := refusal.places[0], InSheet) and place.cell) or ""


def _evaluated(job: SheetJob) -> tuple[Evaluation, dict[str, Notation]]:
    session, options = job.typed.sheet.session, job.typed.sheet.options
    given = with_procedure(session, with_order(session, job.given, options), options)
    submission = checked(given, options)
    evaluation = evaluation_with_warnings(LiveContext(session, submission, overriding=False), None)
    return evaluation, notations_of(submission.method, submission.job, evaluation)


def _usable_rows(typed: TypedStage, *, with_gaps: bool) -> list[TypedRow]:
    rows = [row for row in typed.measured_rows if not row.faults and (with_gaps or not row.blanks)]
    return rows if with_gaps and len(rows) == len(typed.measured_rows) else _without_partial_sources(typed, rows)


def _without_partial_sources(typed: TypedStage, rows: Sequence[TypedRow]) -> list[TypedRow]:
    """Half of a section that feeds the others would give them an uncertainty that looks right and is too small."""
    sources = set(_sections_named(keys_in(typed.sheet.row.content)))
    partial = {row.table.name for row in typed.rows if not any(row is each for each in rows)}
    return [row for row in rows if row.table.name not in sources & partial]


def _sections_named(keys: Mapping[str, Any]) -> Iterator[str]:
    for key, value in keys.items():
        if isinstance(value, Mapping):
            yield from _sections_named(value)
        elif key == "section":
            yield str(value)


def _by_row(rows: Sequence[TypedRow], evaluation: Evaluation) -> Iterator[RowPreview]:
    """Each point with the first row of its section that is at its place as typed, before any correction."""
    left = list(rows)
    for point in evaluation.points:
        section = next((each.section.name for each in point.results.values() if each.section), WHOLE_TABLE)
        if row := next((it for it in left if it.table.name == section and _is_at(it, point)), None):
            left = [each for each in left if each is not row]
            yield RowPreview(section, row.number, point.results, point.verdict)


def _is_at(row: TypedRow, point: Point) -> bool:
    texts = [each.name for each in row.table.columns if each.role == "text"]
    if texts and all(point.details.get(name) for name in texts):
        return all(notation.fold(str(point.details[it])) == notation.fold(row.cells.get(it, "")) for it in texts)
    name, place = next(iter(point.at.items()))
    place = float(point.details.get(f"{name}_reading", place))
    repeats = [each for each in row.table.columns if name in (each.name, each.series) and row.cells.get(each.name)]
    columns = repeats or [each for each in row.table.columns if each.role in ("point", "reading")][:1]
    with suppress(InputError, KeyError):
        values = []
        for column in columns:
            number, own = notation.read_number(row.cells[column.name], ".")
            unit, target = own or column.unit, point.at_units.get(name)
            values.append(float(notation.converted(number, unit, target) if unit and target else number))
        return math.isclose(sum(values) / len(values), place, rel_tol=1e-9, abs_tol=1e-12)
    return False
