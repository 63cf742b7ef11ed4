"""A standard as a calibration used it: the item, its certificate, and the inputs that follow from them."""

from __future__ import annotations

import datetime
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple, get_args

from pydantic import Field

from labqa import gum, units
from labqa.core import figure_values, figure_warnings
from labqa.core.certified import (
    CertificateDetails,
    Certified,
    Figure,
    PlaceDetails,
    certified_results,
    listed,
    several_results,
    single_places,
)
from labqa.core.drift import Drift, base_of_drift, of_the_reading, share_of_gain, vanishes_at_zero, yearly_drift
from labqa.core.figure_coverage import factor_and_dof
from labqa.core.figure_curvature import curved_table, error_of_the_chord
from labqa.core.figure_sources import CertificateSources
from labqa.core.humidity import HUMIDITY, as_humidity_or_ratio, can_be_humidity, converts_to, is_humidity
from labqa.core.item import Item
from labqa.core.kinds import (
    FormerKind,
    as_amount,
    as_kind,
    base_of_share,
    negated,
    renamed_with_its_kind,
    true_minus_indicated,
)
from labqa.core.places import place_on
from labqa.core.results import Evaluation, Kind, RecordedDoubt
from labqa.core.schema import Schema
from labqa.core.series import is_zigzag
from labqa.core.shift import Shift
from labqa.core.stacks import pieces_in, stacked
from labqa.core.standard_guesses import about_the_drift, about_the_place, about_the_zero
from labqa.core.usage import asked_usage
from labqa.errors import InField, InputError, located, suggestion
from labqa.guesses.figures import piece_taken_twice
from labqa.guesses.results import unrecorded_coverage_factor
from labqa.gum.coverage import is_unexplained
from labqa.text import Command, Option, Phrase, Text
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


