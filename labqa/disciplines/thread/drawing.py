"""The drawings of a thread gauge: its profile with the balls or wires, and its tolerance zones."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labqa.disciplines.thread.gauge_limits import GaugeLimits
from labqa.disciplines.thread.probes import crest_and_root
from labqa.disciplines.thread.shape import SIDES, Thread, kind_of
from labqa.disciplines.thread.wording import GAUGE_NAMES, LOWER_LIMIT, UPPER_LIMIT, millimetres
from labqa.documents import Drawing, Number, Phrase, Text
from labqa.documents.drawings import AngleMark, Callout, Circle, Contour, Coordinates, DimensionLine, Dot, Fill, Shape
from labqa.documents.plots import Role
from labqa.text.symbols import symbol
from labqa.units.floats import tidy

_LEFT, _RIGHT = -3.0, 2.0
"""The ends of the drawing in pitches. The probes lie in the grooves at 0 and 1, and in the one opposite."""


@dataclass(frozen=True)
class _Section:
    """One side of the axial section: x runs along the axis, and y away from it.

    `pitch_line` is the y of the pitch line, which is negative on the lower side. `shift` moves the grooves along x.
    """

    thread: Thread
    pitch_line: float
    shift: float = 0.0

    @property
    def towards_crest(self) -> float:
        return math.copysign(1, self.pitch_line) * self.thread.side

    def y(self, height: float) -> float:
        """The y of a height above the pitch line. The crest has a positive height, and the root a negative one."""
        return self.pitch_line + self.towards_crest * height

    def on_flanks(self, groove: int, height: float) -> tuple[Coordinates, Coordinates]:
        """The places at this height on the groove's first and second flank."""
        first, second = self.thread.flanks_in_radians
        tip, above_tip = self.shift + groove * self.thread.pitch, height + self.thread.sharp_height / 2
        return (tip - above_tip * math.tan(first), self.y(height)), (tip + above_tip * math.tan(second), self.y(height))

    def probe_centre(self, groove: int, probe: float) -> Coordinates:
        """The centre lies on the line that halves the groove's angle, one radius from each flank."""
        first, second = self.thread.flanks_in_radians
        from_tip, lean = probe / 2 / math.sin((first + second) / 2), (first - second) / 2
        x = self.shift + groove * self.thread.pitch - from_tip * math.sin(lean)
        return x, self.y(from_tip * math.cos(lean) - self.thread.sharp_height / 2)

    def profile(self) -> list[Coordinates]:
        """The corners of the profile, cut off at the ends of the drawing."""
        (crest, root), pitch = crest_and_root(self.thread), self.thread.pitch
        corners: list[Coordinates] = []
        for groove in range(-5, 4):
            top, bottom = self.on_flanks(groove, crest), self.on_flanks(groove, -root)
            corners += [top[0], *bottom, top[1]]
        xs, ys = zip(*corners, strict=True)
        left, right = ((x, float(np.interp(x, xs, ys))) for x in (_LEFT * pitch, _RIGHT * pitch))
        return [left, *(corner for corner in corners if left[0] < corner[0] < right[0]), right]


def profile_drawing(
    thread: Thread,
    probe: float,
    pitch_diameter: Number,
    centre_distance: float,
    readings: Sequence[float] = (),
    note: Text = "",
) -> Drawing:
    """The axial section with the probes in their grooves. `readings` are A1, A2 and A3 of a ring, or M of a plug.

    The profile and the probes are to scale. The two sides are moved together, or the profile would be too small to see.
    """
    depth = max(*crest_and_root(thread), thread.pitch / 3)
    apart = depth + (0.45 * thread.pitch if thread.kind == "plug" else probe + 0.2 * thread.pitch)
    # Half a turn on, the helix has advanced by half its lead.
    upper, lower = _Section(thread, apart), _Section(thread, -apart, thread.lead / 2 % thread.pitch)
    centres = [upper.probe_centre(0, probe), upper.probe_centre(1, probe), lower.probe_centre(0, probe)]
    left, right = _LEFT * thread.pitch, _RIGHT * thread.pitch
    diameter_name = "d_2" if thread.kind == "plug" else "D_2"
    shapes: list[Shape] = [
        *_material(upper, lower),
        *(Contour([(left - depth / 2, y), (right + depth / 2, y)], "faint", "centre") for y in (apart, 0, -apart)),
        *(Circle(centre, probe / 2, "second", fill="tint") for centre in centres),
        *(Dot(centre, "second") for centre in centres),
        DimensionLine((left, -apart), (left, apart), _stated(diameter_name, pitch_diameter), -22, "y"),
        *_pitch_and_flanks(upper, lower),
    ]
    distance = _stated("m", Number.fixed(centre_distance, 4, "mm"))
    beside = [(right, centres[2][1]), (right, centres[1][1])]
    shapes += [Contour([centre, end], "faint", "thin") for centre, end in zip(centres[:0:-1], beside, strict=True)]
    shapes.append(DimensionLine(beside[0], beside[1], distance, 16, "y"))
    if thread.kind == "plug":
        shapes += _anvils(centres, probe, right, readings)
    else:
        shapes += _ball_readings(centres, readings)
    direction = -40.0 if thread.kind == "plug" else 150.0
    turn, (x, y) = math.radians(direction), centres[2]
    edge = (x + probe / 2 * math.cos(turn), y + probe / 2 * math.sin(turn))
    shapes.append(Callout(edge, _stated("d_D", millimetres(probe)), direction, 22 if thread.kind == "plug" else 12))
    caption = Phrase(
        "Axial section. The profile and the probes are to scale; the thread's diameter is not. "
        "Crests and roots were not measured."
    )
    return Drawing(shapes, (caption, " ", note) if note else caption, 190)


