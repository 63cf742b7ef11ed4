"""The warnings about one use of a certified figure. `standard` names the item and its certificate for a reader."""

import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from labqa import gum, units
from labqa.core.certified import CertificateDetails, Certified, Figure, single_places, where_line
from labqa.core.figure_meaning import TRUE_VALUES, error_at, is_against_the_true_value
from labqa.core.item import Item
from labqa.core.kinds import FormerKind, kind_in_words
from labqa.core.results import Evaluation
from labqa.errors import InputError
from labqa.guesses.figures import (
    conditions_mixed,
    kind_changed,
    kind_not_stated,
    separate_not_stated,
)
from labqa.gum.inputs import FoundAt
from labqa.text import Number, Text
from labqa.text.caution import Caution
from labqa.units.floats import meant

_LARGE_STEP = 2
"""Taking the larger neighbour's uncertainty warns where that is more than this many times the interpolated one."""
_NEAR = 0.1
"""A single figure is used near its place if the two differ by no more than this fraction."""
_NEAR_KELVINS = 10


def taken_without_kind(standard: Text, certified: Certified, former: FormerKind | None) -> Iterator[Caution]:
    kind = certified.result.kind
    if former:
        then = kind_in_words(former.kind)
        yield kind_changed(standard, certified.name, kind_in_words(kind), then, former.certificate, former.kind)
    elif kind != "value":
        yield kind_not_stated(standard, certified.name, kind_in_words(kind), kind)
    elif certified.usage.indicated_values and units.compatible(certified.range_unit, certified.result.unit):
        yield Caution(
            "indications",
            "'{name}' of {standard} lists indications, and is taken as it is. If the equation needs a true value, add "
            'kind = "correction" where it is taken, and add that to the indication.',
            name=certified.name,
            standard=standard,
        )


def interpolated_values(standard: Text, item: Item, certified: Certified, figure: Figure) -> Iterator[Caution]:
    if not figure.parts or certified.usage.separate is not None:
        return
    if certified.result.kind == "value":
        yield separate_not_stated(standard, certified.name)
    elif may_list_a_set(item, certified):
        yield Caution(
            "between-sizes",
            "'{name}' of {standard} is read between two of its sizes. If it lists separate artefacts, there is none of "
            "that size: add separate = true, or false if it does not, to the certificate's result or to the input that "
            "takes it.",
            name=certified.name,
            standard=standard,
        )


def may_list_a_set(item: Item, certified: Certified) -> bool:
    """A table of deviations is a curve as a rule, but that of a gauge over lengths or masses may list a set."""
    if certified.result.kind == "value":
        return True
    is_length_or_mass = any(units.compatible(certified.range_unit, unit) for unit in ("m", "g"))
    is_named_as_a_curve = certified.range_name in (*TRUE_VALUES, "indication", "reading")
    return item.kind == "gauge" and is_length_or_mass and not is_named_as_a_curve


SizedWarning = tuple[Caution, float]
"""A warning, and the error that it is about, in multiples of the figure's standard uncertainty."""


def steep_against_the_true_value(standard: Text, certified: Certified, figure: Figure) -> Iterator[SizedWarning]:
    """A user knows only the indication, which differs from the true value by the error that is being looked up."""
    if not certified.range or figure.place is None or certified.usage.separate:
        return
    is_against_true = is_against_the_true_value(certified)
    if is_against_true is False or not (error := error_at(certified, figure)):
        return
    (low, high), shift = certified.range, meant(error)
    # At an end of the range, the slope on the inner side stands for the one that is not certified.
    other = figure.place - shift if low <= figure.place - shift <= high else min(max(figure.place + shift, low), high)
    with suppress(InputError):  # the certificate has no single figure there
        there = certified.at(other)
        change = abs(float(there.value - figure.value))
        if certified.result.kind == "value":
            moved = (error_at(certified, there) or 0.0) - error
            change = abs(units.convert_difference(moved, certified.range_unit, certified.result.unit))
        if change:
            warning = _steep(standard, certified) if is_against_true else _places_not_stated(standard, certified)
            yield warning, change / figure.standard_uncertainty if figure.standard_uncertainty else math.inf


def _steep(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "steep-standard",
        "'{name}' of {standard} is certified against the true value, and is so steep that reading it at the "
        "indication can change a result by more than its uncertainty. Read it at the indication minus the "
        "error, or calibrate the standard against its indication.",
        name=certified.name,
        standard=standard,
    )


