"""The lab's own details and rules."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.schema import Label, Schema, parse
from labqa.errors import InputError, located
from labqa.lab.access import UseCases
from labqa.lab.settings.numbering import checked_pattern
from labqa.store import queries
from labqa.store.tables import SettingRow
from labqa.store.transaction import Transaction


def _country(typed: str) -> str:
    if not (len(typed) == 2 and typed.isascii() and typed.isalpha()):
        raise ValueError(f"'{typed}' is not a country's two-letter code. Write it like DE or GB")
    return typed.upper()


Country = Annotated[str, AfterValidator(_country)]
_Paper = Annotated[
    Literal["A4", "Letter"], BeforeValidator(lambda typed: typed.capitalize() if isinstance(typed, str) else typed)
]


class LabSettings(Schema):
    name: Label | None = Field(None, description="The lab's name, as certificates give it.")
    address: Label | None = Field(None, description="Its address.")
    country: Country | None = Field(None, description="Its country's two-letter code, for the DCC.")
    email: Label | None = Field(None, description="Its e-mail address.")
    accreditation_number: Label | None = Field(None, description="Once set, an incomplete certificate is refused.")
    logo: str | None = Field(None, description="A PNG or JPEG file, which is kept in the database.")
    language: Label = Field("en", description="The language of certificates and reports: en or de.")
    paper: _Paper = Field("A4", description="A4 or Letter.")
    templates: str | None = Field(None, description="A folder that overrides wording, colours, fonts and layout.")
    number_pattern: Annotated[str, AfterValidator(checked_pattern)] = Field(
        "C-{year}-{number:04}", description="Certificate numbers, from {number}, {year}, {yy} and {month}."
    )
    four_eyes: bool = Field(False, description="Nobody approves their own work.")
    round_up: bool = Field(False, description="Always round U up, and not half up.")
    budget_annex: bool = Field(False, description="Add the uncertainty budget to each certificate.")
    signing_key: str | None = Field(None, description="A PKCS#12 file with which each certificate is signed.")


def _latest(session: Session) -> dict[str, SettingRow]:
    return {row.name: row for row in session.scalars(select(SettingRow).order_by(SettingRow.id))}


def current_settings(session: Session) -> LabSettings:
    stored = {name: json.loads(row.value) for name, row in _latest(session).items() if name in LabSettings.model_fields}
    return parse(LabSettings, {name: value for name, value in stored.items() if value is not None})


def current_logo(session: Session) -> bytes | None:
    row = _latest(session).get("logo")
    return queries.file_content(session, row.file_id) if row and row.file_id else None


def current_scope(session: Session) -> list[dict[str, Any]]:
    row = _latest(session).get("scope")
    return list(json.loads(row.value)) if row else []


def change_settings(transaction: Transaction, changes: Mapping[str, Any], reason: str | None = None) -> LabSettings:
    before = current_settings(transaction.session)
    given = {name: _as_stored(name, value) for name, value in changes.items()}
    kept = {name: value for name, value in {**dict(before), **given}.items() if value is not None}
    after = parse(LabSettings, {**kept, **{name: "" for name in given if name not in LabSettings.model_fields}})
    logo = _read_logo(Path(changes["logo"])) if given.get("logo") else None
    changed = [name for name in given if getattr(after, name) != getattr(before, name) or (name == "logo" and logo)]
    if {"language", "templates"} & set(changed):
        from labqa.render.style import load_style

        load_style([Path(after.templates)] if after.templates else [], language=after.language)
    if changed:
        with transaction.entry("settings changed", "settings", reason=reason) as entry:
            for name in changed:
                file_id = entry.add_file(logo) if name == "logo" and logo else None
                entry.add(SettingRow, name=name, value=json.dumps(getattr(after, name)), file_id=file_id)
    return after


def _as_stored(name: str, value: Any) -> Any:
    if value is None or value == "":
        return None
    if name in ("logo", "templates", "signing_key"):
        path = Path(os.fspath(value)).expanduser().absolute()
        if not (path.is_dir() if name == "templates" else path.is_file()):
            raise InputError(
                f"{name}: there is no {'folder' if name == 'templates' else 'file'} {value}. Check the path."
            )
        return path.name if name == "logo" else str(path)
    return value


def _read_logo(path: Path) -> bytes:
    from labqa.files import read_bytes
    from labqa.render.style import load_style

    content = read_bytes(path.expanduser())
    with located(path):
        load_style(logo=content)
    return content


class Settings(UseCases):
    def get(self) -> LabSettings:
        with self._access.read() as session:
            return current_settings(session)

    def set(self, *, reason: str | None = None, **changes: Any) -> LabSettings:
        """Change the settings named. None brings a default back."""
        with self._access.write() as transaction:
            return change_settings(transaction, changes, reason)

    def logo(self) -> bytes | None:
        with self._access.read() as session:
            return current_logo(session)

    def scope(self) -> list[dict[str, Any]]:
        """The lines of the accredited scope."""
        with self._access.read() as session:
            return current_scope(session)

    def add_scope(self, *, reason: str | None = None, **line: Any) -> None:
        """Add a line: `quantity`, `unit`, `range_min`, `range_max`, `least_uncertainty`, and `method` or `result`."""
        from labqa.core.registry import find_method
        from labqa.core.rules import ScopeEntry

        checked = parse(ScopeEntry, line)
        if checked.method:
            find_method(checked.method)
        with self._access.write() as transaction:
            lines = current_scope(transaction.session)
            if (new := checked.model_dump(mode="json")) not in lines:
                _store_scope(transaction, [*lines, new], reason)

    def remove_scope(self, line: int, *, reason: str | None = None) -> None:
        """Take out a line, counted from 1."""
        with self._access.write() as transaction:
            lines = current_scope(transaction.session)
            if not 1 <= line <= len(lines):
                raise InputError(f"the scope has no line {line}. See its lines with `labqa scope list`.")
            _store_scope(transaction, lines[: line - 1] + lines[line:], reason)


def _store_scope(transaction: Transaction, lines: list[dict[str, Any]], reason: str | None) -> None:
    with transaction.entry("scope changed", "settings", reason=reason) as entry:
        entry.add(SettingRow, name="scope", value=json.dumps(lines))
