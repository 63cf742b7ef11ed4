"""A table of points: which columns set which inputs, and the job as it stands at each row."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn
from labqa.disciplines.general.model.amounts import names_in
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.errors import InputError, located, quoted
from labqa.units import temperatures
from labqa.units.notation import fold

_NUMBERED = re.compile(r"(.+?)[ _.#-]*\d{1,3}")
_NEARLY = 0.8


@dataclass(frozen=True)
class Source:
    """What the table holds for one name: for each row, one value or the repeated readings, in `unit`."""

    name: str
    columns: Sequence[ReadingsColumn]
    unit: str | None
    rows: Sequence[tuple[float, ...]]
    difference: bool | None = None


@dataclass(frozen=True)
class PointsTable:
    """The `sources` are in the order of the file's columns, until `with_place` puts the place in the range first."""

    readings: Readings
    sources: Sequence[Source]
    warnings: Sequence[str]

    def jobs(self, job: ModelJob) -> Iterator[ModelJob]:
        for row in range(len(self.sources[0].rows)):
            inputs = dict(job.inputs)
            for source in self.sources:
                inputs[source.name] = _input_at(inputs.get(source.name, ModelInput()), source, row)
            yield job.model_copy(update={"inputs": inputs})


def read_points(job: ModelJob, readings: Readings, undefined: Collection[str]) -> PointsTable:
    """`undefined` are the names in the equations that the job does not declare."""
    # A column that only `at`, a limit or an uncertainty refers to needs no input of its own.
    specs = dict(job.inputs) | {name: ModelInput() for name in names_in(job.amounts()) if name not in job.inputs}
    sources, warnings = [], []
    for name, spec in specs.items():
        with located(f"inputs.{name}"):
            if columns := _columns(name, spec, readings, [other for other in specs if other != name]):
                sources.append(_source(name, spec, columns))
                warnings += _scale_warning(name, spec, columns[0]) + _gap_warning(sources[-1], readings)
            elif name in job.inputs and spec.value is None and not (spec.standard or spec.readings):
                readings.require(name)
                raise InputError(f"has no 'value', and no column of its own in {readings.file}. Give it one.")
    used = [column for source in sources for column in source.columns]
    if twice := [column for column in used if used.count(column) > 1]:
        raise InputError(f"{readings.file}: the column {quoted(twice[0].header)} is read twice. Give it to one input.")
    for column in readings.columns:
        if column not in used:
            _refuse_if_meant(column, readings.file, specs, sources, undefined)
    if not sources:
        raise InputError(f"{readings.file}: no column has the name of an input ({', '.join(job.inputs)}). Rename them.")
    if unused := readings.unused(*used):
        warnings.append(
            f"{readings.file}: no input uses the column{'s' * (len(unused) > 1)} {', '.join(map(quoted, unused))}."
        )
    sources.sort(key=lambda source: readings.columns.index(source.columns[0]))
    return PointsTable(readings, sources, warnings)


def _refuse_if_meant(
    column: ReadingsColumn,
    file: str,
    specs: Mapping[str, ModelInput],
    sources: Sequence[Source],
    undefined: Collection[str],
) -> None:
    """A column that misses its input would leave that at its placeholder, or short of a reading."""
    if column.name in undefined:
        raise InputError(
            f"{file}: the equations use the column {quoted(column.header)}, which is no input. "
            f"Declare it as [inputs.{column.name}], with its uncertainty."
        )
    numbered = _NUMBERED.fullmatch(column.name)
    counts = {source.name: len(source.columns) for source in sources}
    for name, spec in specs.items():
        if spec.columns or spec.readings or spec.at is not None or counts.get(name) == 1 or column.is_empty:
            continue
        spellings = [*([] if name in counts else [column.name]), *([numbered[1]] if numbered else [])]
        if any(_nearly(fold(spelling), fold(name)) for spelling in spellings):
            raise InputError(
                f"{file}: no input uses the column {quoted(column.header)}, which is nearly '{name}'. "
                "Correct its header; if it is something else, give it a name that is less alike."
            )


def _nearly(first: str, second: str) -> bool:
    return first == second or (len(second) > 3 and SequenceMatcher(None, first, second).ratio() >= _NEARLY)


