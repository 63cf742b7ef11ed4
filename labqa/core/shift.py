"""Shifting a standard's certified figures, to find what a calibration would have given with its true value."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal

from labqa import units
from labqa.core.certified import Certified
from labqa.core.results import Evaluation, Result
from labqa.errors import InputError, quoted
from labqa.text import Phrase
from labqa.units import notation
from labqa.units.amounts import SHARES, read_amount
from labqa.units.floats import meant


@dataclass(frozen=True)
class Shift:
    """A standard's true value minus the value that was used. With no `unit`, `number` is in the result's unit."""

    number: Decimal
    unit: str | None

    @classmethod
    def parse(cls, typed: str) -> Shift:
        try:
            number, unit = read_amount(typed)
        except InputError as error:
            if error.kind != "invalid":
                raise
            cause = Phrase("the shift {typed} cannot be read.", typed=quoted(typed))
            raise InputError(cause, Phrase('Write it like "4 µm", "-0.02 %" or 0.004.')) from None
        return cls(number or abs(number), unit)

    def fits(self, certified: Certified) -> bool:
        return self.unit is None or self.unit in SHARES or units.compatible(self.unit, certified.result.unit)

    def applied(self, evaluation: Evaluation, certified: Certified) -> Evaluation:
        """The `evaluation` with the figures of its result `certified` shifted."""
        name = certified.name
        offset, of_value, of_place = self._terms(certified)

        def moved(results: dict[str, Result], place: float = 0.0) -> dict[str, Result]:
            if name not in results:
                return results
            stated = Decimal(results[name].stated_value)
            change = sum(term for term in (offset, of_value * stated, of_place * meant(place)) if term)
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
            value = f"({formula.value})*({1 + of_value:f}) + ({offset:f}) + ({of_place:f})*x"
            formulas[name] = formula.model_copy(update={"value": value})
        return evaluation.model_copy(
            update={"results": moved(evaluation.results), "points": points, "formulas": formulas}
        )

    def _terms(self, certified: Certified) -> tuple[Decimal, Decimal, Decimal]:
        """The three terms by which a figure changes: a constant, a factor on its value, and a factor on its place."""
        zero, result = Decimal(0), certified.result
        is_indication = result.kind == "value" and bool(certified.usage.indicated_values)
        # If the true value was higher than was thought, the standard indicates less at each true value.
        signed = -self.number if result.kind == "error" or is_indication else self.number
        if self.unit is None:
            return signed, zero, zero
        if self.unit not in SHARES or (result.kind != "value" and result.unit in SHARES):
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
        is_share = (result.unit or "").startswith(tuple(SHARES))
        if is_like_its_range and (result.kind != "value" or (is_indication and not is_share)):
            return zero, zero, notation.converted(share, certified.range_unit or "", result.unit or "", difference=True)
        if result.kind == "value" and not is_share:
            return zero, share, zero
        raise InputError(
            Phrase(
                "for '{name}', it is not clear which value a shift of {number} {unit} refers to.",
                name=certified.name,
                number=str(self.number),
                unit=self.unit,
            ),
            Phrase("Give the shift as a plain number, in the result's unit."),
            kind="ambiguous",
        )
