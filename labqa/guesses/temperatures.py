"""Guesses whether a figure in kelvins or degrees is a temperature or a difference of temperatures."""

from collections.abc import Sequence

from labqa.guesses import Guess
from labqa.text import Phrase, Text, joined


def small_term(term: str, unit: str, name: str, table: str) -> Guess:
    """`name` is the small figure in the `term`, and `table` is where the file declares it."""
    return Guess(
        "assumed-difference",
        Phrase("In '{term}', {name} may be a temperature or a correction.", term=term, name=name),
        Phrase("'{term}' is taken for a difference, and is not moved to the zero of {unit}.", term=term, unit=unit),
        _marked([table]),
    )


def few_kelvins(name: str, result: str, unit: str) -> Guess:
    return Guess(
        "assumed-difference",
        _may_be_either([name]),
        Phrase("'{term}' is taken for a difference, and is not moved to the zero of {unit}.", term=result, unit=unit),
        _marked([f"[inputs.{name}]"]),
    )


def temperature_by_size(names: Sequence[str], result: str, figure: Text, otherwise: Text) -> Guess:
    """The `result` is `figure` if the inputs with these `names` are temperatures, and `otherwise` if they are not."""
    return Guess(
        "assumed-temperature",
        _may_be_either(names),
        Phrase(
            "A temperature is assumed, which gives {result} = {figure}. A difference would give {otherwise}.",
            result=result,
            figure=figure,
            otherwise=otherwise,
        ),
        _marked([f"[inputs.{name}]" for name in names]),
    )


def converted_as_temperature(name: str, unit: str) -> Guess:
    """The input `name` is converted to `unit`, from a column or in an expression."""
    return Guess("assumed-temperature", _may_be_either([name]), _converted(unit), _marked([f"[inputs.{name}]"]))


def taken_as_temperature(standard: Text, result: str, unit: str) -> Guess:
    return Guess(
        "assumed-temperature",
        _may_be_either([Phrase("'{name}' of {standard}", name=result, standard=standard)]),
        _converted(unit),
        Phrase(
            "Where it is taken, add difference = false for a temperature or difference = true for a difference, or ask "
            "for it in the certificate's unit."
        ),
    )


def certified_temperature(result: str, own_unit: str, unit: str) -> Guess:
    """A certificate's figures in `own_unit` are stored in the result's `unit`."""
    return Guess(
        "assumed-temperature",
        _may_be_either([f"'{result}'"]),
        _converted(unit),
        Phrase(
            "Write {line} under {table}, or give the figures in {unit}.",
            line=f'unit = "{own_unit}"',
            table=f"[results.{result}]",
            unit=unit,
        ),
    )


def _may_be_either(names: Sequence[Text]) -> Phrase:
    return Phrase("{names} may be a temperature or a difference.", names=joined(names))


def _converted(unit: str) -> Phrase:
    return Phrase("It is converted to {unit} as a temperature.", unit=unit)


def _marked(tables: Sequence[str]) -> Phrase:
    return Phrase(
        "Under {tables}, add difference = false for a temperature, or difference = true for a difference.",
        tables=joined(tables),
    )


def scale_of_x(drift: str, certified_in: str, unit: str) -> Guess:
    """A drift names x, which is a temperature that is certified on one scale and taken on another."""
    return Guess(
        "assumed-unit",
        Phrase('drift_per_year = "{drift}" does not say on which scale the temperature x is meant.', drift=drift),
        Phrase("It is taken in {unit}.", unit=unit),
        Phrase("Write x[{first}] or x[{second}] in place of x.", first=certified_in, second=unit),
    )
