"""Reading CSV, TSV and TXT files: finding the delimiter, and splitting the text into cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import TYPE_CHECKING

from labqa.errors import Faults, InCell, InFile, InputError
from labqa.files.content import decode
from labqa.files.grid import Grid, Verbatim, collect, trimmed
from labqa.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_GRID_ROWS, TableSize, too_many_columns
from labqa.text import Phrase
from labqa.units.notation import has_lost_digits, is_placeholder, is_spreadsheet_error, looks_like_number

if TYPE_CHECKING:
    from _csv import Reader

_DECLARED = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
_DELIMITERS = "\t;|, "  # in order of preference: a comma may be a decimal sign, and a space part of a cell
_NO_DELIMITER = "\x1f"
_SAMPLE_ROWS = 200
_BLOCK = 1 << 20
_CONTENT = re.compile(f"[^{_DELIMITERS}\n]")
_QUOTED = re.compile(r'"[^"]*"')
_FORMULA_FOR_TEXT = re.compile(r'="([^"]*)"')
_GAP_BEFORE_UNIT = re.compile(r" +(?=[\[(])")


def needs_apostrophe(text: str) -> bool:
    """Whether a spreadsheet would take this text for a formula, or labqa would not read it back as it is."""
    bare = text.lstrip("'")
    if bare.lstrip().startswith(("=", "+", "-", "@")) or (
        bare != text and (bare.isdecimal() or looks_like_number(bare))
    ):
        return True
    return is_placeholder(bare) or is_spreadsheet_error(bare) or has_lost_digits(bare)


def read_delimited(content: bytes, name: str) -> Grid:
    text = decode(content, name)
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        cure = Phrase("Open it in a spreadsheet, and save it as XLSX or CSV.")
        raise InputError(Phrase("this is a web page or XML."), cure, kind="unreadable", place=InFile(name))
    declared = _DECLARED.match(text)
    if declared:
        text = "\n" + text[declared.end() :]
    if not _CONTENT.search(text):
        return Grid(name, [])
    delimiter = declared[1] if declared and declared[1] != '"' else _find_delimiter(text[:200_000])
    _refuse_past_a_limit(text, delimiter, name)
    return Grid(name, collect(_records(text, delimiter, name), name), delimiter)


def _refuse_past_a_limit(text: str, delimiter: str, name: str) -> None:
    """Measure the table without keeping its cells. Counting characters shows that most tables are small enough."""
    for block in _blocks(text):
        for line in filter(None, block.split("\n")):
            if len(line) > MAX_COLUMNS and _is_too_wide(line, delimiter):
                raise too_many_columns(name)
    lines = text.count("\n") + (not text.endswith("\n"))
    if lines <= MAX_GRID_ROWS and (len(text) < MAX_CELLS or lines + text.count(delimiter) <= MAX_CELLS):
        return
    size = TableSize(name)
    with suppress(csv.Error):  # It is reported, with its row, when the cells are read.
        for cells in filter(any, _reader(_blocks(text), delimiter, strict=False)):
            while cells and not (cells[-1] and trimmed(cells[-1])):
                cells.pop()
            size.add(len(cells), bool(cells))


def _is_too_wide(line: str, delimiter: str) -> bool:
    start = _QUOTED.sub("x", line.rstrip(f'{delimiter} "')[: 4 * _BLOCK])
    return len(start.split(None if delimiter == " " else delimiter, MAX_COLUMNS)) > MAX_COLUMNS


def _blocks(text: str) -> Iterator[str]:
    """The text in pieces of whole lines. Working on all of it at once would take several times its size in memory."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _reader(blocks: Iterable[str], delimiter: str, *, strict: bool) -> Reader:
    if delimiter == " ":
        blocks = (_GAP_BEFORE_UNIT.sub("\u00a0", block) for block in blocks)
    lines = chain.from_iterable(map(io.StringIO, blocks))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _find_delimiter(sample: str) -> str:
    """The delimiter with which the most rows have as many cells as a row that could be the header."""
    scores = {delimiter: _regular_rows(sample, delimiter) for delimiter in _DELIMITERS if delimiter in sample}
    best = max(scores, key=scores.__getitem__, default=_NO_DELIMITER)
    return best if scores.get(best) else _NO_DELIMITER


def _regular_rows(sample: str, delimiter: str) -> int:
    """The score of a delimiter: how many rows of the sample it splits into as many cells as a possible header."""
    try:
        rows = list(islice(filter(any, _reader([sample], delimiter, strict=False)), _SAMPLE_ROWS))
    except csv.Error:
        return int(delimiter != " ")
    # A quote that opens after another delimiter and does not close shows that this one has cut a cell in two.
    rows = [row for row in rows if not any(cell.count('"') % 2 and re.search(r'[,;\t]"', cell) for cell in row)]
    if delimiter == " ":
        rows = [list(filter(None, row)) for row in rows]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    worded = {len(row) for row in rows if not all(map(looks_like_number, filter(None, map(trimmed, row))))}
    score = max((count for width, count in widths.items() if width in worded), default=0)
    if delimiter == " ":
        numeric = sum(len(row) > 1 and all(map(looks_like_number, row)) for row in rows)
        return score if 2 * numeric >= len(rows) and score > numeric else 0
    return score or int(bool(widths) and delimiter != ",")


def _records(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    # Spaces after a closing quote are harmless, but a strict reader stops at them.
    text = re.sub(rf'(?<=[^"]") +(?={re.escape(delimiter)}|$)', "", text, flags=re.MULTILINE) if '" ' in text else text
    reader = _reader(_blocks(text), delimiter, strict=True)
    number = last_line = 0
    with Faults() as faults:
        while True:
            try:
                for cells in reader:
                    number, last_line = number + 1, reader.line_num
                    if any(cells):
                        yield number, [_cell(cell) if cell else cell for cell in cells]
                return
            except csv.Error:
                number += 1
                faults.add(_misplaced_quote(), InCell(name, number))
            # An open quote that has run into the next line leaves no way to tell where the later rows start.
            if reader.line_num != last_line + 1:
                return
            last_line = reader.line_num


def _misplaced_quote() -> InputError:
    return InputError(
        Phrase('a quote (") is not closed where its cell ends, or the cell is far too long.'),
        Phrase('Put the whole cell in quotes and double those inside it, like "Gauge 1/2"" BSP".'),
    )


def _cell(typed: str) -> str:
    text = trimmed(typed)
    if text.startswith(("'", '="')):
        if text[0] == "'" and needs_apostrophe(text):
            return Verbatim(text[1:])
        if formula := _FORMULA_FOR_TEXT.fullmatch(text):
            return Verbatim(formula[1])
    return text
