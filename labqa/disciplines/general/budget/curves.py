"""A calibration curve in a budget: its fitted coefficients are correlated inputs of the model."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, StrictBool, field_validator

from labqa import gum
from labqa.core.fields import described
from labqa.core.schema import Positive, Real, Schema
from labqa.disciplines.general.budget.details import CurveDetails, QuantityDetails
from labqa.errors import Faults, InputError, shortened
from labqa.gum.expressions import is_name
from labqa.text import Number
from labqa.text.caution import Caution
from labqa.units.conversion import is_known, parse_unit

_LEAST_EIGENVALUE = 1e-8
"""The least eigenvalue that the coefficients' correlation matrix may have.

Below it, rounding errors would spoil the uncertainty of a prediction.
"""
_SIGNIFICANCE_LEVEL = 0.01
"""A χ² that is less probable than this gets a warning."""

Coordinates = Annotated[tuple[Real, ...], Field(min_length=1, max_length=10_000)]


class CurveSpec(Schema):
    """A `[curves.NAME]` table: a polynomial in x − `origin`, fitted to points by least squares."""

    description: Annotated[str | None, described("Description", "What the curve is, as the report names it.")] = None
    coefficients: Annotated[
        tuple[str, ...],
        Field(min_length=1, max_length=11),
        described(
            "Coefficients",
            "A name for each coefficient, from the constant term up. Two names make a straight line.",
            example=["a", "b"],
        ),
    ]
    x: Annotated[Coordinates, described("x values", "The x value of each point. It counts as exact.")]
    y: Annotated[Coordinates, described("y values", "The y value of each point.")]
    standard_uncertainties: Annotated[
        tuple[Positive, ...] | None,
        described(
            "Standard uncertainties",
            "The standard uncertainty of each y value. Without them, the uncertainty comes from the scatter about the "
            "curve.",
        ),
    ] = None
    origin: Annotated[Real, described("Origin", "The value that is subtracted from x before the fit.")] = 0.0
    through_origin: Annotated[
        StrictBool,
        described(
            "Through the origin", "True leaves out the constant term, so that the first coefficient is the slope."
        ),
    ] = False
    x_unit: Annotated[str | None, described("Unit of x", "The unit of the x values and of the origin.")] = None
    y_unit: Annotated[str | None, described("Unit of y", "The unit of the y values and of their uncertainties.")] = None

    @field_validator("coefficients")
    @classmethod
    def _are_names(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        with Faults() as faults:
            for name in itertools.filterfalse(is_name, names):
                cause = f"'{shortened(name)}' cannot name a coefficient."
                faults.add(InputError(cause, "Use letters, digits and _, a letter first."))
        return names

    @property
    def powers(self) -> range:
        return range(self.through_origin, self.through_origin + len(self.coefficients))

    def fit(self) -> "FittedCurve":
        places = [x - self.origin for x in self.x]
        curve = gum.fit_curve(
            places, self.y, self.standard_uncertainties, degree=self.powers[-1], through_origin=self.through_origin
        )
        fitted = FittedCurve(self, curve)
        uncertainties = np.array(curve.standard_uncertainties[self.powers.start :])
        if (
            uncertainties.all()
            and np.linalg.eigvalsh(fitted.covariance / np.outer(uncertainties, uncertainties))[0] < _LEAST_EIGENVALUE
        ):
            raise InputError(
                "its coefficients are too closely correlated to calculate with.",
                "Set 'origin' near the middle of x, or fit fewer coefficients.",
                kind="no-solution",
            )
        return fitted


@dataclass(frozen=True)
class FittedCurve:
    spec: CurveSpec
    curve: gum.Curve

    @property
    def covariance(self) -> gum.distributions.Array:
        first = self.spec.powers.start
        return self.curve.covariance[first:, first:]

    @cached_property
    def inputs(self) -> dict[str, gum.Input]:
        """The coefficients, with the degrees of freedom of the fit. These are infinite if the points' u are given."""
        dof = math.inf if self.spec.standard_uncertainties else self.curve.dof
        return {
            name: gum.Input.normal(
                self.curve.coefficients[power],
                self.curve.standard_uncertainties[power],
                unit=self._unit(power),
                dof=dof,
                difference=power > 0 or None,
                common=True,
            )
            for name, power in zip(self.spec.coefficients, self.spec.powers, strict=True)
        }

    @cached_property
    def correlations(self) -> dict[tuple[str, str], float]:
        uncertainties, covariance = self.curve.standard_uncertainties, self.curve.covariance
        named = zip(self.spec.coefficients, self.spec.powers, strict=True)
        return {
            (first, second): float(covariance[i, j]) / uncertainties[i] / uncertainties[j]
            for (first, i), (second, j) in itertools.combinations(named, 2)
            if uncertainties[i] and uncertainties[j]
        }

    def warnings(self, name: str) -> list[Caution]:
        if not (self.spec.standard_uncertainties and self.curve.dof):
            return []
        from scipy.special import chdtrc

        if chdtrc(self.curve.dof, self.curve.chi_squared) >= _SIGNIFICANCE_LEVEL:
            return []
        return [
            Caution(
                "poor-fit",
                "The points of the curve '{name}' scatter more than their uncertainties allow (χ² = {chi_squared} on "
                "{dof} degrees of freedom), so the curve's uncertainty is too small. Add a coefficient, or leave out "
                "'standard_uncertainties' to take the uncertainty from the scatter.",
                name=name,
                chi_squared=Number(f"{self.curve.chi_squared:.3g}"),
                dof=Number(str(self.curve.dof)),
            )
        ]

    def details(self) -> CurveDetails:
        return CurveDetails(
            coefficients={
                name: QuantityDetails(value=each.value, unit=each.unit, standard_uncertainty=each.standard_uncertainty)
                for name, each in self.inputs.items()
            },
            covariance=self.covariance.tolist(),
            residuals=list(self.curve.residuals),
            chi_squared=self.curve.chi_squared if self.spec.standard_uncertainties else None,
            dof=self.curve.dof,
        )

    def _unit(self, power: int) -> str | None:
        y_unit, x_unit = self.spec.y_unit, self.spec.x_unit
        if not (power and x_unit):
            return y_unit
        if is_known(y_unit or "") and is_known(x_unit):
            return str(parse_unit(y_unit) * parse_unit(x_unit) ** Fraction(-power)) or None
        return f"({y_unit or 1})/({x_unit})" + (f"^{power}" if power > 1 else "")
