"""The measurement model of a spring test, and its inputs from the readings and the tester."""

import itertools
import statistics
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from labqa import corrections, gum, units
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.standard import Standard
from labqa.core.standard_inputs import chosen_by, correction_at
from labqa.disciplines.spring import formulas
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.formulas import FORCES, RATE
from labqa.disciplines.spring.job import SpringJob
from labqa.disciplines.spring.specimens import Specimen
from labqa.errors import Faults, InputError
from labqa.gum import Input
from labqa.gum.sharing import derived_correlations, unsettled_pairs

_Correlations = dict[tuple[str, str], float]
_FORCE_ERRORS = ("δF1_cal", "δF2_cal")


class _ErrorAtLoad(NamedTuple):
    """The identity of an error of the tester. `figure` is the identity of the certified figure that it comes from."""

    figure: Hashable
    key: str
    load: int


def measurement_model(spring: Spring) -> gum.Model:
    """The model of one spring's test.

    One force cannot give a rate, so with one load the drawing's rate is an input, and the rate is not a result.
    """
    results = dict.fromkeys(FORCES[: len(spring.loads)], "N") | ({RATE: "N/mm"} if len(spring.loads) == 2 else {})
    specified = [load.length for load in spring.loads]
    return gum.Model.from_function(partial(formulas.model_equations, specified), list(results), units=results)


class Tester:
    """The force standard and the length standard of a job, which give the inputs of each spring's budget."""

    def __init__(self, job: SpringJob, context: Context, spring: Spring) -> None:
        self._job, self._spring = job, spring
        with Faults() as faults:
            with faults.caught():
                self._force = context.standard(job.force_standard)
                self._force_step = _resolution(self._force.item, "N", "force_resolution")
                if self._force_step is None:
                    raise self._force.item.lacks("force_resolution")
            self._length = context.standard(job.length_standard)
            self._length_step = _resolution(self._length.item, "mm", "length_resolution")
            self._setting_half_width = self._length.item.number("length_half_width")
            if self._length_step is None and self._setting_half_width is None:
                raise self._length.item.lacks("length_resolution")
        self._repeatability = self._force.item.number("force_repeatability")

    def correlations(self, inputs: Mapping[str, Input]) -> _Correlations:
        """The correlations of the tester's errors, for the pairs whose certificates do not give them.

        The load cell's errors at two forces are then fully correlated, and all others are independent. The tester's
        `force_correlation` wins over that, and over its certificate.
        """
        errors = {name: each for name, each in inputs.items() if each.standard}
        found = {
            pair: 1.0 if pair == _FORCE_ERRORS else 0.0
            for pair in itertools.combinations(errors, 2)
            if not _follows_from_the_records({name: errors[name] for name in pair})
        }
        given = self._force.item.number("force_correlation")
        return found | ({_FORCE_ERRORS: given} if given is not None and _FORCE_ERRORS[1] in errors else {})

    def knows_repeatability(self, specimen: Specimen) -> bool:
        """Whether the repeatability is stored with the tester, or follows from repeats of each force."""
        return self._repeatability is not None or all(len(forces) > 1 for forces in specimen.forces)

    def inputs_of(self, specimens: Sequence[Specimen]) -> list[dict[str, Input]]:
        """The inputs of each spring's budget. All springs beyond a certificate's range are refused together."""
        found = []
        with Faults() as faults:
            for specimen in specimens:
                try:
                    found.append(self._inputs(specimen))
                except InputError as error:
                    # Any other fault is in the certificate, and is the same for all springs.
                    if error.kind != "out-of-range":
                        raise
                    faults.add(error, specimen.source)
        return found

    def _inputs(self, specimen: Specimen) -> dict[str, Input]:
        inputs: dict[str, Input] = {}
        for number, (forces, lengths) in enumerate(zip(specimen.forces, specimen.lengths, strict=True), start=1):
            length = statistics.fmean(lengths)
            force = self._force_as_read(forces, lengths, length)
            terms = {
                f"F{number}": force,
                f"δF{number}_cal": self._correction(self._force, force.value, "N", "force_result", number),
                f"δF{number}_res": _around_zero(self._force_step, 0.5, "N", "Resolution of the force"),
                f"L{number}": Input.rectangular(
                    length, (self._length_step or 0) / 2, unit="mm", description="Length as read, and its resolution"
                ),
                f"δL{number}_cal": self._correction(self._length, length, "mm", "length_result", number),
                f"δL{number}_set": _around_zero(self._setting_half_width, 1, "mm", "Setting of the length"),
            }
            inputs |= {name: term for name, term in terms.items() if term}
        if len(self._spring.loads) == 1:
            rate = self._spring.rate
            half_width = formulas.drawn_rate_half_width(rate, inputs["F1"].value, self._spring.loads[0].force)
            inputs["R"] = Input.rectangular(rate, half_width, unit="N/mm", description="Rate as drawn")
        return inputs

    def _correction(self, standard: Standard, indication: float, unit: str, key: str, load: int) -> Input:
        with chosen_by(key):
            correction = correction_at(standard, indication, unit, getattr(self._job, key), zeroed=self._job.zeroed)
        # Inputs with the same `identity` count as one quantity. But a tester whose certificate has one figure for its
        # whole range may have another error at each load, and `correlations` says how they are related.
        return replace(correction, identity=_ErrorAtLoad(correction.identity, key, load))

    def _force_as_read(self, forces: Sequence[float], lengths: Sequence[float], mean_length: float) -> Input:
        """The mean force.

        Repeats at slightly different lengths are first converted to their mean length, so that only scatter remains.
        """
        at_mean_length = [
            formulas.force_at_specified_length(force, length, mean_length, self._spring.rate)
            for force, length in zip(forces, lengths, strict=True)
        ]
        return _mean(at_mean_length, self._repeatability or 0.0, "Force as read, and its repeatability")


