"""All that a lab's own method may build on; `docs/writing-a-method.md` shows one. These names are kept for good."""

from labqa.core.blocks.results import evaluation_blocks
from labqa.core.item import DesignField, Item
from labqa.core.job import Job
from labqa.core.method import Context, Method
from labqa.core.readings import ReadingsSource
from labqa.core.results import Evaluation, Limits, Point, Result, worst
from labqa.core.schema import Label, NonNegative, Positive, Real, Schema
from labqa.documents import Block, Column, Fields, Heading, Line, Number, Paragraph, Phrase, Plot, Points, Rule, Table
from labqa.errors import InputError
from labqa.gum import Input, Model

__all__ = [
    "Block",
    "Column",
    "Context",
    "DesignField",
    "Evaluation",
    "Fields",
    "Heading",
    "Input",
    "InputError",
    "Item",
    "Job",
    "Label",
    "Limits",
    "Line",
    "Method",
    "Model",
    "NonNegative",
    "Number",
    "Paragraph",
    "Phrase",
    "Plot",
    "Point",
    "Points",
    "Positive",
    "ReadingsSource",
    "Real",
    "Result",
    "Rule",
    "Schema",
    "Table",
    "evaluation_blocks",
    "worst",
]
