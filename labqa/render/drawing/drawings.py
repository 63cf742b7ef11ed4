"""A technical drawing as vector graphics, as large as fits, with its caption and legend."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from labqa.documents.drawings import (
    AngleMark,
    Arc,
    Arrow,
    Callout,
    Circle,
    Contour,
    Coordinates,
    DimensionLine,
    Dot,
    Drawing,
    Shape,
)
from labqa.render.drawing.geometry import Rectangle, moved
from labqa.render.drawing.layers import role_colour
from labqa.render.drawing.legend import legend_strips
from labqa.render.drawing.pen import Pen
from labqa.render.drawing.sketch import Sketch
from labqa.render.drawing.strips import Strip, caption_strips, kept, spaced
from labqa.render.drawing.typesetter import Typesetter

_MARGIN = 3.0
_MOST_ROUNDS = 12


def drawing_strips(setter: Typesetter, drawing: Drawing) -> list[Strip]:
    """A shape with a coordinate that is not finite is left out."""
    shapes = [shape for shape in drawing.shapes if _can_be_drawn(shape)]
    if not shapes:
        return []
    sketch = _fitted(setter, shapes, setter.width - 2 * _MARGIN, drawing.height)
    bounds = sketch.bounds()

    def draw(pen: Pen, left: float, top: float) -> None:
        sketch.draw(pen, left + (setter.width - bounds.width) / 2 - bounds.left, top - _MARGIN - bounds.top)

    labelled = [shape for shape in shapes if isinstance(shape, Contour | Circle | Arrow)]
    entries = [(shape.label, partial(_draw_key, setter, shape)) for shape in labelled if shape.label]
    caption = caption_strips(setter, drawing.caption)
    body = [Strip(bounds.height + 2 * _MARGIN, draw), *legend_strips(setter, entries, 0.0)]
    return kept(caption + spaced(body, 5.0 if caption else 13.0))


def _fitted(setter: Typesetter, shapes: Sequence[Shape], width: float, height: float) -> Sketch:
    """Texts and dimension lines keep their size, so the scale is reduced until they fit around the part."""
    part = Rectangle.around(place for shape in shapes for place in _places(shape))
    sides = [(length, room) for length, room in ((part.width, width), (part.height, height)) if length > 1e-200]
    scale = min((room / length for length, room in sides), default=1.0)
    least = scale / 4
    for _ in range(_MOST_ROUNDS):
        sketch = Sketch(setter, scale, (part.left, part.bottom))
        for shape in shapes:
            sketch.add(shape)
        sketch.letter()
        bounds = sketch.bounds()
        excesses = ((bounds.width - width, part.width), (bounds.height - height, part.height))
        too_much = [(excess + 1) / length for excess, length in excesses if excess > 0 and length > 1e-200]
        if not too_much or scale == least:
            break
        scale = max(least, 0.7 * scale, scale - max(too_much))
    return sketch


def _can_be_drawn(shape: Shape) -> bool:
    if isinstance(shape, Arc | AngleMark) and not math.isfinite(shape.end - shape.start):
        return False
    numbers = [number for place in _places(shape) for number in place]
    return bool(numbers) and all(abs(number) < 1e300 for number in numbers)


def _places(shape: Shape) -> Iterator[Coordinates]:
    """The places that span a shape, in the drawing's own unit."""
    match shape:
        case Contour():
            yield from shape.places
        case Circle():
            yield from (moved(shape.centre, turn, shape.radius) for turn in (0, 90, 180, 270))
        case Arc():
            yield from (
                moved(shape.centre, shape.start + (shape.end - shape.start) * n / 16, shape.radius) for n in range(17)
            )
        case Arrow() | DimensionLine():
            yield from (shape.start, shape.end)
        case AngleMark():
            yield shape.vertex
        case Dot() | Callout():
            yield shape.place


def _draw_key(
    setter: Typesetter, shape: Contour | Circle | Arrow, pen: Pen, left: float, middle: float, width: float
) -> None:
    sample, colour = Sketch(setter, 1.0), role_colour(shape.role, setter.colours)
    if isinstance(shape, Arrow):
        sample.add(Arrow((0, 0), (width, 0), None, shape.role, shape.line, shape.both_ends))
    elif shape.fill == "none":
        sample.contour([(0, 0), (width, 0)], colour, shape.line)
    else:
        sample.contour([(0, -3.5), (width, -3.5), (width, 3.5), (0, 3.5)], colour, shape.line, shape.fill)
    sample.draw(pen, left, middle)
