import math
import random
import statistics

import GTC
import numpy as np
import pytest

from labqa.core.rules import Rules, ScopeEntry
from labqa.errors import InputError


def coverage(transducer, calibrate, *, mounting, noise, runs, **keys):
    """The share of stated intervals that hold the true signal. The machine errs as its certificate allows."""
    rng, hits = random.Random(1), []
    for seed in range(runs):
        simulated = transducer(
            bow=5e-4,
            hysteresis=1e-3,
            noise=noise,
            mounting=tuple(rng.gauss(0, mounting) for _ in range(3)),
            machine_error=rng.gauss(0, 2.5e-5),
            seed=seed,
        )
        for point in calibrate(simulated.readings(), **keys).points:
            signal = point.results["signal"]
            error = float(signal.stated_value) - simulated.true_signal(point.at["torque"])
            hits.append(abs(error) <= float(signal.stated_uncertainty))
    return statistics.mean(hits)


@pytest.mark.parametrize(("mounting", "noise"), [(0, 1e-4), (3e-5, 5e-5), (5e-6, 5e-6)])
def test_stated_intervals_cover_the_true_signal(transducer, calibrate, mounting, noise):
    assert 0.93 <= coverage(transducer, calibrate, mounting=mounting, noise=noise, runs=100) < 0.999


def test_where_three_positions_dominate_only_students_t_covers(transducer, calibrate):
    # For two degrees of freedom, k = 2 stands for 81.6 %.
    options = {"mounting": 1e-3, "noise": 1e-6, "runs": 150}
    assert coverage(transducer, calibrate, **options) == pytest.approx(0.816, abs=0.08)
    assert coverage(transducer, calibrate, **options, coverage_probability=0.9545) >= 0.92

    readings = transducer(mounting=(0, 1e-3, -1e-3)).readings()
    assert "k = 2 covers less than 90 %" in calibrate(readings).warnings[0]
    widened = calibrate(readings, coverage_probability=0.9545)
    assert widened.points[0].results["signal"].coverage_factor == pytest.approx(4.53, abs=0.005)
    assert not widened.warnings


def test_the_budget_agrees_with_gtc(transducer, calibrate, machine):
    readings = transducer(bow=1e-3, noise=1e-4, mounting=(0, 2e-4, -1e-4, 1e-4), seed=3).readings()
    found = calibrate(readings, fit="linear", resolution=1e-4, machine=machine(value="-2e-4*x"))
    torques = np.array(readings["torque [N·m]"][1:], dtype=float)
    net = {name: np.array(cells[1:], dtype=float) - float(cells[0]) for name, cells in readings.items()}
    rising = np.array([net[f"rising {position} [mV/V]"] for position in (1, 2, 3, 4)])
    corrected = rising.mean(axis=0) / 1.0002
    deviations = corrected - torques * (torques @ corrected) / (torques @ torques)
    for row, point in enumerate(found.points):
        read = GTC.type_a.estimate(rising[:, row].tolist())
        read += GTC.ureal(0, abs(net["repeat [mV/V]"][row] - rising[0, row]) / math.sqrt(2))
        read += GTC.ureal(0, GTC.type_b.triangular(abs(deviations[row])))
        read += GTC.ureal(0, GTC.type_b.uniform(5e-5)) - GTC.ureal(0, GTC.type_b.uniform(5e-5))
        expected, signal = read / GTC.ureal(1.0002, 2.5e-5), point.results["signal"]
        assert signal.value == pytest.approx(expected.x, rel=1e-12)
        assert (signal.expanded_uncertainty, signal.dof) == pytest.approx((2 * expected.u, expected.df), rel=1e-6)


def test_the_fits_recover_the_simulated_curve_and_invert_it(transducer, calibrate):
    simulated = transducer(bow=0.002)
    directions = calibrate(simulated.readings((1, -1))).details["directions"]
    for direction, sign in (("clockwise", 1), ("anticlockwise", -1)):
        cubic = directions[direction]["fits"]["cubic"]
        assert cubic["coefficients"] == pytest.approx([0.004008, -sign * 1.6e-8, 0], rel=1e-6, abs=1e-14)
        assert np.polyval([*cubic["inverse"][::-1], 0], simulated.true_signal(sign * 250)) == pytest.approx(sign * 250)


