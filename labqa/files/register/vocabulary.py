"""What a header of a register means, and which row is the header."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from labqa.core.item import DesignField
from labqa.errors import InputError, suggestion
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import DateCell, Row
from labqa.files.register import names, words
from labqa.text import Command, Option, Phrase
from labqa.units import notation
from labqa.units.notation import fold

TITLE_ROWS = 100 + 1  # the titles, and the header below them
# How certain it is that a header means a field: the user mapped it, it is the field's name, it is a usual synonym, it
# is a vague word such as "Type", or its words fit. If two columns could fill one field, the more certain one is read.
MAPPED, OWN_NAME, USUAL, WEAK, BY_WORDS = range(5)
EXTRA_PREFIX = "extra: "
"""Marks one of the lab's own columns whose header would otherwise be read as a field."""

_ONLY_BY_NAME = ("category", "range_text", "resolution_text", "procedure", names.INTERVAL_UNIT, *names.HISTORY)


class Claim(NamedTuple):
    """The `field` that a header names, how certain that is, and the `unit` of the column's numbers."""

    rank: int
    field: str
    unit: str | None = None


class Vocabulary:
    """The headers that name a field. `pairs` are the user's own names for columns."""

    def __init__(self, design_fields: Sequence[DesignField], pairs: Mapping[str, str]) -> None:
        self.pairs = pairs
        self.design = {field.name: field for field in design_fields if field.name not in names.HEADERS.values()}
        self.fields = list(dict.fromkeys([*names.HEADERS.values(), *self.design, *_ONLY_BY_NAME]))
        self._known = {
            **{spelling: (WEAK, field) for spelling, field in names.WEAK_HEADERS.items()},
            **{fold(alias): (USUAL, field.name) for field in design_fields for alias in field.aliases},
            **{spelling: (USUAL, field) for spelling, field in names.HEADERS.items()},
            **{fold(field): (OWN_NAME, field) for field in self.fields},
        }
        self.meaning = cache(self._meaning)

    def position(self, rows: Sequence[Row]) -> int | None:
        """The index of the header: the first row that names the ID column and one more field.

        Cells such as `Owner:` may be the labels of a form above the table, so they count only if no row qualifies
        without them. Then comes a row that names only the ID column, and last the row that names the most fields.
        """
        for least, labels, rank in ((2, False, WEAK), (2, False, None), (2, True, None), (1, True, WEAK)):
            for position, row in enumerate(rows[:TITLE_ROWS]):
                fields = self.fields_named([cell for cell in row.cells if labels or not cell.endswith(":")], rank)
                if "id" in fields and len(fields) >= least and (least > 1 or not self._is_above_a_header(rows)):
                    return position
        return self._best_without_id(rows)

    def _is_above_a_header(self, rows: Sequence[Row]) -> bool:
        """Whether a lone `ID` is rather a label, because another row names several fields."""
        best = self._best_without_id(rows)
        return best is not None and len(self.fields_named(rows[best].cells)) > 2

    def _best_without_id(self, rows: Sequence[Row]) -> int | None:
        top = rows[:TITLE_ROWS]
        counts = [
            len(self.fields_named([cell for cell in row.cells if not cell.endswith(":")], with_history=True))
            for row in top
        ]
        # A lone word such as `Instrument` may as well be a title or a cell of an item.
        widest = max(row.filled for row in top)
        likely = [
            count if count > 2 or (2 * row.filled > widest and not looks_like_an_item(row)) else 0
            for count, row in zip(counts, top, strict=True)
        ]
        return likely.index(max(likely)) if any(likely) else None

    def sureness(self, rows: Sequence[Row]) -> int:
        """How sure it is that a sheet is a register, from 0 for not at all to 3 for an ID under a usual header."""
        position = self.position(rows)
        if position is None:
            return 0
        cells = rows[position].cells
        return 1 + ("id" in self.fields_named(cells)) + ("id" in self.fields_named(cells, WEAK))

    def fields_named(
        self, cells: Sequence[str], least_sure: int | None = None, *, with_history: bool = False
    ) -> set[str]:
        """The fields of an item that these cells name, by a header of the rank `least_sure` or a surer one."""
        headings = [ColumnHeading.of(cell) for cell in cells if cell]
        pairs = [*self.pairs.items(), *(pair[::-1] for pair in self.pairs.items())]
        spellings = [field for header, field in pairs if any(heading.is_called(header) for heading in headings)]
        meanings = filter(None, map(self.meaning, (*headings, *map(ColumnHeading.of, spellings))))
        fields = {each.field for each in meanings if least_sure is None or each.rank <= least_sure}
        fields.discard("procedure")  # it is as likely the label of a form above the table
        return fields if with_history else fields.difference(names.HISTORY)

    def _meaning(self, heading: ColumnHeading) -> Claim | None:
        if heading.text.startswith(EXTRA_PREFIX):
            return None
        if known := self._known.get(fold(heading.text)):  # as in 'Range (min)', where the brackets hold no unit
            return Claim(*known, "months" if fold(heading.text) == fold(names.INTERVAL) else None)
        known = self._known.get(fold(heading.name))
        if known and known[1] not in names.HISTORY:
            return Claim(*known, heading.unit)
        start, _, end = heading.text.replace("_", " ").replace("/", " ").rpartition(" ")
        known = self._known.get(fold(start.removesuffix(" in")))
        if known and (fold(end) in names.PERIODS if known[1] == names.INTERVAL else notation.is_common_unit(end)):
            return Claim(*known, end)
        return _by_words(heading)

    def mapped(self, heading: ColumnHeading, typed: str) -> Claim:
        """The meaning of a column that the user has given the field `typed`."""
        if fold(typed) in (names.EXTRA, names.IGNORE):
            return Claim(MAPPED, fold(typed))
        meaning = self.meaning(ColumnHeading.of(typed))
        if not meaning:
            raise InputError(
                Phrase("{map} names the field '{typed}', which an item does not have.", map=Option("map"), typed=typed),
                suggestion(typed, self.fields) or Phrase("See `{command}`.", command=Command("item fields")),
                kind="unknown",
            )
        if meaning.field != names.INTERVAL:
            return Claim(MAPPED, meaning.field, columns.unit_of_mapped(heading) or meaning.unit)
        spelled = map(fold, heading.text.replace("_", " ").replace("/", " ").split())
        periods = (*(word for word in spelled if len(word) > 2), fold(heading.unit or ""))
        own = next((word for word in periods if word in names.PERIODS), None)
        return Claim(MAPPED, meaning.field, own or meaning.unit or heading.unit)

    def header_for_extra(self, name: str) -> str:
        """The header under which one of the lab's own columns is exported, so that it reads back as such."""
        is_plain = not name.startswith(EXTRA_PREFIX) and self.meaning(ColumnHeading.of(name)) is None
        return name if is_plain else EXTRA_PREFIX + name


