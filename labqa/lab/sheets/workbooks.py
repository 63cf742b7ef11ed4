"""The filled sheets in a workbook."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sqlalchemy.orm import Session

from labqa.documents.forms import ROW_NUMBER, STAGES, Stage
from labqa.errors import Faults, InFile, InputError, LabqaError, some_of, suggestion
from labqa.files import ReadOptions
from labqa.files.grid import Grid
from labqa.files.worksheets.reading import FoundCell, WorksheetReader, read_worksheets
from labqa.files.worksheets.titles import title_for
from labqa.lab.register.rows import item_named
from labqa.lab.settings.house_style import HouseStyle
from labqa.lab.settings.settings import current_settings
from labqa.lab.sheets.forms import AS_FOUND, AS_LEFT, HEAD
from labqa.lab.sheets.opening import OpenSheet
from labqa.lab.sheets.records import FilledSheet, InSheet, SheetOrigin
from labqa.render.style import load_style
from labqa.store.tables import key_of
from labqa.text import Command, Option, Phrase
from labqa.text.caution import Caution
from labqa.text.wording import Wording
from labqa.units.notation import fold

_Cells = Mapping[Stage | None, Mapping[str, FoundCell]]


class FilledWorkbook:
    """The workbook called `file`. `grids` are its worksheets, or only the one that the `options` name."""

    def __init__(self, session: Session, file: str, content: bytes, options: ReadOptions) -> None:
        self._session, self.file, self._content, self._options = session, file, content, options
        every = read_worksheets(content, file)
        self.grids = [grid for grid in every if options.sheet is None or fold(grid.name) == fold(options.sheet)]
        if not self.grids:
            titles = [grid.name for grid in every]
            cure = suggestion(str(options.sheet), titles) or Phrase("It has {listed}.", listed=some_of(titles))
            raise InputError(
                Phrase("there is no sheet '{sheet}'.", sheet=str(options.sheet)),
                cure,
                kind="not-found",
                place=InFile(file),
            )
        self._wordings = _wordings(session)

    def _reader(self, grid: Grid) -> WorksheetReader:
        name = f"{self.file}, sheet '{grid.name}'"
        return WorksheetReader(grid, self._wordings, lambda address: InSheet(name, address=address))

    def item_of(self, grid: Grid) -> str | None:
        """The ID that a worksheet names, or None if it is no sheet."""
        head = self._reader(grid).head(HEAD)
        return head["item"].text if head else None

    def is_a_sheet(self, grid: Grid) -> bool:
        reader = self._reader(grid)
        has_tables = reader.has(ROW_NUMBER) and (reader.has(AS_FOUND) or reader.has(AS_LEFT))
        return has_tables or reader.has(HEAD["number"])

    def opened(self, grid: Grid) -> OpenSheet | None:
        """The sheet with all its cells. It is None if nothing was typed into it, and its plan can no longer be made."""
        reader = self._reader(grid)
        head = reader.head(HEAD)
        cells: dict[Stage | None, Mapping[str, FoundCell]] = {None: head}
        self._require_a_head(grid, head)
        try:
            sheet = OpenSheet.of(self._session, self._filled(grid, cells), self._options)
            cells.update(reader.fields(sheet.outline).items())
            sheet = replace(sheet, sheet=self._filled(grid, cells))
            parts = [sheet.blank(stage)[1] for stage in STAGES]
        except LabqaError:
            has_a_date = any(each["date"].text for stage, each in cells.items() if stage)
            if reader.last_columns_are_empty() and not has_a_date:
                return None
            raise
        with Faults() as faults:
            for part in parts:
                with faults.caught():
                    cells[part.stage] = {**cells[part.stage], **reader.tables(part)}
        addresses = (each.address for stage in STAGES for each in cells[stage].values() if each.address)
        first_row = min((int(re.sub(r"\D", "", each)) for each in addresses), default=0)
        return replace(sheet, sheet=self._filled(grid, cells, reader.unread(first_row)))

    def _require_a_head(self, grid: Grid, head: Mapping[str, FoundCell]) -> None:
        for name in ("version", "item", "procedure"):
            if not (found := head.get(name, FoundCell(""))).text:
                raise InputError(
                    Phrase(
                        "nothing stands beside '{head}' at the top of the sheet, or that label is gone.",
                        head=HEAD[name],
                    ),
                    Phrase(
                        "Undo the change, or copy the readings to a new sheet from `{command}`.",
                        command=Command("sheet"),
                    ),
                    kind="missing",
                    place=InSheet(f"{self.file}, sheet '{grid.name}'", cell=None, address=found.address),
                )

    def require_its_own_title(self, sheet: OpenSheet, grid: Grid) -> None:
        """A worksheet that was copied for another item must be changed in both places."""
        other = item_named(self._session, grid.name)
        if other and key_of(grid.name) not in (key_of(sheet.item.id), key_of(title_for(sheet.item.id))):
            raise InputError(
                Phrase(
                    "the worksheet is named after {label}, but this cell says {item}.",
                    label=other.label,
                    item=sheet.item.id,
                ),
                Phrase("Correct the cell, or rename the worksheet."),
                kind="ambiguous",
                place=sheet.sheet.place(cell="item"),
            )

    def _filled(self, grid: Grid, cells: _Cells, unread: Sequence[str] = ()) -> FilledSheet:
        texts = {stage: {name: each.text for name, each in found.items()} for stage, found in cells.items()}
        addresses = {
            (stage, name): it.address for stage, own in cells.items() for name, it in own.items() if it.address
        }
        warning = Caution(
            "unread-cells", "these cells are no part of the sheet, and were not read: {cells}.", cells=some_of(unread)
        )
        head = texts[None]
        return FilledSheet(
            item=str(head["item"]),
            procedure=str(head["procedure"]),
            version=int(head["version"]),
            order=str(head["order"]) or None,
            number=str(head["number"]) or None,
            as_found=texts.get("as-found", {}),
            as_left=texts.get("as-left", {}),
            origin=SheetOrigin(
                file=self.file,
                title=grid.name,
                content=self._content,
                addresses=addresses,
                warnings=[warning] if unread else [],
            ),
        )

    def without_sheets(self) -> InputError:
        make = Command("sheet", "ITEM", Option("xlsx", "FILE"))
        cure = Phrase(
            "Make them with `{make}`. A table of readings is handed in with the job that names it.", make=make
        )
        return InputError(
            Phrase("this workbook has no calibration sheets."), cure, kind="not-found", place=InFile(self.file)
        )


def _wordings(session: Session) -> list[Wording]:
    """A sheet may be in any language, and may be older than the lab's own wording."""
    house = HouseStyle(current_settings(session))
    own = [house.style(language).wording for language in house.languages()]
    return [*own, Wording(), load_style(language="de").wording]
