"""A job's inputs at one point, with those from standards taken from their certificates."""

import graphlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import count, repeat

from labqa import corrections, gum, units
from labqa.core.humidity import HUMIDITY, as_ratio, is_humidity, is_ratio
from labqa.core.results import Piece
from labqa.core.sets import PieceSet
from labqa.core.standard import Standard
from labqa.disciplines.general.budget.inputs import AMOUNT_KEYS, names_in
from labqa.disciplines.general.budget.preparation import Prepared
from labqa.disciplines.general.model.derived import derived_input
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.errors import Faults, InField, InputError, located
from labqa.gum.expressions import parse_expression
from labqa.gum.named_units import with_conversions
from labqa.units.amounts import number_and_unit, share_in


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
    return inputs | common | prepared.coefficients()


def stacks_of(
    job: ModelJob, standards: Mapping[str, Standard], known: Mapping[str, gum.Input]
) -> dict[str, list[Piece]]:
    """The pieces of each input that is a stack."""
    return {
        name: PieceSet.of(standards[name], spec.result).pieces(*place_in_range(spec.at, known))
        for name, spec in job.inputs.items()
        if spec.stack and spec.at is not None
    }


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
            if not math.isclose(each.to(taken[first].unit).standard_uncertainty, taken[first].standard_uncertainty):
                cause = (
                    f"it is the same quantity as {first}, from the standard {job.inputs[name].standard}, but has "
                    "another 'drift_per_year'."
                )
                faults.add(InputError(cause, "Give both the same.", kind="conflict"), InField("inputs", name))


def in_order(job: ModelJob, standards: Mapping[str, Standard]) -> dict[str, list[str]]:
    """For each input from a standard, the other such inputs that its `at` names.

    They are sorted so that those come first.
    """
    read_at = {
        name: [other for other in names_in([str(job.inputs[name].at or 0)]) if other in standards] for name in standards
    }
    try:
        return {name: read_at[name] for name in graphlib.TopologicalSorter(read_at).static_order()}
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
        at, at_unit = (None, None) if spec.at is None else place_in_range(spec.at, known)
        if isinstance(spec.at, str) and at_unit and _is_a_plain_number(spec.at, at_unit, known):
            at_unit = None
    drift = spec.drift_per_year
    if isinstance(drift, str) and not known.keys().isdisjoint(names_in([drift])):
        with located(InField("drift_per_year")):
            drift = gum.calculate(with_conversions(drift, known), {name: each.value for name, each in known.items()})
    taken = standard.take(
        spec.result,
        at=None if at is None else at + move,
        at_unit=at_unit,
        unit=spec.unit,
        drift_per_year=drift,
        difference=spec.difference,
        **spec.taking(),
    )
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


def _is_a_plain_number(at: str, unit: str, known: Mapping[str, gum.Input]) -> bool:
    """Whether an expression gets rid of the `unit` of its inputs, as "U/U0" does, and "h/100" for h in %."""
    if "/" not in at and "*" not in at:
        return False
    named = [name for name in names_in([at]) if name in known and known[name].unit]

    def value_with(levels: Iterable[float]) -> float:
        values = {name: each.value for name, each in known.items()}
        return gum.calculate(at, values | dict(zip(named, levels, strict=False)))

    try:
        is_quotient = len(named) > 1 and math.isclose(value_with(count(1)), value_with(count(2, 2)))
        gain = value_with(repeat(2)) - value_with(repeat(1)) if is_ratio(unit) and not is_quotient else None
    except InputError:
        return False
    is_converted = gain is not None and math.isclose(gain, units.convert(1.0, as_ratio(unit), None))
    return (is_quotient or is_converted) and corrections.applies("unit-of-place")


def place_in_range(at: float | str, known: Mapping[str, gum.Input]) -> tuple[float, str | None]:
    """The number and the unit of `at`. An expression has the unit of the inputs that it names."""
    if not isinstance(at, str):
        return at, None
    if (amount := number_and_unit(at)) and amount.unit:
        return float(amount.number), amount.unit
    value = gum.calculate(at, {name: each.value for name, each in known.items()})
    used = sorted({unit for name in names_in([at]) if name in known and (unit := known[name].unit)})
    if len(used) > 1:
        raise InputError(
            f"'{at}' mixes {' and '.join(used)}, so its unit is not clear.",
            "Name one input, or a column.",
            kind="ambiguous",
        )
    return value, used[0] if used else None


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
