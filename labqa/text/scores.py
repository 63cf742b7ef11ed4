"""Printing a figure that is judged against a limit."""

from labqa.text.parts import Number

_MOST_PLACES = 9


def clear_of(value: float, places: int, *limits: float, unit: str | None = None) -> Number:
    """The `value` with more `places` where it would otherwise read as one of the `limits`: 1.004 is not 1.00."""
    while places < _MOST_PLACES and abs(value) not in limits and round(abs(value), places) in limits:
        places += 1
    return Number.fixed(value, places, unit)
