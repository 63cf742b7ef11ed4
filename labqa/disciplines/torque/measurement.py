"""A job's readings with their units, resolution and limits, settled from the job, the sheet and the register."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from labqa import units
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.results import Limits
from labqa.disciplines.torque.design.design_data import greatest_torque, is_torque_unit
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.readings import Run, Sheet
from labqa.errors import InputError, located


@dataclass(frozen=True)
class Measurement:
    """Where the indicator `shows_torque`, both units are the same. `rated_slope` is signal per torque."""

    runs: Sequence[Run]
    torque_unit: str
    signal_unit: str
    shows_torque: bool
    resolution: float
    rated_slope: float | None
    tolerance: float | None
    warnings: Sequence[str]

    def limits(self, torque: float) -> Limits | None:
        """Of the error where the indicator shows torque, and else of the signal."""
        if self.tolerance is None or self.rated_slope is None:
            return None
        rated = self.rated_slope * torque
        centre, half_width = 0.0 if self.shows_torque else rated, abs(rated) * self.tolerance / 100
        return Limits(lower=float(f"{centre - half_width:.12g}"), upper=float(f"{centre + half_width:.12g}"))


def read_measurement(job: TorqueJob, context: Context) -> Measurement:
    item, sheet = context.item, Sheet(context.readings(job.readings))
    signal_unit = job.signal_unit or sheet.signal_unit
    if not signal_unit:
        raise InputError(
            'the readings have no unit. Put it in their headers, like "rising 1 [mV/V]", or add signal_unit = "mV/V".'
        )
    signal_unit = units.normalise(signal_unit)
    sheet_unit = sheet.torque.unit or item.unit
    if not (sheet_unit and is_torque_unit(sheet_unit)):
        raise InputError(
            f"{sheet.torque.place(0)}: the torques have no unit of torque. Put one in the header: torque [N·m]."
        )
    runs = sheet.runs(sheet_unit, signal_unit)
    shows_torque = is_torque_unit(signal_unit)
    torque_unit = signal_unit if shows_torque else units.normalise(sheet_unit)
    runs = [run.with_torques_in(sheet_unit, torque_unit) for run in runs]
    rated_slope = _rated_slope(job, item, torque_unit, shows_torque)
    if rated_slope:
        _check_against_rating(runs, rated_slope, signal_unit, torque_unit)
    resolution = _resolution(job, item, signal_unit)
    if resolution > (least := min(abs(run.rising[0][1] - run.rising[0][0]) for run in runs)):
        raise InputError(
            f"resolution: {resolution:g} {signal_unit} is more than the least signal, {least} {signal_unit}. "
            "Give it in the unit of the readings."
        )
    return Measurement(
        runs=runs,
        torque_unit=torque_unit,
        signal_unit=signal_unit,
        shows_torque=shows_torque,
        resolution=resolution,
        rated_slope=rated_slope,
        tolerance=job.tolerance,
        warnings=[
            *(f"The column '{header}' of the readings is not used." for header in sheet.unused),
            *_range_warnings(runs, item, torque_unit),
        ],
    )


def _check_against_rating(runs: Sequence[Run], rated_slope: float, signal_unit: str, torque_unit: str) -> None:
    """A wrong sign or unit must not come out as a failed transducer."""
    for run in runs:
        shown, applied = run.rising[0][-1] - run.rising[0][0], run.torques[-1]
        if not 0.5 < float(shown / applied) / rated_slope < 2:
            raise InputError(
                f"readings: the indicator shows {shown} {signal_unit} at {applied} {torque_unit}, where about "
                f"{rated_slope * float(applied):.4g} is expected. Check the signs, the units and any rated_output."
            )


def _resolution(job: TorqueJob, item: Item, signal_unit: str) -> float:
    if job.resolution is not None:
        return job.resolution
    if item.resolution is None or not item.unit or not units.compatible(item.unit, signal_unit):
        raise InputError(f"'resolution' is missing, and the register has none in {signal_unit} for {item.id}. Add it.")
    return units.convert_difference(float(item.resolution), item.unit, signal_unit)


def _rated_slope(job: TorqueJob, item: Item, torque_unit: str, shows_torque: bool) -> float | None:
    if shows_torque and job.rated_output is not None:
        raise InputError("rated_output: an indicator that shows torque has none. Remove it.")
    if job.tolerance is None or shows_torque:
        return 1.0 if shows_torque else None
    if not job.rated_output:
        raise InputError("'tolerance' needs 'rated_output', the signal at the top of the item's range. Add it.")
    with located("rated_output"):
        if (top := greatest_torque(item, torque_unit)) is None:
            raise item.lacks("unit", "range_max")
    return job.rated_output / top


def _range_warnings(runs: Sequence[Run], item: Item, unit: str) -> Iterator[str]:
    for run in runs:
        rated = greatest_torque(item, unit, anticlockwise=run.direction == "anticlockwise")
        top = abs(float(run.torques[-1]))
        if rated and abs(top / rated - 1) > 0.02:
            yield f"The top {run.direction} torque is {top:g} {unit}, but {item.id}'s range ends at {rated:g} {unit}."
        if len(run.torques) - 1 < 5:
            yield f"With fewer than five {run.direction} torques, the fit deviation says little."
