"""The measurement model of a spring test, and its inputs."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from labqa import gum, units
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.standard import Standard
from labqa.core.standard_inputs import chosen_by, correction_at
from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.job import SpringJob
from labqa.disciplines.spring.specimens import Specimen
from labqa.errors import located
from labqa.gum import Input
from labqa.gum.functions import Operand

FORCES = ("force_1", "force_2")
RATE = "rate"

Correlations = dict[tuple[str, str], float]


def measurement_model(spring: Spring) -> gum.Model:
    """One force says nothing of the rate, so with one load the drawing's rate is an input and no result."""
    results = dict.fromkeys(FORCES[: len(spring.loads)], "N") | ({RATE: "N/mm"} if len(spring.loads) == 2 else {})
    specified = [load.length for load in spring.loads]
    return gum.Model.from_function(partial(_equations, specified), list(results), units=results)


def _equations(specified: Sequence[float], x: Mapping[str, Operand]) -> dict[str, Operand]:
    def total(symbol: str, number: int) -> Operand:
        terms = (f"δ{symbol}{number}_{cause}" for cause in ("cal", "res", "set"))
        return sum((x[term] for term in terms if term in x), x[f"{symbol}{number}"])

    forces = [total("F", index + 1) for index in range(len(specified))]
    lengths = [total("L", index + 1) for index in range(len(specified))]
    rate = x["R"] if len(specified) == 1 else (forces[1] - forces[0]) / (lengths[0] - lengths[1])
    # A spring that stood longer than specified pushed less than it would have there.
    found = {FORCES[i]: forces[i] + rate * (lengths[i] - length) for i, length in enumerate(specified)}
    return found if len(specified) == 1 else {**found, RATE: rate}


class Tester:
    """The force and length standards, as sources of inputs."""

    def __init__(self, job: SpringJob, context: Context, spring: Spring) -> None:
        self._job, self._spring = job, spring
        self._force, self._length = context.standard(job.force_standard), context.standard(job.length_standard)
        force, length = self._force.item, self._length.item
        self._force_step = _resolution(force, "N", "force_resolution")
        self._length_step = _resolution(length, "mm", "length_resolution")
        self._setting = length.number("length_half_width")
        self._repeatability = force.number("force_repeatability")
        if self._force_step is None:
            raise force.lacks("force_resolution")
        if self._length_step is None and self._setting is None:
            raise length.lacks("length_resolution")

    @property
    def correlations(self) -> Correlations:
        given = self._force.item.number("force_correlation")
        return {("δF1_cal", "δF2_cal"): 1.0 if given is None else given} if len(self._spring.loads) == 2 else {}

    def knows_repeatability(self, specimen: Specimen) -> bool:
        return self._repeatability is not None or all(len(forces) > 1 for forces in specimen.forces)

    def inputs(self, specimen: Specimen) -> dict[str, Input]:
        inputs: dict[str, Input] = {}
        for number, (forces, lengths) in enumerate(zip(specimen.forces, specimen.lengths, strict=True), start=1):
            force, length = self._read_force(forces, lengths), statistics.fmean(lengths)
            with located(specimen.source):
                force_correction = self._correction(self._force, force.value, "N", "force_result")
                length_correction = self._correction(self._length, length, "mm", "length_result")
            terms = {
                f"F{number}": force,
                f"δF{number}_cal": force_correction,
                f"δF{number}_res": _bounded(self._force_step, 0.5, "N", "Resolution of the force"),
                f"L{number}": Input.rectangular(
                    length, (self._length_step or 0) / 2, unit="mm", description="Length as read, and its resolution"
                ),
                f"δL{number}_cal": length_correction,
                f"δL{number}_set": _bounded(self._setting, 1, "mm", "Setting of the length"),
            }
            inputs |= {name: term for name, term in terms.items() if term}
        if len(self._spring.loads) == 1:
            inputs["R"] = self._drawn_rate(inputs["F1"].value)
        return inputs

    def _correction(self, standard: Standard, indication: float, unit: str, key: str) -> Input:
        with chosen_by(key):
            correction = correction_at(standard, indication, unit, getattr(self._job, key))
        # How the errors at two places go together is stated in `correlations`, not left to their identity.
        return replace(correction, identity=None)

    def _read_force(self, forces: Sequence[float], lengths: Sequence[float]) -> Input:
        """Repeats at slightly different lengths are compared at their mean length."""
        mean_length = statistics.fmean(lengths)
        alike = [force + self._spring.rate * (at - mean_length) for force, at in zip(forces, lengths, strict=True)]
        return _mean(alike, self._repeatability or 0.0, "Force as read, and its repeatability")

    def _drawn_rate(self, force: float) -> Input:
        """The real rate is taken to be off by no more than the force is, or else by a tenth."""
        doubt = max(0.1, abs(force / self._spring.loads[0].force - 1))
        return Input.rectangular(self._spring.rate, doubt * self._spring.rate, unit="N/mm", description="Rate as drawn")


def batch_inputs(
    each: Sequence[Mapping[str, Input]], forces: Sequence[Sequence[float]]
) -> tuple[dict[str, Input], Correlations]:
    """The mean spring. The scatter of `forces` between the springs holds their repeatability, and takes its place."""
    scatter = {f"F{number}": series for number, series in enumerate(forces, start=1)}
    inputs = {}
    for name in each[0]:
        term = max((one[name] for one in each), key=lambda term: term.standard_uncertainty)
        if name in scatter:
            term = _mean(scatter[name], term.standard_uncertainty, "Mean force as read, and the scatter of the batch")
        inputs[name] = replace(term, value=statistics.fmean(one[name].value for one in each))
    return inputs, gum.correlations_of_readings(scatter)


def _mean(forces: Sequence[float], known_deviation: float, description: str) -> Input:
    """With the scatter seen, or the known one where that is larger: a few readings can agree by chance."""
    found = [Input.from_readings(forces, pooled_standard_deviation=known_deviation)]
    if len(forces) > 1:
        found.append(Input.from_readings(forces))
    return replace(max(found, key=lambda each: each.standard_uncertainty), unit="N", description=description)


def _bounded(size: float | None, share: float, unit: str, description: str) -> Input | None:
    return None if size is None else Input.rectangular(0.0, share * size, unit=unit, description=description)


def _resolution(item: Item, unit: str, field: str) -> float | None:
    """The field of that name, for a tester that shows both force and length; else the item's own resolution."""
    if field in item.design or item.resolution is None:
        return item.number(field)
    if item.unit is None:
        raise item.lacks("unit")
    if not units.compatible(item.unit, unit):
        return None
    return units.convert_difference(float(item.resolution), item.unit, unit)
