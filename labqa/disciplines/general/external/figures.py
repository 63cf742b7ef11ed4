"""The typed figures of one result at one place, as a `Result` that keeps their digits."""

from dataclasses import dataclass
from decimal import Decimal

from labqa import gum, units
from labqa.core.results import Limits, RangeFormula, Result, Verdict
from labqa.core.rules import Rules
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import InputError, located
from labqa.gum.expressions import as_expression, parse_expression
from labqa.gum.named_units import TwoReadings, two_readings, with_conversions
from labqa.units import notation, temperatures
from labqa.units.amounts import SHARES, number_and_unit
from labqa.units.floats import meant


@dataclass(frozen=True)
class Figures:
    """A result whose `kind` is settled, with the unit of its range if it has one."""

    stated: StatedResult
    range_unit: str | None = None

    def result(self, rules: Rules, place: float | None = None) -> Result:
        stated = self.stated
        value, uncertainty = self._number("value", place), self._number(self._uncertainty_key, place)
        if uncertainty < 0:
            raise InputError(f"{self._uncertainty_key}: is negative ({uncertainty:f}). It is zero or more: correct it.")
        if stated.standard_uncertainty:
            uncertainty *= meant(self._k)
        lower, upper = (float(self._number(key, place)) if getattr(stated, key) else None for key in ("lower", "upper"))
        return Result(
            value=float(value) + 0.0,
            unit=stated.unit and units.normalise(stated.unit),
            standard_uncertainty=float(uncertainty / meant(self._k)),
            dof=stated.dof,
            coverage_factor=self._k,
            coverage_probability=stated.coverage_probability,
            expanded_uncertainty=float(uncertainty),
            stated_value=f"{value:zf}",
            stated_uncertainty=f"{uncertainty:zf}",
            description=stated.description,
            kind=stated.kind or "value",
            limits=None if lower is None and upper is None else Limits(lower=lower, upper=upper),
            verdict=self._verdict(rules, value, uncertainty, lower, upper),
        )

    def formula(self, low: float, high: float) -> RangeFormula:
        uncertainty = self._expression(self._uncertainty_key)
        if self.stated.standard_uncertainty:
            uncertainty = f"{meant(self._k):f}*({uncertainty})"
        value = self._expression("value")
        return RangeFormula(
            range=(low, high), range_unit=self.range_unit, value=value, expanded_uncertainty=uncertainty
        )

    def doubt(self, key: str, place: float) -> TwoReadings | None:
        """Whether a formula depends on converting x to the result's unit."""
        return two_readings(
            getattr(self.stated, key), self.stated.unit, self._known(place), difference=self._is_difference(key)
        )

    def _is_difference(self, key: str) -> bool:
        return key.endswith("uncertainty") or self.stated.kind != "value"

    def _known(self, place: float) -> dict[str, gum.Input]:
        return {"x": gum.Input(place, unit=self.range_unit)}

    @property
    def _uncertainty_key(self) -> str:
        return "standard_uncertainty" if self.stated.standard_uncertainty else "expanded_uncertainty"

    @property
    def _k(self) -> float:
        if self.stated.k is None and not self.stated.standard_uncertainty:
            raise InputError("'k' is missing. Add the coverage factor that the certificate gives, usually 2.")
        return self.stated.k or 1.0

    def _number(self, key: str, place: float | None) -> Decimal:
        expression = self._expression(key)
        with located(key):
            if typed := number_and_unit(expression):
                return typed[0]
            if place is None and "x" in parse_expression(expression).names:
                raise InputError("a formula in x needs the range in which it holds. Add it, like range = [0, 100].")
            number = meant(gum.calculate(expression, {} if place is None else {"x": place}))
            if key in ("lower", "upper") and place is not None and (doubt := self.doubt(key, place)):
                raise doubt.refusal()
            return number

    def _expression(self, key: str) -> str:
        """What was typed for a key, with any unit or percentage worked in."""
        typed: str | None = getattr(self.stated, key)
        if typed is None:
            raise InputError(f"'{key}' is missing. Add it, as the certificate gives it.")
        number, unit = number_and_unit(typed) or (None, None)
        with located(key):
            if number is None:
                return with_conversions(typed, self._known(0.0))
            if not unit:
                return as_expression(typed, number)
            if unit in SHARES and key.endswith("uncertainty") and self.stated.unit != unit:
                return self._share(number * SHARES[unit], typed)
            difference = self._is_difference(key)
            moves = not difference and units.zeros_differ(unit, self.stated.unit)
            if moves and not temperatures.are_temperatures([float(number)], unit):
                raise InputError(
                    f"'{typed}' may be a temperature or a difference, and the two give different figures in "
                    f"{self.stated.unit}. Give it in {self.stated.unit}."
                )
            return f"{notation.converted(number, unit, self.stated.unit or '', difference=difference):zf}"

    def _share(self, share: Decimal, typed: str) -> str:
        """A relative uncertainty is of the value, or for an error or a correction of the place in the range."""
        unit = self.stated.unit or ""
        if self.stated.kind == "value" and not unit.startswith(tuple(SHARES)):
            return f"{share:f}*abs({self._expression('value')})"
        if self.stated.kind != "value" and self.range_unit and units.compatible(self.range_unit, unit):
            return f"{notation.converted(share, self.range_unit, unit, difference=True):f}*abs(x)"
        raise InputError(f"it is not clear of what '{typed}' is a share. Give it as a plain number.")

    def _verdict(
        self, rules: Rules, value: Decimal, uncertainty: Decimal, lower: float | None, upper: float | None
    ) -> Verdict | None:
        """The issuer's own verdict counts, unless its figures contradict it."""
        if self.stated.verdict is None:
            return gum.decide(value, uncertainty, lower, upper, rules.decision_rule, rules.guard_band)
        if self.stated.verdict.endswith("pass") and gum.decide(value, uncertainty, lower, upper) == "fail":
            raise InputError(
                f"the verdict is '{self.stated.verdict}', but {value:zf} is outside its limits. "
                "Check the figures against the certificate, or ask its issuer."
            )
        return self.stated.verdict
