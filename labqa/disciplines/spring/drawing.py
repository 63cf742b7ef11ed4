"""The drawing of a spring: side by side at its free length, at the length of each load, and closed."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from labqa.disciplines.spring.design import Spring
from labqa.disciplines.spring.wording import figure
from labqa.documents import Drawing, Phrase, Text
from labqa.documents.drawings import Arrow, Callout, Contour, Coordinates, DimensionLine, Shape
from labqa.text import joined
from labqa.text.symbols import symbol

_MOST_COILS = 40
"""More coils could not be told apart on the page, so only the spring's outline is drawn."""


class _State(NamedTuple):
    """The spring at one length. `subscript` is that of the symbols for its length and its force."""

    subscript: str
    length: float
    force: float | None = None


def spring_drawing(spring: Spring, *, with_solid_length: bool = False) -> list[Drawing]:
    """The drawing, or nothing if no length of the spring is known."""
    states = [_State("0", spring.known_free_length)] if spring.known_free_length else []
    states += [_State(str(number), load.length, load.force) for number, load in enumerate(spring.loads, start=1)]
    if with_solid_length and spring.known_solid_length:
        states.append(_State("c", spring.known_solid_length))
    if not states:
        return []
    tallest, outer = states[0].length, spring.diameter + spring.wire_diameter
    # The more springs share the page's width, the larger the share that their texts need.
    spacing = outer + max(0.3 * (len(states) + 1) * outer, 0.55 * tallest)
    shapes: list[Shape] = []
    for number, state in enumerate(states):
        shapes += _standing(spring, state, number * spacing, max(0.2 * tallest, 0.25 * outer))
    shapes.append(Contour([(-0.7 * outer, 0), ((len(states) - 1) * spacing + 0.7 * outer, 0)], "faint", "solid"))
    radius = spring.diameter / 2
    shapes.append(DimensionLine((-radius, 0), (radius, 0), _stated("D", spring.diameter, "mm"), -12, "x"))
    if _coils(spring) <= _MOST_COILS:
        on_the_left = _wire_line(spring, tallest)[::2]
        wire = min(on_the_left, key=lambda place: abs(place[1] - tallest / 2))
        shapes.append(Callout(wire, _stated("d", spring.wire_diameter, "mm"), 160, 16))
    notes = [
        Phrase("The spring at its specified lengths, to scale."),
        None if spring.total_coils or spring.solid_length else Phrase("Its end coils are not known, and are left out."),
        Phrase("It has too many coils to show them.") if _coils(spring) > _MOST_COILS else None,
    ]
    return [Drawing(shapes, joined(notes, " "), 165)]


def _stated(name: str, value: float, unit: str) -> Text:
    return symbol(name), " = ", figure(value, unit)


def _standing(spring: Spring, state: _State, middle: float, arrow_length: float) -> Iterator[Shape]:
    """The spring on its base, with its axis at x = `middle`."""
    length, reach = state.length, (spring.diameter + spring.wire_diameter) / 2
    if _coils(spring) > _MOST_COILS:
        corners = [(-reach, 0), (reach, 0), (reach, length), (-reach, length)]
        yield Contour([(middle + x, y) for x, y in corners], fill="tint")
    else:
        half_turns = list(pairwise(_wire_line(spring, length)))
        behind, in_front = half_turns[1::2], half_turns[::2]
        for number, ends in enumerate([*behind, *in_front]):
            # What would stand beyond the ends has been ground away.
            places = [(middle + x, min(max(y, 0.0), length)) for x, y in _strand(*ends, spring.wire_diameter / 2)]
            yield Contour(places, line="thin", fill="tint" if number < len(behind) else "white")
    yield DimensionLine(
        (middle + reach, 0), (middle + reach, length), _stated(f"L_{state.subscript}", length, "mm"), 8, "y"
    )
    if state.force:
        top = (middle, length + arrow_length)
        yield Contour([(middle - reach, length), (middle + reach, length)], "faint", "solid")
        yield Arrow(top, (middle, length), role="second")
        yield Callout(top, _stated(f"F_{state.subscript}", state.force, "N"), 90, 2)


def _coils(spring: Spring) -> float:
    """The number of all coils. If only the solid length is given, it is the number that fills that length."""
    if spring.total_coils:
        return spring.total_coils
    unground = 1.5 if spring.ends == "unground" else 0.0
    return max(spring.active_coils, spring.shortest_length / spring.wire_diameter - unground)


def _wire_line(spring: Spring, length: float) -> list[Coordinates]:
    """The middle of the wire after each half turn, and at its end. The end coils stay closed at any length."""
    wire, active, total = spring.wire_diameter, spring.active_coils, _coils(spring)
    start = min(wire / 2, length / 4) if spring.ends == "unground" else 0.0
    rise = length - 2 * start
    closed_pitch, at_each_end = min(wire, rise / total), (total - active) / 2
    open_pitch = (rise - 2 * at_each_end * closed_pitch) / active

    def after(turns: float) -> Coordinates:
        open_turns = min(max(turns - at_each_end, 0.0), active)
        height = start + open_turns * open_pitch + (turns - open_turns) * closed_pitch
        return -spring.diameter / 2 * math.cos(math.tau * turns), height

    return [*(after(half / 2) for half in range(math.ceil(2 * total))), after(total)]


def _strand(start: Coordinates, end: Coordinates, radius: float) -> Iterator[Coordinates]:
    """The outline of a straight piece of wire with round ends."""
    direction = math.atan2(end[1] - start[1], end[0] - start[0])
    for (x, y), first in ((end, direction - math.pi / 2), (start, direction + math.pi / 2)):
        for step in range(7):
            yield x + radius * math.cos(first + step * math.pi / 6), y + radius * math.sin(first + step * math.pi / 6)
