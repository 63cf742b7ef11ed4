"""Guesses about a unit whose spelling has two meanings."""

from collections.abc import Callable
from typing import TypeVar

from labqa import corrections
from labqa.errors import InputError
from labqa.guesses import Guess
from labqa.text import Phrase

T = TypeVar("T")

_SPELLINGS: dict[corrections.Correction, tuple[str, str, str]] = {
    "barrel-as-bar": ("barrel", "bar", "bar(g)"),
    "millidegrees": ("m°C", "mK", "mK"),
}
"""For each correction: the unit as typed, what release 1.0.0 took it for, and how to write that beyond doubt."""


def with_either_spelling(evaluate: Callable[[], T]) -> tuple[T, list[Guess]]:
    """What `evaluate` returns, and the guesses that it needed.

    A barrel is a volume, and m°C counts from the zero of °C. But if a file makes sense only with bar rel or with mK, as
    release 1.0.0 read them, it keeps that reading.
    """
    asked: set[corrections.Correction] = set()
    try:
        with corrections.watched(asked):
            return evaluate(), []
    except InputError as error:
        doubtful = [name for name in corrections.in_force() if name in asked and name in _SPELLINGS]
        if not doubtful:
            raise
        try:
            with corrections.without(doubtful):
                return evaluate(), [_other_meaning(*_SPELLINGS[name]) for name in doubtful]
        except InputError:
            raise error from None


def _other_meaning(typed: str, taken: str, written: str) -> Guess:
    return Guess(
        "assumed-unit",
        Phrase("In its usual meaning, the unit '{unit}' does not go with the other units.", unit=typed),
        Phrase("It is read as {unit}.", unit=taken),
        Phrase("If that is meant, write {line}.", line=f'unit = "{written}"'),
    )
