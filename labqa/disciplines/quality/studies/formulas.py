"""The formulas of docs/methods/studies.md, in its order and with its symbols.

Sums of squares are exact fractions of the typed digits, so leading digits that all values share cost no accuracy.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import isqrt, sqrt
from typing import NamedTuple

SIGNIFICANCE = 0.05
SPREAD = 6
"""The width of a scatter, in standard deviations."""

Values = Sequence[Fraction]


class Squares(NamedTuple):
    """A sum of squares SS with its degrees of freedom df."""

    total: Fraction
    dof: int

    @property
    def mean(self) -> Fraction:
        """MS = SS/df."""
        return self.total / self.dof


# Analysis of variance


def mean(values: Values) -> Fraction:
    """x̄ = Σx/n."""
    return sum(values, Fraction(0)) / len(values)


def squares_about_the_mean(values: Values) -> Squares:
    """SS = Σ(x − x̄)², with df = n − 1."""
    centre = mean(values)
    return Squares(sum(((value - centre) ** 2 for value in values), Fraction(0)), len(values) - 1)


def pooled(parts: Iterable[Squares]) -> Squares:
    """SS = ΣSS_i, with df = Σdf_i."""
    totals, dofs = zip(*parts, strict=True)
    return Squares(sum(totals, Fraction(0)), sum(dofs))


def squares_within(groups: Iterable[Values]) -> Squares:
    """SS_within = ΣΣ(x − x̄_group)². With the cells of an R&R study as groups, it is SS_E."""
    return pooled(map(squares_about_the_mean, groups))


def squares_between(groups: Sequence[Values]) -> Squares:
    """SS_between = r·Σ(x̄_group − x̄)², for groups of r values. By part it is SS_P, and by operator SS_O."""
    of_the_means = squares_about_the_mean([mean(group) for group in groups])
    return Squares(len(groups[0]) * of_the_means.total, of_the_means.dof)


def squares_of_interaction(cells: Squares, parts: Squares, operators: Squares) -> Squares:
    """SS_PO = SS_cells − SS_P − SS_O, with df = (p − 1)·(o − 1)."""
    return Squares(cells.total - parts.total - operators.total, parts.dof * operators.dof)


def f_ratio(effect: Squares, error: Squares) -> float:
    """F = MS_effect/MS_error."""
    return float(effect.mean / error.mean)


def p_value(effect: Squares, error: Squares) -> float:
    """The probability of at least this F, if there is no effect."""
    from scipy.special import fdtrc

    return float(fdtrc(effect.dof, error.dof, f_ratio(effect, error)))


def variance_component(effect: Squares, error: Squares, count: int) -> Fraction:
    """var = (MS_effect − MS_error)/count, or 0 if that is negative. Each level of the effect has `count` values."""
    return max(Fraction(0), (effect.mean - error.mean) / count)


# Repeatability and reproducibility


def gauge_variance(repeatability: Fraction, operator: Fraction, interaction: Fraction) -> Fraction:
    """GRR² = var_E + var_O + var_PO."""
    return repeatability + operator + interaction


def percent_of_variation(variance: Fraction, total: Fraction) -> float:
    """100·√(var/total). With var = GRR² and total = GRR² + var_P, it is %GRR."""
    return sqrt(100**2 * variance / total)


def percent_of_tolerance(variance: Fraction, tolerance: Fraction) -> float:
    """100·6·√var/T."""
    return sqrt((100 * SPREAD / tolerance) ** 2 * variance)


def distinct_categories(part: Fraction, gauge: Fraction) -> int:
    """ndc = ⌊1.41·√var_P/GRR⌋."""
    return isqrt(int(Fraction("1.41") ** 2 * part / gauge))


# Type 1


def capability(tolerance: float, deviation: float) -> float:
    """Cg = 0.2·T/(6·s)."""
    return 0.2 * tolerance / (6 * deviation)


def capability_with_bias(tolerance: float, deviation: float, bias: float) -> float:
    """Cgk = (0.1·T − |bias|)/(3·s)."""
    return (0.1 * tolerance - abs(bias)) / (3 * deviation)


def p_value_of_bias(bias: Fraction, scatter: Squares) -> float:
    """The two-sided t test with t = bias·√n/s. Its t² is an F with one degree of freedom."""
    return p_value(Squares((scatter.dof + 1) * bias**2, 1), scatter)