def _places_not_stated(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "steep-unstated",
        "'{name}' of {standard} is so steep that it matters whether its places are indications or true values, and "
        "its record does not say. They are taken as indications. Revise that calibration with {indication} or {true} "
        "in its result.",
        name=certified.name,
        standard=standard,
        indication='against = "indication"',
        true='against = "true value"',
    )


def across_conditions(
    standard: Text, certified: Certified, figure: Figure, chosen: Collection[str]
) -> Iterator[Caution]:
    """A table has rows for several values of a condition that is not among the `chosen` ones.

    A measuring range goes with the place, so it is in doubt only between two rows that differ in it.
    """
    open_ones = [
        values
        for name, values in certified.settings().items()
        if name not in chosen and not all(each.is_at(values[0].value, None) for each in values)
        if not (
            values[0].unit
            and units.compatible(values[0].unit, certified.range_unit)
            and set(values) & set(figure.conditions)
        )
    ]
    if open_ones and figure.place is not None:
        names = ", ".join(values[0].name for values in open_ones)
        yield conditions_mixed(standard, certified.name, names, where_line(values[0] for values in open_ones))


def large_share(standard: Text, certified: Certified, figure: Figure) -> Iterator[SizedWarning]:
    """A share e of the true value differs from the same share of the indication by e²."""
    share, uncertainty = (
        units.convert_difference(each, certified.result.unit, None)
        for each in (float(figure.value), figure.standard_uncertainty)
    )
    if share:
        warning = Caution(
            "large-share",
            "'{name}' of {standard} is taken as a share of the indication. It is so large that a share of the true "
            "value can change a result by more than its uncertainty. If the certificate means that, store its "
            "figures in the unit of the indication.",
            name=certified.name,
            standard=standard,
        )
        yield warning, share**2 / uncertainty if uncertainty else math.inf


def unplaced_value(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "value-without-place",
        "'{name}' of {standard} is a single true value, and nothing says at which indication it was found. Its "
        "correction is taken as that value minus 'at', so a reading plus its correction is always that value. Add "
        "the indication to the certificate's result, as 'at'.",
        name=certified.name,
        standard=standard,
    )


def moved_value(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "value-moves",
        "'{name}' of {standard} was found at one place, and its true value is taken to move with 'at', as that of an "
        "indicating instrument does. Add {moves} to the input to confirm that, or {stays} if the standard has one "
        "fixed value, as a resistor or a weight has.",
        name=certified.name,
        standard=standard,
        moves="separate = false",
        stays="separate = true",
    )


def found_at(standard: Text, evaluation: Evaluation, certified: Certified) -> FoundAt | None:
    """Where a single figure was measured, if its certificate or its budget shows that."""
    if certified.range is not None:
        return None
    place = single_places(evaluation).get(certified.name)
    place = place or CertificateDetails.model_validate(evaluation.details).inferred_places.get(certified.name)
    is_error = certified.result.kind == "error"
    return FoundAt(standard, certified.name, place.value, place.unit, is_error) if place else None


def away_from_its_place(
    standard: Text, evaluation: Evaluation, certified: Certified, at: float | None, unit: str | None
) -> Iterator[Caution]:
    """A single figure is taken to hold everywhere, even if its certificate says where it was measured.

    A value is its own place, unless it is a temperature, which may be a difference.
    """
    if at is None or certified.range is not None:
        return
    result, found = certified.result, found_at(standard, evaluation, certified)
    is_its_own_place = result.kind == "value" and result.value and unit
    if not found and is_its_own_place and not any(units.compatible(unit, each) for each in ("K", None)):
        found = FoundAt(standard, certified.name, float(result.stated_value), result.unit, False)
    with suppress(InputError):  # `at` is another quantity
        if found and (warning := other_place(found, at, unit)):
            yield warning


def other_place(found: FoundAt, at: float, unit: str | None) -> Caution | None:
    """The warning on using a single figure at this place, unless that is near the one where it was `found`."""
    used = units.convert(at, unit or found.unit, found.unit)
    if _is_near(used, found):
        return None
    return Caution(
        "other-place",
        "'{name}' of {standard} was measured at {measured}, and is used at {used}. Check that it holds there too.",
        name=found.name,
        standard=found.standard,
        measured=Number.plain(found.value, found.unit),
        used=Number.plain(meant(used, 12), found.unit),
    )


def _is_near(used: float, place: FoundAt) -> bool:
    if place.unit and units.compatible(place.unit, "K"):  # a share of a temperature would depend on its scale
        in_kelvins = [units.convert(each, place.unit, "K") for each in (used, place.value)]
        return math.isclose(*in_kelvins, rel_tol=_NEAR) and abs(in_kelvins[0] - in_kelvins[1]) <= _NEAR_KELVINS
    return math.isclose(used, place.value, rel_tol=_NEAR)


