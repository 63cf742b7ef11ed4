"""What a `model` calibration stores besides its results. A key with no content is left out."""

from typing import Any

from pydantic import Field

from labqa.core.schema import Schema
from labqa.disciplines.general.budget.details import CorrelationDetails, CurveDetails, QuantityDetails


class _Details(Schema):
    def as_stored(self) -> dict[str, Any]:
        return {key: content for key, content in self.model_dump().items() if content}


class PlaceDetails(Schema):
    value: float
    unit: str | None


class ModelDetails(_Details):
    """The `details` of the whole evaluation. With a table, intermediates and correlations are in each point's.

    `places` has the place in the range of each result that names one.
    """

    specification: str | None = None
    curves: dict[str, CurveDetails] = Field(default_factory=dict)
    places: dict[str, PlaceDetails] = Field(default_factory=dict)
    intermediates: dict[str, QuantityDetails] = Field(default_factory=dict)
    correlations: list[CorrelationDetails] = Field(default_factory=list)


class ModelPointDetails(_Details):
    """`readings` has the single readings of each input that has several columns."""

    readings: dict[str, list[float]] = Field(default_factory=dict)
    intermediates: dict[str, QuantityDetails] = Field(default_factory=dict)
    correlations: list[CorrelationDetails] = Field(default_factory=list)