class Standard(Schema):
    """An item with the certificate that was valid on the day it was `used`. An `issuer` of None is this lab.

    A calibration that was `taken_over` may lack its figures, its `certificate` and the day it was `calibrated`. If its
    `issuer` is not known, that is an empty text.

    Inputs come from the stated value, U and k, so that anyone can check them against the certificate.
    The `evaluation` is empty where an approver allowed an item that had no calibration.
    `former_kinds` has, by name, the results that the item's previous certificate stated as another kind.
    `first_version` is the calibration that this one revises, at any remove, if it is a revision.
    """

    item: Item
    calibration: str | None = None
    first_version: str | None = None
    certificate: str | None = None
    issuer: str | None = None
    calibrated: datetime.date | None = None
    used: datetime.date
    evaluation: Evaluation = Evaluation()
    former_kinds: dict[str, FormerKind] = Field(default_factory=dict)
    taken_over: bool = False

    def take(
        self,
        result: str | None = None,
        *,
        at: float | None = None,
        at_unit: str | None = None,
        unit: str | None = None,
        drift_per_year: Drift = None,
        difference: bool | None = None,
        kind: Kind | None = None,
        where: Mapping[str, float | str] | None = None,
        stack: bool = False,
        reuse_pieces: bool | None = None,
        beside: Iterable[gum.Input] = (),
        separate: bool | None = None,
        interpolate_uncertainty: bool | None = None,
        interpolation_half_width: float | Decimal | str | None = None,
        zeroed: bool = False,
    ) -> gum.Input:
        """The certified figure as the `kind` that is asked for: "value", "error" or "correction".

        Without `kind`, it is the figure as the certificate states it, with a warning if that has a sign to mistake.

        `result` names one of the certificate's results. It is needed only where several could be meant.
        `at` is the place in the range, and counts as exact. Where `at_unit` or `unit` is None, the certificate's own is
        meant.
        `drift_per_year` bounds the change since the calibration: a number in `unit`, "0.1 µm", or "20 ppm".
        `difference` says whether a value in kelvins or degrees is a difference of temperatures, where the certificate
        does not say.
        `where` chooses the rows of a table that has conditions, like {"frequency": "50 Hz"}. An empty one takes all.
        `stack` builds `at` from the fewest pieces of a set. `separate` says whether a table lists separate artefacts,
        where the certificate does not say.
        `beside` are the inputs that the same measurement has taken so far. A stack leaves out their pieces if
        `reuse_pieces` is false, and warns if it takes one of them and `reuse_pieces` is None.
        Between two points of a table, `interpolate_uncertainty` interpolates U in place of taking the larger, and
        `interpolation_half_width` bounds the error of interpolating: a number in `unit`, "2 mK", or "curvature".
        `zeroed` says that the standard's readings count from its zero, as a zero-corrected certificate needs.
        """
        if kind not in (None, *get_args(Kind)):
            raise InputError(f"'{kind}' is not a kind of result.", 'Give "value", "error" or "correction".')
        if reuse_pieces is not None and not stack:
            raise InputError("'reuse_pieces' belongs to a stack.", "Add stack = true, or remove it.", kind="conflict")
        asked = asked_usage(separate, interpolate_uncertainty, interpolation_half_width, unit)
        with located(self._label):
            certified = (
                self._choose(
                    result,
                    lambda each: unit is None or converts_to(each, unit),
                    lambda each: at is None or each.range is not None,
                    lambda each: kind is None or (each.result.kind == "value") == (kind == "value"),
                    any_kind=kind is not None,
                )
                .used_as(asked)
                .where(where)
            )
            place = place_on(certified, self.item, at, at_unit)
            in_use = self._pieces_of(beside, certified) if stack and not reuse_pieces else []
            without = in_use if reuse_pieces is False else ()
            figure = stacked(certified, place, without) if stack else certified.at(place)
            pieces = pieces_in(figure) if stack else None
            marked = difference
            if kind and (kind == "value") != (certified.result.kind == "value"):
                # The job's `difference` describes the kind that it asks for, and not the certified figure.
                marked = None if kind == "value" else bool(certified.result.difference)
            base = base_of_share(certified, kind, at, at_unit, unit)
            taken = self._input(
                certified,
                figure,
                base[1] if base else unit,
                drift_per_year,
                share_of=base[0] if base else None,
                difference=marked,
                pieces=pieces,
                zeroed=zeroed,
            )
            warnings: list[Caution] = []
            if twice := [name for name in map(certified.piece, pieces or ()) if name in in_use]:
                warnings.append(piece_taken_twice(self._title, twice))
            if where is None or where:
                warnings += figure_warnings.across_conditions(self._title, certified, figure, where or ())
            if kind is None:
                warnings += figure_warnings.taken_without_kind(
                    self._title, certified, self.former_kinds.get(certified.name)
                )
            is_small = bool(difference) and kind in (None, "value")
            warnings += self._doubts_on_a_value(certified, figure, kind, at, at_unit, is_small=is_small)
            if not stack:
                warnings += figure_warnings.interpolated_values(self._title, self.item, certified, figure)
            warnings += figure_warnings.away_from_its_place(self._title, self.evaluation, certified, at, at_unit)
            warnings += about_the_place(self._title, self.item, certified, None if at is None else at_unit)
            warnings += about_the_zero(self._title, self.item, certified, taken, difference=marked)
            warnings += about_the_drift(drift_per_year, certified, float(figure.place or 0), taken)
            taken = replace(taken, warnings=(*taken.warnings, *warnings))
            if at is None and certified.result.kind != "value":
                taken = replace(taken, _found_at=figure_warnings.found_at(self._title, self.evaluation, certified))
            is_stated = certified.result.difference is False and (self._is_external or kind == "value")
            is_at_a_temperature = kind == "value" and at is not None and _is_on_a_scale(certified, at, at_unit)
            taken = replace(taken, _is_a_temperature=is_stated or is_at_a_temperature)
            if at is not None and HUMIDITY in (taken.unit, at_unit):
                at, at_unit = as_humidity_or_ratio(at, at_unit or certified.range_unit, taken.unit)
            if kind == "value" and at is not None:
                taken = self._moved_to(certified, taken, at, at_unit)
            elif kind and at is not None:
                taken, at, at_unit = self._with_its_indication(certified, taken, at, at_unit)
            return as_kind(kind, certified, taken, at, at_unit, difference=difference) if kind else taken

    def correction(
        self,
        at: float,
        unit: str | None = None,
        result: str | None = None,
        *,
        drift_per_year: Drift = None,
        zeroed: bool = False,
    ) -> gum.Input:
        """What to add to the standard's indication `at` to get the true value. Both are in `unit`.

        `result`, `drift_per_year` and `zeroed` are as for `take`.
        """
        with located(self._label):
            certified = self._choose(
                result,
                lambda each: unit is None or converts_to(each, unit),
                lambda each: each.range is not None,
                lambda each: each.result.kind != "value",
                lambda each: each.name in ("error", "correction"),
                any_kind=True,
            )
            figure = certified.at(place_on(certified, self.item, at, unit))
            taken = self._input(certified, figure, unit, drift_per_year, indication=at, zeroed=zeroed)
            elsewhere = (
                *figure_warnings.across_conditions(self._title, certified, figure, ()),
                *figure_warnings.away_from_its_place(self._title, self.evaluation, certified, at, unit),
            )
            taken = replace(taken, warnings=(*taken.warnings, *elsewhere))
            if certified.result.kind == "value":
                doubts = self._doubts_on_a_value(certified, figure, "correction", at, unit)
                taken = replace(taken, warnings=(*taken.warnings, *doubts))
                taken, indicated, own_unit = self._with_its_indication(certified, taken, at, taken.unit)
                return true_minus_indicated(certified, taken, units.convert(indicated, own_unit, taken.unit))
            return negated(taken) if certified.result.kind == "error" else taken

    def shifted(self, shift: str, result: str | None = None) -> Standard:
        """The standard with its certified figures corrected by `shift`, such as "4 µm", "0.02 %" or "0.004".

        `shift` is the true value minus the value that was used. It is added to a value or a correction, and subtracted
        from an error or an indication. `result` names the result to shift, if several could be meant.
        """
        with located(self._label):
            amount = Shift.parse(shift)
            certified = self._choose(result, amount.fits)
            return self.model_copy(update={"evaluation": amount.applied(self.evaluation, certified)})

    def _doubt_on_shift(self, shift: Shift, result: str | None) -> Caution | None:
        return shift.doubt(self.item, self.evaluation, self._choose(result, shift.fits))

    @property
    def warnings(self) -> list[Caution]:
        """The warnings that every calibration which uses this standard should repeat."""
        return [_repeated(doubt, self._title) for doubt in self.evaluation.doubts]

    @property
    def _is_external(self) -> bool:
        return self.issuer is not None

    @property
    def _title(self) -> Text:
        if self.certificate:
            return Phrase("standard {item} (certificate {number})", item=self.item.id, number=self.certificate)
        return Phrase("standard {item}", item=self.item.id)

    @property
    def _label(self) -> str:
        """The English of `_title`, as the place of a refusal. It is built for every figure, so it must be quick."""
        return f"standard {self.item.id}" + (f" (certificate {self.certificate})" if self.certificate else "")

    def _choose(self, name: str | None, *preferences: Callable[[Certified], bool], any_kind: bool = False) -> Certified:
        """The result of that name. With no name, each preference in turn narrows the choice, until one is left.

        `any_kind` says that the caller converts the kind, so that a name such as "error" may find "correction".
        """
        results = certified_results(self.evaluation)
        if not results and self.taken_over:
            raise self._without_figures()
        if not results:
            raise InputError(
                "it has no calibration to take a figure from.",
                "Store its certificate, or type the value and its uncertainty and list the item under 'standards'.",
                kind="missing",
            )
        if name is not None:
            name = renamed_with_its_kind(name, results.values()) if any_kind else name
            if name not in results:
                cure = suggestion(name, results) or f"It has {listed(results.values())}."
                raise InputError(f"there is no result '{name}'.", cure, kind="not-found")
            return results[name]
        candidates = list(results.values())
        for preference in preferences:
            candidates = list(filter(preference, candidates)) or candidates
        if len(candidates) > 1:
            raise several_results(candidates)
        return candidates[0]

    def _pieces_of(self, inputs: Iterable[gum.Input], certified: Certified) -> list[str]:
        origins = (each.identity for each in inputs if isinstance(each.identity, Origin))
        own = (origin for origin in origins if (origin.item, origin.result) == (self.item.id, certified.name))
        return list(dict.fromkeys(piece for origin in own for piece in origin.pieces))

    def _without_figures(self) -> InputError:
        label = str(self.calibration)
        if self.calibrated:
            how = (f" with date = {self.calibrated}, and run `", Command("calibrate", "JOB"))
        else:
            how = (", and run `", Command("calibration revise", label, "JOB", Option("reason", ...)))
        return InputError(
            f"its calibration {label} was taken over without figures.",
            ("To add them, type its certificate into a job from `", Command("new", "external"), "`", *how, "`."),
            kind="missing",
        )

    def _input(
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
        k, dof = factor_and_dof(figure, is_own=not self._is_external)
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
            taken = taken._warned(curved_table(self._title, certified), error)
        sized = list(figure_warnings.steep_against_the_true_value(self._title, certified, figure))
        sized += figure_warnings.large_share(self._title, certified, figure) if share_of is not None else ()
        small = [(warning, size) for warning, size in sized if size <= 1]
        if is_on_a_curve and not taken._error_sizes:
            error = error_of_the_chord(certified, figure, is_indicated=indication is not None, if_shared_cancels=True)
            small += (
                [(curved_table(self._title, certified), min(error / taken.standard_uncertainty, 1))] if error else []
            )
        large = [warning for warning, size in sized if size > 1]
        taken = replace(taken, warnings=(*taken.warnings, *large), _small_errors=tuple(small))
        sources = self._sources(certified)
        taken = replace(taken, composition=sources.composition(figure, taken.standard_uncertainty, taken.dof))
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
            if (
                share_of is not None
            ):  # a relative stack weights its pieces by size, and these amounts are by size already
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
                self._title, certified, str(drift), of_the_reading(str(drift), taken.unit)
            )
            drifted = replace(drifted, warnings=(*drifted.warnings, warning))
        gain = share_of_gain(drift, bases[0], taken.unit) if bases else 0.0
        if certified.is_relative:  # a gain changes a relative figure alike on both sides of zero
            gain = 1.0 if share_in(drift) else abs(gain)
        return sources.with_drift(taken, drifted, figure, bounds, gain, is_indicated=indication is not None)

    def _warnings_on(self, certified: Certified, figure: Figure, *, stack: bool, zeroed: bool) -> Iterator[Caution]:
        """The warnings that hold however the figure is taken."""
        result = figure.result
        if self.taken_over and certified.name in CertificateDetails.model_validate(self.evaluation.details).without_k:
            yield unrecorded_coverage_factor(self._title, certified.name, str(self.calibration))
        if self._is_external and not result.dof and is_unexplained(result.coverage_factor, result.coverage_probability):
            yield figure_warnings.unexplained_factor(self._title, certified, figure)
        if figure.parts and not stack:
            yield from figure_warnings.uncertainty_step(self._title, certified, figure)
            yield from figure_warnings.across_zero(self._title, certified, figure)
            # Another lab's series are split when they are stored, unless its job says that they are one curve.
            if not self.issuer and is_zigzag(certified.places_as_listed):
                yield figure_warnings.mixed_series(self._title, certified)
        if certified.usage.zero_corrected and not zeroed:
            yield figure_warnings.not_zeroed(self._title, certified)
        elif zeroed:
            yield from figure_warnings.zeroed_twice(self._title, certified)

    def _moved_to(self, certified: Certified, taken: gum.Input, at: float, unit: str | None) -> gum.Input:
        """An instrument's single true value holds at its place. At another indication, it moves by the difference."""
        place = single_places(self.evaluation).get(certified.name)
        if not (place and self.item.kind == "instrument" and certified.result.kind == "value") or certified.range:
            return taken
        if not all(units.compatible(each, taken.unit) for each in (place.unit, unit or place.unit)):
            return taken
        move = meant(units.convert(at, unit or place.unit, place.unit)) - meant(place.value)
        return replace(taken, value=taken.value + units.convert_difference(float(move), place.unit, taken.unit))

    def _with_its_indication(
        self, certified: Certified, taken: gum.Input, at: float, unit: str | None
    ) -> tuple[gum.Input, float, str | None]:
        """A single true value gives a correction against the indication of its certificate, and not of today."""
        if certified.result.kind != "value" or certified.range is not None:
            return taken, at, unit
        place = single_places(self.evaluation).get(certified.name)
        if place and units.compatible(place.unit, taken.unit):
            return taken, place.value, place.unit
        if self.item.kind == "instrument" and self._is_external:
            warning = figure_warnings.unplaced_value(self._title, certified)
            taken = replace(taken, warnings=(*taken.warnings, warning))
        return taken, at, unit

    def _doubts_on_a_value(
        self,
        certified: Certified,
        figure: Figure,
        kind: Kind | None,
        at: float | None,
        at_unit: str | None,
        *,
        is_small: bool = False,
    ) -> Iterator[Caution]:
        """`is_small` says that the job expects a difference, so that a tiny value is no surprise."""
        if certified.result.kind != "value":
            return
        yield from figure_values.indications_as_values(
            self._title, self.item, certified, figure, kind, is_external=self._is_external
        )
        if is_small:
            return
        place = None if certified.range else single_places(self.evaluation).get(certified.name)
        if place is None and kind and at is not None:
            place = PlaceDetails(value=at, unit=at_unit)
        yield from figure_values.deviations_as_values(self._title, certified, place, kind)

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


def _is_on_a_scale(certified: Certified, at: float, unit: str | None) -> bool:
    """Whether the place is a temperature. A true value there is then one too."""
    unit = unit or certified.range_unit or certified.result.unit
    if certified.result.kind == "value" and certified.range is None:  # it does not follow from the place
        return False
    return units.compatible(unit, "K") and (units.zeros_differ(unit, "K") or temperatures.are_temperatures([at], unit))


def _repeated(doubt: RecordedDoubt, standard: Text) -> Caution:
    where = (
        Phrase("{origin}, a standard behind {standard},", standard=standard, origin=doubt.origin)
        if doubt.origin
        else standard
    )
    if doubt.rule == "corrected":
        return Caution("standard-corrected", "{standard} is in doubt. {problem}", standard=where, problem=doubt.text)
    return Caution("standard-guessed", "{standard} rests on a guess: {guess}", standard=where, guess=doubt.text)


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
