"""Guesses about the place in an item's range: which column gives it, and in which unit."""

from collections.abc import Sequence

from labqa.guesses import Guess
from labqa.text import Phrase, Text, joined


def unit_of_range(result: str, unit: str, reason: Text) -> Guess:
    return Guess(
        "assumed-unit",
        Phrase("The range of '{name}' has no unit.", name=result),
        Phrase("It is taken to be in {unit}, {reason}.", unit=unit, reason=reason),
        Phrase(
            "Add {line} under {table}, or name there the unit that the certificate gives.",
            line=f'range_unit = "{unit}"',
            table=f"[results.{result}]",
        ),
    )


def range_without_unit(standard: Text, result: str, unit: str) -> Guess:
    """A standard whose range has no unit is read at a place that has one. The range is taken to be in `unit`."""
    return Guess(
        "assumed-unit",
        Phrase("{standard}: the range of '{name}' has no unit.", standard=standard, name=result),
        Phrase("Its places are taken as plain numbers, so that 50 % is 0.5.")
        if unit == "1"
        else Phrase("It is taken to be in {unit}, like the place at which it is read.", unit=unit),
        Phrase(
            "Revise that calibration with {external} for the result, or in a model job with {own} for the input that "
            "is the place.",
            external=f'range_unit = "{unit}"',
            own=f'unit = "{unit}"',
        ),
    )


def place_column(first: str, others: Sequence[str]) -> Guess:
    """`first` is the input of a `model` job that is taken for the place, and `others` are the inputs that could be."""
    return Guess(
        "assumed-place",
        Phrase(
            "The model does not show which column is the place in the range, along which a later job reads this item."
        ),
        Phrase("The column {name} is taken.", name=first),
        _one_of([first, *others]),
    )


def steep_error(result: str, place: str, others: Sequence[str]) -> Guess:
    return Guess(
        "steep-error",
        Phrase(
            "'{name}' is so large that it matters whether a later job reads it at the reference value or at the "
            "indication.",
            name=result,
        ),
        Phrase("It is stored against {place}, so a later job must read it at {place}.", place=place),
        _one_of([place, *others]),
    )


def place_of_error(result: str, largest: str) -> Guess:
    return Guess(
        "assumed-place",
        Phrase(
            "{name} does not name its place in the range, on which its limits or its least uncertainty depend.",
            name=result,
        ),
        Phrase("The largest input, {name}, is taken.", name=largest),
        Phrase(
            "Add {line} under {table}, or name another input or an amount there.",
            line=f'at = "{largest}"',
            table=f"[outputs.{result}]",
        ),
    )


def place_column_of_certificate(file: str, header: str) -> Guess:
    return Guess(
        "assumed-place",
        Phrase("{file}: no header says which column is the place in the range.", file=file),
        Phrase("The column {name} is taken.", name=f"'{header}'"),
        Phrase("Give that column the header 'at', followed by its unit, like {example}.", example="at [bar]"),
    )


def _one_of(names: Sequence[str]) -> Phrase:
    return Phrase(
        "Add one of these lines at the top of the job: {lines}.", lines=joined(f'along = "{name}"' for name in names)
    )


def converted_place(at: str, unit: str, wanted: str) -> Guess:
    """`at` has the factor that converts its `unit` to the one that the certificate's range has."""
    return Guess(
        "assumed-unit",
        Phrase('at = "{at}" has the factor that converts {unit} to {wanted}.', at=at, unit=unit, wanted=wanted),
        Phrase("The place is taken in {unit}, and is converted to {wanted} once more.", unit=unit, wanted=wanted),
        Phrase("Remove the factor. If it is no conversion, declare it as a constant input."),
    )
