"""Telling a gauge that is out of tolerance from a reading that was mistyped."""

from dataclasses import dataclass

from labqa.disciplines.thread.designation import Designation
from labqa.disciplines.thread.limits import GaugeLimits
from labqa.disciplines.thread.thread import Thread
from labqa.errors import InputError


@dataclass(frozen=True)
class Expectation:
    """A pitch diameter, and how far from it a real gauge can be."""

    nominal: float
    deviation: float

    def check(self, diameter: float, cure: str) -> None:
        if abs(diameter - self.nominal) > self.deviation:
            raise InputError(
                f"the pitch diameter comes to {diameter:.4f} mm, {abs(diameter - self.nominal):.3f} mm from the "
                f"nominal {self.nominal:.4f} mm. More than {self.deviation:.3g} mm is taken for a mistake. {cure}"
            )


def expectation(thread: Thread, designation: Designation | None, limits: GaugeLimits | None) -> Expectation | None:
    """With no limits, the gauge may lie anywhere about the work thread's tolerance, so more is let through."""
    if limits:
        reach = max(abs(end - limits.centre) for end in (limits.lower, limits.worn or limits.upper))
        return Expectation(limits.centre, max(0.05, thread.pitch / 20, 3 * reach))
    if designation:
        return Expectation(float(designation.basic_pitch_diameter), 0.2 + thread.pitch / 8)
    return None
