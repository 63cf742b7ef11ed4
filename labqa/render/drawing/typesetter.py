"""Text measured and broken into lines.

ReportLab's `Paragraph` is not used: it reads a user's text as markup, and cannot fall back on another font.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from labqa.documents import Text
from labqa.render.drawing.fonts import Font, Typeface
from labqa.render.style import Style
from labqa.render.template_files import Fonts
from labqa.text.wording import NO_BREAK, Span

MM = 72 / 25.4
_PAPERS = {"A4": (210 * MM, 297 * MM), "Letter": (612.0, 792.0)}
_SCRIPT_SIZE = 0.72
_SCRIPT_RISE = {0: 0.0, 1: 0.36, -1: -0.16}
_WORD = re.compile(r"[^ \n]+ *| +|\n")
_JOINT = re.compile(f"(?<=[-/_,;·*+{NO_BREAK}])(?=\\D)")
_SLACK = 0.01


class Run(NamedTuple):
    font: Font
    size: float
    rise: float
    text: str
    width: float


class TextLine(NamedTuple):
    runs: tuple[Run, ...]
    width: float


class Typesetter:
    """A style with its fonts open. Lengths are in points, and `width` is the room between the margins."""

    def __init__(self, style: Style, faces: "Faces | None" = None) -> None:
        self.style = style
        self.wording = style.wording
        self.colours = style.look.colours
        self.size = style.look.fonts.size
        self.small = self.size - 1.25
        self.paper = _PAPERS[style.look.paper]
        self.left = style.look.margins.left * MM
        self.width = self.paper[0] - self.left - style.look.margins.right * MM
        self._faces = faces or _faces_of(style.look.fonts)

    @cached_property
    def regular(self) -> Font:
        return self._faces.typeface(False, False).first

    def line(self, text: Text, size: float, *, bold: bool = False) -> TextLine:
        """All of `text` on one line."""
        spans = tuple(span._replace(text=span.text.replace("\n", " ")) for span in self.wording.spans(text))
        return _unbroken(self._faces, spans, size, bold)

    def lines(self, text: Text, size: float, width: float, *, bold: bool = False) -> Sequence[TextLine]:
        return _broken(self._faces, tuple(self.wording.spans(text)), size, bold, width)

    def extent(self, text: Text, size: float, *, bold: bool = False) -> tuple[float, float]:
        """The widths of the longest word and of the longest line."""
        return _extent(self._faces, tuple(self.wording.spans(text)), size, bold)

    def shortened(
        self, text: Text, size: float, width: float, *, bold: bool = False, most: int = 1
    ) -> Sequence[TextLine]:
        """At most `most` lines, ending in … if text is cut off. Use it only for text that stands in full elsewhere."""
        lines = self.lines(text, size, width, bold=bold)
        if len(lines) <= most:
            return lines
        dots = self.line("…", size, bold=bold)
        *first, last = self.lines(text, size, width - dots.width, bold=bold)[:most]
        return [*first, TextLine(last.runs + dots.runs, last.width + dots.width)]


class Faces:
    """The regular, bold and italic typefaces of a style."""

    def __init__(self, fonts: Fonts) -> None:
        self._fonts = fonts
        self._open: dict[tuple[bool, bool], Typeface] = {}

    def typeface(self, bold: bool, italic: bool) -> Typeface:
        if (bold, italic) not in self._open:
            fonts = self._fonts
            path = ((fonts.regular, fonts.italic), (fonts.bold, fonts.bold_italic))[bold][italic]
            self._open[bold, italic] = self.opened(path, bold, italic)
        return self._open[bold, italic]

    def opened(self, path: str, bold: bool, italic: bool) -> Typeface:
        return Typeface(path, (self._fonts.regular, *self._fonts.fallbacks))

    def runs(self, span: Span, text: str, size: float, bold: bool) -> list[Run]:
        rise = size * _SCRIPT_RISE[span.script]
        size = size * _SCRIPT_SIZE if span.script else size
        parts = self.typeface(bold, span.italic).runs(text)
        return [Run(font, size, rise, part, width * size) for font, part, width in parts]


_faces_of = lru_cache(maxsize=8)(Faces)


@lru_cache(maxsize=4096)
def _unbroken(faces: Faces, spans: tuple[Span, ...], size: float, bold: bool) -> TextLine:
    return _joined([run for span in spans for run in faces.runs(span, span.text, size, bold)], trim=False)


@lru_cache(maxsize=4096)
def _extent(faces: Faces, spans: tuple[Span, ...], size: float, bold: bool) -> tuple[float, float]:
    longest_word = max((_joined(word).width for word in _words(faces, spans, size, bold) if word), default=0.0)
    return longest_word, max(line.width for line in _broken(faces, spans, size, bold, float("inf")))


@lru_cache(maxsize=4096)
def _broken(faces: Faces, spans: tuple[Span, ...], size: float, bold: bool, width: float) -> tuple[TextLine, ...]:
    if not any("\n" in span.text for span in spans):
        whole = _unbroken(faces, spans, size, bold)
        if whole.width <= width + _SLACK:
            return (whole,)
    lines: list[TextLine] = []
    current: list[Run] = []
    used = 0.0
    for word in _words(faces, spans, size, bold):
        for piece in _fitting_pieces(word, width) if word else [word]:
            if not piece or (current and used + _width_without_end_spaces(piece) > width + _SLACK):
                lines.append(_joined(current))
                current, used = [], 0.0
            current += piece
            used += sum(run.width for run in piece)
    return (*lines, _joined(current)) if current or not lines else tuple(lines)


def _words(faces: Faces, spans: Sequence[Span], size: float, bold: bool) -> Iterator[list[Run]]:
    """Each word with the spaces after it. An empty word ends a line."""
    word: list[Run] = []
    for span in spans:
        for token in _WORD.findall(span.text):
            if token != "\n":
                word += faces.runs(span, token, size, bold)
            if word and token[-1] in " \n":
                yield word
                word = []
            if token == "\n":
                yield []
    if word:
        yield word


def _fitting_pieces(word: list[Run], width: float) -> list[list[Run]]:
    """Cut a word that is wider than the line after hyphens, slashes and the like, or anywhere if that is not enough."""
    if _width_without_end_spaces(word) <= width + _SLACK:
        return [word]
    parts = [_with_text(run, part) for run in word for part in _JOINT.split(run.text) if part]
    return [
        [piece]
        for part in parts
        for piece in ([part] if part.width <= width else [_with_text(part, letter) for letter in part.text])
    ]


def _with_text(run: Run, text: str) -> Run:
    return Run(run.font, run.size, run.rise, text, run.size * sum(map(run.font.widths.__getitem__, text)))


def _width_without_end_spaces(word: Sequence[Run]) -> float:
    last = word[-1]
    spaces = len(last.text) - len(last.text.rstrip(" "))
    return sum(run.width for run in word) - spaces * last.font.widths[" "] * last.size


def _joined(runs: Sequence[Run], *, trim: bool = True) -> TextLine:
    merged: list[Run] = []
    for run in runs:
        if merged and merged[-1][:3] == run[:3]:
            merged[-1] = Run(*run[:3], merged[-1].text + run.text, merged[-1].width + run.width)
        elif run.text:
            merged.append(run)
    if trim and merged and merged[-1].text.endswith(" "):
        merged[-1] = _with_text(merged[-1], merged[-1].text.rstrip(" "))
    return TextLine(tuple(merged), sum(run.width for run in merged))
