"""The strips of a plot or a drawing as an SVG picture."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from markupsafe import Markup, escape

from labqa.render.drawing.fonts import Font, Typeface, load_font
from labqa.render.drawing.pen import XY, Pen, Stroke
from labqa.render.drawing.strips import Strip
from labqa.render.drawing.typesetter import Faces, TextLine, Typesetter
from labqa.render.style import Style, load_style

_MARGIN = 7.0
"""The label of an axis's last tick reaches beyond the plot."""


class _Widths(dict[str, float]):
    def __missing__(self, character: str) -> float:
        return 1.0 if character >= "\u2e80" else 0.7  # East Asian characters are square.


class _ScreenFont(Font):
    """A browser finds a font for any character, so one that this font lacks is estimated instead of refused."""

    def __init__(self, path: str, attributes: str) -> None:
        self.widths = _Widths(load_font(path).widths)
        self.attributes = attributes


class _ScreenTypeface(Typeface):
    def __init__(self, font: _ScreenFont) -> None:
        self.first = font

    def runs(self, text: str) -> list[tuple[Font, str, float]]:
        return [(self.first, text, sum(map(self.first.widths.__getitem__, text)))]


class _ScreenFaces(Faces):
    def opened(self, path: str, bold: bool, italic: bool) -> Typeface:
        return _ScreenTypeface(_ScreenFont(path, ' font-weight="500"' * bold + ' font-style="italic"' * italic))


@cache
def _screen_faces() -> Faces:
    """Pages are set in labqa's own font, whichever one the lab prints in."""
    return _ScreenFaces(load_style().look.fonts)


def screen_typesetter(style: Style) -> Typesetter:
    return Typesetter(style, _screen_faces())


def svg_of(strips: Sequence[Strip], width: float, description: str) -> Markup:
    """`description` is read out in place of the picture."""
    pen, top = SvgPen(), 0.0
    for number, strip in enumerate(strips):
        top -= strip.gap if number else 0.0
        strip.draw(pen, 0.0, top)
        top -= strip.height
    box = f"0 -2 {_length(width + _MARGIN)} {_length(4 - top)}"
    return Markup(f'<svg viewBox="{box}" role="img" aria-label="{escape(description)}">{pen.finish()}</svg>')


class SvgPen(Pen):
    """Draws one picture. In SVG, y grows downwards, so its sign is turned."""

    def __init__(self) -> None:
        self._shapes: list[str] = []
        self._text: list[str] = []

    def write(self, line: TextLine, x: float, baseline: float, colour: str, *, align: float = 0.0) -> None:
        # The browser aligns the text where it can, because its font may differ from the one that was measured.
        anchor = {0.5: ' text-anchor="middle"', 1.0: ' text-anchor="end"'}.get(align, "")
        start = x if anchor else x - align * line.width
        self._show(line, f'x="{_length(start)}" y="{_length(-baseline)}"{anchor}', colour)

    def write_turned(self, line: TextLine, centre: XY, degrees: float, colour: str) -> None:
        self._show(line, f'transform="translate({_point(centre)}) rotate({-degrees:g})" text-anchor="middle"', colour)

    def boxes(self, boxes: Iterable[Sequence[float]], fill: str | None, stroke: Stroke | None = None) -> None:
        outlines = (f"M{_point((x, y))}h{_length(w)}v{_length(-h)}h{_length(-w)}z" for x, y, w, h in boxes)
        self._paint("".join(outlines), fill, stroke)

    def paths(self, paths: Iterable[Sequence[XY]], stroke: Stroke) -> None:
        self._paint("".join(_path(points) for points in paths if len(points) > 1), None, stroke)

    def polygons(self, polygons: Iterable[Sequence[XY]], fill: str | None, stroke: Stroke | None = None) -> None:
        self._paint("".join(f"{_path(points)}z" for points in polygons if len(points) > 1), fill, stroke)

    def dots(self, centres: Iterable[XY], diameter: float, colour: str) -> None:
        outline = "".join(f"M{_point(centre)}h.01" for centre in centres)
        self._paint(outline, None, Stroke(colour, diameter), ' stroke-linecap="round"')

    @contextmanager
    def clipped(self, left: float, bottom: float, width: float, height: float) -> Iterator[None]:
        # An inner picture cuts its content off. A clip path would need an ID that is unique on the page.
        x, y, w, h = map(_length, (left, -bottom - height, width, height))
        box = f'x="{x}" y="{y}" width="{w}" height="{h}" viewBox="{x} {y} {w} {h}"'
        self._shapes.append(f'<svg {box} stroke-linejoin="round">')
        yield
        self._shapes.append("</svg>")

    def finish(self) -> str:
        return "".join(self._shapes + self._text)

    def _show(self, line: TextLine, place: str, colour: str) -> None:
        runs, rise = [], 0.0
        for run in line.runs:
            shift = f' dy="{_length(rise - run.rise)}"' if run.rise != rise else ""
            shape = run.font.attributes if isinstance(run.font, _ScreenFont) else ""
            runs.append(f'<tspan font-size="{_length(run.size)}"{shape}{shift}>{escape(run.text)}</tspan>')
            rise = run.rise
        if runs:
            self._text.append(f'<text {place} fill="{escape(colour)}">{"".join(runs)}</text>')

    def _paint(self, outline: str, fill: str | None, stroke: Stroke | None, more: str = "") -> None:
        if not outline:
            return
        if stroke:
            more += f' stroke="{escape(stroke.colour)}" stroke-width="{_length(stroke.width)}"'
            more += f' stroke-dasharray="{" ".join(map(_length, stroke.dash))}"' if stroke.dash else ""
        self._shapes.append(f'<path d="{outline}" fill="{escape(fill or "none")}"{more}/>')


def _length(points: float) -> str:
    return f"{points:z.2f}".rstrip("0").rstrip(".")


def _point(point: XY) -> str:
    return f"{_length(point[0])} {_length(-point[1])}"


def _path(points: Sequence[XY]) -> str:
    return "M" + "L".join(map(_point, points))
