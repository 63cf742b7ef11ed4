"""The neutral document: what a result says, independent of how a terminal, a PDF or a web page shows it."""

from labqa.documents.blocks import (
    Block,
    Column,
    Document,
    Equations,
    Fields,
    Heading,
    Paragraph,
    Table,
    Tree,
    VerdictBanner,
)
from labqa.documents.drawings import Drawing
from labqa.documents.plots import Band, Bars, Histogram, Line, Plot, Points, Region, Rule
from labqa.text.parts import Number, Phrase, Text

__all__ = [
    "Band",
    "Bars",
    "Block",
    "Column",
    "Document",
    "Drawing",
    "Equations",
    "Fields",
    "Heading",
    "Histogram",
    "Line",
    "Number",
    "Paragraph",
    "Phrase",
    "Plot",
    "Points",
    "Region",
    "Rule",
    "Table",
    "Text",
    "Tree",
    "VerdictBanner",
]
