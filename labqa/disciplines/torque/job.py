"""The job file of a torque calibration."""

from typing import Annotated

from pydantic import Field, ValidationInfo, field_validator

from labqa.core.fields import NamesItem, described
from labqa.core.job import Job, OptionalCoverage
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, Positive, Real, Schema
from labqa.disciplines.torque import formulas
from labqa.disciplines.torque.details import CurveName
from labqa.errors import InputError

_Divisor = Annotated[Real, Field(ge=0.1, le=100)]


class Divisors(Schema):
    """What each characteristic is divided by to give a standard uncertainty. The defaults are recalled."""

    reproducibility: Annotated[
        _Divisor | None,
        described(
            "Reproducibility",
            "The divisor of the reproducibility. By default it is the square root of the number of mounting positions.",
        ),
    ] = None
    repeatability: Annotated[_Divisor, described("Repeatability", "The divisor of the repeatability.")] = (
        formulas.REPEATABILITY_DIVISOR
    )
    fit_deviation: Annotated[
        _Divisor, described("Fit deviation", "The divisor of the deviation from the fitted curve.")
    ] = formulas.FIT_DEVIATION_DIVISOR
    resolution: Annotated[_Divisor, described("Resolution", "The divisor of the indicator's resolution.")] = (
        formulas.RESOLUTION_DIVISOR
    )
    reversibility: Annotated[
        _Divisor | None,
        described("Reversibility", "The divisor of the reversibility, which is in the budget only if this is given."),
    ] = None
    zero_return: Annotated[
        _Divisor | None,
        described("Zero return", "The divisor of the zero return, which is in the budget only if this is given."),
    ] = None


class TorqueJob(Job):
    machine: Annotated[
        Label,
        NamesItem("standard"),
        described("Calibration machine", "The ID of the torque calibration machine, which is a stored standard."),
    ]
    machine_result: Annotated[
        Label | None,
        described("Result of the machine", "The name of the result to use, if the machine's certificate has several."),
    ] = None
    machine_symmetric: Annotated[
        bool,
        Field(strict=True),
        described(
            "Machine is symmetric", "Whether the machine's certificate for clockwise torques also holds anticlockwise."
        ),
    ] = False
    readings: Annotated[
        ReadingsSource,
        described(
            "Readings",
            "The file of the readings, or the table itself. It has a row for each torque and the columns torque, "
            "rising 1, falling 1, repeat, rising 2, falling 2 and so on.",
        ),
    ]
    fit: Annotated[
        CurveName, described("Fitted curve", "The curve whose deviation counts for the class and the uncertainty.")
    ]
    signal_unit: Annotated[
        Label | None,
        described("Unit of the readings", "The unit of the readings, if their headers give none.", example="mV/V"),
    ] = None
    resolution: Annotated[
        Positive | None,
        described(
            "Resolution",
            "The resolution of the indicator, in the unit of the readings. By default it is the item's resolution.",
        ),
    ] = None
    tolerance: Annotated[
        Annotated[Real, Field(gt=0, lt=100)] | None,
        described(
            "Tolerance", "The ± limit of the error, relative to the reading. Without it, there is no verdict.", unit="%"
        ),
    ] = None
    rated_output: Annotated[
        Real | None,
        described(
            "Rated output",
            "The signal that the transducer should give at the top of its range, in the unit of the readings. "
            "A tolerance needs it, unless the indicator shows torque.",
        ),
    ] = None
    coverage_probability: OptionalCoverage = None
    class_limits: Annotated[
        ReadingsSource | None,
        described("Class limits", "The lab's own table of classes and their limits, in place of the built-in one."),
    ] = None
    divisors: Annotated[
        Divisors,
        described("Divisors of the budget", "What each characteristic is divided by to give a standard uncertainty."),
    ] = Field(default_factory=Divisors)

    @field_validator("rated_output")
    @classmethod
    def _only_with_a_tolerance(cls, rated_output: float | None, info: ValidationInfo) -> float | None:
        if rated_output is not None and "tolerance" in info.data and info.data["tolerance"] is None:
            raise InputError(
                "the rated output has no effect without 'tolerance'.",
                "Add a tolerance, or remove 'rated_output'.",
                kind="conflict",
            )
        return rated_output
