"""Tables of a published standard that come with labqa, and that a lab can confirm or replace.

A discipline declares a `BuiltInTable` and calls its `rows()` or `find()`. Those give the rows that are in force: the
lab's own, those stored with a calibration that is evaluated again, or else labqa's. `using` chooses between them and
notes what was read. The choice is held in a context variable, because tables are also read while input is checked,
where there is no `Context` or `Workspace`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from labqa.isolation import isolated
from labqa.text import Phrase, Text, joined
from labqa.text.wording import NO_BREAK

RowT = TypeVar("RowT", bound=tuple[Any, ...])
Cells = tuple[tuple[float | str, ...], ...]
"""The rows of a table as they are stored."""

_LIMITS = Phrase("The limits")


@dataclass(frozen=True)
class TableColumn:
    """A column of a `BuiltInTable`. `name` is its header in a file, and `label` its title on a page.

    `bounds` are the least and the greatest number that a lab may enter, in `unit`. A column without them holds text.
    `order` says how the numbers must run from row to row.
    """

    name: str
    label: Text
    unit: str | None = None
    bounds: tuple[float, float] | None = None
    order: Literal["rising", "not falling"] | None = None


class TableInForce(NamedTuple):
    """`own` is true if the lab replaced labqa's rows, and `confirmed` if it has checked them against the standard."""

    rows: Cells
    own: bool = False
    confirmed: bool = False


@isolated
@dataclass(frozen=True, kw_only=True, eq=False)
class BuiltInTable(Generic[RowT]):
    """A table from the published `standard`, which nobody has checked against its text. A `Discipline` lists it.

    `name` is its ID, and `title` says what it holds. `built_in` are its rows, as tuples or named tuples in the order of
    the `columns`. The first `key_columns` tell the rows apart. `check` raises `InputError` for a lab's rows that do not
    fit together. `formulas` are those that go with the table: a lab confirms them with it, and cannot replace them.

    A report that took figures from the table says that they are unchecked, in a sentence that starts with `figures`.
    So does a certificate, unless `on_certificates` is false. Labs store rows under the `name`, so a table whose columns
    change needs a new one.
    """

    name: str
    title: Text
    standard: str
    columns: Sequence[TableColumn]
    built_in: Sequence[RowT]
    key_columns: int = 1
    check: Callable[[Sequence[RowT]], None] | None = None
    formulas: Sequence[str] = ()
    figures: Phrase = _LIMITS
    on_certificates: bool = True

    def rows(self) -> list[RowT]:
        """The rows in force, to take figures from."""
        rows = self._read()
        self.cite()
        return rows

    def find(self, matches: Callable[[RowT], bool]) -> RowT | None:
        """The first row in force that `matches`. If there is none, no figure counts as taken from the table."""
        found = next(filter(matches, self._read()), None)
        if found is not None:
            self.cite()
        return found

    @cached_property
    def _cells(self) -> Cells:
        return tuple(tuple(cell if isinstance(cell, str) else float(cell) for cell in row) for row in self.built_in)

    def _read(self) -> list[RowT]:
        use = _USE.get()
        if use is not None and self not in use.read:
            use.read[self] = use.in_force(self)
        return typed_rows(self, self._cells if use is None else use.read[self].rows)

    def cite(self) -> None:
        """Count the table as a source of figures, after it was read inside `uncited`."""
        if (use := _USE.get()) is not None and _CITING.get():
            use.cited.add(self)


def as_built_in(table: BuiltInTable[Any]) -> TableInForce:
    return TableInForce(table._cells)


def typed_rows(table: BuiltInTable[RowT], cells: Cells) -> list[RowT]:
    make: Any = getattr(type(table.built_in[0]), "_make", tuple)
    return list(map(make, cells))


@dataclass
class TableUse:
    """Where the rows come from, which tables were `read`, and which of them are `cited` because they gave figures."""

    in_force: Callable[[BuiltInTable[Any]], TableInForce]
    read: dict[BuiltInTable[Any], TableInForce] = field(default_factory=dict)
    cited: set[BuiltInTable[Any]] = field(default_factory=set)

    @property
    def unchecked(self) -> list[BuiltInTable[Any]]:
        checked = {table for table, found in self.read.items() if found.own or found.confirmed}
        return [table for table in self.read if table in self.cited - checked]


_USE: ContextVar[TableUse | None] = ContextVar("use of built-in tables", default=None)
_CITING: ContextVar[bool] = ContextVar("citing built-in tables", default=True)


@contextmanager
def using(use: TableUse) -> Iterator[TableUse]:
    token = _USE.set(use)
    try:
        yield use
    finally:
        _USE.reset(token)


@contextmanager
def uncited() -> Iterator[None]:
    """For reading tables only to check the input, so that no figure of the result comes from them."""
    token = _CITING.set(False)
    try:
        yield
    finally:
        _CITING.reset(token)


def unchecked_note(tables: Iterable[BuiltInTable[Any]]) -> Text | None:
    """What a certificate or a report says of the tables that the lab has not confirmed."""
    standards: dict[str, set[str]] = {}
    for table in tables:
        standards.setdefault(table.figures.english, set()).add(
            table.standard.replace(" ", NO_BREAK).replace(f",{NO_BREAK}", ", ")
        )
    sentences = (
        Phrase(
            "{figures} come from labqa's table and have not been checked against the standard ({standards}).",
            figures=Phrase(figures),
            standards=", ".join(sorted(names)),
        )
        for figures, names in sorted(standards.items(), key=lambda entry: entry[0] != _LIMITS.english)
    )
    return joined(sentences, " ") or None
