"""The job file of a torque calibration."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, Positive, Real, Schema

Divisor = Annotated[Real, Field(ge=0.1, le=100)]


class Divisors(Schema):
    """What each characteristic is divided by to give a standard uncertainty. The defaults are recalled.

    Left out, reproducibility takes the root of the number of positions, and the last two stay out of the budget.
    """

    reproducibility: Divisor | None = None
    repeatability: Divisor = math.sqrt(2)
    fit_deviation: Divisor = math.sqrt(6)
    resolution: Divisor = math.sqrt(6)  # 2·r²/12: the signal is the difference of two readings
    reversibility: Divisor | None = None
    zero_return: Divisor | None = None


class TorqueJob(Job):
    """`resolution` and `rated_output` are in the unit of the signal, and `tolerance` in percent of the reading."""

    machine: Label
    machine_result: Label | None = None
    machine_symmetric: bool = Field(default=False, strict=True)
    readings: ReadingsSource
    fit: Literal["linear", "cubic"]
    signal_unit: Label | None = None
    resolution: Positive | None = None
    tolerance: Annotated[Real, Field(gt=0, lt=100)] | None = None
    rated_output: Real | None = None
    coverage_probability: Annotated[Real, Field(ge=0.5, lt=1)] | None = None
    class_limits: ReadingsSource | None = None
    divisors: Divisors = Field(default_factory=Divisors)

    @model_validator(mode="after")
    def _rated_output_is_used(self) -> Self:
        if self.rated_output is not None and self.tolerance is None:
            raise ValueError("'rated_output' has no effect without 'tolerance'. Add that, or remove it")
        return self
