"""What a budget finds besides its results, in the form that JSON shows and a calibration stores."""

from labqa import gum
from labqa.core.schema import Schema


class QuantityDetails(Schema):
    """An intermediate result, or a coefficient of a curve. Where the model has no derivative, it has no u."""

    value: float
    unit: str | None
    standard_uncertainty: float | None


class CorrelationDetails(Schema):
    between: list[str]
    r: float


class CurveDetails(Schema):
    """`chi_squared` is None unless the uncertainties of the points were given."""

    coefficients: dict[str, QuantityDetails]
    covariance: list[list[float]]
    residuals: list[float]
    chi_squared: float | None
    dof: int


def intermediates_of(budget: gum.Budget) -> dict[str, QuantityDetails]:
    return {
        name: QuantityDetails(value=each.value, unit=each.unit, standard_uncertainty=each.standard_uncertainty)
        for name, each in budget.intermediates.items()
    }


def correlations_of(budget: gum.Budget) -> list[CorrelationDetails]:
    """The correlations between the results."""
    return [CorrelationDetails(between=list(pair), r=r) for pair, r in budget.correlations.items()]