def _stated(name: str, value: Text) -> Text:
    return symbol(name), " = ", value


def _material(upper: _Section, lower: _Section) -> Iterator[Contour]:
    """The cut surfaces: one body for a plug, and a wall on each side for a ring."""
    if upper.thread.kind == "plug":
        yield Contour([*upper.profile(), *lower.profile()[::-1]], fill="hatched")
        return
    for side in (upper, lower):
        edge, back = side.profile(), side.y(-crest_and_root(side.thread)[1] - 0.25 * side.thread.pitch)
        yield Contour([*edge, (edge[-1][0], back), (edge[0][0], back)], fill="hatched")


def _pitch_and_flanks(upper: _Section, lower: _Section) -> Iterator[Shape]:
    thread = upper.thread
    first, second = (lower.on_flanks(groove, 0)[0] for groove in (-2, -1))
    yield DimensionLine(first, second, _stated("P", Number.plain(thread.pitch, "mm")), -38, "x")
    radial = 90 * upper.towards_crest
    for name, vertex, angle, sign in zip("βγ", upper.on_flanks(-2, 0), thread.flanks, (1, -1), strict=True):
        text = _stated(name, (Number.plain(angle), "°"))
        yield AngleMark(vertex, radial, radial + sign * upper.towards_crest * angle, text, 30, signed=False)


def _anvils(centres: Sequence[Coordinates], probe: float, right: float, readings: Sequence[float]) -> Iterator[Shape]:
    start, end = centres[0][0] - 0.7 * probe, centres[1][0] + 0.7 * probe
    bottom, top = centres[2][1] - probe / 2, centres[0][1] + probe / 2
    for y in (bottom, top):
        yield Contour([(start, y), (end, y)], "faint", "thick")
        yield Contour([(end, y), (right, y)], "faint", "thin")
    for over_wires in readings:
        yield DimensionLine((right, bottom), (right, top), _stated("M", _reading(over_wires)), 86, "y")


def _ball_readings(centres: Sequence[Coordinates], readings: Sequence[float]) -> Iterator[Shape]:
    for number, (centre, direction, reading) in enumerate(zip(centres, (115, 65, -65), readings, strict=False), 1):
        yield Callout(centre, _stated(f"A_{number}", _reading(reading)), direction, 46)


def _reading(value: float) -> Number:
    """A mean of repeats is rounded to 0.01 µm."""
    return millimetres(round(value, 5))


def zones_drawing(gauge: str, limits: GaugeLimits, basic: float | None) -> Drawing:
    """The tolerance zones of the gauge and of the work thread, in µm from the `basic` pitch diameter.

    If that is not known, they are measured from the centre of the gauge's tolerance.
    """
    zero = basic or limits.centre

    def deviation(diameter: float) -> float:
        return tidy(round(1000 * (diameter - zero), 6))

    lower, upper = deviation(limits.lower), deviation(limits.upper)
    ends: list[tuple[Text, float]] = [(LOWER_LIMIT, lower), (UPPER_LIMIT, upper)]
    ends += [(Phrase("Wear limit"), deviation(limits.worn))] if limits.worn else []
    work: list[float] = []
    if basic and limits.work_deviation is not None and limits.work_tolerance:
        work = sorted((limits.work_deviation, limits.work_deviation + SIDES[kind_of(gauge)] * limits.work_tolerance))
    heights = [0.0, *work, *(height for _, height in ends)]
    width = (max(heights) - min(heights) or 1.0) / 4.5

    def zone(left: float, low: float, high: float, role: Role, fill: Fill, label: Text) -> Contour:
        return Contour(
            [(left, low), (left + width, low), (left + width, high), (left, high)], role, "solid", fill, label
        )

    def end_of_zone(x: float, name: Text, height: float, direction: float) -> Callout:
        sign = "+" if height > 0 else ""
        return Callout((x, height), (name, ": ", Number(f"{sign}{tidy(height):z.12g}", "µm")), direction, 12)

    shapes: list[Shape] = [zone(0, lower, upper, "main", "tint", (GAUGE_NAMES[gauge], ", ", Phrase("when new")))]
    if limits.worn and not lower <= (worn := deviation(limits.worn)) <= upper:
        shapes.append(zone(0, min(max(worn, lower), upper), worn, "third", "hatched", Phrase("Permitted wear")))
    # The outer texts lean outwards, so that they keep their order where the zones are narrow.
    leaning = zip(sorted(ends, key=lambda end: end[1]), (-30, 0, 30) if limits.worn else (-30, 30), strict=True)
    shapes += [end_of_zone(width, name, height, direction) for (name, height), direction in leaning]
    left = -0.3 * width
    if work:
        left = -1.5 * width
        shapes.append(zone(left, work[0], work[1], "faint", "tint", Phrase("Work thread")))
        shapes.append(end_of_zone(left, Phrase("Work thread, smallest"), work[0], 195))
        shapes.append(end_of_zone(left, Phrase("Work thread, largest"), work[1], 165))
    if basic:
        name: Text = (Phrase("Basic pitch diameter"), "\n", Number.fixed(basic, 3, "mm"))
        caption = Phrase("The tolerance zones, to scale. The figures are deviations from the basic pitch diameter.")
    else:
        name = (Phrase("Centre of the tolerance"), "\n", millimetres(limits.centre))
        caption = Phrase("The tolerance zones, to scale. The figures are deviations from the centre of the tolerance.")
    start = (left - (3 * width if work else 0), 0)  # beyond the texts of the work thread
    shapes += [Contour([start, (width, 0)], "main", "centre"), Callout(start, name, 180, 3)]
    return Drawing(shapes, caption, 230)
