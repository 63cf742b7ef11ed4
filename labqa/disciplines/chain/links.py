"""A link: a dimension with its figures settled and its distribution built."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from labqa import gum
from labqa.disciplines.chain.definition import Dimension, Part
from labqa.disciplines.chain.distributions import Lognormal, Mixture, Rayleigh, Sampled
from labqa.disciplines.chain.intervals import Interval
from labqa.errors import InputError, located

_RAYLEIGH_SCALES = 3.439  # in a tolerance, which then holds 99.73 %
_WIDEST_LOGNORMAL = 1.8  # middles; beyond it the lower limit nears zero and σ stops growing
_WIDEST_RATIO = 1e6  # of a lognormal's limits
_DIGITS = 14  # of an allocated deviation


@dataclass(frozen=True)
class Calibrated:
    """What an item's certificate states."""

    value: float
    standard_uncertainty: float
    expanded_uncertainty: float
    unit: str | None
    certificate: str


@dataclass(frozen=True, kw_only=True)
class Link:
    """Offsets count from the nominal. `distribution` is of the deviation from the mean."""

    name: str
    dimension: Dimension
    unit: str | None
    nominal: float
    lower: float
    upper: float
    tolerance: float
    side: Interval
    mean_offset: float
    distribution: gum.Distribution
    certificate: str | None = None

    @classmethod
    def toleranced(cls, name: str, dimension: Dimension, unit: str | None) -> Link:
        nominal, lower, upper = _figures(dimension)
        mean_offset, distribution = _spread(dimension)
        side = Interval(float(nominal + lower), float(nominal + upper))
        if upper - lower and side.width < 1e-12 * side.magnitude:
            raise InputError("the tolerance is lost in the digits of the nominal. Subtract a common part from it.")
        return cls(
            name=name,
            dimension=dimension,
            unit=unit,
            nominal=float(nominal) + 0.0,
            lower=float(lower) + 0.0,
            upper=float(upper) + 0.0,
            tolerance=float(upper - lower),
            side=side,
            mean_offset=mean_offset + dimension.mean_shift,
            distribution=distribution,
        )

    @classmethod
    def calibrated(cls, name: str, dimension: Dimension, stated: Calibrated) -> Link:
        value, expanded = stated.value, stated.expanded_uncertainty
        return cls(
            name=name,
            dimension=dimension,
            unit=stated.unit,
            nominal=value,
            lower=0.0 - expanded,
            upper=expanded,
            tolerance=2 * expanded,
            side=Interval(value - expanded, value + expanded),
            mean_offset=dimension.mean_shift,
            distribution=gum.Normal(stated.standard_uncertainty),
            certificate=stated.certificate,
        )

    @property
    def middle_offset(self) -> float:
        return (self.lower + self.upper) / 2

    @cached_property
    def sigma(self) -> float:
        return self.distribution.standard_deviation

    @property
    def is_fixed(self) -> bool:
        """A new tolerance would not change what was measured, and a constant has none."""
        return bool(self.dimension.fixed or self.dimension.item or self.dimension.samples or not self.tolerance)

    @property
    def least_tolerance(self) -> float:
        return self.dimension.min_tolerance or 0.0

    @cached_property
    def greatest_tolerance(self) -> float:
        return max(min(self.dimension.max_tolerance or math.inf, self._widest), self.least_tolerance)

    @cached_property
    def _widest(self) -> float:
        """The tolerance at which a lognormal, or the first one in a mixture, comes too near to zero."""
        widest = math.inf
        for part in self.dimension.parts or [self.dimension]:
            if part.distribution == "lognormal":
                low, high = (float(end) for end in _deviations(part, self.dimension))
                centre = (low + high) / 2 - self.middle_offset
                # Scaled by f, its width is f·(high − low) and its middle is the link's plus f·centre.
                growth = high - low - _WIDEST_LOGNORMAL * centre
                if growth > 0:
                    widest = min(widest, self.tolerance * _WIDEST_LOGNORMAL * self.side.middle / growth)
        return widest

    def sigma_at(self, tolerance: float) -> float:
        """σ with another tolerance. It is in proportion, except that a lognormal changes its shape."""
        if tolerance == self.tolerance:
            return self.sigma
        if self._widest == math.inf or not tolerance:
            return self.sigma * tolerance / self.tolerance
        return self.resized(tolerance).sigma

    def tolerance_at(self, sigma: float) -> float:
        if self._widest == math.inf:
            return self.tolerance * sigma / self.sigma
        low, high = self.least_tolerance, self.greatest_tolerance
        while high - low > 1e-12 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if self.sigma_at(middle) < sigma else (low, middle)
        return low

    def resized(self, tolerance: float) -> Link:
        """With a new tolerance about the same middle. The parts of a mixture scale with it; a mean shift does not."""
        if tolerance == self.tolerance:
            return self
        _, lower, upper = _figures(self.dimension)
        middle, factor = (lower + upper) / 2, tolerance / self.tolerance

        def moved(deviation: Decimal | None) -> Decimal | None:
            if deviation is None:
                return None
            return middle + Decimal(f"{float(deviation - middle) * factor:.{_DIGITS}g}")

        parts = self.dimension.parts and tuple(
            part.model_copy(
                update={"lower": moved(part.lower), "upper": moved(part.upper), "mean_shift": part.mean_shift * factor}
            )
            for part in self.dimension.parts
        )
        dimension = self.dimension.model_copy(update={"lower": moved(lower), "upper": moved(upper), "parts": parts})
        with located(f"dimensions.{self.name}"):
            return replace(Link.toleranced(self.name, dimension, self.unit), tolerance=tolerance)


