"""Guesses about what a figure on a standard's certificate means."""

import json
from collections.abc import Sequence

from labqa.guesses import Guess
from labqa.text import Phrase, Text


def kind_not_stated(standard: Text, name: str, certified_as: Text, likely: str) -> Guess:
    """An error or a correction is taken without `kind`. `likely` is the kind that the job was probably written for."""
    return Guess(
        "assumed-kind",
        Phrase(
            "'{name}' of {standard} is {kind}, and nothing says whether an error or a correction is expected.",
            name=name,
            standard=standard,
            kind=certified_as,
        ),
        Phrase("It enters with the sign that the certificate gives it."),
        Phrase(
            'Add kind = "{likely}" or kind = "{other}" where it is taken. A correction is added to an indication, and '
            "an error is subtracted from it.",
            likely=likely,
            other="error" if likely == "correction" else "correction",
        ),
    )


def kind_changed(standard: Text, name: str, now: Text, then: Text, number: str, needed: str) -> Guess:
    """A figure is taken without `kind`, and the certificate `number` before this one stated it as the kind `needed`."""
    return Guess(
        "kind-changed",
        Phrase(
            "'{name}' of {standard} is {kind}, but was {former} on certificate {number}.",
            name=name,
            standard=standard,
            kind=now,
            former=then,
            number=number,
        ),
        Phrase(
            "It enters as it is stated now, so the result is wrong if the equation was written for that certificate."
        ),
        Phrase(
            'Add kind = "{needed}" where the figure is taken, or the kind that the equation expects.', needed=needed
        ),
    )


def separate_not_stated(standard: Text, name: str) -> Guess:
    """A table of values is read between its points, and may list separate artefacts."""
    return Guess(
        "assumed-continuous",
        Phrase(
            "'{name}' of {standard} is needed between its points, and its table may list separate artefacts, such as "
            "gauge blocks.",
            name=name,
            standard=standard,
        ),
        Phrase("It is interpolated."),
        Phrase(
            "Add separate = false for a continuous range, or separate = true for a set, either where it is taken or "
            "to the certificate's result. To combine pieces of a set, add stack = true where it is taken."
        ),
    )


def place_of_a_piece(place: str) -> Guess:
    """A table that may list separate artefacts is read on one of its points, at a `place` that has an uncertainty."""
    return Guess(
        "assumed-separate",
        Phrase(
            "The place '{place}' has an uncertainty, which changes a figure along a continuous range, but not that of "
            "a separate artefact, such as a gauge block.",
            place=place,
        ),
        Phrase("That uncertainty is left out of the figure."),
        Phrase(
            "Add separate = false for a continuous range, or separate = true for a set, either where it is taken or "
            "to the certificate's result."
        ),
    )


def piece_taken_twice(standard: Text, pieces: Sequence[str]) -> Guess:
    """A stack takes `pieces` that another input of the same measurement has taken."""
    return Guess(
        "assumed-reuse",
        Phrase(
            "The stack from {standard} takes {pieces}, which this measurement also uses elsewhere.",
            standard=standard,
            pieces=", ".join(pieces),
        ),
        Phrase("The same pieces are taken twice, which is right only if they are used one after the other."),
        Phrase(
            "Add reuse_pieces = true to the stack if they are used one after the other, or reuse_pieces = false to "
            "build it from the pieces that are left."
        ),
    )


def conditions_mixed(standard: Text, name: str, conditions: str, line: str) -> Guess:
    """A table whose rows differ in `conditions` is read without a choice among them. `line` is one such choice."""
    return Guess(
        "mixed-conditions",
        Phrase(
            "The rows of '{name}' of {standard} differ in {conditions}, and nothing says which of them apply.",
            name=name,
            standard=standard,
            conditions=conditions,
        ),
        Phrase("All rows are read as one curve."),
        Phrase(
            "Choose the rows where the figure is taken, like {line}, or write {none} to use them all. If the job has "
            "no such key, store the rows of each setting as a result of their own.",
            line=line,
            none="where = {}",
        ),
    )


def conditions_not_stated(file: str, columns: Sequence[str], table: str) -> Guess:
    """Columns that nothing uses look like conditions, such as a frequency. `table` is where a result has its keys."""
    return Guess(
        "mixed-conditions",
        Phrase(
            "{file}: the rows differ in {conditions}, which may say for what each row holds.",
            file=file,
            conditions=", ".join(columns),
        ),
        Phrase("That is left out, and the rows are stored as one curve."),
        Phrase(
            "Under [{table}], add {line} to keep it, or conditions = [] if the result does not depend on it.",
            table=table,
            line=f"conditions = {json.dumps(list(columns), ensure_ascii=False)}",
        ),
    )


def true_or_indicated(standard: Text, name: str) -> Guess:
    """Nothing says whether the values are true values at indications, or indications at true places."""
    return Guess(
        "assumed-true-values",
        Phrase(
            "'{name}' of {standard} lists values that may be indications, and not true values.",
            name=name,
            standard=standard,
        ),
        Phrase("They are taken as true values. For indications, the correction has the other sign."),
        Phrase("Revise that calibration with indicated_values = true or indicated_values = false in its result."),
    )


def percent_of_a_ratio(file: str, header: str, unit: str | None) -> Guess:
    """A column of uncertainties is in percent, and the result is a ratio such as mV/V, to which percent converts."""
    return Guess(
        "assumed-unit",
        Phrase(
            "{file}: the column '{header}' may hold shares of each value, or amounts of their own.",
            file=file,
            header=header,
        ),
        Phrase("It is converted to the result's unit, with 1 % as 0.01."),
        Phrase(
            "Give the uncertainties in the result's unit, under the header {header}.",
            header=f"{header.split('[')[0].strip()} [{unit or 1}]",
        ),
    )
