"""What each unit symbol means. Common units are listed here with exact factors, and pint is loaded only for others."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from labqa.units.floats import meant


class Meaning(NamedTuple):
    """The size in coherent SI units, and the exponent of each base quantity."""

    scale: Fraction
    dimension: Mapping[str, int | Fraction]


def _si(scale: str | Fraction = "1", **dimension: int) -> Meaning:
    return Meaning(Fraction(scale), dimension)


_DEGREE = Fraction(math.pi) / 180
_POUND_FORCE = Fraction("0.45359237") * Fraction("9.80665")
_INCH = Fraction("0.0254")
_PREFIXES = {"p": -12, "n": -9, "µ": -6, "m": -3, "c": -2, "d": -1, "da": 1, "h": 2, "k": 3, "M": 6, "G": 9, "T": 12}
_PREFIXABLE = {
    "m": _si(length=1),
    "g": _si("1e-3", mass=1),
    "s": _si(time=1),
    "A": _si(current=1),
    "K": _si(temperature=1),
    "mol": _si(substance=1),
    "rad": _si(),
    "Hz": _si(time=-1),
    "L": _si("1e-3", length=3),
    "l": _si("1e-3", length=3),
    "N": _si(mass=1, length=1, time=-2),
    "Pa": _si(mass=1, length=-1, time=-2),
    "bar": _si("1e5", mass=1, length=-1, time=-2),
    "J": _si(mass=1, length=2, time=-2),
    "W": _si(mass=1, length=2, time=-3),
    "V": _si(mass=1, length=2, time=-3, current=-1),
    "Ω": _si(mass=1, length=2, time=-3, current=-2),
    "F": _si(mass=-1, length=-2, time=4, current=2),
    "H": _si(mass=1, length=2, time=-2, current=-2),
}
EVERYDAY = {
    **{
        prefix + symbol: Meaning(meaning.scale * Fraction(10) ** exponent, meaning.dimension)
        for symbol, meaning in _PREFIXABLE.items()
        for prefix, exponent in {"": 0, **_PREFIXES}.items()
    },
    "°C": _si(temperature=1),
    "°F": _si("5/9", temperature=1),
    "%": _si("1e-2"),
    "‰": _si("1e-3"),
    "ppm": _si("1e-6"),
    "ppb": _si("1e-9"),
    "°": _si(_DEGREE),
    "deg": _si(_DEGREE),
    "arcmin": _si(_DEGREE / 60),
    "arcsec": _si(_DEGREE / 3600),
    "min": _si("60", time=1),
    "h": _si("3600", time=1),
    "rpm": _si("1/60", time=-1),
    "in": _si(_INCH, length=1),
    "µin": _si(_INCH / 10**6, length=1),
    "mil": _si(_INCH / 1000, length=1),
    "ft": _si(_INCH * 12, length=1),
    "lbf": _si(_POUND_FORCE, mass=1, length=1, time=-2),
    "psi": _si(_POUND_FORCE / _INCH**2, mass=1, length=-1, time=-2),
    "Torr": _si(Fraction(101_325, 760), mass=1, length=-1, time=-2),
    "mTorr": _si(Fraction(101_325, 760_000), mass=1, length=-1, time=-2),
    "mmWS": _si("9.80665", mass=1, length=-1, time=-2),
    "kp": _si("9.80665", mass=1, length=1, time=-2),
}
ZEROS = {"°C": Fraction("273.15"), "°F": Fraction("459.67") * Fraction(5, 9), "m°C": Fraction("273.15")}
"""The thermodynamic temperature, in kelvins, at which a scale reads zero."""
ANGLES = frozenset({"°", "deg", "arcmin", "arcsec", "gon", "rad", "mrad", "µrad"})
_OWN_SCALES = frozenset(
    {"%rh", "dB", "dBm", "dBV", "dBµV", "pH", "NTU", "°Bx", "HRA", "HRB", "HRC", "HV", "HB", "HBW", "digit", "div"}
    | {"barrel"}
)
"""Units that convert only to themselves. They have a scale of their own, or come in several sizes like the barrel."""
_MISREAD_BY_PINT = frozenset({"grad", "gr", "mb", "mils", "PS", "ton", "tons", "mt", "Mt", "MT"})
"""Symbols that pint would misread, and that are refused: it takes gr for grain, mb for millibarn, PS for petasiemens.
"""
_PINT_DEFINITIONS = (
    "pond = force_gram",
    "meter_H2O = 9806.65 * pascal = mH2O = m_H2O",
    "inch_H2O = 0.0254 * meter_H2O = inH2O = in_H2O",
    "strain = 1 = ε = ϵ",
)
"""Definitions that make all versions of pint agree. pint 0.24 takes a pond for a kilogram-force, and lacks the others.
"""


def meaning(symbol: str) -> Meaning | None:
    if symbol in _OWN_SCALES:
        return Meaning(Fraction(1), {symbol: 1})
    return EVERYDAY.get("mK" if symbol == "m°C" else symbol) or _from_pint(symbol)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _PINT_DEFINITIONS:
        registry.define(definition)
    return registry


def _from_pint(symbol: str) -> Meaning | None:
    """Only a name is looked up: pint's parser does arithmetic, and must never see what someone typed."""
    if not symbol.isidentifier() or symbol in _MISREAD_BY_PINT:
        return None
    import pint

    registry = _registry()
    try:
        unit = registry.Unit(pint.util.UnitsContainer({registry.get_name(symbol): 1}))
        zero, one = (registry.Quantity(number, unit).to_base_units().magnitude for number in (0.0, 1.0))
    except (pint.PintError, KeyError):
        return None
    if zero != 0 or not 0 < one < math.inf:  # a logarithmic or shifted scale has no factor
        return None
    dimension = {name.strip("[]"): Fraction(exponent) for name, exponent in unit.dimensionality.items()}
    return Meaning(Fraction(meant(one)), dimension)
