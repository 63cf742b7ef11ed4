"""Turning the typed figures of one result at one place into a `Result` that keeps their digits."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from labqa import gum, units
from labqa.core.kinds import is_plain_amount
from labqa.core.results import Limits, RangeFormula, Result, Verdict
from labqa.core.rules import Rules
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import Faults, InField, InputError, located
from labqa.guesses.expressions import TwoReadings
from labqa.gum.bare_names import two_readings
from labqa.gum.coverage import dof_of_factor
from labqa.gum.expressions import as_expression, parse_expression
from labqa.gum.named_units import with_conversions
from labqa.text import Number
from labqa.text.caution import Caution
from labqa.units import notation, temperatures
from labqa.units.amounts import SHARES, number_and_unit, share_in
from labqa.units.floats import meant


@dataclass(frozen=True)
class TypedFigures:
    """The typed figures of a result whose `kind` is known, with the unit of its range if it has one."""

    stated: StatedResult
    range_unit: str | None = None

    def result(self, rules: Rules, place: float | None = None) -> Result:
        """The result at `place`, the value of x. The `rules` give the verdict if the certificate states none."""
        stated, numbers = self.stated, self._numbers(place)
        value, uncertainty = numbers["value"], numbers[self._uncertainty_key]
        if stated.standard_uncertainty:
            uncertainty *= meant(self._k)
        lower, upper = (float(numbers[key]) if key in numbers else None for key in ("lower", "upper"))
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
            difference=stated.difference,
            limits=None if lower is None and upper is None else Limits(lower=lower, upper=upper),
            verdict=self._verdict(rules, value, uncertainty, lower, upper),
            usage=stated.usage(),
        )

    def formula(self, low: float, high: float) -> RangeFormula:
        uncertainty = self._expression(self._uncertainty_key)
        if self.stated.standard_uncertainty:
            uncertainty = f"{meant(self._k):f}*({uncertainty})"
        value = self._expression("value")
        return RangeFormula(
            range=(low, high), range_unit=self.range_unit, value=value, expanded_uncertainty=uncertainty
        )

    def unit_doubt(self, key: str, place: float) -> TwoReadings | None:
        """The two values of the formula under `key`: with x converted to the result's unit, and without.

        None if they agree.
        """
        return two_readings(
            getattr(self.stated, key), self.stated.unit, self._known(place), difference=self._is_difference(key)
        )

    def _is_difference(self, key: str) -> bool:
        return key.endswith("uncertainty") or self.stated.kind != "value" or bool(self.stated.difference)

    def _known(self, place: float) -> dict[str, gum.Input]:
        return {"x": gum.Input(place, unit=self.range_unit)}

    @property
    def _uncertainty_key(self) -> str:
        return "standard_uncertainty" if self.stated.standard_uncertainty else "expanded_uncertainty"

    @property
    def _k(self) -> float:
        return self.stated.k or 1.0

    def _numbers(self, place: float | None) -> dict[str, Decimal]:
        """The value, the uncertainty and any limits, by their keys. All their faults are refused together."""
        stated, numbers = self.stated, {}
        with Faults() as faults:
            for key in ("value", self._uncertainty_key, *(key for key in ("lower", "upper") if getattr(stated, key))):
                with faults.caught():
                    numbers[key] = self._number(key, place)
            if (uncertainty := numbers.get(self._uncertainty_key, 0)) < 0:
                cause, cure = f"is negative ({uncertainty:f}).", "Correct it: an uncertainty is zero or more."
                faults.add(InputError(cause, cure, kind="out-of-range"), InField(self._uncertainty_key))
            if stated.expanded_uncertainty and stated.k is None:
                cure = "Add the coverage factor that the certificate gives, usually 2."
                faults.add(InputError("'k' is missing.", cure, kind="missing"))
        return numbers

    def _number(self, key: str, place: float | None) -> Decimal:
        expression = self._expression(key)
        with located(InField(key)):
            if typed := number_and_unit(expression):
                return typed[0]
            if place is None and "x" in parse_expression(expression).names:
                raise InputError(
                    "a formula in x needs the range in which it holds.",
                    "Add it, like range = [0, 100].",
                    kind="missing",
                )
            number = meant(gum.calculate(expression, {} if place is None else {"x": place}))
            doubt = self.unit_doubt(key, place) if key in ("lower", "upper") and place is not None else None
            if doubt and doubt.same_quantity:
                raise doubt.refusal(key)
            return number

    def _expression(self, key: str) -> str:
        """What was typed for a key, as a plain number or an expression in x, in the result's unit."""
        typed: str | None = getattr(self.stated, key)
        if typed is None:
            raise InputError(f"'{key}' is missing.", "Add it, as the certificate gives it.", kind="missing")
        number, unit = number_and_unit(typed) or (None, None)
        with located(InField(key)):
            if number is None:
                return with_conversions(typed, self._known(0.0))
            if not unit:
                return as_expression(typed, number)
            if unit in SHARES and key.endswith("uncertainty") and self.stated.unit != unit:
                return self._relative(number * SHARES[unit], typed)
            difference = self._is_difference(key) or (
                self.stated.difference is None
                and temperatures.are_millikelvins([float(number)], unit, self.stated.unit)
            )
            zero_moves = not difference and units.zeros_differ(unit, self.stated.unit)
            if (
                zero_moves
                and self.stated.difference is None
                and not temperatures.are_temperatures([float(number)], unit)
            ):
                raise InputError(
                    f"'{typed}' may be a temperature or a difference, and the two give different figures in "
                    f"{self.stated.unit}.",
                    f"Give it in {self.stated.unit}.",
                    kind="ambiguous",
                )
            return f"{notation.converted(number, unit, self.stated.unit or '', difference=difference):zf}"

    def _relative(self, share: Decimal, typed: str) -> str:
        """A relative uncertainty as an expression.

        It is a fraction of the value, or of the place if the result is an error or a correction.
        """
        unit = self.stated.unit or ""
        if self.stated.kind == "value" and not unit.startswith(tuple(SHARES)):
            return f"{share:f}*abs({self._expression('value')})"
        if self.stated.kind != "value" and self.range_unit and units.compatible(self.range_unit, unit):
            return f"{notation.converted(share, self.range_unit, unit, difference=True):f}*abs(x)"
        place = number_and_unit(self.stated.at or "") if self.stated.kind != "value" else None
        if place and place.number and is_plain_amount(place.unit) and units.compatible(place.unit, unit):
            return f"{notation.converted(share * abs(place.number), place.unit or '', unit, difference=True):f}"
        raise InputError(
            f"it is not clear which quantity '{typed}' is a fraction of.",
            "Give it as a plain number.",
            kind="ambiguous",
        )

    def _verdict(
        self, rules: Rules, value: Decimal, uncertainty: Decimal, lower: float | None, upper: float | None
    ) -> Verdict | None:
        """The issuer's verdict, or that of the `rules` if the issuer gave none.

        A pass for a value outside its limits is refused.
        """
        if self.stated.verdict is None:
            return gum.decide(value, uncertainty, lower, upper, rules.decision_rule, rules.guard_band)
        if self.stated.verdict.endswith("pass") and gum.decide(value, uncertainty, lower, upper) == "fail":
            raise InputError(
                f"the verdict is '{self.stated.verdict}', but {value:zf} is outside its limits.",
                "Check the figures against the certificate, or ask its issuer.",
                kind="conflict",
            )
        return self.stated.verdict


def uncertainty_warnings(stated: StatedResult) -> Iterator[Caution]:
    """Warn about keys of a result that will not give the uncertainty that was meant."""
    value = number_and_unit(stated.value) if stated.value and stated.kind in (None, "value") else None
    for key in ("expanded_uncertainty", "standard_uncertainty") if value and not value.number else ():
        if share_in(typed := getattr(stated, key)) and stated.unit not in SHARES:
            yield Caution(
                "share-of-zero",
                '{key} = "{typed}" is a share of the value, which is 0, so the result has no uncertainty. For a share '
                'of the reading, add kind = "error" or kind = "correction", and the \'range\' in which it holds.',
                key=key,
                typed=typed,
            )
    is_said_to_be_infinite = stated.dof is None and "dof" in stated.model_fields_set
    if is_said_to_be_infinite and stated.k and (dof := dof_of_factor(stated.k, stated.coverage_probability)):
        yield Caution(
            "dof-from-k",
            "dof is infinite, but k = {k} is Student's factor for {dof} degrees of freedom, and a job that uses this "
            "result takes those. For a normal distribution, give the 'coverage_probability' that k stands for.",
            k=Number(f"{stated.k:g}"),
            dof=str(dof),
        )
