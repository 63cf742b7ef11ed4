"""The `Workspace` in which a calculation runs. It loads the database library only if a record is asked for."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Protocol

from labqa.core.built_in_tables import BuiltInTable, TableInForce, as_built_in
from labqa.core.calculation import DefinitionKind, Found, Occasion, RecordKind, Source, Subject
from labqa.errors import InFile, InputError, LabqaError
from labqa.files import ReadOptions, parse_readings, parse_toml
from labqa.files.sources import Folder
from labqa.lab.clock import today
from labqa.progress import Progress, unwatched
from labqa.text import Option
from labqa.text.caution import Caution

if TYPE_CHECKING:
    from labqa.core.as_found import FoundRecord
    from labqa.core.checks.series import CheckSeries
    from labqa.core.file_source import FileSource
    from labqa.core.item import Item
    from labqa.core.participation import OwnCalibration
    from labqa.core.readings import Readings
    from labqa.core.rules import ScopeEntry
    from labqa.core.standard import Standard
    from labqa.lab.access import Access
    from labqa.lab.calculations.records import NewDefinition, Records

_SPREADSHEETS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def _ends_like_a_file(name: str, tables: bool) -> bool:
    return name.lower().endswith((".toml", *_SPREADSHEETS) if tables else ".toml")


class LabOpener(Protocol):
    """How a front end provides its lab to a calculation that may not need one."""

    @property
    def has_lab(self) -> bool: ...

    def access(self) -> Access:
        """Open the lab. If there is none, refuse in the front end's own words."""


