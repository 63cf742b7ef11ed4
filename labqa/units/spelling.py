"""Reading a unit as labs write it, and writing it in one way."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from labqa import corrections
from labqa.units.table import EVERYDAY

Factors = tuple[tuple[str, Fraction], ...]
"""Symbols with their exponents. The symbol `10` carries a power of ten."""

_LONGEST = 60
_ANY_CASE = {
    **dict.fromkeys(("degc", "deg c", "°c", "° c", "celsius", "grad c"), "°C"),
    **dict.fromkeys(("degf", "deg f", "°f", "° f", "fahrenheit"), "°F"),
    **dict.fromkeys(("%rh", "% rh", "%r.h.", "% r.h.", "%rf", "% rf", "%r.f.", "% r.f."), "%rh"),
    **dict.fromkeys(("ft-lb", "ft-lbf", "lbf-ft", "lb-ft", "ft·lb", "ft lb", "ftlb"), "lbf·ft"),
    **dict.fromkeys(("in-lb", "in-lbf", "lbf-in", "lb-in", "in·lb", "in lb", "inlb"), "lbf·in"),
    **dict.fromkeys(("degree", "degrees"), "deg"),
    **dict.fromkeys(("digit", "digits"), "digit"),
    **{symbol.casefold(): symbol for symbol in ("bar", "psi", "kPa", "hPa", "ppm", "rpm", "kHz", "mmHg", "inHg")},
    "kelvin": "K",
    "percent": "%",
    "inch": "in",
    "torr": "Torr",
    "barrel": "barrel",
    "micron": "µm",
}
_EXACT_CASE = {
    "Mpa": "MPa",
    "mBar": "mbar",
    "Kg": "kg",
    "KN": "kN",
    "sec": "s",
    "Grad": "°",
    "′": "arcmin",
    "′′": "arcsec",
    "N-m": "N·m",
    "Ncm": "N·cm",
    "Nmm": "N·mm",
    "U/min": "rpm",
    "kg/cm2": "kgf/cm2",  # as it stands on many dials
    **{f"{prefix}Nm": f"{prefix}N·m" for prefix in ("", "m", "c", "d", "da", "k", "M")},
}
_PRESSURE = re.compile(r"(m?bar|psi|[hkM]?Pa) ?(?:\((g|ü|rel|a|abs)\.?\)|(g|ü|rel|a|abs)\.?)", flags=re.IGNORECASE)
_WORDS = ("barrel", "Barrel", "BARREL")
"""These look like a unit of pressure with a mark, bar rel, and are not."""
_FACTOR = re.compile(
    r"(?P<symbol>[a-z]+H2O|(?:[^\W\d]|[%‰°′])+|10(?=\^|\*\*|-)|1e(?=[-+\d]))"
    r"(?:(?:\^|\*\*)?(?P<exponent>[-+]?[0-9]{1,2})(?![0-9])"
    r"|(?:\^|\*\*)\((?P<bracketed>[-+]?[0-9]{1,2}(?:/[1-9][0-9]?)?)\))?"
    r"(?: ?[*·⋅.×] ?(?=\S)| |$)"
)
_OUTER_SLASH = re.compile(r"/(?![^()]*\))")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    return " ".join(text.replace("\N{GREEK SMALL LETTER MU}", "µ").replace("−", "-").split())


def _usual(symbol: str) -> str:
    symbol = _EXACT_CASE.get(symbol) or _ANY_CASE.get(symbol.casefold(), symbol)
    symbol = re.sub(r"(?i:ohms?)$", "Ω", symbol) if len(symbol) <= 5 else symbol
    return f"µ{symbol[1:]}" if symbol.startswith("u") and f"µ{symbol[1:]}" in EVERYDAY else symbol


def as_released(text: str) -> str:
    """The unit that release 1.0.0 read by mistake, if its correction is left out. Otherwise the text."""
    if text.strip() in _WORDS and not corrections.applies("barrel-as-bar"):
        return "bar"
    return text.replace("m°C", "mK") if "m°C" in text and not corrections.applies("millidegrees") else text


def split_pressure(text: str) -> tuple[str, str | None]:
    """The unit without a mark such as (g) or (a), and `gauge` or `absolute` where it had one."""
    if (match := _PRESSURE.fullmatch(_plain(text))) and match[0] not in _WORDS:
        return match[1], "absolute" if (match[2] or match[3]).lower().startswith("a") else "gauge"
    return text, None


def read_factors(text: str) -> Factors | None:
    """A unit's symbols with their exponents, or None if it is no product of powers or is ambiguous, like J/kg·K."""
    if len(text) > _LONGEST:
        return None
    above, *below = (part.strip() for part in _OUTER_SLASH.split(_usual(_plain(text))))
    factors = () if above in ("", "1") else _read_product(above)
    if factors is None:
        return None
    for part in below:
        divisor = _read_product(part)
        if not divisor or (len(divisor) > 1 and not _is_bracketed(part) and not _FACTOR.fullmatch(part)):
            return None
        factors += tuple((symbol, -exponent) for symbol, exponent in divisor)
    return factors


def is_nested(text: str) -> bool:
    """Whether the unit is a ratio of ratios, such as (mV/V)/(N·m), which is clearer as typed than as a product."""
    return len(_OUTER_SLASH.findall(text)) < text.count("/")


def _is_bracketed(text: str) -> bool:
    return text.startswith("(") and text.endswith(")")


def _read_product(typed: str) -> Factors | None:
    if _is_bracketed(typed):
        return read_factors(typed[1:-1])
    text = _usual(typed)
    factors = []
    position = 0
    while position < len(text):
        match = _FACTOR.match(text, position)
        if not match:
            return None
        exponent = Fraction(match["exponent"] or match["bracketed"] or 1)
        symbols = ["10"] if match["symbol"] in ("10", "1e") else _usual(match["symbol"]).split("·")
        factors += [(symbol, exponent) for symbol in symbols]
        position = match.end()
    return tuple(factors)


def write_factors(factors: Factors) -> str:
    def product(powers: Iterable[tuple[str, Fraction]]) -> str:
        return "·".join(symbol + _raised(exponent) for symbol, exponent in powers)

    above = [(symbol, exponent) for symbol, exponent in factors if exponent > 0 or symbol == "10"]
    below = [(symbol, -exponent) for symbol, exponent in factors if exponent < 0 and symbol != "10"]
    if not below:
        return product(above)
    return f"{product(above) or 1}/{product(below) if len(below) == 1 else f'({product(below)})'}"


def _raised(exponent: Fraction) -> str:
    if exponent.denominator != 1:
        return f"^({exponent})"
    return "" if exponent == 1 else str(exponent).translate(_SUPERSCRIPTS)
