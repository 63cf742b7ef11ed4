"""A name without a unit in an expression for an amount."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import InputError, budgets
from labqa.guesses import guesses_among

SOURCE = '[results.v]\nunit = "V"\nrange = [0, 20]\nvalue = "x"\nexpanded_uncertainty = "1e-5*x"\nk = 2\n'
METER = """
model = ["E = V + noise - a"]
results = ["E"]
decision_rule = "guarded"
outputs.E = {unit = "µV", kind = "error"}
limits.E = {lower = -500, upper = 500}
inputs.V = {value = 10.00035, unit = "V"}
inputs.a = {standard = "REF", at = "10 V"}
inputs.noise = {value = 0, unit = "µV", distribution = "rectangular", half_width = "2e-5*abs(V)"}
"""


def offered(guess, key):
    return re.findall(rf'{key} = "([^"]+)"', guess)


def test_the_line_that_is_shown_gives_the_right_uncertainty_and_verdict(bench):
    bench.store(SOURCE)
    as_typed, guess = bench.guessed(METER)
    assert (as_typed.results["E"].stated_uncertainty, as_typed.verdict) == ("100", "pass")
    assert offered(guess, "half_width") == ["2e-5*abs(V[V])", "2e-5*abs(V[µV])"]
    right = bench.settled(METER.replace("abs(V)", "abs(V[µV])"))
    assert right.results["E"].expanded_uncertainty == pytest.approx(2 * math.sqrt(50**2 + 200**2 / 3), rel=1e-4)
    assert right.verdict == "fail"


def budget(expression, unit, file_format=1, **known):
    inputs = {name: {"value": value, "unit": own} for name, (value, own) in known.items()}
    inputs["d"] = {"value": 0, "unit": unit, "standard_uncertainty": expression}
    return budgets.evaluate({"format": file_format, "model": ["y = d"], "results": ["y"], "inputs": inputs})


def uncertainty(report):
    return report.result["results"]["y"]["standard_uncertainty"]


@pytest.mark.parametrize(
    ("expression", "unit", "known", "as_typed", "converted"),
    [
        ("0.05 + 0.001*L", "µm", {"L": (50, "mm")}, 0.1, 50.05),
        ("1e-3*L1 + 1e-3*L2", "mm", {"L1": (2, "m"), "L2": (30, "cm")}, 0.032, 2.3),
        ("1e-5*I*R", "µV", {"I": (2, "mA"), "R": (3, "kΩ")}, 6e-5, 60),
        ("1e-5*I*R + 0.5", "µV", {"I": (2, "mA"), "R": (3, "kΩ")}, 0.50006, 60.5),
        ("gain*V", "V", {"gain": (0.1, "%"), "V": (10, "V")}, 1, 0.01),
        ("α*L*dt", "µm", {"α": (11.5, "µm/(m·K)"), "L": (100, "mm"), "dt": (0.2, "K")}, 230, 0.23),
        ("L*(1 - cos(a))", "mm", {"L": (10, "mm"), "a": (60, "deg")}, 10 * (1 - math.cos(60)), 5),
        ("abs(sin(a))", "deg", {"a": (30, "deg")}, abs(math.sin(30)), 0.5),
        ("100*dV/V", "ppm", {"dV": (2, "mV"), "V": (10, "V")}, 20, 0.02),
        ("0.1*p", None, {"p": (2, "%")}, 0.2, 0.002),
        ("1e-3*t", "mK", {"t": (50, "°C")}, 0.05, 50),
    ],
)
def test_both_readings_are_offered_as_lines(expression, unit, known, as_typed, converted):
    report = budget(expression, unit, **known)
    assert uncertainty(report) == pytest.approx(as_typed)
    [guess] = guesses_among(report.warnings)
    lines = offered(guess, "standard_uncertainty")
    assert [uncertainty(budget(line, unit, 2, **known)) for line in lines] == pytest.approx([as_typed, converted])
    with pytest.raises(InputError, match=re.escape(lines[1])):
        budget(expression, unit, 2, **known)


@pytest.mark.parametrize(
    ("expression", "unit", "known"),
    [
        ("2e-5*abs(V) + 0.002", "V", {"V": (10, "V")}),
        ("2e-5*abs(V)", "µV", {"V": (0, "V")}),
        ("0.3 + 0.01*f", "µV", {"f": (10, "kHz")}),
        ("α*L*dt", "mm", {"α": (1.15e-5, "1/K"), "L": (100, "mm"), "dt": (0.2, "°C")}),
        ("L*sin(a*pi/180)", "mm", {"L": (10, "mm"), "a": (30, "deg")}),
        ("gain/100*V", "V", {"gain": (0.1, "%"), "V": (10, "V")}),
        ("0.5*f/f0", "%", {"f": (2, "kHz"), "f0": (1, "kHz")}),
        ("1e-6/K", "1/K", {}),
        ("0.5 µm", "mm", {"µm": (1, "m")}),
    ],
)
def test_an_expression_with_one_reading_is_no_guess(expression, unit, known):
    assert guesses_among(budget(expression, unit, 2, **known).warnings) == []


METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "in": 0.0254}


@given(st.lists(st.sampled_from(list(METRES)), min_size=3, max_size=3), st.integers(1, 999), st.integers(1, 999))
def test_the_converted_reading_is_the_same_length_in_any_units(chosen, first, second):
    unit, unit_a, unit_b = chosen
    known = {"a": (first, unit_a), "b": (second, unit_b)}
    report = budget("2e-5*a + sqrt(b^2)/7", unit, **known)
    guesses = guesses_among(report.warnings)
    assert len(guesses) == (len(set(chosen)) > 1)
    for guess in guesses:
        report = budget(offered(guess, "standard_uncertainty")[1], unit, 2, **known)
    assert uncertainty(report) * METRES[unit] == pytest.approx(
        2e-5 * first * METRES[unit_a] + second * METRES[unit_b] / 7
    )


def test_in_a_drift_and_in_a_limit(bench):
    bench.store(SOURCE)
    settled = METER.replace("abs(V)", "abs(V[µV])")
    _, guess = bench.guessed(settled.replace('at = "10 V"', 'at = "10 V", unit = "mV", drift_per_year = "1e-5*V"'))
    assert offered(guess, "drift_per_year") == ["1e-5*V[V]", "1e-5*V[mV]"]

    with_current = settled + 'inputs.I = {value = 2, unit = "mA"}\ninputs.R = {value = 0.1, unit = "Ω"}\n'
    found, guess = bench.guessed(with_current.replace("upper = 500", 'upper = "I*R"'))
    assert found.results["E"].limits.upper == 0.2
    right = bench.settled(with_current.replace("upper = 500", f'upper = "{offered(guess, "upper")[1]}"'))
    assert right.results["E"].limits.upper == 200

    with pytest.raises(InputError, match=re.escape('upper = "5e-5*V[µV]" for 500.018 µV')):
        bench.store(settled.replace("upper = 500", 'upper = "5e-5*V"'))


def test_in_a_formula_of_a_certificate_whose_readings_agree_at_the_end_of_its_range(bench):
    formula = '[results.e]\nkind = "error"\nunit = "mV"\nrange = [0, 1]\nrange_unit = "V"\nk = 2\nvalue = 0\n'
    _, guess = bench.guessed(formula + 'U = "min(x, 1)"')
    assert offered(guess, "expanded_uncertainty") == ["min(x[V], 1)", "min(x[mV], 1)"]


def test_a_factor_that_converts_a_second_time(bench):
    job = 'model = ["y = a + b/1000"]\nresults = ["y"]\ninputs.a = {value = 1, unit = "mm", standard_uncertainty = 1}\n'
    job += 'inputs.b = {value = 2, unit = "µm"}\n'
    found, guess = bench.guessed(job)
    assert (found.results["y"].value, "convert_units = false" in guess) == (pytest.approx(1.000002), True)
    assert bench.settled("convert_units = false\n" + job).results["y"].value == pytest.approx(1.002)
