"""Each block of a document as strips."""

from collections.abc import Iterable, Sequence
from typing import assert_never

from labqa.documents import (
    Bars,
    Block,
    Drawing,
    Equations,
    Fields,
    Heading,
    Paragraph,
    Phrase,
    Plot,
    Table,
    Text,
    Tree,
    VerdictBanner,
)
from labqa.render.columns import explains_symbols
from labqa.render.drawing.bars import bars_strips
from labqa.render.drawing.drawings import drawing_strips
from labqa.render.drawing.pen import Pen, paler
from labqa.render.drawing.plots import plot_strips
from labqa.render.drawing.strips import Backdrop, Cell, Strip, height_of, kept, row, spaced
from labqa.render.drawing.typesetter import Typesetter
from labqa.render.pdf.tables import table_strips
from labqa.text import joined

_INSET = 11.0
_FEW_ROWS = 8
_LEAD_IN = 115.0
"""A heading with text up to this height, in points, stays on one page with the figure that follows it."""
_FIGURES = (Table, Plot, Bars, Drawing)


def strips_of(setter: Typesetter, blocks: Iterable[Block]) -> list[Strip]:
    strips: list[Strip] = []
    previous: Block | None = None
    lead_in: list[Strip] = []
    headings: list[Heading] = []
    continued: list[Strip] = []
    after_figure = False
    for block in blocks:
        if not (new := _block(setter, block)):
            continue
        is_legend = after_figure and _explains(setter, block)
        if is_legend:
            kept([strips[-1], *new])
        elif isinstance(previous, Heading):
            new[0].gap = min(new[0].gap, 5.0)
        elif after_figure and isinstance(block, Paragraph):
            new[0].gap = max(new[0].gap, 9.0)
        if _completes(previous, block, after_figure=after_figure):
            strips[-1].keep_with_next = True
        if isinstance(block, _FIGURES) and height_of(lead_in) <= _LEAD_IN:
            for strip in lead_in:
                strip.keep_with_next = True
        if isinstance(block, Heading):
            headings = [above for above in headings if above.level < block.level]
            new[0].head = _continued(setter, headings)
            headings.append(block)
            lead_in, continued = list(new), _continued(setter, headings)
        else:
            lead_in = lead_in + new if lead_in and isinstance(block, Fields | Paragraph | Equations) else []
            for strip in new:
                strip.head = [*continued, *strip.head]
        strips += new
        previous, after_figure = block, is_legend or isinstance(block, _FIGURES)
    return strips


def _completes(previous: Block | None, block: Block, *, after_figure: bool) -> bool:
    """Whether the block gives the details of a verdict, or sums up a table, which may have a legend in between."""
    if isinstance(previous, VerdictBanner):
        return isinstance(block, VerdictBanner | Fields)
    return after_figure and isinstance(previous, Table | Fields) and isinstance(block, Paragraph | Fields)


def _explains(setter: Typesetter, block: Block) -> bool:
    """Whether this is a legend or a note, if it follows a table, a plot or a drawing."""
    if isinstance(block, Fields):
        return explains_symbols(setter.wording, block)
    return isinstance(block, Paragraph) and block.tone == "note"


def _continued(setter: Typesetter, headings: Sequence[Heading]) -> list[Strip]:
    """The line that opens a page in the middle of a section, so that nothing seems to belong to the next heading."""
    if not headings:
        return []
    text = Phrase("{heading} (continued)", heading=joined((each.text for each in headings), " – "))
    lines = setter.shortened(text, setter.small, setter.width, bold=True, most=2)
    return row([Cell(lines, 0, setter.colours.muted)], setter.small, below=3.0)


def text_strips(
    setter: Typesetter, text: Text, size: float, colour: str, *, bold: bool = False, gap: float = 0.0
) -> list[Strip]:
    return spaced(row([Cell(setter.lines(text, size, setter.width, bold=bold), 0, colour)], size), gap)


def _block(setter: Typesetter, block: Block) -> list[Strip]:
    match block:
        case Heading():
            size, gap = (setter.size + 2.5, 17.0) if block.level == 1 else (setter.size + 0.25, 12.0)
            return kept(
                text_strips(setter, block.text, size, setter.colours.accent, bold=True, gap=gap), with_next=True
            )
        case Paragraph():
            return _paragraph(setter, block)
        case VerdictBanner():
            return _banner(setter, block)
        case Fields() if explains_symbols(setter.wording, block):
            return _glossary(setter, block)
        case Fields():
            return field_strips(setter, block, setter.size)
        case Equations():
            return _equations(setter, block)
        case Table():
            return table_strips(setter, block)
        case Tree():
            return spaced(_tree(setter, block, 0.0), 6.0)
        case Plot():
            return plot_strips(setter, block)
        case Bars():
            return bars_strips(setter, block)
        case Drawing():
            return drawing_strips(setter, block)
    assert_never(block)


