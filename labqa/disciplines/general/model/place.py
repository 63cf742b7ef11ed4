"""Which column of a table is the place in the item's range: the axis along which it is read as a standard."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from labqa import gum, units
from labqa.core.results import Kind, Point
from labqa.core.standard import Standard
from labqa.disciplines.general.model.amounts import names_in
from labqa.disciplines.general.model.inputs import build_inputs
from labqa.disciplines.general.model.job import ModelJob
from labqa.disciplines.general.model.points import PointsTable, Source
from labqa.errors import InputError, suggestion
from labqa.gum.expressions import folded

_PLACES = ("at", "nominal", "setting", "reference", "point")
_STEP = 1e-3
_MINOR = 0.2
"""A column that moves a result by less than this share of what another does is an influence, not the measurand."""


def with_place(job: ModelJob, model: gum.Model, standards: Mapping[str, Standard], table: PointsTable) -> PointsTable:
    """The table with its place as the first source."""
    sources = {source.name: source for source in table.sources}
    if job.along and job.along not in sources:
        cure = suggestion(job.along, sources) or f" Name one of {', '.join(sources)}."
        raise InputError(f"along: no column of {table.readings.file} sets an input '{job.along}'.{cure}")
    named = (name for place in _PLACES for name in sources if name.casefold() == place)
    name = job.along or next(named, None) or _from_model(job, model, standards, table)
    warnings = list(table.warnings)
    if name is None:
        name = next(iter(sources))
        warnings.append(
            f"The model does not tell which column is the place in the range, so the first, {name}, is taken: a later "
            f'job reads this item along it. Confirm it with along = "{name}", or name another.'
        )
    return replace(table, sources=[sources.pop(name), *sources.values()], warnings=warnings)


def steep_error_warnings(job: ModelJob, points: Sequence[Point]) -> list[str]:
    """An error that lies along the reference, but is read at the indication, is off by itself times its slope."""
    key = next(iter(points[0].at))
    axis = points[0].at_units.get(key)
    ordered = sorted(points, key=lambda point: point.at[key])
    warnings = []
    for name, first in points[0].results.items():
        if job.along or key.casefold() in _PLACES or first.kind == "value" or not units.compatible(first.unit, axis):
            continue
        for low, high in pairwise(ordered):
            ends, width = (low.results[name], high.results[name]), high.at[key] - low.at[key]
            rise = units.convert_difference(ends[1].value - ends[0].value, first.unit, axis)
            off = abs(rise / width) * max(abs(end.value) for end in ends) if width else 0.0
            if off > max(end.expanded_uncertainty for end in ends):
                warnings.append(
                    f"'{name}' lies along {key}, and is so large that a later job must read it at {key} and not at "
                    f'the indication. Confirm it with along = "{key}", or name the indication.'
                )
                break
    return warnings


def _from_model(job: ModelJob, model: gum.Model, standards: Mapping[str, Standard], table: PointsTable) -> str | None:
    if len(table.sources) == 1:
        return table.sources[0].name
    places = [name if spec.at is None else str(spec.at) for name, spec in job.inputs.items() if spec.standard]
    read_at = set(names_in(places))
    used = {folded(name) for name in read_at.union(*(equation.names for equation in model.equations.values()))}
    if any(folded(source.name) not in used and len(set(source.rows)) > 1 for source in table.sources):
        return None  # a setting that the equations leave out, such as a frequency, may well be the place
    swings = _swings(job, model, standards, table)
    column_units = {source.name: source.unit for source in table.sources}
    found = {_measurand(swings[name], job.output(name).kind, column_units, read_at) for name in swings} - {None}
    return found.pop() if len(found) == 1 else None


def _measurand(
    swings: Mapping[str, float], kind: Kind, column_units: Mapping[str, str | None], read_at: set[str]
) -> str | None:
    """Of a comparison, whose sides rise together, the reference; of a value, the only column that makes it."""
    largest = max(map(abs, swings.values()), default=0.0)
    main = {name: swing for name, swing in swings.items() if abs(swing) > _MINOR * largest}
    if len(main) < 2:
        return next(iter(main), None) if kind == "value" else None
    alike = all(units.compatible(column_units[first], column_units[second]) for first, second in pairwise(main))
    if abs(sum(main.values())) > _MINOR * largest:
        return None
    reference_side = [name for name, swing in main.items() if (swing > 0) == (kind == "correction")]
    references = [name for name in main if name in read_at] or (reference_side if alike or kind != "value" else [])
    return references[0] if len(references) == 1 else None


def _swings(
    job: ModelJob, model: gum.Model, standards: Mapping[str, Standard], table: PointsTable
) -> dict[str, dict[str, float]]:
    """For each result, how far each column alone would move it over its span, at the slope of one row."""
    means = {source.name: [statistics.fmean(row) for row in source.rows] for source in table.sources}
    row = max(range(len(table.readings.rows)), key=lambda row: sum(abs(column[row]) for column in means.values()))

    def results(moved: Source | None = None, step: float = 0.0) -> dict[str, float]:
        sources = [
            replace(source, rows=[tuple(value + (step if source is moved else 0.0) for value in source.rows[row])])
            for source in table.sources
        ]
        inputs = build_inputs(next(replace(table, sources=sources).jobs(job)), standards)
        return model.bind(inputs).values({name: each.value for name, each in inputs.items()})

    swings: dict[str, dict[str, float]] = {name: {} for name in job.results}
    try:
        base = results()
        for source in table.sources:
            column = means[source.name]
            span = max(column) - min(column) if len(column) > 1 else abs(column[0]) or 1.0
            inwards = 1 if column[row] < max(column) else -1
            moved = results(source, inwards * _STEP * span)
            for name in swings:
                swings[name][source.name] = inwards * (moved[name] - base[name])
    except InputError:  # a fault of the job is reported with its row, when that is evaluated
        return {}
    return swings
