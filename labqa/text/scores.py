"""Printing a figure that is judged against a limit."""

from labqa.text import Number, Phrase, Text, joined

_MOST_PLACES = 9


def clear_of(value: float, places: int, *limits: float, unit: str | None = None) -> Number:
    """The `value` with more `places` where it would otherwise read as one of the `limits`: 1.004 is not 1.00."""
    while places < _MOST_PLACES and abs(value) not in limits and round(abs(value), places) in limits:
        places += 1
    return Number.fixed(value, places, unit)


def stated_score(en: float | None, z: float | None) -> Text:
    scores = (
        None if en is None else Phrase("En = {score}", score=clear_of(en, 2, 1)),
        None if z is None else Phrase("z = {score}", score=clear_of(z, 2, 2, 3)),
    )
    return joined(scores, "; ")
