"""A quick search through the XML of a sheet, for what must be known before its cells are read.

The size that a sheet declares is not used, since it may be absent or wrong, and includes cells that are only formatted.
"""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache

from openpyxl.utils import range_boundaries

from labqa.errors import InputError
from labqa.files.limits import TableSize
from labqa.files.workbooks.sheet import Merge
from labqa.files.workbooks.streams import split_at
from labqa.files.workbooks.xlsx_package import Package

_ROOT = re.compile(rb"<(\w+:)?(?:worksheet|sst)\b")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_COLUMN = re.compile(rb"""[^>]*?\sr=["']([A-Za-z]+)""")
_HAS_TEXT = re.compile(rb">\s*[^\s<]")


def survey(package: Package, path: str) -> list[Merge]:
    """The merged cells of a sheet. A sheet past a limit is refused."""
    try:
        return _survey(package, path, ())
    except InputError:
        # Formulas that were replaced by their results can leave an empty string in every row.
        if blank := set(_blank_strings(package)):
            return _survey(package, path, blank)
        raise


def _survey(package: Package, path: str, blank: Collection[bytes]) -> list[Merge]:
    prefix = _prefix(package, path)
    cell = re.compile(rb"<%sc[\s/>]" % prefix)
    # The greedy start makes this find the last value of a row.
    last_value = re.compile(rb"(?s).*<%s(?:v|t(?:\s[^>]*)?(?<!/))>\s*([^\s<]+)" % prefix)
    cell_start = re.compile(rb"(?s).*<%sc(?=[\s>])" % prefix)
    size, merged = TableSize(package.name), list[bytes]()
    with package.archive.open(path) as stream:
        for pieces in split_at(stream, re.compile(rb"<%srow[\s/>]" % prefix)):
            for row in pieces:
                merged += _MERGE.findall(row) if b"mergeCell" in row else ()
                end = len(row)
                while (value := last_value.match(row, 0, end)) and (start := cell_start.match(row, 0, value.end())):
                    end = start.end()
                    if not (blank and value[1] in blank and b't="s"' in row[end : value.end()]):
                        column = _COLUMN.match(row, end)
                        size.add(column_number(column[1].decode()) if column else _count(cell, row, end + 1))
                        break
    bounds = (range_boundaries(each.decode()) for each in merged)
    return [Merge(top, bottom, left - 1) for left, top, _, bottom in bounds if left and top and bottom]


def _count(pattern: re.Pattern[bytes], text: bytes, end: int) -> int:
    return sum(1 for _ in pattern.finditer(text, 0, end))


@lru_cache(maxsize=20_000)
def column_number(letters: str) -> int:
    """1 for A, and 27 for AA."""
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _prefix(package: Package, path: str) -> bytes:
    """The prefix of the elements in a part, such as `x:`. Most programs write none."""
    with package.archive.open(path) as stream:
        root = _ROOT.search(stream.read(4096))
    return (root and root[1]) or b""


def _blank_strings(package: Package) -> Iterator[bytes]:
    """The numbers of the shared strings that have no text, as a cell would refer to them."""
    if package.strings_path is None:
        return
    start_tag = re.compile(rb"<%ssi(?=[\s/>])" % _prefix(package, package.strings_path))
    with package.archive.open(package.strings_path) as stream:
        items = (item for pieces in split_at(stream, start_tag) for item in pieces)
        yield from (
            b"%d" % number for number, item in enumerate(items, -1) if number >= 0 and not _HAS_TEXT.search(item)
        )
