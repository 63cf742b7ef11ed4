"""Documents in the terminal. Words wrap; a figure is never cut or broken, however narrow the window."""

import math
import sys
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len

from labqa.documents import (
    Bars,
    Block,
    Column,
    Document,
    Equations,
    Fields,
    Heading,
    Number,
    Paragraph,
    Table,
    Text,
    Tree,
    VerdictBanner,
)
from labqa.render.columns import cells_of, column_groups, is_figure, share_width, split_at_decimal_sign
from labqa.text.wording import NO_BREAK, Wording, unit_symbol

_Line = tuple[str, str]
"""A line of text, and the name of its style in the library rich."""

_ENGLISH = Wording(minus_sign="-")
_UNLIMITED = 1_000_000
_GAP = 2
_BAR = 24
_IN_ASCII = str.maketrans("─█└├│", "-#`||")
_TONES = {
    "body": "",
    "note": "dim",
    "warning": "yellow",
    "good": "bold green",
    "doubtful": "bold yellow",
    "bad": "bold red",
    "neutral": "bold",
}


def show(document: Document | Sequence[Block]) -> None:
    """Print to standard output. A pipe or a file gets whole lines, for `grep`."""
    if not sys.stdout.isatty():
        sys.stdout.write(_encodable(as_text(document)))
        return
    from rich.console import Console
    from rich.text import Text as Styled

    console = Console()
    lines = (Styled(_encodable(text), style) for text, style in _lines(document, console.width))
    console.print(Styled("\n").join(lines), soft_wrap=True)


def as_text(document: Document | Sequence[Block], width: int | None = None) -> str:
    return "".join(f"{text}\n" for text, _ in _lines(document, width or _UNLIMITED))


def _encodable(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_IN_ASCII).encode(encoding, "backslashreplace").decode(encoding)
    return text


def _lines(document: Document | Sequence[Block], width: int) -> list[_Line]:
    lines: list[_Line] = []
    if isinstance(document, Document):
        lines += _styled(document.title, width, "bold") + _styled(document.subtitle or "", width, "")
    blocks = document.blocks if isinstance(document, Document) else document
    headings: list[tuple[int, list[_Line]]] = []
    for block in blocks:
        shown = list(_block(block, width))
        if isinstance(block, Heading):
            # A heading is printed only once content follows, because the terminal leaves out plots.
            headings = [*(waiting for waiting in headings if waiting[0] < block.level), (block.level, shown)]
        elif shown:
            lines += [("", ""), *(line for _, heading in headings for line in heading), *shown]
            headings = []
    start = 1 if lines and not lines[0][0] else 0
    return [(text.replace(NO_BREAK, " ").rstrip(), style) for text, style in lines[start:]]


def _block(block: Block, width: int) -> Iterator[_Line]:
    match block:
        case Heading():
            yield from _styled(block.text, width, "bold underline" if block.level == 1 else "bold")
        case Paragraph():
            yield from _styled(block.text, width, _TONES[block.tone])
        case VerdictBanner():
            yield from _styled(block.headline, width, _TONES[block.tone]) + _styled(block.detail, width, "")
        case Equations():
            yield from ((f"  {text}", "") for line in block.lines for text, _ in _styled(line, width - 2, ""))
        case Fields():
            yield from _fields(block, width)
        case Table():
            yield from _table(block, width)
        case Tree():
            yield from _tree(block, "", "")
        case Bars():
            yield from _table(_bars_as_table(block), width)


def _tree(tree: Tree, first: str, indent: str) -> Iterator[_Line]:
    """`first` stands before the tree's own line, and `indent` before those of its branches."""
    yield first + _ENGLISH.unbroken(tree.text), ""
    for position, branch in enumerate(tree.branches, 1):
        fork, stem = ("└─ ", "   ") if position == len(tree.branches) else ("├─ ", "│  ")
        yield from _tree(branch, indent + fork, indent + stem)


def _wrapped(text: str, width: float) -> list[str]:
    wrapper = textwrap.TextWrapper(max(1, int(width)), break_long_words=False, break_on_hyphens=False)
    return [line for part in text.split("\n") for line in ([part] if len(part) <= width else wrapper.wrap(part))]


