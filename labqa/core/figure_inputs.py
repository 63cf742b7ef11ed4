"""Making an input from a certified figure, with its unit, its sources, its drift and its warnings."""

from __future__ import annotations

import datetime
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from labqa import gum, units
from labqa.core import figure_meaning, figure_warnings
from labqa.core.certified import (
    CertificateDetails,
    Certified,
    Figure,
)
from labqa.core.drift import Drift, base_of_drift, of_the_reading, share_of_gain, vanishes_at_zero, yearly_drift
from labqa.core.figure_coverage import factor_and_dof
from labqa.core.figure_curvature import curved_table, error_of_the_chord
from labqa.core.figure_sources import CertificateSources
from labqa.core.humidity import HUMIDITY, can_be_humidity, is_humidity
from labqa.core.item import Item
from labqa.core.kinds import (
    as_amount,
)
from labqa.core.results import Evaluation
from labqa.core.series import is_zigzag
from labqa.errors import InField, InputError, located
from labqa.guesses.results import unrecorded_coverage_factor
from labqa.gum.coverage import is_unexplained
from labqa.text import Text
from labqa.text.caution import Caution
from labqa.units import temperatures
from labqa.units.amounts import share_in
from labqa.units.floats import meant

_DAYS_A_YEAR = 365.25
_WITH_DRIFT = gum.Model.from_function(lambda terms: {"sum": terms["certified"] + terms["drift"]}, ["sum"])


