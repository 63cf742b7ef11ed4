import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labqa import InputError, linkage
from tests.disciplines.pressure.linkage import oracle

MOUNTING = ("travel", "angle", "x0", "height", "ratio", "scale")


def random_gauge(seed):
    """Drawn from a seed, because hypothesis's own floats crowd at the ends of their ranges."""
    generator = np.random.default_rng(seed)
    size = 10 ** generator.uniform(-0.2, 0.6)
    return {
        "travel": size * generator.uniform(2, 7),
        "angle": generator.uniform(-20, 50),
        "x0": size * generator.uniform(5, 35),
        "height": size * generator.uniform(3, 30),
        "ratio": generator.uniform(6, 18),
        "scale": float(generator.choice([180, 270, 300])),
        "accuracy_class": str(generator.choice(["1", "1.6", "2.5", "4"])),
        "rod_tolerance": float(generator.choice([0, 0.05, 0.1, 0.3])),
        "angle_tolerance": float(generator.choice([0.1, 0.25, 1.5])),
        "x0_tolerance": float(generator.choice([0, 0.2])),
    }


def adjusted(seed):
    try:
        return linkage.adjust(trials=1000, **random_gauge(seed)).result
    except InputError:
        return None


adjustments = st.integers(0, 10**6).map(adjusted)


@settings(max_examples=30)
@given(adjustments.filter(lambda found: found and found["adjustable"]), st.integers(0, 1000))
def test_no_gauge_within_the_printed_setting_breaks_the_limits(found, seed):
    errors = oracle.errors_within(found["gauge"], found["setting"], np.random.default_rng(seed), count=800)
    class_limit = float(found["gauge"]["accuracy_class"]) * found["gauge"]["scale"] / 100
    assert -0.8 * class_limit <= errors.min() <= errors.max() <= 0.6 * class_limit


@settings(max_examples=12)
@given(adjustments.filter(bool))
def test_brute_force_finds_no_better_optimum(found):
    mounting, optimum = [found["gauge"][name] for name in MOUNTING], found["optimum"]
    assert abs(oracle.errors(optimum["rod"], optimum["lever"], *mounting, 501)).max() == pytest.approx(
        optimum["max_error"], rel=1e-3
    )
    assert optimum["max_error"] <= oracle.least_largest_error(*mounting) * 1.002 + 1e-5


@settings(max_examples=6)
@given(adjustments.filter(lambda found: found and found["exact"]["lever_tolerance"] > 0.002))
def test_brute_force_confirms_the_exact_window_and_finds_no_taller_one(found):
    exact, tallest = found["exact"], found["exact"]["lever_tolerance"]
    levers = exact["lever"] + tallest * np.linspace(-3, 3, 121)
    heights = [
        oracle.lever_tolerance(found["gauge"], found["limits"], exact["rod"] * factor, levers)
        for factor in (1, 0.95, 0.99, 0.998, 1.002, 1.01, 1.05)
    ]
    assert heights[0] == pytest.approx(tallest, rel=0.06)
    assert max(heights) <= 1.06 * tallest


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.floats(0.5, 1.5), st.floats(0.5, 1.5))
def test_check_agrees_with_intersected_circles(seed, rod_factor, lever_factor):
    gauge = random_gauge(seed)
    rod = rod_factor * np.hypot(gauge["x0"], gauge["height"])
    lever = lever_factor * gauge["travel"] / np.radians(gauge["scale"] / gauge["ratio"])
    expected = oracle.errors(rod, lever, *(gauge[name] for name in MOUNTING))
    try:
        curve = linkage.check(rod=rod, lever=lever, **gauge).result["curve"]
    except InputError:
        assert np.isnan(expected).any()
    else:
        runs_backwards = curve[-1]["error"] < -gauge["scale"]
        assert runs_backwards or [point["error"] for point in curve] == pytest.approx(expected, abs=1e-8)


def test_every_setting_of_the_published_table_is_safe():
    gauge = {"x0": 16, "height": 16, "ratio": 11.35, "scale": 270, "x0_tolerance": 0.2, "height_tolerance": 0.2}
    gauge |= {"travel_tolerance": 0.01, "angle_tolerance": 0.25}
    rows = linkage.table(travel="3.6:4.5:0.1", angle="6:28:2").result["rows"]
    adjustable = [row for row in rows if row["setting"]]
    assert (len(rows), len(adjustable)) == (120, 111)
    for row in adjustable:
        mounted = gauge | {"travel": row["travel"], "angle": row["angle"]}
        errors = oracle.errors_within(mounted, row["setting"], np.random.default_rng(1), count=150)
        assert -2.16 <= errors.min() <= errors.max() <= 1.62, row
