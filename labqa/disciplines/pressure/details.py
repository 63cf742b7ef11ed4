"""What a calibration stores besides its results, in `Evaluation.details` and in each `Point.details`."""

from typing import Self

from pydantic import ValidationError

from labqa.core.results import Evaluation, Point
from labqa.core.schema import Schema


class HeadDetails(Schema):
    """The head correction that was applied. The height difference is in m, and the density in kg/m³."""

    height_difference: float
    medium: str
    density: float
    at_zero: bool


class PressureDetails(Schema):
    """What holds for the whole calibration. Pressures are in the gauge's unit.

    `limit_percent` has the limits for the lower quarter, the middle half and the upper quarter of the range.
    """

    sequence: str
    specification: str | None
    limit_percent: list[float] | None
    zero_corrected: bool
    zero_deviation: float | None
    absolute: bool
    head: HeadDetails | None
    least_uncertainty: float
    least_error_span: float

    @classmethod
    def if_in(cls, evaluation: Evaluation) -> Self | None:
        """The details of `evaluation`, or None if another method made it, as for an external certificate."""
        try:
            return cls.model_validate(evaluation.details)
        except ValidationError:
            return None


class PressurePointDetails(Schema):
    """What was found at one pressure.

    The fields of type `str` hold numbers with the digits that were read or are printed.
    """

    mean: float
    hysteresis: float
    repeatability: float | None
    reproducibility: float | None
    error_span: float
    worst_error: float
    head: float | None
    stated_error_span: str
    stated_worst_error: str
    reference_reading: str
    readings: list[str]

    @classmethod
    def of(cls, point: Point) -> Self:
        return cls.model_validate(point.details)