class Origin(NamedTuple):
    """The figure of a certificate that an input was taken from. Inputs with the same origin are fully correlated.

    `pieces` names the pieces of a stack, or else the figure itself, as `Certified.piece` does.
    """

    item: str
    calibration: str | None
    result: str
    place: Decimal | None
    pieces: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class FigureInputs:
    """Makes the inputs from one certificate. `title` names it for a reader, and the rest is as in `Standard`."""

    item: Item
    title: Text
    evaluation: Evaluation
    calibration: str | None
    first_version: str | None
    certificate: str | None
    issuer: str | None
    calibrated: datetime.date | None
    used: datetime.date
    taken_over: bool

    def made_from(
        self,
        certified: Certified,
        figure: Figure,
        unit: str | None,
        drift: Drift,
        indication: float | None = None,
        share_of: float | None = None,
        difference: bool | None = None,
        pieces: Sequence[Figure] | None = None,
        zeroed: bool = False,
    ) -> gum.Input:
        """Every input from a certificate is made here. `pieces` are those of a stack.

        With `share_of`, a relative figure becomes that share of this amount in `unit`.
        """
        result, used = figure.result, [figure] if pieces is None else pieces
        names = tuple(map(certified.piece, used))
        description = self.item.name + (f" ({self.certificate})" if self.certificate else "")
        if pieces:
            description += f": {' + '.join(names)}"
        k, dof = factor_and_dof(figure, is_own=self.issuer is None)
        taken = gum.Input.normal(
            float(figure.value),
            float(figure.uncertainty / meant(k)),
            unit=result.unit,
            dof=dof,
            description=description,
            standard=self.item.id,
            identity=Origin(self.item.id, self.calibration, certified.name, figure.place, names),
            difference=_is_difference(certified, unit, difference),
            warnings=tuple(self._warnings_on(certified, figure, stack=pieces is not None, zeroed=zeroed)),
        )
        is_on_a_curve = figure.parts and pieces is None and all(each.kind != "mixed-series" for each in taken.warnings)
        if is_on_a_curve and (error := error_of_the_chord(certified, figure, is_indicated=indication is not None)):
            taken = taken._warned(curved_table(self.title, certified), error)
        sized = list(figure_warnings.steep_against_the_true_value(self.title, certified, figure))
        sized += self._doubts_on_the_base(certified, figure, share_of, unit) if share_of is not None else ()
        small = [(warning, size) for warning, size in sized if size <= 1]
        if is_on_a_curve and not taken._error_sizes:
            error = error_of_the_chord(certified, figure, is_indicated=indication is not None, if_shared_cancels=True)
            small += (
                [(curved_table(self.title, certified), min(error / taken.standard_uncertainty, 1))] if error else []
            )
        large = [warning for warning, size in sized if size > 1]
        taken = replace(taken, warnings=(*taken.warnings, *large), _small_errors=tuple(small))
        sources = self._sources(certified)
        composition = sources.composition(figure, taken.standard_uncertainty, taken.dof)
        taken = replace(taken, composition=composition, _sources_of=partial(sources.of_property, figure))
        with located(f"'{certified.name}'"):
            if share_of is not None:
                taken = as_amount(taken, share_of, unit)
            elif is_humidity(unit) and can_be_humidity(certified):
                taken = replace(taken.to("%"), unit=HUMIDITY)
            elif unit is not None:
                taken = taken.to(unit)
        if drift is None:
            return taken
        with located(InField("drift_per_year")):
            is_relative = certified.is_relative and certified.range_unit is not None
            reading = share_of if share_of is not None and certified.range is None else indication
            bases = [base_of_drift(certified, piece, taken, reading) for piece in used]
            bounds = [yearly_drift(drift, base, taken.unit, is_relative=is_relative) for base in bases]
            weights = [weight for weight, _ in figure.parts] if pieces and figure.parts else [1.0] * len(bounds)
            if share_of is not None:  # a relative stack weights its pieces by size, as these amounts are already
                bounds = list(map(operator.truediv, bounds, weights))
            drifted = self._with_drift(taken, sum(map(operator.mul, weights, bounds)))
        if drifted.standard_uncertainty:
            share = taken.standard_uncertainty / drifted.standard_uncertainty
            drifted = replace(drifted, _small_errors=tuple((warning, size * share) for warning, size in small))
        is_share = isinstance(drift, str) and vanishes_at_zero(drift, taken.unit)
        # At the zero of a range, a value of 0 is the reading itself, and a share of it rightly vanishes.
        is_zero = result.kind == "value" and not figure.value and figure.place != 0 and indication is None
        if is_zero and is_share:
            warning = figure_warnings.drift_of_zero(
                self.title, certified, str(drift), of_the_reading(str(drift), taken.unit)
            )
            drifted = replace(drifted, warnings=(*drifted.warnings, warning))
        gain = share_of_gain(drift, bases[0], taken.unit) if bases else 0.0
        if certified.grows_with_its_place:  # a gain changes a relative figure alike on both sides of zero
            gain = 1.0 if share_in(drift) else abs(gain)
            gain *= -1 if not certified.has_signed_divisor and (figure.place or 0) < 0 else 1
        return sources.with_drift(taken, drifted, figure, bounds, gain, is_indicated=indication is not None)

    def _doubts_on_the_base(
        self, certified: Certified, figure: Figure, base: float, unit: str | None
    ) -> Iterator[figure_warnings.SizedWarning]:
        """The warnings on a relative figure that becomes a share of `base`, which is in `unit`."""
        if base < 0:
            for warning in figure_meaning.unclear_sign(self.title, self.evaluation, certified):
                yield warning, math.inf
        if not certified.span_in(unit):
            yield from figure_warnings.large_share(self.title, certified, figure)
            for warning in figure_meaning.other_base(self.title, self.evaluation, certified, unit):
                yield warning, math.inf

    def _warnings_on(self, certified: Certified, figure: Figure, *, stack: bool, zeroed: bool) -> Iterator[Caution]:
        """The warnings that hold however the figure is taken."""
        result = figure.result
        if self.taken_over and certified.name in CertificateDetails.model_validate(self.evaluation.details).without_k:
            yield unrecorded_coverage_factor(self.title, certified.name, str(self.calibration))
        if (
            self.issuer is not None
            and not result.dof
            and is_unexplained(result.coverage_factor, result.coverage_probability)
        ):
            yield figure_warnings.unexplained_factor(self.title, certified, figure)
        if figure.parts and not stack:
            yield from figure_warnings.uncertainty_step(self.title, certified, figure)
            yield from figure_warnings.across_zero(self.title, certified, figure)
            # Another lab's series are split when they are stored, unless its job says that they are one curve.
            if not self.issuer and is_zigzag(certified.places_as_listed):
                yield figure_warnings.mixed_series(self.title, certified)
        if certified.usage.zero_corrected and not zeroed:
            yield figure_warnings.not_zeroed(self.title, certified)
        elif zeroed:
            yield from figure_warnings.zeroed_twice(self.title, certified)

    def _sources(self, certified: Certified) -> CertificateSources:
        record = self.first_version or self.calibration or self.item.id
        origin = self.item.id + (f" ({self.certificate})" if self.certificate else "")
        certificate = (
            f"{self.certificate} ({self.issuer})" if self.issuer and self.certificate else self.certificate or record
        )
        return CertificateSources(record, origin, certificate, self.evaluation, certified, self.issuer, self.calibrated)

    def _with_drift(self, taken: gum.Input, yearly: float) -> gum.Input:
        """Add a drift of unknown sign, as a rectangular bound that grows with the time since the calibration."""
        years = (self.used - (self.calibrated or self.used)).days / _DAYS_A_YEAR
        terms = {"certified": taken, "drift": gum.Input.rectangular(0.0, yearly * abs(years))}
        total = gum.propagate(_WITH_DRIFT, terms, coverage_factor=1.0).results["sum"]
        sizes = tuple(
            (kind, size * taken.standard_uncertainty / (total.standard_uncertainty or 1.0))
            for kind, size in taken._error_sizes
        )
        return replace(taken, distribution=gum.Normal(total.standard_uncertainty), dof=total.dof, _error_sizes=sizes)


def _is_difference(certified: Certified, unit: str | None, marked: bool | None) -> bool | None:
    """Whether the figure is a difference (True) or a temperature (False). `marked` is what the job says of it."""
    result = certified.result
    stored = result.kind != "value" or result.difference
    if None not in (stored, marked) and stored != marked:
        what = "a difference" if stored else "a temperature"
        raise InputError(f"'{certified.name}' is certified as {what}.", "Remove 'difference'.", kind="conflict")
    if (known := marked if stored is None else stored) is not None:
        return known
    if temperatures.are_temperatures((float(figure.value) for figure in certified.figures), result.unit):
        return False
    if temperatures.are_millikelvins((float(figure.value) for figure in certified.figures), result.unit, unit):
        return True
    if units.zeros_differ(result.unit, unit):
        raise InputError(
            f"'{certified.name}' may be a temperature or a difference, and the two give different figures in {unit}.",
            "Say which, with difference = true or false for this input.",
            kind="ambiguous",
        )
    return None
