"""Units in the notation of the Digital System of Units (D-SI), both ways.

Only the symbols listed here are translated. A general unit library would read a label such as `pH` or `Ra` as some
prefixed unit, and the certificate would then say something that nobody meant.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from labqa.units.conversion import normalise
from labqa.units.floats import meant
from labqa.units.spelling import read_factors, write_factors


def _pairs(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


_PREFIXES = _pairs(
    "a=atto f=femto p=pico n=nano µ=micro m=milli c=centi d=deci da=deca h=hecto k=kilo M=mega G=giga T=tera P=peta"
)
_POWERS_OF_TEN = dict(zip(_PREFIXES, (-18, -15, -12, -9, -6, -3, -2, -1, 1, 2, 3, 6, 9, 12, 15), strict=True))
_SI = _pairs(
    "m=metre kg=kilogram g=gram s=second A=ampere K=kelvin mol=mole cd=candela rad=radian sr=steradian Hz=hertz "
    "N=newton Pa=pascal J=joule W=watt C=coulomb V=volt F=farad Ω=ohm S=siemens Wb=weber T=tesla H=henry "
    "°C=degreecelsius lm=lumen lx=lux Bq=becquerel Gy=gray Sv=sievert kat=katal dB=decibel Np=neper"
)
_OTHER_NAMES = _pairs(
    "bar=bar min=minute h=hour d=day °=degree arcmin=arcminute arcsec=arcsecond L=litre t=tonne %=percent ppm=ppm "
    "eV=electronvolt mmHg=mmHg"
)
_POUND_FORCE = Decimal("4.4482216152605")
_INCH = Decimal("0.0254")
_DEGREE = Decimal(math.pi) / 180
_IN_SI: dict[str, tuple[Decimal | int, str, int]] = {
    "bar": (100_000, "Pa", 1),
    "psi": (_POUND_FORCE / _INCH**2, "Pa", 1),
    "atm": (101_325, "Pa", 1),
    "Torr": (Decimal(101_325) / 760, "Pa", 1),
    "mmHg": (Decimal("133.322387415"), "Pa", 1),
    "in": (_INCH, "m", 1),
    "ft": (12 * _INCH, "m", 1),
    "lb": (Decimal("0.45359237"), "kg", 1),
    "t": (1000, "kg", 1),
    "lbf": (_POUND_FORCE, "N", 1),
    "ozf": (_POUND_FORCE / 16, "N", 1),
    "kgf": (Decimal("9.80665"), "N", 1),
    "kp": (Decimal("9.80665"), "N", 1),
    "mmWS": (Decimal("9.80665"), "Pa", 1),
    "min": (60, "s", 1),
    "h": (3600, "s", 1),
    "d": (86_400, "s", 1),
    "°": (_DEGREE, "rad", 1),
    "arcmin": (_DEGREE / 60, "rad", 1),
    "arcsec": (_DEGREE / 3600, "rad", 1),
    "L": (Decimal("0.001"), "m", 3),
    "eV": (Decimal("1.602176634e-19"), "J", 1),
    "°F": (Decimal(5) / 9, "K", 1),
    "rpm": (Decimal(1) / 60, "s", -1),
    "%": (Decimal("0.01"), "1", 0),
    "%rh": (Decimal("0.01"), "1", 0),
    "‰": (Decimal("0.001"), "1", 0),
    "ppm": (Decimal("0.000001"), "1", 0),
}
_TAKE_PREFIXES = {*_SI, "bar", "L", "eV", "Torr", "in"} - {"kg", "dB"}
_SPELLINGS = {"deg": "°", "′": "arcmin", "″": "arcsec", "l": "L"}
_NOT_DSI = "|"
_POWER = re.compile(r"tothe\{([-+]?\d{1,2}(?:\.\d{1,2}|_[1-9])?)\}")
_NOT_UNITS = {"pH", "PH", "PS", "din", "pin"}
_FAHRENHEIT_AT_ZERO_KELVIN = Decimal("-459.67")


@dataclass(frozen=True)
class DsiUnit:
    """A unit in D-SI notation. `si` is the unit in terms of SI units.

    For a unit outside the SI, `own` is the unit itself. A number in that unit is (number − `zero`)·`factor` in `si`.
    If D-SI has no name for it, `own` is its symbol after the mark `|`, such as `|psi`.
    """

    si: str
    own: str | None = None
    factor: Decimal = Decimal(1)
    zero: Decimal = Decimal(0)

    def in_si(self, number: Decimal, *, difference: bool) -> Decimal:
        converted = (number if difference else number - self.zero) * self.factor.normalize()
        return meant(converted, 12) if len(converted.as_tuple().digits) > 15 else converted


@cache
def to_dsi(unit: str | None) -> DsiUnit | None:
    """The unit in D-SI, or None if it cannot be expressed in SI units with certainty."""
    unit = normalise(unit or "1")
    if unit.endswith("(a)"):  # D-SI cannot say that a pressure is absolute
        bare = to_dsi(unit.removesuffix("(a)"))
        return bare and replace(bare, own=_NOT_DSI + unit)
    factors = _factors(unit)
    if factors is None:
        return None
    if all(symbol in _SI for _, symbol, _ in factors):
        return DsiUnit(_written(factors))
    scale = Decimal(1)
    si_factors = []
    for prefix, symbol, power in factors:
        if symbol in _SI:
            si_factors.append((prefix, symbol, power))
            continue
        size, si_symbol, si_power = _IN_SI[symbol]
        scale *= Decimal(size).scaleb(_POWERS_OF_TEN.get(prefix, 0)) ** power
        si_factors += [("", si_symbol, si_power * power)] if si_power else []
    named = all(symbol in _SI or symbol in _OTHER_NAMES for _, symbol, _ in factors)
    own = _written(factors) if named else _NOT_DSI + _symbols(factors)
    zero = _FAHRENHEIT_AT_ZERO_KELVIN if factors == [("", "°F", 1)] else Decimal(0)
    return DsiUnit(_written(si_factors), own, scale, zero)


def is_dsi(text: str) -> bool:
    """Whether a unit is written in D-SI's notation, and not as a symbol such as `kN` or `|psi`."""
    return text.startswith("\\")


