"""A job's inputs at one point, with those from standards taken from their certificates."""

import graphlib
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

from labqa import gum, units
from labqa.core.humidity import HUMIDITY, is_humidity
from labqa.core.results import Piece
from labqa.core.sets import pieces_taken
from labqa.core.standard import Standard
from labqa.core.standard_inputs import as_property
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS, names_in
from labqa.disciplines.general.budget.preparation import Prepared
from labqa.disciplines.general.model.derived import derived_input
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.disciplines.general.model.lookup import conditions_in, guesses_in_place, is_a_difference, place_of
from labqa.errors import Faults, InField, InputError, located
from labqa.gum.expressions import parse_expression
from labqa.gum.named_units import with_conversions
from labqa.units.amounts import share_in


def build_inputs(job: ModelJob, prepared: Prepared, standards: Mapping[str, Standard]) -> dict[str, gum.Input]:
    """The inputs of the model at one point.

    `job` is the job with that point's values filled in. `standards` are keyed by the names of the inputs that come from
    them.
    """
    known = {
        name: prepared.estimates.get(name) or spec.estimate()
        for name, spec in job.inputs.items()
        if name not in standards and not spec.follows_an_input
    }
    with Faults() as faults:
        for name, read_at in in_order(job, standards).items():
            if all(other in known for other in read_at):  # if not, the fault of that other input has been noted
                with faults.caught(InField("inputs", name)):
                    known[name] = _from_standard(name, job.inputs[name], standards[name], known)
                    if _is_added_to_a_humidity(name, job, known):
                        as_humidity = job.inputs[name].model_copy(update={"unit": HUMIDITY})
                        known[name] = _from_standard(name, as_humidity, standards[name], known)
                    if doubts := [
                        each.at(f"inputs.{name}") for each in guesses_in_place(name, job, standards[name], known)
                    ]:
                        known[name] = replace(known[name], warnings=(*known[name].warnings, *doubts))
                    if not (job.convert_units or job.inputs[name].unit):
                        _refuse_unconverted_unit(job, known[name].unit)
    _refuse_unequal_drift(job, {name: known[name] for name in standards})
    derived = [name for name, spec in job.inputs.items() if spec.follows_an_input]
    stacks = stacks_of(job, standards, known) if derived else {}
    for name in derived:
        with located(InField("inputs", name)):
            known[name] = derived_input(job.inputs[name], known, stacks.get(str(job.inputs[name].of)))
    inputs = job.build_inputs(known, {*standards, *derived, *prepared.complete})
    common = {
        name: replace(inputs[name], common=True, negated=_is_share_of_a_negative(spec, inputs[name], inputs))
        for name, spec in job.inputs.items()
        if spec.common and name not in standards
    }
    return inputs | common | _properties(job, inputs, standards) | prepared.coefficients()


def _properties(
    job: ModelJob, inputs: Mapping[str, gum.Input], standards: Mapping[str, Standard]
) -> dict[str, gum.Input]:
    found = {}
    for name, spec in job.inputs.items():
        if spec.property_of and spec.property_of in standards:
            found[name] = as_property(inputs[name], name, inputs[spec.property_of])
        elif spec.property_of:
            raise InputError(
                f"{spec.property_of} does not come from a standard.",
                "Name an input that does.",
                kind="conflict",
                place=InField("inputs", name, "property_of"),
            )
    return found


def stacks_of(
    job: ModelJob, standards: Mapping[str, Standard], known: Mapping[str, gum.Input]
) -> dict[str, list[Piece]]:
    """The pieces of each input that is a stack."""
    return {name: pieces_taken(standards[name], known[name]) for name, spec in job.inputs.items() if spec.stack}


def _is_share_of_a_negative(spec: ModelInput, built: gum.Input, inputs: Mapping[str, gum.Input]) -> bool:
    """Whether the uncertainty is a share of a value below zero. Such an error is a gain, and changes sign with it."""
    key = next((key for key in AMOUNT_KEYS if isinstance(getattr(spec, key), str)), None)
    if key is None:
        return False
    if share_in(getattr(spec, key)):
        return built.value < 0
    named = [name for name in names_in([getattr(spec, key)]) if name in inputs]
    if len(named) != 1 or inputs[named[0]].value >= 0:
        return False
    with suppress(InputError):  # an expression that has no value at zero is no share
        return not spec.amount(key, built.value, {**inputs, named[0]: replace(inputs[named[0]], value=0.0)})
    return False


def _refuse_unequal_drift(job: ModelJob, taken: Mapping[str, gum.Input]) -> None:
    first_with: dict[object, str] = {}
    with Faults() as faults:
        for name, each in taken.items():
            first = first_with.setdefault(each.identity, name)
            if first != name and not _have_one_drift(job.inputs[first], taken[first], job.inputs[name], each):
                cause = (
                    f"it is the same quantity as {first}, from the standard {job.inputs[name].standard}, but has "
                    "another 'drift_per_year'."
                )
                faults.add(InputError(cause, "Give both the same.", kind="conflict"), InField("inputs", name))


