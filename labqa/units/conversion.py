"""Units as products of powers, and the conversion of readings and differences between them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from labqa.errors import InputError, nearest, shortened, suggestion
from labqa.text import Phrase
from labqa.text.caution import Caution
from labqa.units import table as unit_table
from labqa.units.floats import meant
from labqa.units.spelling import Factors, as_released, is_nested, read_factors, split_pressure, write_factors


def _collected(powers: Iterable[tuple[str, int | Fraction]]) -> Factors:
    totals: dict[str, Fraction] = {}
    for name, exponent in powers:
        totals[name] = totals.get(name, Fraction(0)) + exponent
    return tuple((name, exponent) for name, exponent in totals.items() if exponent)


@dataclass(frozen=True)
class Unit:
    """A product of powers of symbols, with its size in coherent SI units. `Unit()` is the number one."""

    factors: Factors = ()
    scale: Fraction = Fraction(1)
    dimension: Factors = ()

    def __str__(self) -> str:
        return write_factors(self.factors)

    def __mul__(self, other: Unit) -> Unit:
        dimension = tuple(sorted(_collected(self.dimension + other.dimension)))
        return _usable(_collected(self.factors + other.factors), self.scale * other.scale, dimension)

    def __pow__(self, exponent: Fraction) -> Unit:
        if abs(exponent) > 99:
            raise _unusable()
        return _usable(
            _collected((symbol, own * exponent) for symbol, own in self.factors),
            self.scale ** int(exponent) if exponent.denominator == 1 else _root(self.scale, exponent),
            _collected((name, own * exponent) for name, own in self.dimension),
        )

    @property
    def zero(self) -> Fraction:
        """Where a temperature scale starts, in kelvins. Inside a product such as °C/s, a degree has no offset."""
        return unit_table.ZEROS.get(str(self), Fraction(0))

    def exponent(self, quantity: str) -> Fraction:
        return dict(self.dimension).get(quantity, Fraction(0))

    def has(self, symbols: Iterable[str]) -> bool:
        return not dict(self.factors).keys().isdisjoint(symbols)


def _root(scale: Fraction, exponent: Fraction) -> Fraction:
    try:
        return Fraction(meant(float(scale) ** float(exponent)))
    except OverflowError:
        raise _unusable() from None


def _usable(factors: Factors, scale: Fraction, dimension: Factors) -> Unit:
    if not 1e-150 < scale < 1e150 or any(abs(exponent) > 99 for _, exponent in factors):
        raise _unusable()
    return Unit(factors, scale, dimension)


def _unusable() -> InputError:
    return InputError(
        Phrase("a unit is raised to too high a power."), Phrase("Check the exponents."), kind="out-of-range"
    )


def normalise(unit: str) -> str:
    """The usual spelling: `um` is µm, `Nm` is N·m, `bar(g)` is bar. Text that is no unit comes back as typed."""
    return _normalised(as_released(unit))


@lru_cache(maxsize=1024)
def _normalised(unit: str) -> str:
    bare, reference = split_pressure(unit)
    factors = read_factors(bare)
    if not factors or is_nested(bare):
        return unit.strip()
    return write_factors(factors) + ("(a)" if reference == "absolute" else "")


def parse_unit(text: str | None) -> Unit:
    return _parsed(text and as_released(text))


@lru_cache(maxsize=1024)
def _parsed(text: str | None) -> Unit:
    factors = read_factors(split_pressure(text or "")[0])
    if factors is None and " + " in (text or ""):
        raise InputError(
            Phrase("'{text}' is not a unit.", text=shortened(text or "")),
            Phrase('Write a sum as an expression in plain numbers, like "0.001*abs(V) + 0.002".'),
        )
    if factors is None:
        raise InputError(
            Phrase("'{text}' cannot be read as a unit.", text=shortened(text or "")),
            Phrase("Write it like mm, N/mm² or J/(kg·K)."),
        )
    unit = Unit()
    for symbol, exponent in factors:
        unit *= _of_symbol(symbol) ** exponent
    return unit


def _of_symbol(symbol: str) -> Unit:
    meaning = unit_table.Meaning(Fraction(10), {}) if symbol == "10" else unit_table.meaning(symbol)
    if meaning is None:
        cure = suggestion(symbol, unit_table.EVERYDAY) or Phrase("Use its SI symbol.")
        raise InputError(Phrase("the unit '{symbol}' is not known.", symbol=symbol), cure, kind="unknown")
    return Unit(((symbol, Fraction(1)),), meaning.scale, tuple(sorted(_collected(meaning.dimension.items()))))


def merged(unit: Unit) -> Unit:
    """The unit with one symbol for each kind of quantity: kΩ·mm/Ω becomes mm."""
    first_of: dict[Factors, Unit] = {}
    product = Unit()
    for symbol, exponent in unit.factors:
        own = _of_symbol(symbol)
        product *= (first_of.setdefault(own.dimension, own) if own.dimension else own) ** exponent
    return product


def is_known(unit: str) -> bool:
    try:
        parse_unit(unit)
    except InputError:
        return False
    return True


def unknown_unit_warnings(typed: Iterable[str | None]) -> list[Caution]:
    """A warning for each unit that is stored although labqa cannot read it. It is often a typing error."""
    warnings = []
    for unit in dict.fromkeys(typed):
        if unit and not is_known(unit):
            near = nearest(unit, unit_table.EVERYDAY)
            cure = Phrase("Did you mean '{name}'?", name=near) if near else Phrase("Check its spelling.")
            warnings.append(
                Caution(
                    "unknown-unit",
                    "The unit '{unit}' is not known, so it converts to no other unit. {cure}",
                    unit=shortened(unit),
                    cure=cure,
                )
            )
    return warnings


def is_angle(unit: str | None) -> bool:
    return normalise(unit or "") in unit_table.ANGLES


def compatible(first: str | None, second: str | None) -> bool:
    """Whether one converts to the other. An unknown unit converts only to itself."""
    return _compatible(as_released(first or ""), as_released(second or ""))


@lru_cache(maxsize=4096)
def _compatible(first: str, second: str) -> bool:
    try:
        convert_difference(1.0, first, second)
    except InputError:
        return False
    return True


def zeros_differ(first: str | None, second: str | None) -> bool:
    """Whether the units have different zeros, like °C and K. Then a reading converts unlike a difference."""
    if not (first and second) or normalise(first) == normalise(second) or not compatible(first, second):
        return False
    return parse_unit(first).zero != parse_unit(second).zero


def convert(value: float, unit: str | None, to: str | None) -> float:
    """A reading in another unit: 20 °C is 293.15 K. None is the unit of a plain number."""
    if {split_pressure(unit or "")[1], split_pressure(to or "")[1]} == {"gauge", "absolute"}:
        raise gauge_and_absolute(str(unit), str(to))
    return _converted(value, unit, to, from_zero=True)


def gauge_and_absolute(unit: str, to: str) -> InputError:
    cause = Phrase("{unit} and {to} differ by the ambient pressure.", unit=str(unit), to=str(to))
    return InputError(cause, Phrase("Give both as gauge or both as absolute."), kind="conflict")


def convert_difference(value: float, unit: str | None, to: str | None) -> float:
    """An error, a correction or an uncertainty in another unit: 0.1 °C is 0.1 K."""
    return _converted(value, unit, to, from_zero=False)


def _converted(value: float, unit: str | None, to: str | None, *, from_zero: bool) -> float:
    if normalise(unit or "") == normalise(to or ""):
        return float(value)
    source, target = parse_unit(unit), parse_unit(to)
    if source.dimension != target.dimension or mixes_turns_and_angles(source, target):
        names = [normalise(each) if each else "a plain number" for each in (unit, to)]
        raise InputError(
            Phrase("{names} cannot be converted to {other}.", names=names[0], other=names[1]),
            Phrase("Correct one of the units."),
            kind="conflict",
        )
    shift = source.zero - target.zero if from_zero else 0
    try:
        # The decimal digits are converted exactly, so that 1.3 µm is 0.0013 mm and not 0.0013000000000000002.
        return float((Fraction(repr(float(value))) * source.scale + shift) / target.scale)
    except (OverflowError, ValueError):
        raise InputError(
            Phrase("the number is too large to convert from {unit} to {to}.", unit=str(unit), to=str(to)),
            Phrase("Correct it."),
            kind="out-of-range",
        ) from None


def mixes_turns_and_angles(first: Unit, second: Unit) -> bool:
    """Whether one unit counts turns and the other angles. Hz and rad/s have the same dimension, but differ by 2π."""
    turns = ("rpm", "mHz", "Hz", "kHz", "MHz", "GHz")
    return any(a.has(turns) and b.has(unit_table.ANGLES) for a, b in ((first, second), (second, first)))
