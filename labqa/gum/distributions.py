"""Distributions of an input's deviation from its value."""

import math
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from labqa.errors import InputError
from labqa.isolation import isolated

Array = NDArray[np.float64]


class Distribution(Protocol):
    """All that propagation and sampling ask of a distribution. A trial is the input's value plus a deviation."""

    @property
    def name(self) -> str: ...

    @property
    def standard_deviation(self) -> float: ...

    def cdf(self, deviation: Array) -> Array: ...

    def quantile(self, probability: Array) -> Array: ...

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        """`count` random deviations in a new array, which the caller may change."""


def _check_width(name: str, width: float) -> None:
    if width < 0:
        raise InputError(f"the {name} is negative ({width:g}).", "Give zero or more.", kind="out-of-range")
    if not width < 1e150:
        raise InputError(f"the {name} is too large a number.", "Correct it.", kind="out-of-range")


def _step(deviation: Array) -> Array:
    return np.where(deviation >= 0, 1.0, 0.0)


@isolated
@dataclass(frozen=True)
class Constant:
    name: ClassVar[str] = "constant"
    standard_deviation: ClassVar[float] = 0.0

    def cdf(self, deviation: Array) -> Array:
        return _step(deviation)

    def quantile(self, probability: Array) -> Array:
        return np.zeros_like(probability)

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return np.zeros(count)


@isolated
@dataclass(frozen=True)
class Normal:
    standard_deviation: float
    name: ClassVar[str] = "normal"

    def __post_init__(self) -> None:
        _check_width("standard uncertainty", self.standard_deviation)

    def cdf(self, deviation: Array) -> Array:
        from scipy.special import ndtr

        return ndtr(deviation / self.standard_deviation) if self.standard_deviation else _step(deviation)

    def quantile(self, probability: Array) -> Array:
        from scipy.special import ndtri

        return self.standard_deviation * ndtri(probability)

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        deviations = generator.standard_normal(count)
        deviations *= self.standard_deviation
        return deviations


@isolated
@dataclass(frozen=True)
class _Bounded:
    half_width: float

    def __post_init__(self) -> None:
        _check_width("half-width", self.half_width)


def _uniform(generator: np.random.Generator, count: int, half_width: float) -> Array:
    deviations = generator.random(count)
    deviations -= 0.5
    deviations *= 2 * half_width
    return deviations


@isolated
@dataclass(frozen=True)
class Rectangular(_Bounded):
    name: ClassVar[str] = "rectangular"

    @property
    def standard_deviation(self) -> float:
        return self.half_width / math.sqrt(3)

    def cdf(self, deviation: Array) -> Array:
        return np.clip(0.5 + deviation / (2 * self.half_width), 0, 1) if self.half_width else _step(deviation)

    def quantile(self, probability: Array) -> Array:
        return self.half_width * (2 * probability - 1)

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return _uniform(generator, count, self.half_width)


@isolated
@dataclass(frozen=True)
class Trapezoidal(_Bounded):
    """`beta` is the width of the top divided by that of the base."""

    beta: float
    name: ClassVar[str] = "trapezoidal"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.beta <= 1:
            raise InputError(
                f"beta is {self.beta:g}.",
                "Give the width of the top divided by that of the base, from 0 to 1.",
                kind="out-of-range",
            )

    @property
    def standard_deviation(self) -> float:
        return self.half_width * math.sqrt((1 + self.beta**2) / 6)

    def cdf(self, deviation: Array) -> Array:
        if not self.half_width or self.beta == 1:
            return Rectangular(self.half_width).cdf(deviation)
        distance = np.minimum(np.abs(deviation) / self.half_width, 1)
        on_flank = (1 - distance) ** 2 / (2 * (1 - self.beta**2))
        tail = np.where(distance > self.beta, on_flank, 0.5 - distance / (1 + self.beta))
        return np.where(deviation < 0, tail, 1 - tail)

    def quantile(self, probability: Array) -> Array:
        tail = np.minimum(probability, 1 - probability)
        on_top = (0.5 - tail) * (1 + self.beta)
        distance = np.where(on_top > self.beta, 1 - np.sqrt(2 * tail * (1 - self.beta**2)), on_top)
        return np.asarray(self.half_width * np.copysign(distance, probability - 0.5))

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        deviations = _uniform(generator, count, self.half_width * (1 + self.beta) / 2)
        deviations += _uniform(generator, count, self.half_width * (1 - self.beta) / 2)
        return deviations


@isolated
@dataclass(frozen=True)
class Triangular(Trapezoidal):
    beta: float = 0.0
    name: ClassVar[str] = "triangular"


@isolated
@dataclass(frozen=True)
class UShaped(_Bounded):
    """The arcsine distribution, of a quantity that swings between its limits."""

    name: ClassVar[str] = "u-shaped"

    @property
    def standard_deviation(self) -> float:
        return self.half_width / math.sqrt(2)

    def cdf(self, deviation: Array) -> Array:
        if not self.half_width:
            return _step(deviation)
        return 0.5 + np.arcsin(np.clip(deviation / self.half_width, -1, 1)) / math.pi

    def quantile(self, probability: Array) -> Array:
        return self.half_width * np.sin(math.pi * (probability - 0.5))

    def sample(self, generator: np.random.Generator, count: int) -> Array:
        return np.multiply(_cosines(generator, count), self.half_width, dtype=np.float64)


def _cosines(generator: np.random.Generator, count: int) -> NDArray[np.float32]:
    """The cosines of uniformly distributed angles.

    Single precision is five times as fast, and its 16 million steps are far finer than the digits of any uncertainty.
    """
    angles = generator.random(count, dtype=np.float32)
    angles *= np.float32(math.pi)
    return np.cos(angles, out=angles)


def sample_student(generator: np.random.Generator, count: int, dof: float) -> Array:
    """Student's t by Bailey's polar form, √(ν·(U^(−2/ν) − 1))·cos θ: on arrays, three times as fast as numpy's own."""
    radii = generator.standard_exponential(count)
    radii *= 2 / dof
    np.expm1(radii, out=radii)
    radii *= dof
    np.sqrt(radii, out=radii)
    radii *= _cosines(generator, count)
    return radii
