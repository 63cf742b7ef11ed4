"""Warnings on readings that were probably mistyped: far from their point, or finer than the resolution.

They concern the columns that hold what the item indicates: `reading`, `indication`, and the series M1, M2 and so on.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from labqa import units
from labqa.core.item import Item
from labqa.core.readings import Readings, StoredColumn, row_of
from labqa.core.results import Evaluation
from labqa.core.section_rows import series_of
from labqa.errors import InputError
from labqa.text import Number
from labqa.text.caution import Caution
from labqa.units.floats import meant
from labqa.units.notation import converted, fold, read_number

_FAR_IN_LIMITS, _FAR_IN_STEPS, _NEAR_IN_STEPS, _FAR_SHARE = 10, 1000, 5, Decimal("0.05")
_PARTS_OF_A_DIVISION = 10


class _Typed(NamedTuple):
    number: Decimal
    unit: str | None

    def to(self, unit: str | None, *, difference: bool = False) -> Decimal | None:
        if not units.compatible(self.unit, unit):
            return None
        return converted(self.number, self.unit, unit, difference=difference) if self.unit and unit else self.number

    @property
    def text(self) -> Number:
        return Number.plain(self.number, self.unit)


class _Indication(NamedTuple):
    """A reading in a `row` of a `section`, the value that it is `expected` to be near, and the `resolution` there."""

    row: int
    section: str
    value: _Typed
    expected: _Typed | None
    resolution: _Typed | None


def suspect_readings(
    readings: Readings, item: Item, evaluation: Evaluation, *, reads_between_marks: bool
) -> list[Caution]:
    """`reads_between_marks` says that the procedure allows for estimating parts of a division on an analogue scale."""
    with suppress(InputError):  # a cell that the method has not used may hold anything
        found = list(_indications(readings, item, evaluation))
        far, fine = _far(readings, found, item, evaluation), _fine(readings, found, item, reads_between_marks)
        return [*_first_few(list(far)), *_first_few(list(fine))]
    return []


def _first_few(warnings: Sequence[Caution]) -> Sequence[Caution]:
    if len(warnings) <= 3:
        return warnings
    return [
        Caution(warnings[0].kind, "{warning} So are {count} more.", warning=warnings[0], count=str(len(warnings) - 1))
    ]


def _indications(readings: Readings, item: Item, evaluation: Evaluation) -> Iterator[_Indication]:
    lines = (line for _, result, _ in evaluation.every_result() for line in result.contributions)
    reference_unit = next((line.unit for line in lines if line.name == "reference"), None) or item.unit
    series = defaultdict[str, list[StoredColumn]](list)
    for column in readings.table:
        series["reading" if re.fullmatch(r"M\d", column.name) else fold(series_of(column) or column.name)].append(
            column
        )

    def values(name: str, row: int) -> list[_Typed]:
        usual = reference_unit if name == "reference" else item.unit
        cells = ((it, *read_number(it.cells[row], it.decimal)) for it in series[name] if it.cells[row])
        return [
            _Typed(number, (unit := own or it.unit or usual) and units.normalise(unit)) for it, number, own in cells
        ]

    for row in range(len(readings.rows)):
        section = fold(series["section"][0].cells[row]) if series["section"] else ""
        # Where a reference is read, the nominal is only a set point.
        points = sorted(values("reference", row) or values("nominal", row))
        expected = points[len(points) // 2] if points else None
        # The register has the resolution of the highest range. A table with several ranges may give each row's own.
        is_the_highest = all(each.to(item.unit) == item.range_max for each in values("range", row))
        of_the_item = _Typed(item.resolution, item.unit) if item.resolution and is_the_highest else None
        resolution = next(iter(values("resolution", row)), of_the_item)
        for value in (*values("reading", row), *values("indication", row)):
            yield _Indication(row, section, value, expected, resolution)


def _far(readings: Readings, found: Sequence[_Indication], item: Item, evaluation: Evaluation) -> Iterator[Caution]:
    allowed: dict[tuple[str, str | None], Decimal] = {}
    for each in found:
        unit = each.value.unit
        if each.expected and (expected := each.expected.to(unit)) is not None:
            if (each.section, unit) not in allowed:
                allowed[each.section, unit] = _allowed_distance(each.section, unit, found, item, evaluation)
            if abs(each.value.number - expected) > allowed[each.section, unit]:
                yield Caution(
                    "far-from-nominal",
                    "{place}: the reading {reading} is far from {nominal}. Check that it was typed correctly.",
                    place=row_of(readings, each.row),
                    reading=each.value.text,
                    nominal=each.expected.text,
                )


def _allowed_distance(
    section: str, unit: str | None, found: Sequence[_Indication], item: Item, evaluation: Evaluation
) -> Decimal:
    """Ten times the limit of error, or 1000 steps without one. It is at most 5 % of the largest point, if that is more
    than twice the limit or five steps, so that an item which merely fails gets no warning.
    """
    points = (each.expected.to(unit) for each in found if each.expected)
    share = _FAR_SHARE * max(abs(point) for point in points if point is not None)
    limits = [
        abs(size)
        for _, result, _ in evaluation.every_result()
        if result.kind != "value" and result.limits
        if not (section and result.section) or section in (fold(result.section.name), fold(result.section.label))
        for limit in (result.limits.lower, result.limits.upper)
        if limit and (size := _Typed(meant(limit), result.unit).to(unit, difference=True))
    ]
    if limits:
        return max(2 * max(limits), min(_FAR_IN_LIMITS * max(limits), share))
    if step := item.resolution and _Typed(item.resolution, item.unit).to(unit, difference=True):
        return max(_NEAR_IN_STEPS * step, min(_FAR_IN_STEPS * step, share))
    return share or Decimal("Infinity")


def _fine(readings: Readings, found: Sequence[_Indication], item: Item, reads_between_marks: bool) -> Iterator[Caution]:
    parts = _PARTS_OF_A_DIVISION if reads_between_marks and item.display == "analogue" else 1
    for each, resolution in ((each, each.resolution) for each in found if each.resolution):
        step = resolution.to(each.value.unit, difference=True)
        # An item with scales in inches and in millimetres has another resolution on each.
        if step and step.normalize().as_tuple().digits == resolution.number.normalize().as_tuple().digits:
            steps = each.value.number * parts / step
            if steps != steps.to_integral_value() and not (parts > 1 and _has_no_more_places(each.value.number, step)):
                yield Caution(
                    "finer-than-resolution",
                    "{place}: the reading {reading} is finer than the resolution of {resolution}. "
                    "Check the reading, and the item's resolution in the register.",
                    place=row_of(readings, each.row),
                    reading=each.value.text,
                    resolution=resolution.text,
                )


def _has_no_more_places(number: Decimal, division: Decimal) -> bool:
    """On a dial with divisions of 0.2, both 4.05 and 4.04 are estimates that people write."""
    return int(number.normalize().as_tuple().exponent) >= division.adjusted() - 1
