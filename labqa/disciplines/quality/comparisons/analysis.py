"""The reference value of a comparison, and each participant's scores.

The values are taken relative to one of them while they are still decimals, so shared leading digits cost no accuracy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import median_low
from typing import Literal

from labqa.disciplines.quality.comparisons import formulas
from labqa.disciplines.quality.comparisons.entries import LabResult
from labqa.disciplines.quality.comparisons.formulas import COVERAGE_FACTOR
from labqa.errors import InputError
from labqa.text import Option, Phrase
from labqa.units.floats import tidy

Consensus = Literal["weighted-mean", "dersimonian-laird", "mandel-paule", "algorithm-a"]
EN_LIMIT, Z_WARNING, Z_LIMIT = 1, 2, 3
_EXCESS = {"dersimonian-laird": formulas.dersimonian_laird, "mandel-paule": formulas.mandel_paule}


@dataclass(frozen=True)
class Scores:
    """`difference_uncertainty` is expanded. A score is None if what it needs is not known."""

    result: LabResult
    difference: float
    difference_uncertainty: float | None
    en: float | None
    zeta: float | None
    z: float | None

    @property
    def is_unsatisfactory(self) -> bool:
        return abs(self.en or 0) > EN_LIMIT or abs(self.z or 0) >= Z_LIMIT


@dataclass(frozen=True, kw_only=True)
class ScoredComparison:
    method: Consensus | Literal["assigned"]
    value: float
    standard_uncertainty: float | None
    scores: Sequence[Scores]
    sigma: float | None
    count: int | None = None
    chi_squared: float | None = None
    p: float | None = None
    tau: float | None = None
    robust_deviation: float | None = None

    @property
    def is_inconsistent(self) -> bool:
        return self.p is not None and self.p < formulas.SIGNIFICANCE


def against_assigned(
    results: Sequence[LabResult], assigned: Decimal, expanded: float | None, sigma: float | None
) -> ScoredComparison:
    standard = None if expanded is None else expanded / COVERAGE_FACTOR
    scores = [_independent(each, float(each.value - assigned), standard, sigma) for each in results]
    if all(each.en is None and each.z is None for each in scores):
        raise InputError(
            Phrase("no score can be calculated."),
            Phrase(
                "For En, give the participants' uncertainties and {uncertainty}. For z, give {sigma}.",
                uncertainty=Option("assigned_uncertainty"),
                sigma=Option("sigma"),
            ),
            kind="missing",
        )
    return ScoredComparison(
        method="assigned", value=float(assigned), standard_uncertainty=standard, scores=scores, sigma=sigma
    )


def against_consensus(results: Sequence[LabResult], method: Consensus, sigma: float | None = None) -> ScoredComparison:
    included, fewest = [each for each in results if each.included], 3 if method == "algorithm-a" else 2
    if len(included) < fewest:
        raise InputError(
            Phrase(
                "this reference value needs at least {fewest} included results, and has {count}.",
                fewest=str(fewest),
                count=str(len(included)),
            ),
            Phrase("Add results, or give {assigned}.", assigned=Option("assigned")),
            kind="missing",
        )
    origin = median_low(each.value for each in included)
    values = [float(each.value - origin) for each in included]
    if method == "algorithm-a":
        return _robust(results, origin, values, sigma)
    if lacking := [each.lab for each in included if not each.standard_uncertainty]:
        raise InputError(
            Phrase("a weighted mean needs uncertainties, and there is none for {labs}.", labs=", ".join(lacking[:8])),
            Phrase("Give u, or U and k. Or choose {robust}.", robust=Option("reference", "algorithm-a")),
            kind="missing",
        )
    uncertainties = [each.standard_uncertainty or 0.0 for each in included]
    tau = _EXCESS[method](values, uncertainties) if method in _EXCESS else 0.0
    weights = formulas.weights_of(uncertainties, tau)
    mean, of_the_mean = formulas.weighted_mean(values, weights), formulas.uncertainty_of_mean(weights)
    scores = []
    for each in results:
        if (own := each.standard_uncertainty) is None:
            standard = None
        elif each.included:
            standard = formulas.uncertainty_inside(formulas.weights_of([own], tau)[0], weights)
        else:
            standard = formulas.uncertainty_outside(own, tau, of_the_mean)
        expanded = standard and COVERAGE_FACTOR * standard
        scores.append(_scores(each, float(each.value - origin) - mean, standard, expanded, sigma))
    chi_squared = formulas.chi_squared(values, formulas.weights_of(uncertainties))
    return ScoredComparison(
        method=method,
        value=float(origin + Decimal(mean)),
        standard_uncertainty=of_the_mean,
        scores=scores,
        sigma=sigma,
        count=len(values),
        chi_squared=chi_squared,
        p=formulas.p_value(chi_squared, len(values)),
        tau=tau,
    )


def _robust(
    results: Sequence[LabResult], origin: Decimal, values: Sequence[float], sigma: float | None
) -> ScoredComparison:
    if (settled := formulas.algorithm_a(values)) is None:
        raise InputError(
            Phrase("too many results are equal, so Algorithm A finds no scatter."),
            Phrase("Give more digits, or choose another reference value."),
            kind="no-solution",
        )
    centre, deviation = settled
    standard, sigma = formulas.robust_uncertainty(deviation, len(values)), sigma or deviation
    return ScoredComparison(
        method="algorithm-a",
        value=float(origin + Decimal(centre)),
        standard_uncertainty=standard,
        scores=[_independent(each, float(each.value - origin) - centre, standard, sigma) for each in results],
        sigma=sigma,
        count=len(values),
        robust_deviation=deviation,
    )


def _independent(result: LabResult, difference: float, of_assigned: float | None, sigma: float | None) -> Scores:
    if of_assigned is None or not (result.standard_uncertainty and result.expanded_uncertainty):
        return _scores(result, difference, None, None, sigma)
    standard = formulas.uncertainty_of_difference(result.standard_uncertainty, of_assigned)
    expanded = formulas.uncertainty_of_difference(result.expanded_uncertainty, COVERAGE_FACTOR * of_assigned)
    return _scores(result, difference, standard, expanded, sigma)


def _scores(
    result: LabResult, difference: float, standard: float | None, expanded: float | None, sigma: float | None
) -> Scores:
    """`tidy` keeps a score that is exactly on its limit from passing it by a rounding error."""
    en, zeta, z = (tidy(formulas.score(difference, scale)) if scale else None for scale in (expanded, standard, sigma))
    return Scores(result, difference, expanded, en, zeta, z)
