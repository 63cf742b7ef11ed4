"""Calibration curves by weighted least squares, with the covariance of their coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labqa.errors import Faults, InputError
from labqa.gum.distributions import Array


class Prediction(NamedTuple):
    value: float
    standard_uncertainty: float


@dataclass(frozen=True, eq=False)
class Curve:
    """A polynomial in x. `coefficients[i]` belongs to xⁱ; through the origin, the first is zero.

    `dof` is the number of points minus the number of fitted coefficients. `chi_squared` is the sum of the squared
    residuals. Where uncertainties were given, each residual is first divided by its own.
    """

    coefficients: tuple[float, ...]
    covariance: Array
    residuals: tuple[float, ...]
    chi_squared: float
    dof: int
    _basis: "_Basis"
    _solution: Array
    _root: Array

    @property
    def standard_uncertainties(self) -> tuple[float, ...]:
        return tuple(math.sqrt(variance) for variance in np.diag(self.covariance))

    def predict(self, x: float) -> Prediction:
        """The curve at x, with the uncertainty that the coefficients give it."""
        row = self._basis.at(np.array([float(x)]))[0]
        return Prediction(float(row @ self._solution), float(np.linalg.norm(row @ self._root)))


@dataclass(frozen=True)
class _Basis:
    """Powers of (x − centre)/span, which stay well conditioned where x is a year or a large torque."""

    centre: float
    span: float
    powers: range

    def at(self, x: Array) -> Array:
        return np.asarray(((x[:, None] - self.centre) / self.span) ** np.array(self.powers))

    def to_powers_of_x(self) -> Array:
        return np.array(
            [
                [math.comb(j, i) * (-self.centre) ** (j - i) / self.span**j if i <= j else 0.0 for j in self.powers]
                for i in range(self.powers.stop)
            ]
        )


def fit_curve(
    x: Sequence[float],
    y: Sequence[float],
    uncertainties: Sequence[float] | None = None,
    *,
    degree: int = 1,
    through_origin: bool = False,
) -> Curve:
    """Fit a polynomial of this `degree` to the points (x, y). `through_origin` leaves out its constant term.

    The covariance comes from the standard `uncertainties` of y, or without them from the scatter of the points.
    """
    xs, ys = np.array(x, dtype=float), np.array(y, dtype=float)
    sigmas = np.ones_like(ys) if uncertainties is None else np.array(uncertainties, dtype=float)
    powers = range(int(through_origin), degree + 1)
    _check(xs, ys, sigmas, powers, from_scatter=uncertainties is None)
    centre = 0.0 if through_origin else float(xs.mean())
    basis = _Basis(centre, float(np.abs(xs - centre).max()) or 1.0, powers)
    orthogonal, triangular = np.linalg.qr(basis.at(xs) / sigmas[:, None])
    if np.linalg.cond(triangular) > 1e12:
        raise InputError(
            f"the points do not determine a curve of degree {degree}.", "Lower the degree.", kind="no-solution"
        )
    root = np.linalg.inv(triangular)
    solution = root @ (orthogonal.T @ (ys / sigmas))
    residuals = ys - basis.at(xs) @ solution
    chi_squared, dof = float(np.sum((residuals / sigmas) ** 2)), len(xs) - len(powers)
    if uncertainties is None:
        root = root * math.sqrt(chi_squared / dof)
    change = basis.to_powers_of_x()
    coefficients = tuple(float(coefficient) + 0.0 for coefficient in change @ solution)
    covariance = (change @ root) @ (change @ root).T
    return Curve(coefficients, covariance, tuple(residuals.tolist()), chi_squared, dof, basis, solution, root)


def _check(x: Array, y: Array, sigmas: Array, powers: range, *, from_scatter: bool) -> None:
    with Faults() as faults:
        if not len(x) == len(y) == len(sigmas):
            cause = "a curve needs as many y values and uncertainties as x values."
            faults.add(InputError(cause, "Correct them.", kind="conflict"))
        if not 0 < len(powers) <= 11:
            cause = "a curve has a degree from 0 to 10, and at least 1 through the origin."
            faults.add(InputError(cause, "Correct it.", kind="out-of-range"))
        if not all(np.all(np.abs(column) < 1e30) for column in (x, y, sigmas)) or np.any(sigmas < 1e-100):
            cause = "a curve needs finite numbers, and uncertainties above zero."
            faults.add(InputError(cause, "Correct them.", kind="out-of-range"))
    distinct = len(set(x.tolist()) - ({0.0} if powers.start else set()))
    if distinct < len(powers) or len(x) < len(powers) + from_scatter:
        raise InputError(
            f"a curve of degree {powers.stop - 1} needs at least {len(powers) + from_scatter} points, "
            f"at {len(powers)} different places.",
            "Add points, or lower the degree.",
            kind="missing",
        )
