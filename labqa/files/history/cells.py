"""Reading the cells that a register and a file of calibrations share: dates, certificate, result and status."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from labqa.errors import InCell, InputError, Refusal, quoted, some_of
from labqa.files.grid import Row, Verbatim
from labqa.files.history import words
from labqa.files.history.attachments import AttachedFile
from labqa.files.history.dates import DateReader, text_among_swapped_dates
from labqa.text import Phrase
from labqa.text.caution import Caution
from labqa.units.notation import NOT_CALCULATED, fold, has_lost_digits, is_spreadsheet_error, means_nothing

_DATES = {"last_calibration": "date", "due": "due"}
_TEXTS = {"certificate": "certificate", "calibrated_by": "issuer"}
_WORDS = {"result": ("verdict", words.VERDICTS), "stage": ("stage", words.STAGES), "status": ("status", words.STATUSES)}
_LONGEST_CERTIFICATE_NUMBER = 300
_LONGEST_USUAL_INTERVAL = datetime.timedelta(days=11 * 365)
_YEAR_OF_NEVER = 9999
_REMARK = re.compile(r"\s*(?:[(,;:]|\s[-–]\s|\s(?:since|seit|on|am|in|im)\s|\s\d).*", re.DOTALL)


@dataclass(slots=True)
class EarlierRecord:
    """What one row says of an item's past.

    `keys` are those of a taken-over job, and are empty if the row has no date. `never_due` says that the calibration
    has no due date, whatever the item's interval. `attachment` is the name of its file, and `attached` that file.
    `kept` has, by header, the cells that have no other place.
    """

    place: InCell
    item: str
    keys: dict[str, Any] = field(default_factory=dict)
    status: str | None = None
    never_due: bool = False
    attachment: str | None = None
    attached: AttachedFile | None = None
    kept: dict[str, str] = field(default_factory=dict)


def is_empty(cell: str) -> bool:
    return not cell or (not isinstance(cell, Verbatim) and (means_nothing(cell) or cell.upper() in ("NA", "NULL")))


def is_failed_formula(cell: str) -> bool:
    """Whether a cell is an error such as `#VALUE!`. A column too narrow, or a formula not calculated, hides a value."""
    return is_spreadsheet_error(cell) and cell != NOT_CALCULATED and not cell.startswith("###")


class HistoryCells:
    """Reads rows of the file `name`. `sources` has each field's column, and `headers` the text of every column."""

    def __init__(
        self, name: str, headers: Sequence[str], sources: Mapping[str, int], body: Sequence[Row], day_first: bool | None
    ) -> None:
        self._name = name
        known = (*_DATES, *_TEXTS, *_WORDS)
        self._columns = [(each, sources[each], headers[sources[each]]) for each in known if each in sources]
        dated = [sources[each] for each in _DATES if each in sources]
        cells = [row.cell(index) for row in body for index in dated]
        self._dates = DateReader(cells, day_first, [headers[index] for index in dated])
        self._left_as_text = text_among_swapped_dates(cells)
        self._not_understood: dict[str, dict[str, None]] = defaultdict(dict)
        self._read_in_part: dict[str, None] = {}
        self._far_ahead: list[str] = []
        self._without_a_date: list[str] = []
        self.has_asked_for_the_order = False

    def __bool__(self) -> bool:
        return bool(self._columns)

    def read(self, row: Row, item: str) -> tuple[EarlierRecord, list[Refusal]]:
        record, refusals = EarlierRecord(InCell(self._name, row.number), item), list[Refusal]()
        filled = [
            (name, cell, header) for name, index, header in self._columns if not is_empty(cell := row.cell(index))
        ]
        is_unread = False
        for name, cell, header in filled:
            try:
                self._take(record, name, cell, header)
            except InputError as error:
                is_unread = True
                # One answer settles the order of every date, so the question is asked once.
                if error.kind != "ambiguous" or not self.has_asked_for_the_order:
                    refusals += (each.within(InCell(self._name, row.number, header)) for each in error.refusals)
                self.has_asked_for_the_order |= error.kind == "ambiguous"
        keys = record.keys
        record.status = keys.pop("status", None)
        if (
            "due" in keys
            and "date" in keys
            and keys["due"] - keys["date"] > _LONGEST_USUAL_INTERVAL
            and keys["due"].year < _YEAR_OF_NEVER
        ):
            self._far_ahead.append(f"{item} ({keys['due']})")
        if is_unread:
            keys.clear()
        elif "date" in keys and "due" in keys and keys["due"] < keys["date"]:
            cause = Phrase(
                "the due date {keys} is before the calibration of {other}.", keys=keys["due"], other=keys["date"]
            )
            refusals.append(Refusal("conflict", cause, Phrase("Correct one of them."), (record.place,)))
        elif keys and "date" not in keys and "due" not in keys:
            record.kept |= {header: str(cell) for name, cell, header in filled if name not in (*_DATES, "status")}
            self._without_a_date.append(item)
            if "fail" in keys.get("verdict", "") and record.status in (None, "in service"):
                record.status = "quarantined"
            keys.clear()
        return record, refusals

    def _take(self, record: EarlierRecord, name: str, cell: str, header: str) -> None:
        if is_failed_formula(cell) or (name not in _DATES and is_spreadsheet_error(cell)):
            self._keep(record, header, cell)
        elif name in _DATES:
            if fold(cell) in words.NO_DUE_DATE or fold(cell) in words.NO_DATE or cell == "?":
                record.never_due |= name == "due" and fold(cell) in words.NO_DUE_DATE
                if cell != words.NEVER_DUE:
                    self._keep(record, header, cell)
            elif date := self._dates.read(cell):
                record.keys[_DATES[name]] = date
        elif name in _TEXTS:
            record.keys[_TEXTS[name]] = _number(cell) if name == "certificate" else " ".join(cell.split())
        else:
            key, meanings = _WORDS[name]
            if meaning := meanings.get(fold(cell)):
                record.keys[key] = meaning
                return
            # A remark after the word, as in "scrapped 2024", must not bring an item back into use.
            meaning = meanings.get(fold(_REMARK.sub("", cell)))
            if meaning and name != "stage" and meaning not in ("in service", "pass"):
                record.keys[key] = meaning
                record.kept[header] = str(cell)
                self._read_in_part[f"{quoted(cell)} ({meaning})"] = None
            else:
                self._keep(record, header, cell)

    def _keep(self, record: EarlierRecord, header: str, cell: str) -> None:
        record.kept[header] = str(cell)
        self._not_understood[header][cell] = None

    def with_kept_cells(self, fields: Mapping[str, Any], record: EarlierRecord | None) -> Mapping[str, Any]:
        """An item's `fields` with the kept cells among its `extra`. Those that an earlier import kept are replaced."""
        if record is None:
            return fields
        replaced = dict.fromkeys(header for _, _, header in self._columns)
        return {**fields, "extra": {**replaced, **(fields.get("extra") or {}), **record.kept}}

    def warnings(self) -> Iterator[Caution]:
        """What was assumed, and what was only kept as text. Ask once all rows are read."""
        if proof := self._dates.proof:
            if proof[0]:
                yield Caution("date-order", "dates are read with the day first, as {cell} shows.", cell=proof[1])
            else:
                yield Caution("date-order", "dates are read with the month first, as {cell} shows.", cell=proof[1])
        if self._left_as_text:
            yield Caution(
                "dates-swapped",
                "the workbook's dates all have a day up to 12, and those with a later day, such as {cell}, are text. "
                "The spreadsheet may have swapped day and month in the former, so check them.",
                cell=self._left_as_text,
            )
        if short := self._dates.short_year:
            yield Caution(
                "short-year", "years have two digits: {cell} is read as {date}.", cell=short[0], date=short[1]
            )
        for header, cells in self._not_understood.items():
            if cells:
                yield Caution(
                    "history-text",
                    "in the column {header}, these are kept as text and decide nothing: {cells}.",
                    header=quoted(header),
                    cells=some_of([quoted(cell) for cell in cells]),
                )
        if self._far_ahead:
            yield Caution(
                "due-far-ahead",
                "these are due more than ten years after their calibration, so check the year: {items}.",
                items=some_of(self._far_ahead),
            )
        if self._read_in_part:
            yield Caution(
                "history-first-word",
                "these are read by their first words, and the rest is only kept as text: {cells}.",
                cells=some_of(list(self._read_in_part)),
            )
        if self._without_a_date:
            yield Caution(
                "history-without-date",
                "these have a certificate, an issuer or a result but no date, so that is kept as text, and any that "
                "failed are quarantined: {items}.",
                items=some_of(self._without_a_date),
            )


def _number(cell: str) -> str:
    if has_lost_digits(cell) and not isinstance(cell, Verbatim):
        raise InputError(
            Phrase("{cell} is a long number whose last digits a spreadsheet has cut off.", cell=quoted(cell)),
            Phrase("Format the column as text and type it again, or import the workbook itself."),
        )
    if len(cell) > _LONGEST_CERTIFICATE_NUMBER:
        raise InputError(
            Phrase("{cell} is too long for a certificate number.", cell=quoted(cell)),
            Phrase("Shorten it."),
            kind="too-large",
        )
    return " ".join(cell.split())
