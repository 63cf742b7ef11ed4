"""The tables of accuracy classes and calibration sequences. A job's own keys replace each of them."""

from collections.abc import Sequence
from typing import NamedTuple

from labqa.core.built_in_tables import BuiltInTable, TableColumn
from labqa.errors import InputError
from labqa.text import Phrase

_PERCENT = (0.001, 10)


class ClassLimit(NamedTuple):
    accuracy_class: float
    percent: float


EN_837_CLASSES = BuiltInTable(
    name="pressure-classes",
    title=Phrase("Limits of error of pressure gauges by class, as a share of the span"),
    standard="EN 837-1",
    columns=[
        TableColumn("class", Phrase("Class"), None, _PERCENT, "rising"),
        TableColumn("limit", Phrase("Limit ±"), "%", _PERCENT, "rising"),
    ],
    built_in=[ClassLimit(each, each) for each in (0.1, 0.25, 0.6, 1, 1.6, 2.5, 4)],
)


class GradeLimits(NamedTuple):
    grade: str
    lower_quarter: float
    middle_half: float
    upper_quarter: float


def _check_grades(rows: Sequence[GradeLimits]) -> None:
    if numbers := [row.grade for row in rows if not any(map(str.isalpha, row.grade))]:
        cause = f"the grade '{numbers[0]}' has no letter, and would be taken for a class of EN 837-1."
        raise InputError(cause, "Name it like 2A or B.", kind="ambiguous")


ASME_GRADES = BuiltInTable(
    name="pressure-grades",
    title=Phrase("Limits of error of pressure gauges by grade, as a share of the span"),
    standard="ASME B40.100",
    columns=[
        TableColumn("grade", Phrase("Accuracy class")),
        TableColumn("lower quarter", Phrase("Lower quarter"), "%", _PERCENT),
        TableColumn("middle half", Phrase("Middle half"), "%", _PERCENT),
        TableColumn("upper quarter", Phrase("Upper quarter"), "%", _PERCENT),
    ],
    built_in=[
        GradeLimits("4A", 0.1, 0.1, 0.1),
        GradeLimits("3A", 0.25, 0.25, 0.25),
        GradeLimits("2A", 0.5, 0.5, 0.5),
        GradeLimits("1A", 1, 1, 1),
        GradeLimits("A", 2, 1, 2),
        GradeLimits("B", 3, 2, 3),
        GradeLimits("C", 4, 3, 4),
        GradeLimits("D", 5, 5, 5),
    ],
    check=_check_grades,
)


class SequenceDemands(NamedTuple):
    name: str
    least_points: float
    least_uncertainty_percent: float
    least_error_span_percent: float


def _check_sequences(rows: Sequence[SequenceDemands]) -> None:
    if sorted(row.name for row in rows) != ["A", "B", "C"]:
        raise InputError("the table must have the sequences A, B and C.", "Give a row for each.", kind="missing")
    if any(row.least_points % 1 for row in rows):
        raise InputError("a number of points is not a whole number.", "Correct it.")


SEQUENCES = BuiltInTable(
    name="pressure-sequences",
    title=Phrase("Calibration sequences for pressure gauges, with least values as a share of the span"),
    standard="DKD-R 6-1",
    columns=[
        TableColumn("sequence", Phrase("Calibration sequence")),
        TableColumn("least points", Phrase("Least number of points"), None, (2, 100)),
        TableColumn("least uncertainty", Phrase("Least uncertainty"), "%", (0, 10)),
        TableColumn("least error span", Phrase("Least error span"), "%", (0, 10)),
    ],
    built_in=[SequenceDemands("A", 9, 0, 0), SequenceDemands("B", 9, 0.04, 0.06), SequenceDemands("C", 5, 0.3, 0.6)],
    check=_check_sequences,
    figures=Phrase("The least values of *U* and of the error span"),
)

TABLES = (EN_837_CLASSES, ASME_GRADES, SEQUENCES)
