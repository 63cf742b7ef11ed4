"""The formulas on a linkage that can be drawn by hand.

The tip is at (4, 3), so r = 5. A lever of 3 and a rod of 4 then put the lever's end at (0, 3), above the pivot.
"""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa.disciplines.pressure.linkage import formulas


def test_the_right_triangle():
    assert formulas.opening_angle(4, 3, 25) == pytest.approx(math.acos(3 / 5))
    assert formulas.lever_angle(4, 3, 4, 3) == pytest.approx(0, abs=1e-12)
    assert formulas.starting_angle(4, 3, 4, 3) == pytest.approx(0, abs=1e-12)
    assert formulas.rod_lean(4, 3, 4, 3) == pytest.approx(90)


def test_a_turn_of_the_lever_by_30_degrees():
    """The lever's end is then at (1.5, 1.5·√3), and the rod reaches from there to the tip's line y = 3."""
    tip = 1.5 + math.sqrt(4**2 - (3 - 1.5 * math.sqrt(3)) ** 2)
    turn = formulas.lever_turn(4, 3, 4, 3, tip - 4)
    assert formulas.pointer_error(formulas.pointer_angle(5, turn), 270, 0.5) == pytest.approx(5 * 30 - 135)


def test_distances_and_clearances():
    assert formulas.tip_at_zero(4, 3, 90) == pytest.approx((3, -4))
    assert formulas.distance_range(-1, 3, 5) == pytest.approx((3, 5))
    assert (formulas.stretched_clearance(4, 3, 5), formulas.folded_clearance(4, 3, 3)) == pytest.approx((1.97, 1.97))


def test_limits_pressure_and_rejects():
    assert formulas.error_limits(1, 270, 0.8, 0.6) == pytest.approx((-2.16, 1.62))
    assert formulas.error_in_pressure(2.7, 270, 60) == pytest.approx(0.6)
    assert formulas.reject_rate(1000, 10_000) == pytest.approx((10, 0.3))


@given(st.floats(0, 1.5))
def test_seen_from_the_lever_the_tip_stays_a_rod_away_from_its_end(moved):
    chord_x, chord_y = formulas.chord(4, 3, 4 + moved, formulas.lever_turn(4, 3, 4, 3, moved))
    assert math.dist((4 + chord_x, 3 + chord_y), (0, 3)) == pytest.approx(4)
