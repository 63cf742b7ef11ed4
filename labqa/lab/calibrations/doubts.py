"""Guesses and wrong figures, which pass from a standard's certificate to every calibration that rests on it."""

from collections.abc import Iterable

from labqa.core.results import RecordedDoubt
from labqa.core.standard import Standard
from labqa.guesses import guesses_among


def doubts_in(warnings: Iterable[str], standards: Iterable[Standard]) -> tuple[RecordedDoubt, ...]:
    """What to record with a calibration: the guesses among its own `warnings`, and the doubts of its `standards`."""
    own = (RecordedDoubt(rule="guess", text=str(guess)) for guess in guesses_among(warnings))
    inherited = (
        doubt.model_copy(update={"origin": doubt.origin or f"{standard.item.id} ({standard.certificate})"})
        for standard in standards
        for doubt in standard.evaluation.doubts
    )
    return tuple(dict.fromkeys([*own, *inherited]))
