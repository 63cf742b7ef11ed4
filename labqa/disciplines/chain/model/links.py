"""A link of a chain: one dimension with its numbers as floats and with its distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from labqa import gum
from labqa.core.results import SharedSources
from labqa.disciplines.chain import formulas
from labqa.disciplines.chain.dimension import Dimension, MixturePart
from labqa.disciplines.chain.model.distributions import Lognormal, Mixture, Rayleigh, Sampled
from labqa.disciplines.chain.true_range.intervals import Interval
from labqa.errors import InField, InputError
from labqa.text.caution import Caution
from labqa.units.floats import meant

# The greatest ratio of a lognormal's tolerance to the middle of its limits. Beyond it the lower limit nears zero, and σ
# stops growing.
_WIDEST_LOGNORMAL = 1.8
_ALLOCATED_DIGITS = 14


@dataclass(frozen=True)
class CalibratedValue:
    """What an item's certificate states, with the `pieces` if it is a stack, and the `warnings` about its use.

    `correlations` are those with later dimensions that share a source with it. It then has its unrounded figures.
    `entering` has its sources.
    """

    value: float
    standard_uncertainty: float
    expanded_uncertainty: float
    unit: str | None
    certificate: str
    pieces: tuple[str, ...] = ()
    warnings: tuple[Caution, ...] = ()
    correlations: tuple[SharedSources, ...] = ()
    entering: gum.Input | None = field(default=None, compare=False, repr=False)

    def as_json(self) -> dict[str, Any]:
        keys = ("value", "standard_uncertainty", "expanded_uncertainty", "unit", "certificate")
        lists = {
            "pieces": list(self.pieces),
            "correlations": [each.model_dump(mode="json") for each in self.correlations],
        }
        return {key: getattr(self, key) for key in keys} | {key: found for key, found in lists.items() if found}


@dataclass(frozen=True, kw_only=True)
class Link:
    """One dimension of a chain, ready for calculation.

    `lower`, `upper` and `mean_offset` are measured from the nominal. `size_range` runs from the lower limit to the
    upper. `distribution` is that of the size minus its mean.
    """

    name: str
    dimension: Dimension
    unit: str | None
    nominal: float
    lower: float
    upper: float
    tolerance: float
    size_range: Interval
    mean_offset: float
    distribution: gum.Distribution
    certified: CalibratedValue | None = None

    @classmethod
    def toleranced(cls, name: str, dimension: Dimension, unit: str | None) -> Link:
        lower, upper = dimension.deviations()
        mean_offset, distribution = _mean_and_distribution(dimension)
        return cls(
            name=name,
            dimension=dimension,
            unit=unit,
            nominal=float(dimension.nominal or 0),
            lower=float(lower),
            upper=float(upper),
            tolerance=float(upper - lower),
            size_range=Interval(*dimension.size_limits()),
            mean_offset=mean_offset + dimension.mean_shift,
            distribution=distribution,
        )

    @classmethod
    def calibrated(cls, name: str, dimension: Dimension, stated: CalibratedValue) -> Link:
        value, expanded = stated.value, stated.expanded_uncertainty
        return cls(
            name=name,
            dimension=dimension,
            unit=stated.unit,
            nominal=value,
            lower=0.0 - expanded,
            upper=expanded,
            tolerance=2 * expanded,
            size_range=Interval(value - expanded, value + expanded),
            mean_offset=dimension.mean_shift,
            distribution=gum.Normal(stated.standard_uncertainty),
            certified=stated,
        )

    @property
    def middle_offset(self) -> float:
        return (self.lower + self.upper) / 2

    @cached_property
    def sigma(self) -> float:
        return self.distribution.standard_deviation

    @property
    def quantile(self) -> float | None:
        return formulas.link_quantile(self.tolerance, self.sigma) if self.sigma else None

    @property
    def is_fixed(self) -> bool:
        """Whether an allocation keeps the tolerance.

        It does for a fixed dimension, and also for an item, measured samples or a constant, whose scatter a new
        tolerance would not change.
        """
        return bool(self.dimension.fixed or self.dimension.item or self.dimension.samples or not self.tolerance)

    @property
    def least_tolerance(self) -> float:
        return self.dimension.min_tolerance or 0.0

    @cached_property
    def greatest_tolerance(self) -> float:
        return max(min(self.dimension.max_tolerance or math.inf, self._lognormal_bound), self.least_tolerance)

    @cached_property
    def _lognormal_bound(self) -> float:
        """The tolerance at which a lognormal, alone or in a mixture, comes too near to zero. Infinite without one."""
        bound = math.inf
        for part in self.dimension.parts or [self.dimension]:
            if part.distribution == "lognormal":
                low, high = (float(end) for end in self.dimension.deviations(part))
                centre = (low + high) / 2 - self.middle_offset
                # Scaled by f, the part's width is f·(high − low), and its middle is the link's plus f·centre.
                growth = high - low - _WIDEST_LOGNORMAL * centre
                if growth > 0:
                    bound = min(bound, self.tolerance * _WIDEST_LOGNORMAL * self.size_range.middle / growth)
        return bound

    def sigma_at(self, tolerance: float) -> float:
        """σ with another tolerance. It is proportional to the tolerance, except for a lognormal distribution."""
        if tolerance == self.tolerance:
            return self.sigma
        if self._lognormal_bound == math.inf or not tolerance:
            return self.sigma * tolerance / self.tolerance
        return self.resized(tolerance).sigma

    def tolerance_at(self, sigma: float) -> float:
        """The tolerance that gives this σ. For a lognormal distribution it is found by bisection."""
        if self._lognormal_bound == math.inf:
            return self.tolerance * sigma / self.sigma
        low, high = self.least_tolerance, self.greatest_tolerance
        while high - low > 1e-12 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.sigma_at(middle) < sigma else (low, middle)
        return low

    def resized(self, tolerance: float) -> Link:
        """This link with a new tolerance about the same middle.

        The parts of a mixture are scaled with the tolerance. The dimension's own mean shift is not.
        """
        if tolerance == self.tolerance:
            return self
        lower, upper = self.dimension.deviations()
        middle, factor = (lower + upper) / 2, tolerance / self.tolerance

        def moved(deviation: Decimal | None) -> Decimal | None:
            if deviation is None:
                return None
            return middle + meant(float(deviation - middle) * factor, _ALLOCATED_DIGITS)

        parts = self.dimension.parts and tuple(
            part.model_copy(
                update={"lower": moved(part.lower), "upper": moved(part.upper), "mean_shift": part.mean_shift * factor}
            )
            for part in self.dimension.parts
        )
        dimension = self.dimension.model_copy(update={"lower": moved(lower), "upper": moved(upper), "parts": parts})
        try:  # `located` would cost time in every step of a bisection
            dimension.check_distribution()
        except InputError as error:
            raise error.amended(lambda refusal: refusal.within(InField("dimensions", self.name))) from None
        return replace(Link.toleranced(self.name, dimension, self.unit), tolerance=tolerance)


def _mean_and_distribution(dimension: Dimension) -> tuple[float, gum.Distribution]:
    """The mean's offset from the nominal, and the distribution about the mean."""
    if dimension.samples:
        sampled = Sampled(dimension.samples)
        return sampled.mean - float(dimension.nominal or 0), sampled
    if not dimension.parts:
        return _single_distribution(dimension, dimension)
    offsets, shapes = zip(*(_single_distribution(part, dimension) for part in dimension.parts), strict=True)
    total = sum(part.weight for part in dimension.parts)
    means = [offset + part.mean_shift for offset, part in zip(offsets, dimension.parts, strict=True)]
    mixture = Mixture([part.weight / total for part in dimension.parts], means, shapes)
    return mixture.mean, mixture


def _single_distribution(part: MixturePart | Dimension, dimension: Dimension) -> tuple[float, gum.Distribution]:
    lower, upper = dimension.deviations(part)
    middle, tolerance = float(lower + upper) / 2, float(upper - lower)
    match part.distribution if tolerance else "constant":
        case "constant":
            return middle, gum.Constant()
        case "rectangular":
            return middle, gum.Rectangular(tolerance / 2)
        case "triangular":
            return middle, gum.Triangular(tolerance / 2)
        case "trapezoidal":
            return middle, gum.Trapezoidal(tolerance / 2, part.beta or 0.0)
        case "rayleigh":
            rayleigh = Rayleigh(formulas.rayleigh_scale(tolerance))
            return float(lower) + rayleigh.mean, rayleigh
        case "lognormal":
            lognormal = Lognormal.between(*dimension.size_limits(part))
            return lognormal.mean - float(dimension.nominal or 0), lognormal
        case _:
            return middle, gum.Normal(formulas.normal_sigma(tolerance, part.cp or 1))
