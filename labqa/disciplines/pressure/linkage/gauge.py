"""A gauge as the linkage calculations take it: geometry, tolerances, limits and the workshop's grid."""

from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from labqa.core.schema import Label, Real, Schema
from labqa.disciplines.pressure.classes import accuracy_class
from labqa.disciplines.pressure.linkage.geometry import ErrorLimits, Geometry, Spread, broken_condition
from labqa.disciplines.pressure.linkage.setting import Grid
from labqa.errors import InputError

Length = Annotated[Real, Field(gt=0, le=1000), Field(ge=0.01)]
Coordinate = Annotated[Real, Field(ge=-1000, le=1000)]
Angle = Annotated[Real, Field(ge=-180, le=180)]
Tolerance = Annotated[Real, Field(ge=0, le=10)]
Margin = Annotated[Real, Field(ge=0.01, le=1)]
Step = Annotated[Real, Field(ge=0.0005, le=1)]


class Gauge(Schema):
    """Lengths are in mm and angles in degrees. The defaults are those of Eschmann's gauge."""

    travel: Length
    angle: Angle
    x0: Coordinate = 16.0
    height: Coordinate = 16.0
    rod: Length | None = None
    lever: Length | None = None
    ratio: Annotated[Real, Field(ge=0.1, le=1000)] = 11.35
    scale: Annotated[Real, Field(ge=1, le=3600)] = 270.0
    accuracy_class: Annotated[str, BeforeValidator(lambda typed: accuracy_class(str(typed)).name)] = "1"
    lower_margin: Margin = 0.8
    upper_margin: Margin = 0.6
    travel_tolerance: Tolerance = 0.01
    angle_tolerance: Tolerance = 0.25
    x0_tolerance: Tolerance = 0.2
    height_tolerance: Tolerance = 0.2
    rod_tolerance: Tolerance = 0.1
    lever_tolerance: Tolerance | None = None
    rod_step: Step = 0.05
    lever_step: Step = 0.005
    range_min: Annotated[Real, Field(ge=-1e12, le=1e12)] = 0.0
    range_max: Annotated[Real, Field(ge=-1e12, le=1e12)] | None = None
    unit: Label | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name in ("travel", "rod", "lever"):
            length, tolerance = getattr(self, name), getattr(self, f"{name}_tolerance")
            if length and tolerance and tolerance >= length:
                raise ValueError(f"the {name}'s tolerance, {tolerance:g} mm, is no less than the {name}. Reduce it")
        if abs(self.x0) <= self.x0_tolerance + 0.01 and abs(self.height) <= self.height_tolerance + 0.01:
            raise ValueError("x0 and height put the tip on the lever's pivot, against |a − b| < r. Correct them")
        if self.range_max is not None and self.range_max <= self.range_min:
            raise ValueError(f"the range ends at {self.range_max:g}, not above {self.range_min:g}. Correct it")
        return self

    @property
    def geometry(self) -> Geometry:
        """A rod or lever that is still to be found is 0."""
        mounting = (self.travel, self.angle, self.x0, self.height, self.ratio, self.scale)
        return Geometry(self.rod or 0.0, self.lever or 0.0, *mounting)

    @property
    def spread(self) -> Spread:
        return Spread(*(getattr(self, f"{name}_tolerance") or 0.0 for name in Spread._fields))

    @property
    def limits(self) -> ErrorLimits:
        """Of a grade with several limits, the tightest holds for the whole travel."""
        class_limit = float(min(accuracy_class(self.accuracy_class).percents)) * self.scale / 100
        return ErrorLimits(round(-self.lower_margin * class_limit, 12), round(self.upper_margin * class_limit, 12))

    @property
    def grid(self) -> Grid:
        return Grid(self.rod_step, self.lever_step)

    def in_pressure(self, degrees: float) -> float | None:
        """An angle on the dial as a difference of pressure, if the range is known."""
        return None if self.range_max is None else degrees / self.scale * (self.range_max - self.range_min)

    def valid_geometry(self) -> Geometry:
        if condition := broken_condition(self.geometry):
            raise InputError(f"impossible geometry: {condition}.")
        return self.geometry
