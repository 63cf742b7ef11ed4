"""Blank and filled sheets, and what comes of them, as the Python API takes and returns them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from labqa.documents.forms import SheetForm, Stage
from labqa.isolation import isolated
from labqa.lab.calibrations.records import Calibration
from labqa.text.caution import Caution


@isolated
class InSheet(str):
    """The place of a refusal: the `cell` with this name, in one `stage` of a `sheet` or in its head.

    Without a `cell` it is the whole stage or sheet. `address` is where a workbook has the cell, such as C14.
    """

    sheet: str
    stage: Stage | None
    cell: str | None
    address: str | None

    def __new__(
        cls, sheet: str, stage: Stage | None = None, cell: str | None = None, address: str | None = None
    ) -> Self:
        inner = [f"cell {address}"] if address else [stage and stage.replace("-", " "), cell]
        place = super().__new__(cls, ", ".join(filter(None, (sheet, *inner))))
        place.sheet, place.stage, place.cell, place.address = sheet, stage, cell, address
        return place

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.sheet, self.stage, self.cell, self.address


@dataclass(frozen=True, kw_only=True)
class SheetOrigin:
    """The worksheet `title` of the workbook `file`, whose `content` is kept as raw data.

    `addresses` say where each cell was found, by stage and name. `warnings` name what was not read.
    """

    file: str
    title: str
    content: bytes
    addresses: Mapping[tuple[Stage | None, str], str]
    warnings: Sequence[Caution] = ()


@isolated
@dataclass(frozen=True, kw_only=True)
class FilledSheet:
    """What was typed into the sheet of an `item`, which follows this `version` of a `procedure`.

    `as_found` and `as_left` have the text of each cell by its name. A cell that is left out is as on the blank sheet.
    `order` and `number` are those of the blank sheet. By its `number`, a corrected sheet is told from a new one.
    `origin` is set if it was read from a workbook.
    """

    item: str
    procedure: str
    version: int
    order: str | None = None
    number: str | None = None
    as_found: Mapping[str, str] = field(default_factory=dict)
    as_left: Mapping[str, str] = field(default_factory=dict)
    origin: SheetOrigin | None = None

    def cells(self, stage: Stage) -> Mapping[str, str]:
        """The cells of one `stage`."""
        return self.as_found if stage == "as-found" else self.as_left

    def place(self, stage: Stage | None = None, cell: str | None = None) -> InSheet:
        """The place of a `cell` of this `stage` in a refusal. The cells of the head have no stage."""
        if self.origin is None:
            return InSheet(f"sheet '{self.item}'", stage, cell)
        address = self.origin.addresses.get((stage, cell or ""))
        return InSheet(f"{self.origin.file}, sheet '{self.origin.title}'", stage, cell, address)

    def _row_number(self, stage: Stage, cell: str) -> int | None:
        address = self.place(stage, cell).address
        return int(re.sub(r"\D", "", address)) if address else None


@isolated
@dataclass(frozen=True, kw_only=True)
class ItemSheet:
    """The blank sheet of an `item`, which follows this `version` of a `procedure`. `chosen` says why that one.

    `order` is the order that it was made for, `number` tells it from all other sheets, and `form` has its cells.
    """

    item: str
    procedure: str
    version: int
    chosen: str
    order: str | None
    number: str
    form: SheetForm

    def filled(self, as_found: Mapping[str, str], as_left: Mapping[str, str] | None = None) -> FilledSheet:
        """This sheet with the texts of the cells `as_found` and `as_left`, by their names."""
        head = {name: getattr(self, name) for name in ("item", "procedure", "version", "order", "number")}
        return FilledSheet(**head, as_found=as_found, as_left=as_left or {})


@dataclass(frozen=True, kw_only=True)
class HandedIn:
    """The `calibrations` of the jobs and sheets that were handed in. `sources` names where each came from.

    `untouched` are the titles of the worksheets that were not filled in, and `ignored` those that are no sheets.
    """

    calibrations: Sequence[Calibration]
    sources: Sequence[str]
    untouched: Sequence[str]
    ignored: Sequence[str]
