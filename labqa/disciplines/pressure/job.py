"""The keys of a pressure gauge's job file."""

from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labqa.core.fields import NamesItem, OfTheRun, described
from labqa.core.job import Job, OptionalCoverage
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Digits, Label, Positive, Real, Schema, parse
from labqa.errors import Faults, InputError

DENSITY_UNIT = "kg/m³"
DENSITIES = {"water": 998.2, "air": 1.2, "nitrogen": 1.165}
"""In kg/m³ at 20 °C and one atmosphere. They are recalled, not checked against a source."""
GASES = ("air", "nitrogen", "gas")
USUAL_HEIGHT_HALF_WIDTH = "5 mm"
"""The half-width of a height that was measured with a ruler."""

_LEAST_LIQUID_DENSITY = 100
_GREATEST_HEIGHT = 100
_OF_SPAN = "% of the span"


def metres(typed: str) -> float:
    """A length with its unit, such as "250 mm", in m."""
    from labqa import units
    from labqa.units.amounts import read_amount

    cure = 'Write it like "250 mm" or "0.25 m".'
    try:
        number, unit = read_amount(typed)
    except InputError as error:
        raise error.amended(lambda refusal: replace(refusal, cure=cure)) from None
    if not unit:
        raise InputError(f"'{typed}' is not a length with its unit.", cure)
    return units.convert(float(number), unit, "m")


def density_amount(typed: str, density: float) -> float:
    """An amount such as "2 %" of `density` or "5 kg/m³", in kg/m³."""
    from labqa import gum

    return gum.resolve_amount(typed, unit=DENSITY_UNIT, relative_to=density, values={})


def _plausible_height(typed: str) -> str:
    if abs(metres(typed)) > _GREATEST_HEIGHT:
        raise InputError(f"'{typed}' is over {_GREATEST_HEIGHT} m.", "Check its unit.", kind="implausible")
    return typed


def _not_negative(typed: str) -> str:
    if metres(typed) < 0:
        raise InputError("a half-width cannot be negative.", "Leave out the sign.", kind="out-of-range")
    return typed


