"""The data of a Bourdon gauge, each declared once for the calculations, their options and the register.

This module does not load NumPy, because the register and the help pages read it.
"""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from labqa.core.fields import described
from labqa.core.schema import Label, Real, Schema
from labqa.disciplines.pressure.classes import accuracy_class

TIP_GROUP = "The tube's tip"
LINKS_GROUP = "Rod, lever and pointer"
_MOVEMENT = "The movement"
_GRID = "The workshop's grid"
_RANGE = "The range, to give errors as pressures too"

Angle = Annotated[Real, Field(ge=-180, le=180)]
_Length = Annotated[Real, Field(ge=0.01, le=1000)]
_Coordinate = Annotated[Real, Field(ge=-1000, le=1000)]
_Tolerance = Annotated[Real, Field(ge=0, le=10)]
_Margin = Annotated[Real, Field(ge=0.01, le=1)]
_Step = Annotated[Real, Field(ge=0.0005, le=1)]
_Pressure = Annotated[Real, Field(ge=-1e12, le=1e12)]


def _tolerance_of(dimension: str, unit: str = "mm") -> Any:
    return described(f"Tolerance of {dimension}", f"The ± tolerance of {dimension}.", unit=unit, group="Tolerances")


class GaugeData(Schema):
    """Geometry, tolerances, limits of error and the workshop's grid. The defaults are those of Eschmann's gauge."""

    travel: Annotated[
        _Length,
        described("Travel", "How far the tube's tip moves from zero to full scale.", unit="mm", group=TIP_GROUP),
    ]
    angle: Annotated[
        Angle,
        described(
            "Mounting angle", "The angle of the line along which the tip moves.", unit="degrees", group=TIP_GROUP
        ),
    ]
    x0: Annotated[
        _Coordinate,
        described(
            "Tip offset", "The tip's sideways offset from the lever's pivot at zero.", unit="mm", group=_MOVEMENT
        ),
    ] = 16.0
    height: Annotated[
        _Coordinate,
        described("Tip height", "The tip's height above the lever's pivot at zero.", unit="mm", group=_MOVEMENT),
    ] = 16.0
    rod: Annotated[
        _Length | None,
        described("Rod", "The length of the rod from the tip to the lever.", unit="mm", group=LINKS_GROUP),
    ] = None
    lever: Annotated[
        _Length | None,
        described("Lever", "The length of the lever from its pivot to the rod.", unit="mm", group=LINKS_GROUP),
    ] = None
    ratio: Annotated[
        Real,
        Field(ge=0.1, le=1000),
        described("Gear ratio", "The gear ratio from the lever to the pointer.", group=_MOVEMENT),
    ] = 11.35
    scale: Annotated[
        Real,
        Field(ge=1, le=3600),
        described("Scale angle", "The angle that the dial's scale spans.", unit="degrees", group=_MOVEMENT),
    ] = 270.0
    accuracy_class: Annotated[
        str,
        BeforeValidator(lambda typed: accuracy_class(str(typed)).name),
        described("Accuracy class", "The accuracy class in % of the span, or an ASME grade.", group=_MOVEMENT),
    ] = "1"
    lower_margin: Annotated[
        _Margin,
        described(
            "Lower margin", "The fraction of the class limit by which the pointer may read low.", group=_MOVEMENT
        ),
    ] = 0.8
    upper_margin: Annotated[
        _Margin,
        described(
            "Upper margin", "The fraction of the class limit by which the pointer may read high.", group=_MOVEMENT
        ),
    ] = 0.6
    travel_tolerance: Annotated[_Tolerance, _tolerance_of("the travel")] = 0.01
    angle_tolerance: Annotated[_Tolerance, _tolerance_of("the mounting angle", "degrees")] = 0.25
    x0_tolerance: Annotated[_Tolerance, _tolerance_of("the tip's offset")] = 0.2
    height_tolerance: Annotated[_Tolerance, _tolerance_of("the tip's height")] = 0.2
    rod_tolerance: Annotated[_Tolerance, _tolerance_of("the rod")] = 0.1
    lever_tolerance: Annotated[_Tolerance | None, _tolerance_of("the lever")] = None
    rod_step: Annotated[
        _Step, described("Step of the rod", "The step in which the workshop sets the rod.", unit="mm", group=_GRID)
    ] = 0.05
    lever_step: Annotated[
        _Step,
        described(
            "Step of the lever",
            "The step in which the workshop sets the lever and its tolerance. "
            "A lever that is checked without a tolerance has one step.",
            unit="mm",
            group=_GRID,
        ),
    ] = 0.005
    range_min: Annotated[
        _Pressure, described("Start of range", "The pressure at the start of the scale.", group=_RANGE)
    ] = 0.0
    range_max: Annotated[_Pressure | None, described("End of range", "The pressure at full scale.", group=_RANGE)] = (
        None
    )
    unit: Annotated[Label | None, described("Unit", "The unit of the range, such as bar.", group=_RANGE)] = None
