"""Finding the item, the procedure and the blank form that a filled sheet belongs to."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.documents.forms import STAGES, FormPart, SheetForm, Stage
from labqa.errors import Faults, InField, InputError, LabqaError, located
from labqa.files import ReadOptions
from labqa.files.grid import trimmed
from labqa.lab.clock import today
from labqa.lab.procedures.blank_sheet import BlankSheet, blank_sheet
from labqa.lab.procedures.versions import find_versions
from labqa.lab.register.rows import find_item, load_item
from labqa.lab.sheets.entries import date_in, is_blank
from labqa.lab.sheets.forms import form_of, is_inherited
from labqa.lab.sheets.records import FilledSheet
from labqa.store.tables import ProcedureRow
from labqa.text import Phrase


@dataclass(frozen=True)
class OpenSheet:
    """A filled `sheet` with its `item` and its version of the procedure. The form `outline` has no tables."""

    session: Session
    sheet: FilledSheet
    options: ReadOptions
    item: Item
    row: ProcedureRow
    outline: SheetForm
    _planned: dict[object, tuple[BlankSheet, SheetForm]] = field(default_factory=dict)

    @classmethod
    def of(cls, session: Session, sheet: FilledSheet, options: ReadOptions) -> "OpenSheet":
        with Faults() as faults:
            with faults.caught(sheet.place(cell="item")):
                item = load_item(session, find_item(session, sheet.item))
            with located(sheet.place(cell="procedure")):
                versions = find_versions(session, sheet.procedure)
            with located(sheet.place(cell="version")):
                row = versions.numbered(sheet.version)
                if not versions.release_of(row):
                    versions.to_follow(today(), row.version)
        with located(sheet.place(cell="item")):
            outline = form_of(blank_sheet(session, row, item, today(), with_tables=False), sheet.order, sheet.number)
        return cls(session, sheet, options, item, row, outline)

    def text(self, stage: Stage, name: str, proposal: str = "") -> str:
        text = self.sheet.cells(stage).get(name)
        if text is None:
            return proposal
        # A workbook's cell is trimmed already, and its class says whether it is a number or a date.
        return text if isinstance(text, str) and type(text) is not str else trimmed(str(text))

    def field_text(self, stage: Stage, name: str) -> tuple[Stage, str]:
        """The text of a field, and the stage whose cell has it."""
        part = self.outline.parts[STAGES.index(stage)]
        text = self.text(stage, name, next(it.proposal for it in (*part.fields, *part.closing) if it.name == name))
        if stage == "as-left" and is_blank(text) and is_inherited(name):
            return self.field_text("as-found", name)
        return stage, text

    def field_place(self, stage: Stage, name: str) -> str:
        is_a_field = any(each.name == name for each in self.outline.parts[0].fields)
        return self.sheet.place(self.field_text(stage, name)[0], name) if is_a_field else self.sheet.place(stage)

    def day(self, stage: Stage) -> datetime.date:
        """The date on the sheet, or today while it has none that can be read."""
        with suppress(InputError):
            return date_in(self.field_text(stage, "date")[1], self.options)
        return today()

    def using(self, stage: Stage) -> dict[str, str]:
        """The standard that the sheet names for each role."""
        names = (each.name for each in self.outline.parts[0].fields if each.kind == "item")
        texts = {name.removeprefix("using."): self.field_text(stage, name)[1] for name in names}
        return {role: str(text) for role, text in texts.items() if not is_blank(text)}

    def blank(self, stage: Stage) -> tuple[BlankSheet, FormPart]:
        """The blank sheet with its tables, as they are planned for this stage's date and standards."""
        day, using = self.day(stage), self.using(stage)
        if (key := (day, *using.items())) not in self._planned:
            with Faults() as faults:
                for role, label in using.items():
                    with faults.caught(self.field_place(stage, f"using.{role}")):
                        find_item(self.session, label)
            try:
                blank = blank_sheet(self.session, self.row, self.item, day, using)
            except LabqaError as error:
                raise self._placed(error, stage, using) from None
            self._planned[key] = blank, form_of(blank)
        blank, form = self._planned[key]
        return blank, form.parts[STAGES.index(stage)]

    def _placed(self, error: LabqaError, stage: Stage, using: Mapping[str, str]) -> LabqaError:
        roles = [each.name for each in self.outline.parts[0].fields if each.kind == "item"]
        refusals = []
        for refusal in error.refusals:
            named = (
                name
                for name in roles
                if {InField("using", name[6:]), f"role {name[6:]}"} & set(refusal.places) or len(roles) == 1
            )
            name = next(named, None) if refusal.kind != "missing" or len(refusal.places) > 1 else None
            place = self.field_place(stage, name) if name else self.sheet.place(cell="item")
            cure = Phrase("Type its ID into this cell.") if name and name[6:] not in using else refusal.cure
            refusals.append(replace(refusal, cure=cure, places=(place,)))
        return error.of(refusals)
