"""Guesses that arise only when a standard's figure is taken."""

import math

import pytest

USE = 'model = ["y = s"]\nresults = ["y"]\n[inputs.s]\nstandard = "{}"\n'


def test_an_own_calibration_whose_place_has_no_unit(bench):
    meter = """model = ["E = d"]
results = ["E"]
along = "at"
points = {at = [0, 1000], "d [mV]" = [0, 10]}
outputs.E = {unit = "mV", kind = "error"}
inputs.at = {}
inputs.d = {standard_uncertainty = 0.01}
"""
    number = bench.lab.certificates.issue(bench.store(meter, "W").id).number
    use = USE.format("W") + 'kind = "error"\nat = "0.5 V"'
    found, guess = bench.guessed(use)
    assert (found.results["y"].value, 'unit = "V" for the input' in guess) == (pytest.approx(0.005), True)
    bench.lab.calibrations.revise(
        "CAL-000001", bench.keys(meter.replace("at = {}", 'at = {unit = "mV"}'), "W"), reason="Unit"
    )
    bench.lab.certificates.amend(number, reason="Unit")
    assert bench.settled(use).results["y"].value == pytest.approx(5)


def test_a_value_that_is_taken_on_another_scale(bench):
    bench.store('[results.rise]\nvalue = 10\nunit = "°C"\nU = 0.1\nk = 2')
    use = USE.format("REF") + 'unit = "K"\n'
    found, _ = bench.guessed(use)
    assert found.results["y"].value == pytest.approx(283.15)
    assert bench.settled(use + "difference = true").results["y"].value == 10
    assert bench.settled(use + "difference = false").results["y"].value == pytest.approx(283.15)


@pytest.mark.parametrize("keys", ['unit = "kPa(a)"\nat = 2', 'at = "2 bar(a)"'])
def test_a_gauge_pressure_that_is_taken_as_absolute(bench, keys):
    bench.store('[results.p]\nunit = "bar(g)"\nrange = [0, 10]\nvalue = "x"\nU = 0.001\nk = 2')
    _, guess = bench.guessed(USE.format("REF") + keys)
    assert 'unit = "bar(a)"' in guess
    bench.lab.items.edit("REF", unit="bar(a)", reason="Sample")
    assert bench.settled(USE.format("REF") + keys).warnings == ()


def test_x_in_the_drift_of_an_error(bench):
    bench.store(
        '[results.e]\nkind = "error"\nunit = "µm"\nrange = [0, 100]\nrange_unit = "mm"\nvalue = 0\nU = 0\nk = 2'
    )
    use = USE.format("REF") + 'kind = "error"\nat = "50 mm"\ndrift_per_year = "0.001*x"'
    per_half_width = 49 / 365.25 / math.sqrt(3)  # from 12 January to 2 March
    found, guess = bench.guessed(use)
    assert 'drift_per_year = "0.001*x[µm]" for 50 µm, or drift_per_year = "0.001*x[mm]" for 0.05 µm' in guess
    evaluations = [found, *(bench.settled(use.replace("*x", f"*x[{unit}]")) for unit in ("µm", "mm"))]
    half_widths = [each.results["y"].standard_uncertainty / per_half_width for each in evaluations]
    assert half_widths == pytest.approx([50, 50, 0.05])
