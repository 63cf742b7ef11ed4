"""The limits of a `model` job's result: their keys, and their values at one point."""

from collections.abc import Collection, Mapping
from typing import Annotated, Self

from pydantic import model_validator

from labqa import gum, units
from labqa.core.fields import described
from labqa.core.results import Limits
from labqa.core.rules import Level
from labqa.core.schema import Schema
from labqa.disciplines.general.budget.inputs import Amount
from labqa.disciplines.general.budget.spec import OutputSpec, require_a_limit
from labqa.errors import Faults, InField, InputError, located, shortened, suggestion
from labqa.gum.bare_names import two_readings
from labqa.gum.conformity import check_limits
from labqa.gum.expressions import CONSTANTS, folded, parse_expression
from labqa.gum.named_units import with_conversions, without_units
from labqa.units.amounts import SHARES, number_and_unit
from labqa.units.floats import meant
from labqa.units.temperatures import are_millikelvins

_FORMS = (
    'It is a number in the result\'s unit, text such as "-20 µm", a percentage of the place in the range, or an '
    "expression in the inputs."
)

LARGEST_U = "largest_uncertainty"


class ModelLimits(Schema):
    """A `[limits.NAME]` table of a job."""

    lower: Annotated[Amount | None, described("Lower limit", f"The lower limit of the result. {_FORMS}")] = None
    upper: Annotated[Amount | None, described("Upper limit", f"The upper limit of the result. {_FORMS}")] = None
    largest_uncertainty: Annotated[
        Amount | None,
        described("Largest uncertainty", f"The result fails if its stated U is larger than this. {_FORMS}"),
    ] = None

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        require_a_limit(self.lower, self.upper)
        return self

    def check(self, name: str, output: OutputSpec, declared: Collection[str] | None) -> None:
        """Refuse those faults in the limits of the result `name` that do not depend on the point.

        `declared` are the names that an expression may use, or None if a table may add more names.
        """
        if isinstance(self.lower, float) and isinstance(self.upper, float):
            with located(InField("limits", name)):
                check_limits(self.lower, self.upper)
        with Faults() as faults:
            for side, typed in self._given().items():
                if isinstance(typed, str):
                    with faults.caught(InField("limits", name, side)):
                        _check_text(typed, output, declared)

    def at_point(
        self,
        name: str,
        output: OutputSpec,
        estimate: gum.Estimate,
        inputs: Mapping[str, gum.Input],
        place: Level | None,
    ) -> Limits:
        """The limits of the result `name`, in the unit of its `estimate`. A percentage is of the `place`."""
        found = {}
        with Faults() as faults:
            for side, typed in self._given().items():
                with faults.caught(InField("limits", name, side)):
                    like = output.model_copy(update={"kind": "error"}) if side == LARGEST_U else output
                    found[side] = (
                        _limit(side, typed, like, estimate, inputs, place) if isinstance(typed, str) else typed
                    )
        return Limits(**found)

    def _given(self) -> dict[str, float | str]:
        return {side: typed for side, typed in self if typed is not None}


def _check_text(typed: str, output: OutputSpec, declared: Collection[str] | None) -> None:
    if amount := number_and_unit(typed):
        if amount.unit and amount.unit not in SHARES and output.unit and units.is_known(output.unit):
            units.convert_difference(1.0, amount.unit, output.unit)
        return
    for name in parse_expression(without_units(typed)).names:
        if declared is not None and name not in CONSTANTS and folded(name) not in map(folded, declared):
            cure = suggestion(name, declared) or "Name an input."
            raise InputError(f"the name '{shortened(name)}' is not defined.", cure, kind="unknown")


def _limit(
    side: str,
    typed: str,
    output: OutputSpec,
    estimate: gum.Estimate,
    inputs: Mapping[str, gum.Input],
    place: Level | None,
) -> float:
    unit, is_difference = estimate.unit, output.kind != "value" or bool(estimate.difference)
    amount = number_and_unit(typed)
    if not (amount and amount.unit):
        limit = gum.calculate(with_conversions(typed, inputs), {name: each.value for name, each in inputs.items()})
        if (doubt := two_readings(typed, unit, inputs, difference=is_difference)) and doubt.same_quantity:
            raise doubt.refusal(side)
        return float(meant(limit))
    number, own_unit = float(amount.number), amount.unit
    if own_unit in SHARES and not units.compatible(unit, None):
        if output.kind == "value" or place is None or not units.compatible(place[1], unit):
            example = f"{meant(number) * SHARES[own_unit]:f}*abs(NAME[{unit}])"
            raise InputError(
                f"it is not clear which quantity '{typed}' is a fraction of.",
                f'Name that input in the result\'s unit, like "{example}".',
                kind="ambiguous",
            )
        return float(meant(units.convert_difference(abs(place[0]), place[1], unit)) * meant(number) * SHARES[own_unit])
    as_difference = units.convert_difference(number, own_unit, unit)
    if is_difference or (estimate.difference is None and are_millikelvins([number], own_unit, unit)):
        return as_difference
    as_temperature = units.convert(number, own_unit, unit)
    nearer_as_difference = abs(as_difference - estimate.value) < abs(as_temperature - estimate.value)
    is_ambiguous = output.difference is None and (estimate.difference is None or nearer_as_difference)
    if as_temperature != as_difference and is_ambiguous:
        raise InputError(
            f"'{typed}' is {as_temperature:zg} {unit} as a temperature, and {as_difference:zg} {unit} as a difference.",
            f"Give it in {unit}, or say which the result is, with difference = true or false under its [outputs].",
            kind="ambiguous",
        )
    return as_temperature
