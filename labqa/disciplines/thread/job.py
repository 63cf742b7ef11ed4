"""The job of the method `thread-gauge`: what was measured, and with what."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from labqa import units
from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, Positive, Real
from labqa.disciplines.thread.register import AngleWidth, LengthWidth
from labqa.disciplines.thread.thread import Flanks, within
from labqa.units.amounts import number_and_unit


def _in(unit: str) -> BeforeValidator:
    """Lets a number, or each of a list, carry a unit of its own."""

    def convert(typed: object) -> object:
        if isinstance(typed, list | tuple):
            return [convert(each) for each in typed]
        number, own = (isinstance(typed, str) and number_and_unit(typed)) or (None, None)
        if number is None or not own:
            return typed
        if units.is_angle(unit) and not units.is_angle(own):
            raise ValueError(f"'{typed}' is no angle. Give it in degrees, or like \"10 arcmin\"")
        return units.convert(float(number), own, unit)

    return BeforeValidator(convert)


Temperature = Annotated[Real, within(0, 45, "°C"), _in("°C")]
Reading = Annotated[Real, within(-5000, 5000, "mm"), _in("mm")]


class ThreadGaugeJob(Job):
    """Plain numbers are in mm, degrees and °C. `pitch` and `flanks` are measured ones."""

    machine: Label
    machine_result: Label | None = None
    probe: Label
    probe_result: Label | None = None
    setting_ring: Label | None = None
    setting_ring_result: Label | None = None
    setting_readings: Annotated[tuple[Reading, ...], Field(min_length=2, max_length=2)] | None = None
    readings: ReadingsSource
    judge_as: Literal["in-use", "new"] = "in-use"
    pitch: Annotated[Positive, _in("mm")] | None = None
    pitch_half_width: Annotated[LengthWidth, _in("mm")] | None = None
    flanks: Annotated[Flanks, _in("deg")] | None = None
    flank_half_width: Annotated[AngleWidth, _in("deg")] | None = None
    gauge_temperature: Temperature | None = None
    scale_temperature: Temperature | None = None
    setting_ring_temperature: Temperature | None = None
    plausible_deviation: Annotated[Positive, within(0, 10, "mm"), _in("mm")] | None = None
