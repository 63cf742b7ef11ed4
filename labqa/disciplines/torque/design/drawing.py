"""The drawings: a shaft's section with its strain gauges, Mohr's circle, and the ranges to choose from."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from labqa.disciplines.torque.design.blocks import between
from labqa.documents import Drawing, Number, Phrase, Text
from labqa.documents.drawings import AngleMark, Arrow, Callout, Circle, Contour, Coordinates, DimensionLine, Dot, Shape
from labqa.documents.plots import Role
from labqa.text.symbols import symbol

_ROOM_FOR_A_TEXT = 0.7
"""From this share of the outer diameter on, the bore's dimension stands inside it."""
_LIMIT_SHOWN_UP_TO = 3.0
"""The circle of the strain limit is left out if it is more than this many times as large as that of the stress."""


class TorqueRange(NamedTuple):
    """A transducer's range in N·m. `role` gives the colour of its bar."""

    name: Text
    least: float
    greatest: float
    role: Role


def shaft_drawing(outer: Number, inner: Number, torque: Number, title: Text = "") -> Drawing:
    """The cross-section, and beside it the view of the shaft from the front. The diameters are in mm."""
    radius, bore = float(outer.digits) / 2, float(inner.digits) / 2
    caption = Phrase(
        "The shaft in section and from the front. The diameters are to scale. "
        "The gauges 3 and 4 lie opposite 1 and 2, and complete the bridge."
    )
    shapes = [*_section(radius, bore, outer, inner), *_front_view(radius, bore, torque)]
    return Drawing(shapes, (title, ". ", caption) if title else caption, 135)


def _stated(name: str, value: Text) -> Text:
    return symbol(name), " = ", value


def _section(radius: float, bore: float, outer: Number, inner: Number) -> Iterator[Shape]:
    turns = [math.radians(degrees) for degrees in range(0, 361, 6)]
    wall = [(each * math.cos(turn), each * math.sin(turn)) for each in (radius, bore) for turn in turns]
    yield Contour(wall, line="none", fill="hatched")
    yield Circle((0, 0), radius)
    if bore:
        yield Circle((0, 0), bore)
    if bore > _ROOM_FOR_A_TEXT * radius:
        yield DimensionLine((-bore, 0), (bore, 0), _stated("d_i", inner), 0)
    elif bore:
        yield from (Contour([(x, 0), (x, radius)], "faint", "thin") for x in (-bore, bore))
        yield DimensionLine((-bore, radius), (bore, radius), _stated("d_i", inner), 7, "x")
    yield DimensionLine((-radius, -radius), (radius, -radius), _stated("d_a", outer), -9, "x")
    for side, names in ((1, "1, 2"), (-1, "3, 4")):
        yield Contour([(side * radius, 0), (side * radius, -radius)], "faint", "thin")
        arc = [math.radians(degrees) for degrees in range(-15, 16, 5)]
        pad = [(side * 1.04 * radius * math.cos(turn), 1.04 * radius * math.sin(turn)) for turn in arc]
        yield Contour(pad, "second", "thick")
        yield Callout((side * 1.04 * radius, 0), names, 90 - side * 90)


def _front_view(radius: float, bore: float, torque: Number) -> Iterator[Shape]:
    """The near surface is pulled up at the left end and down at the right, which stretches the falling diagonal."""
    left, right = 2.2 * radius, 6.4 * radius
    middle = (left + right) / 2
    yield Contour([(left, -radius), (right, -radius), (right, radius), (left, radius)], fill="white")
    for y in (-bore, bore) if bore else ():
        yield Contour([(left, y), (right, y)], "faint", "dashed")
    yield Contour([(left - 0.2 * radius, 0), (right + 0.2 * radius, 0)], "faint", "centre")
    for x, up in ((left + 0.3 * radius, 1), (right - 0.3 * radius, -1)):
        yield Arrow((x, -0.65 * up * radius), (x, 0.65 * up * radius), role="limit")
    yield Callout((right, -0.4 * radius), _stated("T", torque), 0, 4)
    stretched, compressed = (middle - 0.7 * radius, 0.0), (middle + 0.5 * radius, 0.0)
    yield _gauge(stretched, -45, radius, "second", Phrase("Gauges 1 and 3: stretched by *ε*"))
    yield _gauge(compressed, 45, radius, "third", Phrase("Gauges 2 and 4: compressed by *ε*"))
    yield Callout((stretched[0] + 0.27 * radius, -0.27 * radius), "1", -45, 3)
    yield Callout((compressed[0] - 0.27 * radius, -0.27 * radius), "2", -135, 3)
    yield AngleMark(compressed, 0, 45, "45°", 27, signed=False)


