"""Horizontal bars, a strip for each name, so that a long list can cross pages."""

from functools import partial

from labqa.documents import Bars
from labqa.render.drawing.legend import legend_strips
from labqa.render.drawing.pen import WHITE, Pen, Stroke, paler
from labqa.render.drawing.plots import draw_ticks_below, fitted_axis
from labqa.render.drawing.strips import LEADING, Cell, Strip, caption_strips, kept, row, spaced
from labqa.render.drawing.typesetter import Typesetter


def bars_strips(setter: Typesetter, bars: Bars) -> list[Strip]:
    if not bars.names or not bars.series:
        return []
    size, colours = setter.small - 0.25, setter.colours
    names = [setter.shortened(name, size, 0.36 * setter.width, most=3) for name in bars.names]
    indent = max(44.0, 8 + max(line.width for lines in names for line in lines))
    width = setter.width - indent
    values = [0.0, *(value for _, series in bars.series for value in series)]
    axis = fitted_axis(setter, values, "linear", None, width, from_zero=True)
    fills = (colours.accent, paler(colours.second, 0.6), WHITE, colours.third, paler(colours.muted, 0.25))
    outline = Stroke(colours.accent, 0.4)
    thickness = 8.0 if len(bars.series) == 1 else 5.5
    stack = thickness * len(bars.series)

    def draw_bars(index: int, pen: Pen, left: float, top: float, height: float) -> None:
        start = left + indent
        grid = ((start + width * axis.share(at) - 0.15, top - height, 0.3, height) for at, _ in axis.ticks)
        pen.boxes(grid, paler(colours.rule, 0.55))
        zero = start + width * axis.share(0)
        for number, (_, series) in enumerate(bars.series):
            if axis.can_show(series[index]) and series[index]:
                bottom = top - (height - stack) / 2 - (number + 1) * thickness
                length = start + width * axis.share(series[index]) - zero
                pen.boxes([(zero, bottom, length, thickness)], fills[number % len(fills)], outline)
        pen.boxes([(zero - 0.25, top - height, 0.5, height)], colours.muted)

    def draw_axis(pen: Pen, left: float, top: float) -> None:
        pen.rule(left + indent, left + indent + width, top, colours.muted)
        draw_ticks_below(setter, pen, axis, left + indent, top, width)

    def draw_key(number: int, pen: Pen, left: float, middle: float, length: float) -> None:
        pen.boxes([(left, middle - 3, length, 6)], fills[number % len(fills)], outline)

    body: list[Strip] = []
    for index, lines in enumerate(names):
        padding = max(1.5, (stack + 5 - len(lines) * size * LEADING) / 2)
        cell = Cell(lines, indent - 6, colours.text, 1.0)
        body += row([cell], size, above=padding, below=padding, backdrop=partial(draw_bars, index))
    body.append(Strip(size + 6, draw_axis))
    body += row([Cell(setter.lines(bars.axis_label, size, width), indent + width / 2, colours.text, 0.5)], size)
    entries = [(label, partial(draw_key, number)) for number, (label, _) in enumerate(bars.series) if label]
    caption = caption_strips(setter, bars.caption)
    return kept(caption + spaced(body, 3.0 if caption else 13.0) + legend_strips(setter, entries, indent))