def _paragraph(setter: Typesetter, paragraph: Paragraph) -> list[Strip]:
    colours = setter.colours
    if paragraph.tone == "note":
        return text_strips(setter, paragraph.text, setter.small, colours.muted, gap=5.0)
    if paragraph.tone == "body":
        return text_strips(setter, paragraph.text, setter.size, colours.text, gap=6.0)
    cell = Cell(setter.lines(paragraph.text, setter.size, setter.width - 2 * _INSET), _INSET, colours.text)
    return spaced(row([cell], setter.size, above=4, below=4, backdrop=_panel(setter, colours.doubtful)), 8.0)


def _tree(setter: Typesetter, tree: Tree, indent: float) -> list[Strip]:
    cell = Cell(setter.lines(tree.text, setter.size, setter.width - indent), indent, setter.colours.text)
    deeper = min(indent + _INSET, setter.width / 2)
    below = (strip for branch in tree.branches for strip in _tree(setter, branch, deeper))
    return [*row([cell], setter.size, above=1.0, below=1.0), *below]


def _panel(setter: Typesetter, colour: str) -> Backdrop:
    def draw(pen: Pen, left: float, top: float, height: float) -> None:
        pen.boxes([(left, top - height - 0.2, setter.width, height + 0.2)], paler(colour, 0.08))
        pen.boxes([(left, top - height - 0.2, 2.5, height + 0.2)], colour)

    return draw


def _banner(setter: Typesetter, banner: VerdictBanner) -> list[Strip]:
    colour = setter.colours.accent if banner.tone == "neutral" else getattr(setter.colours, banner.tone)
    panel, room, size = _panel(setter, colour), setter.width - 2 * _INSET, setter.size + 2
    headline = Cell(setter.lines(banner.headline, size, room, bold=True), _INSET, colour)
    strips = row([headline], size, above=7, below=1 if banner.detail else 7, backdrop=panel)
    if banner.detail:
        detail = Cell(setter.lines(banner.detail, setter.size, room), _INSET, setter.colours.text)
        strips += row([detail], setter.size, below=7, backdrop=panel)
    return spaced(kept(strips), 10.0)


def field_strips(setter: Typesetter, fields: Fields, size: float, padding: float = 1.0) -> list[Strip]:
    rows = [(label, value) for label, value in fields.rows if value is not None]
    colours = setter.colours
    longest = max((setter.extent(label, size)[1] for label, _ in rows), default=0.0)
    # One of a few fixed tab stops, so that the values of neighbouring blocks line up.
    tab = setter.width * next((share for share in (0.32, 0.43) if longest + 10 <= share * setter.width), 0.54)
    strips: list[Strip] = []
    for number, (label, value) in enumerate(rows):
        cells = [
            Cell(setter.lines(label, size, tab - 10), 0, colours.muted),
            Cell(setter.lines(value, size, setter.width - tab), tab, colours.text),
        ]
        strips += row(cells, size, above=padding, below=padding)
        strips[-1].keep_with_next = number < len(rows) - 1 and (len(rows) <= _FEW_ROWS or number in (0, len(rows) - 2))
    return spaced(strips, 7.0)


def _glossary(setter: Typesetter, fields: Fields) -> list[Strip]:
    """Symbols and their meanings in small print, in two columns that are read from top to bottom."""
    entries = [(label, value) for label, value in fields.rows if value is not None]
    size, colours, half = setter.small, setter.colours, setter.width / 2
    tab = min(half / 2, 10 + max((setter.extent(label, size)[1] for label, _ in entries), default=0.0))
    count = (len(entries) + 1) // 2
    strips: list[Strip] = []
    for number in range(count):
        cells = []
        for left, (label, value) in zip((0.0, half), entries[number::count], strict=False):
            cells.append(Cell(setter.lines(label, size, tab - 6), left, colours.text))
            cells.append(Cell(setter.lines(value, size, half - tab - 8), left + tab, colours.muted))
        strips += row(cells, size, below=0.5)
    return spaced(kept(strips), 6.0)


def _equations(setter: Typesetter, equations: Equations) -> list[Strip]:
    indent = 16.0
    cells = (
        Cell(setter.lines(line, setter.size, setter.width - indent), indent, setter.colours.text)
        for line in equations.lines
    )
    strips = [strip for cell in cells for strip in row([cell], setter.size, above=1.5, below=1.5)]
    for number, strip in enumerate(strips[:-1]):
        strip.keep_with_next = len(strips) <= _FEW_ROWS or not 2 <= number < len(strips) - 3
    return spaced(strips, 6.0)
