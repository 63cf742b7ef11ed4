"""The preferred numbers R40, counted in places: place 0 is 1, place 40 is 10, and the even places are R20."""

import math

_PLACES_PER_DECADE = 40
_HUNDREDTHS = (
    *(100, 106, 112, 118, 125, 132, 140, 150, 160, 170, 180, 190, 200, 212, 224, 236, 250, 265, 280, 300),
    *(315, 335, 355, 375, 400, 425, 450, 475, 500, 530, 560, 600, 630, 670, 710, 750, 800, 850, 900, 950),
)


def number_at(place: int) -> float:
    decade, within = divmod(place, _PLACES_PER_DECADE)
    # The number is read from text, because 1.06 * 10 is not the same float as 10.6.
    return float(f"{_HUNDREDTHS[within]}e{decade - 2}")


def place_at_or_below(value: float) -> int:
    """The place of the greatest preferred number that does not exceed `value`."""
    place = math.floor(_PLACES_PER_DECADE * math.log10(value)) + 2
    while number_at(place) > value:
        place -= 1
    return place


def nearest_number(value: float) -> float:
    below = place_at_or_below(value)
    return min(number_at(below), number_at(below + 1), key=lambda number: abs(number - value))
