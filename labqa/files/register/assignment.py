"""Giving each field of a register its column."""

import re
from collections.abc import Sequence
from functools import cache

from labqa.errors import Faults, InCell, InFile, InputError, Refusal, nearest, quoted, suggestion
from labqa.files import columns
from labqa.files.columns import ColumnHeading
from labqa.files.grid import Row, column_letter
from labqa.files.register import intervals, names, unread, values
from labqa.files.register.vocabulary import (
    BY_WORDS,
    EXTRA_PREFIX,
    MAPPED,
    OWN_NAME,
    WEAK,
    Claim,
    Vocabulary,
    map_option,
)
from labqa.text import Option, Phrase
from labqa.text.caution import Caution
from labqa.units.notation import fold

_DECIDING = ("id", names.INTERVAL, "last_calibration", "due", "result", "status")
"""The fields for which two equally likely columns are always asked about."""
_VAGUE_INTERVALS = ("frequency", "freq", "frequenz", "term", "period")
_AFTER_ALL_OTHERS = 1000
_HEADERS_SHOWN = 40


def listed_headers(row: Row) -> str:
    filled = [cell for cell in row.cells if cell]
    more = len(filled) - _HEADERS_SHOWN
    return ", ".join(map(quoted, filled[:_HEADERS_SHOWN])) + (f" and {more} more" if more > 0 else "")


