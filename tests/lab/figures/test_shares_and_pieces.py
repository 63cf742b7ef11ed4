"""Relative errors, drifts in percent, and pieces that two stacks need. All figures are sample data."""

import math

import pytest

from labqa import InputError, chains, corrections

PER_YEAR = 49 / 365.25 / math.sqrt(3)
"""The standard uncertainty from a drift of 1 a year, on the day that the bench uses its standard."""


def table(unit, range_unit, points, **keys):
    rows = [{"at": at, "value": value, "U": uncertainty} for at, value, uncertainty in points]
    return {"unit": unit, "range_unit": range_unit, "k": 2, "points": rows, **keys}


WEIGHTS = table(
    "mg", "g", [(1, 0.1, 0.02), (2, 0.2, 0.02), (2, -0.3, 0.04), (5, 0.4, 0.05)], kind="correction", separate=True
)
FORCE = table("%", "kN", [(-100, 0.2, 0.02), (-10, 0.2, 0.02), (10, 0.2, 0.02), (100, 0.2, 0.02)], kind="error")


def stack(at, **keys):
    return {"standard": "STD", "at": at, "kind": "value", "unit": "g", "stack": True, **keys}


def summed(bench, a, b, **job):
    done = bench.run("y = a + b", {"a": a, "b": b}, **job)
    return done.evaluation.results["y"], [warning.kind for warning in done.warnings]


def test_two_stacks_at_once_take_different_pieces(bench):
    bench.certify(c=WEIGHTS)
    result, _ = summed(bench, stack("2 g"), stack("2 g", reuse_pieces=False))
    assert (result.value, result.standard_uncertainty) == pytest.approx((3.9999, math.hypot(1e-5, 2e-5)))
    assert result.contributions[1].description.endswith(": 2 g #2")


def test_one_after_the_other_they_may_take_the_same(bench):
    bench.certify(c=WEIGHTS)
    result, kinds = summed(bench, stack("2 g"), stack("2 g", reuse_pieces=True), format=2)
    assert (result.value, result.standard_uncertainty, kinds) == (pytest.approx(4.0004), pytest.approx(2e-5), [])


def test_a_piece_in_two_stacks_is_asked_about(bench):
    bench.certify(c=WEIGHTS)
    assert "assumed-reuse" in summed(bench, stack("7 g"), stack("3 g"))[1]
    with pytest.raises(InputError, match=r"inputs.b: .* takes 2 g #1, .*reuse_pieces = false"):
        summed(bench, stack("7 g"), stack("3 g"), format=2)


def test_a_stack_gives_way_to_a_single_piece_below_it(bench):
    bench.certify(c=WEIGHTS)
    piece = {"standard": "STD", "at": "5 g", "kind": "value"}
    result, _ = summed(bench, stack("5 g", reuse_pieces=False), piece)
    assert result.value == pytest.approx(10.0004)
    with pytest.raises(InputError, match=r"that are left do not add up to 6 g. In use are 5 g"):
        summed(bench, stack("6 g", reuse_pieces=False), piece)


def test_the_points_of_a_table_are_measured_one_after_the_other(bench):
    bench.certify(c=WEIGHTS)
    done = bench.run("y = a", {"a": stack("nominal")}, points=[{"nominal [g]": 2}, {"nominal [g]": 7}], format=2)
    assert [point.results["y"].value for point in done.evaluation.points] == pytest.approx([2.0002, 7.0006])


def test_a_chain_builds_its_second_stack_from_what_is_left(bench):
    bench.certify(c=WEIGHTS)
    first = {"item": "STD", "at": "2 g", "kind": "value", "stack": True, "direction": "+"}
    chain = {"unit": "g", "dimensions": {"a": first, "b": first | {"reuse_pieces": False}}}
    result = chains.analyse(chain, lab=bench.lab, on="2026-03-02").result
    assert (result["nominal"], result["worst_case"]["tolerance"]) == pytest.approx((3.9999, 2 * 6e-5))