def zeroed_twice(standard: Text, certified: Certified) -> Iterator[Caution]:
    """Zeroing a standard removes the error at zero that its certificate still includes."""
    if certified.usage.zero_corrected or not certified.range or units.zeros_differ(certified.range_unit, "K"):
        return
    if not units.compatible(certified.range_unit, certified.result.unit):  # a relative error is no offset
        return
    with suppress(InputError):  # the certificate has no figure at zero
        at_zero = certified.at(Decimal(0))
        if abs(at_zero.value) > at_zero.uncertainty:
            yield Caution(
                "zeroed-offset",
                "'{name}' of {standard} is {figure} at zero, but the standard was zeroed or reads 0 there. The result "
                "is wrong by that much, unless the readings include that offset. Store the certificate's figures less "
                "the one at zero, with zero_corrected = true.",
                name=certified.name,
                standard=standard,
                figure=Number.plain(at_zero.value, certified.result.unit),
            )


def across_zero(standard: Text, certified: Certified, figure: Figure) -> Iterator[Caution]:
    """A force or a torque is calibrated outwards from its lowest step in each direction, and not between those two."""
    places = [part.place or 0 for _, part in figure.parts]
    is_load = any(units.compatible(certified.range_unit, unit) for unit in ("N", "N·m"))
    if is_load and min(places) < 0 < max(places) and figure.place:
        yield Caution(
            "below-lowest-step",
            "'{name}' of {standard} is read between {low} and {high}, the lowest steps of its two directions. It was "
            "not calibrated there, and its uncertainty may be larger. Use a standard with a smaller range.",
            name=certified.name,
            standard=standard,
            low=certified.shown(Decimal(min(places))),
            high=certified.shown(Decimal(max(places))),
        )


def uncertainty_step(standard: Text, certified: Certified, figure: Figure) -> Iterator[Caution]:
    if not figure.parts or certified.usage.interpolate_uncertainty is not None:
        return
    interpolated = sum(weight * part.standard_uncertainty for weight, part in figure.parts)
    if max(part.standard_uncertainty for _, part in figure.parts) > _LARGE_STEP * interpolated:
        yield Caution(
            "uncertainty-step",
            "Between two points, '{name}' of {standard} gets the larger of their uncertainties, which is more than "
            "twice the interpolated one. Add interpolate_uncertainty = true, or false to keep the larger, to the "
            "certificate's result or to the input that takes it.",
            name=certified.name,
            standard=standard,
        )


def mixed_series(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "mixed-series",
        "'{name}' of {standard} has rising and falling series in one table, so a figure between two points may mix "
        "them. Give each series a result of its own in that calibration.",
        name=certified.name,
        standard=standard,
    )


def not_zeroed(standard: Text, certified: Certified) -> Caution:
    return Caution(
        "zero-corrected",
        "'{name}' of {standard} is zero-corrected: it leaves out what the standard reads at zero. If the standard was "
        "not zeroed, the result is wrong by that much. Zero it, or subtract its zero reading from every reading, and "
        "then add {key} = true.",
        name=certified.name,
        standard=standard,
        key="zeroed",
    )


def with_zeroing_key(taken: gum.Input, key: str) -> gum.Input:
    """The input, with its warning naming the `key` by which the job says that the standard was zeroed."""
    warnings = (
        Caution(each.kind, each.english, **{**each.values, "key": key}) if each.kind == "zero-corrected" else each
        for each in taken.warnings
    )
    return replace(taken, warnings=tuple(warnings))


def unexplained_factor(standard: Text, certified: Certified, figure: Figure) -> Caution:
    return Caution(
        "unexplained-k",
        "'{name}' of {standard} has k = {k}, which fits no degrees of freedom at its coverage probability, so they "
        "count as infinite. Revise that calibration with the 'dof' or the 'coverage_probability' that k stands for.",
        name=certified.name,
        standard=standard,
        k=Number(f"{figure.result.coverage_factor:g}"),
    )


def drift_of_zero(standard: Text, certified: Certified, drift: str, example: str) -> Caution:
    return Caution(
        "share-of-zero",
        "drift_per_year = \"{drift}\" adds nothing, because it refers to '{name}' of {standard}, which is 0. To refer "
        'to the reading, name its input, like drift_per_year = "{example}".',
        drift=drift,
        name=certified.name,
        standard=standard,
        example=example,
    )