def map_option(header: str, field: str) -> Option:
    """The option that reads a column as `field`. Punctuation does not count in a header, so `=` can be left out."""
    return Option("map", {header.replace("=", " "): field})


def _by_words(heading: ColumnHeading) -> Claim | None:
    named = words.match(heading.name) if heading.unit else None
    if named and named.field in (names.RANGE, "resolution") and not notation.is_unknown_unit(heading.unit):
        return Claim(BY_WORDS + named.order, named.field, heading.unit)
    if found := words.match(heading.text):
        return Claim(BY_WORDS + found.order, found.field, found.period)
    if named and named.field == names.INTERVAL and not str(heading.unit).endswith("Hz"):
        return Claim(BY_WORDS + named.order, named.field, named.period or heading.unit)
    # A remark in brackets, such as `Status (active/scrapped)`, does not change what the column holds.
    if named and named.field in ("status", "result", "location", "manufacturer", "category", "name"):
        return Claim(BY_WORDS + named.order, named.field)
    return None


def looks_like_an_item(row: Row) -> bool:
    """Whether a row has a number, a date or an ID such as `S-1`, which a header seldom has."""
    has_value = any(isinstance(cell, DateCell) or re.fullmatch(r"[\d.,/: -]*\d", cell) for cell in row.cells)
    return has_value or bool(re.fullmatch(r"\S*\d", row.cells[0]))
