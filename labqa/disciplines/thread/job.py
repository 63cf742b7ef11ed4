"""The job of the method `thread-gauge`: what was measured, and with what."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from labqa import units
from labqa.core.fields import NamesItem, OfTheRun, described
from labqa.core.job import Job
from labqa.core.readings import ReadingsSource
from labqa.core.schema import Label, NonNegative, Positive, Real
from labqa.disciplines.thread.places import LONGEST_READING
from labqa.disciplines.thread.register import MOST_ANGLE_HALF_WIDTH, MOST_LENGTH_HALF_WIDTH
from labqa.disciplines.thread.shape import Flanks
from labqa.errors import InputError
from labqa.units.amounts import read_amount

COLDEST, WARMEST = 0, 45
"""The range of the temperatures, in °C."""


def _converted_to(unit: str) -> BeforeValidator:
    """Lets a number, or each number of a list, be typed with a unit of its own, such as "2 µm"."""

    def convert(typed: object) -> object:
        if isinstance(typed, list | tuple):
            return [convert(each) for each in typed]
        if not isinstance(typed, str):
            return typed
        number, own = read_amount(typed)
        if not own:
            return number
        if units.is_angle(unit) and not units.is_angle(own):
            raise InputError(f"'{typed}' is not an angle.", 'Give it in degrees, or like "10 arcmin".')
        return units.convert(float(number), own, unit)

    return BeforeValidator(convert)


_IN_MM, _IN_DEGREES = _converted_to("mm"), _converted_to("deg")
_Temperature = Annotated[Real, Field(ge=COLDEST, le=WARMEST), _converted_to("°C")]
_Reading = Annotated[Real, Field(ge=-LONGEST_READING, le=LONGEST_READING), _IN_MM]


class ThreadGaugeJob(Job):
    """The pitch diameter of a thread ring by a two-ball stylus, or of a thread plug by three wires."""

    machine: Annotated[Label, NamesItem("equipment"), described("Machine", "The ID of the length measuring machine.")]
    machine_result: Annotated[
        Label | None,
        described(
            "Machine's result",
            "The result on the machine's certificate that gives the errors of its scale. It is needed only if the "
            "machine has scale_correction=certificate and the certificate has several results.",
        ),
    ] = None
    probe: Annotated[
        Label,
        NamesItem("standard"),
        described("Probe", "The ID of the balls or wires. Their certificate gives the diameter."),
    ]
    probe_result: Annotated[
        Label | None,
        described(
            "Probe's result",
            "The result on the probe's certificate that gives its diameter. It is needed only if there are several "
            "and none is called diameter.",
        ),
    ] = None
    setting_ring: Annotated[
        Label | None,
        NamesItem("standard"),
        described("Setting ring", "For a ring only: the ID of the plain ring in which the stylus constant is found."),
    ] = None
    setting_ring_result: Annotated[
        Label | None,
        described(
            "Setting ring's result",
            "The result on the setting ring's certificate that gives its diameter. It is needed only if there are "
            "several and none is called diameter.",
        ),
    ] = None
    setting_readings: Annotated[
        Annotated[tuple[_Reading, ...], Field(min_length=2, max_length=2)] | None,
        OfTheRun(),
        described(
            "Readings in the setting ring",
            "For a ring only: the two readings E1 and E2, on opposite sides of the setting ring.",
            unit="mm",
        ),
    ] = None
    readings: Annotated[
        ReadingsSource,
        OfTheRun(),
        described(
            "Readings",
            "A file, or the table itself, with up to 200 rows. A ring has the columns A1, A2 and A3, and a plug has "
            "over_wires. The columns section and plane name the place of each row.",
            unit="mm",
        ),
    ]
    judge_as: Annotated[
        Literal["in-use", "new"],
        OfTheRun(),
        described("Judge as", "A gauge in use may be worn up to its wear limit. A new one must meet its new limits."),
    ] = "in-use"
    pitch: Annotated[
        Annotated[Positive, _IN_MM] | None,
        OfTheRun(),
        described("Measured pitch", "The pitch, if it was measured. Otherwise the nominal one is used.", unit="mm"),
    ] = None
    pitch_half_width: Annotated[
        Annotated[NonNegative, Field(le=MOST_LENGTH_HALF_WIDTH), _IN_MM] | None,
        described(
            "Half-width of the pitch",
            "The ± limit of the pitch. It replaces the machine's for a measured pitch, and the gauge's for a nominal "
            "one.",
            unit="mm",
        ),
    ] = None
    flanks: Annotated[
        Annotated[Flanks, _IN_DEGREES] | None,
        OfTheRun(),
        described(
            "Measured flank angles",
            "Both flank angles, if they were measured. Otherwise the nominal ones are used.",
            unit="degrees",
        ),
    ] = None
    flank_half_width: Annotated[
        Annotated[NonNegative, Field(le=MOST_ANGLE_HALF_WIDTH), _IN_DEGREES] | None,
        described(
            "Half-width of the flank angles",
            "The ± limit of each flank angle. It replaces the machine's for measured angles, and the gauge's for "
            "nominal ones.",
            unit="degrees",
        ),
    ] = None
    gauge_temperature: Annotated[
        _Temperature | None,
        OfTheRun(),
        described(
            "Temperature of the gauge",
            "The gauge's temperature during the measurement. Without it, that of the environment is used.",
            unit="°C",
        ),
    ] = None
    scale_temperature: Annotated[
        _Temperature | None,
        OfTheRun(),
        described(
            "Temperature of the scale",
            "The temperature of the machine's scale, if it differs from the gauge's.",
            unit="°C",
        ),
    ] = None
    setting_ring_temperature: Annotated[
        _Temperature | None,
        OfTheRun(),
        described(
            "Temperature of the setting ring",
            "For a ring only: the setting ring's temperature, if it differs from the gauge's.",
            unit="°C",
        ),
    ] = None
    plausible_deviation: Annotated[
        Annotated[Positive, Field(le=10), _IN_MM] | None,
        described(
            "Plausible deviation",
            "A pitch diameter further than this from the nominal one is refused as a mistake. Give it only if a "
            "correct result was refused.",
            unit="mm",
        ),
    ] = None
