"""The lab's own details and rules."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator
from sqlalchemy import select
from sqlalchemy.orm import Session

from labqa.core.fields import described
from labqa.core.file_source import FileSource
from labqa.core.schema import Label, Schema, parse
from labqa.errors import Faults, InField, InFile, InputError, located
from labqa.lab.access import Access, UseCases
from labqa.lab.clock import today
from labqa.lab.people.permissions import managers_reason, require_permission
from labqa.lab.settings.numbering import checked_last_number, checked_pattern
from labqa.store import queries
from labqa.store.statements import built_once
from labqa.store.tables import SettingRow
from labqa.store.transaction import Transaction
from labqa.text import Command, Phrase

_PATHS = ("logo", "templates", "signing_key")


def _country(typed: str) -> str:
    if not (len(typed) == 2 and typed.isascii() and typed.isalpha()):
        raise InputError(
            Phrase("'{typed}' is not a country's two-letter code.", typed=typed), Phrase("Write it like DE or GB.")
        )
    return typed.upper()


Country = Annotated[str, AfterValidator(_country)]
_Paper = Annotated[
    Literal["A4", "Letter"], BeforeValidator(lambda typed: typed.capitalize() if isinstance(typed, str) else typed)
]


class LabSettings(Schema):
    """What a lab says about itself on certificates, and the rules that it has chosen."""

    name: Annotated[Label | None, described("Name", "The lab's name, as certificates give it.")] = None
    address: Annotated[Label | None, described("Address", "The lab's postal address.")] = None
    country: Annotated[
        Country | None, described("Country", "The two-letter code of the lab's country, such as DE, for the DCC.")
    ] = None
    email: Annotated[Label | None, described("E-mail", "The lab's e-mail address.")] = None
    accreditation_number: Annotated[
        Label | None,
        described("Accreditation number", "The lab's number. Once it is set, an incomplete certificate is refused."),
    ] = None
    logo: Annotated[str | None, described("Logo", "A PNG or JPEG file, which is copied into the database.")] = None
    language: Annotated[Label, described("Language", "The language of certificates and reports, such as en or de.")] = (
        "en"
    )
    paper: Annotated[_Paper, described("Paper", "The paper size of certificates and reports.")] = "A4"
    templates: Annotated[
        str | None, described("Templates", "A folder with the lab's own wording, colours, fonts and layout.")
    ] = None
    number_pattern: Annotated[
        str,
        AfterValidator(checked_pattern),
        described("Number pattern", "How certificate numbers are made from {number}, {year}, {yy} and {month}."),
    ] = "C-{year}-{number:04}"
    last_number: Annotated[
        Label | None,
        described("Last number", "The last certificate number given out before labqa. Its series goes on from there."),
    ] = None
    four_eyes: Annotated[
        bool, described("Second person approves", "Nobody may issue a calibration that they stored or revised.")
    ] = False
    require_login: Annotated[
        bool, described("Require a log-in", "The command line and the Python API need a password or a token too.")
    ] = False
    round_up: Annotated[
        bool, described("Round up", "The expanded uncertainty is always rounded up, and not to the nearest digit.")
    ] = False
    budget_annex: Annotated[
        bool, described("Budget annex", "Each certificate has its uncertainty budget as an annex.")
    ] = False
    signing_key: Annotated[
        str | None, described("Signing key", "The PKCS#12 file with which each certificate is signed.")
    ] = None


def _latest(session: Session) -> dict[str, SettingRow]:
    return {row.name: row for row in session.scalars(built_once(lambda: select(SettingRow).order_by(SettingRow.id)))}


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
    """Store those of the `changes` that differ from the present settings. None or "" brings back the default."""
    before = current_settings(transaction.session)
    given: dict[str, Any] = {}
    logo = None
    with Faults() as faults:
        for name, value in changes.items():
            with faults.caught(InField(name)):
                given[name] = _as_stored(name, value)
                if name == "logo" and given[name]:
                    logo = _read_logo(Path(value))
        kept = {name: value for name, value in {**dict(before), **given}.items() if value is not None}
        # An unknown name is refused even if its value is empty.
        unknown = {name: "" for name in given if name not in LabSettings.model_fields}
        after = parse(LabSettings, kept | unknown)
        if "last_number" in given and after.last_number:
            with faults.caught(InField("last_number")):
                whole = checked_last_number(after.last_number, after.number_pattern, today())
                after = after.model_copy(update={"last_number": whole})
        has_new_style = (after.language, after.templates) != (before.language, before.templates)
        if has_new_style and ("templates" in given or "templates" not in changes):
            from labqa.render.style import load_style

            load_style([Path(after.templates)] if after.templates else [], language=after.language)
    changed = [name for name in given if getattr(after, name) != getattr(before, name) or (name == "logo" and logo)]
    if changed:
        _store_settings(transaction, {name: getattr(after, name) for name in changed}, logo, reason)
    return after


def _store_settings(
    transaction: Transaction, values: Mapping[str, Any], logo: bytes | None, reason: str | None
) -> None:
    require_permission(transaction, "require-login" if "require_login" in values else "change-settings")
    with transaction.entry("settings changed", "settings", reason=managers_reason(transaction, reason)) as entry:
        for name, value in values.items():
            file_id = entry.add_file(logo) if name == "logo" and logo else None
            entry.add(SettingRow, name=name, value=json.dumps(value), file_id=file_id)


def store_uploaded_logo(access: Access, source: FileSource, name: str, reason: str | None) -> None:
    """As `Settings.set(logo=...)`, for the file `name` of `source`."""
    from labqa.files.sources import base_name
    from labqa.render.style import load_style

    access.require("change-settings")
    if not (content := source.read(name)):
        raise InputError(
            Phrase("the file is empty."), Phrase("Choose a PNG or JPEG file."), kind="unreadable", place=InFile(name)
        )
    with located(InFile(name)):
        load_style(logo=content)
    with access.write("change-settings") as transaction:
        _store_settings(transaction, {"logo": base_name(name)}, content, reason)


def _as_stored(name: str, value: Any) -> Any:
    """A logo is stored by its file's name, and the other files and folders by their absolute path."""
    if value is None or value == "":
        return None
    if name in _PATHS:
        path = Path(os.fspath(value)).expanduser().absolute()
        if not (path.is_dir() if name == "templates" else path.is_file()):
            cause = (
                Phrase("there is no folder {value}.", value=str(value))
                if name == "templates"
                else Phrase("there is no file {value}.", value=str(value))
            )
            raise InputError(cause, Phrase("Check the path."), kind="not-found")
        return path.name if name == "logo" else str(path)
    return str(value) if name == "last_number" else value


