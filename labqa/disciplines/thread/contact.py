"""The contact of a ball with both helical flanks, solved in three dimensions.

It shows where the ball touches, and how far Berndt's equations are off for unequal flank angles.
"""

import math
from typing import NamedTuple

from labqa.disciplines.thread.shape import Thread

_MOST_STEPS = 2000


class Contact(NamedTuple):
    """`heights` are those of the two points of contact above the pitch line, towards the crest."""

    pitch_diameter: float
    heights: tuple[float, float]


def solve_contact(thread: Thread, probe: float, centre_distance: float) -> Contact:
    """Find where a ball of the diameter `probe` touches the flanks.

    Raises `ArithmeticError` if no position is found.
    """
    slopes = [math.tan(angle) for angle in thread.flanks_in_radians]
    (first_gap, first_radius), (second_gap, second_radius) = (
        _touch_flank(thread.side * slope, thread.lead / math.tau, probe / 2, centre_distance / 2) for slope in slopes
    )
    # The groove is half a pitch wide on the pitch line, and as wide as both gaps at the ball's centre.
    diameter = centre_distance - 2 * thread.side * (first_gap + second_gap - thread.pitch / 2) / sum(slopes)
    return Contact(
        diameter, (thread.side * (first_radius - diameter / 2), thread.side * (second_radius - diameter / 2))
    )


def _touch_flank(slope: float, rise: float, ball_radius: float, centre_radius: float) -> tuple[float, float]:
    """The axial gap from the ball's centre to the flank z = rise·φ + slope·r, and the radius r of their contact.

    The contact lies one ball radius from the ball's centre, along the flank's normal at the contact.
    """
    x, y = centre_radius, 0.0
    for _ in range(_MOST_STEPS):
        radius = math.hypot(x, y)
        along, across = -slope / radius, rise / radius**2
        normal_x, normal_y = along * x + across * y, along * y - across * x
        z = ball_radius / math.hypot(normal_x, normal_y, 1)
        step_x, step_y = centre_radius + z * normal_x - x, z * normal_y - y
        if math.hypot(step_x, step_y) < 1e-11 * centre_radius:
            return z - rise * math.atan2(y, x) - slope * (radius - centre_radius), radius
        # Full steps would oscillate about the solution on a steep helix.
        x, y = x + step_x / 2, y + step_y / 2
    raise ArithmeticError("the iteration does not converge")
