"""The guess that figures on one certificate are independent."""

from collections.abc import Sequence

from labqa.guesses import Guess
from labqa.text import Phrase, joined

_MOST_PAIRS = 10


def independent_figures(certificate: str, pairs: Sequence[tuple[str, str]]) -> Guess:
    """`pairs` are the inputs that rest on different figures of the `certificate`."""
    entries = [f'{{ between = ["{first}", "{second}"], r = ... }}' for first, second in pairs[:_MOST_PAIRS]]
    return Guess(
        "assumed-independent",
        Phrase(
            "{inputs} rest on different figures of the certificate {certificate}. The records that they used give no "
            "correlation for these, or give different ones.",
            inputs=joined(dict.fromkeys(name for pair in pairs for name in pair)),
            certificate=certificate,
        ),
        Phrase("Figures without one count as independent."),
        Phrase(
            "Add {stored} to the job of that certificate, alike for every item that it covers. Revise it, and then the "
            "calibrations that used it. Figures on both sides of zero also need {across}. In a model job, you can add "
            "{typed} instead.",
            stored="correlation = ...",
            across="correlation_across_zero = ...",
            typed=f"correlations = [{', '.join(entries + ['...'] * (len(pairs) > _MOST_PAIRS))}]",
        ),
    )
