"""The blocks of a document."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from labqa.documents.drawings import Drawing
from labqa.documents.plots import Bars, Plot
from labqa.text.parts import Text


@dataclass(frozen=True)
class Heading:
    """A heading with this `text`. The `level` 1 starts a section, and 2 starts a part of one."""

    text: Text
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of `text`. `tone` makes it a note or a warning, which is shown in another style."""

    text: Text
    tone: Literal["body", "note", "warning"] = "body"


@dataclass(frozen=True)
class VerdictBanner:
    """A highlighted `headline`, such as the verdict, with a `detail` below it. `tone` chooses its colour."""

    headline: Text
    tone: Literal["good", "doubtful", "bad", "neutral"]
    detail: Text = ""


@dataclass(frozen=True)
class Fields:
    """A list of labelled values. Each of `rows` is a label and its value. A row whose value is None is left out."""

    rows: Sequence[tuple[Text, Text | None]]


@dataclass(frozen=True)
class Column:
    """A column of a `Table`. `head` is its title, and `unit` is the unit of the numbers in it."""

    head: Text
    unit: str | None = None


@dataclass(frozen=True)
class Table:
    """A table with an optional `caption`. Each of `rows` has a cell for each of `columns`.

    `Number` cells align on the decimal sign, and None is an empty cell. `emphasised` lists the rows that are shown in
    bold, counted from 0.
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


Block = Heading | Paragraph | VerdictBanner | Fields | Table | Tree | Equations | Plot | Bars | Drawing
"""Any part of a document's body."""


@dataclass(frozen=True)
class Document:
    """A report: its `title`, an optional `subtitle`, and the `blocks` of its body in order.

    `explained` has the kinds of warning that the blocks explain in their own words, so that a PDF does not repeat them.
    `own_texts` are descriptions that the user wrote, which labqa's wording must not translate.
    """

    title: Text
    blocks: Sequence[Block]
    subtitle: Text | None = None
    explained: Sequence[str] = ()
    own_texts: Sequence[str] = ()
