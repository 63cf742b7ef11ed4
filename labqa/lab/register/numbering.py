"""Giving IDs to the rows of a register that have none, and the same IDs when the file is imported again.

Such a row is known only by what it says. It is matched with the items whose IDs follow the pattern: first with those
that say exactly the same, and then with those that differ in more and more.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.item import Item
from labqa.errors import InCell, InputError, Refusal, some_of
from labqa.files.history.cells import EarlierRecord
from labqa.lab.history.exporting import history_columns
from labqa.lab.register.rows import load_items, with_extra_spread
from labqa.store import queries
from labqa.store.tables import CalibrationRow, ItemVersionRow, key_of
from labqa.text import Option, Phrase
from labqa.text.caution import Caution

_IDENTITY = ("name", "manufacturer", "model", "serial", "customer_tag")
_DATES = ("date", "due", "certificate")
_Facts = Mapping[str, Any]


class IdPattern:
    """A pattern such as `EQ-{n:04}`."""

    def __init__(self, text: str) -> None:
        try:
            parts = list(Formatter().parse(text))
        except ValueError:
            parts = []
        counters = [index for index, (_, name, _, _) in enumerate(parts) if name is not None]
        _, name, digits, conversion = parts[counters[0]] if len(counters) == 1 else (None, None, None, None)
        if name != "n" or conversion or not re.fullmatch(r"(?:0[1-9])?d?", digits or "") or text != text.strip():
            cause = Phrase(
                "{number_as} takes a text with one counter, and not '{text}'.", number_as=Option("number_as"), text=text
            )
            raise InputError(
                cause,
                Phrase(
                    'Write it like "{plain}", or like "{padded}" for four digits.', plain="EQ-{n}", padded="EQ-{n:04}"
                ),
            )
        self.text = text
        before, after = (
            "".join(part[0] for part in some) for some in (parts[: counters[0] + 1], parts[counters[0] + 1 :])
        )
        self._form = re.compile(re.escape(key_of(f"{before}\0{after}")).replace("\0", "([0-9]{1,18})"))

    def number_in(self, label: str) -> int | None:
        found = self._form.fullmatch(key_of(label))
        return int(found[1]) if found else None


@dataclass(eq=False)
class Unnumbered:
    """A row without an ID. `item` is what it would add, and `id` the ID that it is given."""

    place: InCell
    item: Item
    history: EarlierRecord | None
    id: str | None = None
    facts: _Facts = field(init=False)

    def __post_init__(self) -> None:
        self.facts = _facts(self.item)

    @property
    def dates(self) -> tuple[Any, ...]:
        return tuple(self.history.keys.get(name) for name in _DATES) if self.history else (None,) * len(_DATES)

    @property
    def status(self) -> str:
        return (self.history and self.history.status) or "in service"


@dataclass(eq=False)
class _Numbered:
    """A stored item whose ID follows the pattern, with the facts of each version and the calibrations taken over."""

    id: str
    versions: list[_Facts] = field(default_factory=list)
    dates: list[tuple[Any, ...]] = field(default_factory=list)
    status: str = "in service"
    is_taken: bool = False


def _facts(item: Item) -> _Facts:
    facts = with_extra_spread(dict(item), "extra: {}".format)
    return {**facts, **item.design, "owner": item.owner and key_of(item.owner)}


class Numbering:
    """Gives each of `rows` its ID. `columns` are the facts that the file has, and `named` the IDs in its other rows."""

    def __init__(
        self,
        session: Session,
        pattern: IdPattern,
        rows: Sequence[Unnumbered],
        columns: Collection[str],
        named: Collection[str],
    ) -> None:
        self._pattern, self._rows = pattern, rows
        labels = session.execute(select(ItemVersionRow.item_id, ItemVersionRow.label)).all()
        numbers = [(key, number) for key, label in labels if (number := pattern.number_in(label)) is not None]
        self._last = max([0, *(number for _, number in numbers), *filter(None, map(pattern.number_in, named))])
        in_file = set(map(key_of, named))
        stored = _stored(session, sorted({key for key, _ in numbers}), any(row.history for row in rows))
        self._stored = [each for each in stored if key_of(each.id) not in in_file]
        # A column that is new in the file cannot tell which stored item a row is.
        known = {name for each in self._stored for facts in each.versions for name in columns if facts.get(name)}
        self._counters = {name for name in known if name.startswith("extra: ") and _counts_rows(rows, name)}
        self._columns = sorted(known - self._counters)
        self.refusals: list[Refusal] = []
        self.warnings: list[Caution] = []

    def give_ids(self) -> None:
        self._match_exactly()
        self._match_changed()
        self._refuse_doubts()
        new = [row for row in self._rows if row.id is None]
        for number, row in enumerate(new, start=self._last + 1):
            row.id = self._pattern.text.format(n=number)
        if new and (missing := [each.id for each in self._stored if not each.is_taken]):
            self.warnings.append(
                Caution(
                    "numbered-not-listed",
                    "no row matches these items, which stay in the register: {items}. If a new item is one of them "
                    "under another name, retire one of the two.",
                    items=some_of(missing),
                )
            )

    def _match_exactly(self) -> None:
        """Rows that say what a version of an item said. Of alike rows, those with the same dates and status pair up."""
        shapes = {tuple(value is not None for value in row.dates) for row in self._rows}

        def dates(each: _Numbered) -> set[tuple[Any, ...]]:
            return {
                tuple(value if is_given else None for value, is_given in zip(stored, shape, strict=True))
                for stored in each.dates or [(None,) * len(_DATES)]
                for shape in shapes
            }

        most_telling_first = sorted(self._rows, key=lambda row: row.dates.count(None))
        for versions, columns, with_status in (
            (slice(-1, None), [*self._columns, *self._counters], True),
            (slice(-1, None), self._columns, True),
            (slice(None), self._columns, False),
        ):
            index: dict[Hashable, deque[_Numbered]] = defaultdict(deque)
            for each in self._free():
                for facts in {tuple(map(facts.get, columns)) for facts in each.versions[versions]}:
                    for stored in dates(each):
                        index[facts, stored, with_status and each.status].append(each)
            for row in most_telling_first:
                alike = (
                    None
                    if row.id
                    else index.get((tuple(map(row.facts.get, columns)), row.dates, with_status and row.status))
                )
                while alike and not row.id:
                    if not (each := alike.popleft()).is_taken:
                        _pair(row, each)

    def _match_changed(self) -> None:
        others = [name for name in self._columns if name not in _IDENTITY]
        comparisons = [
            self._columns,
            *([name for name in self._columns if name != changed] for changed in others),
            *(["serial", also] for also in ("name", "model")),
            list(_IDENTITY),
        ]
        for columns in comparisons:
            for rows, stored in self._groups(columns):
                if len(columns) == 2 and columns[0] == "serial" and not all(map(rows[0].facts.get, columns)):
                    continue
                says = {(*map(row.facts.get, self._columns), row.dates, row.status) for row in rows}
                said = {(*map(each.versions[-1].get, self._columns), *each.dates, each.status) for each in stored}
                if len(says) == len(said) == 1:  # so it does not matter which row gets which ID
                    for row, each in zip(rows, stored, strict=False):
                        _pair(row, each)

    def _refuse_doubts(self) -> None:
        own_id = Phrase("Put the right ID into the row, in a column called id, or an unused one if the item is new.")
        for rows, stored in self._groups(_IDENTITY):
            cause = Phrase(
                "the row has changed, and could be {listed} or a new item.",
                listed=some_of([each.id for each in stored]),
            )
            self.refusals += (Refusal("ambiguous", cause, own_id, (row.place,)) for row in rows)
        matched = [row for row in self._rows if row.id]
        # Another list may well have a row that reads like one of these items, and must not take its place.
        if 2 * len(matched) < min(len(self._rows), len(self._stored)):
            other = Option("number_as", f"B-{self._pattern.text}")
            cure = Phrase(
                "If the file is another list, give it a pattern of its own, such as {other}. {own_id}",
                other=other,
                own_id=own_id,
            )
            for row in matched:
                if not row.facts["serial"]:
                    cause = Phrase(
                        "the row reads like {id}, but few rows of the file are in the register.", id=str(row.id)
                    )
                    self.refusals.append(Refusal("ambiguous", cause, cure, (row.place,)))

    def _free(self) -> Iterator[_Numbered]:
        return (each for each in self._stored if not each.is_taken)

    def _groups(self, columns: Sequence[str]) -> Iterator[tuple[list[Unnumbered], list[_Numbered]]]:
        """The rows and the items that are still unmatched, and agree in these columns."""
        stored = _grouped(self._free(), lambda each: tuple(map(each.versions[-1].get, columns)))
        waiting = (row for row in self._rows if not row.id) if stored else ()
        for key, rows in _grouped(waiting, lambda row: tuple(map(row.facts.get, columns))).items():
            if key in stored:
                yield rows, stored[key]


def _grouped(things: Iterable[Any], key: Callable[[Any], Hashable]) -> dict[Hashable, list[Any]]:
    groups: dict[Hashable, list[Any]] = {}
    for each in things:
        groups.setdefault(key(each), []).append(each)
    return groups


def _pair(row: Unnumbered, stored: _Numbered) -> None:
    row.id, stored.is_taken = stored.id, True


def _counts_rows(rows: Sequence[Unnumbered], column: str) -> bool:
    """Whether a column only counts the rows, so that it changes when they are sorted."""
    cells = [str(row.facts.get(column, "")).rstrip(".") for row in rows]
    return len(set(cells)) == len(cells) and all(
        re.fullmatch("[0-9]{1,7}", cell) and int(cell) <= 2 * len(cells) for cell in cells
    )


def _stored(session: Session, item_keys: Sequence[int], with_history: bool) -> list[_Numbered]:
    found: dict[int, _Numbered] = {}
    for keys in queries.in_chunks(item_keys):
        versions = select(ItemVersionRow).where(ItemVersionRow.item_id.in_(keys)).order_by(ItemVersionRow.id)
        for row, item in load_items(session, versions):
            each = found.setdefault(row.item_id, _Numbered(item.id))
            each.id = item.id
            each.versions.append(_facts(item))
        columns = (CalibrationRow.item_id, CalibrationRow.date, CalibrationRow.due, CalibrationRow.issuer_number)
        taken_over = select(*columns).where(CalibrationRow.item_id.in_(keys), CalibrationRow.taken_over.is_(True))
        for key, *dates in session.execute(taken_over.order_by(CalibrationRow.id)) if with_history else ():
            found[key].dates.append(tuple(dates))
    if with_history:
        statuses = history_columns(session, [each.id for each in found.values()], retired=True)
        for each in found.values():
            each.status = statuses[each.id]["status"]
    return list(found.values())
