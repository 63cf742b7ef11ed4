"""A form to fill in. A workbook, a printed page and a web page each show it in their own way.

Every cell has a name. The texts of cells, such as a `proposal`, are the same in all languages: a number has a decimal
point, and a choice is a key of its `choices`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from labqa.text.parts import Phrase, Text
from labqa.text.wording import unit_symbol

Stage = Literal["as-found", "as-left"]
STAGES: tuple[Stage, ...] = ("as-found", "as-left")

ROW_NUMBER = Phrase("No.")
"""The label of the column that numbers the rows of a table."""
STACK = "(stack)"
"""The name of the column with the pieces of each point. No column of a procedure can have it."""


@dataclass(frozen=True)
class FormField:
    """One cell with a `label` before it and a `hint` after it. A `given` one is filled in by labqa."""

    name: str
    label: Text
    kind: Literal["given", "date", "number", "choice", "item", "text"]
    proposal: str = ""
    unit: str | None = None
    choices: Mapping[str, Text] = field(default_factory=dict)
    hint: Text = ""
    required: bool = False


@dataclass(frozen=True)
class FormColumn:
    """Only a `reading` is filled in. It shows at least its `decimals`. `choices` word the cells of a `text` column."""

    name: str
    label: Text
    role: Literal["point", "text", "stack", "reading"]
    unit: str | None = None
    decimals: int = 0
    choices: Mapping[str, Text] = field(default_factory=dict)
    series: str | None = None


@dataclass(frozen=True)
class FormTable:
    """Each of `rows` has the given cells and the proposals, by column. An `optional` table may be left empty."""

    name: str
    heading: Text
    columns: Sequence[FormColumn]
    rows: Sequence[Mapping[str, str]]
    instructions: Text = ""
    optional: bool = False

    @property
    def prefix(self) -> str:
        return f"points.{self.name}."

    def cell(self, row: int, column: str) -> str:
        """The name of a cell. Rows count from 1, and one after the last of `rows` is an added point."""
        return f"{self.prefix}{row}.{column}"


@dataclass(frozen=True)
class FormPart:
    """The cells of one `stage`: the `fields`, then the `tables`, then the `closing` fields."""

    stage: Stage
    heading: Text
    note: Text
    fields: Sequence[FormField]
    tables: Sequence[FormTable]
    closing: Sequence[FormField]


@dataclass(frozen=True)
class SheetForm:
    """The sheet of the item `name`. The `head` says which item and which procedure it is for."""

    name: str
    title: Text
    head: Sequence[FormField]
    instructions: Text
    parts: Sequence[FormPart]


def with_unit(label: Text, unit: str | None) -> Text:
    """A label as a sheet shows it: `Reading 1 [mm]`."""
    return (label, f" [{unit_symbol(unit)}]") if unit_symbol(unit) else label