def _figures(dimension: Dimension) -> tuple[Decimal, Decimal, Decimal]:
    return dimension.nominal or Decimal(0), dimension.lower or Decimal(0), dimension.upper or Decimal(0)


def _deviations(part: Part | Dimension, dimension: Dimension) -> tuple[Decimal, Decimal]:
    return _figures(dimension)[1:] if part.lower is None or part.upper is None else (part.lower, part.upper)


def _spread(dimension: Dimension) -> tuple[float, gum.Distribution]:
    """The mean's offset from the nominal, and the distribution about the mean."""
    if dimension.samples:
        if len(set(dimension.samples)) == 1:
            raise InputError("the samples are all equal, and so show no spread. Measure finer, or name a distribution.")
        sampled = Sampled(dimension.samples)
        return sampled.mean - float(_figures(dimension)[0]), sampled
    if not dimension.parts:
        return _shape(dimension, dimension)
    offsets, shapes = zip(*(_shape(part, dimension) for part in dimension.parts), strict=True)
    if not all(shape.standard_deviation for shape in shapes):
        raise InputError("a part of the mixture has no width. Give it an 'upper' above its 'lower'.")
    total = sum(part.weight for part in dimension.parts)
    means = [offset + part.mean_shift for offset, part in zip(offsets, dimension.parts, strict=True)]
    mixture = Mixture([part.weight / total for part in dimension.parts], means, shapes)
    return mixture.mean, mixture


def _shape(part: Part | Dimension, dimension: Dimension) -> tuple[float, gum.Distribution]:
    nominal = _figures(dimension)[0]
    lower, upper = _deviations(part, dimension)
    middle, half = float(lower + upper) / 2, float(upper - lower) / 2
    match part.distribution if half else "constant":
        case "constant":
            return middle, gum.Constant()
        case "rectangular":
            return middle, gum.Rectangular(half)
        case "triangular":
            return middle, gum.Triangular(half)
        case "trapezoidal":
            return middle, gum.Trapezoidal(half, part.beta or 0.0)
        case "rayleigh":
            rayleigh = Rayleigh(2 * half / _RAYLEIGH_SCALES)
            return float(lower) + rayleigh.mean, rayleigh
        case "lognormal":
            lognormal = _lognormal(float(nominal + lower), float(nominal + upper))
            return lognormal.mean - float(nominal), lognormal
        case _:
            return middle, gum.Normal(half / (3 * (part.cp or 1)))


def _lognormal(low: float, high: float) -> Lognormal:
    if low <= 0:
        raise InputError(
            f"a lognormal needs positive limits, and these are {low:zg} and {high:zg}. "
            "Raise the lower one, or take a Rayleigh distribution, which can start at zero."
        )
    if high > _WIDEST_RATIO * low:
        raise InputError(
            "the upper limit of the lognormal is over a million times the lower, which would put its mean near zero "
            "and its tail far beyond the tolerance. Raise the lower limit, or take a Rayleigh distribution."
        )
    return Lognormal.between(low, high)
