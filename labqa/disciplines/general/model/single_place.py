"""The place in the range of an error or a correction, in a job that has no table."""

import math
from collections.abc import Iterator, Mapping

from labqa import gum, units
from labqa.core.results import Result
from labqa.core.rules import Level
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.lookup import place_in_range
from labqa.errors import Faults, InField, InputError
from labqa.guesses.places import place_of_error
from labqa.text.caution import Caution
from labqa.units.amounts import SHARES

_NEARLY_EQUAL = 0.1


def named_places(job: ModelJob, inputs: Mapping[str, gum.Input]) -> dict[str, Level]:
    """The place of each result that names one with `at`."""
    places = {}
    with Faults() as faults:
        for name, output in job.outputs.items():
            if output.at is not None:
                with faults.caught(InField("outputs", name, "at")):
                    places[name] = place_in_range(output.at, inputs)
                    if places[name][1] is None and not units.compatible(output.unit, None):
                        raise InputError(
                            "the place has no unit.",
                            'Name an input, or add the unit, like at = "50 mm".',
                            kind="missing",
                        )
    return places


def largest_input(inputs: Mapping[str, gum.Input], unit: str | None) -> Level | None:
    """The place of an error that names none: the largest input that converts to the error's `unit`."""
    alike = [each for each in inputs.values() if units.compatible(each.unit, unit) and not each.difference]
    largest = max(alike, key=lambda each: abs(units.convert(each.value, each.unit, unit)), default=None)
    return (largest.value, largest.unit) if largest else None


def place_guesses(job: ModelJob, inputs: Mapping[str, gum.Input], results: Mapping[str, Result]) -> Iterator[Caution]:
    """For a job without a table: the errors whose limits or least uncertainty rest on their `largest_input`.

    That is no guess if another input has nearly the same value, because the job then compares the two at that place.
    """
    for name, result in results.items():
        place = largest_input(inputs, result.unit)
        if result.kind == "value" or job.output(name).at is not None or place is None:
            continue
        limits = [typed for _, typed in job.limits.get(name) or () if isinstance(typed, str)]
        has_share = not units.compatible(result.unit, None) and any(
            each.strip().endswith(tuple(SHARES)) for each in limits
        )
        near = [
            other
            for other, each in inputs.items()
            if units.compatible(each.unit, place[1]) and not each.difference
            if math.isclose(units.convert(each.value, each.unit, place[1]), place[0], rel_tol=_NEARLY_EQUAL)
        ]
        if (has_share or result.accredited) and len(near) == 1:
            yield place_of_error(name, near[0])


def unplaced_warnings(results: Mapping[str, Result], places: Mapping[str, Level]) -> Iterator[Caution]:
    """Warn where an error may be outside the accredited scope only because its place is not named."""
    for name, result in results.items():
        if result.kind != "value" and result.accredited is False and name not in places:
            yield Caution(
                "no-place",
                "No line of the accredited scope covers {name}, which does not name its place in the range. Name it "
                'under [outputs.{name}], with an input or an amount, like at = "50 mm".',
                name=name,
            )