def _read_logo(path: Path) -> bytes:
    from labqa.files.sources import Folder
    from labqa.render.style import load_style

    content = Folder().read(str(path.expanduser()))
    with located(path):
        load_style(logo=content)
    return content


class Settings(UseCases):
    """The lab's settings and its accredited scope. A `reason` is recorded, and is needed after a log-in."""

    def get(self) -> LabSettings:
        """The lab's present settings."""
        with self._access.read() as session:
            return current_settings(session)

    def set(self, *, reason: str | None = None, **changes: Any) -> LabSettings:
        """Change the settings that are given as keywords, such as `four_eyes=True`. None brings back the default."""
        self._access.refuse_paths(**{name: changes.get(name) for name in _PATHS})
        with self._access.write("change-settings") as transaction:
            return change_settings(transaction, changes, reason)

    def logo(self) -> bytes | None:
        """The content of the logo's image file, if the lab has one."""
        with self._access.read() as session:
            return current_logo(session)

    def scope(self) -> list[dict[str, Any]]:
        """The lines of the accredited scope."""
        with self._access.read() as session:
            return current_scope(session)

    def add_scope(self, *, reason: str | None = None, **line: Any) -> None:
        """Add a line to the accredited scope.

        Its keywords are `quantity`, `unit`, `range_min`, `range_max` and `least_uncertainty`. With `method` or
        `result`, the line applies only to that method or to results of that name.
        """
        from labqa.core.registry import find_method
        from labqa.core.rules import ScopeEntry

        with Faults() as faults:
            with faults.caught():
                checked = parse(ScopeEntry, line)
            if (method := line.get("method")) is not None and str(method).strip():
                with faults.caught(InField("method")):
                    find_method(str(method).strip())
        with self._access.write("change-scope") as transaction:
            lines = current_scope(transaction.session)
            if (new := checked.model_dump(mode="json")) not in lines:
                _store_scope(transaction, [*lines, new], reason)

    def remove_scope(self, line: int, *, reason: str | None = None) -> None:
        """Remove the line with the number `line` from the accredited scope. Lines are counted from 1."""
        with self._access.write("change-scope") as transaction:
            lines = current_scope(transaction.session)
            if not 1 <= line <= len(lines):
                raise InputError(
                    Phrase("the scope has no line {line}.", line=str(line)),
                    Phrase("See its lines with `{command}`.", command=Command("scope list")),
                    kind="not-found",
                )
            _store_scope(transaction, lines[: line - 1] + lines[line:], reason)


def _store_scope(transaction: Transaction, lines: list[dict[str, Any]], reason: str | None) -> None:
    with transaction.entry("scope changed", "settings", reason=managers_reason(transaction, reason)) as entry:
        entry.add(SettingRow, name="scope", value=json.dumps(lines))
