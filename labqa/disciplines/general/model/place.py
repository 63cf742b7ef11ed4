"""Which column of a table is the place in the item's range. A later job reads the item along that column."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from labqa import units
from labqa.core.conditions import NumberColumn, likely_conditions
from labqa.core.results import Kind, Point
from labqa.core.standard import Standard
from labqa.disciplines.general.budget.inputs import names_in
from labqa.disciplines.general.budget.preparation import Prepared
from labqa.disciplines.general.model.inputs import build_inputs
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.points import PointsTable, TableInput
from labqa.errors import InField, InputError, suggestion
from labqa.guesses.figures import conditions_not_stated
from labqa.guesses.places import place_column, steep_error
from labqa.gum.expressions import folded
from labqa.text.caution import Caution

_NAMES_OF_A_PLACE = ("at", "nominal", "setting", "reference", "point")
_STEP = 1e-3
"""The fraction of its span by which a column is changed to find its effect on the results."""
_MINOR_EFFECT = 0.2
"""A column whose effect is below this fraction of the largest is an influence quantity, and not the place."""


def check_along(job: ModelJob, table: PointsTable) -> None:
    names = [each.name for each in table.inputs]
    if job.along and job.along not in names:
        raise InputError(
            f"no column of {table.readings.file} sets an input '{job.along}'.",
            suggestion(job.along, names) or f"Name one of {', '.join(names)}.",
            kind="unknown",
            place=InField("along"),
        )


def check_conditions(job: ModelJob, table: PointsTable | None) -> None:
    """Refuse a condition that is no column of the table, or that is the place in the range."""
    columns = [each.name for each in table.inputs[1:]] if table else []
    for result, output in job.outputs.items():
        if missing := [name for name in output.conditions or () if name not in columns]:
            raise InputError(
                f"'{missing[0]}' is not a column of the table beside the place in the range.",
                "Give the column's name without its unit, which must be a name that an input could have.",
                kind="unknown",
                place=InField("outputs", result, "conditions"),
            )


def condition_guesses(job: ModelJob, table: PointsTable) -> list[Caution]:
    """An unused column is not stored, so only this job can tell that its rows are for different conditions."""
    used, first = [column for each in table.inputs for column in each.columns], table.inputs[0]
    place = NumberColumn(first.name, [statistics.fmean(row) for row in first.rows], first.unit)
    unused = [column for column in table.readings.columns if column not in used]
    return [
        conditions_not_stated(table.readings.file, names, f"outputs.{name}")
        for name in job.results
        if job.output(name).conditions is None
        if (names := likely_conditions(unused, place, [job.output(name).unit]))
    ]


def with_place(job: ModelJob, prepared: Prepared, standards: Mapping[str, Standard], table: PointsTable) -> PointsTable:
    """The table with the place in the range as its first input. docs/methods/model.md lists the rules."""
    conditions = {name for output in job.outputs.values() for name in output.conditions or ()}
    inputs = {each.name: each for each in sorted(table.inputs, key=lambda each: each.name in conditions)}
    named = [
        name for place in _NAMES_OF_A_PLACE for name in inputs if name.casefold() == place and name not in conditions
    ]
    name = job.along or next(iter(named), None) or _from_model(job, prepared, standards, table)
    warnings = list(table.warnings)
    if name is None:
        name, *others = inputs
        warnings.append(place_column(name, others))
    elif not job.along and (rivals := [other for other in named[1:] if _is_rival(inputs[name], inputs[other])]):
        warnings.append(place_column(name, rivals))
    return replace(table, inputs=[inputs.pop(name), *inputs.values()], warnings=warnings)


def steep_error_warnings(job: ModelJob, points: Sequence[Point]) -> list[Caution]:
    """Warn where it matters whether a later job looks an error up at the reference value or at the indication.

    The two differ by the error itself, so the error that is looked up changes by the error times its slope.
    """
    place = next(iter(points[0].at))
    if job.along or place.casefold() in _NAMES_OF_A_PLACE:
        return []
    place_unit = points[0].at_units.get(place)
    ordered = sorted(points, key=lambda point: point.at[place])
    warnings: list[Caution] = []
    for name, first in points[0].results.items():
        if first.kind == "value" or not units.compatible(first.unit, place_unit):
            continue
        for low, high in pairwise(ordered):
            ends, width = (low.results[name], high.results[name]), high.at[place] - low.at[place]
            rise = units.convert_difference(ends[1].value - ends[0].value, first.unit, place_unit)
            change = abs(rise / width) * max(abs(end.value) for end in ends) if width else 0.0
            if change > max(end.expanded_uncertainty for end in ends):
                alike = [other for other, unit in points[0].at_units.items() if units.compatible(unit, place_unit)]
                warnings.append(steep_error(name, place, [other for other in alike if other != place]))
                break
    return warnings


def _is_rival(place: TableInput, other: TableInput) -> bool:
    """Whether a second column with the name of a place tells another story, like a frequency beside a voltage.

    A running number does not, and neither does a reference value that stays close to its nominal one.
    """
    if other.name.casefold() == "point" or len(set(other.rows)) == 1:
        return False
    if not units.compatible(other.unit, place.unit):
        return bool(other.unit and place.unit)
    factor = units.convert_difference(1.0, other.unit, place.unit)
    reach = max(abs(row[0]) for row in place.rows)
    gaps = [factor * theirs[0] - ours[0] for ours, theirs in zip(place.rows, other.rows, strict=True)]
    return max(gaps) - min(gaps) > _MINOR_EFFECT * reach


def _from_model(job: ModelJob, prepared: Prepared, standards: Mapping[str, Standard], table: PointsTable) -> str | None:
    """The column that the equations show to be the place, if all results agree on one."""
    if len(table.inputs) == 1:
        return table.inputs[0].name
    places = [name if spec.at is None else str(spec.at) for name, spec in job.inputs.items() if spec.standard]
    standards_read_at = set(names_in(places))
    used = job.right_hand_names() | set(map(folded, standards_read_at))
    if any(folded(each.name) not in used and len(set(each.rows)) > 1 for each in table.inputs):
        return None  # a setting that the equations leave out, such as a frequency, may well be the place
    column_units = {each.name: each.unit for each in table.inputs}
    found = {
        _place_for_result(effects, job.output(name).kind, column_units, standards_read_at)
        for name, effects in _effects(job, prepared, standards, table).items()
    } - {None}
    return found.pop() if len(found) == 1 else None


def _place_for_result(
    effects: Mapping[str, float], kind: Kind, column_units: Mapping[str, str | None], standards_read_at: set[str]
) -> str | None:
    """The column that is the place in the range for one result, or None if the `effects` do not show it.

    If the result is a value and only one column has a major effect on it, that column is the place. If the major
    effects cancel, as in `indication - reference`, the result is a comparison, and the reference's column is the place.
    """
    largest = max(map(abs, effects.values()), default=0.0)
    major = {name: effect for name, effect in effects.items() if abs(effect) > _MINOR_EFFECT * largest}
    if len(major) < 2:
        return next(iter(major), None) if kind == "value" else None
    if abs(sum(major.values())) > _MINOR_EFFECT * largest:
        return None
    alike = all(units.compatible(column_units[first], column_units[second]) for first, second in pairwise(major))
    reference_side = [name for name, effect in major.items() if (effect > 0) == (kind == "correction")]
    references = [name for name in major if name in standards_read_at]
    references = references or (reference_side if alike or kind != "value" else [])
    return references[0] if len(references) == 1 else None


def _effects(
    job: ModelJob, prepared: Prepared, standards: Mapping[str, Standard], table: PointsTable
) -> dict[str, dict[str, float]]:
    """For each result, how much it changes when one column alone rises by a small step.

    The steps are taken at the row with the largest values, and towards the other rows, so that they stay within the
    range of any standard.
    """
    means = {each.name: [statistics.fmean(row) for row in each.rows] for each in table.inputs}
    row = max(range(len(table.readings.rows)), key=lambda row: sum(abs(column[row]) for column in means.values()))

    def results(moved: TableInput | None = None, step: float = 0.0) -> dict[str, float]:
        one_row = [
            replace(each, rows=[tuple(value + (step if each is moved else 0.0) for value in each.rows[row])])
            for each in table.inputs
        ]
        inputs = build_inputs(replace(table, inputs=one_row).job_at(0, job), prepared, standards)
        return prepared.model.bind(inputs).values({name: each.value for name, each in inputs.items()})

    effects: dict[str, dict[str, float]] = {name: {} for name in job.results}
    try:
        base = results()
        for each in table.inputs:
            column = means[each.name]
            span = max(column) - min(column) if len(column) > 1 else abs(column[0]) or 1.0
            direction = 1 if column[row] < max(column) else -1
            moved = results(each, direction * _STEP * span)
            for name in effects:
                effects[name][each.name] = direction * (moved[name] - base[name])
    except InputError:  # a fault of the job is reported with its row, when that row is evaluated
        return {}
    return effects