@pytest.mark.parametrize(
    ("certificate", "keys"),
    [
        ({"value": "-1e-3*x"}, {}),
        ({"value": "1e-3*x", "kind": "correction"}, {}),
        ({"value": "1.001*x", "kind": "value", "indicated_values": False}, {}),
        ({"value": "-1e-3*x", "range": [0, 500]}, {"machine_symmetric": True}),
        ({"value": "-0.1", "unit": "%", "range_unit": "N·m", "expanded_uncertainty": "0.005"}, {}),
        ({"value": "-1e-3*x", "unit": "kN·m", "range": [-0.5, 0.5]}, {}),
    ],
)
def test_the_machines_error_is_taken_out_however_it_is_certified(transducer, calibrate, machine, certificate, keys):
    found = calibrate(transducer(machine_error=1e-3).readings((1, -1)), machine=machine(**certificate), **keys)
    for point in found.points:
        assert point.results["signal"].value == pytest.approx(0.004 * point.at["torque"], rel=1e-6)
        assert point.details["machine"] == pytest.approx(0.005)
    assert found.details["directions"]["anticlockwise"]["fits"]["linear"]["coefficients"] == pytest.approx([0.004])


def test_a_machine_is_not_used_beyond_its_certificate(transducer, calibrate, machine):
    with pytest.raises(InputError, match=r"needed at -50 N·m.*machine_symmetric"):
        calibrate(transducer().readings((1, -1)), machine=machine(range=[0, 500]))


def test_symmetry_is_suggested_only_for_a_torque_outside_the_certificate(transducer, calibrate, machine):
    with pytest.raises(InputError) as caught:
        calibrate(transducer().readings((-1,)), machine_result="extrapolated")
    assert "extrapolated" in caught.value.worded()
    assert "machine_symmetric" not in caught.value.worded()


def test_an_indicator_in_torque_gets_errors_and_a_verdict(transducer, calibrate):
    readings = transducer(gain=1, bow=0.003, unit="N·m").readings()
    found = calibrate(readings, resolution=None, item={"resolution": "0.01"}, tolerance=0.2)
    assert [point.results["error"].value for point in found.points] == pytest.approx([0.135, 0.24, 0.36, 0.36, 0.24, 0])
    assert [point.verdict for point in found.points] == ["fail"] * 2 + ["pass"] * 4
    assert (found.verdict, found.details["resolution"]) == ("fail", 0.01)


def test_a_signal_is_judged_against_the_rated_output(transducer, calibrate):
    readings = transducer().readings((1, -1))
    assert calibrate(readings).verdict is None
    assert calibrate(readings, rated_output=2.003, tolerance=0.2).verdict == "pass"
    assert calibrate(readings, rated_output=2.005, tolerance=0.2).verdict == "fail"


def test_a_scope_in_torque_bounds_the_uncertainty_of_a_signal(transducer, calibrate):
    scope = ScopeEntry(quantity="torque", unit="N·m", range_min=100, range_max=1000, least_uncertainty="0.05 %")
    found = calibrate(transducer().readings((1, -1)), rules=Rules(scope=(scope,)))
    lowest, top = found.points[0], found.points[-1]
    assert (lowest.results["signal"].accredited, top.results["signal"].accredited) == (False, True)
    assert (top.results["signal"].stated_uncertainty, top.details["stated_relative_uncertainty"]) == ("0.0010", "0.050")
    assert found.results["sensitivity_anticlockwise"].stated_uncertainty == "0.0000020"


def test_a_lab_adds_reversibility_to_the_budget(transducer, calibrate):
    found = calibrate(transducer(hysteresis=0.01).readings(), divisors={"reversibility": 3})
    assert found.points[0].details["relative_uncertainty"] == pytest.approx(2 * 0.9 / 3, rel=1e-4)


def test_monte_carlo_gives_the_interval_of_students_t(transducer, calibrate):
    readings = transducer(mounting=(0, 1e-3, -1e-3), torques=(250, 500)).readings()
    found = calibrate(readings, fit="linear", rules=Rules(evaluation="monte-carlo", trials=100_000))
    assert found.points[1].results["signal"].expanded_uncertainty == pytest.approx(4.53 * 0.002 / 3**0.5, rel=0.04)


@pytest.mark.parametrize(("percent", "up", "stated"), [(0.1564, False, "0.16"), (0.1351, True, "0.14")])
def test_the_relative_uncertainty_is_rounded_once(transducer, calibrate, machine, percent, up, stated):
    """Only the machine errs. From the stated U, both would be 0.15: 0.00010 of 0.066, and 0.00011 of 0.076 mV/V."""
    certified = machine(expanded_uncertainty=f"{percent} %")
    readings = transducer(torques=(16.5, 19, 53, 200, 500)).readings()
    found = calibrate(readings, machine=certified, rules=Rules(round_up=up))
    assert {point.details["stated_relative_uncertainty"] for point in found.points} == {stated}
