"""Reading one stage of a filled sheet: its fields, its rows, and what is missing or wrong in them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from labqa.documents.forms import STAGES, FormField, FormPart, Stage
from labqa.errors import Faults, InputError, LabqaError, Refusal, some_of, suggestion
from labqa.lab.sheets import entries
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import InSheet
from labqa.lab.sheets.tables import TypedRow, row_numbers, typed_rows
from labqa.text import Phrase, Text

_SAY_WHY = Phrase("If it was not measured or checked, say why under Deviations.")


@dataclass(frozen=True)
class TypedStage:
    """`values` has the fields that could be read, by name, and `faults` refuse the others."""

    sheet: OpenSheet
    part: FormPart
    readings_key: str
    values: dict[str, str]
    rows: Sequence[TypedRow]
    faults: Sequence[LabqaError]

    @property
    def stage(self) -> Stage:
        return self.part.stage

    @property
    def has_readings(self) -> bool:
        return any(row.is_begun for row in self.rows)

    @property
    def measured_rows(self) -> list[TypedRow]:
        """The begun rows, and in their tables those that need no more than their proposals."""
        begun = {row.table.name for row in self.rows if row.is_begun}
        return [row for row in self.rows if row.is_begun or (row.table.name in begun and not row.blanks)]

    def refusals(self, *, of_blanks: bool = True) -> list[Refusal]:
        """All that is wrong with it. Without `of_blanks`, what is only not yet filled in is left out."""
        errors = [*self.faults, *(error for row in self.rows for error in row.faults)]
        if "deviations" not in self.values:
            errors += [error for row in self.rows for error in row.changes]
        return [*(self._blanks() if of_blanks else ()), *(each for error in errors for each in error.refusals)]

    def _blanks(self) -> list[Refusal]:
        refusals = list(self._empty_cells())
        if "deviations" in self.values and not self.has_readings:
            place = self.sheet.sheet.place(self.stage, self.rows[0].first_cell)
            refusals.append(Refusal("missing", Phrase("there are no readings."), Phrase("Fill them in."), (place,)))
        if self.stage == "as-left" and not self.has_readings:
            cause, cure = (
                Phrase("the part as left has entries, but no readings."),
                Phrase("Fill them in, or empty that part."),
            )
            return [Refusal("missing", cause, cure, (self.sheet.sheet.place(self.stage, self.rows[0].first_cell),))]
        return _condensed(refusals) if self.sheet.sheet.origin else refusals

    def _empty_cells(self) -> Iterator[Refusal]:
        has_deviations = "deviations" in self.values
        for field in self.sheet.outline.parts[0].fields:
            stage, text = self.sheet.field_text(self.stage, field.name)
            may_be_left = field.name.startswith(("environment.", "inspections."))
            if field.required and entries.is_blank(text) and not (may_be_left and has_deviations):
                yield self._empty(stage, field.name, field.label, may_be_left=may_be_left)
        begun = {row.table.name for row in self.rows if row.is_begun}
        for row in self.rows:
            if not has_deviations and (row.table.name in begun or not row.table.optional):
                what = Phrase("{table}, no. {number}", table=row.table.heading, number=str(row.number))
                yield from (self._empty(self.stage, name, what, may_be_left=True) for name in row.blanks)

    def _empty(self, stage: Stage, name: str, what: Text, *, may_be_left: bool) -> Refusal:
        otherwise = (" ", _SAY_WHY) if may_be_left else ""
        place = self.sheet.sheet.place(stage, name)
        if self.sheet.sheet.origin and not place.address:
            cure = (Phrase("Undo its deletion, or copy it from a new sheet."), otherwise)
            return Refusal(
                "missing",
                Phrase("the row or a column of '{what}' is gone.", what=what),
                cure,
                (self.sheet.sheet.place(stage),),
            )
        return Refusal(
            "missing", Phrase("the cell is empty ({what}).", what=what), (Phrase("Fill it in."), otherwise), (place,)
        )


def _condensed(refusals: Sequence[Refusal]) -> list[Refusal]:
    """One refusal for all the empty cells of a worksheet, and one for each row that is gone."""
    addresses = [place.address if isinstance(place := each.places[0], InSheet) else None for each in refusals]
    empty = [each for each, address in zip(refusals, addresses, strict=True) if address]
    gone = list({it.worded(): it for it, address in zip(refusals, addresses, strict=True) if not address}.values())
    if len(empty) < 2:
        return [*empty, *gone]
    others = some_of([*filter(None, addresses)][1:], 8)
    likewise = Phrase("So is {other}.", other=others) if len(empty) == 2 else Phrase("So are {others}.", others=others)
    cause = (empty[0].cause, " ", likewise)
    cure = Phrase("Fill them in. If something was not measured or checked, say why under Deviations.")
    return [replace(empty[0], cause=cause, cure=cure), *gone]


def _has_typed_fields(sheet: OpenSheet, part: FormPart) -> bool:
    fields = (each for each in (*part.fields, *part.closing))
    texts = ((sheet.text(part.stage, each.name, each.proposal), each) for each in fields)
    return any(
        entries.states_deviations(text)
        if each.name == "deviations"
        else not entries.is_as_proposed(text, each.proposal)
        for text, each in texts
        if not entries.is_blank(text)
    )


def typed_stages(sheet: OpenSheet) -> list[TypedStage]:
    """The stages that were begun. If only the part as left has readings, it is the only one."""
    stages = []
    with Faults() as faults:
        for stage in STAGES:
            if any(sheet.sheet.cells(stage).values()):
                with faults.caught():
                    stages.append(_typed_stage(sheet, stage))
    begun = [each for each in stages if each.has_readings or _has_typed_fields(sheet, each.part)]
    if len(begun) == 2 and begun[1].has_readings and not begun[0].has_readings:
        if not any(each.name in begun[0].values for each in begun[0].part.closing):
            return begun[1:]
        place = sheet.sheet.place("as-found", begun[0].rows[0].first_cell)
        cause = Phrase("the part as found has deviations or remarks, but no readings.")
        raise InputError(
            cause, Phrase("Fill them in, or move the text to the part as left."), kind="missing", place=place
        )
    return begun


def _typed_stage(sheet: OpenSheet, stage: Stage) -> TypedStage:
    blank, part = sheet.blank(stage)
    fields, cells = [*sheet.outline.parts[0].fields, *part.closing], sheet.sheet.cells(stage)
    _refuse_unknown_cells(sheet, part, fields)
    numbers = [name for name in cells if name.startswith(("points.", "environment.", "answers."))]
    decimal = entries.decimal_sign((sheet.text(stage, it) for it in numbers if "(" not in it), sheet.options)
    values, faults = {}, []
    for field in fields:
        own, text = sheet.field_text(stage, field.name)
        if entries.states_deviations(text) if field.name == "deviations" else not entries.is_blank(text):
            try:
                values[field.name] = entries.field_value(text, field, sheet.options, decimal)
            except InputError as error:
                faults.append(InputError.of(each.within(sheet.sheet.place(own, field.name)) for each in error.refusals))
    rows = [row for table in part.tables for row in typed_rows(sheet, stage, table, decimal)]
    return TypedStage(sheet, part, blank.readings_key, values, rows, faults)


def _refuse_unknown_cells(sheet: OpenSheet, part: FormPart, fields: Sequence[FormField]) -> None:
    cells = sheet.sheet.cells(part.stage)
    known = {field.name for field in fields}
    for table in part.tables:
        known |= {table.cell(row, column.name) for row in row_numbers(table, cells) for column in table.columns}
    with Faults() as faults:
        for name in sorted(cells.keys() - known):
            cure = suggestion(name, known) or Phrase("Use the names in the blank sheet's form.")
            faults.add(
                InputError(Phrase("there is no such cell."), cure, kind="unknown"), sheet.sheet.place(part.stage, name)
            )
