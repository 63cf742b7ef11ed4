import GTC
import numpy as np
import pytest

from labqa import budgets
from labqa.errors import InputError
from labqa.render.terminal import as_text
from labqa.resources import bundled

X, Y = [0, 10, 20, 30, 40], [100.02, 103.88, 107.81, 111.66, 115.55]


def evaluated(equation, at, mc=None, **curve):
    keys = {"coefficients": ["a", "b"], "x": X, "y": Y} | curve
    inputs = {"t": at if isinstance(at, dict) else {"value": at}}
    return budgets.evaluate({"model": [equation], "results": ["y"], "inputs": inputs, "curves": {"c": keys}}, mc=mc)


def figures(report):
    return tuple(report.result["results"]["y"][key] for key in ("value", "standard_uncertainty", "dof"))


def test_the_gums_thermometer_from_its_readings():
    report = budgets.evaluate(bundled("examples") / "budgets" / "thermometer-line.toml")
    result = report.result["results"]["b"]
    assert (round(result["value"], 4), round(result["standard_uncertainty"], 4)) == (-0.1494, 0.0041)
    assert (result["dof"], result["kind"], report.warnings) == (pytest.approx(9), "correction", ())
    assert "0.0035 °C" in as_text(report.describe())


def test_a_line_is_read_both_ways_as_in_gtc():
    a, b = GTC.type_a.line_fit(X, Y).a_b
    for equation, at, peer in (("y = a + b*t", 25, a + b * 25), ("y = (t - a)/b", 110, (110 - a) / b)):
        assert figures(evaluated(equation, at)) == pytest.approx((peer.x, peer.u, peer.df))


def test_a_weighted_parabola_agrees_with_numpy():
    sigmas = [0.02, 0.02, 0.03, 0.03, 0.05]
    found, covariance = np.polyfit(np.array(X) - 20, Y, 2, w=1 / np.array(sigmas), cov="unscaled")
    row = np.array([49, 7, 1])
    keys = {"coefficients": ["a", "b", "c"], "origin": 20, "standard_uncertainties": sigmas}
    report = evaluated("y = a + b*(t - 20) + c*(t - 20)^2", 27, **keys)
    assert figures(report) == pytest.approx((row @ found, np.sqrt(row @ covariance @ row), None))


def test_through_the_origin_the_first_coefficient_is_the_slope():
    report = evaluated("y = b*t", 1, coefficients=["b"], through_origin=True, x=[1, 2], y=[1, 3])
    assert figures(report) == pytest.approx((7 / 5, 0.2, 1))


def test_coefficients_have_units():
    report = evaluated("y = (t - a)/b", {"value": 0.11, "unit": "kΩ"}, x_unit="mm", y_unit="Ω")
    assert report.result["curves"]["c"]["coefficients"]["b"]["unit"] == "Ω/mm"
    assert report.result["results"]["y"]["unit"] == "mm"
    assert figures(report) == pytest.approx(figures(evaluated("y = (t - a)/b", 110)))


def test_monte_carlo_gives_the_t_interval_of_the_prediction():
    result = evaluated("y = a + b*t", 25, mc=200_000).result["results"]["y"]
    low, high = result["monte_carlo"]["symmetric"]
    assert (high - low) / 2 == pytest.approx(3.307 * result["standard_uncertainty"], rel=0.02)


def test_points_that_scatter_beyond_their_uncertainties_warn():
    assert "scatter more" in evaluated("y = a + b*t", 25, standard_uncertainties=[0.001] * 5).warnings[0]
    assert evaluated("y = a + b*t", 25, standard_uncertainties=[0.02] * 5).warnings == ()


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        ({"y": Y[:4]}, "curves.c: a curve needs as many y values"),
        ({"x": X[:2], "y": Y[:2]}, "at least 3 points"),
        ({"coefficients": ["a", "t"]}, "'t' is already an input"),
        ({"coefficients": ["a", "b c"]}, "cannot name a coefficient"),
        ({"origin": -1e7}, "Set 'origin' near the middle"),
    ],
)
def test_refusals(curve, message):
    with pytest.raises(InputError, match=message):
        evaluated("y = a + b*t", 25, **curve)
