"""The guesses that inputs are independent, where the records do not say what they share."""

from collections.abc import Sequence

from labqa.guesses import Guess
from labqa.text import Command, Option, Phrase, Text, joined

_MOST_PAIRS = 10


def independent_figures(certificate: str, pairs: Sequence[tuple[str, str]]) -> Guess:
    """`pairs` are the inputs that rest on different figures of the `certificate`."""
    return Guess(
        "assumed-independent",
        Phrase(
            "{inputs} rest on different figures of the certificate {certificate}. The records that they used give no "
            "correlation for these, or give different ones.",
            inputs=_inputs(pairs),
            certificate=certificate,
        ),
        Phrase("Figures without one count as independent."),
        Phrase(
            "Add the correlation to the record of that certificate with `{revise}`, alike for every item that it "
            "covers. Then revise the calibrations that used it. Figures on both sides of zero also need {across}. In "
            "a model job, you can add {typed} instead.",
            revise=Command(
                "calibration revise", "CALIBRATION", Option("set", "correlation = ..."), Option("reason", ...)
            ),
            across="correlation_across_zero = ...",
            typed=_typed(pairs),
        ),
    )


def unmatched_versions(record: str, pairs: Sequence[tuple[str, str]]) -> Guess:
    """`pairs` are the inputs that rest on different versions of the calibration `record`."""
    return Guess(
        "unmatched-versions",
        Phrase(
            "{inputs} rest on different versions of {record}, whose inputs, results or places are not the same. So it "
            "is not known what they share.",
            inputs=_inputs(pairs),
            record=record,
        ),
        Phrase("Only sources of the same name count as shared."),
        Phrase(
            "Evaluate each calibration that rests on the earlier version again with `{revise}`, and amend its "
            "certificate. In a model job, you can add {typed} instead.",
            revise=Command("calibration revise"),
            typed=_typed(pairs),
        ),
    )


def separate_drifts(table: str, pairs: Sequence[tuple[str, str]]) -> Guess:
    """`pairs` are the inputs that have a drift at different places of the `table`."""
    return Guess(
        "assumed-separate-drift",
        Phrase(
            "{inputs} have a drift at different places of the table {table}. The pieces of a set drift separately and "
            "the points of one instrument together, and it is not stated alike for them which these are.",
            inputs=_inputs(pairs),
            table=table,
        ),
        Phrase("The drifts count as independent."),
        Phrase(
            "Add {separate} or {continuous} to the certificate's result, or to every input that takes it. If an "
            "earlier calibration took it, evaluate that one again.",
            separate="separate = true",
            continuous="separate = false",
        ),
    )


def _inputs(pairs: Sequence[tuple[str, str]]) -> Text:
    return joined(dict.fromkeys(name for pair in pairs for name in pair))


def _typed(pairs: Sequence[tuple[str, str]]) -> str:
    entries = [f'{{ between = ["{first}", "{second}"], r = ... }}' for first, second in pairs[:_MOST_PAIRS]]
    return f"correlations = [{', '.join(entries + ['...'] * (len(pairs) > _MOST_PAIRS))}]"
