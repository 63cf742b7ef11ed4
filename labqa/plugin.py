"""All that a lab's own discipline may build on; docs/writing-a-discipline.md shows one. These names are kept."""

from labqa.isolation import default_settings

with default_settings():
    from labqa.core.blocks.evaluation import evaluation_blocks
    from labqa.core.built_in_tables import BuiltInTable, TableColumn
    from labqa.core.calculation import Calculation, Outcome, Source, Subject, Workspace
    from labqa.core.case import Case, Check
    from labqa.core.discipline import Discipline
    from labqa.core.fields import OfTheRun, Positional, described
    from labqa.core.item import DesignField, Item
    from labqa.core.job import Job
    from labqa.core.method import Assessed, Context, IdealRun, Method, Notation
    from labqa.core.readings import ReadingsSource
    from labqa.core.results import Evaluation, Limits, Point, Result, worst
    from labqa.core.schema import Label, NonNegative, Positive, Real, Schema
    from labqa.core.usage import Usage
    from labqa.documents import (
        Block,
        Column,
        Document,
        Fields,
        Heading,
        Line,
        Number,
        Paragraph,
        Phrase,
        Plot,
        Points,
        Rule,
        Table,
    )
    from labqa.errors import InputError
    from labqa.gum import Input, Model
    from labqa.lab.calculations.functions import python_function
    from labqa.text.caution import Caution

__all__ = [
    "Assessed",
    "Block",
    "BuiltInTable",
    "Calculation",
    "Case",
    "Caution",
    "Check",
    "Column",
    "Context",
    "DesignField",
    "Discipline",
    "Document",
    "Evaluation",
    "Fields",
    "Heading",
    "IdealRun",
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
    "Notation",
    "Number",
    "OfTheRun",
    "Outcome",
    "Paragraph",
    "Phrase",
    "Plot",
    "Point",
    "Points",
    "Positional",
    "Positive",
    "ReadingsSource",
    "Real",
    "Result",
    "Rule",
    "Schema",
    "Source",
    "Subject",
    "Table",
    "TableColumn",
    "Usage",
    "Workspace",
    "described",
    "evaluation_blocks",
    "python_function",
    "worst",
]
