"""Stored budgets and chains, with their versions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.errors import InputError, suggestion
from labqa.lab import json_text
from labqa.lab.access import UseCases
from labqa.store.tables import DefinitionRow, key_of

Kind = Literal["budget", "chain"]


@dataclass(frozen=True)
class Definition:
    kind: str
    id: str
    version: int
    content: dict[str, Any]


def _versions(session: Session, kind: str, label: str) -> list[DefinitionRow]:
    query = select(DefinitionRow).where(DefinitionRow.kind == kind, DefinitionRow.label_key == key_of(label))
    return list(session.scalars(query.order_by(DefinitionRow.version)))


def find_definition(session: Session, kind: str, label: str, version: int | None) -> DefinitionRow:
    versions = _versions(session, kind, label)
    if not versions:
        nearest = suggestion(label, session.scalars(select(DefinitionRow.label).where(DefinitionRow.kind == kind)))
        raise InputError(f"there is no file and no stored {kind} '{label}'.{nearest} Check the name, or use --store.")
    if version is not None and not 1 <= version <= len(versions):
        raise InputError(f"the {kind} {label} has no version {version}. Its last is {len(versions)}.")
    return versions[(version or len(versions)) - 1]


def _as_definition(row: DefinitionRow) -> Definition:
    return Definition(row.kind, row.label, row.version, json_text.from_digits(row.content))


class Definitions(UseCases):
    def store(self, kind: Kind, label: str, content: Mapping[str, Any]) -> int:
        """Returns the version, which is new only where the content is."""
        if not label.strip():
            raise InputError(f"the ID for the {kind} is empty. Give one.")
        text = json_text.with_digits(content)
        with self._access.write() as transaction:
            versions = _versions(transaction.session, kind, label)
            if versions and versions[-1].content == text:
                return len(versions)
            label, version = versions[0].label if versions else label.strip(), len(versions) + 1
            with transaction.entry(f"{kind} stored", label) as entry:
                entry.add(DefinitionRow, kind=kind, label=label, label_key=key_of(label), version=version, content=text)
        return version

    def get(self, kind: Kind, label: str, version: int | None = None) -> Definition:
        with self._access.read() as session:
            return _as_definition(find_definition(session, kind, label, version))

    def list(self) -> list[Definition]:
        """The last version of each."""
        with self._access.read() as session:
            rows = session.scalars(select(DefinitionRow).order_by(DefinitionRow.id))
            return [_as_definition(row) for row in {(row.kind, row.label_key): row for row in rows}.values()]
