"""A ball on both helical flanks, solved in three dimensions: where it touches, and a check on Berndt's equations."""

import math
from typing import NamedTuple

from labqa.disciplines.thread.thread import Thread


class Contact(NamedTuple):
    """`heights` are those of the two points of contact above the pitch line, towards the crest."""

    pitch_diameter: float
    heights: tuple[float, float]


def solve_contact(thread: Thread, probe: float, centre_distance: float) -> Contact:
    slopes = [math.tan(angle) for angle in thread.radians]
    (first_room, first_radius), (second_room, second_radius) = (
        _touch(thread.side * slope, thread.lead / math.tau, probe / 2, centre_distance / 2) for slope in slopes
    )
    # On the pitch line the groove is half a pitch wide; at the ball's centre it is as wide as the ball needs.
    diameter = centre_distance - 2 * thread.side * (first_room + second_room - thread.pitch / 2) / sum(slopes)
    return Contact(
        diameter, (thread.side * (first_radius - diameter / 2), thread.side * (second_radius - diameter / 2))
    )


def _touch(slope: float, rise: float, ball: float, centre: float) -> tuple[float, float]:
    """The axial room that the ball needs from its centre to the flank z = rise·φ + slope·r, and the contact's radius.

    The contact lies one ball radius from the centre along the flank's normal there.
    """
    x, y = centre, 0.0
    for _ in range(2000):
        radius = math.hypot(x, y)
        along, across = -slope / radius, rise / radius**2
        normal_x, normal_y = along * x + across * y, along * y - across * x
        z = ball / math.hypot(normal_x, normal_y, 1)
        step_x, step_y = centre + z * normal_x - x, z * normal_y - y
        if math.hypot(step_x, step_y) < 1e-11 * centre:
            return z - rise * math.atan2(y, x) - slope * (radius - centre), radius
        # Half steps, because full ones swing about the solution on a steep helix.
        x, y = x + step_x / 2, y + step_y / 2
    raise ValueError("the iteration does not converge")
