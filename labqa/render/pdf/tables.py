"""Tables: figures aligned on the decimal sign, units in the head, the head repeated on each page."""

from collections.abc import Sequence
from functools import partial

from labqa.documents import Column, Table, Text
from labqa.render.columns import cells_of, column_groups, is_figure, share_width, split_at_decimal_sign
from labqa.render.drawing.pen import Pen
from labqa.render.drawing.strips import Cell, Strip, caption_strips, kept, row, rule, spaced
from labqa.render.drawing.typesetter import TextLine, Typesetter
from labqa.text.wording import unit_symbol

_SHORT_TABLE = 13
"""A table with up to this many rows is not divided between pages."""
_FITS = ((0.75, 5.0), (1.25, 4.0), (1.75, 3.0), (2.25, 2.5))
"""Tried in turn until the table fits. Each is how much smaller the font is, and the cells' padding, in points."""


class _MeasuredColumn:
    def __init__(self, setter: Typesetter, table: Table, index: int, size: float, padding: float) -> None:
        self._setter, self._size, self._padding = setter, size, padding
        self._column: Column = table.columns[index]
        self._cells = cells_of(table, index)
        self._bold = set(table.emphasised)
        self._figures = self._measured_figures()
        self._before = max((whole for _, whole in self._figures.values()), default=0.0)
        self._after = max((line.width - whole for line, whole in self._figures.values()), default=0.0)
        words = [
            setter.extent(cell, size, bold=number in self._bold)
            for number, cell in enumerate(self._cells)
            if cell is not None and number not in self._figures
        ]
        self.centred = len(self._figures) >= max(1, len(words) / 2)
        heads = [setter.extent(text, size) for text in (self._column.head, unit_symbol(self._column.unit))]
        longest_word = min(max(word for word, _ in heads + words), setter.width / 4)
        self.least = max(self._before + self._after, longest_word) + 2 * padding
        self.body = max([self.least, *(line + 2 * padding for _, line in words)])
        self.natural = max([self.body, *(line + 2 * padding for _, line in heads)])

    def _measured_figures(self) -> dict[int, tuple[TextLine, float]]:
        """By row, each figure with its width up to the decimal sign."""
        figures = {}
        for number, cell in enumerate(self._cells):
            if cell is not None and (is_figure(cell) or cell in ("∞", "–", "—")):
                text, bold = self._setter.wording.unbroken(cell), number in self._bold
                line = self._setter.line(text, self._size, bold=bold)
                if line.width < self._setter.width / 4:
                    figures[number] = (
                        line,
                        self._setter.line(split_at_decimal_sign(text)[0], self._size, bold=bold).width,
                    )
        return figures

    def head(self, left: float, width: float) -> Cell:
        return self._words(self._column.head, left, width, self._setter.colours.accent, False)

    def unit(self, left: float, width: float) -> Cell:
        return self._words(unit_symbol(self._column.unit), left, width, self._setter.colours.muted, False)

    def cell(self, number: int, left: float, width: float) -> Cell:
        colour = self._setter.colours.text
        if number not in self._figures:
            return self._words(self._cells[number] or "", left, width, colour, number in self._bold)
        line, whole = self._figures[number]
        if not self.centred:
            return Cell([line], left + self._padding, colour)
        return Cell([line], left + (width - self._before - self._after) / 2 + self._before - whole, colour)

    def _words(self, text: Text, left: float, width: float, colour: str, bold: bool) -> Cell:
        lines = self._setter.lines(text, self._size, width - 2 * self._padding, bold=bold)
        return Cell(lines, left + width / 2, colour, 0.5) if self.centred else Cell(lines, left + self._padding, colour)


def table_strips(setter: Typesetter, table: Table) -> list[Strip]:
    """A table that is too wide gets a smaller font, and is then cut into parts that each repeat the first column."""
    if not table.columns:
        return []
    for smaller, padding in _FITS:
        size = setter.size - smaller
        columns = [_MeasuredColumn(setter, table, index, size, padding) for index in range(len(table.columns))]
        if sum(max(column.least, min(column.body, setter.width / 6)) for column in columns) <= setter.width:
            break
    strips = caption_strips(setter, table.caption)
    for group in column_groups([column.least for column in columns], setter.width):
        part = _part(setter, table, [columns[index] for index in group], size)
        strips += spaced(part, 3.0 if strips and strips[-1].keep_with_next else 9.0)
    return strips


def _widths(columns: Sequence[_MeasuredColumn], room: float) -> list[float]:
    """The width that the cells need is given first, and then that of the heads. What is left is spread evenly."""
    widths = share_width([column.least for column in columns], [column.body for column in columns], room)
    widths = share_width(widths, [column.natural for column in columns], room)
    return [width + (room - sum(widths)) / len(widths) for width in widths]


def _part(setter: Typesetter, table: Table, columns: Sequence[_MeasuredColumn], size: float) -> list[Strip]:
    colours = setter.colours
    widths = _widths(columns, setter.width)
    placed = [(column, sum(widths[:index]), widths[index]) for index, column in enumerate(columns)]

    def tinted(pen: Pen, left: float, top: float, height: float) -> None:
        pen.boxes([(left, top - height - 0.2, setter.width, height + 0.2)], colours.tint)

    units = [column.unit(left, width) for column, left, width in placed]
    has_units = any(line.runs for unit in units for line in unit.lines)
    heads = [column.head(left, width) for column, left, width in placed]
    head = row(heads, size, above=3.5, below=0.0 if has_units else 3.0, backdrop=tinted)
    head += row(units, size, below=3.0, backdrop=tinted) if has_units else []
    head = kept([*head, rule(setter.width, colours.accent, 0.6)], with_next=True)

    body: list[Strip] = []
    count = len(table.rows)
    for number in range(count):
        strips = row([column.cell(number, left, width) for column, left, width in placed], size, above=2, below=2)
        last = strips[-1]
        closing = (colours.accent, 0.6) if number == count - 1 else (colours.rule, 0.3)
        last.draw = partial(_underlined, Strip(last.height, last.draw), setter.width, *closing)
        last.keep_with_next = number < count - 1 and (count <= _SHORT_TABLE or number < 2 or number >= count - 3)
        body += strips
    for strip in body:
        strip.head = head
    head[-1].keep_with_next = head[-1].tied_to_next = bool(body)
    return head + body


def _underlined(strip: Strip, width: float, colour: str, thickness: float, pen: Pen, left: float, top: float) -> None:
    strip.draw(pen, left, top)
    pen.rule(left, left + width, top - strip.height, colour, thickness)
