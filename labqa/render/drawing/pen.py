"""What drawing code may ask of a PDF page or an SVG picture. Lengths are in points, and y grows upwards."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

from labqa.render.drawing.typesetter import TextLine

XY = tuple[float, float]
WHITE = "#FFFFFF"


class Stroke(NamedTuple):
    colour: str
    width: float = 0.5
    dash: tuple[float, ...] = ()


class Pen(ABC):
    """Draws on one page or picture. Text always lies above the shapes."""

    @abstractmethod
    def write(self, line: TextLine, x: float, baseline: float, colour: str, *, align: float = 0.0) -> None:
        """Write a line of text. `align` is the share of the line that lies left of `x`, so 0.5 centres it."""

    @abstractmethod
    def write_turned(self, line: TextLine, centre: XY, degrees: float, colour: str) -> None:
        """Write a line of text rotated by `degrees`. `centre` is the middle of its baseline."""

    @abstractmethod
    def boxes(self, boxes: Iterable[Sequence[float]], fill: str | None, stroke: Stroke | None = None) -> None:
        """Each box is its left, bottom, width and height."""

    @abstractmethod
    def paths(self, paths: Iterable[Sequence[XY]], stroke: Stroke) -> None: ...

    @abstractmethod
    def polygons(self, polygons: Iterable[Sequence[XY]], fill: str | None, stroke: Stroke | None = None) -> None: ...

    @abstractmethod
    def dots(self, centres: Iterable[XY], diameter: float, colour: str) -> None: ...

    @abstractmethod
    def clipped(self, left: float, bottom: float, width: float, height: float) -> AbstractContextManager[None]:
        """Shapes drawn inside are cut off at this box; text is not."""

    def rule(self, left: float, right: float, y: float, colour: str, thickness: float = 0.5) -> None:
        self.boxes([(left, y - thickness / 2, right - left, thickness)], colour)


def paler(colour: str, strength: float) -> str:
    """`colour` mixed with white; a strength of 1 leaves it as it is."""
    return "#" + "".join(f"{round(255 - strength * (255 - part)):02X}" for part in bytes.fromhex(colour[1:]))
