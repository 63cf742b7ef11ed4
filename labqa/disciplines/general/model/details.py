"""What a `model` calibration stores besides its results. A key with no content is left out."""

from typing import Any

from pydantic import Field

from labqa.core.certified import PlaceDetails
from labqa.core.results import Piece, SectionTitle
from labqa.core.schema import Schema
from labqa.disciplines.general.budget.details import CorrelationDetails, CurveDetails, QuantityDetails


class _Details(Schema):
    def as_stored(self) -> dict[str, Any]:
        return {key: content for key, content in self.model_dump().items() if content}


class ColumnDetails(Schema):
    name: str
    unit: str | None
    cells: list[str]


class TakenDetails(Schema):
    """What was taken from a section's readings for an input: a statistic, with its `value` in `unit`."""

    name: str
    description: str | None
    take: str
    value: float
    unit: str | None


class SectionDetails(Schema):
    """A section that was measured. One without results has its readings in `columns`, and their rows' `positions`."""

    title: SectionTitle
    taken: list[TakenDetails] = Field(default_factory=list)
    positions: list[str] = Field(default_factory=list)
    columns: list[ColumnDetails] = Field(default_factory=list)


class ModelDetails(_Details):
    """The `details` of the whole evaluation. With a table, intermediates and correlations are in each point's.

    `places` has the place in the range of each result that names one.
    """

    specification: str | None = None
    sections: list[SectionDetails] = Field(default_factory=list)
    curves: dict[str, CurveDetails] = Field(default_factory=dict)
    places: dict[str, PlaceDetails] = Field(default_factory=dict)
    intermediates: dict[str, QuantityDetails] = Field(default_factory=dict)
    correlations: list[CorrelationDetails] = Field(default_factory=list)


class ModelPointDetails(_Details):
    """`readings` has the single readings of each input that has several columns, and `pieces` those of each stack.

    `position` names the row, and `label` repeats it for trends.
    """

    position: str | None = None
    label: str | None = None
    pieces: dict[str, list[Piece]] = Field(default_factory=dict)
    readings: dict[str, list[float]] = Field(default_factory=dict)
    intermediates: dict[str, QuantityDetails] = Field(default_factory=dict)
    correlations: list[CorrelationDetails] = Field(default_factory=list)
