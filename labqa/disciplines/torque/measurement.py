"""A job's readings with their units, resolution and limits, which come from the job, the sheet and the register."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from labqa import units
from labqa.core.item import Item
from labqa.core.method import Context
from labqa.core.results import Limits
from labqa.disciplines.torque import formulas
from labqa.disciplines.torque.details import Direction
from labqa.disciplines.torque.job import TorqueJob
from labqa.disciplines.torque.readings import DirectionReadings, TorqueSheet
from labqa.disciplines.torque.register import greatest_torque, is_torque_unit
from labqa.errors import Faults, InField, InputError, located
from labqa.text import Number, Phrase, Text
from labqa.text.caution import Caution
from labqa.units.floats import tidy

DIRECTION_TITLES: dict[Direction, Phrase] = {
    "clockwise": Phrase("Clockwise torque"),
    "anticlockwise": Phrase("Anticlockwise torque"),
}


@dataclass(frozen=True)
class TorqueMeasurement:
    """The checked readings of a job, with their units and limits.

    If the indicator `shows_torque`, the two units are the same. `rated_sensitivity` is the signal per torque that the
    transducer should give, and `tolerance` is in percent.
    """

    directions: Sequence[DirectionReadings]
    torque_unit: str
    signal_unit: str
    shows_torque: bool
    resolution: float
    rated_sensitivity: float | None
    tolerance: float | None
    warnings: Sequence[Caution]

    @property
    def positions(self) -> int:
        return len(self.directions[0].rising)

    @property
    def result_name(self) -> str:
        """The name of the result at each torque."""
        return "error" if self.shows_torque else "signal"

    def limits(self, torque: float) -> Limits | None:
        """The limits of the error if the indicator shows torque, and otherwise those of the signal."""
        if self.tolerance is None or self.rated_sensitivity is None:
            return None
        rated = self.rated_sensitivity * torque
        centre, half_width = 0.0 if self.shows_torque else rated, formulas.permissible_error(rated, self.tolerance)
        return Limits(lower=tidy(centre - half_width), upper=tidy(centre + half_width))


def read_measurement(job: TorqueJob, context: Context) -> TorqueMeasurement:
    item, sheet = context.item, TorqueSheet(context.readings(job.readings))
    with Faults() as faults:
        with faults.caught():
            signal_unit = _signal_unit(job, sheet)
        sheet_unit = _unit_of_the_torques(sheet, item)
    shows_torque = is_torque_unit(signal_unit)
    torque_unit = signal_unit if shows_torque else units.normalise(sheet_unit)
    directions: list[DirectionReadings] = []
    with Faults() as faults:
        with faults.caught():
            as_typed = sheet.directions(sheet_unit, signal_unit)
            directions = [each.with_torques_converted(sheet_unit, torque_unit) for each in as_typed]
        with faults.caught():
            rated = _rated_sensitivity(job, item, torque_unit, shows_torque)
            if rated:
                _check_against_rating(directions, rated, signal_unit, torque_unit)
        resolution = _resolution(job, item, signal_unit)
        _check_resolution(resolution, directions, signal_unit)
    return TorqueMeasurement(
        directions=directions,
        torque_unit=torque_unit,
        signal_unit=signal_unit,
        shows_torque=shows_torque,
        resolution=resolution,
        rated_sensitivity=rated,
        tolerance=job.tolerance,
        warnings=[
            *(
                Caution("unused-column", "The column '{header}' of the readings is not used.", header=header)
                for header in sheet.unused
            ),
            *_range_warnings(directions, item, torque_unit),
        ],
    )


def listed_torques(torques: Sequence[float], unit: str) -> Text:
    """A list of torques, such as "50; 100 N·m". Semicolons separate them, because a comma can be the decimal sign."""
    parts: list[Text] = [part for torque in torques for part in ("; ", Number.plain(torque))]
    return (*parts[1:], f" {unit}")


def _signal_unit(job: TorqueJob, sheet: TorqueSheet) -> str:
    if unit := job.signal_unit or sheet.signal_unit:
        return units.normalise(unit)
    raise InputError(
        "the readings have no unit.",
        'Put it in their headers, like "rising 1 [mV/V]", or add signal_unit = "mV/V" to the job.',
        kind="missing",
    )


def _unit_of_the_torques(sheet: TorqueSheet, item: Item) -> str:
    if (unit := sheet.torque.unit or item.unit) and is_torque_unit(unit):
        return unit
    raise InputError(
        "the torques have no unit of torque.",
        'Put one in the header, like "torque [N·m]".',
        kind="missing",
        place=sheet.torque.place(0),
    )


def _rated_sensitivity(job: TorqueJob, item: Item, torque_unit: str, shows_torque: bool) -> float | None:
    if shows_torque and job.rated_output is not None:
        raise InputError(
            "an indicator that shows torque has no rated output.",
            "Remove the key.",
            kind="conflict",
            place=InField("rated_output"),
        )
    if job.tolerance is None or shows_torque:
        return 1.0 if shows_torque else None
    if not job.rated_output:
        raise InputError(
            "'tolerance' needs 'rated_output', which is the signal at the top of the item's range.",
            "Add it.",
            kind="missing",
        )
    with located(InField("rated_output")):
        if (top := greatest_torque(item, torque_unit)) is None:
            raise item.lacks("unit", "range_max")
    return formulas.sensitivity(job.rated_output, top)


def _check_against_rating(
    directions: Sequence[DirectionReadings], rated_sensitivity: float, signal_unit: str, torque_unit: str
) -> None:
    """Refuse a wrong sign or unit, which would otherwise look like a transducer that fails its tolerance."""
    with Faults() as faults:
        for each in directions:
            shown, applied = formulas.net_signal(each.rising[0][-1], each.rising[0][0]), each.torques[-1]
            if not 0.5 < float(shown / applied) / rated_sensitivity < 2:
                error = InputError(
                    f"the indicator shows {shown} {signal_unit} at {applied} {torque_unit}, where about "
                    f"{rated_sensitivity * float(applied):.4g} is expected.",
                    "Check the signs, the units and any 'rated_output'.",
                    kind="implausible",
                )
                faults.add(error, InField("readings"))


def _resolution(job: TorqueJob, item: Item, signal_unit: str) -> float:
    if job.resolution is not None:
        return job.resolution
    if item.resolution is None or not item.unit or not units.compatible(item.unit, signal_unit):
        raise InputError(
            f"'resolution' is missing, and the register has no resolution in {signal_unit} for {item.id}.",
            "Add the resolution of the indicator to the job.",
            kind="missing",
        )
    return units.convert_difference(float(item.resolution), item.unit, signal_unit)


def _check_resolution(resolution: float, directions: Sequence[DirectionReadings], signal_unit: str) -> None:
    first_signals = [abs(formulas.net_signal(each.rising[0][1], each.rising[0][0])) for each in directions]
    if first_signals and resolution > min(first_signals):
        raise InputError(
            f"{resolution:g} {signal_unit} is more than the smallest signal, {min(first_signals)} {signal_unit}.",
            "Give the resolution in the unit of the readings.",
            kind="implausible",
            place=InField("resolution"),
        )


def _range_warnings(directions: Sequence[DirectionReadings], item: Item, unit: str) -> Iterator[Caution]:
    for each in directions:
        end = greatest_torque(item, unit, anticlockwise=each.direction == "anticlockwise")
        top, title = abs(float(each.torques[-1])), DIRECTION_TITLES[each.direction]
        if end and abs(top / end - 1) > 0.02:
            yield Caution(
                "top-differs-from-range",
                "{direction}: the top torque is {top}, but the range of {item} ends at {end}.",
                direction=title,
                top=Number.plain(tidy(top, 6), unit),
                item=item.id,
                end=Number.plain(tidy(end, 6), unit),
            )
        if len(each.torques) - 1 < 5:
            yield Caution(
                "few-torques",
                "{direction}: with fewer than five torques, the fit deviation is not a reliable test of the curve.",
                direction=title,
            )
