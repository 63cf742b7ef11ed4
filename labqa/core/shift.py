"""Shifting a standard's certified figures, to find what a calibration would have given with its true value."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal

from labqa import units
from labqa.core.certified import Certified, PlaceDetails, single_places
from labqa.core.humidity import as_ratio, can_be_humidity, converts_to, is_humidity
from labqa.core.item import Item
from labqa.core.results import Evaluation, Result
from labqa.core.usage import OF_MAGNITUDE
from labqa.errors import InputError, quoted
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units import notation
from labqa.units.amounts import SHARES, read_amount
from labqa.units.floats import meant

_OF_READING = re.compile(r"\s+of\s+(the\s+)?(reading|value)\s*$", re.IGNORECASE)


@dataclass(frozen=True)
class Shift:
    """A standard's true value minus the value that was used. With no `unit`, `number` is in the result's unit.

    `of_reading` marks a share that is said to be one of the reading, and so cannot mean percentage points.
    """

    number: Decimal
    unit: str | None
    of_reading: bool = False

    @classmethod
    def parse(cls, typed: str) -> Shift:
        amount, of_reading = _OF_READING.subn("", typed) if isinstance(typed, str) else (typed, 0)
        try:
            number, unit = read_amount(amount)
        except InputError as error:
            if error.kind != "invalid":
                raise
            cause = Phrase("the shift {typed} cannot be read.", typed=quoted(typed))
            raise InputError(cause, Phrase('Write it like "4 µm", "-0.02 %" or 0.004.')) from None
        if of_reading and unit not in SHARES:
            raise InputError(
                Phrase("the shift {shift} is not a share.", shift=quoted(typed)),
                Phrase('Write it like "2 % of reading".'),
            )
        return cls(number or abs(number), unit, bool(of_reading))

    def doubt(self, item: Item, evaluation: Evaluation, certified: Certified) -> Caution | None:
        """The warning on a share, if the measured quantity is itself a ratio, such as a humidity."""
        result = certified.result
        if self.unit not in SHARES or self.of_reading or not self.number or not _is_in_shares(result.unit):
            return None
        place = single_places(evaluation).get(certified.name)
        measured_in = certified.range_unit if certified.range else place.unit if place else item.unit
        if result.kind != "value" and not _is_in_shares(measured_in):
            return None
        points = self.number * SHARES[self.unit] / SHARES.get(as_ratio(result.unit) or "", Decimal(1))
        return Caution(
            "assumed-shift",
            "A shift of {shift} may be an amount or a share of the reading, because '{name}' measures a ratio. It is "
            "taken as {taken}. Write {amount} for the amount, or {share} for the share.",
            shift=f"{self.number} {self.unit}",
            name=certified.name,
            taken=Phrase("the amount") if self._is_an_amount(certified) else Phrase("the share"),
            amount=Option("shift", f"{points.normalize():f}"),
            share=Option("shift", f"{self.number} {self.unit} of reading"),
        )

    def _is_an_amount(self, certified: Certified) -> bool:
        return certified.result.kind != "value" and certified.result.unit in SHARES

    def fits(self, certified: Certified) -> bool:
        return self.unit is None or self.unit in SHARES or converts_to(certified, self.unit)

    def applied(self, evaluation: Evaluation, certified: Certified) -> Evaluation:
        """The `evaluation` with the figures of its result `certified` shifted."""
        name = certified.name
        single = single_places(evaluation).get(name)
        offset, of_value, of_place = self._terms(certified, single)
        is_of_a_magnitude = self.of_reading and certified.usage.share_of == OF_MAGNITUDE

        def moved(results: dict[str, Result], place: float = 0.0) -> dict[str, Result]:
            if name not in results:
                return results
            stated = Decimal(results[name].stated_value)
            change = sum(term for term in (offset, of_value * stated, of_place * meant(place)) if term)
            if is_of_a_magnitude and (place or (single.value if single else 0)) < 0:
                change = -change
            value = float(meant(results[name].value) + change)
            return results | {
                name: results[name].model_copy(update={"value": value, "stated_value": f"{stated + change:zf}"})
            }

        if certified.range is None:
            return evaluation.model_copy(update={"results": moved(evaluation.results)})
        points = tuple(
            point.model_copy(update={"results": moved(point.results, next(iter(point.at.values()), 0.0))})
            for point in evaluation.points
        )
        formulas = dict(evaluation.formulas)
        if formula := certified.formula:
            side = "*x/max(abs(x), 1e-300)" if is_of_a_magnitude else ""
            value = f"({formula.value})*({1 + of_value:f}) + ({offset:f}){side} + ({of_place:f})*x"
            formulas[name] = formula.model_copy(update={"value": value})
        return evaluation.model_copy(
            update={"results": moved(evaluation.results), "points": points, "formulas": formulas}
        )

    def _terms(self, certified: Certified, place: PlaceDetails | None) -> tuple[Decimal, Decimal, Decimal]:
        """The three terms by which a figure changes: a constant, a factor on its value, and a factor on its place."""
        zero, result = Decimal(0), certified.result
        is_indication = result.kind == "value" and bool(certified.usage.indicated_values)
        # If the true value was higher than was thought, the standard indicates less at each true value.
        signed = -self.number if result.kind == "error" or is_indication else self.number
        if self.unit is None:
            return signed, zero, zero
        if is_humidity(self.unit) and can_be_humidity(certified):
            return notation.converted(signed, "%", result.unit or "", difference=True), zero, zero
        measured_in = certified.range_unit if certified.range else place.unit if place else None
        if self.of_reading and (span := certified.span_in(measured_in)):
            if not (certified.range or place):
                raise self._unclear(certified)
            factor = signed * SHARES[self.unit] * meant(units.convert_difference(1 / span, None, result.unit))
            return (zero, zero, factor) if certified.range or not place else (factor * meant(place.value), zero, zero)
        if self.of_reading and result.kind != "value" and result.unit in SHARES and _is_in_shares(measured_in):
            if not (certified.range or place):
                raise self._unclear(certified)
            factor = notation.converted(
                signed * SHARES[self.unit], as_ratio(measured_in) or "", result.unit, difference=True
            )
            return (zero, zero, factor) if certified.range or not place else (factor * meant(place.value), zero, zero)
        if self.unit not in SHARES or self._is_an_amount(certified):
            if not units.compatible(self.unit, result.unit):
                raise InputError(
                    Phrase(
                        "a shift in {unit} does not fit '{name}', which is {value}.",
                        unit=self.unit,
                        name=certified.name,
                        value=f"in {result.unit}" if result.unit else "a plain number",
                    ),
                    Phrase("Correct the unit."),
                    kind="conflict",
                )
            return notation.converted(signed, self.unit, result.unit or "", difference=True), zero, zero
        share = signed * SHARES[self.unit]
        is_like_its_range = certified.range and units.compatible(certified.range_unit, result.unit)
        is_share = (result.unit or "").startswith(tuple(SHARES)) and not self.of_reading
        if is_like_its_range and (result.kind != "value" or (is_indication and not is_share)):
            return zero, zero, notation.converted(share, certified.range_unit or "", result.unit or "", difference=True)
        if result.kind == "value" and not is_share:
            return zero, share, zero
        if result.kind != "value" and place and not certified.range and units.compatible(place.unit, result.unit):
            amount = share * meant(place.value)
            return notation.converted(amount, place.unit or "", result.unit or "", difference=True), zero, zero
        raise self._unclear(certified)

    def _unclear(self, certified: Certified) -> InputError:
        plain = Phrase("Give the shift as a plain number, in the result's unit.")
        share = Phrase('For a share of the value, write "{shift} of reading".', shift=f"{self.number} {self.unit}")
        return InputError(
            Phrase(
                "for '{name}', it is not clear which value a shift of {number} {unit} refers to.",
                name=certified.name,
                number=str(self.number),
                unit=str(self.unit),
            ),
            (plain, " ", share) if certified.result.kind == "value" else plain,
            kind="ambiguous",
        )


def _is_in_shares(unit: str | None) -> bool:
    return not unit or as_ratio(unit) in SHARES
