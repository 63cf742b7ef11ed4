import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize

from labqa import InputError, threads
from labqa.disciplines.thread import formulas, probes
from labqa.disciplines.thread.shape import Thread

SIDES = {"plug": 1, "ring": -1}


def gap_to_flank(side, diameter, pitch, starts, flank, centre):
    """The least distance from a point in the middle of the groove to the helicoid of one flank, by brute force."""

    def squared(at):
        radius, turn = at[0], at[1] / centre
        height = starts * pitch * turn / math.tau + pitch / 4 + side * (radius - diameter / 2) * math.tan(flank)
        return (radius * math.cos(turn) - centre) ** 2 + (radius * math.sin(turn)) ** 2 + height**2

    return math.sqrt(minimize(squared, [centre, 0.0], method="BFGS", options={"gtol": 1e-9}).fun)


@settings(max_examples=15)
@given(
    kind=st.sampled_from(["plug", "ring"]),
    pitch=st.floats(0.5, 8),
    slenderness=st.floats(6, 40),
    starts=st.integers(1, 3),
    flank=st.sampled_from([15, 27.5, 30]),
    size=st.floats(0.95, 1.05),
)
def test_the_diameter_of_a_thread_built_around_a_ball_is_found_again(kind, pitch, slenderness, starts, flank, size):
    diameter, angle = slenderness * pitch, math.radians(flank)
    probe = size * pitch / (2 * math.cos(angle))
    centre = brentq(
        lambda centre: gap_to_flank(SIDES[kind], diameter, pitch, starts, angle, centre) - probe / 2,
        *(diameter / 2 + SIDES[kind] * share * pitch for share in (-0.1, 0.5)),
        xtol=1e-9,
    )
    found = threads.diameter(
        kind=kind, pitch=pitch, starts=starts, flanks=(flank, flank), probe=probe, centre_distance=2 * centre
    ).result
    assert found["pitch_diameter"] == pytest.approx(diameter, abs=1e-6)
    assert abs(found["approximation"]) < 1e-6


def test_arrays_give_what_single_numbers_give_and_nan_outside_the_domain():
    flanks = (math.radians(15),) * 2
    with np.errstate(invalid="ignore"):
        found = formulas.pitch_diameter(-1, np.array([17.6161, 1.0]), 3.1058, 6, 3, flanks)
    assert found[0] == pytest.approx(18.9749, abs=5e-5)
    assert math.isnan(found[1])


def test_the_order_of_the_flanks_does_not_matter():
    found = threads.diameter(kind="ring", pitch=16, flanks=(30, 3), probe=8.0007, centre_distance=52.4013)
    assert found.result["pitch_diameter"] == pytest.approx(54.4872, abs=5e-5)
    assert (found.warnings[0].kind, "-6.7 µm" in found.warnings[0]) == ("approximation", True)


@pytest.mark.parametrize(
    ("flank", "best", "largest"), [(30, 0.57735, 1.01036), (15, 0.51764, 0.65634), (27.5, 0.56369, 0.93950)]
)
def test_best_and_largest_wires_in_pitches(flank, best, largest):
    """The best is 1/(2·cos h); the largest is the width at the crest, 1/2 + 2·crest·tan h, over cos h."""
    thread = Thread(kind="plug", pitch=1, flanks=(flank, flank))
    assert thread.best_probe == pytest.approx(best, abs=1e-5)
    assert probes.fitting_probes(thread)[1] == pytest.approx(largest, abs=1e-4)


@pytest.mark.parametrize(("probe", "rest"), [(1.0, "root"), (6.2, "crests")])
def test_a_probe_that_cannot_touch_both_flanks_is_refused(probe, rest):
    with pytest.raises(InputError, match=rf"rests on the {rest}.*best probe is 3\.4641 mm"):
        threads.diameter(kind="plug", pitch=6, probe=probe, centre_distance=61.3458)


def test_a_steep_helix_lifts_a_probe_that_would_fit_the_axial_section():
    with pytest.raises(InputError, match="on this helix"):
        threads.diameter(kind="ring", pitch=6, starts=3, flanks=(15, 15), probe=3.9, centre_distance=14.3)


def test_a_lab_can_replace_the_profile():
    options = {"kind": "plug", "pitch": 6, "probe": 1.0, "centre_distance": 57}
    warnings = threads.diameter(**options, root_depth=2.5).warnings
    assert "from the pitch line" in warnings[0]
    assert "may not stand above the crests" in warnings[1]


@settings(max_examples=300)
@given(
    kind=st.sampled_from(["plug", "ring"]),
    pitch=st.floats(0.05, 100),
    starts=st.integers(1, 50),
    flanks=st.tuples(st.floats(0, 75), st.floats(0, 75)),
    size=st.floats(0.1, 1.2),
    distance=st.floats(0.01, 300),
)
def test_any_thread_gives_a_refusal_or_a_diameter_near_the_centres(kind, pitch, starts, flanks, size, distance):
    options = {"kind": kind, "pitch": pitch, "starts": starts, "flanks": flanks}
    try:
        found = threads.diameter(**options, probe=size * pitch, centre_distance=distance * pitch).result
    except InputError:
        return
    sharp_height = Thread(**options).sharp_height
    assert abs(found["pitch_diameter"] - distance * pitch) < sharp_height + size * pitch
    assert found["pitch_diameter"] > 0


@given(
    side=st.sampled_from([1, -1]),
    flanks=st.sampled_from([(3, 30), (20, 30), (7, 45), (29.5, 30.4), (40, 40)]),
    starts=st.integers(1, 3),
    distance=st.floats(12, 90),
    size=st.floats(0.85, 1.15),
)
def test_unequal_flanks_give_what_the_equations_give_as_they_are_written(side, flanks, starts, distance, size):
    """For a pitch of 3 mm, iterating on the angle and not on its sine."""
    first, second = map(math.radians, flanks)
    h, k, cosines = (first + second) / 2, (first - second) / 2, math.cos(first) * math.cos(second)
    probe, lead, turn = size * 3 * cosines / (2 * math.cos(h) ** 3 * math.cos(k)), 3 * starts, 0.0
    for _ in range(100):
        root = math.sqrt(1 - (distance * math.sin(turn) / (probe * math.cos(k))) ** 2)
        helix = probe * lead / (math.pi * distance**2) * cosines * math.cos(k) / math.cos(h)
        turn = math.asin(helix * root / (math.cos(turn) - side * math.sin(h) * math.cos(k) * probe / distance * root))
    expected = distance * math.cos(turn) - side * probe * root * math.cos(k) / math.sin(h)
    expected += side * (3 - 2 * lead * turn / math.pi) * cosines / math.sin(first + second)
    kind = "plug" if side > 0 else "ring"
    found = threads.diameter(kind=kind, pitch=3, starts=starts, flanks=flanks, probe=probe, centre_distance=distance)
    assert found.result["pitch_diameter"] == pytest.approx(expected, abs=1e-9)
