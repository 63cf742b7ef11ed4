"""A table of points: which columns set which inputs, and the job as it stands at each row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn, row_of
from labqa.disciplines.general.budget.inputs import names_in
from labqa.disciplines.general.model.job import ModelInput, ModelJob
from labqa.disciplines.general.places import placed
from labqa.errors import Faults, InField, InFile, InputError, quoted
from labqa.guesses.temperatures import converted_as_temperature
from labqa.gum.expressions import CONSTANTS, folded
from labqa.text.caution import Caution
from labqa.units import temperatures
from labqa.units.notation import fold

_NUMBERED = re.compile(r"(.+?)[ _.#-]*\d{1,3}")
_LEAST_SIMILARITY = 0.8
"""A header that is at least this similar to an input's name is taken for a typing error."""


@dataclass(frozen=True)
class TableInput:
    """An input that the table sets. For each row it has one value or the repeated readings, in `unit`."""

    name: str
    columns: Sequence[ReadingsColumn]
    unit: str | None
    rows: Sequence[tuple[float, ...]]
    difference: bool | None = None


@dataclass(frozen=True)
class PointsTable:
    """The `inputs` are in the order of the file's columns, until `with_place` puts the place in the range first."""

    readings: Readings
    inputs: Sequence[TableInput]
    warnings: Sequence[Caution]

    def job_at(self, row: int, job: ModelJob) -> ModelJob:
        """The job with the values of one row, counted from 0, filled in."""
        specs = dict(job.inputs)
        for each in self.inputs:
            specs[each.name] = _spec_at(row, specs.get(each.name, ModelInput()), each)
        return job.model_copy(update={"inputs": specs})


def read_points(job: ModelJob, readings: Readings) -> PointsTable:
    """Find the columns of each input, and read their cells."""
    # A column that only `at`, a limit or an uncertainty refers to needs no input of its own.
    specs = dict(job.inputs) | {name: ModelInput() for name in names_in(job.amounts()) if name not in job.inputs}
    specs = {name: spec for name, spec in specs.items() if spec.take is None}
    inputs, warnings = [], []
    with Faults() as faults:
        for name, spec in specs.items():
            with faults.caught(InField("inputs", name)):
                if columns := _columns(name, spec, readings, [other for other in specs if other != name]):
                    inputs.append(_table_input(name, spec, columns))
                    warnings += _scale_warning(name, spec, columns[0]) + _gap_warning(inputs[-1], readings)
                elif name in job.inputs and spec.value is None and not (spec.standard or spec.readings):
                    readings.require(name)
                    raise InputError(
                        f"it has no 'value', and no column of its own in {readings.file}.",
                        "Give it one of the two.",
                        kind="missing",
                    )
        # After a fault, a column may look unused although it is not.
        _refuse_stray_columns(job, readings, {} if faults else specs, inputs, faults)
    if not inputs:
        raise InputError(
            f"no column has the name of an input ({', '.join(job.inputs)}).",
            "Rename the columns.",
            kind="missing",
            place=InFile(readings.file),
        )
    if unused := readings.unused(*(column for each in inputs for column in each.columns)):
        warnings.append(_unused_warning(readings.file, unused))
    inputs.sort(key=lambda each: readings.columns.index(each.columns[0]))
    return PointsTable(readings, inputs, warnings)


def _refuse_stray_columns(
    job: ModelJob, readings: Readings, specs: Mapping[str, ModelInput], inputs: Sequence[TableInput], faults: Faults
) -> None:
    """Add a fault for each column that is read twice, or that is unused but was probably meant for an input."""
    used = [column for each in inputs for column in each.columns]
    declared = (*job.inputs, *job.left_hand_names(), *job.coefficient_names(), *CONSTANTS)
    undeclared = job.right_hand_names() - set(map(folded, declared))
    for column in readings.columns:
        header = quoted(column.header)
        if used.count(column) > 1:
            error = InputError(f"the column {header} is read twice.", "Give it to one input.", kind="conflict")
        elif column in used:
            continue
        elif column.name in undeclared:
            error = InputError(
                f"the equations use the column {header}, which is not an input.",
                f"Declare it as [inputs.{column.name}], with its uncertainty.",
                kind="missing",
            )
        elif name := _mistyped_name(column, specs, inputs):
            error = InputError(
                f"no input uses the column {header}, which is nearly '{name}'.",
                "Correct its header. If it is something else, give it a name that is less alike.",
                kind="ambiguous",
            )
        else:
            continue
        faults.add(error, InFile(readings.file))


def _mistyped_name(column: ReadingsColumn, specs: Mapping[str, ModelInput], inputs: Sequence[TableInput]) -> str | None:
    """The input that an unused column was probably meant for.

    If the column were ignored, that input would silently keep its `value`, or lack one of its readings.
    """
    numbered = _NUMBERED.fullmatch(column.name)
    counts = {each.name: len(each.columns) for each in inputs}
    for name, spec in specs.items():
        if spec.columns or spec.readings or spec.at is not None or counts.get(name) == 1 or column.is_empty:
            continue
        spellings = [*([] if name in counts else [column.name]), *([numbered[1]] if numbered else [])]
        if any(_are_similar(fold(spelling), fold(name)) for spelling in spellings):
            return name
    return None


