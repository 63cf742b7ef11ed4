"""Telling a gauge that is out of tolerance from a figure that was mistyped."""

from dataclasses import dataclass

from labqa.disciplines.thread import formulas
from labqa.disciplines.thread.designation import Designation
from labqa.disciplines.thread.gauge_limits import GaugeLimits
from labqa.disciplines.thread.shape import Thread
from labqa.errors import Faults, InField, InputError

_MOST_PITCH_ERROR = 0.01
_MOST_FLANK_ERROR = 2.0


@dataclass(frozen=True)
class ExpectedDiameter:
    """A nominal pitch diameter, and the largest deviation from it that a real gauge can have. Both are in mm."""

    nominal: float
    deviation: float

    def check(self, diameter: float, cure: str) -> None:
        """Refuse a pitch diameter that is further away. `cure` tells the user which inputs to check."""
        if abs(diameter - self.nominal) > self.deviation:
            raise InputError(
                f"the pitch diameter comes to {diameter:.4f} mm, {abs(diameter - self.nominal):.3f} mm from the "
                f"nominal {self.nominal:.4f} mm. More than {self.deviation:.3g} mm is taken for a mistake.",
                cure,
                kind="implausible",
            )


def expected_diameter(
    thread: Thread, designation: Designation | None, limits: GaugeLimits | None
) -> ExpectedDiameter | None:
    """The pitch diameter to expect: the centre of the limits, or the basic pitch diameter if there are no limits.

    The result is None if there is no designation either.
    """
    if limits:
        farthest = max(abs(end - limits.centre) for end in (limits.lower, limits.worn or limits.upper))
        return ExpectedDiameter(limits.centre, formulas.plausible_deviation_with_limits(thread.pitch, farthest))
    if designation:
        basic = float(designation.basic_pitch_diameter)
        return ExpectedDiameter(basic, formulas.plausible_deviation_without_limits(thread.pitch))
    return None


def as_measured(nominal: Thread, pitch: float | None, flanks: tuple[float, float] | None) -> Thread:
    """The thread with its measured pitch and flank angles, if any. Those far from the nominal ones are refused."""
    pitch, flanks = pitch or nominal.pitch, flanks or nominal.flanks
    with Faults() as faults:
        if abs(pitch / nominal.pitch - 1) > _MOST_PITCH_ERROR:
            cause = f"{pitch:g} mm is over 1 % from the nominal {nominal.pitch:g} mm."
            faults.add(InputError(cause, "Check it.", kind="implausible"), InField("pitch"))
        if any(abs(a - b) > _MOST_FLANK_ERROR for a, b in zip(sorted(flanks), sorted(nominal.flanks), strict=True)):
            cause = (
                f"{flanks[0]:g}° and {flanks[1]:g}° are over 2° from the nominal {nominal.flanks[0]:g}° and "
                f"{nominal.flanks[1]:g}°."
            )
            faults.add(InputError(cause, "Check them.", kind="implausible"), InField("flanks"))
    return nominal.model_copy(update={"pitch": pitch, "flanks": flanks})
