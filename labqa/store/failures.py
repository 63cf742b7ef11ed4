"""Turning the errors of a database into refusals that name the cause."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import exc

from labqa.errors import DISK_CURE, InputError, LabqaError, Place, RefusalKind
from labqa.text import Command, Option, Phrase, Text

NOTHING_STORED = " Nothing was stored."

_FREE_SOME_SPACE = "Free some disk space and try again."
_CHECK_THE_SERVER = "Check the URL, and that the server is running and has this database."
_SQLITE_CURES: dict[int, tuple[RefusalKind, Text]] = {
    sqlite3.SQLITE_FULL: ("system", _FREE_SOME_SPACE),
    sqlite3.SQLITE_IOERR: ("system", DISK_CURE),
    sqlite3.SQLITE_READONLY: ("system", "Get permission to write to the file and its folder."),
    sqlite3.SQLITE_CANTOPEN: ("system", "Check that its folder exists and that you may write there."),
    sqlite3.SQLITE_NOTADB: ("unreadable", ("Name a labqa database with ", Option("db"), ".")),
    sqlite3.SQLITE_CORRUPT: ("unreadable", "The file is damaged. Keep it as it is, and continue with a backup."),
}
_POSTGRES_CURES = {  # by the first characters of an SQLSTATE
    "08": _CHECK_THE_SERVER,
    "57P": _CHECK_THE_SERVER,
    "53100": _FREE_SOME_SPACE,
    "57014": "Try again. If the server's statement_timeout ended it, have that raised.",
    "25P03": "Have the server's idle_in_transaction_session_timeout raised, because a calculation can take long.",
    "25006": "Connect to a server on which you may write.",
    "42501": "Ask the database's owner for that right.",
}
_POSTGRES_LOCKED, _POSTGRES_UNTRANSLATABLE = "55P03", "22P05"


@contextmanager
def as_refusals(place: Place, outcome: str = "") -> Iterator[None]:
    """Blame the database at `place` for the errors inside. `outcome` is a sentence on what became of the request."""
    try:
        yield
    except (exc.DBAPIError, sqlite3.Error) as error:
        raise refusal_for(error, place, outcome) from error
    except exc.TimeoutError as error:
        raise LabqaError(
            f"all connections of this program to the database stayed in use.{outcome}",
            "Try again. If it keeps happening, give labqa an engine with a larger pool.",
            kind="system",
            place=place,
        ) from error
    except OSError as error:  # such as a full disk under the temporary file of a PDF
        raise LabqaError(f"{error.strerror or error}.{outcome}", DISK_CURE, kind="system") from error
    except UnicodeEncodeError as error:
        raise InputError(f"the text {error.object[:40]!a} is not valid Unicode.", "Type it again.") from error


def still_locked(place: Place, outcome: str) -> LabqaError:
    cause = Phrase("another change or another program kept the database locked for longer than labqa waits.")
    return LabqaError(
        (cause, " ", Phrase("Nothing was stored.")) if outcome == NOTHING_STORED else (cause, outcome),
        Phrase("Wait until that has finished, or close that program, and try again."),
        kind="system",
        place=place,
    )


def refusal_for(error: Exception, place: Place, outcome: str) -> LabqaError:
    from_driver = getattr(error, "orig", error)
    sqlite_code = getattr(from_driver, "sqlite_errorcode", 0) & 0xFF
    # psycopg 2 calls it pgcode. There is none if the server was never reached.
    state = getattr(from_driver, "sqlstate", None) or getattr(from_driver, "pgcode", None) or ""
    first_line = str(from_driver).strip().partition("\n")[0].rstrip(".")
    if sqlite_code == sqlite3.SQLITE_BUSY or state == _POSTGRES_LOCKED:
        return still_locked(place, outcome)
    if state == _POSTGRES_UNTRANSLATABLE:
        return InputError(
            f"the database's encoding has no such character ({first_line}).{outcome}",
            ("Move the lab to a UTF8 database with `", Command("copy-to", "URL"), "`."),
            place=place,
        )
    kind: RefusalKind = "system"
    cure: Text = ("Check the records with `", Command("audit verify"), "`.")
    if isinstance(from_driver, sqlite3.Error):
        kind, cure = _SQLITE_CURES.get(sqlite_code, (kind, cure))
    elif state:
        cure = next((known for start, known in _POSTGRES_CURES.items() if state.startswith(start)), cure)
    elif isinstance(error, exc.OperationalError | exc.InterfaceError | exc.ProgrammingError):
        cure = _CHECK_THE_SERVER
    return LabqaError(f"{first_line}.{outcome}", cure, kind=kind, place=place)
