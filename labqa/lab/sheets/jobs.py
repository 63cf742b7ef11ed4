"""The job that one stage of a sheet stands for, and the cell that each refusal of that job concerns."""

import datetime
import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from labqa.core.readings import Readings
from labqa.documents.forms import Stage
from labqa.errors import InCell, InField, InFile, InputError, Place, Refusal
from labqa.files.sources import Uploads, base_name
from labqa.lab.calibrations.submission import UncheckedJob
from labqa.lab.procedures.fitting import keys_in
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import FilledSheet
from labqa.lab.sheets.stages import TypedStage, typed_stages
from labqa.lab.sheets.tables import TypedRow, joined_table
from labqa.text import Phrase

_IN_THE_HEAD = {"item": "item", "procedure": "procedure", "procedure_version": "version", "order": "order"}


@dataclass(frozen=True)
class SheetJob:
    """`given` is the job. Its `table` has these `rows`, and `columns` has the name on the sheet for each header.

    `entered` is what was typed, as JSON. It is stored under the name `record`, by which a sheet is known again.
    """

    typed: TypedStage
    given: UncheckedJob
    table: Readings
    rows: Sequence[TypedRow]
    columns: Mapping[str, str]
    record: str
    entered: str

    @property
    def sheet(self) -> FilledSheet:
        return self.typed.sheet.sheet

    @property
    def stage(self) -> Stage:
        return self.typed.stage

    def placed(self, refusal: Refusal) -> Refusal:
        """The refusal of this job, with the cell that it concerns as its place."""
        inner = [place for place in refusal.places if not self._is_the_whole(place)]
        if refusal.cell and refusal.cell.file == self.table.file and (cell := self._table_cell(refusal.cell)):
            return replace(refusal, places=(self.sheet.place(self.stage, cell),))
        for place in inner:
            if isinstance(place, InField) and (found := self._place_of_key(place.path)):
                return replace(refusal, places=(found,))
        for role, standard in self.typed.sheet.using(self.stage).items():
            if {f"role {role}", f"standard {standard}"} & set(inner):
                return replace(refusal, places=(self.typed.sheet.field_place(self.stage, f"using.{role}"),))
        return replace(refusal, places=(self.sheet.place(self.stage), *inner))

    def _is_the_whole(self, place: Place) -> bool:
        is_the_table = isinstance(place, InFile | InCell) and place.file == self.table.file
        return is_the_table or place in (self.given.place, InField(self.typed.readings_key))

    def _table_cell(self, place: InCell) -> str | None:
        column = self.columns.get(place.column or "")
        rows = [row for row, number in zip(self.rows, self.table.rows, strict=True) if place.row in (None, number)]
        with_it = (row for row in rows if any(each.name == column for each in row.table.columns))
        if column and (row := next(with_it, None)):
            return row.table.cell(row.number, column)
        return rows[0].first_cell if rows else None

    def _place_of_key(self, path: Sequence[str | int]) -> str | None:
        sheet, first = self.typed.sheet, str(path[0])
        if first in _IN_THE_HEAD:
            return self.sheet.place(cell=_IN_THE_HEAD[first])
        if first == "received" and first in self.typed.values:
            return sheet.field_place(self.stage, first)
        if first in ("date", "received"):
            return sheet.field_place(self.stage, "date")
        if first in ("using", "environment", "answers", "inspections") and len(path) > 1:
            return sheet.field_place(self.stage, f"{first}.{path[1]}")
        named: Any = keys_in(sheet.row.content)
        roles = list(sheet.using(self.stage))
        if first == "standards" and not named.get("standards"):  # the roles from which no figure is taken
            named = {"standards": [role for role in roles if f'"{role}"' not in sheet.row.content]}
        for step in path:
            try:
                named = named[step]
            except (KeyError, IndexError, TypeError):
                break
        text = str(named.get("standard") if isinstance(named, Mapping) else named)
        if text in roles or text.startswith("answers."):
            return sheet.field_place(self.stage, f"using.{text}" if text in roles else text)
        return None


def job_of(typed: TypedStage, rows: Sequence[TypedRow], **instead: Any) -> SheetJob:
    """The job with these `rows`. `instead` are keys that replace those of the sheet."""
    opened, stage, sheet = typed.sheet, typed.stage, typed.sheet.sheet
    positions = {row.first_cell: position for position, row in enumerate(typed.rows, 1)}
    numbers = [sheet._row_number(stage, row.first_cell) or positions[row.first_cell] for row in rows]
    name = f"sheet '{sheet.origin.title if sheet.origin else opened.item.id}'"
    table, columns = joined_table(rows, name, numbers)
    keys: dict[str, Any] = {"procedure": opened.row.label, "procedure_version": opened.row.version, "stage": stage}
    for cell, value in typed.values.items():
        key, _, inner = cell.partition(".")
        keys[key] = {**keys.get(key, {}), inner: value} if inner else value
    cells = {column.header: column.cells for column in table.table}
    entered = json.dumps({**keys, "readings": cells}, ensure_ascii=False, indent=1)
    record = " ".join(filter(None, ("sheet", sheet.number and sheet.number.upper(), f"{stage}.json")))
    files = {("readings", record): entered.encode()}
    if sheet.origin:
        files["readings", base_name(sheet.origin.file)] = sheet.origin.content
    keys |= {"item": opened.item.id, typed.readings_key: name, **({"order": sheet.order} if sheet.order else {})}
    keys |= {key: datetime.date.fromisoformat(keys[key]) for key in ("date", "received") if key in keys}
    notes = sheet.origin.warnings if sheet.origin else ()
    given = UncheckedJob(sheet.place(stage), keys | instead, Uploads({}), files, notes=notes, tables={name: table})
    # With one seed for a sheet, its preview has the very figures that are stored. Its number was drawn at random.
    given = given._replace(seed=zlib.crc32(record.encode()) if sheet.number else None)
    return SheetJob(typed, given, table, rows, columns, record, entered)


def jobs_of(sheet: OpenSheet, only: Stage | None = None) -> list[SheetJob]:
    """A job for each stage that was filled in, or `only` for one. A stage that is half filled in is refused."""
    stages = typed_stages(sheet)
    wanted = [each for each in stages if only in (None, each.stage)]
    if refusals := {each.worded(): each for stage in wanted for each in stage.refusals()}:
        raise InputError.of(refusals.values())
    if len(stages) == 2 and (left := sheet.day("as-left")) < (found := sheet.day("as-found")):
        cause, place = (
            Phrase("{left} is before the date as found, {found}.", left=left, found=found),
            sheet.field_place("as-left", "date"),
        )
        raise InputError(cause, Phrase("Correct one of them."), kind="conflict", place=place)
    return [job_of(each, each.measured_rows) for each in wanted]
