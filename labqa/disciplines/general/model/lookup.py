"""Where a standard's certificate is read: the number, the unit and the doubts of an input's `at` and `where`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import count, repeat

from labqa import corrections, gum, units
from labqa.core.certified import certified_results
from labqa.core.humidity import as_ratio, is_ratio
from labqa.core.standard import Standard
from labqa.disciplines.general.budget.inputs import names_in
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.errors import InField, InputError, located
from labqa.guesses import Guess
from labqa.guesses.places import converted_place
from labqa.guesses.pressures import gauge_place
from labqa.units.amounts import number_and_unit
from labqa.units.numbers import written_number
from labqa.units.spelling import split_pressure


def place_of(spec: ModelInput, standard: Standard, known: Mapping[str, gum.Input]) -> tuple[float | None, str | None]:
    """The input's `at` and its unit, as `Standard.take` needs them."""
    if not isinstance(spec.at, str):
        return spec.at, None
    at, unit = place_in_range(spec.at, known)
    if unit and _is_a_plain_number(spec.at, unit, known):
        return at, None
    if unit and units.compatible(unit, "K") and is_a_difference(spec.at, known):
        scales = [scale for scale in _range_units(spec, standard) if units.zeros_differ(scale, unit)]
        if len(scales) == 1 and corrections.applies("unit-of-place"):
            return units.convert_difference(at, unit, scales[0]), scales[0]
    return at, unit


def guesses_in_place(name: str, job: ModelJob, standard: Standard, known: Mapping[str, gum.Input]) -> Iterator[Guess]:
    """Where the unit that `at` gets from its inputs may not be the one that was meant."""
    spec = job.inputs[name]
    if not isinstance(spec.at, str) or not (unit := place_of(spec, standard, known)[1]):
        return
    named = [each for each in names_in([spec.at]) if each in job.inputs and each in known]
    written = written_number(spec.at.strip())
    as_typed = [job.inputs[each].unit for each in named] or [written.unit if written else None]
    is_gauge = all(split_pressure(each or "")[1] == "gauge" for each in as_typed)
    is_scaled = bool(named) and ("/" in spec.at or "*" in spec.at)
    for wanted in _range_units(spec, standard) if is_gauge or is_scaled else ():
        if is_gauge and split_pressure(wanted)[1] == "absolute":
            yield gauge_place(spec.at, wanted)
        elif is_scaled and units.compatible(unit, wanted) and _converts(spec.at, unit, wanted, known):
            yield converted_place(spec.at, unit, wanted)


def _range_units(spec: ModelInput, standard: Standard) -> list[str]:
    results = certified_results(standard.evaluation)
    meant = [results[spec.result]] if spec.result in results else results.values()
    return list(dict.fromkeys(each.range_unit for each in meant if each.range_unit))


def _gain(at: str, known: Mapping[str, gum.Input]) -> float | None:
    """By how much the expression rises if each of its inputs that has a unit rises from 1 to 2."""
    with suppress(InputError):
        return _value_with(at, known, repeat(2)) - _value_with(at, known, repeat(1))
    return None


def _value_with(at: str, known: Mapping[str, gum.Input], levels: Iterable[float]) -> float:
    values = {name: each.value for name, each in known.items()}
    return gum.calculate(at, values | dict(zip(_with_units(at, known), levels, strict=False)))


def _with_units(at: str, known: Mapping[str, gum.Input]) -> list[str]:
    return [name for name in names_in([at]) if name in known and known[name].unit]


def _converts(at: str, unit: str, to: str | None, known: Mapping[str, gum.Input]) -> bool:
    """A factor that is an input of its own is no conversion."""
    numbers_alone = {name: each if each.unit else gum.Input(1.0) for name, each in known.items()}
    factor, gain = units.convert_difference(1.0, unit, to), _gain(at, numbers_alone)
    return factor != 1 and gain is not None and math.isclose(gain, factor)


def is_a_difference(at: str, known: Mapping[str, gum.Input]) -> bool:
    """Whether an expression in kelvins or degrees has only differences, or subtracts its temperatures, as "t1 - t2"."""
    named = _with_units(at, known)
    return bool(named) and (
        all(known[name].difference for name in named)
        or (len(named) > 1 and not any(known[name].difference for name in named) and _gain(at, known) == 0)
    )


def _is_a_plain_number(at: str, unit: str, known: Mapping[str, gum.Input]) -> bool:
    """Whether an expression gets rid of the `unit` of its inputs, as "U/U0" does, and "h/100" for h in %."""
    if "/" not in at and "*" not in at:
        return False
    try:
        is_quotient = len(_with_units(at, known)) > 1 and math.isclose(
            _value_with(at, known, count(1)), _value_with(at, known, count(2, 2))
        )
    except InputError:
        return False
    gain = _gain(at, known) if is_ratio(unit) and not is_quotient else None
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


def conditions_in(where: Mapping[str, float | str], known: Mapping[str, gum.Input]) -> dict[str, str]:
    """Each condition as an amount, also where the job names an input or a column for it."""
    amounts = {}
    for key, typed in where.items():
        with located(InField("where", key)):
            value, unit = place_in_range(typed, known)
        amounts[key] = f"{value!r} {unit or ''}".strip()
    return amounts
