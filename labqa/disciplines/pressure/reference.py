"""The reference standard: its kind of pressure, and its correction at each of its readings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from labqa import gum, units
from labqa.core.certified import certified_results
from labqa.core.figure_warnings import with_zeroing_key
from labqa.core.standard import Standard
from labqa.core.standard_inputs import correction_at
from labqa.disciplines.pressure.details import PressureDetails, PressurePointDetails
from labqa.disciplines.pressure.dial import Dial, marked_kind
from labqa.disciplines.pressure.series import PressureSeries
from labqa.errors import Faults, LabqaError, Refusal
from labqa.guesses.pressures import absolute_reference
from labqa.text.caution import Caution
from labqa.units.floats import tidy


class _OwnCalibration(NamedTuple):
    """The ranges of a reference that this method calibrated.

    Its certificate holds corrected pressures, such as 0.002 to 59.98 bar, while the readings ran from 0 to 60 bar.
    """

    unit: str
    certified: tuple[float, float]
    read: tuple[float, float]

    def certified_place(self, reading: float, unit: str) -> float:
        """The pressure, in `unit`, at which to look up the correction for a reading of the reference.

        A reading that is outside the certified range but inside the range that was read, such as 0 or 60 bar, is moved
        to the first or last certified point. It is then not refused as an extrapolation.
        """
        place = tidy(units.convert(reading, unit, self.unit), 13)
        nearest = min(max(place, self.certified[0]), self.certified[1])
        if nearest == place or not self.read[0] <= place <= self.read[1]:
            return reading
        return units.convert(nearest, self.unit, unit)


def check_reference(standard: Standard, dial: Dial, absolute: bool | None) -> list[Caution]:
    """Refuse a reference for the other kind of pressure. Warn if an absolute gauge has one whose kind is not known.

    `absolute` is what the job says of the reference.
    """
    kind = _certified_kind(standard)
    dial.check_kind(kind, f"standard {standard.item.id} is certified for", "Use a reference that is certified for")
    if absolute is not None:
        said = "absolute" if absolute else "gauge"
        dial.check_kind(said, "'reference_absolute' says that the reference measures", "Use a reference that measures")
    return [absolute_reference(standard.item.id)] if kind is None and absolute is None and dial.absolute else []


def reference_corrections(
    standard: Standard, series: PressureSeries, unit: str, drift_per_year: str | None, *, zeroed: bool
) -> list[gum.Input]:
    """The correction K at each reading of the reference, in `unit`."""
    own = _own_calibration(standard, unit)
    corrections = []
    previous_fault: Sequence[Refusal] = ()
    with Faults() as faults:
        for row, reading in enumerate(map(float, series.reference)):
            try:
                place = own.certified_place(reading, unit) if own else reading
                correction = correction_at(standard, place, unit, None, drift_per_year=drift_per_year, zeroed=zeroed)
                correction = with_zeroing_key(correction, "reference_zeroed")
                corrections.append(replace(correction, description="Correction of the reference"))
            except LabqaError as error:
                # A fault of the standard itself is the same in every row, and is reported once.
                if error.refusals != previous_fault:
                    faults.add(error, series.reference_column.place(row))
                previous_fault = error.refusals
    return corrections


def _certified_kind(standard: Standard) -> str | None:
    results = certified_results(standard.evaluation).values()
    certified_units = [unit for each in results for unit in (each.range_unit, each.result.unit)]
    if marked := next(filter(None, map(marked_kind, (*certified_units, standard.item.unit))), None):
        return marked
    # A calibration by this method records the kind even if the unit does not show it.
    details = PressureDetails.if_in(standard.evaluation)
    return None if details is None else "absolute" if details.absolute else "gauge"


def _own_calibration(standard: Standard, unit: str) -> _OwnCalibration | None:
    points = standard.evaluation.points
    if not PressureDetails.if_in(standard.evaluation):
        return None
    own_unit = points[0].at_units["reference"]
    if not units.compatible(own_unit, unit):
        return None
    certified = [point.at["reference"] for point in points]
    rows = map(PressurePointDetails.of, points)
    read = [float(reading) for row in rows for reading in (row.reference_reading, *row.readings)]
    return _OwnCalibration(own_unit, (min(certified), max(certified)), (min(read), max(read)))