def _have_one_drift(one: ModelInput, one_taken: gum.Input, other: ModelInput, other_taken: gum.Input) -> bool:
    if one.drift_per_year == other.drift_per_year and (
        one_taken.unit == other_taken.unit or one.drift_per_year is None or share_in(one.drift_per_year)
    ):
        return True  # a relative figure gives another amount at each place, so the uncertainties may differ
    return units.compatible(one_taken.unit, other_taken.unit) and math.isclose(
        other_taken.to(one_taken.unit).standard_uncertainty, one_taken.standard_uncertainty
    )


def in_order(job: ModelJob, standards: Mapping[str, Standard]) -> dict[str, list[str]]:
    """For each input from a standard, the other such inputs that its `at` names.

    They are sorted so that those come first, and so that a stack comes after the single pieces and the stacks above it.
    """
    read_at = {
        name: [other for other in names_in([str(job.inputs[name].at or 0)]) if other in standards] for name in standards
    }
    order, by_turn = (
        graphlib.TopologicalSorter(read_at),
        sorted(standards, key=lambda name: bool(job.inputs[name].stack)),
    )
    for earlier, name in combinations(by_turn, 2) if by_turn and job.inputs[by_turn[-1]].stack else ():
        is_rival = job.inputs[name].stack and job.inputs[name].standard == job.inputs[earlier].standard
        if is_rival and name not in read_at[earlier]:
            order.add(name, earlier)
    try:
        return {name: read_at[name] for name in order.static_order()}
    except graphlib.CycleError as error:
        raise InputError(
            "'at' depends on this input itself.",
            "Name the input that holds the setting.",
            kind="conflict",
            place=InField("inputs", error.args[1][0]),
        ) from None


def moved_figure(
    name: str, job: ModelJob, standard: Standard, inputs: Mapping[str, gum.Input]
) -> Callable[[float], float]:
    """The value of an input from a standard, as a function of how far its place is moved from `at`."""
    unit = {"unit": HUMIDITY} if inputs[name].unit == HUMIDITY else {}
    spec = job.inputs[name].model_copy(update={"drift_per_year": None, **unit})
    return lambda move: _from_standard(name, spec, standard, inputs, move).value


def _from_standard(
    name: str, spec: ModelInput, standard: Standard, known: Mapping[str, gum.Input], move: float = 0.0
) -> gum.Input:
    with located(InField("at")):
        at, at_unit = place_of(spec, standard, known)
    drift = spec.drift_per_year
    if isinstance(drift, str) and not known.keys().isdisjoint(names_in([drift])):
        with located(InField("drift_per_year")):
            drift = gum.calculate(with_conversions(drift, known), {name: each.value for name, each in known.items()})
    if spec.where:
        spec = spec.model_copy(update={"where": conditions_in(spec.where, known)})
    taken = standard.take(
        spec.result,
        at=None if at is None else at + move,
        at_unit=at_unit,
        unit=spec.unit,
        drift_per_year=drift,
        difference=spec.difference,
        beside=known.values(),
        **spec.taking(),
    )
    if taken._is_a_temperature and isinstance(spec.at, str) and is_a_difference(spec.at, known):
        taken = replace(taken, _is_a_temperature=False)
    description = spec.description or taken.description
    if spec.description and spec.stack:  # the certificate's description names the pieces
        description = f"{spec.description}, {taken.description}"
    warnings = tuple(warning.at(f"inputs.{name}") for warning in taken.warnings)
    return replace(taken, description=description, warnings=warnings)


def _is_added_to_a_humidity(name: str, job: ModelJob, known: Mapping[str, gum.Input]) -> bool:
    """Whether a figure that is a plain ratio, and that the job gives no unit, is a term of a sum in %rh."""
    # A single error in % may be a share of the reading, so the job has to give its unit.
    is_ratio_of_its_own = known[name].unit is None or (known[name].unit == "%" and job.inputs[name].at is not None)
    if job.inputs[name].unit or not job.convert_units or not is_ratio_of_its_own:
        return False
    humidities = {other for other, each in known.items() if is_humidity(each.unit)}
    sums = (terms for equation in job.model for terms in _sums_in(equation.partition("=")[2])) if humidities else ()
    return any(name in terms and terms & humidities for terms in sums)


def _sums_in(expression: str) -> Iterator[set[str]]:
    """For each sum or difference, the names that are its terms."""
    stack: list[set[str]] = []
    for step in parse_expression(expression).steps:
        operands = [stack.pop() for _ in range(step.arity)]
        if step.kind == "operation" and step.symbol in ("+", "-", "negative"):
            stack.append(set().union(*operands))
            yield stack[-1]
        else:
            stack.append({step.symbol} if step.kind == "name" else set())


def _refuse_unconverted_unit(job: ModelJob, unit: str | None) -> None:
    """Refuse a certificate's figure if the job uses another unit for that quantity and has convert_units = false.

    A figure in metres would otherwise be added to millimetres without conversion.
    """
    named = [each.unit for each in job.inputs.values()] + [each.unit for each in job.outputs.values()]
    alike = sorted({units.normalise(other) for other in named if other and units.compatible(other, unit)})
    if unit and alike and unit not in alike:
        raise InputError(
            f"its certificate is in {unit}, and convert_units = false.",
            f'Say which unit the equations expect, like unit = "{alike[0]}".',
            kind="ambiguous",
        )
