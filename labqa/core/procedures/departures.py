"""Where a run's conditions and readings differ from what its procedure asks for."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from labqa import units
from labqa.core.followed import Departure
from labqa.core.job import Condition
from labqa.core.procedures.file import Bounds
from labqa.core.procedures.planning import PlannedColumn, PlannedTable
from labqa.core.procedures.references import References
from labqa.core.readings import Readings
from labqa.core.section_rows import series_of
from labqa.errors import InField, InputError, located
from labqa.units.floats import meant
from labqa.units.notation import fold


def condition_departures(
    conditions: Mapping[str, Bounds], environment: Mapping[str, Condition], references: References
) -> Iterator[Departure]:
    for name, bounds in conditions.items():
        if (found := environment.get(name)) is None:
            yield Departure(kind="condition-missing", subject=name)
            continue
        for sign, typed in ((-1, bounds.lower), (1, bounds.upper)):
            if typed is None:
                continue
            bound, unit, *_ = references.quantity(typed, bounds.unit)
            with located(InField("environment", name)):
                value = units.convert(float(found.value), _as_a_unit(found.unit), _as_a_unit(unit or found.unit))
            if sign * (value - float(bound)) > 0 and not math.isclose(value, bound, rel_tol=1e-12):
                planned, actual = f"{bound:f} {unit or found.unit}", f"{found.value:f} {found.unit}"
                yield Departure(kind="condition-outside", subject=name, planned=(planned,), actual=actual)


def _as_a_unit(typed: str) -> str:
    """People write a relative humidity in many ways, such as % r.F."""
    return "%" if typed.startswith("%") else units.normalise(typed)


def table_departures(plan: PlannedTable, readings: Readings) -> Iterator[Departure]:
    """More points and more readings than planned are no departure."""
    subject = " ".join(filter(None, (plan.section.label, plan.section.amount))) if plan.section else None
    with suppress(InputError):  # the method refuses a faulty table, and says more about it
        if missing := _missing_points(plan, readings):
            yield Departure(kind="other-points", subject=subject, planned=tuple(missing))
        yield from _changed_settings(plan, readings)
    for series in dict.fromkeys(column.series for column in plan.columns if column.series):
        planned = sum(column.series == series for column in plan.columns)
        own = [each.cells for each in readings.table if fold(series_of(each) or each.name) == fold(series)]
        counts = Counter[object]()
        for point, row in zip(_points_of(plan, readings), zip(*own, strict=True), strict=False):
            counts[point] += sum(map(bool, row))
        fewest = min(counts.values(), default=planned)
        if fewest < planned:
            yield Departure(kind="fewer-readings", subject=subject, planned=(str(planned),), actual=str(fewest))


def _changed_settings(plan: PlannedTable, readings: Readings) -> Iterator[Departure]:
    """Beside the points, a column that the plan gives one value for all rows is a setting, such as a resolution."""
    _, *settings = [(at, it) for at, it in enumerate(plan.columns) if it.role == "point"] or [(0, plan.columns[0])]
    for position, setting in settings:
        planned, *others = {row[position] for row in plan.rows}
        column = readings.find(setting.name)
        for found in dict.fromkeys(column.numbers(setting.unit)) if column and not others else ():
            if not math.isclose(found, float(planned), rel_tol=1e-9):
                before, actual = (f"{each} {setting.unit or ''}".strip() for each in (planned, f"{meant(found):f}"))
                yield Departure(kind="changed", subject=setting.name, planned=(before,), actual=actual)


def _points_of(plan: PlannedTable, readings: Readings) -> Iterable[object]:
    """What tells the point of each row, since repeats may also stand below each other."""
    given = [
        column.stored.cells for each in plan.columns if each.role != "reading" and (column := readings.find(each.name))
    ]
    return zip(*given, strict=True) if given else [None] * len(readings.rows)


def _missing_points(plan: PlannedTable, readings: Readings) -> list[str]:
    position, place = next(((at, it) for at, it in enumerate(plan.columns) if it.role == "point"), (0, None))
    if place is None or (column := readings.find(place.name)) is None:
        return [row[0] or f"#{number}" for number, row in enumerate(plan.rows, 1) if number > len(readings.rows)]
    planned = [row[position] for row in plan.rows]
    planned += [f"{plan.out_of_reach.normalize():f}"] if plan.out_of_reach else []
    return _not_among(planned, column.numbers(place.unit), place)


def _not_among(planned: Sequence[str], measured: list[float], place: PlannedColumn) -> list[str]:
    missing = []
    for typed in planned:
        same = (each for each in measured if math.isclose(each, float(typed), rel_tol=1e-9, abs_tol=1e-12))
        if (found := next(same, None)) is None:
            missing.append(f"{typed} {place.unit or ''}".strip())
        else:
            measured.remove(found)
    return missing