@dataclass
class LiveWorkspace:
    """What the calculation stores or writes waits here until `finish` is called."""

    lab: LabOpener
    files: FileSource = field(default_factory=Folder)
    options: ReadOptions | None = None
    progress: Progress = unwatched
    lab_requested: bool = False
    warnings: list[Caution] = field(default_factory=list, init=False)
    _new_files: dict[str, bytes] = field(default_factory=dict, init=False)
    _new_definitions: list[NewDefinition] = field(default_factory=list, init=False)
    _new_items: list[Mapping[str, Any]] = field(default_factory=list, init=False)

    @property
    def has_lab(self) -> bool:
        return self.lab.has_lab

    @property
    def round_up(self) -> bool:
        return self.has_lab and self._records.round_up

    @property
    def today(self) -> datetime.date:
        return today()

    def find(
        self, source: Source, stored_as: RecordKind = "item", *, version: int | None = None, tables: bool = False
    ) -> Found:
        if isinstance(source, str) and not self._means_a_file(source, tables):
            return self._stored(source, stored_as, version)
        if version is not None:
            raise InputError(
                (Option("version"), f" belongs to a stored {stored_as}."),
                ("Give its ID, or leave ", Option("version"), " out."),
                kind="conflict",
            )
        if isinstance(source, Mapping):
            return Found(files=self.files, keys=source, place=None if stored_as == "item" else stored_as)
        name = fspath(source)
        beside, place = self.files.beside(name), InFile(name)
        if tables and name.lower().endswith(_SPREADSHEETS):
            return Found(files=beside, table=self.table(name), file=name, place=place)
        return Found(files=beside, keys=parse_toml(self.files.read(name), name), file=name, place=place)

    def table(self, name: str | PathLike[str], beside: Found | None = None) -> Readings:
        files = beside.files if beside else self.files
        return parse_readings(files.read(fspath(name)), fspath(name), self.options)

    def table_in_force(self, table: BuiltInTable[Any]) -> TableInForce:
        """The lab's rows. A calculation that needs no other record still runs if the lab cannot be opened."""
        if self.has_lab and not self.warnings:
            from labqa.lab.tables.in_force import table_in_force

            try:
                with self.lab.access().read() as session:
                    return table_in_force(session, table)
            except LabqaError:
                if self.lab_requested:
                    raise
                self.warnings.append(
                    Caution(
                        "lab-not-read",
                        "the lab could not be opened, so labqa's own tables are used, even if the lab has replaced "
                        "them.",
                    )
                )
        return as_built_in(table)

    def item(self, item_id: str) -> Item:
        return self._records.item(item_id)

    def items(self) -> Sequence[Item]:
        return self._records.items()

    def standard(self, item_id: str, on: datetime.date | None = None) -> Standard:
        return self._records.standard(item_id, on or today())

    def calibrations(self, item_id: str) -> Sequence[Occasion]:
        return self._records.calibrations(item_id)

    def own_calibration(self, record: str) -> OwnCalibration:
        return self._records.own_calibration(record)

    def as_found(self) -> Iterable[FoundRecord]:
        return self._records.as_found()

    def scope(self) -> Sequence[ScopeEntry]:
        return self._records.scope()

    def checks(self, item_id: str, name: str | None = None) -> CheckSeries:
        return self._records.checks(item_id, name)

    def store(self, kind: DefinitionKind, label: str, keys: Mapping[str, Any], *, tables: bool = False) -> Subject:
        # A released program may store a budget under the name of a file in its folder.
        means_a_file = _ends_like_a_file if kind == "budget" else self._means_a_file
        if means_a_file(label.strip(), tables):
            raise InputError(
                f"the ID '{label}' would be taken for a file when the {kind} is run.",
                "Choose another ID.",
                kind="ambiguous",
            )
        subject = Subject(kind, label.strip(), self._records.version_for(kind, label, keys))
        self._new_definitions.append((subject, keys))
        return subject

    def add_items(self, items: Sequence[Mapping[str, Any]]) -> None:
        self._records.add((), items, dry_run=True)  # so that the calculation itself gets any refusal
        self._new_items += items

    def write(self, path: str | PathLike[str], content: bytes) -> None:
        self._new_files[fspath(path)] = content

    @property
    def has_files_to_write(self) -> bool:
        return bool(self._new_files)

    def take_files(self) -> dict[str, bytes]:
        """The files that the calculation asked to write. `finish` then writes none."""
        files, self._new_files = self._new_files, {}
        return files

    @property
    def new_records(self) -> list[Subject]:
        """The budgets, chains and items that `finish` stores."""
        items = (Subject("item", str(item["id"])) for item in self._new_items)
        return [*(subject for subject, _ in self._new_definitions), *items]

    def finish(self) -> list[str]:
        """Write and store what the calculation asked for, and say what was done.

        Files come first: if one cannot be written, nothing has been stored.
        """
        if self._new_files:
            from labqa.files.output import write_file

            for path, content in self._new_files.items():
                write_file(path, content)
        if self._new_definitions or self._new_items:
            self._records.add(self._new_definitions, self._new_items)
        ids = ", ".join(str(item["id"]) for item in self._new_items)
        return [
            *(f"Wrote {path}." for path in self._new_files),
            *(f"Stored as {each.kind} {each.id}, version {each.version}." for each, _ in self._new_definitions),
            *([f"Entered in the register: {ids}."] if ids else []),
        ]

    @cached_property
    def _records(self) -> Records:
        access = self.lab.access()
        from labqa.lab.calculations.records import Records

        return Records(access)

    def _means_a_file(self, name: str, tables: bool) -> bool:
        return _ends_like_a_file(name, tables) or self.files.has(name)

    def _stored(self, label: str, kind: RecordKind, version: int | None) -> Found:
        if not self.has_lab:
            raise InputError(
                f"there is no file '{label}', and no database in which to look for that ID.",
                ("Check the name, or name the lab with ", Option("db"), "."),
                kind="not-found",
            )
        if kind == "item":
            item = self.item(label)
            return Found(files=self.files, item=item, subject=Subject("item", item.id), place=f"item {item.id}")
        stored = self._records.definition(kind, label, version)
        subject = Subject(kind, stored.id, stored.version)
        return Found(files=self.files, keys=stored.content, subject=subject, place=f"{kind} {stored.id}")