def _columns(name: str, spec: ModelInput, readings: Readings, others: Sequence[str]) -> list[ReadingsColumn]:
    if spec.columns:
        return [readings.require(header) for header in spec.columns]
    free = [column for column in readings.columns if column.name not in others]
    # In a short symbol, such as t beside T, the case has a meaning.
    any_case = fold(name) not in map(fold, others) and (len(name) > 2 or (spec.value is None and not spec.standard))

    def is_name(text: str) -> bool:
        return text == name or (any_case and fold(text) == fold(name))

    named = [column for column in free if column.name == name] or [column for column in free if is_name(column.name)]
    numbered = [
        column
        for column in free
        if (match := _NUMBERED.fullmatch(column.name)) and is_name(match[1]) and not spec.standard
    ]
    if len(named) > 1 or (named and numbered) or (len(numbered) == 1 and spec.value is None):
        headers = ", ".join(f'"{column.header}"' for column in named + numbered)
        raise InputError(
            f"it is not clear which of the columns {headers} in {readings.file} are its readings. "
            "Number them from 1, or list them as 'columns'."
        )
    return named or (numbered if len(numbered) > 1 else [])


def _source(name: str, spec: ModelInput, columns: Sequence[ReadingsColumn]) -> Source:
    if spec.readings:
        raise InputError(f"has 'readings', and also the column {quoted(columns[0].header)}. Remove one of them.")
    if spec.standard and spec.at not in (None, name):
        raise InputError(f"comes from a standard, so the column {quoted(columns[0].header)} cannot set it. Rename it.")
    unit = spec.unit or columns[0].unit
    cells = [
        column.numbers(unit, difference=_is_difference(spec, column), allow_empty=True)
        if len(columns) > 1
        else column.numbers(unit, difference=_is_difference(spec, column))
        for column in columns
    ]
    rows = [tuple(cell for cell in row if cell is not None) for row in zip(*cells, strict=True)]
    for row, values in enumerate(rows):
        if not values:
            raise InputError(f"{columns[0].place(row)}: the row has no reading. Fill it in, or delete the row.")
    unit = unit and units.normalise(unit)
    # What some rows show to be a temperature is one at the ice point too.
    shown = spec.difference is None and temperatures.are_temperatures((row[0] for row in rows), unit)
    return Source(name, columns, unit, rows, False if shown else spec.difference)


def _is_difference(spec: ModelInput, column: ReadingsColumn) -> bool:
    if spec.difference is not None or not units.zeros_differ(column.unit, spec.unit):
        return bool(spec.difference) and not spec.standard
    if temperatures.are_temperatures(filter(None, column.numbers(allow_empty=True)), column.unit):
        return False
    raise InputError(
        f"the column {quoted(column.header)} may hold temperatures or differences, and the two give different "
        f"figures in {spec.unit}. Say which, with difference = true or false, or use one unit."
    )


def _scale_warning(name: str, spec: ModelInput, column: ReadingsColumn) -> list[str]:
    if spec.difference is not None or not units.zeros_differ(column.unit, spec.unit):
        return []
    return [
        f"The column {quoted(column.header)} is converted to {spec.unit} as temperatures. "
        f"Say which {name} is, with difference = true or false."
    ]


def _gap_warning(source: Source, readings: Readings) -> list[str]:
    short = [row for row, values in enumerate(source.rows) if len(values) < len(source.columns)]
    if not short:
        return []
    more = f" Cells are empty in {len(short) - 1} more rows." if len(short) > 1 else ""
    found = f"{len(source.rows[short[0]])} of {len(source.columns)}"
    return [f"{readings.place(short[0])}: {source.name} has only {found} readings.{more}"]


def _input_at(spec: ModelInput, source: Source, row: int) -> ModelInput:
    values = source.rows[row]
    if spec.standard:
        return spec.model_copy(update={"at": f"{values[0]!r} {source.unit or ''}".strip()})
    shared = {"unit": source.unit, "difference": source.difference}
    if len(source.columns) > 1 or spec.pooled_standard_deviation is not None:
        return spec.model_copy(update={"value": None, "readings": values, **shared})
    return spec.model_copy(update={"value": values[0], **shared})