def _gauge(centre: Coordinates, degrees: float, radius: float, role: Role, label: Text) -> Contour:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    corners = [
        (0.36 * along * radius, 0.11 * across * radius) for along, across in ((-1, -1), (1, -1), (1, 1), (-1, 1))
    ]
    places = [(centre[0] + x * cos - y * sin, centre[1] + x * sin + y * cos) for x, y in corners]
    return Contour(places, role, fill="tint", label=label)


def mohr_drawing(stress: float, stress_at_limit: float) -> Drawing:
    """Mohr's circle of pure shear, in N/mm². `stress_at_limit` is the shear stress that gives the strain limit."""

    def stated(name: str, value: float) -> Text:
        return _stated(name, Number.significant(value, 5, "N/mm²"))

    shapes: list[Shape] = [Circle((0, 0), stress, fill="tint", label=Phrase("This shaft"))]
    reach = stress
    if stress_at_limit <= _LIMIT_SHOWN_UP_TO * stress:
        reach = max(stress, stress_at_limit)
        label = (Phrase("Strain limit"), ": ", stated("τ", stress_at_limit))
        shapes.append(Circle((0, 0), stress_at_limit, "limit", "dashed", label=label))
    across, up = (2.6 * reach, 0.0), (0.0, 1.22 * reach)
    shapes += [
        Arrow((-across[0], 0), across, role="faint", line="thin"),
        Arrow((0, -1.1 * reach), up, role="faint", line="thin"),
        Callout(across, Phrase("Normal stress *σ*"), 0),
        Callout(up, Phrase("Shear stress *τ*"), 0),
        *(Dot(place) for place in ((0, stress), (0, -stress))),
        Dot((stress, 0), "second"),
        Dot((-stress, 0), "third"),
        AngleMark((0, 0), 90, 0, "2 · 45°", 13),
        Callout((0, stress), stated("τ", stress), 160, 42),
        Callout((stress, 0), (stated("σ_1", stress), "\n", Phrase("along the gauges 1 and 3")), -25, 30),
        Callout((-stress, 0), (stated("σ_2", -stress), "\n", Phrase("along the gauges 2 and 4")), 205, 30),
    ]
    caption = Phrase(
        "Mohr's circle at the surface. Torsion gives pure shear, "
        "so the principal stresses are ±*τ*, at 45° to the axis."
    )
    return Drawing(shapes, caption, 150)


def ranges_drawing(ranges: Sequence[TorqueRange], torque: float) -> Drawing:
    """A bar for each range, with the logarithm of the torque as x. A range from zero starts at the left edge."""
    ends = [math.log10(end) for each in ranges for end in (each.least, each.greatest, torque) if end > 0]
    left, right = min(ends) - (0.5 if any(each.least <= 0 for each in ranges) else 0), max(ends)
    step = (right - left or 1.0) / 17
    shapes: list[Shape] = []
    for row, each in enumerate(ranges):
        start, end, y = math.log10(each.least) if each.least > 0 else left, math.log10(each.greatest), -row * step
        low, high = y - 0.25 * step, y + 0.25 * step
        shapes += [
            Contour([(left - step / 2, y), (right + step / 2, y)], "faint", "thin"),
            Contour([(start, low), (end, low), (end, high), (start, high)], each.role, fill="tint"),
            Callout((left - step / 2, y), each.name, 180),
            Callout((right + step / 2, y), between(each.least, each.greatest, "N·m"), 0),
        ]
    top, bottom = (math.log10(torque), 0.6 * step), (math.log10(torque), (0.4 - len(ranges)) * step)
    shapes += [
        Contour([top, bottom], "limit", "dashed"),
        Callout(top, (Phrase("Torque asked for"), ": ", Number.plain(torque, "N·m")), 90, 2, "limit"),
    ]
    return Drawing(shapes, Phrase("Each transducer from its least to its greatest torque, on a logarithmic scale."))