@pytest.mark.parametrize(
    ("keys", "value", "uncertainty"),
    [
        ({"at": "100 kN", "kind": "value"}, 99.8, 0.01),
        ({"at": "-100 kN", "kind": "value", "unit": "N"}, -99_800, 10),
        ({"at": "-100 kN", "kind": "correction", "unit": "N"}, 200, 10),
        ({"at": 50, "kind": "error", "unit": "N"}, 100, 5),
        ({"at": "50 kN", "kind": "value", "drift_per_year": "1 %"}, 49.9, math.hypot(0.005, 0.5 * PER_YEAR)),
        ({"at": "50 kN", "kind": "value", "drift_per_year": "500 N"}, 49.9, math.hypot(0.005, 0.5 * PER_YEAR)),
        ({"at": "50 kN", "kind": "error", "drift_per_year": "1 %"}, 0.2, math.hypot(0.01, PER_YEAR)),
        (
            {"at": "50 kN", "kind": "error", "drift_per_year": "1 %", "unit": "ppm"},
            2000,
            1e4 * math.hypot(0.01, PER_YEAR),
        ),
    ],
)
def test_an_error_in_percent_is_a_share_of_the_reading(keys, value, uncertainty, bench):
    bench.certify(e=FORCE)
    result, kinds = bench.take(**keys)
    assert (result.value, result.standard_uncertainty, kinds) == (pytest.approx(value), pytest.approx(uncertainty), [])


def test_a_single_error_in_percent_is_one_gain_at_every_reading(bench):
    bench.certify(e={"kind": "error", "unit": "%", "value": 0.2, "U": 0.02, "k": 2})
    a, b = ({"standard": "STD", "at": at, "kind": "value", "drift_per_year": "1 %"} for at in ("10 V", "-4 V"))
    result, _ = summed(bench, a, b)
    assert (result.value, result.standard_uncertainty) == pytest.approx((5.988, 0.06 * math.hypot(0.01, PER_YEAR)))


def test_the_line_that_a_refusal_advises_for_a_drift_works(bench):
    bench.certify(e={"kind": "error", "unit": "%", "value": 0.2, "U": 0.02, "k": 2})
    with pytest.raises(InputError, match=r"like drift_per_year = 0\.1\."):
        bench.take(kind="error", drift_per_year="0.1 %")
    assert bench.take(kind="error", drift_per_year=0.1)[0].standard_uncertainty == pytest.approx(
        math.hypot(0.01, 0.1 * PER_YEAR)
    )


def test_the_advised_share_of_a_temperature_reading_is_in_celsius(bench):
    bench.certify(c={"kind": "correction", "unit": "mK", "value": 0, "U": 2, "k": 2})
    with pytest.raises(InputError, match=r'"10\*abs\(READING\[°C\]\)"'):
        bench.take(kind="correction", drift_per_year="1 %")


def test_the_relative_drift_of_a_stack_is_that_of_its_pieces(bench):
    bench.certify(e=table("ppm", "g", [(100, 2, 1), (200, -1, 1)], kind="error", separate=True))
    result, _ = bench.take(at="300 g", stack=True, kind="error", drift_per_year="10 ppm")
    assert result.standard_uncertainty == pytest.approx(math.hypot(0.5, 10 * PER_YEAR))


def test_a_large_error_in_percent_warns_that_its_base_matters(bench):
    bench.certify(e=table("%", "kN", [(10, 2, 0.02), (100, 2, 0.02)], kind="error"))
    assert bench.take(at="50 kN", kind="value")[1] == ["large-share"]


@pytest.mark.parametrize(("unit", "per_kelvin"), [("°C", 1), ("K", 1), ("°F", 1.8)])
def test_a_drift_in_percent_of_a_temperature_is_the_same_in_every_unit(unit, per_kelvin, bench):
    bench.certify(t={"value": 100, "unit": "°C", "difference": False, "U": 0.02, "k": 2})
    for drift in ("1 %", f"{0.01 * per_kelvin}*x[°C]"):
        result, kinds = bench.take(unit=unit, drift_per_year=drift)
        assert (result.standard_uncertainty, kinds) == (pytest.approx(per_kelvin * math.hypot(0.01, PER_YEAR)), [])
    assert bench.take(unit=unit, drift_per_year="0.01*x")[1] == ([] if unit == "°C" else ["assumed-unit"])


def test_the_released_drift_of_a_temperature_stays_reachable(bench):
    bench.certify(t={"value": 100, "unit": "°C", "U": 0.02, "k": 2})
    with corrections.without(["drift-of-temperature"]):
        result, _ = bench.take(unit="K", drift_per_year="1 %")
    assert result.standard_uncertainty == pytest.approx(math.hypot(0.01, 3.7315 * PER_YEAR))