def _are_similar(header: str, name: str) -> bool:
    return header == name or (len(name) > 3 and SequenceMatcher(None, header, name).ratio() >= _LEAST_SIMILARITY)


def _columns(name: str, spec: ModelInput, readings: Readings, others: Sequence[str]) -> list[ReadingsColumn]:
    """The column with the input's name, or the numbered columns of its readings. `others` are the other inputs."""
    if spec.columns:
        listed = []
        with Faults() as faults:
            for header in spec.columns:
                with faults.caught():
                    listed.append(readings.require(header))
        return listed
    free = [column for column in readings.columns if column.name not in others]
    # In a short symbol, such as t beside T, upper and lower case mean different things.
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
            f"it is not clear which of the columns {headers} are its readings.",
            "Number them from 1, or list them as 'columns'.",
            kind="ambiguous",
            place=InFile(readings.file),
        )
    return named or (numbered if len(numbered) > 1 else [])


def _table_input(name: str, spec: ModelInput, columns: Sequence[ReadingsColumn]) -> TableInput:
    header = quoted(columns[0].header)
    if spec.readings:
        raise InputError(f"it has 'readings', and also the column {header}.", "Remove one of them.", kind="conflict")
    if spec.standard and spec.at not in (None, name):
        raise InputError(
            f"it comes from a standard, so the column {header} cannot set it.", "Rename the column.", kind="conflict"
        )
    unit = spec.unit or columns[0].unit
    cells: list[Sequence[float | None]] = []
    with Faults() as faults:
        for column in columns:
            with faults.caught():
                difference = _is_difference(spec, column)
                cells.append(
                    column.numbers(unit, difference=difference, allow_empty=True)
                    if len(columns) > 1
                    else column.numbers(unit, difference=difference)
                )
        faults.raise_if_any()
        rows = [tuple(cell for cell in row if cell is not None) for row in zip(*cells, strict=True)]
        for row, values in enumerate(rows):
            if not values:
                error = InputError("the row has no reading.", "Fill it in, or delete the row.", kind="missing")
                faults.add(error, columns[0].place(row))
    unit = unit and units.normalise(unit)
    # If some rows are clearly temperatures, a row at 0 °C is a temperature too.
    are_temperatures = spec.difference is None and temperatures.are_temperatures((row[0] for row in rows), unit)
    return TableInput(name, columns, unit, rows, False if are_temperatures else spec.difference)


def _is_difference(spec: ModelInput, column: ReadingsColumn) -> bool:
    if spec.difference is not None or not units.zeros_differ(column.unit, spec.unit):
        return bool(spec.difference) and not spec.standard
    numbers = list(filter(None, column.numbers(allow_empty=True)))
    if temperatures.are_temperatures(numbers, column.unit):
        return False
    if temperatures.are_millikelvins(numbers, column.unit, spec.unit):
        return True
    raise InputError(
        f"the column {quoted(column.header)} may hold temperatures or differences, and the two give different "
        f"figures in {spec.unit}.",
        "Say which, with difference = true or false, or use one unit.",
        kind="ambiguous",
    )


def _scale_warning(name: str, spec: ModelInput, column: ReadingsColumn) -> list[Caution]:
    if spec.difference is not None or not units.zeros_differ(column.unit, spec.unit) or _is_difference(spec, column):
        return []
    return [converted_as_temperature(name, spec.unit or "")]


def _gap_warning(each: TableInput, readings: Readings) -> list[Caution]:
    short = [row for row, values in enumerate(each.rows) if len(values) < len(each.columns)]
    if not short:
        return []
    warning = Caution(
        "missing-reading",
        "{name} has only {found} of {expected} readings.",
        name=each.name,
        found=str(len(each.rows[short[0]])),
        expected=str(len(each.columns)),
    )
    if len(short) > 1:
        warning = Caution(
            warning.kind, "{warning} Cells are empty in {count} more rows.", warning=warning, count=str(len(short) - 1)
        )
    return [placed(row_of(readings, short[0]), warning)]


def _spec_at(row: int, spec: ModelInput, each: TableInput) -> ModelInput:
    values = each.rows[row]
    if spec.standard:
        return spec.model_copy(update={"at": f"{values[0]!r} {each.unit or ''}".strip()})
    shared = {"unit": each.unit, "difference": each.difference}
    if len(each.columns) > 1 or spec.pooled_standard_deviation is not None:
        return spec.model_copy(update={"value": None, "readings": values, **shared})
    return spec.model_copy(update={"value": values[0], **shared})


def _unused_warning(file: str, headers: Sequence[str]) -> Caution:
    listed = ", ".join(map(quoted, headers))
    if len(headers) == 1:
        return Caution("unused-column", "{file}: no input uses the column {header}.", file=file, header=listed)
    return Caution("unused-column", "{file}: no input uses the columns {headers}.", file=file, headers=listed)