def _follows_from_the_records(two_errors: Mapping[str, Input]) -> bool:
    """Whether they are different figures, and the records say how these are correlated."""
    figures = {each.identity.figure for each in two_errors.values() if isinstance(each.identity, _ErrorAtLoad)}
    if len(figures) < 2 or unsettled_pairs(two_errors) or not all(each.composition for each in two_errors.values()):
        return False
    # Errors that share nothing are independent with the correction and without it, except for the two forces.
    is_unaffected = tuple(two_errors) != _FORCE_ERRORS and not derived_correlations(two_errors)
    return is_unaffected or corrections.applies("shared-sources")


def batch_inputs(
    by_spring: Sequence[Mapping[str, Input]], forces: Sequence[Sequence[float]]
) -> tuple[dict[str, Input], _Correlations]:
    """The inputs of the batch's mean spring, and the correlation of its two forces.

    `forces` has each load's results over the springs. Their scatter includes the repeatability, and so replaces it.
    Every other input has the mean value and the largest uncertainty of the springs.
    """
    scatter = {f"F{number}": series for number, series in enumerate(forces, start=1)}
    inputs = {}
    for name in by_spring[0]:
        term = max((one[name] for one in by_spring), key=lambda term: term.standard_uncertainty)
        if name in scatter:
            term = _mean(scatter[name], term.standard_uncertainty, "Mean force as read, and the scatter of the batch")
        inputs[name] = replace(term, value=statistics.fmean(one[name].value for one in by_spring))
    return inputs, gum.correlations_of_readings(scatter)


def _mean(forces: Sequence[float], known_deviation: float, description: str) -> Input:
    """The mean of the forces, with the uncertainty from their scatter or from `known_deviation`, whichever is larger.

    The larger is taken because a few readings can agree by chance.
    """
    found = [Input.from_readings(forces, pooled_standard_deviation=known_deviation)]
    if len(forces) > 1:
        found.append(Input.from_readings(forces))
    return replace(max(found, key=lambda each: each.standard_uncertainty), unit="N", description=description)


def _around_zero(size: float | None, share: float, unit: str, description: str) -> Input | None:
    """A rectangular correction of ± `share`·`size`, or None if the tester has no such figure."""
    return None if size is None else Input.rectangular(0.0, share * size, unit=unit, description=description)


def _resolution(item: Item, unit: str, field: str) -> float | None:
    """The instrument's resolution in `unit`, or None if it is not known.

    A tester that shows both force and length has a `field` for each. Without that field, the item's `resolution` is
    used.
    """
    if item.resolution_text and item.resolution is None and field not in item.design:
        raise item.lacks(field)
    if field in item.design or item.resolution is None:
        return item.number(field)
    if item.unit is None:
        raise item.lacks("unit")
    if not units.compatible(item.unit, unit):
        return None
    return units.convert_difference(float(item.resolution), item.unit, unit)
