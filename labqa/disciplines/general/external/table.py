"""A certificate's table of points: which column holds what, and the keys that each row gives a result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from labqa import corrections, units
from labqa.core.conditions import NumberColumn, RowCondition, likely_conditions
from labqa.core.readings import Readings, ReadingsColumn
from labqa.core.results import Kind
from labqa.core.signed_columns import rows_by_sign, sign_of_header, with_signs
from labqa.disciplines.general.external.job import StatedResult
from labqa.errors import Faults, InCell, InField, InFile, InputError, located
from labqa.guesses import Guess
from labqa.guesses.figures import conditions_not_stated, percent_of_a_ratio
from labqa.guesses.places import place_column_of_certificate
from labqa.guesses.results import unit_of_column
from labqa.text import Option
from labqa.units import temperatures
from labqa.units.amounts import SHARES
from labqa.units.notation import fold

_PLACE_HEADERS = {
    "at": ("x", "point", "Messpunkt"),
    "reference": ("reference value", "Bezugswert", "Referenz"),
    "nominal": ("nominal value", "setting", "Nennwert", "Sollwert"),
    "indication": ("reading", "Anzeige"),
}
_FIGURE_HEADERS: dict[Kind, tuple[str, ...]] = {
    "error": ("measurement error", "error of indication", "Messabweichung", "Abweichung", "Anzeigeabweichung"),
    "correction": ("Korrektion", "Korrektur"),
    "value": ("Wert",),
}
_OTHER_HEADERS = {
    "expanded_uncertainty": ("U", "uncertainty", "Messunsicherheit", "erweiterte Messunsicherheit"),
    "standard_uncertainty": (),
    "lower": ("lower limit",),
    "upper": ("upper limit",),
    "k": ("coverage factor", "Erweiterungsfaktor"),
    "coverage_probability": (),
    "dof": ("degrees of freedom",),
    "verdict": (),
}
_IN_THE_RESULTS_UNIT = ("expanded_uncertainty", "standard_uncertainty", "lower", "upper")


@dataclass
class CertificateTable:
    """A certificate's table of points. `used` collects the columns that have been read for a result."""

    readings: Readings
    used: list[ReadingsColumn] = field(default_factory=list)
    without_conditions: dict[str, tuple[NumberColumn, str | None]] = field(default_factory=dict)
    """The places and the unit of each result that does not say whether it has conditions."""
    _guesses: list[Guess] = field(default_factory=list)

    def place(self) -> tuple[str, ReadingsColumn]:
        """The name and the column of the place in the range. Without a usual header, it is the first column."""
        for name, aliases in _PLACE_HEADERS.items():
            if column := self.readings.find(name, *aliases):
                return name, self._use(column)
        first = self.readings.columns[0]
        if any(
            first == self.readings.find(name, *aliases)
            for name, aliases in (*_FIGURE_HEADERS.items(), *_OTHER_HEADERS.items())
        ):
            raise InputError(
                "no column says where in the range each point is.",
                "Add one with the header 'at'.",
                kind="missing",
                place=InFile(self.readings.file),
            )
        return first.name, self._use(first)

    def figures(self, name: str | None, kind: Kind | None) -> tuple[Kind, ReadingsColumn]:
        """The column of a result's figures, and the kind that its header or the job gives them."""
        found = {
            each: column for each, aliases in _FIGURE_HEADERS.items() if (column := self.readings.find(each, *aliases))
        }
        named = self.readings.find(name) if name else None
        if (
            named
            and named not in found.values()
            and named != self.place()[1]
            and self._is_free(name, named, bool(found))
        ):
            return kind or "value", self._use(named)
        if kind is None:
            candidates = [each for each, column in found.items() if column == named] or list(found)
            if len(candidates) > 1:
                raise InputError(
                    f"the table has the columns {' and '.join(candidates)}.",
                    "Say which is the result, with 'kind'.",
                    kind="ambiguous",
                )
            kind = candidates[0] if candidates else "value"
        if column := found.get(kind) or found.get("value"):
            return kind, self._use(column)
        if found:
            raise InputError(
                f"its kind is '{kind}', but its column is '{next(iter(found))}'.",
                "Correct one of them.",
                kind="conflict",
            )
        headers = ", ".join(f"'{column.header}'" for column in self.readings.columns[:20])
        raise InputError(
            f"there is no column 'value', 'error' or 'correction', only {headers}.",
            ("Say which is meant, like ", Option("map", {"HEADER": "error"}), "."),
            kind="missing",
            place=InFile(self.readings.file),
        )

    def _is_free(self, result: str | None, named: ReadingsColumn, has_figures: bool) -> bool:
        """Whether the column that has a result's name holds its figures, and not its k, its U or the like."""
        key = next((key for key in _OTHER_HEADERS if named == self._find(str(result), key)), None)
        if key is None or not corrections.applies("result-named-like-a-column"):
            return True
        if not has_figures or (named.unit and key in ("k", "dof")):
            raise InputError(
                f"the column '{named.header}' could hold the result '{result}' or its '{key}'.",
                ("If it holds the result, add ", Option("map", {named.header: "value"}), ", or rename both."),
                kind="ambiguous",
                place=InFile(self.readings.file),
            )
        return False

    def rows(self, name: str, shared: StatedResult, figures: ReadingsColumn) -> list[dict[str, Any]]:
        """The keys of the result `name` at each row: the row's own cells, and otherwise the keys of `shared`."""
        columns, defaults = {}, {}
        with Faults() as faults:
            with faults.caught():
                columns["value"] = _texts(figures.digits(shared.unit, difference=_is_difference(figures, shared)))
            for key in _OTHER_HEADERS:
                with faults.caught():
                    if column := self._column(name, key):
                        column = self._with_signs(name, key, column) if key in ("lower", "upper") else column
                        columns[key] = self._cells(key, column, shared)
                        if key.endswith("uncertainty") and _is_relative(column, shared):
                            defaults["interpolate_uncertainty"] = True
                        elif key.endswith("uncertainty") and _has_shares(column) and shared.unit not in SHARES:
                            self._guesses.append(percent_of_a_ratio(self.readings.file, column.header, shared.unit))
                        if key in _IN_THE_RESULTS_UNIT and "value" in columns:
                            self._note_missing_unit(column, figures, shared.unit)
        given = defaults | shared.model_dump(exclude_none=True, exclude={"points", "at"})
        return [
            given | {key: cell for key, cell in zip(columns, cells, strict=True) if cell}
            for cells in zip(*columns.values(), strict=True)
        ]

    def conditions(self, names: Sequence[str]) -> list[tuple[RowCondition, ...]]:
        """For each row, its cells in the columns of these names."""
        with located(InField("conditions")):
            columns = {name: self._use(self.readings.require(name)) for name in names}
            if self.place()[1] in columns.values():
                raise InputError("the place in the range is no condition.", "Remove it.", kind="conflict")
            own_units = {name: column.unit and units.normalise(column.unit) for name, column in columns.items()}
            cells = [
                [RowCondition(name, number, own_units[name]) for number in column.numbers()]
                for name, column in columns.items()
            ]
        return [tuple(each[row] for each in cells) for row in range(len(self.readings.rows))]

    def _condition_guesses(self) -> list[Guess]:
        unused = [each for each in self.readings.columns if each not in self.used]
        return [
            conditions_not_stated(self.readings.file, names, f"results.{result}")
            for result, (place, unit) in self.without_conditions.items()
            if (names := likely_conditions(unused, place, [unit]))
        ]

    def unused(self) -> list[str]:
        return [column.header for column in self.readings.columns if column not in self.used and not column.is_empty]

    def guesses(self) -> list[Guess]:
        """What had to be guessed about the columns. Ask once all results are read."""
        found = [*self._guesses, *self._condition_guesses()]
        has_usual_header = any(self.readings.find(name, *aliases) for name, aliases in _PLACE_HEADERS.items())
        others = (column for column in self.readings.columns if column.header in self.unused())
        if not has_usual_header and any(not column.is_unreadable(0) for column in others):
            found.append(place_column_of_certificate(self.readings.file, self.readings.columns[0].header))
        return list(dict.fromkeys(found))

    def _note_missing_unit(self, column: ReadingsColumn, figures: ReadingsColumn, unit: str | None) -> None:
        """A column without a unit is in the result's `unit`, although it may share that of the `figures` beside it."""
        if unit and figures.unit and not column.unit and units.convert_difference(1.0, figures.unit, unit) != 1:
            self._guesses.append(unit_of_column(self.readings.file, column.header, unit, figures.unit))

    def _find(self, result: str, key: str) -> ReadingsColumn | None:
        """The column for one key of a result.

        The result's own column, such as `U error`, is preferred to one for all results, such as `U`.
        """
        words = (key, *_OTHER_HEADERS[key])
        own = self.readings.find(*(both for word in words for both in (f"{word} {result}", f"{result} {word}")))
        # For a result named `standard`, the header `standard uncertainty` would read as its own U.
        is_taken = own and any(fold(own.name) == fold(other) for other in _OTHER_HEADERS if other != key)
        if is_taken and corrections.applies("result-named-like-a-column"):
            own = None
        return own or self.readings.find(*words)

    def _column(self, result: str, key: str) -> ReadingsColumn | None:
        column = self._find(result, key)
        if column and column.name.split("_")[0].split()[0] == "u":
            raise InputError(
                "a header with a small u could mean the standard or the expanded uncertainty.",
                "Name the column expanded_uncertainty (or U), or standard_uncertainty.",
                kind="ambiguous",
                place=InCell(self.readings.file, column=column.header),
            )
        return column and self._use(column)

    def _with_signs(self, result: str, side: str, column: ReadingsColumn) -> ReadingsColumn:
        """A column of limits in which a header such as `-tol` has given its sign to the numbers."""
        other_side = "upper" if side == "lower" else "lower"
        partner = self._column(result, other_side)
        sign = sign_of_header(column.stored, partner.stored if partner else None)
        if sign in ("-", "±") and rows_by_sign(column.stored)[1] and not corrections.applies("unsigned-minus"):
            return column
        return with_signs(self.readings, column.stored, sign, side)

    def _cells(self, key: str, column: ReadingsColumn, shared: StatedResult) -> list[Any]:
        if key.endswith("uncertainty") and _is_relative(column, shared):
            return _percentages(column)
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


