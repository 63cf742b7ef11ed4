"""What studies and comparisons share: a table of measured values in one unit, and amounts that are typed beside it."""

from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Annotated, Any

from pydantic import BeforeValidator

from labqa import units
from labqa.core.calculation import Workspace
from labqa.core.fields import Spelled, described
from labqa.core.item import Item
from labqa.core.readings import Readings, ReadingsColumn, inline_readings
from labqa.core.schema import Label
from labqa.errors import InField, InFile, InputError, located
from labqa.text import Option, Phrase, Text, joined
from labqa.text.caution import Caution
from labqa.units import notation
from labqa.units.amounts import read_amount

VALUE = ("value", "reading", "measurement", "measured value", "result", "Wert", "Messwert", "Ergebnis")
_LARGEST_EXPONENT = 60


def _as_text(typed: object) -> object:
    return str(typed) if isinstance(typed, Real | Decimal) and not isinstance(typed, bool) else typed


TypedAmount = Annotated[str, BeforeValidator(_as_text)]
"""A number in the table's unit, or an amount with its own."""
AN_AMOUNT = Spelled(placeholder="AMOUNT")
Unit = Annotated[
    Label | None,
    described("Unit", "The unit of the results. Values without a unit are taken to be in it."),
    Spelled(placeholder="UNIT"),
]
AboutItem = Annotated[
    Label | None, described("Item", "The ID of the item with which the report can be saved."), Spelled(placeholder="ID")
]


def table_in(source: object, workspace: Workspace) -> Readings:
    return workspace.table(source) if isinstance(source, str) else inline_readings(source, "the table")


def common_unit(table: Readings, columns: Sequence[ReadingsColumn], asked: str | None) -> str | None:
    """The unit that was `asked` for, or else that of the first column. All columns must have a unit, or none."""
    named = [column for column in columns if column.unit]
    if named and (bare := [column for column in columns if not (column.unit or column.is_empty)]):
        raise InputError(
            Phrase(
                "the column '{bare}' has no unit, while '{named}' is in {unit}.",
                bare=bare[0].header,
                named=named[0].header,
                unit=str(named[0].unit),
            ),
            Phrase("Put the unit in every header."),
            kind="ambiguous",
            place=InFile(table.file),
        )
    if asked and not units.is_known(asked):
        raise InputError(f"'{asked}' is not a known unit.", "Correct it.", kind="unknown", place=InField("unit"))
    unit = asked or (named[0].unit if named else None)
    return units.normalise(unit) if unit and units.is_known(unit) else unit


def numbers_in(column: ReadingsColumn, unit: str | None, *, difference: bool = False) -> list[Decimal | None]:
    """The cells with their typed digits. An empty cell gives None."""
    numbers = column.digits(unit, difference=difference, allow_empty=True)
    for row, number in enumerate(numbers):
        with located(column.place(row)):
            _require_a_usual_size(number)
    return numbers


def amount_in(typed: str, unit: str | None, field: str, *, difference: bool = False) -> Decimal:
    """An option's amount in the table's `unit`. A plain number is in that unit already."""
    with located(InField(field)):
        number, own = read_amount(typed)
        if own and not unit:
            cause = Phrase("this is in {unit}, but the values have no unit.", unit=own)
            raise InputError(cause, Phrase("Give their unit with {unit}.", unit=Option("unit")), kind="ambiguous")
        number = notation.converted(number, own, unit, difference=difference) if own and unit else number
        _require_a_usual_size(number)
        return number


def positive_amount_in(typed: str | None, unit: str | None, field: str) -> Decimal | None:
    number = None if typed is None else amount_in(typed, unit, field, difference=True)
    if number is not None and number <= 0:
        cause, cure = Phrase("it must be above 0."), Phrase("Correct it.")
        raise InputError(cause, cure, kind="out-of-range", place=InField(field))
    return number


def _require_a_usual_size(number: Decimal | None) -> None:
    """Squares and weights of such a number would leave the range of floats."""
    if number and abs(number.adjusted()) > _LARGEST_EXPONENT:
        cause = f"{number:.3g} is too large or too small to calculate with."
        raise InputError(cause, "Correct it, or use another unit.", kind="out-of-range")


def unused_columns(table: Readings, *used: ReadingsColumn | None) -> list[Caution]:
    if not (headers := table.unused(*used)):
        return []
    return [Caution("unused-columns", "These columns were not used: {columns}.", columns=", ".join(headers))]


def recorded_inputs(request: Any, table: Readings | None) -> dict[str, Any]:
    """The request with the table's cells, so that a saved report does not depend on the file."""
    return {**request.model_dump(exclude_none=True), **({"table": table.model_dump()} if table else {})}


def subtitle(item: Item | None, table: Readings | None) -> Text:
    return joined([f"{item.id}, {item.name}" if item else None, table.file if table else None], " · ")


def axis(label: Text, unit: str | None) -> Text:
    return (label, f" / {unit}" if unit else "")
