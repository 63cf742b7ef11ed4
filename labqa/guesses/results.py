"""Guesses about what a job's own result is."""

import re

from labqa.guesses import Guess
from labqa.text import Command, Option, Phrase, Text

_KINDS_BY_WORD = {
    **dict.fromkeys(("error", "errors", "fehler", "abweichung", "messabweichung", "anzeigeabweichung"), "error"),
    **dict.fromkeys(("correction", "corrections", "korrektion", "korrektur"), "correction"),
}


def missing_kind(name: str, table: str) -> list[Guess]:
    """The guess for a result that has no `kind`, if its name suggests one. `table` is "outputs" or "results"."""
    words = map(str.casefold, re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name))
    meant = next((_KINDS_BY_WORD[word] for word in words if word in _KINDS_BY_WORD), None)
    if meant is None:
        return []
    cure = Phrase(
        'Add {line} under {table}, or kind = "value" if it is one.', line=f'kind = "{meant}"', table=f"[{table}.{name}]"
    )
    doubt = Phrase("'{name}' has no kind, although its name suggests one.", name=name)
    return [Guess("missing-kind", doubt, Phrase("It is stored as a true value."), cure)]


def missing_value(name: str, taken: str) -> Guess:
    """A formula over a range has no `value`, and the expression `taken` is used."""
    return Guess(
        "assumed-no-error",
        Phrase("'{name}' has no 'value'.", name=name),
        Phrase("The item is taken to be without error over its range."),
        Phrase(
            "Add the certificate's formula under {table}, or {line} if it states no error.",
            table=f"[results.{name}]",
            line=f'value = "{taken}"',
        ),
    )


def unit_of_column(file: str, header: str, unit: str, beside: str) -> Guess:
    """A column with no unit stands beside figures in the unit `beside`, and the result has another `unit`."""
    return Guess(
        "assumed-unit",
        Phrase("{file}: the column '{header}' has no unit.", file=file, header=header),
        Phrase("It is taken to be in {unit}, {reason}.", unit=unit, reason=Phrase("the result's unit")),
        Phrase("Write its header as {first} or {second}.", first=f"{header} [{unit}]", second=f"{header} [{beside}]"),
    )


def missing_results() -> Guess:
    return Guess(
        "missing-results",
        Phrase("'results' is missing."),
        Phrase("The calibration is stored as taken over, without figures."),
        Phrase(
            "Add a [results.NAME] with value, unit, expanded_uncertainty and k, or the line taken_over = true if it is "
            "to have no figures."
        ),
    )


def unrecorded_coverage_factor(standard: Text, name: str, calibration: str) -> Guess:
    revise = Command("calibration revise", calibration, "JOB", Option("reason", ...))
    return Guess(
        "unrecorded-k",
        Phrase("{standard}: '{name}' was taken over without its coverage factor.", standard=standard, name=name),
        Phrase("It is taken as 2."),
        Phrase("Import the history again with a column k, or run `{revise}` with a job that gives it.", revise=revise),
    )
