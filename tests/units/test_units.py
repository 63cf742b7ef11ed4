import math
import subprocess
import sys

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labqa import units
from labqa.errors import InputError
from labqa.gum import Input, Model, propagate
from labqa.units.table import EVERYDAY


@pytest.mark.parametrize(
    ("usual", "spellings"),
    [
        ("µm", ["um", "\N{GREEK SMALL LETTER MU}m", " µm "]),
        ("kΩ", ["kohm", "kOhm", "k\N{OHM SIGN}"]),
        ("°C", ["degC", "℃", "ºC", "deg C"]),
        ("bar", ["bar(g)", "barg", "Bar", "bar (g)"]),
        ("psi(a)", ["psia", "psi abs"]),
        ("N·m", ["Nm", "N*m", "N m", "N.m", "N-m"]),
        ("nm", ["nm"]),
        ("N/mm²", ["N/mm2", "N/mm^2", "N*mm**-2", "N·mm⁻²"]),
        ("1/K", ["/K", "K^-1", "K⁻¹"]),
        ("%rh", ["%RH", "% r.F."]),
        ("J/(kg·K)", ["J/kg/K", "J/(kg K)"]),
        ("(mV/V)/(N·m)", ["(mV/V)/(N·m) "]),
        ("parts per crate!", ["parts per crate!"]),
    ],
)
def test_spellings(usual, spellings):
    assert {units.normalise(spelling) for spelling in (usual, *spellings)} == {usual}


@pytest.mark.parametrize(
    ("value", "unit", "to", "expected"),
    [
        (1.3, "µm", "mm", 0.0013),
        (1202, "kPa", "bar(g)", 12.02),
        (20, "°C", "K", 293.15),
        (68, "degF", "°C", 20),
        (1, "kNm", "N·m", 1000),
        (1, "N/mm²", "MPa", 1),
        (2, "mV/V", "%", 0.2),
        (11.5, "µm/(m·°C)", "1e-6/K", 11.5),
        (180, "°", "rad", math.pi),
        (180, "Grad", "rad", math.pi),
        (60, "rpm", "Hz", 1),
        (1, "kgf/cm²", "bar", 0.980665),
        (1, "atm", "hPa", 1013.25),
        (760, "torr", "hPa", 1013.25),
        (2, "(mV/V)/(kN·m)", "(µV/V)/Nm", 2),
        (3, "widgets", "widgets", 3),
    ],
)
def test_conversions_are_exact_in_decimal(value, unit, to, expected):
    assert units.convert(value, unit, to) == expected


def test_a_difference_has_no_offset():
    assert units.convert_difference(0.1, "°C", "K") == 0.1
    assert Input.normal(0.2, 0.1, unit="°C", difference=True).to("mK") == Input.normal(
        200, 100, unit="mK", difference=True
    )
    assert Input.rectangular(20, 1, unit="°C").to("°F") == Input.rectangular(68, 1.8, unit="°F")


@pytest.mark.parametrize(
    ("unit", "to"),
    [
        ("mm", "N"),
        ("bar(g)", "bar(a)"),
        ("%rh", "%"),
        ("Hz", "rad/s"),
        ("J/kg·K", "J/(kg·K)"),
        ("dBm", "W"),
        ("gr", "g"),
        ("grad", "rad"),
        ("ton", "kg"),
        ("V", None),
    ],
)
def test_what_does_not_convert(unit, to):
    with pytest.raises(InputError):
        units.convert(1, unit, to)


@pytest.mark.parametrize(
    ("unit", "to", "factor"),
    [  # from g = 9.80665 m/s², water of 1000 kg/m³ and 1 in = 25.4 mm
        ("pond", "N", 0.00980665),
        ("kilopond", "N", 9.80665),
        ("mmH2O", "Pa", 9.80665),
        ("cmH2O", "Pa", 98.0665),
        ("mH2O", "Pa", 9806.65),
        ("inH2O", "Pa", 249.08891),
        ("microstrain", "µm/m", 1),
        ("µε", "µm/m", 1),
    ],
)
def test_units_that_differ_between_versions_of_pint(unit, to, factor):
    assert units.convert(1, unit, to) == pytest.approx(factor, rel=1e-12)


