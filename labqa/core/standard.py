"""A standard as a calibration used it: the item, its certificate, and the inputs that follow from them."""

from __future__ import annotations

import datetime
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import get_args

from pydantic import Field

from labqa import gum, units
from labqa.core import figure_warnings
from labqa.core.certified import (
    Certified,
    certified_results,
    listed,
    several_results,
)
from labqa.core.drift import Drift
from labqa.core.figure_inputs import FigureInputs, Origin
from labqa.core.humidity import HUMIDITY, as_humidity_or_ratio, converts_to
from labqa.core.item import Item
from labqa.core.kinds import (
    FormerKind,
    as_kind,
    base_of_share,
    negated,
    renamed_with_its_kind,
    true_minus_indicated,
)
from labqa.core.places import place_on
from labqa.core.results import Evaluation, Kind, RecordedDoubt
from labqa.core.schema import Schema
from labqa.core.shift import Shift
from labqa.core.stacks import pieces_in, stacked
from labqa.core.standard_guesses import about_the_drift, about_the_place, about_the_zero
from labqa.core.true_values import TrueValues, is_on_a_scale
from labqa.core.usage import UsageKeys, asked_usage
from labqa.errors import InputError, located, suggestion
from labqa.guesses.figures import piece_taken_twice
from labqa.text import Command, Option, Phrase, Text
from labqa.text.caution import Caution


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
            taken = self._inputs.made_from(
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
            as_used = certified.used_as(UsageKeys(separate=True)) if stack else certified
            warnings += self._values.doubts_on_a_value(as_used, figure, kind, at, at_unit, is_small=is_small)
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
            is_at_a_temperature = kind == "value" and at is not None and is_on_a_scale(certified, at, at_unit)
            taken = replace(taken, _is_a_temperature=is_stated or is_at_a_temperature)
            if at is not None and HUMIDITY in (taken.unit, at_unit):
                at, at_unit = as_humidity_or_ratio(at, at_unit or certified.range_unit, taken.unit)
            if kind == "value" and at is not None:
                taken = self._values.moved_to(certified, taken, at, at_unit)
            elif kind and at is not None:
                taken, at, at_unit = self._values.with_its_indication(certified, taken, at, at_unit)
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
            taken = self._inputs.made_from(certified, figure, unit, drift_per_year, indication=at, zeroed=zeroed)
            elsewhere = (
                *figure_warnings.across_conditions(self._title, certified, figure, ()),
                *figure_warnings.away_from_its_place(self._title, self.evaluation, certified, at, unit),
            )
            taken = replace(taken, warnings=(*taken.warnings, *elsewhere))
            if certified.result.kind == "value":
                doubts = self._values.doubts_on_a_value(certified, figure, "correction", at, unit)
                taken = replace(taken, warnings=(*taken.warnings, *doubts))
                taken, indicated, own_unit = self._values.with_its_indication(certified, taken, at, taken.unit)
                return true_minus_indicated(certified, taken, units.convert(indicated, own_unit, taken.unit))
            return negated(taken) if certified.result.kind == "error" else taken

    def shifted(self, shift: str, result: str | None = None) -> Standard:
        """The standard with its certified figures corrected by `shift`, such as "4 µm", "0.02 %" or "0.004".

        `shift` is the true value minus the value that was used. It is added to a value or a correction, and subtracted
        from an error or an indication. `result` names the result to shift, if several could be meant.
        """
        with located(self._label):
            amount = Shift.parse(shift)
            certified = self._choose(result, amount.fits, any_kind=True)
            return self.model_copy(update={"evaluation": amount.applied(self.evaluation, certified)})

    def _doubt_on_shift(self, shift: Shift, result: str | None) -> Caution | None:
        return shift.doubt(self.item, self.evaluation, self._choose(result, shift.fits, any_kind=True))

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

    @property
    def _inputs(self) -> FigureInputs:
        return FigureInputs(
            item=self.item,
            title=self._title,
            evaluation=self.evaluation,
            calibration=self.calibration,
            first_version=self.first_version,
            certificate=self.certificate,
            issuer=self.issuer,
            calibrated=self.calibrated,
            used=self.used,
            taken_over=self.taken_over,
        )

    @property
    def _values(self) -> TrueValues:
        return TrueValues(self.item, self._title, self.evaluation, self._is_external)


def _repeated(doubt: RecordedDoubt, standard: Text) -> Caution:
    where = (
        Phrase("{origin}, a standard behind {standard},", standard=standard, origin=doubt.origin)
        if doubt.origin
        else standard
    )
    if doubt.rule == "corrected":
        return Caution("standard-corrected", "{standard} is in doubt. {problem}", standard=where, problem=doubt.text)
    return Caution("standard-guessed", "{standard} rests on a guess: {guess}", standard=where, guess=doubt.text)
