"""A calibration curve in a budget: its fitted coefficients are correlated inputs of the model."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from labqa import gum
from labqa.core.schema import Positive, Real, Schema
from labqa.errors import InputError, shortened
from labqa.gum.expressions import is_name
from labqa.units.conversion import is_known, parse_unit

_LEAST_EIGENVALUE = 1e-8
"""Of the coefficients' correlation matrix. Below it, the uncertainty of a prediction would lose its digits."""
_UNLIKELY = 0.01

Series = Annotated[tuple[Real, ...], Field(min_length=1, max_length=10_000)]


class CurveSpec(Schema):
    """A `[curves.NAME]` table. `coefficients` names those of the rising powers of x − `origin`."""

    description: str | None = None
    coefficients: tuple[str, ...] = Field(min_length=1, max_length=11)
    x: Series
    y: Series
    standard_uncertainties: tuple[Positive, ...] | None = None
    origin: Real = 0.0
    through_origin: StrictBool = False
    x_unit: str | None = None
    y_unit: str | None = None

    @model_validator(mode="after")
    def _has_names(self) -> Self:
        for name in self.coefficients:
            if not is_name(name):
                raise ValueError(f"'{shortened(name)}' cannot name a coefficient. Use letters, digits and _")
        return self

    @property
    def powers(self) -> range:
        return range(self.through_origin, self.through_origin + len(self.coefficients))

    def fit(self) -> "FittedCurve":
        places = [x - self.origin for x in self.x]
        curve = gum.fit_curve(
            places, self.y, self.standard_uncertainties, degree=self.powers[-1], through_origin=self.through_origin
        )
        fitted = FittedCurve(self, curve)
        spreads = np.array(curve.standard_uncertainties[self.powers.start :])
        if spreads.all() and np.linalg.eigvalsh(fitted.covariance / np.outer(spreads, spreads))[0] < _LEAST_EIGENVALUE:
            raise InputError(
                "its coefficients are too closely correlated to calculate with. "
                "Set 'origin' near the middle of x, or fit fewer coefficients."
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

    def inputs(self) -> dict[str, gum.Input]:
        """An uncertainty from the scatter has the degrees of freedom of the fit; one that was given counts as known."""
        dof = math.inf if self.spec.standard_uncertainties else self.curve.dof
        return {
            name: gum.Input.normal(
                self.curve.coefficients[power],
                self.curve.standard_uncertainties[power],
                unit=self._unit(power),
                dof=dof,
                difference=power > 0 or None,
            )
            for name, power in zip(self.spec.coefficients, self.spec.powers, strict=True)
        }

    def correlations(self) -> dict[tuple[str, str], float]:
        spreads, covariance = self.curve.standard_uncertainties, self.curve.covariance
        named = zip(self.spec.coefficients, self.spec.powers, strict=True)
        return {
            (first, second): float(covariance[i, j]) / spreads[i] / spreads[j]
            for (first, i), (second, j) in itertools.combinations(named, 2)
            if spreads[i] and spreads[j]
        }

    def warnings(self, name: str) -> list[str]:
        if not (self.spec.standard_uncertainties and self.curve.dof):
            return []
        from scipy.special import chdtrc

        if chdtrc(self.curve.dof, self.curve.chi_squared) >= _UNLIKELY:
            return []
        return [
            f"The points of the curve '{name}' scatter more than their uncertainties allow (χ² = "
            f"{self.curve.chi_squared:.3g} on {self.curve.dof} degrees of freedom), so its own uncertainty is too "
            "small. Add a coefficient, or leave out 'standard_uncertainties' to take it from the scatter."
        ]

    def as_json(self) -> dict[str, Any]:
        return {
            "coefficients": {
                name: {"value": each.value, "unit": each.unit, "standard_uncertainty": each.standard_uncertainty}
                for name, each in self.inputs().items()
            },
            "covariance": self.covariance.tolist(),
            "residuals": list(self.curve.residuals),
            "chi_squared": self.curve.chi_squared if self.spec.standard_uncertainties else None,
            "dof": self.curve.dof,
        }

    def _unit(self, power: int) -> str | None:
        above, below = self.spec.y_unit, self.spec.x_unit
        if not (power and below):
            return above
        if is_known(above or "") and is_known(below):
            return str(parse_unit(above) * parse_unit(below) ** Fraction(-power)) or None
        return f"({above or 1})/({below})" + (f"^{power}" if power > 1 else "")
