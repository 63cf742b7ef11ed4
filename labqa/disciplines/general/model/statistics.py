"""Inputs that are taken from the readings of a section, such as the scatter of a repeatability test."""

import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from labqa import gum, units
from labqa.core.blocks.results import described
from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.results import Evaluation, Point
from labqa.core.section_rows import series_of
from labqa.disciplines.general.model.details import ModelPointDetails
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.errors import InFile, InputError
from labqa.gum.expressions import CONSTANTS, parse_expression
from labqa.text import Number, Text
from labqa.text.caution import Caution
from labqa.units.floats import meant
from labqa.units.notation import fold

_CONSTANT: dict[str | None, Callable[[Sequence[float]], float]] = {
    "largest": max,
    "smallest": min,
    "range": lambda values: float(meant(max(values)) - meant(min(values))),
    "largest difference from the first": lambda values: float(max(abs(meant(x) - meant(values[0])) for x in values)),
}
_DIFFERENCES = ("scatter", "range", "largest difference from the first")
_MOST_SCATTER = 3
"""In pooled standard deviations. Two readings exceed it by chance in 0.3 % of runs, and more readings less often."""
_SETTLED: dict[str, Any] = {"take": None, "of": None, "section": None}


class TakenInput(NamedTuple):
    """The input as if it had been typed, and the `figure` that was found for it, in the input's unit."""

    spec: ModelInput
    figure: float


def taken_from(readings: Readings, spec: ModelInput) -> TakenInput:
    rows, unit = _values(readings, spec)
    values = [value for row in rows for value in row]
    keys = {**_SETTLED, "unit": unit, "difference": True if spec.take in _DIFFERENCES else spec.difference}
    if spec.take == "mean":
        return TakenInput(spec.model_copy(update={**keys, "readings": tuple(values)}), statistics.mean(values))
    if spec.take == "scatter":
        deviation, dof = _scatter(rows if any(len(row) > 1 for row in rows) else [values], readings.file)
        scattering = {"value": 0.0, "standard_uncertainty": deviation, "dof": float(dof)}
        return TakenInput(spec.model_copy(update=keys | scattering), deviation)
    value = _CONSTANT[spec.take](values)
    return TakenInput(spec.model_copy(update={**keys, "value": value}), value)


def scatter_warnings(job: ModelJob, evaluation: Evaluation, item: Item) -> Iterator[Caution]:
    """A pooled standard deviation takes the place of the readings' own, so it would hide a mistyped reading."""
    for _, result, point in evaluation.every_result():
        in_the_row = ModelPointDetails.model_validate(point.details).readings if point else {}
        for line in result.contributions:
            spec = job.inputs.get(line.name)
            values = in_the_row.get(line.name) or (spec and spec.readings) or ()
            if spec is None or spec.pooled_standard_deviation is None or len(values) < 2:
                continue
            found, pooled = statistics.stdev(values), line.standard_uncertainty * math.sqrt(len(values))
            # Readings that differ by one step of a coarse scale are no mistake.
            is_the_items = line.name in in_the_row and line.unit == item.unit
            if found > max(_MOST_SCATTER * pooled, 1.5 * float(item.resolution or 0) if is_the_items else 0):
                warning = Caution(
                    "large-scatter",
                    "{name} scatters with a standard deviation of {found}, but the uncertainty allows for only "
                    "{pooled}. Check the readings.",
                    name=described(line.name),
                    found=Number.plain(meant(found, 2), line.unit),
                    pooled=Number.plain(meant(pooled, 2), line.unit),
                )
                yield warning.at(_place_of(point)) if point and line.name in in_the_row else warning


def _place_of(point: Point) -> Text:
    key, place = next(iter(point.at.items()))
    digits, unit = f"{place:z.7g}", point.at_units.get(key)
    return described(key), " ", digits if "e" in digits else Number(digits), f" {unit}" if unit else ""


def _scatter(series: Sequence[Sequence[float]], file: str) -> tuple[float, int]:
    """The standard deviation of one reading, pooled over the series, and its degrees of freedom."""
    dof = sum(len(values) - 1 for values in series)
    if not dof:
        raise InputError("a scatter needs at least two readings.", "Add more.", kind="missing", place=InFile(file))
    squares = sum(statistics.variance(map(meant, each)) * (len(each) - 1) for each in series if len(each) > 1)
    return math.sqrt(squares / dof), dof


def _values(readings: Readings, spec: ModelInput) -> tuple[list[list[float]], str | None]:
    """For each row, the values of `of`: one, or the repeated readings. All columns are read in one unit."""
    names = [name for name in parse_expression(str(spec.of)).names if name not in CONSTANTS]
    columns = {name: _columns(readings, name) for name in names}
    own = next((column.unit for each in columns.values() for column in each if column.unit), None)
    unit = units.normalise(spec.unit or own or "") or None
    if units.zeros_differ(own, unit) and spec.take not in _DIFFERENCES and spec.difference is None:
        cause = f"'{spec.of}' may be a temperature or a difference, and the two give different figures in {unit}."
        raise InputError(cause, "Say which, with difference = true or false.", kind="ambiguous")
    is_difference = spec.take in _DIFFERENCES or spec.difference
    convert = units.convert_difference if is_difference else units.convert
    cells = {name: list(zip(*(column.numbers(own) for column in each), strict=True)) for name, each in columns.items()}
    rows = []
    for row in range(len(readings.rows)):
        if names == [spec.of]:
            values = list(cells[names[0]][row])
        else:
            means = {name: statistics.mean(cells[name][row]) for name in names}
            # Readings that nearly cancel leave the noise of their own last bits, which is rounded off here.
            noise = max((abs(mean) for mean in means.values()), default=0.0) * 1e-14
            value = gum.calculate(str(spec.of), means)
            values = [round(value, -math.ceil(math.log10(noise))) if noise else value]
        rows.append([float(meant(convert(value, own or unit, unit))) for value in values])
    return rows, unit


def _columns(readings: Readings, name: str) -> list[ReadingsColumn]:
    series = [column for column in readings.columns if fold(series_of(column.stored) or "") == fold(name)]
    return [single] if (single := readings.find(name)) else series or [readings.require(name)]