def _one_or_three(limits: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
    if len(limits) not in (1, 3):
        raise InputError(
            f"there are {len(limits)} limits.",
            "Give one limit, or three for the lower quarter, the middle half and the upper quarter of the range.",
        )
    return limits


_Height = Annotated[Label, AfterValidator(_plausible_height)]
_Percent = Annotated[Digits, Field(ge=0, le=100)]
_LimitPercents = Annotated[
    tuple[Annotated[_Percent, Field(gt=0)], ...],
    BeforeValidator(lambda typed: typed if isinstance(typed, list | tuple) else [typed]),
    AfterValidator(_one_or_three),
]


class Head(Schema):
    """The column of liquid or gas between the reference and the gauge."""

    height_difference: Annotated[
        _Height,
        OfTheRun(),
        described(
            "Height difference",
            "How far the gauge is below the reference, with its unit. It is negative if the gauge is higher.",
            example="250 mm",
        ),
    ]
    height_half_width: Annotated[
        Annotated[_Height, AfterValidator(_not_negative)] | None,
        described(
            "Half-width of the height difference",
            "By how much the height difference may be wrong, with its unit. "
            f"Without it, {USUAL_HEIGHT_HALF_WIDTH} is assumed, with a warning.",
            example=USUAL_HEIGHT_HALF_WIDTH,
        ),
    ] = None
    medium: Annotated[
        Literal["water", "oil", "liquid", "air", "nitrogen", "gas"],
        described("Medium", "What fills the line between the reference and the gauge."),
    ]
    density: Annotated[
        Annotated[Positive, Field(le=14_000)] | None,
        Field(validate_default=True),
        described(
            "Density",
            "The density of the medium; for a gas, at one atmosphere. Water, air and nitrogen need none.",
            unit=DENSITY_UNIT,
            example=860,
        ),
    ] = None
    density_half_width: Annotated[
        Label,
        described("Half-width of the density", "By how much the density may be wrong, as a percentage or in kg/m³."),
    ] = "2 %"
    at_zero: Annotated[
        StrictBool | None,
        described(
            "Head acts at zero",
            "True if the column of the medium also pressed on the gauge during the zero reading, and false if the "
            "gauge was vented at its own height. For a liquid, format 2 needs it, and format 1 assumes false.",
        ),
    ] = None
    gravity: Annotated[
        Real, Field(ge=9.7, le=9.9), described("Gravity", "The local acceleration of gravity.", unit="m/s²")
    ] = 9.81
    gravity_half_width: Annotated[
        Real,
        Field(ge=0, le=0.2),
        described("Half-width of gravity", "By how much the acceleration of gravity may be wrong.", unit="m/s²"),
    ] = 0.03
    air_density: Annotated[
        Real,
        Field(ge=0, le=2),
        described(
            "Air density", "The density of the ambient air. It is not used for absolute pressure.", unit=DENSITY_UNIT
        ),
    ] = 1.2

    @field_validator("density")
    @classmethod
    def _suits_the_medium(cls, density: float | None, info: ValidationInfo) -> float | None:
        if not (medium := info.data.get("medium")):
            return density
        if density is None and medium not in DENSITIES:
            raise InputError(
                f"the density of '{medium}' is not known.", "Add it in kg/m³, like density = 860.", kind="missing"
            )
        if density is not None and (density < _LEAST_LIQUID_DENSITY) != (medium in GASES):
            raise InputError(
                f"{density:g} kg/m³ is not a plausible density for '{medium}'.",
                "Give it in kg/m³, and for a gas at one atmosphere.",
                kind="implausible",
            )
        return density

    @field_validator("density_half_width")
    @classmethod
    def _less_than_the_density(cls, typed: str, info: ValidationInfo) -> str:
        if {"medium", "density"} <= info.data.keys():
            density = info.data["density"] or DENSITIES[info.data["medium"]]
            if not 0 <= density_amount(typed, density) < density:
                raise InputError(
                    f"'{typed}' is negative, or not less than the density.", "Correct it.", kind="out-of-range"
                )
        return typed


class PressureGaugeJob(Job):
    """The comparison of a pressure gauge with a reference, in rising and falling series."""

    readings: Annotated[
        ReadingsSource,
        described(
            "Readings",
            "The file of readings, or the table itself. It has a row for each pressure, and the columns reference, "
            "M1, M2 and so on. The odd series rise, and the even ones fall.",
            example="readings.csv",
        ),
    ]
    reference: Annotated[
        Label, NamesItem("standard"), described("Reference", "The ID of the standard that the gauge was compared with.")
    ]
    reference_absolute: Annotated[
        StrictBool | None,
        described(
            "Reference measures absolute pressure",
            "True if the reference measures absolute pressure. It is needed only for an absolute gauge, and only if "
            "the reference has no unit such as bar(a).",
        ),
    ] = None
    reference_drift_per_year: Annotated[
        Label | None,
        described(
            "Drift of the reference",
            "The most that the reference drifts in a year, as a percentage of its reading or as a pressure.",
            example="0.005 %",
        ),
    ] = None
    reference_zeroed: Annotated[
        StrictBool,
        described(
            "Reference zeroed",
            "True if the reference was zeroed. A zero-corrected certificate needs it, unless the reference reads 0 in "
            "one row.",
        ),
    ] = False
    zero_correction: Annotated[
        StrictBool,
        described(
            "Zero correction",
            "Whether the zero reading at the start of each cycle is subtracted from both series of that cycle. "
            "This is done unless it is set to false, or the first pressure is not 0.",
        ),
    ] = True
    absolute: Annotated[
        StrictBool | None,
        described(
            "Absolute pressure",
            "True if the gauge measures absolute pressure. It is not needed if the item has a unit such as bar(a).",
        ),
    ] = None
    head: Annotated[
        Head | None,
        described("Head correction", "The column of liquid or gas, if gauge and reference are at different heights."),
    ] = None
    limit_percent: Annotated[
        _LimitPercents | None,
        described(
            "Limit of error",
            "Replaces the limit of the item's accuracy class. Give one limit, or three for the lower quarter, the "
            "middle half and the upper quarter of the range.",
            unit=_OF_SPAN,
        ),
    ] = None
    least_uncertainty_percent: Annotated[
        _Percent | None,
        described(
            "Least uncertainty",
            "The smallest expanded uncertainty that is stated. It replaces that of the calibration sequence.",
            unit=_OF_SPAN,
        ),
    ] = None
    least_error_span_percent: Annotated[
        _Percent | None,
        described(
            "Least error span",
            "The smallest error span that is stated. It replaces that of the calibration sequence.",
            unit=_OF_SPAN,
        ),
    ] = None
    least_points: Annotated[
        int | None,
        described(
            "Least number of points",
            "Fewer pressures than this give a warning. It replaces the number of the calibration sequence.",
        ),
    ] = Field(default=None, strict=True, ge=2)
    coverage_probability: OptionalCoverage = None

    @model_validator(mode="before")
    @classmethod
    def _head_keys_in_their_table(cls, keys: object) -> object:
        if isinstance(keys, dict) and (stray := [key for key in keys if key in Head.model_fields]):
            with Faults() as faults:
                names = " and ".join(f"'{key}'" for key in stray)
                cause = f"{names} {'belongs' if len(stray) == 1 else 'belong'} in the table [head]."
                cure = 'Write it like head = {height_difference = "250 mm", medium = "nitrogen"}.'
                faults.add(InputError(cause, cure, kind="unknown"))
                # The faults of the other keys are reported with this one.
                parse(cls, {key: value for key, value in keys.items() if key not in stray})
        return keys
