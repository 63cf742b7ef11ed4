"""A discipline: all that labqa knows about one field of measurement, as one object."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from pathlib import Path

    from labqa.core.built_in_tables import BuiltInTable
    from labqa.core.calculation import Calculation
    from labqa.core.case import Case
    from labqa.core.item import DesignField, Item
    from labqa.core.method import Method


class Lazy(NamedTuple):
    """Stands for an object that is imported when it is needed, so that other commands start quickly.

    `target` is written like an entry point: "package.module:NAME". A method or a calculation also gives its `name`.
    """

    target: str
    name: str = ""

    def load(self) -> Any:
        return resolve_name(self.target)


def loaded(entry: Any) -> Any:
    return entry.load() if isinstance(entry, Lazy) else entry


class Blank(NamedTuple):
    """A file to fill in, which `labqa new NAME` prints from the template `jobs/NAME.toml`.

    A template is declared here only if it needs one of these:

    - `calculation` names the calculation that reads the file. With `takes_an_id`, that also runs on a stored item.
    - `for_item` is a function of an item. It gives the keys to set for that item, where None removes a key.
    - `sheet` is a function of an item, or of None. It gives the whole input as the rows of a spreadsheet.
    """

    name: str
    calculation: str = ""
    takes_an_id: bool = False
    for_item: Lazy | None = None
    sheet: Lazy | None = None


@dataclass(frozen=True, kw_only=True)
class Discipline:
    """Found through the entry-point group `labqa.disciplines`. labqa's own disciplines arrive the same way.

    `methods` and `calculations` list what it offers, and `blanks` those of its blank files that depend on an item.
    `commands` gives the line of the help page for each first word of its calculations' names.
    `design_fields` become columns of the register. `check_item` raises `InputError` for design data that cannot be
    right, and is called for each item that has any of these fields.
    `tables` are the tables of published standards that it reads, which a lab can confirm or replace.
    `cases` are run by `labqa validate`. `demo` has its parts of `labqa demo` by name, each a function of the sample
    lab. `templates` is a folder like labqa's own, with `jobs/NAME.toml` and `wording/LANGUAGE/*.toml`.
    Disciplines are listed by `position`, and then by name.
    """

    name: str
    methods: Sequence[Method[Any] | Lazy] = ()
    calculations: Sequence[Calculation[Any, Any] | Lazy] = ()
    commands: Mapping[str, str] = field(default_factory=dict)
    design_fields: Sequence[DesignField] | Lazy = ()
    check_item: Callable[[Item], None] | Lazy | None = None
    cases: Sequence[Case] | Lazy = ()
    demo: Mapping[str, Callable[[Any], None] | Lazy] = field(default_factory=dict)
    blanks: Sequence[Blank] = ()
    templates: Path | None = None
    position: int = 100
    tables: Sequence[BuiltInTable[Any]] | Lazy = ()