def test_the_everyday_units_agree_with_pint():
    registry = pint.UnitRegistry()
    in_pint = {"°C": "delta_degC", "°F": "delta_degF", "°": "degree", "mil": "thou", "µin": "microinch"}
    in_pint |= {"‰": "permille", "ppb": "ppm/1000", "rpm": "1/min", "hbar": "hectobar"}
    in_pint |= {"Torr": "torr", "mTorr": "millitorr", "mmWS": "cmH2O/10", "kp": "kgf"}
    for symbol, meaning in EVERYDAY.items():
        quantity = registry.Quantity(in_pint.get(symbol, symbol)).to_base_units()
        assert float(meaning.scale) == pytest.approx(quantity.magnitude, rel=1e-14, abs=0), symbol
        assert {f"[{name}]": power for name, power in meaning.dimension.items()} == quantity.dimensionality, symbol


def test_everyday_units_and_a_coverage_factor_need_neither_pint_nor_scipy():
    program = (
        "import sys; from labqa import gum, units; units.convert(1, 'psi', 'N/mm²'); gum.coverage_factor(4); "
        "print({'pint', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "set()\n"


def budget(equation, unit=None, **inputs):
    quantities = {name: Input.normal(value, 0.01, unit=own) for name, (value, own) in inputs.items()}
    return propagate(Model.from_equations([f"y = {equation}"], units={"y": unit}), quantities)


@pytest.mark.parametrize(
    ("equation", "inputs", "unit", "expected"),
    [
        ("a + b", {"a": (1, "mm"), "b": (5, "µm")}, None, (1.005, "mm")),
        ("r*sin(a)", {"r": (2, "mm"), "a": (30, "deg")}, "µm", (1000, "µm")),
        ("r*cos(pi/2 - a)", {"r": (2, "mm"), "a": (30, "deg")}, None, (1, "mm")),
        ("atan2(a, b)", {"a": (1, "mm"), "b": (1000, "µm")}, "deg", (45, "deg")),
        ("V/I", {"V": (5, "V"), "I": (20, "mA")}, None, (250, "Ω")),
        ("a*b", {"a": (2, "mm"), "b": (3, "cm")}, None, (60, "mm²")),
        ("F/d^2", {"F": (8, "N"), "d": (2, "mm")}, None, (2, "N/mm²")),
        ("sqrt(a^2 + b^2)", {"a": (3, "mm"), "b": (0.4, "cm")}, None, (5, "mm")),
        ("a*(1 + e)", {"a": (200, "V"), "e": (1, "%")}, None, (202, "V")),
        ("a/b", {"a": (1, "µm"), "b": (1, "mm")}, None, (0.001, None)),
        ("(a - b)/b", {"a": (101, "V"), "b": (100, "V")}, "%", (1, "%")),
        ("max(a, b, 0)", {"a": (1, "mm"), "b": (500, "µm")}, None, (1, "mm")),
        ("2*a", {"a": (1, None)}, "mm", (2, "mm")),
        ("t + c", {"t": (20, "°C"), "c": (0.1, "K")}, None, (20.1, "°C")),
        ("c + t", {"t": (20, "°C"), "c": (100, "mK")}, None, (20.1, "°C")),
        ("t + c", {"t": (20, "°C"), "c": (0.1, "°C")}, "K", (293.25, "K")),
        ("t + c", {"t": (68, "°F"), "c": (1, "K")}, "°C", (21, "°C")),
        ("T + c", {"T": (293.15, "K"), "c": (0.1, "°C")}, "K", (293.25, "K")),
        ("T + c", {"T": (293.15, "K"), "c": (0.1, "K")}, "°C", (20.1, "°C")),
        ("b + c", {"b": (0.2, "K"), "c": (0.1, "K")}, "°C", (0.3, "°C")),
        ("(t + s)/2", {"t": (20, "°C"), "s": (22, "°C")}, "K", (294.15, "K")),
        ("(T + t)/2", {"T": (295.15, "K"), "t": (20, "°C")}, "°C", (21, "°C")),
        ("t - s", {"t": (20.5, "°C"), "s": (20, "°C")}, "K", (0.5, "K")),
        ("t - T", {"t": (20.5, "°C"), "T": (293.15, "K")}, "mK", (500, "mK")),
        ("t - s", {"t": (69.8, "°F"), "s": (20, "°C")}, "K", (1, "K")),
        ("t - (s + c)", {"t": (21, "°C"), "s": (20, "°C"), "c": (0.1, "°C")}, "K", (0.9, "K")),
        ("t - s + c", {"t": (20.3, "°C"), "s": (20, "°C"), "c": (0.1, "°C")}, "K", (0.4, "K")),
        ("t + c - s", {"t": (20.3, "°C"), "s": (20, "°C"), "c": (0.1, "°C")}, "°F", (0.72, "°F")),
        ("L*a*(t - s)", {"L": (1, "m"), "a": (1e-5, "1/K"), "t": (22, "°C"), "s": (20, "°C")}, "µm", (20, "µm")),
        ("L*dt*a", {"L": (1, "m"), "a": (1e-5, "1/K"), "dt": (2, "°C")}, "µm", (20, "µm")),
        ("T + c", {"T": (293.15, "K"), "c": (0.1, "°C")}, None, (293.25, "K")),
        ("k*(T + c)", {"k": (2, "mV/K"), "T": (293.15, "K"), "c": (0.1, "°C")}, "mV", (586.5, "mV")),
        ("R*(t + Z)", {"R": (8, "J/(mol·K)"), "t": (20, "°C"), "Z": (273.15, "K")}, "J/mol", (2345.2, "J/mol")),
        ("V*Z/(t + Z)", {"V": (2, "L"), "t": (273.15, "°C"), "Z": (273.15, "K")}, None, (1, "L")),
        ("a*(T + c - S)", {"a": (2, "1/K"), "T": (295, "K"), "c": (0.5, "°C"), "S": (293, "K")}, None, (5, None)),
        ("sqrt(a^2 + b^2)", {"a": (0.3, "°C"), "b": (0.4, "°C")}, None, (0.5, "°C")),
        ("R*(1 + A*t)", {"R": (100, "Ω"), "A": (0.004, "1/°C"), "t": (50, "°C")}, None, (120, "Ω")),
    ],
)
def test_units_in_a_model(equation, inputs, unit, expected):
    result = budget(equation, unit, **inputs).results["y"]
    assert (result.value, result.unit) == (pytest.approx(expected[0]), expected[1])


def test_the_uncertainty_of_a_temperature_is_a_difference():
    assert budget("t", "K", t=(20, "°C")).results["y"].standard_uncertainty == 0.01


def test_a_few_kelvins_that_come_out_in_celsius_warn():
    assert "taken for a difference" in budget("T", "°C", T=(4.2, "K")).warnings[0]
    assert budget("t + c", "°C", t=(20, "°C"), c=(4.2, "K")).warnings == ()


def test_a_factor_that_is_no_conversion_does_not_warn():
    assert budget("a + 1000*b + c/1000", a=(1, "mm"), b=(2, "µm"), c=(3, "mm")).warnings == ()


def test_an_error_in_celsius_stays_a_difference_in_kelvins():
    inputs = {name: Input(value, unit="°C") for name, value in (("t", 21), ("s", 20), ("c", 0.5))}
    model = Model.from_equations(["e = t - s + c"], units={"e": "K"}, differences=["e"])
    assert propagate(model, inputs).results["e"].value == 1.5


@pytest.mark.parametrize(
    ("equation", "inputs", "unit", "message"),
    [
        ("a + 2*F", {"a": (1, "mm"), "F": (1, "N")}, None, r"'2\*F' is in N but 'a' is in mm"),
        ("a", {"a": (1, "mm")}, "kg", "cannot be converted to kg"),
        ("sin(a)", {"a": (1, "mm")}, None, "'a' is in mm"),
        ("a^n", {"a": (1, "mm"), "n": (2, None)}, None, "exponent"),
        ("t - 20", {"t": (21, "°C")}, None, "constant input with its unit"),
        ("sin(90 - a)", {"a": (30, "deg")}, None, "constant input with its unit"),
        ("a", {"a": (1, "mn")}, None, "not known"),
        ("p/t", {"p": (1, "bar"), "t": (20, "°C")}, None, "temperature or a difference"),
        ("t/T", {"t": (20, "°C"), "T": (273.15, "K")}, None, "temperature or a difference"),
        ("R*t", {"R": (8.314, "J/(mol·K)"), "t": (20, "°C")}, None, "temperature or a difference"),
        ("s*t^4", {"s": (5.67e-8, "W/(m²·K⁴)"), "t": (20, "°C")}, None, "temperature or a difference"),
        ("t - T", {"t": (-196, "°C"), "T": (77, "K")}, None, "temperature or a difference"),
        ("t + c", {"t": (68, "°F"), "c": (0.1, "°C")}, None, "temperature or a difference"),
        ("t - s + r", {"t": (21, "°C"), "s": (20, "°C"), "r": (20, "°C")}, "K", "temperature or a difference"),
        ("a + b", {"a": (0.3, "°C"), "b": (0.1, "K")}, "K", "difference = true or false for a"),
        ("a + b", {"a": (0.3, "°C"), "b": (10, "mK")}, "mK", "difference = true or false for a"),
        ("2*a", {"a": (0.3, "°C")}, "°F", "difference = true or false for a"),
        ("k*((T + t)/2)", {"k": (2, "mV/K"), "T": (295, "K"), "t": (20, "°C")}, None, "temperature or a difference"),
        ("c*sqrt(t)", {"c": (20, "m/s"), "t": (20, "°C")}, None, "temperature or a difference"),
        ("sin(a*pi/180)", {"a": (30, "deg")}, None, "counts twice"),
        ("sin(pi/180*a)", {"a": (30, "°")}, None, "counts twice"),
        ("atan(a/b)*180/pi", {"a": (1, "V"), "b": (2, "V")}, "deg", "counts twice"),
    ],
)
def test_unit_faults_name_the_term(equation, inputs, unit, message):
    with pytest.raises(InputError, match=message):
        budget(equation, unit, **inputs)


@pytest.mark.parametrize(
    ("equation", "inputs", "unit"),
    [
        ("1 + e/100", {"e": (1, "%")}, None),
        ("100*a/b", {"a": (1, "V"), "b": (2, "V")}, "%"),
        ("a + b/1000", {"a": (1, "mm"), "b": (2, "µm")}, None),
        ("-0.001*b + a", {"a": (1, "mm"), "b": (2, "µm")}, None),
        ("1000*a", {"a": (1, "mm")}, "µm"),
    ],
)
def test_a_conversion_by_hand_on_top_of_the_automatic_one_warns(equation, inputs, unit):
    assert "counts twice" in budget(equation, unit, **inputs).warnings[0]


@given(
    *[st.sampled_from(["nm", "µm", "mm", "m", "in"])] * 3, st.sampled_from(["°C", "K", "°F"]), st.permutations(range(3))
)
def test_neither_units_nor_the_order_of_equations_change_a_result(first, second, wanted, scale, order):
    equations = ["y = chord - growth", "chord = sqrt(a^2 + b^2)", "growth = chord*alpha*(t - t0)"]
    inputs = {
        "a": Input.normal(30, 0.003, unit="mm", dof=5).to(first),
        "b": Input.rectangular(40, 0.004 * math.sqrt(3), unit="mm").to(second),
        "alpha": Input(1e-5, unit="1/K"),
        "t": Input.normal(22, 0.5, unit="°C").to(scale),
        "t0": Input(20, unit="°C"),
    }
    model = Model.from_equations([equations[place] for place in order], ["y"], units={"y": wanted})
    result = propagate(model, inputs).results["y"]
    terms = (0.6 * 0.003 * 0.99998, 0.8 * 0.004 * 0.99998, 50e-5 * 0.5)
    assert units.convert(result.value, wanted, "mm") == pytest.approx(49.999, rel=1e-12)
    assert units.convert(result.standard_uncertainty, wanted, "mm") == pytest.approx(math.hypot(*terms), rel=1e-9)
    assert result.dof == pytest.approx(5 * (math.hypot(*terms) / terms[0]) ** 4, rel=1e-9)


def test_kilograms_on_a_square_centimetre_are_a_pressure():
    assert units.convert(1, "kg/cm²", "bar") == pytest.approx(0.980665)
