from decimal import Decimal

import pint
import pytest

from labqa import units
from labqa.units.dsi import from_dsi, to_dsi


@pytest.mark.parametrize(
    ("unit", "written"),
    [
        (None, r"\one"),
        ("mm", r"\milli\metre"),
        ("µm", r"\micro\metre"),
        ("kg", r"\kilogram"),
        ("mg", r"\milli\gram"),
        ("°C", r"\degreecelsius"),
        ("kΩ", r"\kilo\ohm"),
        ("hPa", r"\hecto\pascal"),
        ("N·m", r"\newton\metre"),
        ("N/mm²", r"\newton\milli\metre\tothe{-2}"),
        ("1/K", r"\kelvin\tothe{-1}"),
        ("mV/V", r"\milli\volt\volt\tothe{-1}"),
        ("J/(kg·K)", r"\joule\kilogram\tothe{-1}\kelvin\tothe{-1}"),
    ],
)
def test_si_units_both_ways(unit, written):
    assert (to_dsi(unit).si, to_dsi(unit).own) == (written, None)
    assert from_dsi(written) == (unit or "1")


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(
    "unit",
    [
        "bar",
        "mbar",
        "psi",
        "atm",
        "torr",
        "mmHg",
        "in",
        "ft",
        "lb",
        "t",
        "lbf",
        "kgf",
        "min",
        "h",
        "d",
        "deg",
        "arcmin",
        "arcsec",
        "mL",
        "keV",
        "%",
        "ppm",
        "lbf*in",
        "L/min",
        "degF",
    ],
)
def test_other_units_convert_as_pint_does(unit, registry):
    dsi = to_dsi(unit)
    si = from_dsi(dsi.si).replace("·", "*").replace("³", "**3")
    expected = registry.Quantity(12.5, unit).to("" if si == "1" else si).magnitude
    assert float(dsi.in_si(Decimal("12.5"), difference=False)) == pytest.approx(expected, rel=1e-11)
    assert units.convert(1, from_dsi(dsi.own), unit) == 1


@pytest.mark.parametrize(
    ("unit", "si", "factor"),
    [("bar(a)", r"\pascal", 1e5), ("% RH", r"\one", 0.01), ("rpm", r"\second\tothe{-1}", 1 / 60)],
)
def test_a_unit_that_says_more_than_the_si_keeps_its_spelling_beside_it(unit, si, factor):
    dsi = to_dsi(unit)
    assert (dsi.si, dsi.own, float(dsi.factor)) == (si, f"|{units.normalise(unit)}", pytest.approx(factor))


def test_a_sensitivity_keeps_every_factor():
    assert to_dsi("(mV/V)/(N·m)").si == r"\milli\volt\volt\tothe{-1}\newton\tothe{-1}\metre\tothe{-1}"


@pytest.mark.parametrize("label", ["HRC", "pH", "Ra", "digit", "J/kg·K", "m^0.5", "°Brix"])
def test_a_label_is_never_taken_for_a_unit(label):
    assert to_dsi(label) is None


@pytest.mark.parametrize(
    ("written", "unit"),
    [(r"\degreeCelsius", "°C"), (r"\kilo\gram\per\metre\tothe{3}", "kg/m³"), (r"\furlong", None), (r"\milli", None)],
)
def test_other_peoples_spellings(written, unit):
    assert from_dsi(written) == unit


@pytest.mark.parametrize(
    ("unit", "own"),
    [("psi", "|psi"), ("lbf·in", "|lbf·in"), ("°F", "|°F"), ("mbar", r"\milli\bar"), ("%", r"\percent")],
)
def test_only_a_unit_that_dsi_lacks_is_marked(unit, own):
    assert (to_dsi(unit).own, from_dsi(own)) == (own, unit)


@pytest.mark.parametrize(
    "written", [r"\nano\volt\hertz\tothe{-0.5}", r"\nano\volt\per\hertz\tothe{0.5}", r"\nano\volt\hertz\tothe{-1_2}"]
)
def test_a_root_of_a_unit_is_read_and_converts(written):
    assert from_dsi(written) == "nV/Hz^(1/2)"
    # 1 nV/√Hz is √1000 nV/√kHz.
    assert units.convert(1, from_dsi(written), "µV/kHz^(1/2)") == pytest.approx(0.0316227766)
    assert not units.compatible(from_dsi(written), "nV/Hz")
