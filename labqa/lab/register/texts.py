"""Finding items by any part of their texts.

SQLite ignores case only in ASCII, and an index cannot find the middle of a word. So a program reads the texts once and
keeps them as one string, which it searches in about a millisecond for 50,000 items.
"""

import json
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.store.remembering import Remembered
from labqa.store.tables import ItemVersionRow, key_of

_VERSIONS = select(
    *(ItemVersionRow.id, ItemVersionRow.item_id, ItemVersionRow.label_key, ItemVersionRow.extra),
    *(ItemVersionRow.label, ItemVersionRow.name, ItemVersionRow.serial, ItemVersionRow.customer_tag),
    *(ItemVersionRow.manufacturer, ItemVersionRow.model, ItemVersionRow.category, ItemVersionRow.location),
    ItemVersionRow.host_key,
).order_by(ItemVersionRow.id)


class _Line(NamedTuple):
    label_key: str
    item: int
    version: int
    text: str


class RegisterTexts:
    """The texts of each item's present version, in the order of the IDs."""

    def __init__(self, lines: Sequence[_Line] = ()) -> None:
        self._lines = sorted(lines)
        self._whole = "\n".join(line.text for line in self._lines)
        self._starts = list(accumulate((len(line.text) + 1 for line in self._lines), initial=0))
        self._by_version = {line.version: line.text for line in self._lines}
        self._last_version = max(self._by_version, default=0)

    def updated(self, session: Session) -> "RegisterTexts":
        changed = {}
        for key, item, label, extra, *texts in session.execute(_VERSIONS.where(ItemVersionRow.id > self._last_version)):
            whole = " ".join(filter(None, (*texts, *(json.loads(extra).values() if extra else ()))))
            changed[item] = _Line(label, item, key, key_of(whole))
        if not changed:
            return self
        return RegisterTexts([*(line for line in self._lines if line.item not in changed), *changed.values()])

    def mentioning(self, words: Sequence[str]) -> Iterator[int]:
        """The keys of the versions that have each of the words. Every word skips the lines that lack it."""
        number = 0
        while number < len(self._lines):
            line = self._lines[number]
            lacking = next((word for word in words if word not in line.text), None)
            if lacking is None:
                yield line.version
                number += 1
            elif (found := self._whole.find(lacking, self._starts[number + 1])) < 0:
                return
            else:
                number = bisect_right(self._starts, found) - 1

    def mentions(self, version: int, words: Sequence[str]) -> bool:
        return all(word in self._by_version.get(version, "") for word in words)


_texts = Remembered(RegisterTexts(), lambda session, before: before.updated(session))


def register_texts(session: Session) -> RegisterTexts:
    return _texts.now(session)
