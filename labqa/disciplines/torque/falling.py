"""Falling torque. The verdict is on rising torque, so a reader must be told where falling torque misses the limits."""

from collections.abc import Iterator, Sequence

from labqa.core.results import Point
from labqa.core.rules import Rules
from labqa.disciplines.torque import formulas
from labqa.disciplines.torque.details import TorquePointDetails
from labqa.disciplines.torque.measurement import TorqueMeasurement, listed_torques
from labqa.text.caution import Caution


def falling_torque_warnings(measured: TorqueMeasurement, points: Sequence[Point]) -> Iterator[Caution]:
    if outside := list(_outside_the_limits(measured, points)):
        yield Caution(
            "falling-outside-limits",
            "With falling torque, the mean reading is outside the limits at {torques}.",
            torques=listed_torques(outside, measured.torque_unit),
        )


def _outside_the_limits(measured: TorqueMeasurement, points: Sequence[Point]) -> Iterator[float]:
    by_torque = {point.at["torque"]: point for point in points}
    for readings in measured.directions:
        for row in range(1, len(readings.torques) - 1):  # the top torque is reached only by rising
            torque = float(readings.torques[row])
            result, mean = (
                by_torque[torque].results[measured.result_name],
                TorquePointDetails.of(by_torque[torque]).mean,
            )
            rising, falling = ([series[row] for series in each] for each in (readings.rising, readings.falling))
            nominal = torque if measured.shows_torque else 0.0
            value = formulas.falling_signal(result.value + nominal, mean, rising, falling) - nominal
            if Rules(decision_rule="simple").judge(value, result) == "fail":
                yield torque
