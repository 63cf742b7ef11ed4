"""The uncertainty of `at` reaches the figure that is read there. GTC gives the figures. All data are sample data."""

import math

import pytest
from GTC import type_a, ureal
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from labqa import InputError, corrections

READINGS = {"readings": [49.9, 50.0, 50.1], "unit": "bar"}
MONTE_CARLO = {"evaluation": "monte-carlo", "trials": 100_000}


def table(points, unit="bar", range_unit="bar", **keys):
    points = [{"at": at, "value": value} for at, value in points]
    return {"unit": unit, "range_unit": range_unit, "expanded_uncertainty": 0.01, "k": 2, "points": points, **keys}


def typed(value, uncertainty, unit="bar", **keys):
    return {"value": value, "standard_uncertainty": uncertainty, "unit": unit, **keys}


def standard(at="r", **keys):
    return {"standard": "STD", "at": at, **keys}


CORRECTIONS = table([(0, 0.01), (100, 0.03)], kind="correction")
VALUES = table([(0, 0.01), (100, 100.03)], separate=False, indicated_values=False)
FORMULA = {"unit": "bar", "range": [0, 100], "range_unit": "bar", "value": "0.01 + 1.0002*x", "U": "0.01", "k": 2}
FORMULA |= {"indicated_values": False}


@pytest.mark.parametrize("certificate", [CORRECTIONS, table([(0, -0.01), (100, -0.03)], kind="error"), VALUES, FORMULA])
def test_a_true_value_has_the_scatter_of_the_readings(certificate, bench):
    bench.certify(p=certificate)
    done = bench.run("y = p", {"p": standard(kind="value"), "r": READINGS}, format=2)
    r = type_a.estimate(READINGS["readings"])
    expected, found = r + 0.01 + 0.0002 * r + ureal(0, 0.005), done.evaluation.results["y"]
    assert (found.value, found.standard_uncertainty, found.dof) == pytest.approx((expected.x, expected.u, expected.df))
    assert found.stated_uncertainty == "0.26"
    assert not done.warnings


@pytest.mark.parametrize("job", [{}, MONTE_CARLO])
@pytest.mark.parametrize(("model", "expected"), [("y = p", math.hypot(0.05, 0.005)), ("y = r - p", 0.005)])
def test_the_place_cancels_where_it_does_in_the_measurement(model, expected, job, bench):
    bench.certify(p=VALUES)
    done = bench.run(model, {"p": standard(), "r": typed(50, 0.05)}, **job)
    assert done.evaluation.results["y"].standard_uncertainty == pytest.approx(expected, rel=0.01)


def test_a_correction_from_a_single_true_value_takes_the_place_away_again(bench):
    bench.certify(p={"value": 50.02, "unit": "bar", "U": 0.01, "k": 2})
    done = bench.run("y = r + c", {"c": standard(kind="correction"), "r": typed(50, 0.05)})
    assert done.evaluation.results["y"].standard_uncertainty == pytest.approx(0.005)


def test_a_resistance_is_read_at_a_temperature_from_another_standard(bench):
    bench.certify(R=table([(20, 100.0), (26, 100.6)], "Ω", "°C", separate=False))
    bench.certify(item="OWN", c=table([(0, 0.1), (100, 0.1)], "K", "°C", kind="correction"))
    t = {"standard": "OWN", "at": "r", "kind": "value", "unit": "°C", "difference": False}
    inputs = {"R": standard("t", unit="mΩ"), "t": t, "r": typed(23, 0.5, "°C", difference=False)}
    done = bench.run("y = R", inputs, outputs={"y": {"unit": "Ω"}})
    expected = 100 + 0.1 * (ureal(23, 0.5) + ureal(0.1, 0.005) - 20) + ureal(0, 0.005)
    found = done.evaluation.results["y"]
    assert (found.value, found.standard_uncertainty) == pytest.approx((expected.x, expected.u))
    assert not done.warnings


def test_each_row_has_its_own_readings_also_at_the_end_of_the_range(bench):
    bench.certify(p=CORRECTIONS)
    rows = [{"r 1": 49.9, "r 2": 50.1}, {"r 1": 99.8, "r 2": 100.2}]
    done = bench.run("y = p", {"p": standard(kind="value"), "r": {"unit": "bar"}}, points=rows)
    found = [point.results["y"].standard_uncertainty for point in done.evaluation.points]
    assert found == pytest.approx([math.hypot(1.0002 * u, 0.005) for u in (0.1, 0.2)])


def test_monte_carlo_follows_a_bend_and_first_order_says_that_it_cannot(bench):
    bench.certify(c=table([(0, 5), (50, 0), (100, 5)], kind="correction"))
    inputs = {"c": standard(kind="correction"), "r": typed(50, 1)}
    found = bench.run("y = c", inputs, **MONTE_CARLO).evaluation.results["y"]
    half_normal = (0.1 * math.sqrt(2 / math.pi), math.hypot(0.1 * math.sqrt(1 - 2 / math.pi), 0.005))
    assert (found.value, found.standard_uncertainty) == pytest.approx(half_normal, rel=0.01)
    assert bench.run("y = c", inputs).evaluation.results["y"].first_order_wrong


def test_a_piece_does_not_follow_its_place_and_a_table_that_may_be_a_set_asks(bench):
    bench.certify(m=table([(10, 10.1), (11, 11.1), (12, 12.1)], "g", "g", indicated_values=False))

    def run(job=None, **keys):
        done = bench.run("y = r - m", {"m": standard(**keys), "r": typed(11, 1, "g")}, **(job or {}))
        return round(done.evaluation.results["y"].standard_uncertainty, 3), [each.kind for each in done.warnings]

    assert run(separate=True) == run(stack=True) == (1, [])
    assert run(separate=False) == (0.005, [])
    assert run() == (1, ["assumed-separate"])
    with pytest.raises(InputError, match="separate = false"):
        run({"format": 2})


def test_a_table_of_one_point_warns(bench):
    bench.certify(c=table([(50, 0.02)], kind="correction"))
    done = bench.run("y = p", {"p": standard(kind="value"), "r": READINGS})
    assert [warning.kind for warning in done.warnings] == ["place-without-slope"]


def test_an_audit_names_the_correction_only_where_it_matters(bench):
    bench.certify(p=CORRECTIONS)
    with corrections.without(["uncertain-place"]):
        wrong = bench.run("y = p", {"p": standard(kind="value"), "r": READINGS}, dry_run=False)
        right = bench.run("y = r + c", {"c": standard(kind="correction"), "r": READINGS}, dry_run=False, item="OWN")
    assert wrong.evaluation.results["y"].stated_uncertainty == "0.010"
    assert "uncertain-place" in bench.lab.audit.recompute(wrong.id)[0].detail
    assert bench.lab.audit.recompute(right.id)[0].status == "identical"


def test_any_straight_table_agrees_with_gtc(bench):
    @settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
    @given(st.floats(0, 50), st.floats(0.001, 5), st.floats(-2, 2))
    def agrees(place, uncertainty, weight):
        inputs = {"p": standard("2*r"), "r": typed(place, uncertainty), "w": {"value": weight}}
        r = ureal(place, uncertainty)
        expected = 0.01 + 1.0002 * 2 * r + ureal(0, 0.005) + weight * r
        found = bench.run("y = p + w*r", inputs).evaluation.results["y"]
        assert found.standard_uncertainty == pytest.approx(expected.u, rel=1e-6)

    bench.certify(p=VALUES)
    agrees()
