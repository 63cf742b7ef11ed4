"""Shapes and lines of text on one page, in points from its lower left corner."""

import math
import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import repeat
from typing import Any

from reportlab.pdfgen.canvas import Canvas

from labqa.render.drawing.pen import XY, Pen, Stroke
from labqa.render.drawing.typesetter import TextLine

_UNUSUAL_NUMBER = re.compile(r"nan|inf|\d{6}\.")


class PdfPen(Pen):
    """Draws on one page of a PDF.

    The canvas would write six PDF operators for each string. The pen is faster, because it writes them itself, and only
    those that change something. `ingredients` gains each printed character with its font, and a mark if a number is
    not finite or lies far off the page.
    """

    def __init__(self, canvas: Canvas, ingredients: set[Hashable] | None = None) -> None:
        self.canvas = canvas
        self._ingredients = ingredients
        self._document: Any = canvas._doc  # type: ignore[attr-defined]
        self._shapes: list[str] = []
        self._text: list[str] = []
        self._shape_state: dict[str, str] = {}
        self._text_state: dict[str, str] = {}
        self._origin = (0.0, 0.0)

    def write(self, line: TextLine, x: float, baseline: float, colour: str, *, align: float = 0.0) -> None:
        if line.runs:
            x, baseline = round(x - align * line.width, 2), round(baseline, 2)
            self._text.append(f"{x - self._origin[0]:.2f} {baseline - self._origin[1]:.2f} Td")
            self._origin = (x, baseline)
            self._show(line, colour)

    def write_turned(self, line: TextLine, centre: XY, degrees: float, colour: str) -> None:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        x, y = centre[0] - cos * line.width / 2, centre[1] - sin * line.width / 2
        self._text.append(f"{cos:.4f} {sin:.4f} {-sin:.4f} {cos:.4f} {x:.2f} {y:.2f} Tm")
        self._show(line, colour)
        self._text.append("1 0 0 1 0 0 Tm")
        self._origin = (0.0, 0.0)

    def boxes(self, boxes: Iterable[Sequence[float]], fill: str | None, stroke: Stroke | None = None) -> None:
        self._paint(" ".join(f"{x:.2f} {y:.2f} {w:.2f} {h:.2f} re" for x, y, w, h in boxes), fill, stroke)

    def paths(self, paths: Iterable[Sequence[XY]], stroke: Stroke) -> None:
        self._paint(" ".join(_path(points) for points in paths if len(points) > 1), None, stroke)

    def polygons(self, polygons: Iterable[Sequence[XY]], fill: str | None, stroke: Stroke | None = None) -> None:
        self._paint(" ".join(f"{_path(points)} h" for points in polygons if len(points) > 1), fill, stroke)

    def dots(self, centres: Iterable[XY], diameter: float, colour: str) -> None:
        self._set(self._shapes, self._shape_state, J="1")
        self.paths((((x, y), (x + 0.01, y)) for x, y in centres), Stroke(colour, diameter))
        self._set(self._shapes, self._shape_state, J="0")

    @contextmanager
    def clipped(self, left: float, bottom: float, width: float, height: float) -> Iterator[None]:
        outside = dict(self._shape_state)
        self._shapes.append(f"q {left:.2f} {bottom:.2f} {width:.2f} {height:.2f} re W n 1 j")
        yield
        self._shapes.append("Q")
        self._shape_state = outside

    def finish(self) -> None:
        """Hand what has been drawn to the canvas. The pen must not be used afterwards."""
        operators = "\n".join(["q", *self._shapes, "BT", *self._text, "ET Q"])
        if self._ingredients is not None and _UNUSUAL_NUMBER.search(operators):
            self._ingredients.add(object())  # equal to no other, so that the file is checked
        self.canvas.addLiteral(operators)

    def _show(self, line: TextLine, colour: str) -> None:
        self._set(self._text, self._text_state, rg=_rgb(colour))
        for run in line.runs:
            if self._ingredients is not None:
                self._ingredients.update(zip(repeat(run.font), run.text))
            font = run.font.embedded
            for subset, codes in font.splitString(run.text, self._document):
                name = font.getSubsetInternalName(subset, self._document)
                self._set(self._text, self._text_state, Tf=f"{name} {run.size:.2f}", Ts=f"{run.rise:.2f}")
                self._text.append(f"<{codes.hex()}> Tj")

    def _paint(self, outline: str, fill: str | None, stroke: Stroke | None) -> None:
        if not outline:
            return
        if fill:
            self._set(self._shapes, self._shape_state, rg=_rgb(fill))
        if stroke:
            dash = f"[{' '.join(map(str, stroke.dash))}] 0"
            self._set(self._shapes, self._shape_state, RG=_rgb(stroke.colour), w=f"{stroke.width:.2f}", d=dash)
        self._shapes.append(f"{outline} {'B' if fill and stroke else 'f' if fill else 'S'}")

    @staticmethod
    def _set(operators: list[str], state: dict[str, str], **wanted: str) -> None:
        for operator, operands in wanted.items():
            if state.get(operator) != operands:
                state[operator] = operands
                operators.append(f"{operands} {operator}")


@lru_cache(maxsize=128)
def _rgb(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))


def _path(points: Sequence[XY]) -> str:
    return " ".join(f"{x:.2f} {y:.2f} {'l' if index else 'm'}" for index, (x, y) in enumerate(points))