def _is_relative(column: ReadingsColumn, stated: StatedResult) -> bool:
    """Whether a column of uncertainties has percentages or the like, which do not convert to the result's unit."""
    return not units.compatible(stated.unit, None) and _has_shares(column)


def _has_shares(column: ReadingsColumn) -> bool:
    return any(units.normalise(unit) in SHARES for unit in column.units)


def _percentages(column: ReadingsColumn) -> list[str]:
    """The cells of a relative column, each as a percentage, such as "0.1 %"."""
    return [text and f"{text} %" for text in _texts(column.digits("%", difference=True, allow_empty=True))]


def _is_difference(column: ReadingsColumn, stated: StatedResult) -> bool:
    if stated.kind != "value":
        return True
    if stated.difference is not None or not units.zeros_differ(column.unit, stated.unit):
        return bool(stated.difference)
    numbers = list(filter(None, column.numbers(allow_empty=True)))
    if temperatures.are_millikelvins(numbers, column.unit, stated.unit):
        return True
    if not temperatures.are_temperatures(numbers, column.unit):
        raise InputError(
            f"the column '{column.header}' may hold temperatures or differences, and the two give different figures "
            f"in {stated.unit}.",
            f"Give it in {stated.unit}.",
            kind="ambiguous",
        )
    return False


def _texts(numbers: Sequence[Decimal | None]) -> list[str]:
    return ["" if number is None else f"{number:zf}" for number in numbers]
