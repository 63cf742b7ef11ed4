"""Stored budgets and chains, with their versions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core import json_text
from labqa.errors import InputError, suggestion
from labqa.lab.access import UseCases
from labqa.store.tables import DefinitionRow, key_of
from labqa.store.transaction import Transaction
from labqa.text import Option

if TYPE_CHECKING:
    from labqa.core.calculation import DefinitionKind


@dataclass(frozen=True)
class Definition:
    """One version of a stored budget or chain. `content` holds the keys of its file."""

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
        labels = session.scalars(select(DefinitionRow.label).where(DefinitionRow.kind == kind))
        raise InputError(
            f"there is no file and no stored {kind} '{label}'.",
            suggestion(label, labels) or (f"Check the name, or first store the {kind} with ", Option("store"), "."),
            kind="not-found",
        )
    if version is not None and not 1 <= version <= len(versions):
        raise InputError(
            f"the {kind} {label} has no version {version}.", f"Its last is {len(versions)}.", kind="not-found"
        )
    return versions[(version or len(versions)) - 1]


def _as_definition(row: DefinitionRow) -> Definition:
    return Definition(row.kind, row.label, row.version, json_text.from_digits(row.content))


def version_for(session: Session, kind: str, label: str, content: Mapping[str, Any]) -> int:
    """The version that this content has, or would get. A new version is needed only if it differs from the last."""
    if not label.strip():
        raise InputError(f"the ID for the {kind} is empty.", "Give one.", kind="missing")
    versions = _versions(session, kind, label)
    unchanged = versions and versions[-1].content == json_text.with_digits(content)
    return len(versions) if unchanged else len(versions) + 1


def store_definition(transaction: Transaction, kind: str, label: str, content: Mapping[str, Any]) -> int:
    version = version_for(transaction.session, kind, label, content)
    versions = _versions(transaction.session, kind, label)
    if version > len(versions):
        label, text = versions[0].label if versions else label.strip(), json_text.with_digits(content)
        with transaction.entry(f"{kind} stored", label) as entry:
            entry.add(DefinitionRow, kind=kind, label=label, label_key=key_of(label), version=version, content=text)
    return version


class Definitions(UseCases):
    """Stored budgets and chains. `kind` is "budget" or "chain", and `label` is the ID."""

    def store(self, kind: DefinitionKind, label: str, content: Mapping[str, Any]) -> int:
        """Store the keys of a budget or chain file, and return the version. Unchanged `content` keeps its version."""
        with self._access.write("save-calculation") as transaction:
            return store_definition(transaction, kind, label, content)

    def get(self, kind: DefinitionKind, label: str, version: int | None = None) -> Definition:
        """The given `version`, or else the last one."""
        with self._access.read() as session:
            return _as_definition(find_definition(session, kind, label, version))

    def list(self) -> list[Definition]:
        """The last version of each budget and chain."""
        with self._access.read() as session:
            rows = session.scalars(select(DefinitionRow).order_by(DefinitionRow.id))
            return [_as_definition(row) for row in {(row.kind, row.label_key): row for row in rows}.values()]
