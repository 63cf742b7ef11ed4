"""A plot as vector graphics: its frame, axes, names and legend around the layers."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise

from labqa.documents import Histogram, Plot, Points
from labqa.render.drawing.axes import Axis, axis_for
from labqa.render.drawing.layers import Frame, Ink, Layer, draw_key, draw_layer, extent, inks
from labqa.render.drawing.legend import Key, legend_strips
from labqa.render.drawing.pen import Pen, Stroke, paler
from labqa.render.drawing.strips import LEADING, Cell, Strip, caption_strips, kept, row, spaced
from labqa.render.drawing.typesetter import Typesetter

_HEIGHT, _TALL = 160.0, 290.0
_TICK = 2.5


def plot_strips(setter: Typesetter, plot: Plot) -> list[Strip]:
    size, colours = setter.small - 0.25, setter.colours
    height = _TALL if plot.tall else _HEIGHT
    extents = [extent(layer) for layer in plot.layers]
    stands_on_zero = any(isinstance(layer, Histogram) for layer in plot.layers)
    ys = [value for _, values in extents for value in values]
    y = axis_for(ys, plot.y_scale, plot.y_range, most_ticks=10 if plot.tall else 8, from_zero=stands_on_zero)
    y_label = setter.shortened(plot.y_label, size, height, most=4)
    widest_tick = max((setter.line(label, size).width for _, label in y.ticks), default=0.0)
    indent = max(44.0, len(y_label) * size * LEADING + widest_tick + 12)
    width = setter.width - indent - 0.5
    x = fitted_axis(setter, [value for values, _ in extents for value in values], plot.x_scale, plot.x_range, width)
    inked = list(zip(plot.layers, inks(plot.layers, colours), strict=True))

    def draw(pen: Pen, left: float, top: float) -> None:
        frame = Frame(left + indent, top - 3 - height, width, height, x, y)
        _grid(setter, pen, frame)
        with pen.clipped(frame.left, frame.bottom, width, height):
            for layer, ink in inked:
                draw_layer(pen, frame, layer, ink)
        pen.boxes([(frame.left, frame.bottom, width, height)], None, Stroke(colours.muted))
        for number, line in enumerate(y_label):
            pen.write_turned(line, (left + size + number * size * LEADING, frame.bottom + height / 2), 90, colours.text)
        pen.boxes(((frame.left - _TICK, frame.up(at) - 0.25, _TICK, 0.5) for at, _ in y.ticks), colours.muted)
        for at, label in reversed(y.ticks):
            pen.write(setter.line(label, size), frame.left - 5, frame.up(at) - 0.35 * size, colours.muted, align=1)
        _names(setter, pen, frame, plot.layers)
        draw_ticks_below(setter, pen, x, frame.left, frame.bottom, width)

    entries = [(layer.label, _key(layer, ink)) for layer, ink in inked if layer.label]
    x_label = Cell(setter.lines(plot.x_label, size, width), indent + width / 2, colours.text, 0.5)
    caption = caption_strips(setter, plot.caption)
    body = [Strip(height + size + 9, draw), *row([x_label], size), *legend_strips(setter, entries, indent)]
    return kept(caption + spaced(body, 2.0 if caption else 13.0))


def _key(layer: Layer, ink: Ink) -> Key:
    return lambda pen, left, middle, width: draw_key(pen, layer, ink, left, middle, width)


def fitted_axis(
    setter: Typesetter,
    values: Sequence[float],
    scale: str,
    fixed: tuple[float, float] | None,
    width: float,
    *,
    from_zero: bool = False,
) -> Axis:
    """A horizontal axis with as many ticks as leave room between their labels."""
    for most in (11, 8, 6, 4, 3):
        axis = axis_for(values, scale, fixed, most_ticks=most, from_zero=from_zero)
        labels = [(width * axis.share(at), setter.line(label, setter.small).width) for at, label in axis.ticks]
        if all(right - left > (one + other) / 2 + 10 for (left, one), (right, other) in pairwise(labels)):
            break
    return axis


def draw_ticks_below(setter: Typesetter, pen: Pen, axis: Axis, left: float, bottom: float, width: float) -> None:
    size, colour = setter.small - 0.25, setter.colours.muted
    pen.boxes(((left + width * axis.share(at) - 0.25, bottom - _TICK, 0.5, _TICK) for at, _ in axis.ticks), colour)
    for at, label in axis.ticks:
        line = setter.line(label, size)
        centre = min(left + width * axis.share(at), left + width + 6 - line.width / 2)
        pen.write(line, centre, bottom - size - 3.5, colour, align=0.5)


def _grid(setter: Typesetter, pen: Pen, frame: Frame) -> None:
    for xs, ys, strength in (
        (frame.x.minor_ticks, frame.y.minor_ticks, 0.25),
        ([at for at, _ in frame.x.ticks], [at for at, _ in frame.y.ticks], 0.55),
    ):
        upright = [(frame.across(x) - 0.15, frame.bottom, 0.3, frame.height) for x in xs]
        level = [(frame.left, frame.up(y) - 0.15, frame.width, 0.3) for y in ys]
        pen.boxes(upright + level, paler(setter.colours.rule, strength))


def _names(setter: Typesetter, pen: Pen, frame: Frame, layers: Sequence[Layer]) -> None:
    """Write the name of each named point on the side where it overlaps least with other points and names."""
    size = setter.small - 1
    named = [
        (place, name)
        for layer in layers
        if isinstance(layer, Points) and layer.names is not None
        for place, name in zip(map(frame.place, layer.x, layer.y), layer.names, strict=False)
        if place and frame.holds(place)
    ]
    taken = [(x - 2.5, y - 2.5, x + 2.5, y + 2.5) for (x, y), _ in named]
    for (x, y), name in named:
        [line] = setter.shortened(name, size, frame.width / 3)
        corners = [
            (x + dx, y + dy) for dy in (2, -size - 1, -size / 2, size + 2, -2 * size) for dx in (4, -4 - line.width)
        ]
        boxes = [(left, bottom, left + line.width, bottom + size) for left, bottom in corners]
        best = min(boxes, key=partial(_overlap, frame, taken))
        taken.append(best)
        pen.write(line, best[0], best[1] + 0.15 * size, setter.colours.text)


def _overlap(frame: Frame, taken: Sequence[Sequence[float]], box: Sequence[float]) -> float:
    if not (frame.holds((box[0], box[1])) and frame.holds((box[2], box[3]))):
        return float("inf")
    return sum(
        max(0.0, min(box[2], other[2]) - max(box[0], other[0]))
        * max(0.0, min(box[3], other[3]) - max(box[1], other[1]))
        for other in taken
    )