class Assignment:
    """Gives each field its column, by the headers and, where a header has several meanings, by the cells."""

    def __init__(self, file: str, row: Row, body: Sequence[Row], vocabulary: Vocabulary) -> None:
        self._file, self._row, self._body, self._vocabulary = file, row, body, vocabulary
        self._cells = cache(self._filled_cells)
        typed = [ColumnHeading.of(cell) for cell in row.cells]
        self.meanings = {index: found for index, each in enumerate(typed) if (found := vocabulary.meaning(each))}
        self.headings = self._named_apart(typed)
        self.sources: dict[str, int] = {}
        self.ignored: set[int] = set()
        self._kept_by_choice: list[int] = []
        self.type_column: int | None = None
        self.problems: list[Refusal] = []
        self.notes: list[Caution] = []

    def _filled_cells(self, index: int) -> list[str]:
        header = self._row.cell(index)
        cells = [row.cell(index) for row in self._body]
        left_out = {cell for cell in set(cells) if cell == header or values.is_empty(cell)}
        return [cell for cell in cells if cell not in left_out]

    def _named_apart(self, typed: Sequence[ColumnHeading]) -> list[ColumnHeading]:
        """The headings, with a name of its own for each column that has no header or repeats one."""
        width = max((len(row.cells) for row in self._body), default=0)
        headings, seen = [], set()
        for index, heading in enumerate([*typed, *[ColumnHeading.of("")] * (width - len(typed))]):
            name, letter = heading.text, f"column {column_letter(index)}"
            if not name and any(row.cell(index) for row in self._body):
                name = letter
            if name and name in seen:
                name = f"{name} ({letter})"
            seen.add(name)
            headings.append(heading if name == heading.text else ColumnHeading(name, name, heading.unit))
        return headings

    def assign(self, ignore: Sequence[str]) -> None:
        self._apply_choices(ignore)
        self._settle_kinds()
        self._settle_intervals()
        self._settle_range()
        if not self._claims("kind"):
            self._settle_design()
        for field in dict.fromkeys(self.meanings[index].field for index in sorted(self.meanings)):
            if (index := self._chosen(field)) is not None:
                self.sources[field] = index
                self.headings[index] = self.headings[index]._replace(unit=self.meanings[index].unit)
        settled = {*self.sources.values(), *self.ignored, *self._kept_by_choice}
        own = {
            index: each.text
            for index, each in enumerate(self.headings)
            if index not in settled and not each.text.startswith(EXTRA_PREFIX)
        }
        self.notes += unread.warnings(own, self._body, self.sources, has_statuses=True)

    def _claims(self, field: str) -> list[int]:
        """The columns that could fill a field, the surest first."""
        claims = [(meaning.rank, index) for index, meaning in self.meanings.items() if meaning.field == field]
        return [index for _, index in sorted(claims)]

    def _apply_choices(self, ignore: Sequence[str]) -> None:
        with Faults() as faults:
            with faults.caught():
                for index, typed in columns.mapped(self.headings, self._vocabulary.pairs, self._file).items():
                    with faults.caught(InCell(self._file, column=self.headings[index].text)):
                        self.meanings[index] = self._vocabulary.mapped(self.headings[index], typed)
            for header in ignore:
                called = columns.columns_called(header, self.headings)
                self.meanings |= dict.fromkeys(called, Claim(MAPPED, names.IGNORE))
                if not called:
                    cause = Phrase(
                        "{ignore} names the column '{header}', which is not there.",
                        ignore=Option("ignore"),
                        header=header,
                    )
                    cure = suggestion(header, self._row.cells) or Phrase(
                        "The columns are {listed_headers}.", listed_headers=listed_headers(self._row)
                    )
                    faults.add(InputError(cause, cure, kind="not-found"), InFile(self._file))
        self.ignored = set(self._claims(names.IGNORE))
        self._kept_by_choice = self._claims(names.EXTRA)
        for index in (*self.ignored, *self._kept_by_choice):
            del self.meanings[index]

    def _share_of_kinds(self, index: int, *, misspelt: bool = False) -> float:
        cells = self._cells(index)
        kinds = {cell for cell in set(cells) if fold(cell) in names.KINDS or (misspelt and nearest(cell, names.KINDS))}
        return sum(cell in kinds for cell in cells) / len(cells) if cells else 0

    def _settle_kinds(self) -> None:
        """Tell the kind from the category and the model. Headers such as Category and Type can mean each."""
        types = [index for index in self._claims("model") if self.meanings[index].rank == WEAK]
        for index in self._claims("kind"):
            rank = self.meanings[index].rank
            if rank == WEAK or (self._share_of_kinds(index) < 0.5 and self._is_no_kind(index)):
                self.meanings[index] = Claim(rank, "category")
        for index in types:
            if self._share_of_kinds(index) > 0.5:
                self.meanings[index] = Claim(WEAK, "category")
        if not self._claims("kind"):
            vague = [index for index in self._claims("category") if self.meanings[index].rank <= WEAK]
            for index in [index for index in vague if self._share_of_kinds(index) == 1][:1]:
                self.meanings[index] = Claim(WEAK, "kind")
        for index in types:
            if self.meanings[index].field == "model":
                self._settle_type(index)

    def _is_no_kind(self, index: int) -> bool:
        return bool(self._cells(index)) and self._share_of_kinds(index, misspelt=True) <= 0.5

    def _settle_type(self, index: int) -> None:
        others = [self.meanings[other].rank for other in self._claims("model") if other != index]
        if self._claims("kind") and not any(rank < WEAK for rank in others):
            return
        cells = self._cells(index)
        # In German, Typ is the usual word for the model, which nearly always has a digit.
        numbered = 2 * sum(bool(re.search(r"\d", cell)) for cell in cells) > len(cells)
        if self._claims("category") or (fold(self.headings[index].text) == "typ" and numbered and not others):
            self.meanings[index] = Claim(_AFTER_ALL_OTHERS, "model")
        else:
            self.meanings[index] = Claim(WEAK, "category")
            self.type_column = None if others else index

    def _settle_intervals(self) -> None:
        for index in self._claims(names.INTERVAL):
            heading = self.headings[index]
            is_vague = self.meanings[index].rank >= BY_WORDS and fold(heading.name) in _VAGUE_INTERVALS
            if is_vague and not self.meanings[index].unit and not intervals.could_be_intervals(self._cells(index)):
                del self.meanings[index]
        claims = self._claims(names.INTERVAL)
        if claims and self.meanings[claims[0]].rank == OWN_NAME:  # as `item export` writes them
            for index in claims[1:]:
                if self.headings[index].text == names.INTERVAL_DAYS:
                    self.meanings[index] = Claim(OWN_NAME, names.INTERVAL_DAYS, "days")
        for index in self._claims(names.INTERVAL_UNIT):
            if not claims or (self.meanings[index].rank > MAPPED and not intervals.are_periods(self._cells(index), 0)):
                del self.meanings[index]
        if claims and not self._claims(names.INTERVAL_UNIT):
            # A column of `months` and `years` gives the interval's unit, whatever it is called.
            for index in {claims[0] + 1, *self._claims("unit"), *claims[1:]} - self.ignored:
                is_free = index not in self.meanings or self.meanings[index].rank > MAPPED
                if is_free and intervals.are_periods(self._cells(index), 3):
                    self.meanings[index] = Claim(BY_WORDS, names.INTERVAL_UNIT)

    def _settle_range(self) -> None:
        """A column such as Capacity gives way to those that are sure to give the item's range or its unit."""
        is_for_labqa = self._claims("kind") or not self._claims("name")
        rivals = ("range_min", "range_max", *(("unit", "resolution") if is_for_labqa else ()))
        if any(self.meanings[index].rank <= WEAK for field in rivals for index in self._claims(field)):
            for index in self._claims(names.RANGE):
                if self.meanings[index].rank > WEAK:
                    del self.meanings[index]

    def _settle_design(self) -> None:
        """In a list without kinds, a header such as Grade or Height may only happen to be a design field's name."""
        has_names = bool(self._claims("name") or self._claims("designation"))
        for index, meaning in list(self.meanings.items()):
            field = self._vocabulary.design.get(meaning.field)
            if field is None or meaning.rank == MAPPED:
                continue
            cells = self._cells(index)
            is_worded = 2 * sum(bool(re.search(r"[a-zäöü]{4}", cell)) for cell in cells) > len(cells)
            fits = values.could_be_design(cells, field)
            if is_worded and (field.name == "designation" or (field.name == "gauge" and not fits)):
                self.meanings[index] = Claim(_AFTER_ALL_OTHERS, "name")
            elif not fits and has_names:
                del self.meanings[index]

    def _chosen(self, field: str) -> int | None:
        """The column of a field. Of two that are equally sure, a doubt is noted, or raised where it matters."""
        claims = self._claims(field)
        rank = self.meanings[claims[0]].rank
        tied = [index for index in claims if self.meanings[index].rank == rank]
        if len(tied) > 1:
            tied = [index for index in tied if self._cells(index)] or tied[:1]
        first = tied[0]
        rivals = [index for index in tied[1:] if not self._are_copies(first, index)]
        if not rivals:
            return first
        one, other = self.headings[first], self.headings[rivals[0]]
        if field in _DECIDING or rank == MAPPED or (rank <= WEAK and field not in ("category", "procedure")):
            cause = Phrase(
                "the columns {text} and {other} could each be {field}.",
                text=quoted(one.text),
                other=quoted(other.text),
                field=field,
            )
            typed = "interval" if field == names.INTERVAL else field
            either = (map_option(one.text, typed), " or ", map_option(other.text, typed))
            cure = (
                Phrase("Name only one of them.")
                if rank == MAPPED
                else Phrase("Name the right one: {either}.", either=either)
            )
            self.problems.append(Refusal("ambiguous", cause, cure, (InFile(self._file),)))
            return first  # The rows are still read, so that their faults are reported in the same run.
        self.notes.append(
            Caution(
                "two-columns",
                "the columns {one} and {other} could each be {field}, and the first is read. "
                "For the other, give {map}.",
                one=quoted(one.text),
                other=quoted(other.text),
                field=field,
                map=map_option(other.text, field),
            )
        )
        return first

    def _are_copies(self, one: int, other: int) -> bool:
        same_unit = self.meanings[one].unit == self.meanings[other].unit
        return same_unit and all(row.cell(one) == row.cell(other) for row in self._body)
