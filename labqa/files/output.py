"""Writing a file whole or not at all, and exporting tables so that no spreadsheet takes text for a formula."""

import csv
import errno
import io
import os
import re
import secrets
import stat
from collections.abc import Iterable, Sequence
from contextlib import closing
from decimal import Decimal
from pathlib import Path, PurePath, PureWindowsPath
from typing import Any
from urllib.parse import quote_from_bytes

from labqa.errors import InFile, InputError, LabqaError
from labqa.passwords import is_address

_ELSEWHERE = "Choose another place."
_REASONS_AND_CURES = {
    errno.ENOENT: ("its folder does not exist", "Create the folder, or choose another."),
    errno.ENOTDIR: ("a part of its path is not a folder", _ELSEWHERE),
    errno.EISDIR: ("it is a folder", "Add a file name."),
    errno.EACCES: ("permission is denied", "Close the file if another program has it open, or choose another place."),
    errno.EROFS: ("the disk is read-only", _ELSEWHERE),
    errno.ENOSPC: ("the disk is full", "Make room, or choose another place."),
}
_NOT_FOR_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_EXCEL_DIGITS, _EXCEL_CHARACTERS = 15, 32_767


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Create or replace a file in one step. A device or a pipe is written to, and never replaced."""
    if is_address(os.fspath(path)):
        raise InputError("this is the address of a database.", "Name a file.", place=InFile(os.fspath(path)))
    try:
        file = Path(path)
        if is_stream(file):
            with file.open("ab") as stream:
                stream.write(content)
        else:
            _replace(file.resolve(), content)
    except OSError as error:
        reason, cure = _REASONS_AND_CURES.get(error.errno or 0, (error.strerror, _ELSEWHERE))
        raise LabqaError(f"cannot write the file: {reason}.", cure, kind="system", place=InFile(str(path))) from None
    except (ValueError, RuntimeError):  # a null byte in the path, or links that lead in a circle
        place = InFile(repr(str(path)))
        raise LabqaError("this cannot be the name of a file.", "Choose another.", kind="invalid", place=place) from None


def is_stream(file: Path) -> bool:
    """Whether `file` is a device or a pipe, or anything else that cannot be replaced."""
    return file.exists() and (not file.is_file() or file.absolute().parent in (Path("/dev"), Path("/dev/fd")))


def is_database(file: Path) -> bool:
    """Whether `file` is an SQLite database, or the journal of one. If that cannot be told, an `OSError` is raised."""
    database = file.with_name(re.sub(r"(?i)(?<=.)-(?:wal|shm|journal)$", "", file.name))
    if not database.is_file():
        return False
    import sqlite3

    # SQLite itself must look, because opening and closing the file in any other way
    # would drop this process's locks on it.
    try:
        with closing(sqlite3.connect(f"{sqlite_uri(database.absolute())}?immutable=1", uri=True)) as connection:
            return bool(connection.execute("PRAGMA page_count").fetchone()[0])
    except sqlite3.Error as error:
        name: str = getattr(error, "sqlite_errorname", "")
        if name in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            return name == "SQLITE_CORRUPT"
        reason = f"labqa cannot tell whether the file that is there is a database ({error})"
        raise FileExistsError(errno.EEXIST, reason) from error


def sqlite_uri(file: PurePath) -> str:
    """The URI of an absolute path. `as_uri` would make the server of a Windows share its host, which SQLite refuses."""
    path = file.as_posix()
    if isinstance(file, PureWindowsPath):
        path = re.sub(r"(?i)^//\?/UNC/", "//", path).removeprefix("//?/")  # the prefixes that allow a long path
    return f"file://{'' if path.startswith('/') else '/'}{quote_from_bytes(os.fsencode(path), safe='/:')}"


def _replace(file: Path, content: bytes) -> None:
    if file.exists() and not os.access(file, os.W_OK):
        raise PermissionError(errno.EACCES, "read-only file")
    if is_database(file):
        raise FileExistsError(errno.EEXIST, "it is a database, whose records would be lost")
    partial = file.with_name(f".labqa-{secrets.token_hex(6)}.part")
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if file.exists():
            partial.chmod(stat.S_IMODE(file.stat().st_mode))
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def write_csv(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_file(path, csv_content(header, rows))


def write_xlsx(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_file(path, xlsx_content(str(path), header, rows))


def csv_content(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A table in UTF-8 with commas. Its cells are text, numbers or None.

    Text that a spreadsheet would take for a formula gets an apostrophe in front, which labqa removes on reading.
    """
    from labqa.files.delimited import needs_apostrophe

    def field(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if needs_apostrophe(value) else value
        return f"{value:f}" if isinstance(value, Decimal) else value

    text = io.StringIO()
    csv.writer(text).writerows([field(value) for value in row] for part in ([header], rows) for row in part)
    # Without the byte-order mark, Excel garbles every letter beyond ASCII.
    encoding = "utf-8" if text.getvalue().isascii() else "utf-8-sig"
    return text.getvalue().encode(encoding, "replace")


def xlsx_content(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A table as one sheet with a frozen header. Text is never a formula, and a `Decimal` shows its digits."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    from labqa.files.grid import column_letter

    table = list(rows)
    if any(isinstance(value, str) and len(value) > _EXCEL_CHARACTERS for row in table for value in row):
        cause = "a text is too long for a workbook's cell."
        raise LabqaError(cause, "Export the list as CSV.", kind="too-large", place=InFile(name))
    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("labqa")
    sheet.freeze_panes = "A2"
    for index, title in enumerate(header):
        widest = max(len(str(text)) for text in (title, *(row[index] for row in table[:500] if index < len(row))))
        sheet.column_dimensions[column_letter(index)].width = min(widest + 3, 50)
    titles = [_text_cell(sheet, title) for title in header]
    for cell in titles:
        cell.font = Font(bold=True)
    sheet.append(titles)
    for row in table:
        sheet.append([_workbook_cell(sheet, value) for value in row])
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _workbook_cell(sheet: Any, value: object) -> object:
    from openpyxl.cell import WriteOnlyCell

    if not isinstance(value, Decimal):
        return _text_cell(sheet, value) if isinstance(value, str) and value else None if value == "" else value
    whole, _, decimals = f"{value:f}".partition(".")
    if len(whole) + len(decimals) > _EXCEL_DIGITS:
        return _text_cell(sheet, f"{value:f}")
    cell = WriteOnlyCell(sheet, float(value))
    if decimals:
        cell.number_format = "0." + "0" * len(decimals)
    return cell


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    from labqa.files.delimited import needs_apostrophe

    cell = WriteOnlyCell(sheet, _NOT_FOR_XML.sub(lambda character: f"_x{ord(character[0]):04X}_", text))
    cell.data_type = "s"
    if needs_apostrophe(text) or text[:1].isdecimal():
        cell.quotePrefix = True  # stays text even after someone edits the cell
    return cell