def from_dsi(text: str) -> str | None:
    """The usual symbols for a D-SI unit, `1` for a plain number, or None if a part of it is unknown."""
    if not is_dsi(text):
        return text.removeprefix(_NOT_DSI) or None
    prefixes = {name: symbol for symbol, name in _PREFIXES.items()}
    symbols = {name.lower(): symbol for symbol, name in (_SI | _OTHER_NAMES).items()} | {"meter": "m", "liter": "L"}
    factors: list[tuple[str, str, int | Fraction]] = []
    prefix, sign = "", 1
    for word in text.lower().split("\\")[1:]:
        if word in prefixes and not prefix:
            prefix = prefixes[word]
        elif word in symbols:
            factors.append((prefix, symbols[word], sign))
            prefix = ""
        elif (power := _POWER.fullmatch(word)) and factors and not prefix:
            factors[-1] = (*factors[-1][:2], factors[-1][2] * Fraction(power[1].replace("_", "/")))
        elif word == "per" and sign == 1:
            sign = -1
        elif word != "one":
            return None
    return None if prefix else _symbols(factors)


def _factors(unit: str) -> list[tuple[str, str, int]] | None:
    """Prefix, symbol and power of each factor."""
    read = () if unit == "1" else read_factors(unit)
    factors = []
    for word, power in read or ():
        if power.denominator != 1 or not (split := _prefix_and_symbol(word)):
            return None
        factors.append((*split, int(power)))
    return None if read is None else factors


def _prefix_and_symbol(word: str) -> tuple[str, str] | None:
    if (symbol := _SPELLINGS.get(word, word)) in _SI or symbol in _IN_SI:
        return "", symbol
    for prefix in _PREFIXES if word not in _NOT_UNITS else ():
        rest = word.removeprefix(prefix)
        if rest != word and (symbol := _SPELLINGS.get(rest, rest)) in _TAKE_PREFIXES:
            return prefix, symbol
    return None


def _written(factors: list[tuple[str, str, int]]) -> str:
    names = _SI | _OTHER_NAMES
    words = (
        (f"\\{_PREFIXES[prefix]}" if prefix else "") + f"\\{names[symbol]}" + (f"\\tothe{{{power}}}" * (power != 1))
        for prefix, symbol, power in factors
    )
    return "".join(words) or "\\one"


def _symbols(factors: Sequence[tuple[str, str, int | Fraction]]) -> str:
    return write_factors(tuple((prefix + symbol, Fraction(power)) for prefix, symbol, power in factors)) or "1"
