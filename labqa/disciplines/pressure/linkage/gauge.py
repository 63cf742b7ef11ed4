"""A gauge whose data have been checked against each other, with its geometry, tolerances and limits for the solvers."""

from typing import Self

from pydantic import model_validator

from labqa.disciplines.pressure.classes import accuracy_class
from labqa.disciplines.pressure.linkage import formulas
from labqa.disciplines.pressure.linkage.gauge_data import GaugeData
from labqa.disciplines.pressure.linkage.geometry import ErrorLimits, Geometry, LinkageTolerances, broken_condition
from labqa.disciplines.pressure.linkage.setting import WorkshopGrid
from labqa.errors import Faults, InField, InputError


class BourdonGauge(GaugeData):
    @model_validator(mode="after")
    def _consistent(self) -> Self:
        with Faults() as faults:
            for name in ("travel", "rod", "lever"):
                length, tolerance = getattr(self, name), getattr(self, f"{name}_tolerance")
                if length and tolerance and tolerance >= length:
                    cause = f"{tolerance:g} mm is not less than the {name} itself, which is {length:g} mm."
                    faults.add(InputError(cause, "Reduce it.", kind="conflict"), InField(f"{name}_tolerance"))
            if abs(self.x0) <= self.x0_tolerance + 0.01 and abs(self.height) <= self.height_tolerance + 0.01:
                cause = "within their tolerances, x0 and height can put the tip on the lever's pivot."
                faults.add(InputError(cause, "Correct one of them.", kind="conflict"))
            if self.range_max is not None and self.range_max <= self.range_min:
                cause = f"{self.range_max:g} is not above the start of the range, which is {self.range_min:g}."
                faults.add(InputError(cause, "Correct one of them.", kind="conflict"), InField("range_max"))
        return self

    @property
    def geometry(self) -> Geometry:
        """The gauge's dimensions. A rod or lever that is still to be found has the length 0."""
        mounting = (self.travel, self.angle, self.x0, self.height, self.ratio, self.scale)
        return Geometry(self.rod or 0.0, self.lever or 0.0, *mounting)

    @property
    def tolerances(self) -> LinkageTolerances:
        return LinkageTolerances(*(getattr(self, f"{name}_tolerance") or 0.0 for name in LinkageTolerances._fields))

    @property
    def limits(self) -> ErrorLimits:
        """The limits of error in degrees.

        For a grade with several limits, such as 3-2-3, the smallest applies to the whole travel.
        """
        percent = float(min(accuracy_class(self.accuracy_class).percents))
        lower, upper = formulas.error_limits(percent, self.scale, self.lower_margin, self.upper_margin)
        return ErrorLimits(round(lower, 12), round(upper, 12))

    @property
    def grid(self) -> WorkshopGrid:
        return WorkshopGrid(self.rod_step, self.lever_step)

    def in_pressure(self, degrees: float) -> float | None:
        """An angle on the dial as a difference of pressure, or None if the range is not known."""
        if self.range_max is None:
            return None
        return formulas.error_in_pressure(degrees, self.scale, self.range_max - self.range_min)

    def valid_geometry(self) -> Geometry:
        """The geometry with the given rod and lever. It is refused if it breaks a condition of validity."""
        if condition := broken_condition(self.geometry):
            raise InputError(
                ("the geometry is impossible, because ", condition.cause, "."), condition.cure, kind="conflict"
            )
        return self.geometry