def _styled(text: Text, width: int, style: str) -> list[_Line]:
    written = _ENGLISH.unbroken(text)
    return [(line, style) for line in _wrapped(written, width)] if written else []


def _fields(fields: Fields, width: int) -> Iterator[_Line]:
    rows = [[_ENGLISH.unbroken(label), _ENGLISH.unbroken(value)] for label, value in fields.rows if value is not None]
    if rows:
        columns = list(zip(*rows, strict=True))
        widths = _widths(columns, width)
        for row in rows:
            yield from _row(row, widths, [False, False], "")


def _table(table: Table, width: int) -> Iterator[_Line]:
    if not table.columns:
        return
    yield from _styled(table.caption or "", width, "italic")
    cells = [cells_of(table, index) for index in range(len(table.columns))]
    numeric = [any(map(is_figure, column)) for column in cells]
    columns = [
        [_ENGLISH.unbroken(column.head), unit_symbol(column.unit).replace(" ", NO_BREAK), *_aligned(its_cells)]
        for column, its_cells in zip(table.columns, cells, strict=True)
    ]
    for part, group in enumerate(column_groups([_longest_word(column) + _GAP for column in columns], width + _GAP)):
        widths = _widths([columns[index] for index in group], width)
        to_right = [numeric[index] for index in group]
        heads, units, *rows = zip(*(columns[index] for index in group), strict=True)
        yield from [("", "")] if part else []
        yield from _row(heads, widths, to_right, "bold")
        yield from _row(units, widths, to_right, "dim") if any(units) else []
        yield (" " * _GAP).join("─" * each for each in widths), "dim"
        for number, row in enumerate(rows):
            yield from _row(row, widths, to_right, "bold" if number in table.emphasised else "")


def _aligned(cells: Sequence[Text | None]) -> list[str]:
    """Figures are padded to one width, with their decimal signs in one place."""
    texts = ["" if cell is None else _ENGLISH.unbroken(cell) for cell in cells]
    halves = {row: split_at_decimal_sign(texts[row]) for row, cell in enumerate(cells) if is_figure(cell)}
    before, after = (max((len(pair[side]) for pair in halves.values()), default=0) for side in (0, 1))
    for row, (whole, rest) in halves.items():
        texts[row] = (whole.rjust(before) + rest.ljust(after)).replace(" ", NO_BREAK)
    return texts


def _longest_word(texts: Sequence[str]) -> int:
    return max(cell_len(word) for text in texts for word in text.replace("\n", " ").split(" "))


def _widths(columns: Sequence[Sequence[str]], width: int) -> list[int]:
    natural = [max(cell_len(line) for text in column for line in text.split("\n")) for column in columns]
    room = width - _GAP * (len(columns) - 1)
    return [int(each) for each in share_width([_longest_word(column) for column in columns], natural, room)]


def _row(cells: Sequence[str], widths: Sequence[int], to_right: Sequence[bool], style: str) -> Iterator[_Line]:
    for parts in zip_longest(*map(_wrapped, cells, widths), fillvalue=""):
        padded = (
            " " * (width - cell_len(part)) + part if right else part + " " * (width - cell_len(part))
            for part, width, right in zip(parts, widths, to_right, strict=True)
        )
        yield (" " * _GAP).join(padded), style


def _bars_as_table(bars: Bars) -> Table:
    largest = max((abs(value) for _, values in bars.series for value in values if math.isfinite(value)), default=0)
    places = min(12, max(0, 2 - math.floor(math.log10(largest)))) if largest else 0
    rows: list[list[Text | None]] = []
    for row, name in enumerate(bars.names):
        values = [values[row] for _, values in bars.series]
        rows.append([name, *(Number.fixed(value, places) if math.isfinite(value) else None for value in values)])
        if len(values) == 1 and largest and math.isfinite(values[0]):
            rows[-1].append("█" * round(_BAR * abs(values[0]) / largest))
    if len(bars.series) == 1:
        return Table([Column(""), Column(bars.axis_label), Column("")], rows, bars.caption)
    caption = (bars.caption, ": ", bars.axis_label) if bars.caption else bars.axis_label
    return Table([Column(""), *(Column(label or "") for label, _ in bars.series)], rows, caption)
