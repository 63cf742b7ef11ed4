"""The blocks of a document."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from labqa.documents.plots import Bars, Plot
from labqa.text.parts import Text


@dataclass(frozen=True)
class Heading:
    """A heading. Level 1 starts a section, and level 2 a part of one."""

    text: Text
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    """Running text. `tone` makes it a note or a warning, which a renderer sets apart."""

    text: Text
    tone: Literal["body", "note", "warning"] = "body"


@dataclass(frozen=True)
class VerdictBanner:
    """The answer that a reader looks for first."""

    headline: Text
    tone: Literal["good", "doubtful", "bad", "neutral"]
    detail: Text = ""


@dataclass(frozen=True)
class Fields:
    """Labels with their values. A row whose value is None is left out."""

    rows: Sequence[tuple[Text, Text | None]]


@dataclass(frozen=True)
class Column:
    """The head of a table's column, and the unit of the numbers in it."""

    head: Text
    unit: str | None = None


@dataclass(frozen=True)
class Table:
    """Each of `rows` has a cell for each of `columns`. `Number` cells align on the decimal sign, and None is empty.

    `emphasised` lists the rows that stand out, counted from 0.
    """

    columns: Sequence[Column]
    rows: Sequence[Sequence[Text | None]]
    caption: Text | None = None
    emphasised: Sequence[int] = ()


@dataclass(frozen=True)
class Equations:
    lines: Sequence[Text]


@dataclass(frozen=True)
class Tree:
    """A line of text, with the trees that branch from it."""

    text: Text
    branches: Sequence["Tree"] = ()


Block = Heading | Paragraph | VerdictBanner | Fields | Table | Tree | Equations | Plot | Bars


@dataclass(frozen=True)
class Document:
    title: Text
    blocks: Sequence[Block]
    subtitle: Text | None = None
