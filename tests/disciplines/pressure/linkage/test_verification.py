from itertools import product

import numpy as np
import pytest

from labqa import linkage
from labqa.disciplines.pressure.linkage.geometry import ErrorLimits, Geometry, LinkageTolerances
from labqa.disciplines.pressure.linkage.verification import find_violation
from tests.disciplines.pressure.linkage import oracle

LIMITS = ErrorLimits(-2.16, 1.62)


def geometry(rod, lever, travel, angle):
    return Geometry(rod, lever, travel, angle, 16, 16, 11.35, 270)


def test_published_settings_are_told_safe_from_unsafe():
    tolerances = LinkageTolerances(0.1, 0.025, 0.01, 0.25, 0.2, 0.2)
    assert find_violation(geometry(22.70, 8.745, 3.6, 22), tolerances, LIMITS) is None
    assert find_violation(geometry(22.75, 8.745, 3.6, 24), tolerances, LIMITS) is not None


@pytest.mark.parametrize(("margin", "safe"), [(1e-4, True), (-1e-4, False)])
def test_an_extreme_between_the_samples_of_a_tolerance_is_found(margin, safe):
    angles = 21.5 + np.linspace(-4, 4, 801)[:, None]
    errors = oracle.errors(22.6, 8.65, 3.6, angles, 16, 16, 11.35, 270, 1001).max(axis=1)
    assert errors[[0, 400, -1]].max() < errors.max() - 1e-3
    limits = ErrorLimits(-10, errors.max() + margin)
    assert (
        find_violation(geometry(22.6, 8.65, 3.6, 21.5), LinkageTolerances(0, 0, 0, 4, 0, 0), limits) is None
    ) == safe


def test_tolerances_that_reach_an_impossible_geometry_are_not_safe():
    wide = ErrorLimits(-1e6, 1e6)
    assert find_violation(geometry(17.5, 9, 3.6, 20), LinkageTolerances(0.1, 0, 0, 0, 0, 0), wide) is None
    assert find_violation(geometry(17.5, 9, 3.6, 20), LinkageTolerances(1.0, 0, 0, 0, 0, 0), wide) is not None


def test_a_setting_is_narrower_than_the_corners_allow_where_the_inside_is_worse():
    loose = {"angle_tolerance": 4, "x0_tolerance": 0, "height_tolerance": 0, "travel_tolerance": 0}
    found = linkage.adjust(travel=3.6, angle=22, lever_step=0.001, trials=1000, **loose).result
    generator = np.random.default_rng(1)
    assert oracle.errors_within(found["gauge"], found["exact"], generator).max() > 1.7
    errors = oracle.errors_within(found["gauge"], found["setting"], generator)
    assert -2.16 <= errors.min() <= errors.max() <= 1.62


@pytest.mark.parametrize(("travel", "angle"), [(3.6, 20), (4.2, 8), (4.5, 28)])
def test_no_window_on_the_grid_is_wider_or_as_wide_and_nearer(travel, angle):
    found = linkage.adjust(travel=travel, angle=angle, trials=1000).result
    setting, exact = found["setting"], found["exact"]

    def is_safe(window):
        errors = oracle.errors_within(found["gauge"], window, np.random.default_rng(1), count=0, samples=61)
        return errors.min() >= -2.16 and errors.max() <= 1.62

    def distance(window):
        return np.hypot(window["rod"] - exact["rod"], window["lever"] - exact["lever"])

    for rod_steps, lever_steps in product(range(-8, 9), range(-4, 5)):
        other = setting | {"rod": setting["rod"] + 0.05 * rod_steps, "lever": setting["lever"] + 0.005 * lever_steps}
        assert not is_safe(other | {"lever_tolerance": setting["lever_tolerance"] + 0.005})
        assert distance(other) >= distance(setting) or not is_safe(other)
