"""The keys of a pressure gauge's job file."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Digits, Label, Positive, Real, Schema

Percent = Annotated[Digits, Field(ge=0, le=100)]
Limits = Annotated[
    tuple[Annotated[Percent, Field(gt=0)], ...],
    BeforeValidator(lambda typed: typed if isinstance(typed, list | tuple) else [typed]),
]


class Head(Schema):
    """The column of fluid between reference and gauge. Lengths carry their unit; densities are in kg/m³.

    `height_difference` is positive where the gauge sits lower than the reference.
    """

    height_difference: Label
    height_half_width: Label | None = None
    medium: Literal["water", "oil", "liquid", "air", "nitrogen", "gas"]
    density: Annotated[Positive, Field(le=14_000)] | None = None
    density_half_width: Label = "2 %"
    at_zero: StrictBool | None = None
    gravity: Annotated[Real, Field(ge=9.7, le=9.9)] = 9.81
    gravity_half_width: Annotated[Real, Field(ge=0, le=0.2)] = 0.03
    air_density: Annotated[Real, Field(ge=0, le=2)] = 1.2


class PressureGaugeJob(Job):
    """The `*_percent` keys and `least_points` replace the figures of the class and of the sequence."""

    readings: ReadingsSource
    reference: Label
    reference_drift_per_year: Label | None = None
    zero_correction: StrictBool = True
    absolute: StrictBool | None = None
    head: Head | None = None
    limit_percent: Limits | None = None
    least_uncertainty_percent: Percent | None = None
    least_error_span_percent: Percent | None = None
    least_points: int | None = Field(default=None, strict=True, ge=2)

    @model_validator(mode="before")
    @classmethod
    def _head_keys_in_their_table(cls, keys: object) -> object:
        if isinstance(keys, dict) and (stray := [key for key in keys if key in Head.model_fields]):
            raise ValueError(
                f"'{stray[0]}' belongs in the table [head]. Write it there, like "
                'head = {height_difference = "250 mm", medium = "nitrogen"}'
            )
        return keys

    @model_validator(mode="after")
    def _one_limit_or_three(self) -> Self:
        if self.limit_percent is not None and len(self.limit_percent) not in (1, 3):
            raise ValueError(
                "'limit_percent' takes one limit, or three for lower quarter, middle half and upper quarter. Correct it"
            )
        return self
