"""An input quantity: its value and what is known of its uncertainty."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

from labqa import units
from labqa.errors import InputError
from labqa.gum.distributions import Constant, Distribution, Normal, Rectangular
from labqa.gum.sources import Composition
from labqa.isolation import isolated
from labqa.text import Text
from labqa.text.caution import Caution
from labqa.units.conversion import gauge_and_absolute
from labqa.units.spelling import split_pressure
from labqa.units.temperatures import are_millikelvins


class FoundAt(NamedTuple):
    """The place, as `value` and `unit`, at which the single result `name` of a `standard` was measured."""

    standard: Text
    name: str
    value: float
    unit: str | None
    is_error: bool


@isolated
@dataclass(frozen=True)
class Input:
    """An input quantity of a model: its `value` and the `distribution` of its deviation, both in `unit`.

    `dof` is its degrees of freedom, and `description` explains it in the budget. `standard` is the ID of the item that
    the input comes from.

    Inputs with an equal `identity` are one quantity, such as the same result of the same standard, and so are fully
    correlated. `negated` marks an input that is that quantity with the opposite sign, as a correction is to an error.

    `difference` matters for kelvins and degrees. True marks an error, a correction or another difference, which
    converts from °C to K unchanged. False marks a temperature, and None leaves it open.

    `composition` has the elementary sources of an input from a certificate. Inputs that share a source are correlated.
    `common` marks a typed input that is the same quantity at every point of a calibration, such as the temperature.

    `warnings` arose when the input was made, as when it was read from a certificate. Every budget repeats them.
    One whose kind is in `_error_sizes`, with the error that it is about in multiples of u, is left out of a budget in
    which that error is negligible. `_small_errors` are warnings on errors below u, each with its size in multiples of
    u. A budget has them only if so much of u cancels that they exceed the u of a result.

    `_found_at` is set for a single error or correction that was taken without a place. `_is_a_temperature` says that
    a certificate or a job has made it one, and not its size. An input from a certificate has `_sources_of` a property
    of its standard, given the name and the degrees of freedom of that.
    """

    value: float
    distribution: Distribution = field(default_factory=Constant)
    _: KW_ONLY
    unit: str | None = None
    dof: float = math.inf
    description: str | None = None
    standard: str | None = None
    identity: Hashable | None = None
    negated: bool = False
    difference: bool | None = None
    warnings: tuple[Caution, ...] = ()
    composition: Composition | None = field(default=None, compare=False, repr=False)
    common: bool = False
    _small_errors: tuple[tuple[Caution, float], ...] = field(default=(), repr=False, compare=False)
    _error_sizes: tuple[tuple[str, float], ...] = field(default=(), repr=False, compare=False)
    _found_at: FoundAt | None = field(default=None, repr=False, compare=False)
    _sources_of: Callable[[str, float], Composition] | None = field(default=None, repr=False, compare=False)
    _is_a_temperature: bool = field(default=False, repr=False, compare=False)
    _typed_as_gauge: bool = field(default=False, repr=False, compare=False)  # the usual spelling of bar(g) is bar

    def __post_init__(self) -> None:
        if not math.isfinite(self.value):
            raise InputError("the value is not a finite number.", "Correct it.", kind="out-of-range")
        if not self.dof >= 1:
            raise InputError(
                f"dof is {self.dof:g}.",
                "Give at least 1 degree of freedom, or none for infinitely many.",
                kind="out-of-range",
            )
        if self.composition and self.identity is None:  # a method removes the identity to make an input independent
            object.__setattr__(self, "composition", None)
        object.__setattr__(self, "value", float(self.value) + 0.0)
        if self.unit and split_pressure(self.unit)[1] == "gauge":
            object.__setattr__(self, "_typed_as_gauge", True)
        if self.difference is None and are_millikelvins([self.value], self.unit):
            object.__setattr__(self, "difference", True)
        object.__setattr__(self, "unit", units.normalise(self.unit or "") or None)

    @property
    def standard_uncertainty(self) -> float:
        """The standard deviation of the distribution, in `unit`."""
        return self.distribution.standard_deviation

    @classmethod
    def normal(cls, value: float, standard_uncertainty: float, **details: Any) -> Input:
        """A normally distributed input with this `value` and `standard_uncertainty`.

        `details` are further fields of the class, such as `unit` and `dof`.
        """
        return cls(value, Normal(standard_uncertainty), **details)

    @classmethod
    def rectangular(cls, value: float, half_width: float, **details: Any) -> Input:
        """An input that lies anywhere within `value` ± `half_width`. `details` are further fields of the class."""
        return cls(value, Rectangular(half_width), **details)

    @classmethod
    def from_readings(
        cls,
        readings: Sequence[float],
        *,
        pooled_standard_deviation: float | None = None,
        pooled_dof: float = math.inf,
        **details: Any,
    ) -> Input:
        """A Type A evaluation: the mean of the readings, with u = s/√n on n − 1 degrees of freedom.

        A `pooled_standard_deviation` from earlier measurements replaces s, and then `pooled_dof` replaces n − 1.
        `details` are further fields of the class, such as `unit`.
        """
        if len(readings) < (2 if pooled_standard_deviation is None else 1):
            raise InputError(
                "a standard deviation needs at least two readings.",
                "Add some, or give a pooled standard deviation.",
                kind="missing",
            )
        if not all(abs(reading) < 1e150 for reading in readings):
            raise InputError("a reading is too large a number.", "Correct it.", kind="out-of-range")
        if pooled_standard_deviation is None:
            deviation, dof = statistics.stdev(readings), len(readings) - 1.0
        else:
            deviation, dof = pooled_standard_deviation, pooled_dof
        return cls(statistics.mean(readings), Normal(deviation / math.sqrt(len(readings))), dof=dof, **details)

    def _warned(self, warning: Caution, error: float) -> Input:
        """The input with a warning that its value may be off by `error`."""
        size = (warning.kind, error / self.standard_uncertainty)
        return replace(self, warnings=(*self.warnings, warning), _error_sizes=(*self._error_sizes, size))

    def to(self, unit: str | None) -> Input:
        """The same input in another `unit`. Unless it is marked as a difference, 20 °C becomes 293.15 K."""
        factor = units.convert_difference(1.0, self.unit, unit)
        if self._typed_as_gauge and not self.difference and split_pressure(unit or "")[1] == "absolute":
            raise gauge_and_absolute(f"{self.unit}(g)", str(unit))
        value = (units.convert_difference if self.difference else units.convert)(self.value, self.unit, unit)
        distribution: Any = self.distribution
        widths = {
            width: getattr(distribution, width) * factor
            for width in ("standard_deviation", "half_width")
            if width in vars(distribution)
        }
        return replace(self, value=value, unit=unit, distribution=replace(distribution, **widths))
