"""A certificate's table of points: which column is which, and each row as a result of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from labqa import units
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.results import Kind
from labqa.core.schema import parse
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import InputError, located
from labqa.units import temperatures

_PLACES = {
    "at": ("x", "point", "Messpunkt"),
    "reference": ("reference value", "Bezugswert", "Referenz"),
    "nominal": ("nominal value", "setting", "Nennwert", "Sollwert"),
    "indication": ("reading", "Anzeige"),
}
_FIGURES: dict[Kind, tuple[str, ...]] = {
    "error": ("measurement error", "error of indication", "Messabweichung", "Abweichung", "Anzeigeabweichung"),
    "correction": ("Korrektion", "Korrektur"),
    "value": ("Wert",),
}
_OTHERS = {
    "expanded_uncertainty": ("U", "uncertainty", "Messunsicherheit", "erweiterte Messunsicherheit"),
    "standard_uncertainty": (),
    "lower": ("lower limit",),
    "upper": ("upper limit",),
    "k": ("coverage factor", "Erweiterungsfaktor"),
    "coverage_probability": (),
    "dof": ("degrees of freedom",),
    "verdict": (),
}


@dataclass
class PointsTable:
    """`used` gathers the columns that some result has read."""

    readings: Readings
    used: list[ReadingsColumn] = field(default_factory=list)

    def place(self) -> tuple[str, ReadingsColumn]:
        """The name and the column of the place in the range: one that is called so, or else the first."""
        for name, aliases in _PLACES.items():
            if column := self.readings.find(name, *aliases):
                return name, self._use(column)
        first = self.readings.columns[0]
        if any(first == self.readings.find(name, *aliases) for name, aliases in (*_FIGURES.items(), *_OTHERS.items())):
            raise InputError(f"{self.readings.file}: no column says where in the range each point is. Add one, 'at'.")
        return first.name, self._use(first)

    def figures(self, name: str | None, kind: Kind | None) -> tuple[Kind, ReadingsColumn]:
        """The column of a result's figures, and the kind that its header or the job gives them."""
        found = {each: column for each, aliases in _FIGURES.items() if (column := self.readings.find(each, *aliases))}
        named = self.readings.find(name) if name else None
        if named and named not in found.values() and named != self.place()[1]:
            return kind or "value", self._use(named)
        if kind is None:
            told = [each for each, column in found.items() if column == named] or list(found)
            if len(told) > 1:
                raise InputError(f"the table has the columns {' and '.join(told)}. Say which counts, with 'kind'.")
            kind = told[0] if told else "value"
        if column := found.get(kind) or found.get("value"):
            return kind, self._use(column)
        if found:
            raise InputError(f"its kind is '{kind}', but its column is '{next(iter(found))}'. Correct one of them.")
        headers = ", ".join(f"'{column.header}'" for column in self.readings.columns[:20])
        raise InputError(
            f"{self.readings.file}: there is no column 'value', 'error' or 'correction', only {headers}. "
            'Say which is meant, like --map "HEADER=error".'
        )

    def rows(self, name: str, shared: StatedResult, figures: ReadingsColumn) -> Iterator[tuple[str, StatedResult]]:
        """Each row's place in the file, and its keys laid over those that the result's points share."""
        columns = {"value": _texts(figures.digits(shared.unit, difference=_is_difference(figures, shared)))}
        for key, aliases in _OTHERS.items():
            if column := self._column(name, key, aliases):
                columns[key] = self._cells(key, column, shared)
        given = shared.model_dump(exclude_none=True, exclude={"points"})
        for row, cells in enumerate(zip(*columns.values(), strict=True)):
            own = {key: cell for key, cell in zip(columns, cells, strict=True) if cell}
            with located(self.readings.place(row)):
                stated = parse(StatedResult, given | own)
            yield self.readings.place(row), stated

    def unused(self) -> list[str]:
        return [column.header for column in self.readings.columns if column not in self.used and not column.is_empty]

    def _column(self, result: str, key: str, aliases: Sequence[str]) -> ReadingsColumn | None:
        """`U` may be one column for all results, or `U error` for one of them."""
        own = [both for word in (key, *aliases) for both in (f"{word} {result}", f"{result} {word}")]
        column = self.readings.find(*own) or self.readings.find(key, *aliases)
        if column and column.name.split("_")[0].split()[0] == "u":
            raise InputError(
                f"{self.readings.file}: the column '{column.header}' could be either kind of uncertainty. "
                "Name it expanded_uncertainty (or U), or standard_uncertainty."
            )
        return column and self._use(column)

    def _cells(self, key: str, column: ReadingsColumn, shared: StatedResult) -> list[Any]:
        if key.endswith("uncertainty"):
            return _texts(column.digits(shared.unit, difference=True, allow_empty=True))
        if key in ("lower", "upper"):
            return _texts(column.digits(shared.unit, difference=_is_difference(column, shared), allow_empty=True))
        if key in ("verdict", "dof"):
            return [text.lower().replace("∞", "inf").replace(",", ".") for text in column.texts(allow_empty=True)]
        return _texts(column.digits(allow_empty=True))

    def _use(self, column: ReadingsColumn) -> ReadingsColumn:
        self.used.append(column)
        return column


def _is_difference(column: ReadingsColumn, stated: StatedResult) -> bool:
    if stated.kind != "value":
        return True
    moves = units.zeros_differ(column.unit, stated.unit)
    if moves and not temperatures.are_temperatures(filter(None, column.numbers(allow_empty=True)), column.unit):
        raise InputError(
            f"the column '{column.header}' may hold temperatures or differences, and the two give different figures "
            f"in {stated.unit}. Give it in {stated.unit}."
        )
    return False


def _texts(numbers: Sequence[Decimal | None]) -> list[str]:
    return ["" if number is None else f"{number:zf}" for number in numbers]
